"""Each shop's latest schedule and recent history, kept from the schedule topic alone."""

import asyncio
import gzip
import hashlib
from collections import deque
from contextlib import suppress
from functools import cached_property

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json, to_json

from ...schemas.base import explain
from ..bus.base import Bus, BusError, Record
from ..telemetry.logs import log
from .digest import Ends, Skimmed, Summary, digest_of, ends_of

HISTORY, HISTORY_BYTES = 1000, 2**21
"""The most digests that are kept of one shop."""
_RETRY_SECONDS = 1


class _Envelope(BaseModel):
    data: Skimmed


class Revision:
    """A schedule as it was published. Most are never looked at, so its forms are made on demand, and once."""

    def __init__(self, record: bytes, summary: Summary) -> None:
        self._record = record
        self.summary = summary

    @cached_property
    def json(self) -> bytes:
        return to_json(from_json(self._record)["data"], inf_nan_mode="null")

    @cached_property
    def gzipped(self) -> bytes:
        return gzip.compress(self.json, compresslevel=1)

    @cached_property
    def tag(self) -> str:
        return hashlib.sha256(self._record).hexdigest()[:24]


class _History:
    """One shop's digests as JSON, by revision, and what the next one is compared with."""

    def __init__(self) -> None:
        self.digests: deque[tuple[int, bytes]] = deque()
        self._bytes = 0
        self._ends: Ends = {}

    def add(self, schedule: Skimmed) -> Summary:
        last = self.digests[-1][0] if self.digests else None
        if last is not None and last >= schedule.revision:
            self.digests.clear()  # the shop's state was deleted, and it counts from the start
            self._bytes = 0
        # Across a gap that compaction has left, a delay may be any of the lost revisions'.
        digest = digest_of(schedule, self._ends if last == schedule.revision - 1 else None)
        self._ends = ends_of(schedule)
        self.digests.append((schedule.revision, to_json(digest, inf_nan_mode="null")))
        self._bytes += len(self.digests[-1][1])
        while len(self.digests) > HISTORY or (self._bytes > HISTORY_BYTES and len(self.digests) > 1):
            self._bytes -= len(self.digests.popleft()[1])
        return Summary.model_validate(dict(digest))


class Store:
    """All that the board knows. `version` rises with each change to it."""

    def __init__(self) -> None:
        self.latest: dict[str, Revision] = {}
        self.current = False
        """Whether the topic has been read to its end, and can still be reached."""
        self.version = 0
        self._history: dict[str, _History] = {}
        self._changed = asyncio.Event()

    def history(self, shop: str, after: int) -> bytes:
        """A JSON list of the digests of the later revisions."""
        return b"[%s]" % b",".join(digest for revision, digest in self._history[shop].digests if revision > after)

    def notify(self) -> None:
        self.version += 1
        self._changed.set()
        self._changed = asyncio.Event()

    async def changed_since(self, version: int, wait: float) -> None:
        if version == self.version:
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self._changed.wait()

    async def follow(self, bus: Bus, topic: str) -> None:
        """Runs until it is cancelled. The last schedules stay on show through any fault, marked as not current."""
        told = None
        while True:
            try:
                await self._read(bus, topic)
            except Exception as error:
                if self.current or str(error) != told:
                    told = str(error)
                    log.warning(
                        "the board cannot read the schedules", reason=told, exc_info=not isinstance(error, BusError)
                    )
            self._set_current(False)
            await asyncio.sleep(_RETRY_SECONDS)

    async def _read(self, bus: Bus, topic: str) -> None:
        # While the topic is read again, boards that are open keep what they have instead of replaying the past.
        target: Store = Store()
        async with bus.follow(topic, from_start=True) as follower:
            while True:
                if target is not self and follower.caught_up:
                    self.latest, self._history, target = target.latest, target._history, self
                self._set_current(target is self and follower.connected)
                for record in await follower.read():
                    target._take(record)
                    await asyncio.sleep(0)  # the daemon shares this loop

    def _set_current(self, current: bool) -> None:
        if current != self.current:
            self.current = current
            self.notify()

    def _take(self, record: Record) -> None:
        if record.value is None:
            shop = (record.key or b"").decode(errors="replace")
            self.latest.pop(shop, None)
            self._history.pop(shop, None)
            return self.notify()
        try:
            schedule = _Envelope.model_validate_json(record.value).data
        except ValidationError as error:
            place = {"partition": record.partition, "offset": record.offset}
            return log.warning("the board passed over a record", **place, reason=explain(error, most=1))
        summary = self._history.setdefault(schedule.shop, _History()).add(schedule)
        self.latest[schedule.shop] = Revision(record.value, summary)
        self.notify()
