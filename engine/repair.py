"""Repair: the known work in its old order, new lots at their best places, and pins held where they can be."""

import numpy as np

from .arrays import NEVER, NONE, Array, Plan
from .dispatch import Dispatcher, by_urgency, usual_rule
from .instance import Instance
from .objective import Tally
from .ordering import set_joins

# Trying a place costs a pass of the timetable, so the number of tries shrinks as the shop grows.
_TRIES_TIMES_OPERATIONS = 16_000
_MOST_TRIES, _FEWEST_TRIES = 24, 4


def repair(instance: Instance, known: Plan, published_starts: Array) -> tuple[Plan, Tally]:
    shop = instance.shop
    lots = shop.lots
    is_new = (known.sizes > 0) & (lots["first"] < lots["end"])
    is_new[shop.ops["lot"][known.sequence]] = False
    new = by_urgency(shop, np.flatnonzero(is_new))
    mender = _Mender(instance, known, new)
    if len(known.sequence):
        tries = min(_MOST_TRIES, max(_FEWEST_TRIES, _TRIES_TIMES_OPERATIONS // len(shop.ops)))
        placed = new[: tries // _FEWEST_TRIES].tolist()
        for lot in placed:
            mender.place_lot(lot, tries // len(placed))
    pins = shop.ops["pin"]
    for op in sorted(shop.pinned.tolist(), key=pins.__getitem__):
        if pins[op] >= 0:
            mender.hold_pin(op, is_fresh=published_starts[op] != pins[op])
    return mender.plan, mender.tally


class _Mender:
    def __init__(self, instance: Instance, known: Plan, new: Array) -> None:
        self._instance, self._shop = instance, instance.shop
        self.plan = self._appended(known, new) if len(new) else known.copy()
        self.tally = instance.score(self.plan)

    def _appended(self, known: Plan, new: Array) -> Plan:
        shop = self._shop
        firsts = shop.lots["first"]
        if shop.rules.keep_batches:
            plan = known.copy()._replace(sequence=np.append(known.sequence, firsts[new]))
            # Fill each load in turn with lots that are there by then; the timetable closes it when it is full.
            plan.joins[firsts[new[1:]]] = np.diff(shop.lots["ready"][new]) <= 0
            return plan
        return Dispatcher(shop, known, self._instance.earliest_times(known)[known.sequence], new)(usual_rule(shop))

    def _entries(self, lot: int) -> Array:
        first = self._shop.lots["first"][lot]
        return np.arange(first, first + 1 if self._shop.rules.keep_batches else self._shop.lots["end"][lot])

    def _without(self, lot: int) -> tuple[Array, Array]:
        """The sequence less one lot, and by operation a label for its batch, in which that lot stands alone."""
        sequence, batches = self.plan.sequence, -1 - np.arange(len(self._shop.ops))
        others = self._shop.ops["lot"][sequence] != lot
        batches[sequence[others]] = (self.plan.joins[sequence] == 0).cumsum()[others]
        return sequence[others], batches

    def _try(self, others: Array, batches: Array, entries: Array, places: Array) -> Plan:
        plan = self.plan._replace(sequence=np.insert(others, places, entries), joins=self.plan.joins.copy())
        set_joins(plan.joins, plan.sequence, batches)
        if (tally := self._instance.score(plan)) < self.tally:
            self.plan, self.tally = plan, tally
        return plan

    def place_lot(self, lot: int, tries: int) -> None:
        """Try the lot behind some of the batches on its first machine, with its later steps following in time."""
        shop, entries = self._shop, self._entries(lot)
        others, batches = self._without(lot)
        timed = self._instance.earliest_times(self.plan)
        head, starts = entries[0], np.maximum.accumulate(timed["start"][others])
        lead = np.append(0, (timed["end"] - timed["start"])[entries[:-1]].cumsum())
        borders = np.append(np.flatnonzero(np.diff(batches[others], prepend=NONE)), len(others))
        machine = timed["machine"][head]
        behind = borders[1:][timed["machine"][others[borders[1:] - 1]] == machine]
        frees = np.append(0, timed["free"][others[behind - 1]])
        alike = np.append(False, shop.ops["family"][others[behind - 1]] == shop.ops["family"][head])
        behind = np.append(0, behind)

        due = shop.orders["due"][shop.lots["order"][lot]]
        last_in_time = frees.searchsorted(min(due, NEVER) - lead[-1] - (timed["end"] - timed["start"])[entries[-1]]) - 1
        picks = {0, max(0, last_in_time), *_spread(np.flatnonzero(alike), tries // 2)}
        picks |= set(_spread(np.arange(len(behind)), tries - len(picks)))
        may_join = shop.rules.keep_batches or shop.rules.setup_every_batch or shop.machines["capacity"][machine] > 0
        for pick in sorted(picks, reverse=True):
            places = starts.searchsorted(max(frees[pick], shop.lots["ready"][lot]) + lead, "right")
            places = np.maximum(borders[borders.searchsorted(places)], behind[pick])
            places[0] = behind[pick]
            batches[head] = -1 - head
            self._try(others, batches, entries, places)
            if may_join and pick and (alike[pick] or shop.machines["mixes"][machine]):
                batches[head] = batches[others[behind[pick] - 1]]
                self._try(others, batches, entries, places)

    def hold_pin(self, op: int, *, is_fresh: bool) -> None:
        """Look for the last place in the sequence at which the operation still starts at its pin."""
        lot, pin = self._shop.ops["lot"][op], self._shop.ops["pin"][op]
        if not is_fresh and self._instance.earliest_times(self.plan)["start"][op] == pin:
            return
        entries, (others, batches) = self._entries(lot), self._without(lot)
        present = np.flatnonzero(self._shop.ops["lot"][self.plan.sequence] == lot) - np.arange(len(entries))
        pinned_entry, low, high = min(op, entries[-1]), 0, len(others)
        while low <= high:
            middle = (low + high) // 2
            places = np.where(entries < pinned_entry, np.minimum(present, middle), np.maximum(present, middle))
            places[entries == pinned_entry] = middle
            if self._instance.earliest_times(self._try(others, batches, entries, places))["start"][op] == pin:
                low = middle + 1
            else:
                high = middle - 1


def _spread(items: Array, count: int) -> list[int]:
    """At most `count` of the items, evenly spaced."""
    if len(items) <= count:
        return items.tolist()
    return items[np.arange(1, count + 1) * len(items) // (count + 1)].tolist()
