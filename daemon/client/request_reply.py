"""A client that waits for the daemon to deal with some events before it sends more."""

import time
import uuid
from collections.abc import Iterable
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from typing import Any, Self

from ...schemas import Event, Schedule
from ...schemas.decoding import Undecodable, decode_event
from ...schemas.events import Scenario
from ...schemas.notices import Published, Rejection, ScenarioAnswer, SyncAnswer, decode_output, decode_schedule
from ..bus.base import STRUCTURED, Bus, BusError, Record


class NoAnswer(BusError):
    """The bus has the events, but no daemon has dealt with them in time."""


class EventRejected(Exception):
    """The daemon could not use the event, and nothing has changed. The message is its reason."""


@dataclass
class Replies:
    """What the daemon has published since the last exchange about the shops and events of this client."""

    schedules: list[Schedule] = field(default_factory=list)
    notices: list[Published[Any]] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    answers: dict[str, SyncAnswer] = field(default_factory=dict)
    """By shop."""
    sent: list[Record] = field(default_factory=list)
    """The events of this exchange, with their offsets."""


class RequestReply:
    """Use it in `async with`. `patience` is how many seconds the daemon may take, which covers a takeover."""

    def __init__(self, bus: Bus, patience: float = 120) -> None:
        self._bus, self._patience = bus, patience
        self._exit = AsyncExitStack()
        self._shops: set[bytes] = set()
        self._last_shop = "unknown"
        self._first_offsets: dict[int, int] = {}
        self._name, self._exchanges = uuid.uuid4().hex[:12], 0

    async def __aenter__(self) -> Self:
        topics = self._bus.topics
        following = self._bus.follow(topics.schedules, topics.notices, topics.rejected, from_start=False)
        self._reader = await self._exit.enter_async_context(following)
        return self

    async def __aexit__(self, *error: object) -> None:
        await self._exit.aclose()

    async def exchange(self, events: Iterable[Event | bytes], shop: str | None = None) -> Replies:
        """Send events, or their JSON, and wait until their shops and `shop` are revised for them.

        All go on one topic, since two have no common order.
        """
        records = [self._record_of(event) for event in events]
        self._exchanges += 1
        request = f"sync-{self._name}-{self._exchanges}"
        shops = dict.fromkeys([record.key.decode() for record in records if record.key] + ([shop] if shop else []))
        syncs = [self._record_of(Event(id=request, type="sync.requested", subject=name)) for name in shops]
        sent = await self._bus.send(records + syncs)
        for record in sent:
            self._first_offsets.setdefault(record.partition, record.offset)

        replies = Replies(sent=sent[: len(records)])
        deadline = time.monotonic() + self._patience
        while len(replies.answers) < len(shops):
            if time.monotonic() > deadline:
                topic = self._bus.topics.orders
                raise NoAnswer(f"no daemon answered within {self._patience:g} s; is `rebatch serve` reading {topic}?")
            self._sort(await self._reader.read(), request, replies)
        # A transaction's records become visible topic by topic, so the answer may be ahead of the rest.
        self._sort(await self._reader.read_to_end(), request, replies)
        return replies

    def _record_of(self, event: Event | bytes) -> Record:
        if isinstance(event, Event):
            self._last_shop, value = event.subject, event.to_json().encode()
        else:
            value = event
            try:
                self._last_shop = decode_event(value).subject
            except Undecodable as fault:
                self._last_shop = fault.subject or self._last_shop
        key = self._last_shop.encode()
        self._shops.add(key)
        return Record(self._bus.topics.orders, key, value, STRUCTURED)

    def _sort(self, records: Iterable[Record], request: str, replies: Replies) -> None:
        for record in records:
            if record.value is None or record.key not in self._shops:
                continue
            if record.topic == self._bus.topics.schedules:
                replies.schedules.append(decode_schedule(record.value))
                continue
            published = decode_output(record.value)
            if isinstance(data := published.data, Rejection):
                if self._is_ours(data):
                    replies.rejections.append(data)
            elif not isinstance(data, SyncAnswer):
                replies.notices.append(published)
            elif data.request == request:
                replies.answers[data.shop] = data

    def _is_ours(self, rejection: Rejection) -> bool:
        origin = rejection.origin
        first = self._first_offsets.get(origin.partition)
        return origin.topic == self._bus.topics.orders and first is not None and origin.offset >= first


async def exchange_once(bus: Bus, events: Iterable[Event], patience: float) -> Replies:
    """Raises `EventRejected` if the daemon refused any of the events."""
    async with RequestReply(bus, patience) as line:
        replies = await line.exchange(events)
    ours = {(record.partition, record.offset) for record in replies.sent}
    refused = [item for item in replies.rejections if (item.origin.partition, item.origin.offset) in ours]
    if refused:
        raise EventRejected("\n".join(f"event {item.event}: {item.reason}" for item in refused))
    return replies


async def ask(bus: Bus, request: Event, patience: float) -> Any:
    """The data of the notice that answers a request."""
    for notice in (await exchange_once(bus, [request], patience)).notices:
        if getattr(notice.data, "request", None) == request.id:
            return notice.data
    raise EventRejected(f"the daemon does not know shop {request.subject!r}; define it first")


async def ask_what_if(bus: Bus, shop: str, scenario: Scenario, patience: float = 120) -> ScenarioAnswer:
    request = Event(id=uuid.uuid4().hex, type="scenario.requested", subject=shop, data=scenario)
    try:
        return await ask(bus, request, patience)
    except EventRejected as rejected:
        raise EventRejected(str(rejected).removeprefix(f"event {request.id}: ")) from None


async def latest_schedule(bus: Bus, shop: str) -> Schedule | None:
    key, value = shop.encode(errors="replace"), None
    async with bus.follow(bus.topics.schedules) as reader:
        while not reader.caught_up:
            value = next((record.value for record in reversed(await reader.read()) if record.key == key), value)
            if not reader.connected:
                raise BusError("Kafka has stopped answering")
    return decode_schedule(value) if value else None
