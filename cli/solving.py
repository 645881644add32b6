"""One plan from files, as `solve`, `quote` and `lotsize` make it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from .terminal import CommandError, tell

if TYPE_CHECKING:
    from ..schemas import Problem, Schedule


def read_previous(path: Path | None, problem: "Problem") -> "Schedule | None":
    from .files.inputs import read_schedule

    previous = path and read_schedule(path)
    if previous and previous.shop != problem.shop.id:
        raise CommandError(f"--previous {path} is a schedule of shop {previous.shop!r}, not of {problem.shop.id!r}")
    return previous


def plan_once(
    problem: "Problem",
    previous: "Schedule | None",
    budget: float | None,
    iterations: int | None,
    solver: str | None = None,
    parameters: Mapping[str, str] | None = None,
    seed: int = 0,
    threads: int = 1,
) -> "Schedule":
    from ..engine import solve
    from ..engine.planning_input import input_of
    from ..engine.search.selection import choose_solver
    from ..engine.solvers import SolverMisfit
    from ..engine.warmup.warmup import prepare

    if budget is not None and iterations is not None:
        raise CommandError("give --budget or --iterations, not both")
    if budget is not None and not budget < 1e9:
        raise CommandError("--budget must be a number of seconds")
    planning_input = input_of(problem)
    try:
        method = choose_solver(planning_input, solver or problem.shop.solver, parameters)
    except SolverMisfit as misfit:
        raise CommandError(str(misfit)) from None
    prepare(planning_input, tell, method)
    return solve(problem, budget, solver, seed, threads, previous, iterations=iterations, parameters=parameters)
