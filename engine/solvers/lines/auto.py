"""`line`: what `auto` runs on one machine. Beams and annealing find the plan, and dynamic programming may prove it."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...arrays import COST, LATE_ORDERS, Array, Plan
from ..stepwise import Steps
from .annealers import Heat, SequenceAnnealer, TimedAnnealer, needs_timing
from .bounds import lower_bound
from .exact import Deadlines, Subsets
from .market import Market
from .model import Model
from .pricing import Pricing, Tariff
from .runs import AnnealingSearch

if TYPE_CHECKING:
    from ...instance import Instance

_WIDEST_BEAM = 16_384
TUNE = {"cells": 128, "w": 8, "gc": 1.4, "gw": 2.5, "gt": 1.5, "r1": 24, "r2": 10, "s2": 0.1, "brk": 0.7,"seq":4.0,"kap":0.35,"rel":4.0,"sk":0.05,"fol":0.04,"cap":0.01}


class LineSearch(AnnealingSearch):
    def __init__(self, instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
        super().__init__(instance, plan, rng)
        self.model = model = Model(instance, plan)
        self.bound, self.exact = lower_bound(model), model.is_whole
        if self.count:
            self.pricing = Pricing(model)
            self.annealer = (TimedAnnealer if needs_timing(self.rules) else SequenceAnnealer)(model, rng)

    def steps(self) -> Steps:
        if not self.count:
            return
        if isinstance(self.annealer, TimedAnnealer):
            yield from self.with_timing(self.annealer)
        elif self.rules.objective == LATE_ORDERS:
            yield from self.fewest_late()
        elif self.rules.hard_due:
            yield from self.evolve(self.pricing.overdue(), 1.0)
        else:
            if Subsets(self.model, self.pricing.value()).applies:
                yield from self.anneal(self.pricing.steady(), self.plan, 0.1, 40, Heat.WARM)
                yield from self.prove(0.3)
            yield from self.evolve(self.pricing.steady(), 1.0)

    def fewest_late(self) -> Steps:
        if not self.is_proven and self.model.can_be_early.any():
            yield from self.choose_early_jobs(0.93)
        is_late = ~np.isin(np.arange(self.count), self.early_jobs())
        yield from self.anneal(self.pricing.ties(is_late), self.plan, 1.0, 3 * self.count, Heat.WARM)

    def choose_early_jobs(self, end: float) -> Steps:
        """Beams of growing width by ever finer rents, each followed by annealing that takes its result further."""
        model, market = self.model, Market(self.model, self.rng)
        # Beams keep each family in the order of its due dates. Where releases spoil that, annealing has more to do.
        held_back = float(np.mean(model.jobs["release"] > model.free))
        cells, width, sweeps = TUNE["cells"], TUNE["w"], TUNE["seq"] * (1 + TUNE["rel"] * held_back)
        for stage in range(self.count):
            price = TUNE["fol"] * market.total / self.count * ((stage + self.instance.warm) % 2)
            market.keep_to(self.early_jobs(), TUNE["brk"] * self.rules.stability or price)
            rents, known = market.lay_out(int(cells)), float(model.weights[self.early_jobs()].sum())
            steps = (TUNE["r2"], TUNE["s2"], 0.01) if stage else (TUNE["r1"], 0.5, 0.03)
            yield from self.until(market.settle(rents, *steps), end)
            self.raise_bound(market)
            early = None if self.is_proven else (yield from self.until(market.search(rents, int(width), known), end))
            if early is None:
                return
            self.offer(found := self.plan_with(early))
            self.raise_bound(market)
            rent = TUNE["kap"] * float(market.rates.mean())
            guided = self.pricing.guided(rent * TUNE["sk"] if self.steady else rent)
            guided = guided._replace(scale=guided.scale * TUNE["cap"])
            if not self.is_proven:
                start = found if model.weights[early].sum() > known else self.plan
                yield from self.anneal(guided, start, end, sweeps, Heat.MILD, shows=False)
            if stage == 1:
                yield from self.prove(min(end, self.progress + 0.2))
            if self.progress >= end or self.is_proven:
                return
            cells, width = min(cells * TUNE["gc"], 1e6), min(width * TUNE["gw"], market.widest)
            sweeps *= TUNE["gt"]

    def early_jobs(self) -> Array:
        return self.model.early_in(self.model.sequence_of(self.plan))

    def plan_with(self, early: Array) -> Plan:
        former = self.model.sequence_of(self.plan) if self.instance.warm else None
        return self.model.plan_of(self.model.with_the_rest(early, former))

    def raise_bound(self, market: Market) -> None:
        if self.bound is not None and self.model.is_whole and market.is_exact:
            lost = market.total - float(self.model.weights[self.early_jobs()].sum())
            self.bound = max(self.bound, self.tally.value - lost + market.least_lost)

    def with_timing(self, annealer: TimedAnnealer) -> Steps:
        pricing = self.pricing
        annealer.heed(pricing.hard_weights * self.rules.hard_due, self.rules.objective == COST)
        if self.instance.warm:
            yield from self.anneal(pricing.steady(), self.plan, 0.2, 10, Heat.MILD)
        if (deadlines := Deadlines(self.model)).applies:
            yield from self.widen_beam(deadlines, 0.6 if self.steady else 0.85 if deadlines.is_exact else 0.4)
        if self.tally.overdue:
            annealer.heed(pricing.nothing, False)
            yield from self.evolve(pricing.overdue(), 0.8, lambda: not self.tally.overdue)
            annealer.heed(pricing.hard_weights, self.rules.objective == COST)
        yield from self.evolve(pricing.steady(), 1.0)

    def widen_beam(self, deadlines: Deadlines, end: float) -> Steps:
        tables, width, limit, value = deadlines.tables(), 16, math.inf, None
        while width * self.count <= 100 * _WIDEST_BEAM and width <= _WIDEST_BEAM:
            outcome = yield from self.until(deadlines.search(tables, width, limit * (1 - 1e-9) - 1e-9), end)
            if outcome is None:
                return
            if outcome.sequence is not None:
                limit, plan = outcome.cost, self.model.plan_of(outcome.sequence, outcome.joins)
                value = self.instance.score(plan).value
                self.offer(plan)
            if outcome.complete:
                self.bound = value if value is not None and deadlines.is_exact else self.bound
                return
            width *= 6

    def prove(self, end: float) -> Steps:
        """Find the least value by dynamic programming, if the problem is small enough and the time lasts."""
        prices = self.pricing.value()
        if self.is_proven or not (subsets := Subsets(self.model, prices)).applies:
            return
        self.annealer.begin(self.plan, Tariff(prices, prices.changes, 1.0))
        limit, value = self.annealer.record[1], self.tally.value
        outcome = yield from self.until(subsets.search(limit * (1 - 1e-12) - 1e-9), end)
        if not (outcome and outcome.complete):
            return
        if outcome.sequence is not None:
            plan = self.model.plan_of(outcome.sequence)
            value = self.instance.score(plan).value
            yield from self.bring_near(plan)
        self.bound = value

    def bring_near(self, plan: Plan) -> Steps:
        """Offer a plan that was made with little thought of moves, once it is rid of those that it does not need."""
        self.offer(plan)
        if self.steady:
            end = self.progress + (1 - self.progress) / 4
            yield from self.anneal(self.pricing.steady(), plan, end, 8, Heat.MILD, shows=False)
