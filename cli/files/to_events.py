"""Turning files into events, and following them to the daemon's answer.

Each event gets a new id. An id made from the content would be a duplicate when a sheet is edited and then edited
back. It is the daemon that sees that an order or a shop is as it was, and then makes no revision.
"""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from ...daemon.bus.base import STRUCTURED, Bus, Record
from ...daemon.client.request_reply import NoAnswer, Outcome, RequestReply
from ...schemas import Event
from ...schemas.notices import decode_schedule
from ..terminal import CommandError, counted, printable, tell
from . import SheetOptions, read_shop
from .documents import FORMATS
from .events import read_events
from .inputs import Inputs, shop_first
from .text import suffix_of

_SOURCE = "rebatch/send"


@dataclass
class EventBatch:
    shop: str | None = None
    """Whose definition and orders it holds. Ready-made events name their own shops."""
    time: datetime | None = None
    events: list[tuple[Event, bytes]] = field(default_factory=list)
    contents: list[str] = field(default_factory=list)
    cancelled: set[str] = field(default_factory=set)
    only: set[str] | None = None
    """If given, open orders that are not among these are cancelled."""
    rejected: int = 0
    name: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    def add(self, kind: str, data: Any) -> None:
        fields = {"id": f"{self.name}-{len(self.events) + 1}", "source": _SOURCE, "type": kind, "subject": self.shop}
        event = Event.model_validate(fields | {"data": data} | ({"time": self.time} if self.time else {}))
        self.events.append((event, event.to_json().encode()))


def pack(paths: Sequence[Path], shop: str | None, options: SheetOptions, cancel_missing: bool = False) -> EventBatch:
    """Reads every file before anything is sent, so that a bad one stops them all."""
    files, inputs, parcel = shop_first(paths, options), Inputs(options), EventBatch(shop)
    defines = files[0][1] in ("shop", "problem")
    if shop and (suffix_of(shop) in FORMATS):
        described = read_shop(shop, options.encoding)
        parcel.shop, inputs.shop = described.id, None if defines else described
    if not defines and not shop and any(kind in ("sheet", "orders") for _, kind, _ in files):
        raise CommandError("whose orders are these? Send the shop file with them, or give --shop ID")
    ready: list[tuple[Event, bytes]] = []
    for path, kind, document in files:
        if kind == "events":
            events, bad = read_events(path, options.encoding)
            ready += events
            parcel.rejected += bad
        else:
            inputs.add(path, kind, document)
    parcel.rejected += inputs.rejected
    parcel.cancelled = set(inputs.cancelled) - inputs.orders.keys()

    if defines and inputs.shop:
        if parcel.shop not in (None, inputs.shop.id):
            raise CommandError(f"--shop names {parcel.shop!r}, but {files[0][0]} defines {inputs.shop.id!r}")
        parcel.shop, parcel.time = inputs.shop.id, inputs.now if inputs.shop.clock == "event" else None
        parcel.add("shop.defined", inputs.shop)
        parcel.contents.append(f"shop {parcel.shop!r}")
    for order in inputs.orders.values():
        parcel.add("order.placed", order)
    parcel.events += ready
    parcel.contents += [counted(len(what), noun) for what, noun in ((inputs.orders, "order"), (ready, "event")) if what]
    if cancel_missing:
        if inputs.rejected or not inputs.orders:
            raise CommandError("--cancel-missing needs the whole order book: at least one order, and no row skipped")
        parcel.only = set(inputs.orders)
    return parcel


async def deliver(bus: Bus, parcel: EventBatch, wait: float) -> int:
    """Publishes the parcel, prints what came of it, and returns how many events the daemon rejected."""
    if parcel.shop and (parcel.cancelled or parcel.only is not None):
        await _add_cancellations(bus, parcel, parcel.shop)
    if not parcel.events:
        print("There was nothing to send.")
        return 0
    sent = printable(f"Sent {' and '.join(parcel.contents)}.")
    if not wait:
        # One topic keeps them in order.
        await bus.send(
            Record(bus.topics.orders, one.subject.encode(), value, STRUCTURED) for one, value in parcel.events
        )
        print(sent)
        return 0
    try:
        async with RequestReply(bus, patience=wait) as line:
            outcome = await line.exchange(value for _, value in parcel.events)
    except NoAnswer:
        print(sent)
        tell(f"note: no daemon answered within {wait:g} s. Kafka keeps what was sent until `rebatch serve` gets to it")
        return 0
    print(sent)
    return _report(outcome, parcel)


async def _add_cancellations(bus: Bus, parcel: EventBatch, shop: str) -> None:
    """Only of orders that the latest schedule has, since the daemon would reject those that it never heard of."""
    async with bus.follow(bus.topics.schedules) as follower:
        values = [record.value for record in await follower.read_to_end() if record.key == shop.encode()]
    if not values or not values[-1]:
        return
    schedule = decode_schedule(values[-1])
    known = [order.id for order in schedule.orders] + [order.order for order in schedule.unscheduled]
    gone = [one for one in known if one in parcel.cancelled or (parcel.only is not None and one not in parcel.only)]
    for order in gone:
        parcel.add("order.cancelled", {"id": order})
    if gone:
        parcel.contents.append(
            f"{counted(len(gone), 'cancellation')} ({', '.join(gone[:10])}{', ...' * (len(gone) > 10)})"
        )


def _report(outcome: Outcome, parcel: EventBatch) -> int:
    ours = {event.id for event, _ in parcel.events if event.source == _SOURCE}
    for rejection in outcome.rejections:
        label = "" if rejection.event in ours or not rejection.event else f" event {rejection.event!r}"
        tell(f"rejected{label}: {rejection.reason}")
    latest = {schedule.shop: schedule for schedule in outcome.schedules}
    ids = {event.id for event, _ in parcel.events}
    changed = {schedule.shop for schedule in outcome.schedules if not ids.isdisjoint(schedule.caused_by)}
    for shop, answer in outcome.answers.items():
        if answer.error:
            tell(f"{shop}: the daemon could not plan it: {answer.error}")
        elif shop in changed:
            schedule = latest[shop]
            late = sum(order.late_seconds > 0 for order in schedule.orders)
            left = f", {len(schedule.unscheduled):,} more not scheduled" if schedule.unscheduled else ""
            orders = counted(len(schedule.orders), "order")
            print(printable(f"{shop}: revision {schedule.revision} has {orders}, {late:,} late{left}."))
        elif answer.revision and not answer.waiting:
            print(printable(f"{shop}: nothing changed; it is at revision {answer.revision}."))
        if answer.waiting:
            lacking = "an order" if answer.revision else "the shop's definition"
            tell(f"{shop}: {counted(answer.waiting, 'event')} waiting for {lacking}, and rejected unless it comes soon")
    unsettled = sum(bool(answer.error or answer.waiting) for answer in outcome.answers.values())
    return len(outcome.rejections) + unsettled
