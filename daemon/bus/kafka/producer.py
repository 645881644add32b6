"""Sends records, and knows that each has arrived."""

import asyncio
from collections.abc import Iterable

from aiokafka import AIOKafkaProducer
from aiokafka.structs import RecordMetadata

from ..base import Record, partition_of

_SENT_IN_ONE_STEP = 200
"""Records. `send` never lets the event loop go on while there is room in its buffer."""


async def send_confirmed(producer: AIOKafkaProducer, records: Iterable[Record]) -> list[RecordMetadata]:
    """aiokafka commits a transaction although the broker refused one of its records, so each answer is awaited."""
    counts: dict[str, int] = {}
    sends: list[asyncio.Future[RecordMetadata]] = []
    try:
        for topic, key, value, headers, partition, _, _ in records:
            if topic not in counts:
                counts[topic] = len(await producer.partitions_for(topic))
            if partition < 0:
                partition = partition_of(key or b"", counts[topic])
            if key is None and value is None:
                value = b""
            sends.append(await producer.send(topic, value, key, partition, headers=list(headers)))
            if len(sends) % _SENT_IN_ONE_STEP == 0:
                await asyncio.sleep(0)
        return [await send for send in sends]
    except BaseException:
        for send in sends:
            # Otherwise asyncio logs the same failure once for each record.
            _ = send.cancel() or send.cancelled() or send.exception()
        raise
