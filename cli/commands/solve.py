"""`rebatch solve`: one plan from files."""

from pathlib import Path
from typing import Annotated

import typer

from ..options.sheets import SheetOptions, pairs_of, with_order_flags
from ..options.solve import BudgetOption, IterationsOption, NowOption, PreviousOption
from ..solving import input_with_progress, plan_input, read_previous
from ..terminal import CommandError, json_line, printable, tell


@with_order_flags
def solve(
    files: Annotated[
        list[Path], typer.Argument(help="A shop file and order sheets, or a problem file.", metavar="FILE")
    ],
    now: NowOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the schedule as JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the operations as CSV.")] = False,
    out: Annotated[
        list[Path] | None,
        typer.Option("--out", "-o", help="Also save as .csv, .tsv, .xlsx, .html or .json. Repeatable.", metavar="FILE"),
    ] = None,
    solver: Annotated[str | None, typer.Option(help="One that `rebatch solvers` lists.", metavar="NAME")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="A parameter of that solver. Repeatable.", metavar="NAME=VALUE")
    ] = None,
    budget: BudgetOption = None,
    iterations: IterationsOption = None,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 1, help="Seeds the search.", metavar="N")] = 0,
    threads: Annotated[int, typer.Option(min=1, max=256, help="Searches to run side by side.", metavar="N")] = 1,
    previous: PreviousOption = None,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Make one plan from files, with no daemon.

    It starts at --now, or else at a problem file's own time, or else at this moment.
    """
    from ..files.inputs import gather
    from ..output.formats import check_targets, save_schedule
    from ..output.sheets import schedule_csv
    from ..output.text import schedule_text

    if as_json and as_csv:
        raise CommandError("give --json or --csv, not both; --out saves any number of formats")
    parameters = pairs_of(settings, "--set", "population=40")
    check_targets(out or (), files)
    inputs, start = gather(files, sheet_options, now)
    if not inputs.orders:
        tell("note: there are no orders to plan; give an order sheet after the shop file")
    planning_input = input_with_progress(inputs, start, previous and read_previous(previous, inputs.problem(start)))
    schedule = plan_input(planning_input, budget, iterations, solver, parameters, seed, threads)

    # Files first: a pipe that closes early must not cost them.
    for target in out or ():
        save_schedule(schedule, target)
        tell(f"Saved {target}")
    if as_json:
        print(json_line(schedule.model_dump_json()))
    elif as_csv:
        print(printable(schedule_csv(schedule).replace("\r\n", "\n")), end="")
        for order in schedule.unscheduled:
            tell(f"Not scheduled: {order.order}: {order.reason}")
    else:
        print(schedule_text(schedule))
    if inputs.sheet.rejected:
        raise typer.Exit(1)
