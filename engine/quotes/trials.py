"""Plans with the quoted order in them. They are timed and scored, and never published."""

import math
from dataclasses import replace
from functools import cached_property
from time import perf_counter
from typing import NamedTuple

from ...schemas import Shop
from ..construct.initial import InitialSolution, build_initial
from ..core.arrays import Plan
from ..planning_input import Job, PlanningInput
from ..search.driver import Incumbent, StopCriterion, search
from ..search.selection import choose_solver
from ..warmup.warmup import prepare

_SEARCH_SECONDS = 0.025
# A date must not rest on a longer search than the shop will get when the order is placed.
_SHARE_OF_BUDGET = 0.5
_LEAST_WEIGHT = 1e-3
# The search scales its heat by the mean weight, so a far greater one would leave the other orders in disarray.
_INSISTENCE = 4
Completions = dict[str, int]


class Unschedulable(Exception):
    """The quoted order fits in no plan. The message says why."""


class Outcome(NamedTuple):
    completion: int
    slips: Completions
    """By order, the completion of each that would be late, or later than it is."""
    harmless_by: float
    """The order's completion in a plan without slips that was seen on the way, or infinity."""

    def keeps(self, due: int) -> bool:
        return max(self.completion, self.harmless_by) <= due


class Trials:
    """Each trial searches for `iterations` or, without them, for a moment. Times are seconds since 1970."""

    def __init__(self, planning_input: PlanningInput, job: Job, iterations: int | None) -> None:
        self._planning_input, self._job, self._iterations = planning_input, job, iterations
        self._seconds = min(_SEARCH_SECONDS, _SHARE_OF_BUDGET * planning_input.shop.budget)
        present = self._plan(planning_input, None if planning_input.previous else self._seconds)[1]
        self.allowed = {
            other.order.id: max(other.due, present[other.order.id])
            for other in planning_input.jobs
            if other.due is not None and other.order.id in present
        }
        """By order with a due date, the completion that does it no harm."""

    def as_placed(self, due: int | None) -> Outcome:
        """What the shop's own solver and objective would make of the order, were it placed with this due date."""
        jobs = [*self._planning_input.jobs, self._job._replace(due=due)]
        return self._outcome(replace(self._planning_input, jobs=jobs), self._seconds)

    def insisting(self, due: int, force: float = 1) -> Outcome:
        """The order's lateness weighs more than all slips together, which are kept as short as can be."""
        shop, others = self._guarded
        weight = force * _INSISTENCE * sum(other.order.weight for other in others) or 1
        jobs = [*others, _weighted(self._job, weight)._replace(due=due)]
        return self._outcome(replace(self._planning_input, shop=shop, jobs=jobs), _SEARCH_SECONDS)

    @cached_property
    def _guarded(self) -> tuple[Shop, list[Job]]:
        """A shop in which an order is tardy only by what it slips."""
        terms = {"hard_due": False, "stability": 0, "caution": 0, "solver": "general", "solver_parameters": {}}
        shop = self._planning_input.shop.model_copy(update={"objective": "tardiness", **terms})
        jobs = (job if job.order.weight else _weighted(job, _LEAST_WEIGHT) for job in self._planning_input.jobs)
        return shop, [job._replace(due=self.allowed.get(job.order.id)) for job in jobs]

    def _outcome(self, planning_input: PlanningInput, seconds: float) -> Outcome:
        repaired, searched, unscheduled = self._plan(planning_input, seconds)
        name = self._job.order.id
        if name in unscheduled:
            raise Unschedulable(unscheduled[name])
        # A search that is still improving the shop's plan shifts other orders, with or without the new one.
        harmless = [found[name] for found in (repaired, searched) if not self._slips(found)]
        if pushed_out := sorted(self.allowed.keys() & unscheduled.keys()):
            raise Unschedulable(f"it would push order {pushed_out[0]!r} beyond the planning horizon")
        return Outcome(searched[name], self._slips(searched), min(harmless, default=math.inf))

    def _slips(self, completions: Completions) -> Completions:
        return {name: completions[name] for name, latest in self.allowed.items() if completions.get(name, 0) > latest}

    def _plan(
        self, planning_input: PlanningInput, seconds: float | None
    ) -> tuple[Completions, Completions, dict[str, str]]:
        """By order: its completion after repair, the same after the search if there is one, and why it has none."""
        method = choose_solver(planning_input)
        prepare(planning_input, method=method)
        initial = build_initial(planning_input, method.traits)
        best = Incumbent(initial.instance, initial.plan.copy(), initial.score)
        if len(initial.plan.sequence) and seconds is not None:
            effort = StopCriterion(perf_counter() + seconds, self._iterations)
            solver, parameters, then_general = method.solver, method.parameters, method.then_general
            search(initial.instance, best, solver, parameters, effort, then_general=then_general, seed=0, threads=1)
        unscheduled = {job.order.id: reason for job, reason in initial.model.splits.unscheduled}
        return _completions(initial, initial.plan), _completions(initial, best.plan), unscheduled


def _completions(initial: InitialSolution, plan: Plan) -> Completions:
    times = initial.instance.timed(plan)[1].times.orders["completion"] + initial.model.planning_input.now
    return dict(zip(initial.model.splits.names, times.tolist(), strict=True))


def _weighted(job: Job, weight: float) -> Job:
    return job._replace(order=job.order.model_copy(update={"weight": weight}))
