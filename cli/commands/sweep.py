"""`rebatch sweep`: what the two weights of `cost` trade against each other."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..options.sheets import SheetOptions, with_order_flags
from ..options.solve import IterationsOption, NowOption
from ..options.workload import check_effort
from ..output.progress import showing_progress
from ..terminal import CommandError, tell

if TYPE_CHECKING:
    from ...engine.experiments import Costs

_BUDGET = 1.0


@with_order_flags
def sweep(
    files: Annotated[
        list[Path], typer.Argument(help="A shop file and order sheets, or a problem file.", metavar="FILE...")
    ],
    now: NowOption = None,
    weights: Annotated[
        list[str] | None,
        typer.Option(
            help="Of penalties and of set-ups. Repeatable. Default: 1/0, 0.9/0.1, 0.7/0.3, 0.5/0.5 and 0/1.",
            metavar="W1/W2",
        ),
    ] = None,
    solver: Annotated[str | None, typer.Option(help="In place of the shop's, such as chan.", metavar="NAME")] = None,
    budget: Annotated[
        float | None, typer.Option(min=0, help=f"Seconds for each plan. Default: {_BUDGET:g}.", metavar="SECONDS")
    ] = None,
    iterations: IterationsOption = None,
    seed: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Seeds every search.", metavar="N")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rows as JSON.")] = False,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Plan for cost under several weights of penalties and set-ups, and show what each plan really costs."""
    from ...engine.experiments import WEIGHTS, NothingToPlan, costs_under
    from ...engine.solvers import SolverMisfit
    from ..files.inputs import gather_problem

    check_effort(budget, iterations)
    pairs = [_pair(text) for text in weights] if weights else list(WEIGHTS)
    problem, rejected = gather_problem(files, sheet_options, now)
    effort, found = (_BUDGET if budget is None else budget, iterations), []
    try:
        with showing_progress() as show:
            for pair in pairs:
                found.append(costs_under(problem, pair, solver or problem.shop.solver, *effort, seed, tell))
                show("Plans", len(found), len(pairs))
    except (SolverMisfit, NothingToPlan) as fault:
        raise CommandError(str(fault)) from None
    if not any(costs.penalties or costs.setups for costs in found):
        tell(
            "note: no plan costs anything; orders have tardiness_cost and earliness_cost, machines setup_cost_per_hour"
        )
    if as_json:
        rows = zip(pairs, found, strict=True)
        print(
            json.dumps([{"penalty_weight": one, "setup_weight": two, **costs._asdict()} for (one, two), costs in rows])
        )
    else:
        print(_report(pairs, found))
    if rejected:
        raise typer.Exit(1)


def _pair(text: str) -> tuple[float, float]:
    try:
        penalty, setup = map(float, text.split("/"))
    except ValueError:
        penalty = setup = math.nan
    if not (0 <= penalty <= 1e9 and 0 <= setup <= 1e9 and penalty + setup > 0):
        raise CommandError(f"--weights {text!r} needs two numbers from 0 up, not both 0, as in --weights 0.9/0.1")
    return penalty, setup


def _report(pairs: list[tuple[float, float]], found: list["Costs"]) -> str:
    from ..output.text import aligned

    least = min(costs.penalties + costs.setups for costs in found)
    rows = [
        {
            "penalty_weight": f"{penalty:g}",
            "setup_weight": f"{setup:g}",
            "Penalties": f"{costs.penalties:,.2f}",
            "Set-ups": f"{costs.setups:,.2f}",
            "Overall": f"{costs.penalties + costs.setups:,.2f}"
            + " *" * (costs.penalties + costs.setups < least + 0.005),
            "Tardy orders": f"{costs.tardy_orders:,}",
            "Lots": f"{costs.lots:,}",
        }
        for (penalty, setup), costs in zip(pairs, found, strict=True)
    ]
    return "\n".join([*aligned(rows), "", "Costs are shown without their weights. * marks the least overall."])
