"""Repair: the known work in its old order unless ready work should pass, new lots at their best places, and pins."""

from functools import cached_property
from graphlib import TopologicalSorter

import numpy as np

from ..core.arrays import INF_TIME, Array, Plan
from ..core.instance import Instance
from ..core.objective import PlanScore, beats
from ..core.sequence import set_joins
from .insertion import insert_lot, without_lot
from .precedence import Precedence, least_work, link_arcs, precedence_of, pull_forward
from .resequence import resequence
from .rules import RuleDispatcher, by_urgency, first_rules

# Trying a place costs a pass of the timetable, so the number of tries shrinks as the shop grows.
_TRIES_TIMES_OPERATIONS = 24_000
_MOST_TRIES, _FEWEST_TRIES = 48, 8
_MOST_FOR_A_LOT, _FEWEST_FOR_A_LOT = 14, 4
# How many seconds of its own a new lot gives up to spare other work one, and the factor by which that is varied.
_DELAY_WEIGHT, _DELAY_WEIGHT_RANGE = 10.0, 6.0
# In mean processing times: how late an operation may be and keep its place. Each is tried.
_PATIENCES = (8.0, 2.0, 0.25)
# A new step is wanted this many times its work, and one mean processing time, before the next.
_LEAD = 2.5
# With this share of the operations new, more urgent or much delayed, a plan from nothing may be better than any repair.
_UPSET_SHARE_TO_DISPATCH = 0.1
# So may it with this many new lots, since a large plant has time to try places for only a few.
_NEW_LOTS_TO_DISPATCH = 10
# Under `keep_batches`, how many lots whose material is late get a new place.
_MOST_DELAYED_LOTS = 8
# Each costs a binary search over the sequence. One pass serves all the others together.
_MOST_PINS_SEARCHED = 3


