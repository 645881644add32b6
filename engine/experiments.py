"""The papers' two experiments: Taguchi's L9 array over the twin-chromosome algorithm, and the sweep of two weights."""

from collections.abc import Callable, Iterator, Mapping
from time import perf_counter
from typing import Any, NamedTuple

from ..schemas import Problem
from .construct.initial import InitialSolution, build_initial
from .core.evaluator import Evaluator
from .core.objective import Rank, score_plan, sort_key
from .jit.rng import new_rng
from .planning_input import input_of
from .search.driver import Incumbent, StopCriterion, search
from .search.selection import SolverChoice, choose_solver
from .warmup.warmup import prepare

# Millas and Vosniakos, Table 6: population, crossover and mutation.
L9 = (
    (30, 0.75, 0.05),
    (30, 0.85, 0.10),
    (30, 0.95, 0.15),
    (40, 0.75, 0.15),
    (40, 0.85, 0.05),
    (40, 0.95, 0.10),
    (50, 0.75, 0.10),
    (50, 0.85, 0.15),
    (50, 0.95, 0.05),
)
# Chan, Wong and Chan, Table 2: the weights of penalties and of set-ups.
WEIGHTS = ((1.0, 0.0), (0.9, 0.1), (0.7, 0.3), (0.5, 0.5), (0.0, 1.0))

Announce = Callable[[str], None] | None


class NothingToPlan(ValueError):
    """No order has work that a solver could arrange."""


class RunResult(NamedTuple):
    """A solver's own best plan. Times are seconds."""

    rank: Rank
    value: float
    makespan: int
    tardy_orders: int
    mean_tardiness: float
    """Over all orders."""
    changeover: int


class Costs(NamedTuple):
    """A plan's costs, with no weights in them."""

    penalties: float
    setups: float
    tardy_orders: int
    lots: int


def _prepared(
    problem: Problem, solver: str, given: Mapping[str, Any], announce: Announce
) -> tuple[SolverChoice, InitialSolution]:
    planning_input = input_of(problem)
    method = choose_solver(planning_input, solver, given)
    prepare(planning_input, announce, method)
    initial = build_initial(planning_input, method.traits)
    if not len(initial.plan.sequence):
        raise NothingToPlan("there is no work to plan; give an order sheet after the shop file")
    return method, initial


def run_alone(
    problem: Problem,
    solver: str,
    parameters: Mapping[str, Any],
    seed: int = 0,
    announce: Announce = None,
    on_slice: Callable[[Any], None] | None = None,
) -> RunResult:
    """Run a solver that ends by itself. Unlike `solve`, this never falls back on the repaired plan."""
    method, (_, instance, start, repaired, _) = _prepared(problem, solver, parameters, announce)
    running = method.solver.start(instance, start, new_rng(seed), method.parameters)
    while not running.finished:
        running.advance(100, 0.0)
        if on_slice:
            on_slice(running)
    found, evaluator = instance.timed(instance.validated(running.best()))
    completions = evaluator.times.orders["completion"]
    late = (completions - instance.shop.orders["due"]).clip(0)
    tardy = int((late > 0).sum())
    its_rank = sort_key(instance.shop.rules, found, repaired)
    return RunResult(its_rank, found.value, int(completions.max()), tardy, float(late.mean()), int(found.setup))


def taguchi_runs(
    problem: Problem,
    generations: int,
    seed: int = 0,
    announce: Announce = None,
    on_progress: Callable[[int], None] = lambda generations: None,
) -> Iterator[tuple[dict[str, Any], RunResult]]:
    """Each row's parameters and outcome. `on_progress` hears how many generations are done in all."""
    own = problem.shop.solver_parameters if problem.shop.solver == "millas" else {}
    for row, (population, crossover, mutation) in enumerate(L9):
        parameters = {**own, "population": population, "crossover": crossover, "mutation": mutation}

        def report(running: Any, before: int = row * generations) -> None:
            on_progress(before + running.generation)

        yield (
            parameters,
            run_alone(problem, "millas", parameters | {"generations": generations}, seed, announce, report),
        )


def costs_under(
    problem: Problem,
    weights: tuple[float, float],
    solver: str,
    budget: float,
    iterations: int | None = None,
    seed: int = 0,
    announce: Announce = None,
) -> Costs:
    """Plan under `cost` with these weights of penalties and set-ups, and price the plan with both weights at 1."""

    def weighted(penalty: float, setup: float) -> Problem:
        terms = {"objective": "cost", "penalty_weight": penalty, "setup_weight": setup}
        return problem.model_copy(update={"shop": problem.shop.model_copy(update=terms)})

    method, (_, instance, start, repaired, _) = _prepared(weighted(*weights), solver, {}, announce)
    best, effort = Incumbent(instance, start, repaired), StopCriterion(perf_counter() + budget, iterations)
    search(
        instance, best, method.solver, method.parameters, effort, then_general=method.then_general, seed=seed, threads=1
    )
    plain, times = (
        build_initial(input_of(weighted(1, 1)), method.traits).instance.shop,
        instance.timed(best.plan)[1].times,
    )
    score_plan(plain, best.plan, times, 0)
    setups = Evaluator(plain)
    setups.time_earliest(best.plan)
    tardy = (times.orders["completion"] > plain.orders["due"]).sum()
    lots = (best.plan.sizes > 0).sum()
    return Costs(float(times.orders["penalty"].sum()), float(setups.times.setup_totals[1]), int(tardy), int(lots))
