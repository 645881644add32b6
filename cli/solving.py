"""One plan from files, as `solve`, `quote` and `lotsize` make it."""

import sys
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING

from .terminal import CommandError, tell

if TYPE_CHECKING:
    from ..engine.planning_input import PlanningInput
    from ..schemas import Problem, Schedule
    from .files.inputs import Inputs


def read_previous(path: Path | None, problem: "Problem") -> "Schedule | None":
    from .files.inputs import read_schedule

    previous = path and read_schedule(path)
    if previous and previous.shop != problem.shop.id:
        raise CommandError(f"--previous {path} is a schedule of shop {previous.shop!r}, not of {problem.shop.id!r}")
    return previous


def input_with_progress(inputs: "Inputs", now: datetime, previous: "Schedule | None" = None) -> "PlanningInput":
    """Work that the sheets show as begun or held goes through a shop's state, just as it would in the daemon."""
    from ..engine.planning_input import input_of
    from ..engine.state import Limits, Rejected, ShopState
    from ..schemas import Event
    from .files.orders.reports import DraftEvent, floor_reports, hold_changes

    problem, listed = inputs.problem(now), list(inputs.sheet.open.values())
    fresh = input_of(problem, previous)
    if not (reports := floor_reports(problem.shop, listed, {}, now) + hold_changes(listed, {})):
        return fresh
    # The solver's fit is judged later, for the one that the user has chosen.
    shop = problem.shop.model_copy(update={"clock": "wall", "solver": "auto", "solver_parameters": {}})
    state = ShopState(shop.id, Limits(max_orders=sys.maxsize, max_operations=sys.maxsize))
    messages = [
        DraftEvent("shop.defined", shop),
        *(DraftEvent("order.placed", order) for order in problem.orders),
        *reports,
    ]
    try:
        for number, (kind, data, time) in enumerate(messages):
            state.apply(Event(id=str(number), type=kind, subject=shop.id, data=data, time=time), fresh.now)
    except Rejected as rejected:
        raise CommandError(rejected.reason) from None
    reported = state.planning_input(fresh.now)
    return replace(fresh, jobs=reported.jobs, stations=reported.stations, crews=reported.crews, tools=reported.tools)


def plan_once(
    problem: "Problem",
    previous: "Schedule | None",
    budget: float | None,
    iterations: int | None,
    solver: str | None = None,
    parameters: Mapping[str, str] | None = None,
) -> "Schedule":
    from ..engine.planning_input import input_of

    return plan_input(input_of(problem, previous), budget, iterations, solver, parameters)


def plan_input(
    planning_input: "PlanningInput",
    budget: float | None,
    iterations: int | None,
    solver: str | None = None,
    parameters: Mapping[str, str] | None = None,
    seed: int = 0,
    threads: int = 1,
) -> "Schedule":
    from ..engine.planning import plan, prepare
    from ..engine.search.selection import choose_solver
    from ..engine.solvers import SolverMisfit

    if budget is not None and iterations is not None:
        raise CommandError("give --budget or --iterations, not both")
    if budget is not None and not budget < 1e9:
        raise CommandError("--budget must be a number of seconds")
    shop = planning_input.shop
    try:
        method = choose_solver(planning_input, solver or shop.solver, parameters)
    except SolverMisfit as misfit:
        raise CommandError(str(misfit)) from None
    prepare(planning_input, tell, method)
    deadline = perf_counter() + (shop.budget if budget is None else budget)
    return plan(planning_input, deadline=deadline, iterations=iterations, seed=seed, threads=threads, method=method)
