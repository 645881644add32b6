"""Quality against time on generated plants, beside a plain dispatching rule and CP-SAT. It needs the `bench` extra.

Prints the table of docs/benchmarks.md, and draws its plot.
"""

import argparse
import math
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from plants import HOURS_A_DAY, plant

from rebatch.engine import solve
from rebatch.schemas import Problem, Schedule

OURS, PEER, RULE = "#1f6fb2", "#d1651a", "#777777"


class Result(NamedTuple):
    title: str
    ours: dict[float, float]
    """Weighted tardy hours, by budget."""
    megabytes: float
    rule: float
    trace: list[tuple[float, float]]
    """CP-SAT's values, each with the time from which it had it."""
    peer_megabytes: float


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _apart(function: Any, *arguments: Any) -> Any:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _run_ours(data: dict[str, Any], budgets: list[float], threads: int) -> tuple[dict[float, float], str, float]:
    problem = Problem.model_validate(data)
    first = solve(problem, budget=0).model_dump_json()
    values = {budget: solve(problem, budget=budget, threads=threads).score.value for budget in budgets}
    return values, first, _peak_megabytes()


def _run_peers(data: dict[str, Any], first: str, seconds: float) -> tuple[float, list[tuple[float, float]], float]:
    """CP-SAT starts from the rule's plan. Both plans pass the check that guards ours."""
    from peer.facts import Facts
    from peer.judging import check_peer
    from peer.plants import Plant
    from peer.rule import dispatch, weighted_tardiness
    from peer.running import hint, run

    facts = Facts(Problem.model_validate(data), Schedule.model_validate_json(first))
    placements = dispatch(facts)
    check_peer(facts, placements, rule := weighted_tardiness(facts, placements))
    statement, trace = Plant(facts, placements, HOURS_A_DAY), [(0.0, rule)]
    if (hinted := hint(statement, placements)) is None or not math.isclose(hinted, rule, rel_tol=1e-6, abs_tol=1e-6):
        raise RuntimeError(f"the rule's plan is worth {rule}, but {hinted} in CP-SAT's model")
    found, _ = run(statement, max_time_in_seconds=seconds, num_workers=os.cpu_count() or 1, use_lns_only=True)
    for solution in found[-1:]:
        check_peer(facts, solution.placements, solution.value)
    for solution in found:
        trace.append((solution.seconds, min(solution.value, trace[-1][1])))
    return rule, trace, _peak_megabytes()


def measure(operations: int, options: argparse.Namespace) -> Result:
    data = plant(options.seed, operations)
    ours, first, megabytes = _apart(_run_ours, data, options.budgets, options.threads)
    title = f"{operations:,} operations, {len(data['shop']['machines'])} machines"
    return Result(title, ours, megabytes, *_apart(_run_peers, data, first, options.budgets[-1]))


def plot(results: list[Result], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import NullFormatter, StrMethodFormatter

    figure = Figure((3.6 * max(2, len(results)), 3.2), layout="constrained")
    for place, result in enumerate(results, 1):
        axes, budgets = figure.add_subplot(1, len(results), place), [budget for budget in result.ours if budget]
        times, values = zip(*result.trace, (max(budgets[-1], result.trace[-1][0]), result.trace[-1][1]), strict=True)
        axes.axhline(result.rule, color=RULE, linestyle="--", label="Dispatching rule", zorder=3)
        axes.step([max(budgets[0], time) for time in times], values, where="post", color=PEER, label="CP-SAT")
        axes.plot(budgets, [result.ours[budget] for budget in budgets], "o-", color=OURS, label="rebatch")
        axes.set(xscale="log", xticks=budgets, ylim=(0, None))
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g} s"), minor_formatter=NullFormatter())
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.set_title(result.title, fontsize=10)
        axes.spines[["top", "right"]].set_visible(False)
    figure.supylabel("Weighted tardy hours", fontsize=10)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", type=int, nargs="+", default=[600, 2500, 10_000])
    parser.add_argument("--budgets", type=float, nargs="+", default=[0, 0.2, 1, 5, 20], metavar="SECONDS")
    parser.add_argument("--threads", type=int, default=1, help="for rebatch; CP-SAT has every core")
    parser.add_argument("--seed", type=int, default=0, help="of the plants")
    parser.add_argument("--plot", type=Path, default=Path("scaling.png"), help="where to write the plot")
    options = parser.parse_args()
    options.budgets = sorted(set(options.budgets))
    if not 0 <= options.budgets[0] <= options.budgets[-1] < math.inf or not options.budgets[-1]:
        parser.error("budgets must be 0 or more, and one above 0")
    if min(*options.operations, options.threads) < 1:
        parser.error("operations and threads must be above 0")
    if not options.plot.parent.is_dir():
        parser.error(f"there is no folder {options.plot.parent} for the plot")
    titles = ["Rule", f"CP-SAT, {options.budgets[-1]:g} s", *(f"rebatch, {each:g} s" for each in options.budgets)]
    print(f"| Plant | {' | '.join(titles)} | Peak MB: rebatch / CP-SAT |\n|---|" + "---:|" * (len(titles) + 1))
    results = []
    for operations in options.operations:
        results.append(result := measure(operations, options))
        values = " | ".join(f"{value:,.0f}" for value in (result.rule, result.trace[-1][1], *result.ours.values()))
        print(f"| {result.title} | {values} | {result.megabytes:,.0f} / {result.peer_megabytes:,.0f} |", flush=True)
    plot(results, options.plot)


if __name__ == "__main__":
    main()
