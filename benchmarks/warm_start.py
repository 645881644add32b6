"""What a warm start is worth at 200 orders, after two more arrive: python benchmarks/warm_start.py"""

from collections.abc import Callable

from job_shop_problems import plant
from line_problems import changeovers, late_jobs
from oven_problems import dated_line

from rebatch.engine import solve
from rebatch.schemas import Problem

ORDERS, ARRIVALS, SEEDS = 200, 2, range(5)
SHORT, LONG = 0.05, 0.5
SHOPS: dict[str, Callable[[int, int], Problem]] = {
    "Line, late orders": lambda seed, orders: late_jobs(seed, orders, 10, 0.6, 0.4),
    "Line, tardiness": lambda seed, orders: changeovers(seed, orders, 10, 0.5),
    "Oven line": lambda seed, orders: dated_line(orders, 3, seed),
    "Job shop with lots": lambda seed, orders: Problem.model_validate(plant(seed, orders, 6, max_lots=3)),
    "Plant with shifts": lambda seed, orders: Problem.model_validate(plant(seed, orders, 6, shifts=True, twins=True)),
}


def values(problem: Problem) -> list[float]:
    """Cold with the long budget, then warm and cold with the short one."""
    problem = problem.model_copy(update={"shop": problem.shop.model_copy(update={"stability": 0})})
    previous = solve(problem.model_copy(update={"orders": problem.orders[:-ARRIVALS]}), budget=LONG, seed=1)
    runs = ((LONG, None), (SHORT, previous), (SHORT, None))
    return [solve(problem, budget=budget, previous=start).score.value for budget, start in runs]


def main() -> None:
    print(f"| Shop | Warm, {SHORT} s | Cold, {SHORT} s |\n|---|---:|---:|")
    for name, make in SHOPS.items():
        long, *short = map(sum, zip(*(values(make(seed, ORDERS + ARRIVALS)) for seed in SEEDS), strict=True))
        print(f"| {name} | " + " | ".join(f"{total / long - 1:+.1%}" for total in short) + " |", flush=True)


if __name__ == "__main__":
    main()
