"""The job-shop solvers side by side. Prints the tables of docs/job-shops.md.

python benchmarks/job_shops.py                 our own draws, cold and warm; about a minute
python benchmarks/job_shops.py millas FILE...  the four rules and the L9 runs, on problem files
python benchmarks/job_shops.py chan FILE...    GA2 and `auto`, on problem files
"""

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from statistics import mean

from job_shop_problems import Data, classic, just_in_time, plant

from rebatch.engine import solve
from rebatch.engine.experiments import run_alone, taguchi_runs
from rebatch.engine.solvers.papers.rules.parameters import RULES
from rebatch.schemas import Problem, Schedule

BUDGET, SEEDS = 0.2, range(101, 104)
BUSY = partial(plant, stations=10, shifts=True, twins=True)
KINDS: dict[str, Callable[[int], Data]] = {
    "makespan, 20 x 10": partial(classic, jobs=20, machines=10),
    "makespan, 20 x 10, up to 3 machines a step": partial(classic, jobs=20, machines=10, options=3),
    "makespan, 30 orders, 3 lots": partial(plant, orders=30, stations=6, max_lots=3, objective="makespan"),
    "tardiness, 15 x 10": partial(classic, jobs=15, machines=10, objective="tardiness"),
    "tardiness, 30 orders, 3 lots": partial(plant, orders=30, stations=6, max_lots=3),
    "tardiness, 100 orders, shifts": partial(BUSY, orders=100),
    "tardiness, 400 orders, shifts": partial(BUSY, orders=400),
    "late_orders, 100 orders, shifts": partial(BUSY, orders=100, objective="late_orders"),
    "cost, 10 x 5, 3 equal lots": partial(just_in_time, jobs=10, machines=5),
}
WARM_KINDS = ("tardiness, 30 orders, 3 lots", "tardiness, 100 orders, shifts", "late_orders, 100 orders, shifts")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"| {' | '.join(header)} |\n|---{'|--:' * (len(header) - 1)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def figure(values: Iterable[float]) -> str:
    value = mean(values)
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}"


def cold_row(kind: str) -> list[str]:
    problems = [Problem.model_validate(KINDS[kind](seed)) for seed in SEEDS]
    values = [
        [solve(problem, BUDGET, solver).score.value for problem in problems]
        for solver in ("auto", "general", "millas", "chan")
    ]
    values.append([min(run_alone(problem, rule, {}).value for rule in RULES) for problem in problems])
    return [kind, *map(figure, values)]


def warm_row(kind: str) -> list[str]:
    """Two urgent orders arrive in a shop that has a good plan."""
    schedules: list[list[Schedule]] = []
    for data in map(KINDS[kind], SEEDS):
        by_due = sorted(data["orders"], key=lambda order: order["due"])
        known = [order for place, order in enumerate(by_due) if place not in (3, 8)]
        previous = solve(Problem.model_validate(data | {"orders": known}), 1.0)
        revise = partial(solve, Problem.model_validate(data), previous=previous)
        schedules.append([revise(0.0), revise(BUDGET), revise(BUDGET, "general"), revise(BUDGET, previous=None)])
    cells = [
        figure(one.score.value for one in runs)
        + f" ({mean(one.changes.moved for one in runs):.0f})" * runs[0].solver.warm
        for runs in zip(*schedules, strict=True)
    ]
    return [kind, *cells]


def millas_row(name: str, problem: Problem) -> list[str]:
    """As in the paper, a rule's lot sizes evolve under the same algorithm."""
    spans = [run_alone(problem, "millas", {"rule": rule, "generations": 50}).makespan for rule in RULES]
    runs = [outcome.makespan for _, outcome in taguchi_runs(problem, 50)]
    return [name, *(f"{value:,.0f}" for value in (*spans, min(runs), mean(runs), solve(problem, 5.0).score.value))]


def chan_row(name: str, problem: Problem) -> list[str]:
    settings = {"starts": 1}, {"starts": 1, "population": 50, "generations": 400}
    values = [min(run_alone(problem, "chan", given, seed).value for seed in range(3)) for given in settings]
    return [name, *(f"{value:,.0f}" for value in (*values, solve(problem, 1.0).score.value))]


def main(paper: str = "", *files: str) -> None:
    problems = [(path.stem, Problem.model_validate_json(path.read_bytes())) for path in map(Path, files)]
    if not paper:
        print_table(["Shop", "`auto`", "`general`", "`millas`", "`chan`", "Best rule"], map(cold_row, KINDS))
        print_table(["Shop", "Repair alone", "`auto`", "`general`", "`auto`, cold"], map(warm_row, WARM_KINDS))
    elif paper == "millas" and problems:
        header = ["Problem", "SPT", "EDD", "MST", "EOD", "Best of L9", "Mean of L9", "`auto`, 5 s"]
        print_table(header, (millas_row(*named) for named in problems))
    elif paper == "chan" and problems:
        header = ["Problem", "GA2, 20 x 20", "GA2, 50 x 400", "`auto`, 1 s"]
        print_table(header, (chan_row(*named) for named in problems))
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
