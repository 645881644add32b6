"""From a situation to a checked schedule: repair, search, render, check."""

from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any

from ..schemas import Problem, Schedule
from ..schemas.collector import collector_paused
from ..schemas.schedule import Caveat, SolverRun
from .check import Violation, check
from .outset import Outset, outset_of
from .preparation import Method, is_prepared, method_for, prepare, prepare_all
from .render import render
from .retreat import retreat
from .search import Effort, Incumbent, search
from .situation import Situation, situation_of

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
    situation = situation_of(problem, previous)
    method = method_for(situation, solver or problem.shop.solver, parameters)
    before = perf_counter()
    prepare(situation, method=method)
    if (preparation := perf_counter() - before) > _NOTICEABLE_PREPARATION:
        began += preparation
    deadline = began + (problem.shop.budget if budget is None else budget)
    return plan(situation, deadline=deadline, iterations=iterations, seed=seed, threads=threads, method=method)


def plan(
    situation: Situation,
    *,
    deadline: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    stop: Callable[[], bool] | None = None,
    on_fault: Callable[[Exception], None] | None = None,
    method: Method | None = None,
) -> Schedule:
    """The best checked schedule by `deadline` on `time.perf_counter`, or after `iterations`.

    With `on_fault`, a solver that crashes, or a plan that fails the check, is reported there and costs only the search.
    """
    began = perf_counter()
    method = method or method_for(situation)
    outset = outset_of(situation, method.traits)
    items = len(outset.plan.sequence) * max(1, len(outset.model.shop.line)) + len(outset.instance.held)
    items += len(outset.model.shop.orders)
    if deadline is None:
        deadline = began + situation.shop.budget
    search_until = deadline - _Finishing.estimate(items)
    # Plans that are only ever repaired decay, so there is a little search even where the rest uses up the budget.
    overrun = _OVERRUN + _OVERRUN_SHARE * (deadline - began)
    least = perf_counter() + min(overrun, (deadline - began) / 2)
    if situation.previous:  # a first plan has had no search at all, so it gets this even where it is overdue
        least = min(least, search_until + overrun)
    effort = Effort(max(search_until, least), iterations, stop)

    def finished(best: Incumbent) -> Schedule:
        searched = perf_counter()
        schedule = _checked(outset, best, method, searched - began, seed)
        _Finishing.learn(items, perf_counter() - searched)
        return schedule

    try:
        best = Incumbent(outset.instance, outset.plan.copy(), outset.tally)
        if len(outset.plan.sequence):
            solver, parameters, _, then_general, _ = method
            search(
                outset.instance, best, solver, parameters, effort, then_general=then_general, seed=seed, threads=threads
            )
        return finished(best)
    except Exception as fault:
        if on_fault is None:
            raise
        on_fault(fault)
    try:
        return finished(Incumbent(outset.instance, outset.plan, outset.tally))
    except Violation as fault:
        return plan(retreat(situation, fault), deadline=0.0, seed=seed, on_fault=on_fault)


@collector_paused()
def _checked(outset: Outset, best: Incumbent, method: Method, seconds: float, seed: int) -> Schedule:
    run = SolverRun(
        name=method.solver.name,
        seconds=round(seconds, 6),
        warm=outset.instance.warm,
        seed=seed,
        iterations=best.iterations,
    )
    caveats = [Caveat(code="solver_replaced", message=method.misfit)] if method.misfit else []
    schedule = render(outset.model, outset.instance, best.plan, outset.frozen, best.bound, run, caveats)
    check(outset.model.situation, schedule)
    return schedule
