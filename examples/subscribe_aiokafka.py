"""Prints each machine's next job whenever a schedule is revised. It needs aiokafka[zstd], and nothing of rebatch.

usage: python subscribe_aiokafka.py HOST:PORT [TOPIC]
"""

import asyncio
import json
import sys
from typing import Any

from aiokafka import AIOKafkaConsumer
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord


def contains_abort_marker(_: PartitionRecords, batch: Any) -> bool:
    marker = next(batch, None)
    return marker is not None and ControlRecord.parse(marker.key) == ABORT_MARKER


# Compaction can empty a transaction's marker, and aiokafka 0.14 would fail on it for ever.
PartitionRecords._contains_abort_marker = contains_abort_marker  # pyright: ignore[reportAttributeAccessIssue]


async def main(brokers: str, topic: str = "rebatch.schedules") -> None:
    # With no group and from the earliest offset, every subscriber starts with every shop's schedule.
    consumer = AIOKafkaConsumer(
        topic, bootstrap_servers=brokers, auto_offset_reset="earliest", isolation_level="read_committed"
    )
    async with consumer:
        async for record in consumer:
            if record.value is None:  # the shop was removed
                continue
            schedule = json.loads(record.value)["data"]
            next_jobs: dict[str, str] = {}
            for operation in schedule["operations"]:
                if operation["status"] == "planned":
                    next_jobs.setdefault(operation["machine"], operation["order"])
            line = {"shop": schedule["shop"], "revision": schedule["revision"], "next": next_jobs}
            print(json.dumps(line), flush=True)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
