"""`rebatch send`: publishes a shop, orders or events, and says what came of them."""

from pathlib import Path
from typing import Annotated

import typer

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..options.sheets import SheetOptions, with_order_flags
from ..terminal import CommandError


@kafka_options()
@with_order_flags
def send(
    files: Annotated[
        list[Path], typer.Argument(help="A shop file, order sheets, a problem, or events.", metavar="FILE")
    ],
    shop: Annotated[
        str | None,
        typer.Option(help="Whose orders these are: an id, or a shop file to check them by.", metavar="ID|FILE"),
    ] = None,
    cancel_missing: Annotated[
        bool,
        typer.Option("--cancel-missing", help="Cancel all open orders that are not in these files, from any source."),
    ] = False,
    wait: Annotated[
        float,
        typer.Option(min=0, help="How long to wait for the daemon's answer; 0 only publishes.", metavar="SECONDS"),
    ] = 10,
    sync: Annotated[
        bool,
        typer.Option(
            "--sync",
            help="The sheets are the ERP's full list: set only their columns, and close the orders that left them.",
        ),
    ] = False,
    max_close: Annotated[
        str | None,
        typer.Option(help="How many missing orders --sync may close. Default: 10%, and at least 2.", metavar="N|N%"),
    ] = None,
    reopen: Annotated[
        bool,
        typer.Option("--reopen", help="With --sync, take up cancelled orders that are listed again where they were."),
    ] = False,
    *,
    sheet_options: SheetOptions,
    connection: Connection,
) -> None:
    """Publish a shop file, order sheets or events to the daemon.

    Without --sync each order is sent whole, and replaces what the shop has of it.
    The status is 1 if a row or an event was rejected.
    """
    from ..sending.batch import EventBatch
    from ..sending.deliver import deliver
    from ..sending.update import SendPolicy

    if sync and cancel_missing:
        raise CommandError("give --sync or --cancel-missing, not both; --sync closes the missing orders by itself")
    if not sync and (reopen or max_close is not None):
        raise CommandError("--reopen and --max-close go with --sync")
    policy = SendPolicy("sync" if sync else "cancel-missing" if cancel_missing else "replace", max_close, reopen)
    batch = EventBatch(files, shop, sheet_options)

    async def work() -> int:
        from ...daemon.bus.kafka import KafkaBus

        async with KafkaBus(connection) as bus:
            return await deliver(bus, batch, policy, wait)

    if run(work()):
        raise typer.Exit(1)
