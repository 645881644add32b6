"""`line`: what `auto` runs on one machine. Annealing finds the plan, and where it can a dynamic programme proves it."""

import math
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ...arrays import COST, LATE_ORDERS, Array, Plan
from ...objective import outranks, rank
from ..stepwise import Steps, StepwiseSearch
from .annealers import CampaignAnnealer, SequenceAnnealer, TimedAnnealer, needs_timing
from .bounds import lower_bound
from .exact import Deadlines, Subsets
from .market import Market
from .model import Model
from .moves import Prices
from .pricing import Pricing

if TYPE_CHECKING:
    from ...instance import Instance

# A run that should stay near its start climbs this much less than one that forgets it.
_MILD = 0.1
_WIDEST_BEAM = 16_384
TUNE = {
    "run": 3000,
    "crun": 30,
    "cells": 128,
    "w": 6,
    "gc": 1.4,
    "gw": 2.0,
    "gt": 1.7,
    "warm": 0.3,
    "warm2": 0.3,
    "r1": 24,
    "r2": 12,
    "s2": 0.1,
}
Result = TypeVar("Result")


class LineSearch(StepwiseSearch):
    def __init__(self, instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
        self.instance, self.rng, self.rules = instance, rng, instance.shop.rules
        self.model = model = Model(instance, plan)
        self.plan, self.tally = plan, instance.score(plan)
        self.repaired, self.count, self.steady = self.tally, len(model.jobs), self.rules.stability > 0
        self.bound, self.exact = lower_bound(model), model.is_whole
        self.pending: Callable[[], Plan] | None = None
        """Makes a plan that an annealer holds, and that has not been scored yet."""
        if self.count:
            self.pricing = Pricing(model)
            self.is_timed = needs_timing(self.rules)
            self.annealer = (TimedAnnealer if self.is_timed else SequenceAnnealer)(model, rng)

    def best(self) -> Plan:
        if self.pending:
            self.offer(self.pending())
            self.pending = None
        return self.plan

    def offer(self, plan: Plan) -> None:
        tally = self.instance.score(plan)
        if outranks(rank(self.rules, tally, self.repaired), rank(self.rules, self.tally, self.repaired)):
            self.plan, self.tally, self.improved = plan, tally, True

    @property
    def is_proven(self) -> bool:
        return not self.tally.overdue and self.tally.value <= (self.bound or 0.0) + 1e-9

    def steps(self) -> Steps:
        if not self.count:
            return
        if self.is_timed:
            yield from self.with_timing()
        elif self.rules.objective == LATE_ORDERS:
            yield from self.fewest_late()
        else:
            prices = self.pricing.overdue() if self.rules.hard_due else self.pricing.steady()
            yield from self.anneal(prices, self.plan, 0.1, 300 * self.count, _MILD)
            if not self.rules.hard_due:
                yield from self.prove(0.3)
            yield from self.anneal_in_runs(prices, 1.0)

    def fewest_late(self) -> Steps:
        if self.steady:
            yield from self.anneal(self.pricing.steady(), self.plan, 0.2, 100 * self.count**2, _MILD)
        if not self.is_proven and self.model.can_be_early.any():
            yield from self.choose_early_jobs(0.6 if self.steady else 0.93)
        if self.steady:
            yield from self.anneal_in_runs(self.pricing.steady(), 0.9)
        self.annealer.begin(self.plan, *self.pricing.steady(), 1.0)
        ties = self.pricing.ties(self.annealer.late_jobs())
        hottest = self.pricing.weights.mean() * self.pricing.span / self.count / 3600
        yield from self.anneal(ties, self.plan, 1.0, 200 * self.count**2, _MILD, hottest)

    def choose_early_jobs(self, end: float) -> Steps:
        """Beams of growing width by ever finer rents. Annealing takes each beam's result further."""
        model, worth = self.model, None
        if self.steady:
            was_early = np.isin(np.arange(self.count), self.early_jobs())
            worth = model.weights + self.rules.stability * (model.jobs["rank"] >= 0) * np.where(was_early, 1, -1)
        market, campaigns = Market(model, self.rng, worth), CampaignAnnealer(model, self.rng)
        cells, width, trials = TUNE["cells"], TUNE["w"], TUNE["crun"] * self.count
        for stage in range(self.count if market.total else 0):
            if self.progress >= end or self.is_proven:
                return
            rents, known = market.lay_out(int(cells)), float(model.weights[self.early_jobs()].sum())
            steps = (TUNE["r2"], TUNE["s2"], 0.01) if stage else (TUNE["r1"], 0.5, 0.03)
            yield from self.until(market.settle(rents, *steps), end)
            self.raise_bound(market)
            early = None if self.is_proven else (yield from self.until(market.search(rents, int(width), known), end))
            if early is None:
                return
            self.raise_bound(market)
            found = early if model.weights[early].sum() > known - 1e-9 or not market.is_exact else None
            if found is not None and not self.steady:
                self.offer(self.plan_with(found))
            if not self.is_proven:
                yield from self.polish(
                    campaigns,
                    self.early_jobs() if found is None else found,
                    end,
                    int(trials),
                    TUNE["warm"] if stage % 2 == 0 else TUNE["warm2"],
                )
            if stage == 1 and not market.is_exact:
                yield from self.prove(min(end, self.progress + 0.2))
            cells, width, trials = cells * TUNE["gc"], min(width * TUNE["gw"], market.widest), trials * TUNE["gt"]

    def early_jobs(self) -> Array:
        return self.model.early_in(self.model.sequence_of(self.plan))

    def plan_with(self, early: Array) -> Plan:
        former = self.model.sequence_of(self.plan) if self.instance.warm else None
        return self.model.plan_of(self.model.with_the_rest(early, former))

    def raise_bound(self, market: Market) -> None:
        if self.bound is not None and market.is_exact:
            beyond_help = self.tally.value - (market.total - float(self.model.weights[self.early_jobs()].sum()))
            self.bound = max(self.bound, beyond_help + market.least_lost) if self.model.is_whole else self.bound

    def polish(self, campaigns: CampaignAnnealer, early: Array, end: float, trials: int, warmth: float) -> Steps:
        record = campaigns.record
        campaigns.begin(early)

        def found() -> Plan:
            return self.plan_with(campaigns.early_jobs())

        yield from self.run(campaigns, None if self.steady else found, end, trials, warmth)
        if self.steady and campaigns.record < record:
            yield from self.bring_near(found())
        self.best()

    def with_timing(self) -> Steps:
        annealer, pricing = self.annealer, self.pricing
        assert isinstance(annealer, TimedAnnealer)
        if self.steady:
            yield from self.anneal_timed(annealer, 0.3, 10 * self.count**2, _MILD)
        if (deadlines := Deadlines(self.model)).applies:
            yield from self.widen_beam(deadlines, 0.6 if self.steady else 0.85 if deadlines.is_exact else 0.4)
        if self.tally.overdue and not self.is_proven:
            annealer.hard = annealer.earliness = pricing.nothing
            yield from self.anneal_in_runs(pricing.overdue(), 0.8, lambda: not self.tally.overdue)
        for run in range(self.count):
            if self.progress < 0.97 and not self.is_proven:
                yield from self.anneal_timed(annealer, 1.0, 100 * self.count**2, _MILD if run % 2 == 0 else 1.0)

    def anneal_timed(self, annealer: TimedAnnealer, end: float, trials: int, warmth: float) -> Steps:
        annealer.hard = self.pricing.hard_weights * self.rules.hard_due
        annealer.earliness = self.model.jobs["earliness"] * (self.rules.objective == COST)
        yield from self.anneal(self.pricing.steady(), self.plan, end, trials, warmth)

    def widen_beam(self, deadlines: Deadlines, end: float) -> Steps:
        tables, width, limit = deadlines.tables(), 16, math.inf
        while width * self.count <= 100 * _WIDEST_BEAM and width <= _WIDEST_BEAM:
            outcome = yield from self.until(deadlines.search(tables, width, limit * (1 - 1e-9) - 1e-9), end)
            if outcome is None:
                return
            if outcome.sequence is not None:
                limit, plan = outcome.cost, self.model.plan_of(outcome.sequence, outcome.joins)
                value = self.instance.score(plan).value
                self.offer(plan)
            if outcome.complete and limit < math.inf and deadlines.is_exact:
                self.bound = value
            if outcome.complete:
                return
            width *= 6

    def prove(self, end: float) -> Steps:
        """Find the least value by dynamic programming, if the problem is small enough and the time lasts."""
        prices = self.pricing.value()
        if self.is_proven or not (subsets := Subsets(self.model, prices)).applies:
            return
        self.annealer.begin(self.plan, prices, prices.changes, 1.0)
        limit, value = self.annealer.record[1], self.tally.value
        outcome = yield from self.until(subsets.search(limit * (1 - 1e-12) - 1e-9), end)
        if not (outcome and outcome.complete):
            return
        if outcome.sequence is not None:
            plan = self.model.plan_of(outcome.sequence)
            value = self.instance.score(plan).value
            yield from self.bring_near(plan)
        self.bound = value

    def until(self, work: Generator[None, None, Result], end: float) -> Generator[None, None, Result | None]:
        """The work's result, or None if the progress reaches `end` first."""
        try:
            while self.progress < end:
                yield next(work)
        except StopIteration as stop:
            return stop.value
        return None

    def bring_near(self, plan: Plan) -> Steps:
        """Offer a plan that was made with no thought of moves, once it is rid of those that it does not need."""
        if not self.steady:
            self.offer(plan)
            return
        end = self.progress + (1 - self.progress) / 3
        yield from self.anneal(self.pricing.steady(), plan, end, 100 * self.count**2, _MILD, shows=False)

    def anneal_in_runs(
        self, prices: tuple[Prices, Array], end: float, enough: Callable[[], bool] | None = None
    ) -> Steps:
        """Runs of growing length, each from the best plan. A small problem is exhausted long before the budget is."""
        trials = TUNE["run"] * self.count**2 // (30 if self.steady or self.is_timed else 1)
        for run in range(self.count // 2 + 1):
            if self.progress >= end - 0.02 or self.is_proven or (enough and enough()):
                return
            yield from self.anneal(prices, self.plan, end, trials, _MILD if self.steady and run % 2 else 1.0)
            trials += trials // 4

    def anneal(
        self,
        prices: tuple[Prices, Array],
        plan: Plan,
        end: float,
        trials: int,
        warmth: float,
        hottest: float | None = None,
        shows: bool = True,
    ) -> Steps:
        annealer = self.annealer
        annealer.begin(plan, *prices, hottest or 10 * self.pricing.scale(prices[0]))
        yield from self.run(annealer, annealer.best if shows else None, end, trials, warmth)
        self.pending = annealer.best
        self.best()

    def run(
        self,
        annealer: SequenceAnnealer | CampaignAnnealer,
        found: Callable[[], Plan] | None,
        end: float,
        trials: int,
        warmth: float,
    ) -> Steps:
        """Cool over this many trials, or sooner if the progress reaches `end`."""
        begin, made, record = self.progress, 0, annealer.record
        while (share := max(made / trials, (self.progress - begin) / max(end - begin, 1e-9))) < 1:
            annealer.step(share, warmth)
            made += annealer.trials
            if found and annealer.record != record:
                record, self.pending, self.improved = annealer.record, found, True
            yield
