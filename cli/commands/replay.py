"""`rebatch replay`."""

import base64
import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic_core import to_json

from ...daemon.settings import Connection, Settings
from ...schemas.decoding import Undecodable, read_envelope, validate_event
from ..options.kafka import kafka_options, run
from ..options.sheets import EncodingOption
from ..terminal import CommandError, counted, one_line, tell

Line = tuple[int, bytes]
_BURST_GAP, _LONGEST_BURST = 0.05, 2.0
"""Seconds. Events that arrived this close together share a revision, as a live daemon reads them at once."""


@kafka_options(required=False)
def replay(
    events: Annotated[Path, typer.Argument(help="CloudEvents, one to a line; - is standard input.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print each schedule as one line of JSON.")] = False,
    budget: Annotated[
        float | None, typer.Option(min=0, max=3600, metavar="SECONDS", help="In place of each shop's budget.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="In place of a budget, for the same result on every run.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Seeds the searches.")] = None,
    encoding: EncodingOption = None,
    *,
    connection: Connection,
) -> None:
    """Feed recorded events to the daemon in file order, on the clock of their arrival or else of their `time`.

    Each instant waits for the one before it. With no --kafka the daemon runs here, and needs no broker.
    """
    from ..files import read_numbered_events

    if budget is not None and iterations is not None:
        raise CommandError("give --budget or --iterations, not both")
    if connection.kafka and (iterations, seed) != (None, None):
        raise CommandError("with --kafka the daemon does the searching; give --iterations and --seed to `serve`")
    if not (lines := read_numbered_events(events, encoding)):
        raise CommandError(f"{events} holds no events")
    # Nothing expires by the wall clock, so the result does not depend on the speed of this machine.
    settings = Settings(iterations=iterations, seed=seed or 0, wait=1e9, max_quotes=10_000)
    counts = run(_replay(_instants(lines, budget), connection, settings, as_json))
    for shop, waiting in counts.waiting.items():
        if waiting:
            tell(f"shop {shop!r}: {counted(waiting, 'event')} still waiting for an order or shop that never came")
    tell(f"{counted(len(lines), 'event')}, {counted(counts.revisions, 'revision')}, {counts.rejected:,} rejected")
    if counts.rejected or counts.errors or any(counts.waiting.values()):
        raise typer.Exit(1 if counts.revisions else 2)


@dataclass
class _Counts:
    revisions: int = 0
    rejected: int = 0
    waiting: dict[str, int] = field(default_factory=dict)
    errors: set[tuple[str, str]] = field(default_factory=set)


async def _replay(instants: Iterator[list[Line]], connection: Connection, settings: Settings, as_json: bool) -> _Counts:
    from ...daemon.client.request_reply import RequestReply
    from ..output.revision_lines import print_revision, rejection_text

    counts, numbers = _Counts(), {}
    async with AsyncExitStack() as stack:
        bus = await _bus(stack, connection, settings)
        # A daemon in this process cannot go missing, however long it compiles or searches.
        line = await stack.enter_async_context(RequestReply(bus) if connection.kafka else RequestReply(bus, math.inf))
        for instant in instants:
            replies = await line.exchange(value for _, value in instant)
            numbers |= {(r.partition, r.offset): number for r, (number, _) in zip(replies.sent, instant, strict=True)}
            for schedule in replies.schedules:
                print_revision(schedule, as_json)
            sys.stdout.flush()
            for notice in replies.notices:
                if notice.type == "quote.answered":
                    (tell if as_json else print)(one_line(f"quote {notice.data.request}: {notice.data.message}"))
            for rejection in replies.rejections:
                number = numbers.get((rejection.origin.partition, rejection.origin.offset), "?")
                tell(f"line {number}: {rejection_text(rejection)}")
            for shop, answer in replies.answers.items():
                counts.waiting[shop] = answer.waiting
                if answer.error and (shop, answer.error) not in counts.errors:
                    counts.errors.add((shop, answer.error))
                    tell(f"line {instant[-1][0]}: shop {shop!r}: {answer.error}")
            counts.revisions += len(replies.schedules)
            counts.rejected += len(replies.rejections)
    return counts


async def _bus(stack: AsyncExitStack, connection: Connection, settings: Settings) -> Any:
    if connection.kafka:
        from ...daemon.bus.kafka import KafkaBus

        return await stack.enter_async_context(KafkaBus(connection))
    from ...daemon.bus.memory import MemoryBus
    from ...daemon.service import running

    bus = MemoryBus()
    await stack.enter_async_context(running(bus, settings, announce=tell))
    return bus


def _instants(lines: Sequence[Line], budget: float | None) -> Iterator[list[Line]]:
    """Runs of lines with one time, or that arrived in one burst.

    A line that has neither, or cannot be read, belongs to the run that it stands in.
    """
    instant: list[Line] = []
    present: datetime | None = None
    burst_began = last_arrival = -math.inf
    on_own_clock = _shops_on_their_own_clock(lines)
    for number, value in lines:
        is_next = False
        with suppress(Undecodable):
            envelope = read_envelope(value)
            if "undecodable" in envelope:
                value = _as_recorded(envelope) or value
            event = validate_event(envelope)
            if event.type == "shop.defined":
                envelope["data"] |= {"clock": "event"} | ({} if budget is None else {"budget": budget})
                envelope["data"].pop("improve", None)  # it would depend on the speed of this machine
                value = to_json(envelope)
            if event.arrived is not None and event.subject in on_own_clock:
                event, value = event.model_copy(update={"arrived": None}), to_json(envelope | {"arrived": None})
            if event.arrived is not None:
                arrival = event.arrived.replace(tzinfo=event.arrived.tzinfo or UTC).timestamp()
                if arrival > min(last_arrival + _BURST_GAP, burst_began + _LONGEST_BURST):
                    is_next, present, burst_began = present is not None, event.arrived, arrival
                last_arrival = max(last_arrival, arrival)
            elif event.time is not None and event.time != present:
                is_next, present = present is not None, event.time
        if is_next:
            yield instant
            instant = []
        instant.append((number, value))
    yield instant


def _shops_on_their_own_clock(lines: Sequence[Line]) -> set[str]:
    """Arrivals never moved their clocks. `record` notes them all the same until it has seen the definition."""
    shops = set()
    for value in (value for _, value in lines if b"shop.defined" in value):
        with suppress(Undecodable):
            event = validate_event(read_envelope(value))
            if event.type == "shop.defined" and event.data.clock == "event" and event.arrived is None:
                shops.add(event.subject)
    return shops


def _as_recorded(envelope: dict[str, Any]) -> bytes | None:
    """What `rebatch record` could not read is rejected again, for its own fault."""
    with suppress(ValueError, TypeError, KeyError):
        return base64.b64decode(envelope["value_base64"])
