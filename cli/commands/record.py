"""`rebatch record`."""

import asyncio
import base64
import gzip
import heapq
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, TYPE_CHECKING, Annotated, Any

import typer
from pydantic_core import to_json

from ...daemon.settings import Connection
from ...schemas.base import moment_of
from ...schemas.decoding import Undecodable, read_envelope, validate_event
from ..options.kafka import kafka_options, run
from ..terminal import CommandError, counted, tell

if TYPE_CHECKING:
    from ...daemon.bus.base import Record, TopicReader

_REMEMBERED = 100_000
_LEFT_OUT = ("sync.requested", "orders.requested", "scenario.requested")


@kafka_options()
def record(
    file: Annotated[Path, typer.Argument(help="Where to write; .gz is compressed, - is standard output.")] = Path("-"),
    shop: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this shop. May be repeated.")] = None,
    follow: Annotated[bool, typer.Option("--follow", help="Go on with new events until Ctrl-C.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file.")] = False,
    *,
    connection: Connection,
) -> None:
    """Save the input topics as a file for `replay`: all that Kafka still has, each event with its arrival."""
    if file.is_file() and not force:
        raise CommandError(f"{file} exists; name another file, or overwrite it with --force")
    recorder = _Recorder(shop or [])
    with ExitStack() as stack:
        run(_record(connection, recorder, lambda: _open(file, stack), follow))
    tell(f"recorded {counted(recorder.written, 'event')}")
    for name in sorted(recorder.subjects - recorder.clocks.keys()):
        tell(f"shop {name!r} is not defined in the recording; put its shop.defined in front before you replay it")


def _open(file: Path, stack: ExitStack) -> Any:
    if str(file) == "-":
        return sys.stdout.buffer
    return stack.enter_context(gzip.open(file, "wb") if file.suffix == ".gz" else file.open("wb"))


class _Recorder:
    """Turns records into lines, and remembers each shop's clock."""

    def __init__(self, shops: list[str]) -> None:
        self._shops = set(shops)
        self._times: dict[tuple[str, str, str], str] = {}
        self.subjects: set[str] = set()
        self.clocks: dict[str, str] = {}
        self.written = 0

    def write(self, records: "Iterable[Record]", output: IO[bytes]) -> None:
        for record in records:
            if (envelope := self._envelope(record)) is not None:
                output.write(to_json(envelope) + b"\n")
                self.written += 1
        output.flush()

    def _envelope(self, record: "Record") -> dict[str, Any] | None:
        try:
            event = validate_event(envelope := read_envelope(record.value, record.headers))
        except Undecodable as fault:
            if not self._is_wanted(fault.subject or (record.key or b"").decode(errors="replace")):
                return None
            return {"undecodable": str(fault), "value_base64": base64.b64encode(record.value or b"").decode()}
        if event.type in _LEFT_OUT or not self._is_wanted(event.subject):
            return None
        self.subjects.add(event.subject)
        if event.type == "shop.defined":
            self.clocks[event.subject] = event.data.clock
        if self.clocks.get(event.subject) == "event":
            return envelope
        # Under the wall clock it is the arrival that tells the time, whatever date the event bears.
        envelope["arrived"] = sent = moment_of(min(max(record.timestamp, 0), 2e11)).isoformat()
        if event.time is None:
            # It happened when it was sent. A repeat must stay a repeat.
            envelope["time"] = self._times.setdefault((event.subject, event.source, event.id), sent)
            if len(self._times) > 2 * _REMEMBERED:
                self._times = dict(list(self._times.items())[_REMEMBERED:])
        return envelope

    def _is_wanted(self, shop: str) -> bool:
        return not self._shops or shop in self._shops


async def _record(connection: Connection, recorder: _Recorder, create: Callable[[], IO[bytes]], follow: bool) -> None:
    from ...daemon.bus.kafka import KafkaBus

    topics = connection.topics
    async with KafkaBus(connection) as bus, bus.follow(topics.orders, topics.machines) as reader:
        with ExitStack() as spools:
            past = await _spool(reader, spools, topics.orders)
            output = create()  # only now, so that a failure to connect costs no file
            recorder.write(heapq.merge(*past, key=lambda record: record.timestamp), output)
        if not follow:
            return
        ended = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError, RuntimeError):
                asyncio.get_running_loop().add_signal_handler(number, ended.set)
        tell("recording; Ctrl-C ends it")
        while not ended.is_set():
            recorder.write(_by_time(await reader.read(0.25)), output)
        if reader.connected:
            recorder.write(_by_time(await reader.read_to_end()), output)


async def _spool(reader: "TopicReader", stack: ExitStack, first_topic: str) -> "list[Iterator[Record]]":
    """Each partition so far, by way of a file: they come at different speeds, and may not fit in memory."""
    from ...daemon.bus.base import BusError
    from ...daemon.records.codec import pack, unpack

    spools: dict[tuple[bool, int], IO[bytes]] = {}
    while not reader.caught_up:
        for record in await reader.read():
            if (place := (record.topic != first_topic, record.partition)) not in spools:
                spools[place] = stack.enter_context(TemporaryFile())  # noqa: SIM115
            spools[place].write(pack(record) + b"\n")
        if not reader.connected:
            raise BusError("Kafka has stopped answering; nothing was recorded")
    for spool in spools.values():
        spool.seek(0)
    return [map(unpack, spools[place]) for place in sorted(spools)]


def _by_time(records: "list[Record]") -> "Iterator[Record]":
    """A partition keeps its own order, whatever its timestamps say."""
    partitions: dict[tuple[str, int], list[Record]] = {}
    for record in records:
        partitions.setdefault((record.topic, record.partition), []).append(record)
    return heapq.merge(*partitions.values(), key=lambda record: record.timestamp)
