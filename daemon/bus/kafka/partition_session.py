"""A partition's producer and consumer.

aiokafka's transactions carry no group generation, so the group fences nobody. Instead each partition number has one
transactional id, and starting a producer with it ends every earlier owner's right to commit.
"""

import asyncio
import time
from collections.abc import Callable, Mapping, Sequence

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from ...settings import Settings
from ...telemetry.logs import log
from ..base import Batch, BusError, PartitionSession, Record, SetupError
from . import aiokafka_compat as compat
from .clients import Clients
from .consumer import InputConsumer
from .producer import send_confirmed


class KafkaPartitionSession(PartitionSession):
    """Owns a partition's transactional producer and its consumer. `uncommitted` finds the true ends of topics."""

    def __init__(
        self,
        partition: int,
        settings: Settings,
        clients: Clients,
        producer: AIOKafkaProducer,
        consumer: AIOKafkaConsumer,
        uncommitted: AIOKafkaConsumer,
        on_commit: Callable[[Mapping[str, int]], None],
    ) -> None:
        self._partition, self._settings, self._clients = partition, settings, clients
        self._producer, self._consumer, self._uncommitted, self._on_commit = producer, consumer, uncommitted, on_commit
        self._inputs: InputConsumer | None = None

    async def abort_hanging(self) -> bool:
        """Kafka can end a transaction and write no markers for it (KAFKA-20734), and then no reader gets past it.

        A later abort under the same producer id supplies them. The checkpoint goes too, so the input is read again.
        """
        topics = self._settings.topics
        state = TopicPartition(topics.state, self._partition)
        async with self._clients.call("looking for a hanging transaction"):
            end = (await self._uncommitted.end_offsets([state]))[state]
            if await self._is_stable(state, end):
                return False
            outputs = set(topics) - {topics.orders, topics.machines, topics.state}
            places = [TopicPartition(t, number) for t in outputs for number in await self._producer.partitions_for(t)]
            await compat.abort_in(self._producer, [state, *places])
        where = f"partition {state.partition} of {state.topic}; kafka-transactions.sh find-hanging names its owner"
        # Kafka answers an abort before it has written the markers.
        async with self._clients.call(f"waiting for the end of a transaction in {where}"):
            while not await self._is_stable(state, end):  # noqa: ASYNC110
                await asyncio.sleep(0.05)
        return True

    async def _is_stable(self, place: TopicPartition, end: int) -> bool:
        return (await self._consumer.end_offsets([place]))[place] >= end

    async def read_state(self, partition: int) -> dict[bytes, bytes]:
        # A consumer that has reached the end goes on polling, and every other request on its connection waits behind.
        topic = self._settings.topics.state
        async with self._clients.consumer([topic], max_partition_fetch_bytes=2**22) as consumer:
            return await self._read_state(consumer, TopicPartition(topic, partition))

    async def _read_state(self, consumer: AIOKafkaConsumer, place: TopicPartition) -> dict[bytes, bytes]:
        doing = f"reading partition {place.partition} of {place.topic}"
        async with self._clients.call(doing):
            # The committed end stops at an open transaction, and could hide records behind it.
            ends = self._uncommitted if place.partition == self._partition else consumer
            end = (await ends.end_offsets([place]))[place]
            position = (await consumer.beginning_offsets([place]))[place]
            consumer.assign([place])
            consumer.seek(place, position)
        state: dict[bytes, bytes] = {}
        progressed = time.monotonic()
        # Markers and compaction leave gaps, so there need be no record just before the end.
        while position < end:
            async with self._clients.call(doing):
                for record in (await consumer.getmany(timeout_ms=20)).get(place, ()):
                    if record.value is None:
                        state.pop(record.key or b"", None)
                    else:
                        state[record.key or b""] = record.value
                if position < (position := await consumer.position(place)):
                    progressed = time.monotonic()
            if time.monotonic() - progressed > self._clients.timeout:
                raise BusError(f"no progress at offset {position} of {end} while {doing}")
        return state

    async def seek(self, offsets: Mapping[str, int]) -> Mapping[str, int]:
        places = [TopicPartition(topic, self._partition) for topic in self._settings.topics.inputs]
        async with self._clients.call("finding the input"):
            firsts = await self._consumer.beginning_offsets(places)
            lasts = await self._uncommitted.end_offsets(places)
            stable = await self._consumer.end_offsets(places)
        starts = {place: self._start(place, offsets.get(place.topic), firsts[place], lasts[place]) for place in places}
        self._inputs = InputConsumer(self._clients, self._consumer, starts, stable)
        self._on_commit(offsets)
        return {place.topic: offset for place, offset in starts.items()}

    async def receive(self) -> Batch:
        assert self._inputs is not None
        return await self._inputs.receive()

    async def commit(self, records: Sequence[Record], offsets: Mapping[str, int]) -> None:
        async with self._clients.call("committing"):
            await self._producer.begin_transaction()
            await send_confirmed(self._producer, records)
            await self._producer.commit_transaction()
        self._on_commit(offsets)

    def _start(self, place: TopicPartition, offset: int | None, first: int, end: int) -> int:
        if offset is None or first <= offset <= end:
            return first if offset is None else offset
        where = f"partition {place.partition} of topic {place.topic}"
        if offset < first:
            loss = f"input is lost: Kafka deleted offsets {offset} to {first - 1} of {where} before they were read"
        else:
            loss = f"input may be lost: {where} was read up to offset {offset}, but now ends at {end}"
        if not self._settings.accept_lost_input:
            raise SetupError(
                f"{loss}. Start once with --accept-lost-input to go on from offset {first}, "
                "then have the open orders and the floor's latest reports sent again"
            )
        log.error("going on after lost input", reason=loss, offset=first)
        return first
