"""Runs of the tabu search, started from blends of the best plans so far."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import INF_TIME, Array, Plan, ShopArrays
from ...core.working_time import clock_end, convert_to_working_time, to_working_time
from ...jit.rng import below, uniform
from ..protocol import Search
from .model import GraphModel
from .tabu import STATE, TABLE_SIZE, TabuState, search

_MOST_ELITE, _FEWEST_ELITE = 6, 2
# As shares of the makespan: how far a shake moves lots at first, and within what mean distance two plans are alike.
_SHAKE, _ALIKE = 0.3, 0.005


class _Elite(NamedTuple):
    length: int
    plan: Plan
    middles: Array
    """By operation, the time halfway through it."""


def share_one_calendar(shop: ShopArrays) -> bool:
    """Whether all machines are open at the same times, so that one working time serves for the whole shop."""
    first, end = shop.machines["first"], shop.machines["end"]
    ranges = set(zip(first.tolist(), end.tolist(), strict=True))
    return all(np.array_equal(shop.windows[low:high], shop.windows[first[0] : end[0]]) for low, high in ranges)


class TabuSearch(Search):
    """Searches for a shorter plan with the lots that it is given. All its times are the shop's working time."""

    def __init__(self, shop: ShopArrays, start: Plan, rng: Array, bound: float) -> None:
        self._shop, self._rng = shop, rng
        self._calendar = shop.windows, int(shop.machines["first"][0]), int(shop.machines["end"][0])
        self._model = GraphModel(shop)
        for nodes in (self._model.machines, self._model.lots):
            nodes["end"] = self._working(nodes["end"])
        self._bound = to_working_time(*self._calendar, int(bound))
        self._due = self._working(shop.orders["due"])[shop.lots["order"]] if shop.rules.hard_due else None
        table, path = np.zeros(TABLE_SIZE, np.int32), np.zeros(len(shop.ops) + 1, np.int64)
        self._tabu = TabuState(np.zeros(1, STATE), table, path, shop.ops, rng)
        self._state = self._tabu.state[0]
        self._state["setups"] = shop.setups.any()
        self.offer(start)

    @property
    def value(self) -> float:
        """The best plan's makespan, on the clock."""
        return clock_end(*self._calendar, self._shortest)

    @property
    def is_at_bound(self) -> bool:
        return self._shortest <= self._bound

    def best(self) -> Plan:
        return self._model.batched(self._best.copy())

    def offer(self, plan: Plan) -> None:
        """Forget all else, and go on from this plan. Under `hard_due` it meets its due dates."""
        self._elite: list[_Elite] = []
        self._model.load(plan)
        self._best, self._shortest = plan, int(self._model.graph.nodes["end"][plan.sequence].max(initial=0))
        self._begin(plan)

    def advance(self, iterations: int, progress: float) -> bool:
        improved, state = False, self._state
        while iterations > 0 and not self.is_at_bound:
            iterations = min(iterations - 1, search(self._model.graph, self._tabu, self._model.found, iterations))
            if state["best"] < self._shortest:
                improved, self._shortest, self._best = True, int(state["best"]), self._model.plan()
                if self._due is not None:
                    self.offer(self._best)
                    continue
            if state["over"]:
                self._begin(self._next_start(progress))
        self.finished = self.is_at_bound
        return improved

    def _working(self, times: Array) -> Array:
        times = times.astype(np.int64)
        convert_to_working_time(*self._calendar, times)
        return times

    def _begin(self, plan: Plan) -> None:
        state = self._state
        state["goal"] = self._bound
        if self._due is not None:
            # With these tails, a plan is no longer than the goal only if it also meets every due date.
            state["goal"] = self._shortest - 1
            self._model.lots["tail"] = np.maximum(0, self._shortest - 1 - self._due)
        state["count"] = self._model.load(plan)
        state["clock"], state["best"], state["best_at"], state["over"] = 0, INF_TIME, 0, 0
        self._tabu.table[:] = 0

    def _next_start(self, progress: float) -> Plan:
        plan = self._model.plan()
        self._model.load(plan)
        nodes = self._model.graph.nodes[: len(self._shop.ops)]
        size = round(_MOST_ELITE - (_MOST_ELITE - _FEWEST_ELITE) * progress)
        self._admit(_Elite(int(self._state["best"]), plan, nodes["end"] - nodes["work"] / 2), size)
        one = self._elite[below(self._rng, len(self._elite))]
        if len(self._elite) < size:
            return self._shaken(one, _SHAKE * (1 - progress))
        others = [other for other in self._elite if other is not one]
        return self._blend(one, others[below(self._rng, len(others))])

    def _admit(self, new: _Elite, size: int) -> None:
        """Add a plan to the elite, where it replaces any that is nearly the same and no better."""
        alike, others = [], []
        for old in self._elite:
            distance = np.abs(old.middles - new.middles)[new.plan.sequence].mean()
            (alike if distance < _ALIKE * new.length else others).append(old)
        if all(new.length <= old.length for old in alike):
            self._elite = [new, *others]
        self._elite = sorted(self._elite, key=lambda entry: entry.length)[:size]

    def _draws(self, count: int) -> Array:
        return np.random.default_rng(below(self._rng, 1 << 50)).random(count)

    def _shaken(self, one: _Elite, share: float) -> Plan:
        """The plan with each lot moved in time, by up to this share of its length."""
        shifts = self._draws(len(self._shop.lots))[self._shop.ops["lot"]] * share * self._shortest
        return _in_order(one.plan, one.middles + shifts, one.plan.choice)

    def _blend(self, one: _Elite, other: _Elite) -> Plan:
        """Each operation at a mean of its two times, which keeps every order that both plans agree on."""
        share = 0.3 + 0.4 * uniform(self._rng)
        choice = np.where(self._draws(len(self._shop.ops)) < share, one.plan.choice, other.plan.choice)
        return _in_order(one.plan, share * one.middles + (1 - share) * other.middles, choice)


def _in_order(plan: Plan, times: Array, choice: Array) -> Plan:
    return plan._replace(sequence=plan.sequence[np.argsort(times[plan.sequence], kind="stable")], choice=choice)
