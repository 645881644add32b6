"""What the commands that run a floor share: their options, and finding the workload."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..terminal import CommandError
from .sheets import SheetOptions

if TYPE_CHECKING:
    from ...sim.workload import Workload

WorkloadArgument = Annotated[
    str,
    typer.Argument(
        metavar="WORKLOAD",
        help="A workload file, or one of press-line, burn-in, machine-shop, mixed-plant, lot-sizing, large-plant, "
        "moulding and heat-treatment.",
    ),
]
SheetsArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[SHEET]...", help="Order sheets. WORKLOAD is then the shop file.", show_default=False),
]
StartOption = Annotated[
    str | None, typer.Option("--now", help="With order sheets, when the run starts. Default: now.", metavar="TIME")
]
NoiseOption = Annotated[
    float | None,
    typer.Option(min=0, max=3, help="How much real times vary, as a share of the usual, in place of the workload's."),
]
OrdersOption = Annotated[int | None, typer.Option(min=1, help="How many orders, in place of the workload's number.")]
SolverOption = Annotated[str | None, typer.Option(help="A solver's name, in place of the shop's.")]
BudgetOption = Annotated[float | None, typer.Option(min=0, help="Seconds for a revision, in place of the shop's.")]
IterationsOption = Annotated[
    int | None, typer.Option(min=1, help="Search steps for a revision, in place of a budget. The run is repeatable.")
]
FaultyOption = Annotated[
    bool | None,
    typer.Option(
        "--faulty/--no-faulty",
        show_default=False,
        help="Drop, repeat and delay floor reports. Default: as the file says.",
    ),
]


def find_workload(name: str, encoding: str | None) -> "Workload":
    """A file of this name, or else the shipped workload."""
    from ...schemas.base import suggest
    from ...sim.workload import SHIPPED, Workload, load_workload
    from ..files import read_model

    path = Path(name)
    if name in SHIPPED and not path.is_file():
        return load_workload(name)
    if name != "-" and path.name == name and not path.suffix and not path.exists():
        raise CommandError(f"{name!r} is neither a file nor a shipped workload: {suggest(name, SHIPPED)}")
    return read_model(path, Workload, encoding)


def gather_workload(
    name: str, sheets: Sequence[Path], now: str | None, options: SheetOptions
) -> tuple["Workload", int]:
    """A workload, or one made of a shop and its orders. With it, the number of bad rows that it goes without."""
    from pydantic import ValidationError

    from ...schemas.base import explain
    from ...sim.workload import Workload
    from ..files.inputs import gather_problem

    if not sheets:
        if now is not None:
            raise CommandError("--now goes with a shop and order sheets; a workload has its own `start`")
        return find_workload(name, options.encoding), 0
    problem, rejected = gather_problem([Path(name), *sheets], options, now)
    if not problem.orders:
        raise CommandError("there are no open orders to simulate")
    orders = [order.model_dump(exclude_unset=True) for order in problem.orders]
    try:
        return Workload.model_validate({"start": problem.now, "shop": problem.shop, "orders": orders}), rejected
    except ValidationError as error:
        raise CommandError(explain(error)) from None


def check_effort(budget: float | None, iterations: int | None) -> None:
    if budget is not None and iterations is not None:
        raise CommandError("give --budget or --iterations, not both")


def check_output(path: Path | None, *inputs: str | Path) -> None:
    """Refuse now what would fail, or do harm, after a long run."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise CommandError(f"{path}: " + ("this is a folder" if path.is_dir() else "its folder does not exist"))
    if path.exists() and any(Path(given).exists() and path.samefile(given) for given in inputs):
        raise CommandError(f"{path} is one of the inputs; name another file")
