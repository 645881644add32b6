"""The bus itself: sending, following, and the way into the group."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from aiokafka import AIOKafkaProducer, TopicPartition, codec
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import MessageSizeTooLargeError

from ...settings import Connection, Settings
from ..base import Bus, BusError, Membership, Record, RecordTooLarge, TopicReader, size_of
from . import aiokafka_compat as compat
from . import topics as topic_admin
from .clients import Clients
from .group import KafkaMembership
from .producer import send_confirmed
from .topic_reader import KafkaTopicReader

_OVERHEAD = 200
"""More than a batch of one record adds to it."""
_AT_ONCE = 2000


class KafkaBus(Bus):
    """Owns the producer for `send`, and what is known of the topics. It connects when it is first used."""

    def __init__(self, connection: Connection) -> None:
        self.topics = connection.topics
        self._clients = Clients(connection)
        self._encode = bytes if connection.compression == "none" else getattr(codec, f"{connection.compression}_encode")
        self._limits: dict[str, int] = {}
        self._counts: dict[str, int] = {}
        self._producer: AIOKafkaProducer | None = None
        self._producer_stack = AsyncExitStack()
        self._sending = asyncio.Lock()

    async def __aexit__(self, *error: object) -> None:
        await self._drop_producer()

    async def send(self, records: Iterable[Record]) -> list[Record]:
        records, sent = list(records), []
        await self._wait_for({record.topic for record in records})
        async with AsyncExitStack() as turn:
            # Or, while Kafka is away, each sender would sit out the time-outs of all before it.
            async with self._clients.call("waiting for earlier sends"):
                await turn.enter_async_context(self._sending)
            try:
                if self._producer is None:
                    producer = self._clients.producer(max_batch_size=2**18)
                    self._producer = await self._producer_stack.enter_async_context(producer)
                for at in range(0, len(records), _AT_ONCE):
                    sent += await self._send(records[at : at + _AT_ONCE])
            except BaseException:
                # A batch that failed has used up sequence numbers, and would be retried behind our back.
                await self._drop_producer()
                raise
        return sent

    @asynccontextmanager
    async def follow(self, *topics: str, from_start: bool = True) -> AsyncIterator[TopicReader]:
        await self._wait_for(set(topics))
        clients = self._clients
        places = [TopicPartition(topic, number) for topic in set(topics) for number in range(self._counts[topic])]
        reading = clients.consumer(topics, auto_offset_reset="earliest", metadata_max_age_ms=30_000)
        async with reading as consumer, clients.consumer(topics, isolation_level="read_uncommitted") as uncommitted:
            async with clients.call("finding where to read"):
                ends = await consumer.end_offsets(places)
                starts = await consumer.beginning_offsets(places) if from_start else ends
            yield KafkaTopicReader(clients, consumer, uncommitted, starts, ends)

    @asynccontextmanager
    async def join(self, settings: Settings) -> AsyncIterator[Membership]:
        async with self._clients.admin() as admin:
            async with self._clients.call("setting up the topics", max(30, self._clients.timeout)):
                partitions, _ = self._note(await topic_admin.set_up(admin, settings))
            copies = topic_admin.CopiesWatch(settings.replication)
            await self._survey(admin, copies)
            membership = KafkaMembership(self._clients, settings, partial(self._survey, admin, copies))
            async with membership.joining(partitions) as joined:
                yield joined

    def partitions_of(self, topic: str) -> int:
        return self._counts[topic]

    def max_bytes(self, topic: str) -> int:
        # Compression makes bytes that have no pattern a little longer.
        return int(self._limits[topic] * 0.98) - _OVERHEAD

    def fits(self, record: Record) -> bool:
        size, limit, value = size_of(record), self.max_bytes(record.topic), record.value or b""
        return size <= limit or size - len(value) + len(self._encode(value)) * 1.05 <= limit

    async def _send(self, records: list[Record]) -> list[Record]:
        assert self._producer is not None
        async with self._clients.call("sending"):
            try:
                places = await send_confirmed(self._producer, records)
            except MessageSizeTooLargeError:
                largest = max(records, key=size_of)
                remedy = f"raise max.message.bytes of topic {largest.topic}"
                raise RecordTooLarge(
                    f"Kafka refused a record of {size_of(largest):,} bytes as too large; {remedy}"
                ) from None
        return [
            record._replace(partition=place.partition, offset=place.offset)
            for record, place in zip(records, places, strict=True)
        ]

    async def _drop_producer(self) -> None:
        self._producer = None
        await self._producer_stack.aclose()

    async def _wait_for(self, topics: set[str]) -> None:
        """A daemon that was started a moment ago may still be creating them."""
        if topics <= self._counts.keys():
            return
        deadline = time.monotonic() + self._clients.timeout
        async with self._clients.admin() as admin:
            while True:
                async with self._clients.call("listing the topics"):
                    copies, _ = await compat.topic_metadata(admin, topics)
                self._counts |= {topic: len(partitions) for topic, partitions in copies.items()}
                if not (missing := topics - self._counts.keys()):
                    return
                if time.monotonic() > deadline:
                    raise BusError(
                        f"Kafka at {self._clients.connection.kafka} has no topic {min(missing)}, or none that we may "
                        "see; start `rebatch serve`, which creates it, and give both the same --prefix"
                    )
                await asyncio.sleep(0.1)

    async def _survey(self, admin: AIOKafkaAdminClient, copies: topic_admin.CopiesWatch) -> tuple[int, int]:
        async with self._clients.call("checking the topics"):
            found = await topic_admin.describe(admin, self.topics)
        if missing := set(self.topics) - found.keys():
            raise BusError(f"topic {min(missing)} is missing; if it was deleted, start again to have it created")
        topic_admin.check(self.topics, found)
        self.missing_copies = copies.review(found)
        return self._note(found)

    def _note(self, found: dict[str, topic_admin.Topic]) -> tuple[int, int]:
        self._limits = {name: topic.max_message_bytes for name, topic in found.items()}
        self._counts |= {name: topic.partitions for name, topic in found.items()}
        written = (limit for name, limit in self._limits.items() if name not in self.topics[:2])
        return found[self.topics.state].partitions, min(written)
