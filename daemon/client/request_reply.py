"""A client that waits for the daemon to deal with each lot of events before it sends the next."""

import time
import uuid
from collections.abc import Iterable
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from typing import Any, Self

from ...schemas import Event, Schedule
from ...schemas.decoding import Undecodable, decode_event
from ...schemas.notices import Published, Rejection, SyncAnswer, decode_output, decode_schedule
from ..bus.base import STRUCTURED, Bus, BusError, Record


class NoAnswer(BusError):
    """The bus has the events, but no daemon has dealt with them in time."""


@dataclass
class Outcome:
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
        self._follower = await self._exit.enter_async_context(following)
        return self

    async def __aexit__(self, *error: object) -> None:
        await self._exit.aclose()

    async def exchange(self, events: Iterable[Event | bytes], shop: str | None = None) -> Outcome:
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

        outcome = Outcome(sent=sent[: len(records)])
        deadline = time.monotonic() + self._patience
        while len(outcome.answers) < len(shops):
            if time.monotonic() > deadline:
                topic = self._bus.topics.orders
                raise NoAnswer(f"no daemon answered within {self._patience:g} s; is `rebatch serve` reading {topic}?")
            self._sort(await self._follower.read(), request, outcome)
        # A transaction's records become visible topic by topic, so the answer may be ahead of the rest.
        self._sort(await self._follower.read_to_end(), request, outcome)
        return outcome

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

    def _sort(self, records: Iterable[Record], request: str, outcome: Outcome) -> None:
        for record in records:
            if record.value is None or record.key not in self._shops:
                continue
            if record.topic == self._bus.topics.schedules:
                outcome.schedules.append(decode_schedule(record.value))
                continue
            published = decode_output(record.value)
            if isinstance(data := published.data, Rejection):
                if self._is_ours(data):
                    outcome.rejections.append(data)
            elif not isinstance(data, SyncAnswer):
                outcome.notices.append(published)
            elif data.request == request:
                outcome.answers[data.shop] = data

    def _is_ours(self, rejection: Rejection) -> bool:
        origin = rejection.origin
        first = self._first_offsets.get(origin.partition)
        return origin.topic == self._bus.topics.orders and first is not None and origin.offset >= first
