"""A bus in this process, for demos, simulations and replays. Nothing in it polls or sleeps."""

import asyncio
import time
from collections import Counter, defaultdict, deque
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Generic, TypeVar

from ...schemas.topics import Topics
from ..settings import Settings
from .base import (
    Batch,
    Bus,
    BusError,
    Membership,
    PartitionSession,
    Record,
    RecordTooLarge,
    TopicReader,
    partition_of,
    size_of,
)

Item = TypeVar("Item")
_HISTORY = 10_000


class MemoryBus(Bus):
    """What one call sends arrives as one batch, in its order, whatever the topics.

    A reader that starts late finds the last record of each key in a compacted topic, and the last 10,000 records in
    any other. Input is kept for the daemon until it is committed.
    """

    def __init__(self, topics: Topics | None = None, partitions: int = 1, max_bytes: int = 2**30) -> None:
        self.topics = topics or Topics.under()
        self.partitions = partitions
        self.record_limit = max_bytes
        self._ends: Counter[tuple[str, int]] = Counter()
        compacted = (self.topics.schedules, self.topics.dispatch, self.topics.state)
        self._latest: dict[str, dict[tuple[int, bytes | None], Record]] = {topic: {} for topic in compacted}
        self._history: defaultdict[str, deque[Record]] = defaultdict(lambda: deque(maxlen=_HISTORY))
        self._uncommitted: list[deque[Record]] = [deque() for _ in range(partitions)]
        self._sessions: dict[int, _MemorySession] = {}
        self._readers: list[_MemoryReader] = []
        self._members: list[_MemoryMembership] = []

    async def send(self, records: Iterable[Record]) -> list[Record]:
        return self._append(list(records))

    @asynccontextmanager
    async def follow(self, *topics: str, from_start: bool = True) -> AsyncIterator[TopicReader]:
        reader = _MemoryReader(topics)
        for topic in topics if from_start else ():
            for record in self._latest[topic].values() if topic in self._latest else self._history[topic]:
                reader.inbox.put(record)
        reader.caught_up = not reader.inbox.items
        self._readers.append(reader)
        try:
            yield reader
        finally:
            self._readers.remove(reader)

    @asynccontextmanager
    async def join(self, settings: Settings) -> AsyncIterator[Membership]:
        member = _MemoryMembership(self)
        self._members.append(member)
        self._rebalance()
        try:
            yield member
        finally:
            self._members.remove(member)
            self._rebalance()

    def partitions_of(self, topic: str) -> int:
        return self.partitions

    def max_bytes(self, topic: str) -> int:
        return self.record_limit

    def fits(self, record: Record) -> bool:
        return size_of(record) <= self.record_limit

    def _rebalance(self) -> None:
        for number, member in enumerate(self._members):
            member.owned = frozenset(range(number, self.partitions, len(self._members)))
            member.changes.put(None)

    def _append(self, records: Sequence[Record]) -> list[Record]:
        if too_large := [record.topic for record in records if not self.fits(record)]:
            raise RecordTooLarge(f"a record is too large for topic {too_large[0]}")
        now, inputs, stored = time.time(), self.topics.inputs, []
        for topic, key, value, headers, partition, _, _ in records:
            if partition < 0:
                partition = partition_of(key or b"", self.partitions)
            record = Record(topic, key, value, headers, partition, self._ends[topic, partition], now)
            self._ends[topic, partition] += 1
            stored.append(record)
            if (latest := self._latest.get(topic)) is None:
                self._history[topic].append(record)
            elif value is None:
                latest.pop((partition, key), None)
            else:
                latest[partition, key] = record
            if topic in inputs:
                self._uncommitted[partition].append(record)
                if session := self._sessions.get(partition):
                    session.inbox.put(record)
            for reader in self._readers:
                if topic in reader.topics:
                    reader.inbox.put(record)
        return stored


class _Inbox(Generic[Item]):
    def __init__(self) -> None:
        self.items: list[Item] = []
        self._filled = asyncio.Event()

    def put(self, item: Item) -> None:
        self.items.append(item)
        self._filled.set()

    async def take(self, wait: float) -> list[Item]:
        if not self.items and wait:
            self._filled.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(wait):
                    await self._filled.wait()
        items, self.items = self.items, []
        return items


class _MemoryReader(TopicReader):
    def __init__(self, topics: Sequence[str]) -> None:
        self.topics = topics
        self.inbox: _Inbox[Record] = _Inbox()

    @property
    def connected(self) -> bool:
        return True

    async def read(self, wait: float = 1) -> list[Record]:
        self.caught_up = True
        return await self.inbox.take(wait)

    async def read_to_end(self) -> list[Record]:
        return await self.read(0)


class _MemoryMembership(Membership):
    def __init__(self, bus: MemoryBus) -> None:
        self._bus = bus
        self.partitions = bus.partitions
        self.owned: frozenset[int] = frozenset()
        self.changes: _Inbox[None] = _Inbox()

    @property
    def joined(self) -> bool:
        return True

    async def assignment(self) -> frozenset[int]:
        await self.changes.take(1)
        return self.owned

    @asynccontextmanager
    async def claim(self, partition: int) -> AsyncIterator[PartitionSession]:
        if partition not in self.owned:
            raise BusError(f"partition {partition} belongs to another replica")
        sessions = self._bus._sessions
        session = sessions[partition] = _MemorySession(self._bus, partition)
        try:
            yield session
        finally:
            if sessions.get(partition) is session:
                del sessions[partition]


class _MemorySession(PartitionSession):
    def __init__(self, bus: MemoryBus, partition: int) -> None:
        self._bus, self._partition = bus, partition
        self._offsets: dict[str, int] = {}
        self.inbox: _Inbox[Record] = _Inbox()

    async def read_state(self, partition: int) -> dict[bytes, bytes]:
        records = self._bus._latest[self._bus.topics.state].values()
        return {record.key or b"": record.value or b"" for record in records if record.partition == partition}

    async def seek(self, offsets: Mapping[str, int]) -> Mapping[str, int]:
        self._offsets = {topic: offsets.get(topic, 0) for topic in self._bus.topics.inputs}
        uncommitted = self._bus._uncommitted[self._partition]
        self.inbox.items = [record for record in uncommitted if record.offset >= self._offsets[record.topic]]
        return dict(self._offsets)

    async def receive(self) -> Batch:
        records = await self.inbox.take(1)
        self._refuse_if_fenced()
        for record in records:
            self._offsets[record.topic] = record.offset + 1
        return Batch(records, dict(self._offsets), 0)

    async def commit(self, records: Sequence[Record], offsets: Mapping[str, int]) -> None:
        self._refuse_if_fenced()
        self._bus._append(records)
        uncommitted = self._bus._uncommitted[self._partition]
        while uncommitted and uncommitted[0].offset < offsets[uncommitted[0].topic]:
            uncommitted.popleft()

    def _refuse_if_fenced(self) -> None:
        if self._bus._sessions.get(self._partition) is not self:
            raise BusError(f"another replica has claimed partition {self._partition}")
