"""A board on a bus in memory, with or without a daemon; a browser; and schedules to publish."""

import asyncio
import os
import shutil
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from itertools import count

from aiohttp import web
from playwright.async_api import async_playwright

from rebatch.daemon.board import attach
from rebatch.daemon.bus.base import Record
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.client.request_reply import exchange_once, latest_schedule
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.schemas import Event, Schedule
from rebatch.schemas.notices import Published

START = datetime(2027, 1, 4, 8, tzinfo=UTC)
HOSTILE = "<img src=x onerror=alert(1)>"
# The browser must not go looking for its maker's servers.
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def at(minutes, start=START):
    return start + timedelta(minutes=minutes)


def operation(order, machine, start, end, origin=START, **fields):
    times = {"start": at(start, origin), "end": at(end, origin)}
    return {"order": order, "machine": machine, "quantity": 10, "batch": 1, "family": "gear", **times, **fields}


def schedule(operations, *, shop="works", revision=1, late=None, **fields):
    """`late` gives some orders a reason for being an hour late."""
    orders = {}
    for item in operations:
        orders[item["order"]] = {
            "id": item["order"],
            "completion": item["end"],
            "due": item["end"] + timedelta(hours=1),
        }
    for order, reason in (late or {}).items():
        cause = {"code": "queue", "seconds": 3600, "message": reason, "orders": [operations[0]["order"]]}
        orders[order] |= {"late_seconds": 3600, "due": orders[order]["completion"] - timedelta(hours=1)}
        orders[order]["reason"] = {"code": "queue", "message": reason, "causes": [cause]}
    usual = {
        "time": START,
        "clock": "event",
        "score": {"objective": "tardiness", "value": len(late or {}), "bound": 0},
        "solver": {"name": "general"},
        "machines": [{"id": name} for name in dict.fromkeys(item["machine"] for item in operations)],
    }
    given = {"shop": shop, "revision": revision, "operations": operations, "orders": list(orders.values())}
    return Schedule.model_validate(usual | given | fields)


def three_machines(**fields):
    operations = [
        operation("A-1", "saw", 0, 60, status="running"),
        operation("A-2", "saw", 60, 120),
        operation("A-1", "mill", 60, 150, step=2, frozen=True),
        operation("A-2", "mill", 150, 200, step=2, pinned=True),
        operation("A-3", "drill", 200, 260, family="shaft", setup_start=at(170)),
    ]
    return schedule(operations, **fields)


def many_machines(**fields):
    """Ten cells of three machines. Cell 7 works throughout, and order FAR goes from the first cell to the last."""
    machines = [{"id": f"cell{cell}-{n}", "group": f"cell{cell}"} for cell in range(10) for n in (1, 2, 3)]
    work = [
        operation(f"J{row}-{hour:02}", machine["id"], 60 * hour, 60 * hour + 60)
        for hour in range(40)
        for row, machine in enumerate(machines)
        if machine["group"] == "cell7" or hour % 4 == 0
    ]
    work += [operation("FAR", "cell0-1", 2220, 2280), operation("FAR", "cell9-3", 2280, 2340, step=2)]
    return schedule(work, machines=machines, **fields)


async def publish(bus, revised):
    event = Published[Schedule](id=f"r{revised.revision}", type="schedule.revised", time=revised.time, data=revised)
    await bus.send([Record(bus.topics.schedules, revised.shop.encode(), event.model_dump_json().encode())])


async def remove(bus, shop):
    await bus.send([Record(bus.topics.schedules, shop.encode(), None)])


@asynccontextmanager
async def serving(bus, port=0, **options):
    app = web.Application()
    attach(app, bus, bus.topics.schedules, **options)
    runner = web.AppRunner(app, access_log=None)
    await runner.setup()
    try:
        await web.TCPSite(runner, "127.0.0.1", port).start()
        yield f"http://127.0.0.1:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()


class Works:
    """A shop on the event clock, with a real daemon and its board. A change is a type and its data."""

    def __init__(self, bus, url):
        self.bus, self.url, self._ids = bus, url, count()

    async def send(self, minutes, *changes):
        events = [
            Event(id=f"e{next(self._ids)}", type=kind, subject="works", time=at(minutes), data=data)
            for kind, data in changes
        ]
        await exchange_once(self.bus, events, 300)
        return await self.schedule()

    async def schedule(self):
        return await latest_schedule(self.bus, "works")


def route(*steps):
    """Each step is a machine or group, and its minutes."""
    return [{"machine": machine, "seconds": 60 * minutes} for machine, minutes in steps]


def placed(name, *steps, due=None, **more):
    dates = {} if due is None else {"due": at(due).isoformat()}
    return "order.placed", {"id": name, "family": "part", "route": route(*steps), **dates, **more}


def defined(machines, **more):
    machines = [{"id": machine} if isinstance(machine, str) else machine for machine in machines]
    shop = {"id": "works", "clock": "event", "solver": "general", "machines": machines, "families": [{"id": "part"}]}
    return "shop.defined", shop | more


@asynccontextmanager
async def works(*changes, **options):
    async with MemoryBus() as bus, running(bus, Settings(iterations=200)), serving(bus, **options) as url:
        shop = Works(bus, url)
        await shop.send(0, *changes)
        yield shop


@asynccontextmanager
async def chromium():
    path = os.environ.get("REBATCH_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "These tests need Chromium: install it, or give its path in REBATCH_CHROMIUM"
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        await browser.close()


async def eventually(ask, wanted=True):
    """Asks until the answer is the one wanted."""
    for _ in range(600):
        if (answer := await ask()) == wanted:
            return
        await asyncio.sleep(0.05)
    assert answer == wanted
