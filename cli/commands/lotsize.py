"""`rebatch lotsize`: from a table of demand by period to a table of what to make in each."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ..options.sheets import SheetOptions, pairs_of, with_sheet_flags
from ..options.solve import BudgetOption, IterationsOption
from ..solving import plan_once
from ..terminal import CommandError, json_line, tell


@with_sheet_flags
def lotsize(
    demand: Annotated[Path, typer.Argument(help="A sheet with a row for each item.", metavar="DEMAND")],
    availability: Annotated[
        Literal["item", "batch"],
        typer.Option(help="Whether units can ship as they are made, or when their batch ends."),
    ] = "item",
    machines: Annotated[int, typer.Option(min=1, max=2, help="2 for two like machines in line.", metavar="N")] = 1,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print the table as CSV.")] = False,
    as_problem: Annotated[
        bool, typer.Option("--problem", help="Plan nothing, and print the orders as a problem for `rebatch solve`.")
    ] = False,
    solver: Annotated[str | None, typer.Option(help="Such as gabsp.", metavar="NAME")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="A parameter of that solver. Repeatable.", metavar="NAME=VALUE")
    ] = None,
    budget: BudgetOption = None,
    iterations: IterationsOption = None,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Decide what to make in each period, so that demand is met at the least cost of set-ups and stock.

    \b
    item,setup,setup_cost,holding_cost,1,2,3,4,5,6
    bolt,1,20,1,0,0,1,1,0,0
    nut,1,30,1,0,0,0,0,0,1

    `setup` is in periods and `holding_cost` is for each unit and period. Optional columns: `rate`, the units made in
    a period (1), and `stock` at the start (0). Each period's demand is due at its end.
    """
    from ..lotsizing.demand import read_demand
    from ..lotsizing.periods import PeriodTable

    if as_csv and as_problem:
        raise CommandError("give --csv or --problem, not both")
    parameters = pairs_of(settings, "--set", "population=40")
    sheet = read_demand(demand, sheet_options)
    problem = sheet.problem(availability, machines)
    if as_problem:
        print(json_line(problem.model_dump_json(exclude_defaults=True)))
        return
    table = PeriodTable(sheet, problem, plan_once(problem, None, budget, iterations, solver, parameters))
    print(table.csv() if as_csv else table.text(), end="")
    for shortfall in table.shortfalls():
        tell(f"warning: {shortfall}")
