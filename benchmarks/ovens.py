"""Reruns the comparison of Basnet's Table 1 on generated problems, and prints the tables of docs/ovens.md."""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

from oven_problems import basnet_line, dated_line, flow_shop

from rebatch.engine import solve
from rebatch.schemas import Problem, Schedule

SIZES = (
    (6, 3),
    (6, 5),
    (6, 25),
    (10, 5),
    (10, 25),
    (10, 50),
    (20, 25),
    (20, 50),
    (50, 25),
    (50, 50),
    (100, 50),
    (100, 100),
)
SOLVERS = ("basnet-greedy", "basnet-beam", "basnet-enumeration", "auto")
LARGE = (1000, 10)
MEGABYTE = 1024 * (1024 if sys.platform == "darwin" else 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("paper", "others", "large"))
    parser.add_argument("--problems", type=int, default=3, help="of each size; the paper has 15")
    parser.add_argument("--budget", type=float, default=0.5, help="seconds for each plan")
    options = parser.parse_args()
    seeds = range(options.problems)
    if options.only in (None, "large"):  # first, since a child inherits its parent's peak of memory
        print_large(options.budget)
    if options.only in (None, "paper"):
        print_paper(seeds, options.budget)
    if options.only in (None, "others"):
        print_others(seeds, options.budget / 2)


def heading(*titles: str) -> None:
    print("\n| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def mean_value(schedules: list[Schedule]) -> str:
    return f"{fmean(schedule.score.value for schedule in schedules):,.1f}"


def mean_bound(schedules: list[Schedule]) -> str:
    return f"{fmean(schedule.score.bound or 0 for schedule in schedules):,.1f}"


def print_paper(seeds: range, budget: float) -> None:
    heading("Orders x ovens", *(f"`{solver}`" for solver in SOLVERS), "Bound")
    for orders, ovens in SIZES:
        problems = [basnet_line(orders, ovens, seed) for seed in seeds]
        runs = [[solve(problem, budget=budget, solver=solver) for problem in problems] for solver in SOLVERS]
        row(f"{orders} x {ovens}", *map(mean_value, runs), mean_bound(runs[-1]))


def print_others(seeds: range, budget: float) -> None:
    kinds = {
        "Flow shop, 50 x 10, makespan": lambda seed: flow_shop(50, 10, seed),
        "100 x 3 with releases, makespan": lambda seed: dated_line(100, 3, seed, "makespan"),
        "30 x 3, tardiness": lambda seed: dated_line(30, 3, seed),
        "100 x 3, tardiness": lambda seed: dated_line(100, 3, seed),
        "100 x 3, families apart, tardiness": lambda seed: dated_line(100, 3, seed, mix=False),
        "100 x 3, late orders": lambda seed: dated_line(100, 3, seed, "late_orders"),
    }
    heading("Line", "First plan", "`general`", "`auto`", "Bound")
    for name, draw in kinds.items():
        problems = [draw(seed) for seed in seeds]
        runs = [[solve(problem, iterations=0) for problem in problems]]
        runs += [
            [solve(problem, budget=budget, solver=solver) for problem in problems] for solver in ("general", "auto")
        ]
        row(name, *map(mean_value, runs), mean_bound(runs[-1]))


def print_large(budget: float) -> None:
    heading(f"{LARGE[0]:,} orders x {LARGE[1]} ovens", "Makespan", "Seconds", "MB beyond the idle process")
    for solver in SOLVERS:
        for task in (warm_up, plan_large):  # each in a new process, so that compiling is in nobody's peak
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                cells = pool.submit(task, solver, budget).result()
        row(f"`{solver}`", *cells)


def warm_up(solver: str, budget: float) -> tuple[str, ...]:
    solve(basnet_line(6, LARGE[1], 0), iterations=1, solver=solver)
    return ()


def plan_large(solver: str, budget: float) -> tuple[str, ...]:
    warm_up(solver, budget)
    idle = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    problem: Problem = basnet_line(*LARGE, 0)
    began = time.perf_counter()
    schedule = solve(problem, budget=budget, solver=solver)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{schedule.score.value:,.0f}", f"{seconds:.2f}", f"{(peak - idle) / MEGABYTE:.0f}"


if __name__ == "__main__":
    main()
