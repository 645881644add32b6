"""`line`: what `auto` runs on one machine. Beams and annealing find the plan, and dynamic programming may prove it."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...core.arrays import COST, LATE_ORDERS, MAKESPAN, Array, Plan
from ..general import GENERAL
from ..protocol import Parameters
from ..stepwise import Steps
from .annealers import Heat, SequenceAnnealer, TimedAnnealer, needs_timing
from .bounds import lower_bound
from .exact import Deadlines, Subsets
from .lagrangian_search import LagrangianSearch
from .model import LineModel
from .restarts import AnnealingSearch
from .weights import Objectives, RunObjective

if TYPE_CHECKING:
    from ...core.instance import Instance


class _Run(NamedTuple):
    """A short run of annealing: the progress at which it ends, its most tries of each job, and its heat."""

    end: float
    sweeps: float
    heat: Heat


_BEFORE_PROOF, _BEFORE_BEAMS, _BEFORE_TIMED_BEAMS = (
    _Run(0.1, 40, Heat.WARM),
    _Run(0.3, 25, Heat.MILD),
    _Run(0.2, 10, Heat.MILD),
)
# The progress at which each of these ends. The beams over batches get less if inexact, or under a price on moves.
_PROOF_END, _EARLY_JOBS_END, _OVERDUE_END = 0.3, 0.93, 0.8
_EXACT_BEAMS_END, _INEXACT_BEAMS_END, _STEADY_BEAMS_END = 0.85, 0.4, 0.6
# Subgradient rounds, with their first and last step: from the first multipliers, and for each finer table.
_FIRST_ROUNDS, _LATER_ROUNDS = (24, 0.5, 0.03), (10, 0.1, 0.01)
_WIDEST_BEAM, _SHARE_FOR_LATE_PROOF = 16_384, 0.2
_SHARE_FOR_DISPATCH, _SHARE_FOR_DISPATCH_BY_SPAN = 0.1, 0.35
# Shares of what a job weighs or a move costs, which a beam pays for leaving the order of the best plan.
_BREAK_PRICE, _STEADY_BREAK_PRICE = 0.04, 0.7
# The share of the mean multiplier that guides the annealing of late orders. It must not outweigh a move's price.
_GUIDE, _STEADY_GUIDE = 0.35, 0.02


class LineSearch(AnnealingSearch):
    """Owns the model of the machine and the bound, and chooses the stages that suit the objective."""

    def __init__(self, instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
        super().__init__(instance, plan, rng)
        self.model = model = LineModel(instance, plan)
        self.bound, self.exact = lower_bound(model), model.is_whole
        if self.count:
            self.objectives = Objectives(model)
            self.annealer = (TimedAnnealer if needs_timing(self.rules) else SequenceAnnealer)(model, rng)

    def steps(self) -> Steps:
        if not self.count:
            return
        if isinstance(self.annealer, TimedAnnealer):
            yield from self.with_timing(self.annealer)
        elif self.rules.objective == LATE_ORDERS:
            yield from self.fewest_late()
        elif self.rules.hard_due:
            yield from self.evolve(self.objectives.overdue(), 1.0)
        else:
            if Subsets(self.model, self.objectives.value()).applies:
                yield from self.anneal(self.objectives.steady(), self.plan, *_BEFORE_PROOF)
                yield from self.prove(_PROOF_END)
            if self.model.has_releases and not self.instance.warm and not self.is_proven:
                yield from self.dispatch()
            yield from self.evolve(self.objectives.steady(), 1.0)

    def dispatch(self) -> Steps:
        """Where work is released as fast as it is done, each move alone makes idle time. `general` dispatches anew."""
        general, begin = GENERAL.start(self.instance, self.plan.copy(), self.rng, Parameters()), self.progress
        share = _SHARE_FOR_DISPATCH_BY_SPAN if self.rules.objective == MAKESPAN else _SHARE_FOR_DISPATCH
        while not general.finished and self.progress < begin + share:
            if general.advance(1, (self.progress - begin) / share):
                self.pending, self.improved = lambda: general.best().copy(), True
            yield
        self.best()

    def fewest_late(self) -> Steps:
        if self.instance.warm and not self.is_proven:
            # The first beam takes some milliseconds, and a daemon under load may not have them.
            yield from self.anneal(self.objectives.steady(), self.plan, *_BEFORE_BEAMS)
        if not self.is_proven and self.model.can_be_early.any():
            yield from self.choose_early_jobs(_EARLY_JOBS_END)
        is_late = ~np.isin(np.arange(self.count), self.early_jobs())
        yield from self.anneal(self.objectives.ties(is_late), self.plan, 1.0, 3 * self.count, Heat.WARM)

    def choose_early_jobs(self, end: float) -> Steps:
        """Beams of growing width by ever finer multipliers, each followed by annealing that takes its result further.

        Every second beam follows the best plan, and under a price on moves each does.
        """
        model, lagrangian = self.model, LagrangianSearch(self.model, self.rng)
        # A large shop starts coarser, since a budget that ends before the first beam does leaves nothing.
        width = max(2, min(8, 2500 // self.count))
        # Beams keep each family in one order. Where releases make that order matter, annealing has more to do.
        cells, sweeps = 40 + 11 * width, 4 + 16 * float(np.mean(model.jobs["release"] > model.free))
        for stage in range(self.count):
            price = _BREAK_PRICE * lagrangian.total / self.count * ((stage + self.instance.warm) % 2)
            lagrangian.follow(known := self.early_jobs(), _STEADY_BREAK_PRICE * self.rules.stability or price)
            relaxation, weight = lagrangian.new_tables(cells), float(model.weights[known].sum())
            rounds = _LATER_ROUNDS if stage else _FIRST_ROUNDS
            yield from self.until(lagrangian.update_multipliers(relaxation, *rounds), end)
            self.raise_bound(lagrangian)
            if self.is_proven:
                return
            if (early := (yield from self.until(lagrangian.search(relaxation, width, weight), end))) is None:
                return
            self.offer(found := self.plan_with(early))
            self.raise_bound(lagrangian)
            if not self.is_proven:
                guided = self.objectives.guided(
                    (_STEADY_GUIDE if self.steady else _GUIDE) * float(lagrangian.multipliers.mean())
                )
                start = found if model.weights[early].sum() > weight else self.plan
                yield from self.anneal(guided, start, end, sweeps, Heat.MILD, shows=False)
            if stage == 1:
                yield from self.prove(min(end, self.progress + _SHARE_FOR_LATE_PROOF))
            if self.progress >= end or self.is_proven:
                return
            cells, width, sweeps = cells * 7 // 5, min(width * 5 // 2, lagrangian.widest), sweeps * 1.5

    def early_jobs(self) -> Array:
        return self.model.early_in(self.model.sequence_of(self.plan))

    def plan_with(self, early: Array) -> Plan:
        former = self.model.sequence_of(self.plan) if self.instance.warm else None
        return self.model.plan_of(self.model.with_the_rest(early, former))

    def raise_bound(self, lagrangian: LagrangianSearch) -> None:
        if self.bound is not None and self.model.is_whole and lagrangian.is_exact:
            lost = lagrangian.total - float(self.model.weights[self.early_jobs()].sum())
            self.bound = max(self.bound, self.score.value - lost + lagrangian.least_lost)

    def with_timing(self, annealer: TimedAnnealer) -> Steps:
        objectives = self.objectives
        annealer.also_count(objectives.hard_weights * self.rules.hard_due, self.rules.objective == COST)
        if self.instance.warm:
            yield from self.anneal(objectives.steady(), self.plan, *_BEFORE_TIMED_BEAMS)
        if (deadlines := Deadlines(self.model)).applies:
            end = _EXACT_BEAMS_END if deadlines.is_exact else _INEXACT_BEAMS_END
            yield from self.widen_beam(deadlines, _STEADY_BEAMS_END if self.steady else end)
        if self.score.overdue:
            annealer.also_count(objectives.nothing, False)
            yield from self.evolve(objectives.overdue(), _OVERDUE_END, lambda: not self.score.overdue)
            annealer.also_count(objectives.hard_weights, self.rules.objective == COST)
        yield from self.evolve(objectives.steady(), 1.0)

    def widen_beam(self, deadlines: Deadlines, end: float) -> Steps:
        tables, width, limit, value = deadlines.tables(), 16, math.inf, None
        while width * self.count <= 100 * _WIDEST_BEAM and width <= _WIDEST_BEAM:
            result = yield from self.until(deadlines.search(tables, width, limit * (1 - 1e-9) - 1e-9), end)
            if result is None:
                return
            if result.sequence is not None:
                limit, plan = result.cost, self.model.plan_of(result.sequence, result.joins)
                value = self.instance.score(plan).value
                self.offer(plan)
            if result.complete:
                self.bound = value if value is not None and deadlines.is_exact else self.bound
                return
            width *= 6

    def prove(self, end: float) -> Steps:
        """Find the least value by dynamic programming, if the problem is small enough and the time lasts."""
        costs = self.objectives.value()
        if self.is_proven or not (subsets := Subsets(self.model, costs)).applies:
            return
        self.annealer.begin(self.plan, RunObjective(costs, costs.changes, 1.0))
        limit, value = self.annealer.record[1], self.score.value
        result = yield from self.until(subsets.search(limit * (1 - 1e-12) - 1e-9), end)
        if not (result and result.complete):
            return
        if result.sequence is not None:
            plan = self.model.plan_of(result.sequence)
            value = self.instance.score(plan).value
            yield from self.offer_with_fewer_moves(plan)
        self.bound = value

    def offer_with_fewer_moves(self, plan: Plan) -> Steps:
        """Offer a plan that was made with little thought of moves, once it is rid of those that it does not need."""
        self.offer(plan)
        if self.steady:
            end = self.progress + (1 - self.progress) / 4
            yield from self.anneal(self.objectives.steady(), plan, end, 8, Heat.MILD, shows=False)
