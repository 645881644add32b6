"""Runs rebatch and OR-Tools CP-SAT on the same problems, and prints the table of docs/peers.md.

It needs the `bench` extra. With a folder, it takes the problem files there in place of the generated problems.
"""

import argparse
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from job_shop_problems import classic, just_in_time, plant
from line_problems import changeovers, late_jobs, lot_sizing
from oven_problems import basnet_line, dated_line, flow_shop
from peer.facts import Facts
from peer.judging import check_peer, our_value
from peer.report import Contest, plot, print_heading, print_row, print_totals
from peer.running import Unstated, hint, run, state

from rebatch.cli.files import FileError, read_problem
from rebatch.engine import solve
from rebatch.schemas import Problem, Schedule

BUDGETS = (0.05, 1.0, 10.0)
SUFFIXES = (".json", ".toml", ".yaml", ".yml")
ARRIVALS, EARLIER_BUDGET = 2, 0.5
# A problem whose name ends so is planned after two orders have arrived.
AFTER_ARRIVALS = ", 2 just in"
GENERATED: dict[str, Callable[[int], Any]] = {
    "One machine, late orders, 50": lambda seed: late_jobs(seed, 50, 6, 0.6, 0.6),
    "One machine, changeovers, 40": lambda seed: changeovers(seed, 40, 8, 0.4, releases=0.5),
    "Lot sizing, 5 items": lambda seed: lot_sizing(seed, 5, 0.7),
    "Oven line, 50 x 25": lambda seed: basnet_line(50, 25, seed),
    "Oven line with dates, 40 x 3" + AFTER_ARRIVALS: lambda seed: dated_line(40, 3, seed),
    "Flow shop, 30 x 10": lambda seed: flow_shop(30, 10, seed),
    "Job shop, 15 x 15": lambda seed: classic(seed, 15, 15),
    "Flexible job shop, 20 x 10": lambda seed: classic(seed, 20, 10, options=3),
    "Plant with set-ups, 30 x 6" + AFTER_ARRIVALS: lambda seed: plant(seed, 30, 6, twins=True),
    "Plant with shifts, 20 x 6": lambda seed: plant(seed, 20, 6, shifts=True),
    "Transfer lots, 8 x 5": lambda seed: plant(seed, 8, 5, objective="makespan", max_lots=3),
    "Equal lots and costs, 5 x 5": lambda seed: just_in_time(seed, 5, 5),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="of problem files: JSON, TOML or YAML")
    parser.add_argument("--only", default="", help="take the problems whose name has this in it")
    parser.add_argument("--seed", type=int, default=0, help="of the generated problems")
    parser.add_argument("--budgets", type=float, nargs="+", default=BUDGETS, metavar="SECONDS")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="for the peer; rebatch has one thread")
    parser.add_argument("--lns-only", action="store_true", help="the peer spends all its time on neighbourhood search")
    parser.add_argument("--plot", type=Path, default=Path("peers.png"), help="where to write the plot")
    options = parser.parse_args()
    if not all(0 < budget < math.inf for budget in options.budgets) or options.workers < 1:
        parser.error("budgets and workers must be above 0")
    if options.folder and not options.folder.is_dir():
        parser.error(f"{options.folder} is not a folder")
    if not options.plot.parent.is_dir():
        parser.error(f"there is no folder {options.plot.parent} for the plot")
    cases = [
        (name, make) for name, make in _cases(options.folder, options.seed) if options.only.lower() in name.lower()
    ]
    if not cases:
        parser.error(f"no problem to run; files must end in {', '.join(SUFFIXES)}, and names must match --only")

    budgets, outcomes, began = sorted(set(options.budgets)), [], time.monotonic()
    settings = {"num_workers": options.workers, "use_lns_only": options.lns_only}
    print_heading(budgets)
    for name, make in cases:
        try:
            outcomes.append(contest(name, Problem.model_validate(make()), budgets, settings))
            print_row(outcomes[-1])
        except (FileError, Unstated) as why:
            print(f"Left out {name}: {why}", file=sys.stderr)
    if outcomes:
        print_totals(outcomes)
        plot(outcomes, options.plot)
    print(f"took {time.monotonic() - began:.0f} s", file=sys.stderr)
    return int(len(outcomes) < len(cases)) if outcomes else 2


def _cases(folder: Path | None, seed: int) -> Iterator[tuple[str, Callable[[], Any]]]:
    if folder is None:
        return ((name, lambda draw=draw: draw(seed)) for name, draw in GENERATED.items())
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    return ((path.name, lambda path=path: read_problem(path)) for path in paths)


def contest(name: str, problem: Problem, budgets: list[float], settings: dict[str, Any]) -> Contest:
    """Both sides begin with the plan that rebatch has before any search."""
    # The peer's objective knows no price on moves, no freeze and no caution.
    shop = problem.shop.model_copy(update={"stability": 0, "freeze": 0, "caution": 0})
    problem = problem.model_copy(update={"shop": shop})
    previous = _before_arrivals(problem) if name.endswith(AFTER_ARRIVALS) else _meeting_hard_dates(problem)
    first = solve(problem, iterations=0, previous=previous)
    if first.unscheduled or not first.operations:
        raise Unstated("it has no orders, or some that cannot be scheduled")
    start = our_value(problem, first, previous)

    facts = Facts(problem, first)
    placements = facts.placements_of(first)
    statement = state(facts, placements)
    hinted = hint(statement, placements)
    if start < math.inf and (hinted is None or not math.isclose(hinted, start, rel_tol=1e-6, abs_tol=1e-6)):
        raise Unstated(f"the first plan is worth {start}, but {hinted} in the peer's model")
    found, proven = run(statement, max_time_in_seconds=budgets[-1], **settings)
    for solution in found:
        check_peer(facts, solution.placements, solution.value)

    ours = {}
    for budget in budgets:
        schedule = solve(problem, budget=budget, previous=previous)
        ours[budget] = our_value(problem, schedule, previous)
    trace = [(0.0, start)]
    for solution in found:
        trace.append((solution.seconds, min(solution.value, trace[-1][1])))
    return Contest(name, statement.name, ours, trace, proven)


def _before_arrivals(problem: Problem) -> Schedule:
    return solve(problem.model_copy(update={"orders": problem.orders[:-ARRIVALS]}), budget=EARLIER_BUDGET)


def _meeting_hard_dates(problem: Problem) -> Schedule | None:
    """The first plan that does so, since the peer can make no use of one that does not."""
    for iterations in (0, 4, 16, 64, 256, 1024, 4096) if problem.shop.hard_due else ():
        schedule = solve(problem, iterations=iterations, solver="general")
        if not any(order.late_seconds for order in schedule.orders):
            return schedule
    return None


if __name__ == "__main__":
    sys.exit(main())
