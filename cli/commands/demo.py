"""`rebatch demo`: the daemon, a simulated floor and the board, in one process and with no broker."""

import sys
from typing import Annotated

import typer

from ..options.sheets import EncodingOption
from ..options.workload import BudgetOption, OrdersOption, WorkloadArgument, find_workload
from ..terminal import CommandError, tell

_WATCHING_SPEED = 120
# The floor waits for each of some thousand revisions, which at a shop's own budget would take minutes.
_FULL_SPEED_BUDGET = 0.02


def demo(
    workload: WorkloadArgument = "mixed-plant",
    board: Annotated[
        bool, typer.Option("--board/--no-board", help="Without the board, it runs to the end at full speed.")
    ] = True,
    http: Annotated[
        str | None,
        typer.Option(metavar="[HOST:]PORT", help="Where the board listens. Default: 127.0.0.1:8080, or a free port."),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(
            help=f"Floor seconds for each real one. Default: {_WATCHING_SPEED}; with no terminal, full speed."
        ),
    ] = None,
    orders: OrdersOption = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Other orders and other luck.")] = None,
    budget: BudgetOption = None,
    encoding: EncodingOption = None,
) -> None:
    """Watch rebatch keep a simulated shop on schedule, on a live board. It needs no broker.

    On a terminal the board stays until Ctrl-C. Without one, the run goes to its end, prints its report and exits.
    """
    from ...daemon.settings import Settings

    if speed is not None and not 0 < speed <= 1e9:
        raise CommandError("--speed must be more than 0, and at most 1e9")
    if http is not None and not board:
        raise CommandError("--http is the board's address; leave out that or --no-board")
    address = Settings(http=http).http
    is_watched = board and sys.stdout.isatty()
    if speed is None and is_watched:
        speed = _WATCHING_SPEED
    if speed is None and budget is None:
        budget = _FULL_SPEED_BUDGET
    chosen = find_workload(workload, encoding).varied(seed=seed, orders=orders, budget=budget)
    tell(f"{chosen.shop.id}: {chosen.description}" if chosen.description else chosen.shop.id)

    from ..demo.run import run_demo

    if run_demo(chosen, speed=speed, board=board, address=address, stay=is_watched).faults:
        raise typer.Exit(1)
