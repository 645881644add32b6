"""`rebatch watch`."""

import sys
from collections.abc import AsyncGenerator
from contextlib import aclosing
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import ValidationError

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..terminal import one_line, tell

if TYPE_CHECKING:
    from ...daemon.bus.base import Record


@kafka_options()
def watch(
    shop: Annotated[str | None, typer.Argument(help="One shop; by default, all.", show_default=False)] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print each as one line of JSON.")] = False,
    from_start: Annotated[bool, typer.Option("--from-start", help="Begin with the oldest that Kafka has.")] = False,
    once: Annotated[bool, typer.Option("--once", help="End after what is there now.")] = False,
    count: Annotated[int | None, typer.Option(min=1, metavar="N", help="End after this many.")] = None,
    rejected: Annotated[bool, typer.Option("--rejected", help="Show rejected events in place of schedules.")] = False,
    *,
    connection: Connection,
) -> None:
    """Follow schedules: each shop's present one, and then every revision."""

    async def show() -> None:
        shown, scores = 0, {}
        topic = connection.topics.rejected if rejected else connection.topics.schedules
        only = None if shop is None or rejected else shop.encode(errors="replace")
        async with aclosing(_follow(connection, topic, only, from_start or rejected, once)) as records:
            async for record in records:
                try:
                    shown += (
                        _show_rejection(record, shop, as_json) if rejected else _show_schedule(record, as_json, scores)
                    )
                except ValidationError:
                    tell(f"passing over offset {record.offset} of {topic}, which rebatch did not write")
                sys.stdout.flush()
                if shown == count:
                    return
        if not shown and not rejected:
            tell("there is no schedule" + (f" for shop {shop!r}" if shop else ""))

    run(show())


async def _follow(
    connection: Connection, topic: str, key: bytes | None, history: bool, once: bool
) -> "AsyncGenerator[Record, None]":
    from ...daemon.bus.base import BusError
    from ...daemon.bus.kafka import KafkaBus

    async with KafkaBus(connection) as bus, bus.follow(topic) as reader:
        latest: dict[bytes | None, Record] | None = None if history else {}
        was_connected = True
        while True:
            records = [] if once and reader.caught_up else await reader.read(0.25)
            records = [record for record in records if key in (None, record.key)]
            if latest is not None:
                latest |= {record.key: record for record in records}
                records = [record for record in latest.values() if record.value] if reader.caught_up else []
                latest = None if reader.caught_up else latest
            for record in records:
                yield record
            if once and reader.caught_up:
                return
            if was_connected != (was_connected := reader.connected):
                if once:
                    raise BusError(f"Kafka at {connection.kafka} has stopped answering")
                tell("Kafka is back" if was_connected else "Kafka is not answering; still trying")


def _show_schedule(record: "Record", as_json: bool, scores: dict[str, float]) -> bool:
    from ...schemas.notices import decode_schedule
    from ..output.revision_lines import print_revision

    if record.value is None:
        tell(f"shop {(record.key or b'').decode(errors='replace')!r} was removed")
    else:
        schedule = decode_schedule(record.value)
        print_revision(schedule, as_json, scores.get(schedule.shop))
        scores[schedule.shop] = schedule.score.value
    return record.value is not None


def _show_rejection(record: "Record", shop: str | None, as_json: bool) -> bool:
    from ...schemas.notices import Published, Rejection
    from ..output.revision_lines import print_json, rejection_text

    published = Published[Rejection].model_validate_json(record.value or b"")
    rejection = published.data
    if shop is not None and shop != (rejection.shop or (record.key or b"").decode(errors="replace")):
        return False
    if as_json:
        print_json(rejection)
    else:
        print(f"{published.time:%Y-%m-%dT%H:%M:%SZ}  {one_line(rejection.shop or '-')}  {rejection_text(rejection)}")
    return True
