"""What the daemon and its clients need of a message bus. Kafka and memory implement it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from functools import lru_cache
from typing import NamedTuple, Self

from aiokafka.partitioner import murmur2

from ...schemas import Event
from ...schemas.topics import Topics
from ..settings import Settings

STRUCTURED = (("content-type", b"application/cloudevents+json"),)
UNREADABLE = "rebatch_unreadable"
"""The header of an empty record that stands for a batch which the bus would not unpack. It holds the reason."""


class BusError(Exception):
    """The bus did not do what was asked. The message is fit to show."""


class SetupError(BusError):
    """Trying again will not help: a person has to act, and the message says how."""


class RecordTooLarge(BusError):
    """Its topic does not take it."""


class Record(NamedTuple):
    """On the way out, the key decides the partition unless one is given. A value of None deletes the key."""

    topic: str
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]] = ()
    partition: int = -1
    offset: int = -1
    timestamp: float = 0
    """Seconds since 1970."""


def partition_of(key: bytes, count: int) -> int:
    """Where Kafka's Java client puts this key."""
    return (_hash(key) if len(key) <= 1000 else murmur2(key[:1000]) & 0x7FFFFFFF) % count


@lru_cache(maxsize=20_000)
def _hash(key: bytes) -> int:
    return murmur2(key) & 0x7FFFFFFF


class TopicReader(ABC):
    """Reads the committed records of some topics, in order within each partition."""

    caught_up: bool
    """Whether all that was there at the start has been read."""

    @property
    @abstractmethod
    def connected(self) -> bool:
        """Whether the bus has been heard from lately. A reader reconnects by itself."""

    @abstractmethod
    async def read(self, wait: float = 1) -> list[Record]:
        """The next records, as soon as there are any; or none, after about `wait` seconds."""

    @abstractmethod
    async def read_to_end(self) -> list[Record]:
        """All records up to the present end."""


class Batch(NamedTuple):
    records: Sequence[Record]
    offsets: Mapping[str, int]
    """For each input topic, where to go on after these records."""
    lag: int
    """How many offsets are known to be still unread."""
    is_backlog: bool = False
    """Whether more is ready than one batch may hold."""


class PartitionSession(ABC):
    """The sole right to commit for one partition number. After any error it is worthless: make another."""

    async def abort_hanging(self) -> bool:
        """Ends a transaction of an earlier owner that outlived the fence. Returns whether there was one."""
        return False

    @abstractmethod
    async def read_state(self, partition: int) -> dict[bytes, bytes]:
        """The last committed value of each key in a partition of the state topic."""

    @abstractmethod
    async def seek(self, offsets: Mapping[str, int]) -> Mapping[str, int]:
        """Go to these offsets of the inputs, and to the start of those not named. Returns them all."""

    @abstractmethod
    async def receive(self) -> Batch:
        """The next input. Returns within about a second, with no records if need be."""

    @abstractmethod
    async def commit(self, records: Sequence[Record], offsets: Mapping[str, int]) -> None:
        """Publish all of the records or none. After an error it is unknown which."""


class Membership(ABC):
    """A replica's place in the group that shares the partitions."""

    partitions: int

    @property
    @abstractmethod
    def joined(self) -> bool: ...

    @abstractmethod
    async def assignment(self) -> frozenset[int]:
        """The partition numbers that are ours: at once when they change, and otherwise within about a second."""

    @abstractmethod
    def claim(self, partition: int) -> AbstractAsyncContextManager[PartitionSession]:
        """Fence every earlier owner of a partition that is ours."""


class Bus(ABC):
    """Use it in `async with`."""

    topics: Topics
    missing_copies = 0
    """How many more copies of our topics the cluster could keep and should, once joined."""

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *error: object) -> None:
        return None

    @abstractmethod
    async def send(self, records: Iterable[Record]) -> list[Record]:
        """Publish in order, and wait until the bus has them. Returns them with their partitions and offsets."""

    @abstractmethod
    def follow(self, *topics: str, from_start: bool = True) -> AbstractAsyncContextManager[TopicReader]:
        """Read all partitions, from their start or from where they end on entering."""

    @abstractmethod
    def join(self, settings: Settings) -> AbstractAsyncContextManager[Membership]:
        """Create the topics that are missing, check the others, and join the replicas."""

    @abstractmethod
    def partitions_of(self, topic: str) -> int:
        """How many it has, once joined."""

    @abstractmethod
    def max_bytes(self, topic: str) -> int:
        """The largest key, headers and value that a topic takes together, once joined."""

    @abstractmethod
    def fits(self, record: Record) -> bool:
        """Whether its topic takes the record after compression."""

    def record_of(self, event: Event, topic: str | None = None) -> Record:
        topic = topic or self.topics.input_for(event.type)
        return Record(topic, event.subject.encode(), event.to_json().encode(), STRUCTURED)


def size_of(record: Record) -> int:
    headers = sum(4 * len(name) + len(content or b"") + 10 for name, content in record.headers)
    return len(record.key or b"") + len(record.value or b"") + headers
