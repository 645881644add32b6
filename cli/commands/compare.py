"""`rebatch compare`: does planning help this floor?"""

from pathlib import Path
from typing import Annotated

import typer

from ..options.sheets import SheetOptions, with_order_flags
from ..options.workload import (
    FaultyOption,
    IterationsOption,
    NoiseOption,
    OrdersOption,
    SheetsArgument,
    SolverOption,
    StartOption,
    WorkloadArgument,
    check_effort,
    check_output,
    gather_workload,
)
from ..output.progress import showing_progress
from ..terminal import CommandError, one_line, tell

# A study makes tens of thousands of revisions, which at a shop's usual 0.2 s would take hours.
_BUDGET = 0.01


@with_order_flags
def compare(
    workload: WorkloadArgument,
    sheets: SheetsArgument = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            "--policy",
            "-p",
            help="fifo, edd, spt, atcs, shift, cold or warm, with any settings as in warm:budget=0.05,freeze=1800. "
            "Repeat it for each policy. Default: all seven.",
        ),
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, max=10_000, help="How many runs of each policy.")] = 10,
    seed: Annotated[int | None, typer.Option(min=0, max=2**62, help="The first seed. Default: the workload's.")] = None,
    orders: OrdersOption = None,
    solver: SolverOption = None,
    budget: Annotated[float | None, typer.Option(min=0, help=f"Seconds for a revision. Default: {_BUDGET}.")] = None,
    iterations: IterationsOption = None,
    freeze: Annotated[float | None, typer.Option(min=0, help="Seconds, in place of the shop's.")] = None,
    stability: Annotated[float | None, typer.Option(min=0, help="The price of a move, in place of the shop's.")] = None,
    faulty: FaultyOption = None,
    noise: NoiseOption = None,
    now: StartOption = None,
    reference: Annotated[
        str | None, typer.Option(help="The policy that the others are set against. Default: the first warm one.")
    ] = None,
    tuning_seeds: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=1000,
            help="Further seeds on which the rules are tuned. Default: as many as --seeds, up to 10, and none for one.",
        ),
    ] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=1000, help="Processes. Default: one for each core.")] = None,
    html: Annotated[Path | None, typer.Option(help="Also write a report with plots to this file.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results, with every run's, as JSON.")] = False,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Run dispatch rules and planning policies on the same orders, noise and breakdowns, and compare them."""
    from ...sim import SimulationError
    from ...sim.study.compare import compare as run_study
    from ...sim.study.page import render_study
    from ...sim.study.policies import PLANS, RULES, parse_policy
    from ...sim.study.table import study_lines

    check_effort(budget, iterations)
    check_output(html, workload, *sheets or ())
    chosen, rejected = gather_workload(workload, sheets or (), now, sheet_options)
    chosen = chosen.varied(seed=seed, orders=orders, faulty=faulty, noise=noise)
    budget = _BUDGET if budget is None and iterations is None else budget
    defaults = {"solver": solver, "budget": budget, "iterations": iterations, "freeze": freeze, "stability": stability}
    try:
        policies = [parse_policy(text, **defaults) for text in policy or (*RULES, *PLANS)]
        with showing_progress() as show:
            study = run_study(
                chosen,
                policies,
                range(chosen.seed, chosen.seed + seeds),
                reference=reference,
                tuning_seeds=tuning_seeds,
                workers=workers,
                on_progress=show,
            )
    except SimulationError as error:
        raise CommandError(str(error)) from None
    print(study.model_dump_json(indent=2) if as_json else "\n".join(map(one_line, study_lines(study))))
    if html:
        html.write_text(render_study(study), encoding="utf-8")
        tell(f"wrote {html}")
    if rejected:
        raise typer.Exit(1)
