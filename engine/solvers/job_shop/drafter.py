"""First plans for large shops, which the annealing would take long to reach: a search over a few priority weights."""

import math

import numpy as np

from ...core.arrays import COST, INF_TIME, LATE_ORDERS, MAKESPAN, Array, Plan
from ...core.instance import Instance
from ...core.objective import PlanScore, Rank, sort_key
from ...core.sequence import sequence_of
from ...jit.rng import below, uniform
from .cutting import Cutter
from .queueing import ENTRY, JOB, STATION, Queues, serve_queues

# The weights, as logarithms: of slack and of waste, for each typical operation's time; how many times its own work an
# order is expected to take; the same for giving it up; the balance of its remaining work against one step's; and
# how far it is put back once given up.
_FIRST_WEIGHTS = np.log([0.15, 5.0, 2.0, 1.5, 1.0, 30.0])
_STRIDES = np.array([1.0, 0.9, 0.5, 0.5, 1.0, 1.0])
_EFFORT = 1000  # looks at an operation in one iteration
_OVERHEAD = 100  # iterations that preparing and scoring a plan is worth, at the least


class Drafter:
    """Changes the weights at random, and keeps each change that gives a better plan."""

    def __init__(self, instance: Instance, start: Plan, rng: Array, repaired: PlanScore) -> None:
        shop = self._shop = instance.shop
        self._instance, self._rng, self._repaired = instance, rng, repaired
        self._best, self._rank = start, None
        self._plan = start.copy()._replace(sequence=np.zeros(len(shop.ops), np.int64))
        self._cutter = Cutter(shop, start.sizes) if len(shop.lots) > len(shop.orders) else None
        self._weights = self._trial = _FIRST_WEIGHTS
        self._lots = self._trial_lots = self._credit = self.drafts = 0
        self.value = math.inf

        counts = shop.ops["end"] - shop.ops["first"]
        self._borders = counts.cumsum() - counts
        self._owners = np.repeat(shop.ops["lot"], counts)
        options = shop.options[np.repeat(shop.ops["first"] - self._borders, counts) + np.arange(counts.sum())]
        self._seconds, self._unit_seconds = options["seconds"].copy(), options["unit_seconds"].copy()
        room = np.bincount(options["machine"], minlength=len(shop.machines))
        self._empty = np.zeros(len(shop.machines), STATION)
        self._empty["free"], self._empty["family"] = shop.machines["free"], shop.machines["family"]
        self._empty["first"] = self._empty["end"] = room.cumsum() - room
        self._empty["next"] = INF_TIME * 16
        entries, placed = np.zeros(len(options), ENTRY), np.zeros(1, np.int64)
        self._queues = Queues(np.zeros(len(shop.ops), JOB), entries, self._empty.copy(), placed)
        self._measure()
        self._prepare()

    def advance(self, iterations: int, progress: float) -> bool:
        improved = False
        self._credit += iterations
        while self._credit > 0:
            slack, waste = np.exp(self._trial[:2]) / self._typical
            effort = min(self._credit, _OVERHEAD)
            self._credit -= effort
            if serve_queues(
                self._shop, self._plan, self._queues, slack, waste, math.exp(self._trial[5]), effort * _EFFORT
            ):
                self._credit -= _OVERHEAD + len(self._shop.ops) // 20
                improved |= self._judge()
                self._vary()
                self._prepare()
        return improved

    def best(self) -> Plan:
        return self._best

    def _judge(self) -> bool:
        plan = self._plan.copy()
        plan = plan._replace(
            sequence=sequence_of(self._shop, plan.sequence[: self._queues.placed[0]], plan.choice, plan.joins)
        )
        its: Rank = sort_key(self._shop.rules, self._instance.score(plan), self._repaired)
        self.drafts += 1
        if self._rank is not None and its >= self._rank:
            return False
        self._best, self._rank, self.value, self._weights, self._lots = plan, its, its[2], self._trial, self._trial_lots
        return True

    def _vary(self) -> None:
        steps = np.array([(uniform(self._rng) - uniform(self._rng)) * 1.5 for _ in _STRIDES])
        self._trial, lots = self._weights + steps * _STRIDES, self._lots
        if self._cutter and uniform(self._rng) < 0.2:
            self._trial, lots = self._weights, below(self._rng, 1 + min(4, int(self._cutter.most.max())))
        if self._cutter and lots != self._trial_lots:
            self._plan.sizes[:], self._trial_lots = self._cutter.evenly(lots), lots
            self._measure()

    def _measure(self) -> None:
        """What depends on the sizes of the lots alone."""
        shop, sizes = self._shop, self._plan.sizes
        lot, objective = shop.ops["lot"], shop.rules.objective
        least = np.minimum.reduceat(self._seconds + self._unit_seconds * sizes[self._owners], self._borders).clip(1)
        passed, order = least.cumsum(), shop.lots["order"][lot]
        self._least, self._onward = least, passed[shop.lots["end"][lot] - 1] - passed
        self._typical, self._due = least[sizes[lot] > 0].mean(), shop.orders["due"][order].astype(float)
        self._queues.jobs["least"] = least
        if objective == MAKESPAN and not shop.rules.hard_due:
            self._due[:] = 20 * self._onward.max()
            self._worth = self._step = self._rest = np.zeros(len(lot))
            return
        worth = shop.orders["weight"]
        if objective == COST and not shop.rules.hard_due:
            worth = shop.orders["tardiness"] * np.bincount(shop.lots["order"], sizes)
        self._due = np.minimum(self._due, self._due[self._due < INF_TIME].max(initial=0) + passed[-1])
        self._worth = np.log(worth / (worth.max() or 1) + 1e-6)[order]
        self._step, self._rest = np.log(least), np.log(least + self._onward)

    def _prepare(self) -> None:
        jobs, rules = self._queues.jobs, self._shop.rules
        _, _, stretch, patience, balance, _ = np.exp(self._trial)
        jobs["base"] = (self._step + balance * self._rest) / (1 + balance) - self._worth
        jobs["due"], jobs["option"], jobs["lost"] = self._due - stretch * self._onward, -1, math.inf
        if rules.objective == LATE_ORDERS and not rules.hard_due:
            jobs["lost"] = self._due - patience * self._onward
        self._queues.stations[:], self._queues.placed[0] = self._empty, -1
