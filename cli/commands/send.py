"""`rebatch send`: publishes a shop, orders or events, and says what came of them."""

from pathlib import Path
from typing import Annotated

import typer

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..options.sheets import SheetOptions, with_order_flags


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
        bool, typer.Option("--cancel-missing", help="Cancel the shop's open orders that are not in these files.")
    ] = False,
    wait: Annotated[
        float,
        typer.Option(min=0, help="How long to wait for the daemon's answer; 0 only publishes.", metavar="SECONDS"),
    ] = 10,
    *,
    sheet_options: SheetOptions,
    connection: Connection,
) -> None:
    """Publish a shop file, order sheets or events to the daemon.

    Sending the same files again changes nothing. The status is 1 if a row or an event was rejected.
    """
    from ..files.to_events import deliver, pack

    parcel = pack(files, shop, sheet_options, cancel_missing)

    async def work() -> int:
        from ...daemon.bus.kafka import KafkaBus

        async with KafkaBus(connection) as bus:
            return await deliver(bus, parcel, wait)

    if run(work()) + parcel.rejected:
        raise typer.Exit(1)
