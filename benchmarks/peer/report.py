"""The table and the plot."""

import math
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

OURS, THEIRS = "#1f6fb2", "#d1651a"
COLUMNS = 4


class Contest(NamedTuple):
    name: str
    model: str
    ours: dict[float, float]
    """By budget."""
    trace: list[tuple[float, float]]
    """The peer's values, each with the time from which it had it."""
    proven: bool

    def theirs(self, budget: float) -> float:
        # The last solution may come a moment after the limit, and the peer is given it.
        return min(value for seconds, value in self.trace if seconds <= budget or budget == max(self.ours))

    def time_to_match(self, budget: float) -> float | None:
        return next((seconds for seconds, value in self.trace if not _beats(self.ours[budget], value)), None)


def _beats(one: float, other: float) -> bool:
    return one < other and not math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6)


def _value(value: float, rival: float) -> str:
    text = "none" if value == math.inf else f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
    return f"**{text}**" if _beats(value, rival) else text


def print_heading(budgets: list[float]) -> None:
    matches = " / ".join(f"{budget:g}" for budget in budgets)
    titles = ["Problem", "Peer's model", "Start", *(f"{budget:g} s: rebatch / peer" for budget in budgets)]
    titles.append(f"Seconds for the peer to match our {matches} s")
    print("| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")


def print_row(outcome: Contest) -> None:
    cells, matches = [outcome.name.replace("|", "\\|"), outcome.model, _value(outcome.trace[0][1], -math.inf)], []
    for budget, ours in outcome.ours.items():
        theirs, seconds = outcome.theirs(budget), outcome.time_to_match(budget)
        cells.append(f"{_value(ours, theirs)} / {_value(theirs, ours)}")
        matches.append(f"over {max(outcome.ours):g}" if seconds is None else f"{seconds:.2f}")
    cells[-1] += " (proven)" * outcome.proven
    print("| " + " | ".join([*cells, " / ".join(matches)]) + " |", flush=True)


def print_totals(outcomes: list[Contest]) -> None:
    print("\n| Budget | rebatch better | Equal | Peer better | Our worst case |\n|---|---|---|---|---|")
    for budget in outcomes[0].ours:
        pairs = {outcome.name: (outcome.ours[budget], outcome.theirs(budget)) for outcome in outcomes}
        wins = sum(_beats(ours, theirs) for ours, theirs in pairs.values())
        losses = [
            (ours / theirs - 1 if theirs else math.inf, name)
            for name, (ours, theirs) in pairs.items()
            if _beats(theirs, ours)
        ]
        worst = "{1}: {0:+.1%}".format(*max(losses)) if losses else ""
        print(f"| {budget:g} s | {wins} | {len(pairs) - wins - len(losses)} | {len(losses)} | {worst} |")


def plot(outcomes: list[Contest], path: Path) -> None:
    """For each problem, both sides' values against time."""
    columns = min(COLUMNS, len(outcomes))
    rows = math.ceil(len(outcomes) / columns)
    figure = Figure((3.1 * max(2, columns), 2.1 * rows + 0.7), layout="constrained")
    for place, outcome in enumerate(outcomes, 1):
        axes, budgets = figure.add_subplot(rows, columns, place), list(outcome.ours)
        left, right = budgets[0] / 2, max(budgets[-1], outcome.trace[-1][0])
        times = [*(max(left, seconds) for seconds, _ in outcome.trace), right]
        values = [value for _, value in outcome.trace]
        axes.step(times, [*values, values[-1]], where="post", color=THEIRS, label="CP-SAT")
        axes.plot(budgets, list(outcome.ours.values()), "o-", color=OURS, label="rebatch, one thread")
        axes.set_xscale("log")
        axes.set_xticks(budgets)
        axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g} s"), minor_formatter=NullFormatter())
        axes.set_title(outcome.name, fontsize=9, parse_math=False)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    figure.supylabel("Value of the objective (lower is better)", fontsize=10)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=100)
