"""From a planning input to a checked schedule: repair, search, render, check."""

from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

from ..schemas import Problem, Schedule
from ..schemas.gc_pause import gc_paused
from ..schemas.schedule import Caveat, SolverRun
from .check import Violation, check
from .construct.initial import InitialSolution, build_initial
from .fallback import simplify_input
from .output.schedule import render
from .planning_input import PlanningInput, input_of
from .search.driver import Incumbent, StopCriterion, search
from .search.selection import SolverChoice, choose_solver
from .warmup.warmup import is_prepared, prepare, prepare_all

__all__ = ["is_prepared", "plan", "prepare", "prepare_all", "solve"]

_NOTICEABLE_PREPARATION = 0.01
# A solve may pass its budget by a tenth and 20 ms. This much of that may go on having some search.
_OVERRUN_SHARE, _OVERRUN = 0.07, 0.01


class _Finishing:
    """How long rendering and checking take on this machine, learnt from the last few schedules."""

    fixed = 0.0005
    per_item = 1e-5

    @classmethod
    def estimate(cls, items: int) -> float:
        return cls.fixed + 1.25 * cls.per_item * items

    @classmethod
    def learn(cls, items: int, seconds: float) -> None:
        if items >= 200:
            cls.per_item += 0.3 * (min(seconds / items, 3 * cls.per_item) - cls.per_item)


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


def plan(
    planning_input: PlanningInput,
    *,
    deadline: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    stop: Callable[[], bool] | None = None,
    on_fault: Callable[[Exception], None] | None = None,
    method: SolverChoice | None = None,
) -> Schedule:
    """The best checked schedule by `deadline` on `time.perf_counter`, or after `iterations`.

    With `on_fault`, a solver that crashes, or a plan that fails the check, is reported there and costs only the search.
    """
    began = perf_counter()
    method = method or choose_solver(planning_input)
    initial = build_initial(planning_input, method.traits)
    items = len(initial.plan.sequence) * max(1, len(initial.model.shop.line)) + len(initial.instance.frozen_prefix)
    items += len(initial.model.shop.orders)
    if deadline is None:
        deadline = began + planning_input.shop.budget
    search_until = deadline - _Finishing.estimate(items)
    # Plans that are only ever repaired decay, so there is a little search even where the rest uses up the budget.
    overrun = _OVERRUN + _OVERRUN_SHARE * (deadline - began)
    least = perf_counter() + min(overrun, (deadline - began) / 2)
    if planning_input.previous:  # a first plan has had no search at all, so it gets this even where it is overdue
        least = min(least, search_until + overrun)
    effort = StopCriterion(max(search_until, least), iterations, stop)

    def finished(best: Incumbent) -> Schedule:
        searched = perf_counter()
        schedule = _checked(initial, best, method, searched - began, seed)
        _Finishing.learn(items, perf_counter() - searched)
        return schedule

    try:
        best = Incumbent(initial.instance, initial.plan.copy(), initial.score)
        if len(initial.plan.sequence):
            solver, parameters, _, then_general, _ = method
            search(
                initial.instance,
                best,
                solver,
                parameters,
                effort,
                then_general=then_general,
                seed=seed,
                threads=threads,
            )
        return finished(best)
    except Exception as fault:
        if on_fault is None:
            raise
        on_fault(fault)
    try:
        return finished(Incumbent(initial.instance, initial.plan, initial.score))
    except Violation as fault:
        return plan(simplify_input(planning_input, fault), deadline=0.0, seed=seed, on_fault=on_fault)


@gc_paused()
def _checked(initial: InitialSolution, best: Incumbent, method: SolverChoice, seconds: float, seed: int) -> Schedule:
    run = SolverRun(
        name=method.solver.name,
        seconds=round(seconds, 6),
        warm=initial.instance.warm,
        seed=seed,
        iterations=best.iterations,
    )
    caveats = [Caveat(code="solver_replaced", message=method.misfit)] if method.misfit else []
    schedule = render(initial.model, initial.instance, best.plan, initial.frozen, best.bound, run, caveats)
    check(initial.model.planning_input, schedule)
    return schedule
