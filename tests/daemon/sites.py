"""A daemon in this process, on either bus, with a client that keeps step with it."""

import asyncio
from contextlib import AsyncExitStack

from rebatch.daemon.bus.base import Record
from rebatch.daemon.client.request_reply import RequestReply
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.schemas.notices import decode_output

SHOP = "shop"


class Site:
    """Use it in `async with`. `connection` is that of a Kafka bus."""

    def __init__(self, bus, connection=None):
        self.bus, self.topics = bus, bus.topics
        self.settings = (connection.model_dump(exclude_unset=True) if connection else {}) | {"partitions": 2}
        self._clients, self._serving = AsyncExitStack(), None
        self._line = self.daemon = None

    async def __aenter__(self):
        return self

    async def __aexit__(self, *error):
        await self.stop()
        await self._clients.aclose()

    async def start(self, **settings):
        """Stops the daemon that is running, if there is one."""
        await self.stop()
        started = asyncio.get_running_loop().create_future()
        self._serving = asyncio.create_task(self._serve(Settings(**self.settings | settings), started))
        await asyncio.wait([started, self._serving], timeout=120, return_when=asyncio.FIRST_COMPLETED)
        if self._serving.done():
            self._serving, failed = None, self._serving
            failed.result()
        self.daemon = started.result()
        self._line = self._line or await self._clients.enter_async_context(RequestReply(self.bus, patience=600))

    async def _serve(self, settings, started):
        async with running(self.bus, settings) as daemon:
            self._stopping = asyncio.Event()
            started.set_result(daemon)
            await self._stopping.wait()

    async def stop(self):
        if self._serving:
            self._stopping.set()
            self._serving, ending = None, self._serving
            await ending

    async def exchange(self, *events, shop=SHOP):
        return await self._line.exchange(events, shop)

    async def plan(self, *events, shop=SHOP):
        """The schedule that covers the events, none of which may be rejected."""
        outcome = await self.exchange(*events, shop=shop)
        assert not outcome.rejections, outcome.rejections
        return outcome.schedules[-1]

    async def post(self, *events, shop=SHOP, topic=None):
        """Sends without waiting for the daemon."""
        await self.bus.send([Record(topic or self.topics.orders, shop.encode(), value) for value in events])

    async def latest(self, topic):
        """What compaction would leave."""
        async with self.bus.follow(topic) as follower:
            records = {(record.partition, record.key): record for record in await follower.read_to_end()}
        return {record.key: record for record in records.values() if record.value is not None}

    async def first(self, topic, wanted=lambda data: True):
        """Waits for some output that is wanted, and returns its data."""
        async with asyncio.timeout(120), self.bus.follow(topic) as follower:
            while True:
                for record in await follower.read():
                    if record.value and wanted(data := decode_output(record.value).data):
                        return data

    def metric(self, name, **labels):
        return self.daemon.metrics.registry.get_sample_value(f"rebatch_{name}", labels)


def planned(schedule):
    return sorted(order.id for order in schedule.orders)


async def until(condition):
    async with asyncio.timeout(120):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)
