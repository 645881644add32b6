"""The comparisons of Crauwels, Potts and Van Wassenhove (1995), Tables 1 to 5: python benchmarks/crauwels.py"""

import argparse
from collections.abc import Callable
from functools import cache
from itertools import product
from statistics import mean
from typing import Any, NamedTuple

from line_problems import late_jobs

from rebatch.engine import solve
from rebatch.schemas import Problem

FAMILIES, SIZES, FACTORS = (4, 6, 8, 10), (30, 40, 50), (0.2, 0.4, 0.6, 0.8, 1.0)
# Enough for any run to end by the paper's own rule.
UNLIMITED = 10**7


class Variant(NamedTuple):
    name: str
    solver: str
    settings: Callable[[int], dict[str, Any]]
    """By the number of jobs."""
    paper: tuple[float, ...]
    """The paper's NO, as a mean over the numbers of families, for each size."""


def _short(name: str, solver: str, paper: float, **settings: Any) -> Variant:
    return Variant(name, solver, lambda _: {"starts": 1} | settings, (paper,))


AT_50_JOBS = {
    1: [
        _short("DJ(1)", "descent", 51.25, levels=100),
        _short("DB(1)", "descent", 53.5, levels=100, neighbourhood="batch"),
        _short("DJ(5)", "descent", 67, levels=20, starts=5),
        _short("DB(5)", "descent", 64.75, levels=20, starts=5, neighbourhood="batch"),
    ],
    2: [
        _short("SAJ(1)", "annealing", 72, levels=100),
        _short("SAB(1)", "annealing", 65.5, levels=100, neighbourhood="batch"),
        _short("SAJ(5)", "annealing", 75.5, levels=20, starts=5),
        _short("SAB(5)", "annealing", 67, levels=20, starts=5, neighbourhood="batch"),
    ],
    3: [
        _short("TSJE(1)", "tabu", 59, levels=100, neighbourhood="job", tabu_list="early_sets"),
        _short("TSJJ(1)", "tabu", 61, levels=100, neighbourhood="job"),
        _short("TSBE(1)", "tabu", 72, levels=200, tabu_list="early_sets"),
        _short("TSBJ(1)", "tabu", 73.75, levels=200),
    ],
    4: [
        _short("GA", "gasi", 26.5, scaling=False, finish="none"),
        _short("GAS", "gasi", 78.5, finish="none"),
        _short("GASI", "gasi", 85.75),
        _short("GASL", "gasi", 79.75, finish="longer"),
    ],
}
TABLE_5 = [
    Variant("DJ(N/3)", "descent", lambda jobs: {"starts": jobs // 3}, (84, 80.75, 74.5)),
    Variant("SAJ(N/10)", "annealing", lambda jobs: {"starts": jobs // 10}, (84.75, 79, 75)),
    Variant("TSBJ(N/10)", "tabu", lambda jobs: {"starts": jobs // 10}, (86.75, 82.5, 75.75)),
    Variant("GASI", "gasi", lambda _: {"starts": 1}, (86.75, 89, 85.75)),
]


class Case(NamedTuple):
    problem: Problem
    best: float
    is_proven: bool


@cache
def cases(jobs: int, families: int, each: int) -> list[Case]:
    found = []
    for number, (factor, spread, _) in enumerate(product(FACTORS, FACTORS, range(each))):
        problem = late_jobs((jobs * 100 + families) * 10_000 + number, jobs, families, factor, spread)
        score = solve(problem, solver="line", iterations=2000).score
        found.append(Case(problem, score.value, score.value == score.bound))
    return found


def figures(variant: Variant, jobs: int, each: int) -> tuple[list[float], float, float]:
    """NO by the number of families and D2, each for 100 problems, and the mean milliseconds of a run."""
    hits, far, seconds = [], [], []
    for families in FAMILIES:
        excess = []
        for case in cases(jobs, families, each):
            plan = solve(case.problem, solver=variant.solver, iterations=UNLIMITED, parameters=variant.settings(jobs))
            excess.append(plan.score.value - case.best)
            seconds.append(plan.solver.seconds)
        hits.append(100 * mean(more <= 0 for more in excess))
        far.append(100 * mean(more >= 2 for more in excess))
    return hits, mean(far), 1000 * mean(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=2, help="problems for each pair of TF and RDD; the paper has 4")
    each = parser.parse_args().each
    print("| Table | Method | " + " | ".join(f"F = {count}" for count in FAMILIES) + " | NO | Paper | D2 | ms |")
    print("|---|---|" + "---:|" * (len(FAMILIES) + 4))
    for table, variants in AT_50_JOBS.items():
        for variant in variants:
            hits, far, time = figures(variant, 50, each)
            shares = " | ".join(f"{share:.0f}" for share in (*hits, mean(hits), *variant.paper, far))
            print(f"| {table} | {variant.name} | {shares} | {time:.1f} |", flush=True)
    print("\n| Table 5 | " + " | ".join(f"NO, N = {jobs} | Paper" for jobs in SIZES) + " | D2 at 50 | ms at 50 |")
    print("|---|" + "---:|" * (2 * len(SIZES) + 2))
    for variant in TABLE_5:
        found = [figures(variant, jobs, each) for jobs in SIZES]
        cells = [f"{mean(hits):.0f} | {paper:.0f}" for (hits, *_), paper in zip(found, variant.paper, strict=True)]
        print(f"| {variant.name} | {' | '.join(cells)} | {found[-1][1]:.0f} | {found[-1][2]:.1f} |", flush=True)
    proven = [case.is_proven for size in product(SIZES, FAMILIES) for case in cases(*size, each)]
    print(f"\n`line` proved the optimum of {sum(proven)} of the {len(proven)} problems.")


if __name__ == "__main__":
    main()
