"""`auto` on one machine at three budgets, beside the general solver and a paper's: python benchmarks/lines.py"""

from collections.abc import Callable

from line_problems import changeovers, late_jobs, lot_sizing

from rebatch.engine import solve
from rebatch.schemas import Problem

SEEDS, BUDGETS = range(2), (0.05, 0.2, 1.0)
KINDS: dict[str, tuple[Callable[[int], Problem], str | None]] = {
    "Late orders, 200 in 10 families": (lambda seed: late_jobs(seed, 200, 10, 0.7, 0.6), "gasi"),
    "Late orders, 1,000 in 40 families": (lambda seed: late_jobs(seed, 1000, 40, 0.7, 0.6), "gasi"),
    "Late weight, 200, releases": (lambda seed: changeovers(seed, 200, 12, 0.6, 0.4, "late_orders"), "gasi"),
    "Tardiness, 200, releases": (lambda seed: changeovers(seed, 200, 12, 0.6, 0.4), None),
    "Tardiness, 60, each its own family": (lambda seed: changeovers(seed, 60, 60, 0.6), None),
    "Makespan, 200, releases": (lambda seed: changeovers(seed, 200, 12, 0.6, 0.7, "makespan"), None),
    "Lot sizing, 8 items, 200 periods": (lambda seed: lot_sizing(seed, 8, 0.7, periods=200), "gabsp"),
}


def mean_value(problems: list[Problem], solver: str, budget: float) -> str:
    schedules = [solve(problem, budget, solver) for problem in problems]
    if any(schedule.warnings for schedule in schedules):
        return "late"
    return f"{sum(schedule.score.value for schedule in schedules) / len(schedules):,.1f}"


def main() -> None:
    columns = [*(f"`auto`, {budget:g} s" for budget in BUDGETS), "`general`, 1 s", "`gasi` or `gabsp`, 1 s"]
    print(f"| Problem | {' | '.join(columns)} |\n|---|" + "---:|" * len(columns))
    for name, (make, paper) in KINDS.items():
        problems = [make(seed) for seed in SEEDS]
        runs = [*(("auto", budget) for budget in BUDGETS), ("general", 1.0), (paper, 1.0)]
        values = [mean_value(problems, solver, budget) if solver else "" for solver, budget in runs]
        print(f"| {name} | {' | '.join(values)} |", flush=True)


if __name__ == "__main__":
    main()
