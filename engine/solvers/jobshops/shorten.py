"""Runs of the tabu search, started from blends of the best plans so far."""

import os
import numpy as np

from ...arrays import NEVER, Array, Plan, ShopArrays
from ...rng import below, uniform
from ...worktime import ends_at, to_working_time
from .model import Model
from .tabu import STATE, TABLE_SIZE, Tabu, search


def P(name, default):
    return type(default)(os.environ.get("JS_" + name, default))


def share_one_calendar(shop: ShopArrays) -> bool:
    """Whether all machines are open at the same times, so that one working time serves for the whole shop."""
    first, end = shop.machines["first"], shop.machines["end"]
    ranges = set(zip(first.tolist(), end.tolist(), strict=True))
    return all(np.array_equal(shop.windows[low:high], shop.windows[first[0] : end[0]]) for low, high in ranges)


class Shortener:
    """Searches for a shorter plan with the lots that it is given. All its times are the shop's working time."""

    def __init__(self, shop: ShopArrays, start: Plan, rng: Array, bound: float) -> None:
        self.shop, self.rng = shop, rng
        self.model = Model(shop, shop.setup_costs, 0.0)
        for nodes in (self.model.machines, self.model.lots):
            nodes["end"] = self._working(nodes["end"])
        self.bound = int(self._working(np.array([bound]))[0])
        self.due = self._working(shop.orders["due"])[shop.lots["order"]] if shop.rules.hard_due else None
        self.tabu = Tabu(
            np.zeros(1, STATE), np.zeros(TABLE_SIZE, np.int32), np.zeros(len(shop.ops) + 1, np.int64), shop.ops, rng
        )
        self.state = self.tabu.state[0]
        self.state["setups"] = shop.setups.any()
        self.state["tenure"] = P("TEN", 4)
        self.state["machine_tenure"] = P("MTEN", 10)
        self.state["thrift"] = P("THRIFT", 1)
        self.elite: list[tuple[int, Plan, Array]] = []
        self.restart(start)

    @property
    def value(self) -> float:
        machine = self.shop.machines[0]
        return ends_at(self.shop.windows, machine["first"], machine["end"], self.shortest)

    def best(self) -> Plan:
        return self._best.copy()

    def offer(self, plan: Plan) -> None:
        self.restart(plan)

    def restart(self, plan: Plan) -> None:
        """Forget all else, and go on from this plan. Under `hard_due` it meets its due dates."""
        self.elite, self._best = [], plan
        self.model.load(plan)
        self.shortest = int(self.model.graph.nodes["end"][plan.sequence].max(initial=0))
        self._begin(plan)

    def advance(self, iterations: int, progress: float) -> bool:
        improved = False
        while iterations > 0 and self.shortest > self.bound:
            iterations = min(iterations - 1, search(self.model.graph, self.tabu, self.model.found, iterations))
            if self.state["best"] < self.shortest:
                improved, self.shortest, self._best = True, int(self.state["best"]), self.model.plan()
                if self.due is not None:
                    self.restart(self._best)
                    continue
            if self.state["over"]:
                self._begin(self._next_start(progress))
        return improved

    def _working(self, times: Array) -> Array:
        machine, times = self.shop.machines[0], times.astype(np.int64)
        if machine["first"] < machine["end"]:
            to_working_time(self.shop.windows, machine["first"], machine["end"], times)
        return times

    def _begin(self, plan: Plan) -> None:
        state = self.state
        state["goal"] = self.bound
        if self.due is not None:
            # With these tails, a plan is no longer than the goal only if it also meets every due date.
            state["goal"] = self.shortest - 1
            self.model.lots["tail"] = np.maximum(0, self.shortest - 1 - self.due)
        state["count"] = self.model.load(plan)
        state["clock"], state["best"], state["best_at"] = 0, NEVER, 0
        state["patience"] = P("PAT", 3000)
        self.tabu.table[:] = 0

    def _next_start(self, progress: float) -> Plan:
        plan, length = self.model.plan(), int(self.state["best"])
        self.model.load(plan)
        nodes = self.model.graph.nodes[: len(self.shop.ops)]
        middles = nodes["end"] - nodes["work"] / 2
        size = 2 + round(P("POP", 4) * (1 - progress))
        self._admit(length, plan, middles, size)
        one = self.elite[below(self.rng, len(self.elite))]
        if len(self.elite) < size:
            return self._shaken(one[1], one[2], P("SHAKE", 0.3) * (1 - progress))
        others = [other for other in self.elite if other is not one]
        return self._blend(one, others[below(self.rng, len(others))])

    def _admit(self, length: int, plan: Plan, middles: Array, size: int) -> None:
        """Add a plan to the elite, where it replaces any that is nearly the same and no better."""
        used = plan.sequence
        near = P("NEAR", 0.005) * length
        twins = [old for old in self.elite if np.abs(old[2][used] - middles[used]).mean() < near]
        if all(length <= old[0] for old in twins):
            others = [old for old in self.elite if not any(old is twin for twin in twins)]
            self.elite = [(length, plan, middles), *others]
        self.elite = sorted(self.elite, key=lambda entry: entry[0])[:size]

    def _draws(self, count: int) -> Array:
        return np.random.default_rng(below(self.rng, 1 << 50)).random(count)

    def _shaken(self, plan: Plan, middles: Array, share: float) -> Plan:
        """The plan with each lot moved in time, by up to this share of its length."""
        shifts = self._draws(len(self.shop.lots))[self.shop.ops["lot"]] * share * self.shortest
        return _in_order(plan, middles + shifts, plan.choice)

    def _blend(self, one: tuple[int, Plan, Array], other: tuple[int, Plan, Array]) -> Plan:
        """A plan between two: each operation at a mean of its two times, which keeps every order that both agree on."""
        share = 0.3 + 0.4 * uniform(self.rng)
        choice = np.where(self._draws(len(self.shop.ops)) < share, one[1].choice, other[1].choice)
        return _in_order(one[1], share * one[2] + (1 - share) * other[2], choice)


def _in_order(plan: Plan, times: Array, choice: Array) -> Plan:
    return plan._replace(sequence=plan.sequence[np.argsort(times[plan.sequence], kind="stable")], choice=choice)
