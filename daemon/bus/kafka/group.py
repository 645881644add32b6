"""A replica's place in the consumer group.

The group's consumer reads nothing. It only says which partition numbers are ours, and each of those has a consumer of
its own. So no record can arrive before its partition is restored, a fault in one partition does not touch another, and
a partition that we keep goes on working through a rebalance.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor

from ...settings import Settings
from ..base import BusError, Membership, PartitionSession, SetupError
from . import aiokafka_compat as compat
from .clients import Clients
from .partition_session import KafkaPartitionSession

_MAINTENANCE_INTERVAL = 5.0


class KafkaMembership(Membership, ConsumerRebalanceListener):
    """Owns the group's consumer. `survey` reads the topics' settings again.

    It returns the partition count and the least record limit.
    """

    def __init__(self, clients: Clients, settings: Settings, survey: Callable[[], Awaitable[tuple[int, int]]]) -> None:
        self._clients, self._settings, self._survey = clients, settings, survey
        self._read = (*settings.topics.inputs, settings.topics.state)
        self._owned: frozenset[int] = frozenset()
        self._joined = False
        self._changed = asyncio.Event()
        self._settled = time.monotonic()
        self._committed: dict[int, Mapping[str, int]] = {}

    @asynccontextmanager
    async def joining(self, partitions: int) -> AsyncIterator[Membership]:
        self.partitions, settings = partitions, self._settings
        session = int(settings.session_timeout * 1000)
        member = self._clients.consumer(
            group_id=settings.group or settings.prefix,
            partition_assignment_strategy=(RangePartitionAssignor,),
            session_timeout_ms=session,
            heartbeat_interval_ms=min(session // 4, 1000),
            # A join waits for members that have died, and gets no more time than any other request.
            request_timeout_ms=session + int(settings.timeout * 1000),
            auto_offset_reset="latest",
        )
        ends = self._clients.consumer(self._read, isolation_level="read_uncommitted")
        async with member as self._member, ends as self._ends:
            self._member.subscribe(settings.topics.inputs, listener=self)
            self._maintenance = asyncio.create_task(self._maintain())
            try:
                yield self
            finally:
                self._maintenance.cancel()
                await self._leave(self._member)

    @property
    def joined(self) -> bool:
        return self._joined

    def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        self._joined = False

    def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        self._member.pause(*assigned)
        self._owned = frozenset(place.partition for place in assigned if place.topic == self._settings.topics.orders)
        self._joined = True
        self._changed.set()

    async def assignment(self) -> frozenset[int]:
        with suppress(TimeoutError):
            async with asyncio.timeout(0.5):
                await self._changed.wait()
        self._changed.clear()
        if self._maintenance.done():
            self._maintenance.result()
        if self._joined:
            self._settled = time.monotonic()
        elif time.monotonic() - self._settled > 2 * self._settings.session_timeout + self._settings.timeout:
            raise BusError(f"the group has not settled for {time.monotonic() - self._settled:.0f} s")
        async with self._clients.call("staying in the group"):
            compat.poll_without_reading(self._member)
        if any(number >= self.partitions for number in self._owned):
            await self._check_topics()
        return self._owned

    @asynccontextmanager
    async def claim(self, partition: int) -> AsyncIterator[PartitionSession]:
        clients, settings = self._clients, self._settings
        least_limit = await self._check_topics()
        # Or a replica that was evicted while it was frozen would keep fencing the real owner.
        async with clients.call("confirming our place in the group", settings.timeout + settings.session_timeout):
            while not (await compat.is_still_member(self._member) and partition in self._owned):  # noqa: ASYNC110
                await asyncio.sleep(0.1)
        async with AsyncExitStack() as stack:
            fencing = clients.producer(
                settings.topics,
                # By the topic and not the group, so that two groups on one state topic fence each other too.
                transactional_id=f"{settings.topics.state}-{partition}",
                transaction_timeout_ms=int(settings.timeout * 1000) + 1000,
                max_batch_size=min(2**20, least_limit // 2),
            )
            producer = await stack.enter_async_context(fencing)
            reading = clients.consumer(self._read, fetch_max_wait_ms=_poll_ms(settings))
            consumer = await stack.enter_async_context(reading)
            stack.callback(self._committed.pop, partition, None)
            note = partial(self._committed.__setitem__, partition)
            yield KafkaPartitionSession(partition, settings, clients, producer, consumer, self._ends, note)

    async def _check_topics(self) -> int:
        partitions, least_limit = await self._survey()
        if partitions != self.partitions:
            raise SetupError(
                f"the topics have gone from {self.partitions} to {partitions} partitions. Start again, and the new "
                "ones are read too"
            )
        return least_limit

    async def _maintain(self) -> None:
        while True:
            await asyncio.sleep(_MAINTENANCE_INTERVAL)
            try:
                await self._check_topics()
                await self._show_offsets()
            except SetupError:
                raise
            except BusError:
                continue  # the partitions notice for themselves

    async def _show_offsets(self) -> None:
        """For lag monitors alone. The daemon resumes from its checkpoints."""
        assigned = self._member.assignment()
        offsets = {
            place: offset
            for number, committed in self._committed.items()
            for topic, offset in committed.items()
            if (place := TopicPartition(topic, number)) in assigned
        }
        if offsets and self._joined:
            async with self._clients.call("showing our offsets"):
                await self._member.commit(offsets)

    async def _leave(self, member: AIOKafkaConsumer) -> None:
        """So that the others need not wait for the session to time out."""
        with suppress(BusError):
            async with self._clients.call("leaving the group", 1):
                await compat.leave_group(member)


def _poll_ms(settings: Settings) -> int:
    return int(min(500, settings.timeout * 250))
