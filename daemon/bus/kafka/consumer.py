"""Reads one partition number of all the input topics, as one stream."""

import time
from collections import deque
from collections.abc import Mapping

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from ..base import Batch, BusError, Record, size_of
from ..forwarding import unforwarded
from .clients import Clients, records_of

_BATCH_RECORDS, _BATCH_BYTES = 250, 2**20
"""What the daemon handles in one step of its event loop."""
_BUFFER_RECORDS, _BUFFER_BYTES = 5000, 16 * 2**20
"""Beyond these a topic is not fetched, while its records wait for older ones of another."""


class InputConsumer:
    """Merges by the time of sending, so that in a backlog reports do not run far ahead of their orders."""

    def __init__(
        self,
        clients: Clients,
        consumer: AIOKafkaConsumer,
        starts: Mapping[TopicPartition, int],
        ends: Mapping[TopicPartition, int],
    ) -> None:
        self._clients, self._consumer = clients, consumer
        self._positions, self._ends = dict(starts), dict(ends)
        self._buffers: dict[TopicPartition, deque[tuple[float, Record]]] = {place: deque() for place in starts}
        self._buffered_bytes = {place.topic: 0 for place in starts}
        self._heard = time.monotonic()
        self._last_fetches: Mapping[TopicPartition, int | None] = {}
        consumer.assign(list(starts))
        for place, offset in starts.items():
            consumer.seek(place, offset)

    async def receive(self) -> Batch:
        if self._awaited() or not any(self._buffers.values()):
            await self._fetch()
        records = self._take()
        offsets = {
            place.topic: buffer[0][1].offset if buffer else self._positions[place]
            for place, buffer in self._buffers.items()
        }
        lag = sum(max(0, end - offsets[place.topic]) for place, end in self._ends.items())
        # A few offsets are no backlog: they are transaction markers, or arrived just now.
        is_backlog = lag > _BATCH_RECORDS or (lag > 0 and sum(map(size_of, records)) > _BATCH_BYTES / 2)
        return Batch(records, offsets, lag, is_backlog or any(self._buffers.values()))

    def _awaited(self) -> list[TopicPartition]:
        """The topics that have unfetched records, which may be older than any in hand."""
        empty = (place for place, buffer in self._buffers.items() if not buffer)
        return [place for place in empty if self._positions[place] < self._ends[place]]

    def _take(self) -> list[Record]:
        records: list[Record] = []
        filled = [] if self._awaited() else [buffer for buffer in self._buffers.values() if buffer]
        room = _BATCH_BYTES
        while filled and len(records) < _BATCH_RECORDS and room > 0:
            buffer = filled[0] if len(filled) == 1 else min(filled, key=lambda buffer: buffer[0][0])
            records.append(record := buffer.popleft()[1])
            room -= (size := size_of(record))
            self._buffered_bytes[record.topic] -= size
            if not buffer:
                filled = [] if self._awaited() else [buffer for buffer in filled if buffer]
        return records

    async def _fetch(self) -> None:
        consumer, routed = self._consumer, self._clients.connection.topics.routed
        for place, buffer in self._buffers.items():
            is_full = len(buffer) > _BUFFER_RECORDS or self._buffered_bytes[place.topic] > _BUFFER_BYTES
            (consumer.pause if is_full else consumer.resume)(place)
        # getmany does not return for markers alone, and records in hand must not wait long behind those.
        wait = 10 if self._awaited() else 500
        async with self._clients.call("reading input", self._clients.timeout + 1):
            try:
                fetched = await consumer.getmany(timeout_ms=wait)
            except OffsetOutOfRangeError as error:
                raise BusError(f"the input has been deleted or replaced at {error}") from None
            for place, buffer in self._buffers.items():
                for record in records_of(fetched.get(place, ())):
                    buffer.append(((unforwarded(record) if place.topic == routed else record).timestamp, record))
                    self._buffered_bytes[place.topic] += size_of(record)
                self._positions[place] = await consumer.position(place)
                self._ends[place] = max(self._ends[place], consumer.last_stable_offset(place) or 0)
        self._check_that_fetching_goes_on()

    def _check_that_fetching_goes_on(self) -> None:
        """With the broker away, or aiokafka's fetch task dead, getmany merely returns nothing."""
        fetches = {place: self._consumer.last_poll_timestamp(place) for place in self._buffers}
        if all(fetches[place] != self._last_fetches.get(place) or self._buffers[place] for place in fetches):
            self._heard, self._last_fetches = time.monotonic(), fetches
        elif time.monotonic() - self._heard > self._clients.timeout + 1:
            raise BusError(f"Kafka has answered no fetch for {time.monotonic() - self._heard:.0f} s")
