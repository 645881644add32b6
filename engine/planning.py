"""From a planning input to a checked schedule: repair, search, render, check."""

from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

from ..schemas import Problem, Schedule
from ..schemas.gc_pause import gc_paused
from ..schemas.schedule import Caveat, SolverRun
from .check import Violation, check
from .columnar import ColumnarSchedule
from .construct.changes import has_only_reports, keeps_published_times
from .construct.initial import build_initial
from .fallback import simplify_input
from .output.load_release import hold_loads
from .output.schedule import render_columns
from .planning_input import PlanningInput, input_of
from .search.budget import StopCriterion, is_worth_starting, output_time_of, search_deadline
from .search.driver import Incumbent, search
from .search.selection import SolverChoice, choose_solver
from .warmup.warmup import is_prepared, prepare, prepare_all

__all__ = ["improve", "is_prepared", "plan", "plan_columns", "prepare", "prepare_all", "solve"]

_NOTICEABLE_PREPARATION = 0.01


def solve(
    problem: Problem,
    budget: float | None = None,
    solver: str | None = None,
    seed: int = 0,
    threads: int = 1,
    previous: Schedule | None = None,
    *,
    iterations: int | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Schedule:
    """Plan a problem, starting from the `previous` schedule if one is given.

    `budget` bounds the call in seconds, apart from compiling. `iterations` in its place gives the same answer on every
    run. `budget`, `solver` and the solver's `parameters` default to the shop's. A solver that does not fit the shop
    raises `ValueError`.
    """
    began = perf_counter()
    if budget is not None and iterations is not None:
        raise ValueError("Give a budget or iterations, not both")
    for name, value, least in (("budget", budget, 0), ("iterations", iterations, 0), ("threads", threads, 1)):
        if value is not None and not least <= value < float("inf"):
            raise ValueError(f"{name} must be a number from {least} up, but it is {value!r}")
    planning_input = input_of(problem, previous)
    method = choose_solver(planning_input, solver or problem.shop.solver, parameters)
    before = perf_counter()
    prepare(planning_input, method=method)
    if (preparation := perf_counter() - before) > _NOTICEABLE_PREPARATION:
        began += preparation
    deadline = began + (problem.shop.budget if budget is None else budget)
    return plan(planning_input, deadline=deadline, iterations=iterations, seed=seed, threads=threads, method=method)


def plan(planning_input: PlanningInput, **options: Any) -> Schedule:
    """`plan_columns` as a model, whose making counts against the deadline."""
    return plan_columns(planning_input, **options, finish=lambda schedule: schedule.model).model


def plan_columns(
    planning_input: PlanningInput,
    *,
    deadline: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    stop: Callable[[], bool] | None = None,
    on_fault: Callable[[Exception], None] | None = None,
    method: SolverChoice | None = None,
    finish: Callable[[ColumnarSchedule], object] = lambda schedule: None,
) -> ColumnarSchedule:
    """The best checked schedule by `deadline` on `time.perf_counter`, or after `iterations`.

    With `on_fault`, a solver that crashes, or a plan that fails the check, is reported there and costs only the search.
    """
    revision = _Revision(planning_input, method, seed, finish)
    try:
        return revision.checked(revision.search(deadline, iterations, stop, threads))
    except Exception as fault:
        if on_fault is None:
            raise
        on_fault(fault)
    try:
        return revision.checked(revision.repaired())
    except Violation as fault:
        return plan_columns(simplify_input(planning_input, fault), deadline=0.0, seed=seed, on_fault=on_fault)


def improve(
    planning_input: PlanningInput,
    *,
    deadline: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    stop: Callable[[], bool] | None = None,
    on_fault: Callable[[Exception], None] | None = None,
) -> ColumnarSchedule | None:
    """Search on from the previous schedule. None unless a plan is found whose gain pays for its moves."""
    revision = _Revision(planning_input, None, seed, lambda schedule: None, improving=True)
    try:
        best = revision.search(deadline, iterations, stop, threads)
        return revision.checked(best) if best.has_gained else None
    except Exception as fault:
        if on_fault is None:
            raise
        on_fault(fault)
        return None


class _Revision:
    """One run of planning. It owns the encoded shop and its repaired plan."""

    def __init__(
        self,
        planning_input: PlanningInput,
        method: SolverChoice | None,
        seed: int,
        finish: Callable[[ColumnarSchedule], object],
        *,
        improving: bool = False,
    ) -> None:
        self._began, self._input, self._seed, self._finish = perf_counter(), planning_input, seed, finish
        self._method = method or choose_solver(planning_input)
        self._initial = initial = build_initial(planning_input, self._method.traits)
        initial.instance.may_have_decayed |= improving
        shop = initial.model.shop
        entries = len(initial.plan.sequence) + len(initial.instance.frozen_prefix)
        self._rows = entries * max(1, len(shop.line)) + len(shop.orders)
        self._output_time = output_time_of(planning_input.shop.id)

    def repaired(self) -> Incumbent:
        return Incumbent(self._initial.instance, self._initial.plan.copy(), self._initial.score)

    def search(
        self, deadline: float | None, iterations: int | None, stop: Callable[[], bool] | None, threads: int
    ) -> Incumbent:
        best, instance, method = self.repaired(), self._initial.instance, self._method
        if deadline is None:
            deadline = self._began + self._input.shop.budget
        until = search_deadline(self._began, deadline, self._output_time.seconds(self._rows))
        has_time = iterations is not None or is_worth_starting(until, self._rows)
        if len(best.plan.sequence) and has_time and not self._is_as_planned():
            criterion = StopCriterion(until, iterations, stop)
            options = {"then_general": method.then_general, "seed": self._seed, "threads": threads}
            search(instance, best, method.solver, method.parameters, criterion, **options)
        return best

    def _is_as_planned(self) -> bool:
        """Reports that confirm the plan are no reason to change it. Searching on is `improve`'s work."""
        model, instance, plan, _, _ = self._initial
        if not has_only_reports(model):
            return False
        evaluator = instance.timed(plan)[1]
        if self._input.shop.hold_loads:
            hold_loads(model, instance.with_frozen_prefix(plan.copy()), evaluator)
        return keeps_published_times(model, plan.sizes, evaluator.times.ops)

    def checked(self, best: Incumbent) -> ColumnarSchedule:
        searched, initial, method = perf_counter(), self._initial, self._method
        run = SolverRun(
            name=method.solver.name,
            seconds=round(searched - self._began, 6),
            warm=initial.instance.warm,
            seed=self._seed,
            iterations=best.iterations,
        )
        caveats = [Caveat(code="solver_replaced", message=method.misfit)] if method.misfit else []
        schedule = render_columns(initial.model, initial.instance, best.plan, initial.frozen, best.bound, run, caveats)
        with gc_paused():
            check(self._input, schedule)
        self._finish(schedule)
        self._output_time.learn(self._rows, perf_counter() - searched)
        return schedule
