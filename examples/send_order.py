"""Defines a shop, asks for a promise date, places the order for that date, and prints when it will run.

usage: python send_order.py HOST:PORT [PREFIX]
"""

import asyncio
import sys
from contextlib import aclosing

from rebatch.daemon import Client
from rebatch.schemas import Family, Machine, Option, Order, Shop

SHOP = Shop(
    id="example-press",
    machines=(Machine(id="press"),),
    families=(Family(id="bracket", setup=1800, route=(Option(machine="press", unit_seconds=12),)),),
)


async def main(kafka: str, prefix: str = "rebatch") -> None:
    async with Client(kafka, prefix=prefix, source="erp") as client:
        await client.apply(client.event(SHOP.id, "shop.defined", SHOP))

        quote = await client.quote(SHOP.id, Order(id="A-1001", family="bracket", quantity=400))
        order = Order(id="A-1001", family="bracket", quantity=400, due=quote.promise)
        revision = await client.apply(client.event(SHOP.id, "order.placed", order))

        async with aclosing(client.schedules(SHOP.id)) as schedules:
            schedule = await anext(schedules)
            while schedule.revision < revision:
                schedule = await anext(schedules)
        for operation in schedule.operations:
            length = operation.end - operation.start
            print(f"{operation.order} takes {length} on {operation.machine}, from {operation.start}")


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
