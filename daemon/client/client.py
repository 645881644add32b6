"""A typed client for programs that send events and follow schedules."""

import uuid
from collections.abc import AsyncGenerator, Iterable, Mapping
from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel

from ...schemas import Event, Order, Quote, Schedule
from ...schemas.events import Scenario
from ...schemas.notices import decode_schedule
from ...schemas.scenarios import ScenarioResult
from ..bus.base import Bus, BusError, Record
from ..bus.kafka import KafkaBus
from ..settings import Connection
from .request_reply import ask, ask_what_if, exchange_once

Data = BaseModel | Mapping[str, Any] | None


class Client:
    """Use it in `async with`. `settings` are those of the command line, such as `prefix` or `sasl_username`.

    Data that breaks the contract raises pydantic's `ValidationError` before anything is sent. Trouble with Kafka
    raises `BusError`.
    """

    def __init__(self, kafka: str, *, source: str = "", **settings: Any) -> None:
        self._bus: Bus = KafkaBus(Connection(kafka=kafka, **settings))
        self._source = source

    async def __aenter__(self) -> Self:
        await self._bus.__aenter__()
        return self

    async def __aexit__(self, *error: object) -> None:
        await self._bus.__aexit__(*error)

    def event(
        self, shop: str, type: str, data: Data = None, *, id: str | None = None, time: datetime | None = None
    ) -> Event:
        """An event about a shop. Sending one twice changes nothing, so after a failure send the same one again."""
        given = {"time": time, "data": data, "source": self._source or None}
        fields = {name: value for name, value in given.items() if value is not None}
        return Event.model_validate(
            {"id": uuid.uuid4().hex if id is None else id, "type": type, "subject": shop, **fields}
        )

    async def send(self, *events: Event) -> None:
        """Returns when Kafka has them, whether or not a daemon is running."""
        await self._bus.send(map(self._bus.record_of, events))

    async def apply(self, event: Event, *more: Event, patience: float = 120) -> int:
        """Sends events of one shop, waits for the daemon, and returns the revision that covers them.

        Raises `EventRejected` if it refused any; the others are applied all the same. An event about an order or
        shop that it does not know yet waits there, and is not covered.
        """
        if any(other.subject != event.subject for other in more):
            raise ValueError("apply() takes the events of one shop; call it once for each")
        answer = (await exchange_once(self._bus, [event, *more], patience)).answers[event.subject]
        if answer.error:
            raise BusError(f"the daemon has the events, but could not plan shop {event.subject!r}: {answer.error}")
        return answer.revision

    async def quote(self, shop: str, order: Order, *, patience: float = 120) -> Quote:
        """When an order could be complete. It is not placed."""
        return await ask(self._bus, self.event(shop, "quote.requested", order), patience)

    async def what_if(
        self,
        shop: str,
        events: Iterable[Event | Mapping[str, Any]],
        *,
        budget: float | None = None,
        patience: float = 120,
    ) -> ScenarioResult:
        """The plan without and with these events, each an `Event` or a `type` and `data`. Nothing is changed."""
        changes = [{"type": one.type, "data": one.data} if isinstance(one, Event) else one for one in events]
        scenario = Scenario.model_validate({"events": changes, "budget": budget})
        return await ask_what_if(self._bus, shop, scenario, patience)

    async def schedules(self, shop: str | None = None) -> AsyncGenerator[Schedule, None]:
        """The present schedule of a shop, or of every shop, and then each revision as it is published."""
        key = None if shop is None else shop.encode()
        async with self._bus.follow(self._bus.topics.schedules, from_start=True) as reader:
            # Kafka compacts late, so the topic begins with revisions that are long outdated.
            present: dict[bytes | None, Record] = {}
            while not reader.caught_up:
                present.update((record.key, record) for record in await reader.read() if key in (None, record.key))
            records = list(present.values())
            present.clear()
            while True:
                for record in records:
                    if record.value is not None and key in (None, record.key):
                        yield decode_schedule(record.value)
                records = await reader.read()
