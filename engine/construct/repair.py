"""Repair: the known work in its old order, new lots at their best places, and pins held where they can be."""

import numpy as np

from ..core.arrays import Array, Plan
from ..core.instance import Instance
from ..core.objective import PlanScore
from ..core.sequence import set_joins
from .dispatch import Dispatcher, by_urgency, usual_rule
from .insertion import insert_lot

# Trying a place costs a pass of the timetable, so the number of tries shrinks as the shop grows.
_TRIES_TIMES_OPERATIONS = 24_000
_MOST_TRIES, _FEWEST_TRIES = 48, 8
_MOST_FOR_A_LOT, _FEWEST_FOR_A_LOT = 14, 4
# How many seconds of its own a new lot gives up to spare other work one, and the factor by which that is varied.
_CARE, _CARE_RANGE = 10.0, 6.0


def repair(instance: Instance, known: Plan, published_starts: Array) -> tuple[Plan, PlanScore]:
    shop = instance.shop
    lots = shop.lots
    is_new = (known.sizes > 0) & (lots["first"] < lots["end"])
    is_new[shop.ops["lot"][known.sequence]] = False
    new = by_urgency(shop, np.flatnonzero(is_new))
    mender = _Repairer(instance, known, new)
    if len(known.sequence):
        tries = min(_MOST_TRIES, max(_FEWEST_TRIES, _TRIES_TIMES_OPERATIONS // len(known.sequence)))
        placed = new[: tries // _FEWEST_FOR_A_LOT].tolist()
        for lot in placed:
            mender.place_lot(lot, min(_MOST_FOR_A_LOT, tries // len(placed)))
    pins = shop.ops["pin"]
    for op in sorted(shop.pinned.tolist(), key=pins.__getitem__):
        if pins[op] >= 0:
            mender.honour_pin(op, is_fresh=published_starts[op] != pins[op])
    return mender.plan, mender.score


class _Repairer:
    def __init__(self, instance: Instance, known: Plan, new: Array) -> None:
        self._instance, self._shop = instance, instance.shop
        self.plan = self._appended(known, new) if len(new) else known.copy()
        self.score = instance.score(self.plan)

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
        self._consider(plan)
        return plan

    def _consider(self, plan: Plan) -> None:
        if (score := self._instance.score(plan)) < self.score:
            self.plan, self.score = plan, score

    def place_lot(self, lot: int, tries: int) -> None:
        """Thread the lot in from several times on: at once, as late as its due date allows, and either side of that."""
        shop, base = self._shop, self.plan.copy()
        others, batches = self._without(lot)
        set_joins(base.joins, others, batches)
        timed = self._instance.earliest_times(base._replace(sequence=others)).copy()
        seen: set[tuple[int, bytes]] = set()

        def enter(time: float, care: float) -> int:
            plan = base.copy()
            end = insert_lot(shop, plan, others, timed, lot, int(time), care)
            if (key := (end, plan.sequence.tobytes())) not in seen:
                seen.add(key)
                self._consider(plan)
            return end

        ready, last = max(0, int(shop.lots["ready"][lot])), int(timed["free"][others].max())
        lead, due = enter(ready, _CARE) - ready, int(shop.orders["due"][shop.lots["order"][lot]])
        if ready + lead > due:
            enter(ready, 0.0)
        in_time = max(ready, min(due - lead, last))
        for turn in range(tries - 1):
            # Steps of irrational length spread any number of tries evenly.
            share, spread = (turn * 0.618034 % 1) ** 1.5, 2 * ((turn * 0.754878 + 0.25) % 1) - 1
            towards = ready if in_time >= last or (turn % 2 == 0 and in_time - ready > lead) else last
            enter(in_time + share * (towards - in_time), _CARE * _CARE_RANGE**spread)

    def honour_pin(self, op: int, *, is_fresh: bool) -> None:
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
