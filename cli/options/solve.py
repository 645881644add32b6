"""The options of the commands that plan from files."""

from pathlib import Path
from typing import Annotated

import typer

NowOption = Annotated[
    str | None,
    typer.Option(help="When the plan starts, in the shop's zone unless it has an offset.", metavar="TIME"),
]
BudgetOption = Annotated[
    float | None, typer.Option(min=0, help="Seconds to search, in place of the shop's budget.", metavar="SECONDS")
]
IterationsOption = Annotated[
    int | None, typer.Option(min=0, help="Search this long instead, for the same plan on every run.", metavar="N")
]
PreviousOption = Annotated[
    Path | None, typer.Option(help="A schedule in JSON to start from and to keep close to.", metavar="FILE")
]
