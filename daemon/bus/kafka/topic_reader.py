"""Follows topics outside any group."""

import asyncio
import time
from collections.abc import Mapping

from aiokafka import AIOKafkaConsumer, TopicPartition

from ..base import BusError, Record, TopicReader
from .clients import Clients, records_of

_SILENCE = 3.0
"""Seconds with no answer to a fetch after which it counts as disconnected."""


class KafkaTopicReader(TopicReader):
    """Keeps its own positions, so that an error in a fetch skips nothing."""

    def __init__(
        self,
        clients: Clients,
        consumer: AIOKafkaConsumer,
        uncommitted: AIOKafkaConsumer,
        starts: Mapping[TopicPartition, int],
        ends: Mapping[TopicPartition, int],
    ) -> None:
        self._clients, self._consumer, self._uncommitted = clients, consumer, uncommitted
        self._positions, self._first_ends = dict(starts), ends
        self._began = time.time()
        self.caught_up = self._has_reached(ends)
        consumer.assign(list(starts))
        self._seek()

    @property
    def connected(self) -> bool:
        fetches = (self._consumer.last_poll_timestamp(place) for place in self._positions)
        return time.time() - min(fetch / 1000 if fetch else self._began for fetch in fetches) < _SILENCE

    async def read(self, wait: float = 1) -> list[Record]:
        # getmany does not return for transaction markers alone, and a topic's end is usually one.
        wait = wait if self.caught_up else min(wait, 0.02)
        try:
            async with self._clients.call("reading", wait + self._clients.timeout):
                fetched = await self._consumer.getmany(timeout_ms=int(wait * 1000))
                positions = {place: await self._consumer.position(place) for place in self._positions}
        except BusError as error:
            # aiokafka has moved past records that it then failed to hand over.
            self._seek()
            if type(error) is not BusError:
                raise
            await asyncio.sleep(min(wait, 0.5))
            return []
        self._positions = positions
        self.caught_up = self.caught_up or self._has_reached(self._first_ends)
        self._take_in_new_partitions()
        return [record for records in fetched.values() for record in records_of(records)]

    async def read_to_end(self) -> list[Record]:
        records: list[Record] = []
        ends: Mapping[TopicPartition, int] | None = None
        # An end that is in an open transaction is reached when that times out, at the latest.
        patience, progressed = 2 * self._clients.timeout + 15, time.monotonic()
        while ends is None or not self._has_reached(ends):
            before = self._positions
            if ends is None:
                ends = await self._ends()
            else:
                records += await self.read(0.005)
            if self._positions != before:
                progressed = time.monotonic()
            elif time.monotonic() - progressed > patience:
                raise BusError(f"Kafka at {self._clients.connection.kafka} has sent nothing for {patience:g} s")
        return records

    async def _ends(self) -> Mapping[TopicPartition, int] | None:
        try:
            async with self._clients.call("finding the end"):
                return await self._uncommitted.end_offsets(list(self._positions))
        except BusError:
            await asyncio.sleep(0.2)
            return None

    def _has_reached(self, ends: Mapping[TopicPartition, int]) -> bool:
        return all(self._positions[place] >= end for place, end in ends.items())

    def _take_in_new_partitions(self) -> None:
        topics = {place.topic for place in self._positions}
        known = {TopicPartition(t, number) for t in topics for number in self._consumer.partitions_for_topic(t) or ()}
        if new := known - self._positions.keys():
            self._positions = self._positions | dict.fromkeys(new, 0)
            self._consumer.assign(list(self._positions))
            self._seek()

    def _seek(self) -> None:
        for place, offset in self._positions.items():
            self._consumer.seek(place, offset)