def repair(instance: Instance, known: Plan, previous_starts: Array, urgent: Array) -> tuple[Plan, PlanScore]:
    """`known` lacks the new lots. `previous_starts` are by operation. `urgent` lots may need an earlier place."""
    shop = instance.shop
    is_new = (known.sizes > 0) & (shop.lots["first"] < shop.lots["end"])
    is_new[shop.ops["lot"][known.sequence]] = False
    new = by_urgency(shop, np.flatnonzero(is_new))
    urgent = urgent[~is_new[urgent] & (shop.lots["first"] < shop.lots["end"])[urgent]]
    repairer = _Repairer(instance, known, previous_starts)
    if shop.rules.keep_batches:
        repairer.append_loads(new)
    else:
        repairer.complete(new, urgent)
    if len(known.sequence):
        tries = min(_MOST_TRIES, max(_FEWEST_TRIES, _TRIES_TIMES_OPERATIONS // len(known.sequence)))
        lots = by_urgency(shop, np.append(new, urgent))[: tries // _FEWEST_FOR_A_LOT]
        placed = [lot for lot in lots.tolist() if lot not in repairer.linked_lots]
        for lot in placed:
            repairer.place_lot(lot, min(_MOST_FOR_A_LOT, tries // len(placed)))
    if repairer.score.breach:
        repairer.honour_pins()
    return repairer.plan, repairer.score


class _Repairer:
    """Owns the best repair so far. Each method proposes plans, and the timetable judges them."""

    plan: Plan
    score: PlanScore
    _upset = 0

    def __init__(self, instance: Instance, known: Plan, previous_starts: Array) -> None:
        self._instance, self._shop, self._known, self._previous_starts = instance, instance.shop, known, previous_starts
        nothing = known.sequence[:0]
        self._links = link_arcs(self._shop, known.sizes) if len(self._shop.links) else (nothing, nothing)
        self.linked_lots = set(self._shop.ops["lot"][np.concatenate(self._links)].tolist())

    @cached_property
    def _graph(self) -> Precedence:
        return precedence_of(self._shop, self._known.sizes)

    @cached_property
    def _work(self) -> Array:
        return least_work(self._shop, self._known.sizes)

    def _begin(self, plan: Plan) -> None:
        self.plan, self.score = plan, self._instance.score_trusted(plan)
        self._first_plan, self._first_score = plan, self.score

    def _consider(self, plan: Plan) -> None:
        """Keep a plan that is better after the price of its moves."""
        rules, score, first = self._shop.rules, self._instance.score_trusted(plan), self._first_score
        if beats(rules, score, self.score, first):
            self.plan, self.score = plan, score

    def complete(self, new: Array, urgent: Array) -> None:
        """Make a first whole plan, and see whether ready work should pass what has been delayed."""
        shop, known = self._shop, self._known
        if not len(known.sequence):
            self._dispatch(is_first=True)
            return
        if len(new) or not self._keeps_links(known.sequence):
            starts, batches = self._wanted(known, self._previous_starts)
            self._begin(
                resequence(shop, self._graph, known, np.where(batches < 0, INF_TIME, starts), batches, INF_TIME)
            )
            self._consider(resequence(shop, self._graph, known, starts, batches, INF_TIME))
        else:
            self._begin(known.copy())
        self._let_ready_work_pass()
        upset = len(self.plan.sequence) - len(known.sequence) + self._upset
        upset += int((shop.lots["end"] - shop.lots["first"])[urgent].sum())
        if upset >= _UPSET_SHARE_TO_DISPATCH * len(self.plan.sequence) or len(new) >= _NEW_LOTS_TO_DISPATCH:
            self._dispatch(is_first=False)

    def _dispatch(self, *, is_first: bool) -> None:
        if not (self._graph.waiting >= 0).any():
            self._begin(self._known.copy())
            return
        dispatcher = RuleDispatcher(self._shop, self._known)
        for number, rule in enumerate(first_rules(self._shop)):
            (self._begin if is_first and not number else self._consider)(dispatcher(rule))

    def _keeps_links(self, sequence: Array) -> bool:
        places, (before, after) = np.zeros(len(self._shop.ops), np.int64), self._links
        places[sequence] = np.arange(len(sequence))
        return bool((places[before] < places[after]).all())

    def _wanted(self, plan: Plan, starts: Array) -> tuple[Array, Array]:
        """For `resequence`: the plan's operations at these starts and in their batches, others by due date."""
        shop, sequence = self._shop, plan.sequence
        wanted, batches = np.zeros(len(shop.ops)), np.full(len(shop.ops), -1)
        if len(sequence) < np.count_nonzero(self._graph.waiting >= 0):
            lead = _LEAD * self._work + self._work.mean() + shop.ops["min_wait"]
            due = shop.orders["due"][shop.lots["order"][shop.ops["lot"]]]
            wanted = pull_forward(self._graph, due, lead) - lead
        # The fraction keeps the order of operations that start together.
        wanted[sequence] = starts[sequence] + np.arange(len(sequence)) / (2 * len(sequence))
        batches[sequence] = (plan.joins[sequence] == 0).cumsum()
        return wanted, batches

    def _let_ready_work_pass(self) -> None:
        known, previous = self._known, self._previous_starts
        timed = self._instance.earliest_times_trusted(self._first_plan)  # in which new lots delay nothing
        starts = timed["start"][known.sequence]
        delay = (starts - previous[known.sequence]).max()
        if delay <= 0 and not self.score.breach:
            return
        typical = float(np.median(timed["end"][known.sequence] - starts))
        self._upset = np.count_nonzero(starts - previous[known.sequence] > _PATIENCES[0] * typical)
        if patiences := [share * typical for share in _PATIENCES if share * typical < delay]:
            wanted = self._wanted(known, previous)
            for patience in patiences:
                self._consider(resequence(self._shop, self._graph, known, *wanted, patience))
        if self.score.breach and self._shop.rules.max_waits:
            self._untie_missed_waits()

    def _untie_missed_waits(self) -> None:
        """List the steps that have a `max_wait` straight after those before them: those that miss it, or else all."""
        shop, ops = self._shop, self._shop.ops
        timed = self._instance.earliest_times_trusted(self.plan)
        plan, (starts, batches) = self.plan, self._wanted(self.plan, timed["start"])
        missed = timed["start"][1 : len(ops)] - timed["available"][: len(ops) - 1] > ops["max_wait"][1:]
        is_tied = ops["max_wait"] < INF_TIME
        for loose in (is_tied & np.isin(ops["lot"], ops["lot"][1:][missed]), is_tied):
            self._consider(resequence(shop, self._graph, plan, starts, np.where(loose, -1, batches), INF_TIME))

    def append_loads(self, new: Array) -> None:
        """Under `keep_batches`: fill loads in turn with lots that are there by then. The timetable closes full ones."""
        shop, known = self._shop, self._known
        firsts = shop.lots["first"]
        plan = known.copy()._replace(sequence=np.append(known.sequence, firsts[new]))
        plan.joins[firsts[new[:1]]], plan.joins[firsts[new[1:]]] = 0, np.diff(shop.lots["ready"][new]) <= 0
        before, after = (firsts[shop.ops["lot"][ops]] for ops in self._links)
        self._links = before, after
        if not self._keeps_links(plan.sequence):
            sorter = TopologicalSorter(dict.fromkeys(plan.sequence.tolist(), ()))
            for one, other in zip(before.tolist(), after.tolist(), strict=True):
                sorter.add(other, one)
            plan.sequence[:] = [*sorter.static_order()]
        self._begin(plan)
        lots = shop.ops["lot"][known.sequence]
        delays = shop.lots["ready"][lots] - self._previous_starts[known.sequence].clip(0)
        for lot in lots[np.argsort(-delays)[: min(_MOST_DELAYED_LOTS, np.count_nonzero(delays > 0))]].tolist():
            if lot not in self.linked_lots:
                self.place_lot(lot, _FEWEST_FOR_A_LOT)

    def place_lot(self, lot: int, tries: int) -> None:
        """Insert the lot from several times on: at once, as late as its due date allows, and either side of that."""
        shop = self._shop
        base, others, _ = without_lot(shop, self.plan, lot)
        if not len(others):
            return
        timed = self._instance.earliest_times_trusted(base._replace(sequence=others)).copy()
        seen: set[tuple[int, bytes]] = set()

        def enter(time: float, delay_weight: float) -> int:
            plan = base.copy()
            end = insert_lot(shop, plan, others, timed, lot, int(time), delay_weight)
            if (key := (end, plan.sequence.tobytes())) not in seen:
                seen.add(key)
                self._consider(plan)
            return end

        ready, last = max(0, int(shop.lots["ready"][lot])), int(timed["free"][others].max())
        lead, due = enter(ready, _DELAY_WEIGHT) - ready, int(shop.orders["due"][shop.lots["order"][lot]])
        if ready + lead > due:
            enter(ready, 0.0)
        in_time = max(ready, min(due - lead, last))
        for turn in range(tries - 1):
            # Steps of irrational length spread any number of tries evenly.
            share, spread = (turn * 0.618034 % 1) ** 1.5, 2 * ((turn * 0.754878 + 0.25) % 1) - 1
            towards = ready if in_time >= last or (turn % 2 == 0 and in_time - ready > lead) else last
            enter(in_time + share * (towards - in_time), _DELAY_WEIGHT * _DELAY_WEIGHT_RANGE**spread)

    def _missed_pins(self) -> tuple[Array, Array]:
        """The operations that start after a pin that lies ahead, soonest first; and all starts."""
        pinned, pins = self._shop.pinned, self._shop.ops["pin"]
        starts = self._instance.earliest_times_trusted(self.plan)["start"][: len(pins)].copy()
        missed = pinned[(pins[pinned] >= 0) & (starts[pinned] != pins[pinned]) & (self._graph.waiting[pinned] >= 0)]
        return missed[pins[missed].argsort(kind="stable")], starts

    def honour_pins(self) -> None:
        shop, pins = self._shop, self._shop.ops["pin"]
        missed, starts = self._missed_pins()
        if len(missed) and not shop.rules.keep_batches:
            wanted, batches = self._wanted(self.plan, starts)
            lead, due, plan = self._work + shop.ops["min_wait"], np.full(len(pins), INF_TIME), self.plan
            ahead = shop.pinned[(pins[shop.pinned] >= 0) & (self._graph.waiting[shop.pinned] >= 0)]
            due[ahead] = pins[ahead] + lead[ahead]
            batches[missed] = len(pins) + 1 + pins[missed]
            needed = pull_forward(self._graph, due, _LEAD * lead) - _LEAD * lead
            is_upstream = pull_forward(self._graph, due, 0 * lead) < INF_TIME
            # The steps before a pinned one go a little ahead of need, or else first of all.
            at_once = needed.argsort().argsort() / len(needed) - 1
            for upstream, patience in ((needed, INF_TIME), (needed, lead.mean()), (at_once, lead.mean())):
                hurried = np.where(is_upstream, np.minimum(wanted, upstream), wanted)
                hurried[ahead] = pins[ahead]
                self._consider(resequence(shop, self._graph, plan, hurried, batches, patience))
            missed, _ = self._missed_pins()
        # A pin that the last schedule missed in the same way has been searched for already.
        fresh = missed[np.argsort(self._previous_starts[missed] == starts[missed], kind="stable")]
        for op in fresh[:_MOST_PINS_SEARCHED].tolist():
            if shop.ops["lot"][op] not in self.linked_lots:
                self._search_place(op)

    def _search_place(self, op: int) -> None:
        """Look for the last place in the sequence at which the operation still starts at its pin."""
        shop, lot, pin = self._shop, self._shop.ops["lot"][op], self._shop.ops["pin"][op]
        first, (_, others, batches) = shop.lots["first"][lot], without_lot(shop, self.plan, lot)
        entries = np.arange(first, first + 1 if shop.rules.keep_batches else shop.lots["end"][lot])
        present = np.flatnonzero(shop.ops["lot"][self.plan.sequence] == lot) - np.arange(len(entries))
        pinned_entry, low, high, middle = min(op, entries[-1]), 0, len(others), 0
        while low <= high:
            places = np.where(entries < pinned_entry, np.minimum(present, middle), np.maximum(present, middle))
            places[entries == pinned_entry] = middle
            plan = self.plan._replace(sequence=np.insert(others, places, entries), joins=self.plan.joins.copy())
            set_joins(plan.joins, plan.sequence, batches)
            self._consider(plan)
            if self._instance.earliest_times_trusted(plan)["start"][op] == pin:
                low = middle + 1
            else:
                high = middle - 1
            middle = (low + high) // 2
