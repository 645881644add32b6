"""GABSP against the optimum at the sizes of Jordan (1995), Table 5: python benchmarks/jordan.py"""

import argparse
from statistics import mean

from line_problems import lot_sizing

from rebatch.engine import solve

LOADS = {"low": 0.45, "medium": 0.65, "high": 0.8}
# The paper's mean deviation in percent, by items and load.
PAPER = {2: (0.07, 0.23, 0.56), 4: (0.14, 0.63, 0.82), 6: (0.11, 0.38, 0.41)}


def row(items: int, load: str, availability: str, count: int, paper: float | None) -> str:
    jobs, gaps, seconds, missed, unproven = [], [], [], 0, 0
    for seed in range(count):
        problem = lot_sizing(1000 * items + seed, items, LOADS[load], availability)
        best = solve(problem, solver="line", iterations=2000).score
        found = solve(problem, solver="gabsp", iterations=5000, parameters={"starts": 1})
        jobs.append(len(problem.orders))
        seconds.append(found.solver.seconds)
        if best.bound is None or best.value > best.bound + 1e-6:
            unproven += 1
        elif found.warnings:
            missed += 1
        else:
            gaps.append(max(0.0, 100 * (found.score.value / best.value - 1)))
    figures = f"{mean(gaps):.2f} | {'' if paper is None else paper} | {max(gaps):.1f} | {missed} | {unproven}"
    return f"| {availability} | {items} | {load} | {mean(jobs):.0f} | {figures} | {1000 * mean(seconds):.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=30, help="problems in a row of the table")
    count = parser.parse_args().count
    print("| Availability | Items | Load | Jobs | Mean gap, % | Paper | Worst, % | Left late | Unproven | ms |")
    print("|---|---:|---|" + "---:|" * 7)
    for items, deviations in PAPER.items():
        for load, paper in zip(LOADS, deviations, strict=True):
            print(row(items, load, "item", count, paper), flush=True)
    for load in LOADS:
        print(row(6, load, "batch", count, None), flush=True)


if __name__ == "__main__":
    main()
