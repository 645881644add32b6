import asyncio
import sys

from rebatch.daemon import Client


async def main(kafka: str = "localhost:9092", prefix: str = "rebatch") -> None:
    async with Client(kafka, prefix=prefix) as client:
        async for schedule in client.schedules():
            late = [order.id for order in schedule.orders if order.late_seconds]
            print(schedule.shop, "revision", schedule.revision, "late:", late, flush=True)


asyncio.run(main(*sys.argv[1:]))
