"""The floor's line to a daemon, on either bus."""

import time
import uuid
from collections.abc import Sequence
from contextlib import AsyncExitStack
from typing import Self

from ...daemon.bus.base import Bus, Record
from ...schemas import Event
from ...schemas.notices import Rejection, SyncAnswer, decode_output, decode_schedule
from ..closed_loop import Answer, Covered, Refused
from ..errors import SimulationError


class BusPlanner:
    """Use it in `async with`. The shop must be new to the daemon, unless `replace` allows it to be removed first."""

    def __init__(self, bus: Bus, shop: str, *, replace: bool = False, patience: float = 300) -> None:
        self._bus, self._shop, self._replace, self._patience = bus, shop, replace, patience
        self._exit = AsyncExitStack()
        self._syncs: set[str] = set()
        self._was_removed = False

    async def __aenter__(self) -> Self:
        topics = self._bus.topics
        async with AsyncExitStack() as stack:
            following = self._bus.follow(topics.schedules, topics.notices, topics.rejected, from_start=False)
            self._follower = await stack.enter_async_context(following)
            await self._clear_the_shop()
            self._exit = stack.pop_all()
        return self

    async def __aexit__(self, *error: object) -> None:
        await self._exit.aclose()

    async def send(self, events: Sequence[Event]) -> None:
        if self._was_removed:
            # The workload starts before the removal, and a definition dated before that would lose to it.
            events = [
                event.model_copy(update={"time": None}) if event.type == "shop.defined" else event for event in events
            ]
        # All on one topic, since a sync covers only its own.
        self._syncs.update(event.id for event in events if event.type == "sync.requested")
        await self._bus.send([self._bus.record_of(event, self._bus.topics.orders) for event in events])

    async def receive(self, wait: float) -> list[Answer]:
        answers = map(self._decode, await self._follower.read(wait))
        return [answer for answer in answers if answer is not None]

    def _decode(self, record: Record) -> Answer | None:
        if record.value is None or record.key != self._shop.encode():
            return None
        if record.topic == self._bus.topics.schedules:
            return decode_schedule(record.value)
        data = decode_output(record.value).data
        if isinstance(data, Rejection):
            return Refused(data.reason)
        if not isinstance(data, SyncAnswer) or data.request not in self._syncs:
            return None
        self._syncs.remove(data.request)
        if data.error:
            raise SimulationError(f"the daemon could not plan shop {self._shop!r}: {data.error}")
        return Covered(data.request, data.revision)

    async def _clear_the_shop(self) -> None:
        if not await self._revision_after():
            return
        if not self._replace:
            raise SimulationError(
                f"the daemon already knows shop {self._shop!r}, which may be a real one. Simulate under another name "
                "with --shop, or have that shop and all its orders removed first with --replace"
            )
        await self._revision_after("shop.removed")
        await self._follower.read_to_end()
        self._was_removed = True

    async def _revision_after(self, *kinds: str) -> int:
        await self.send(
            [Event(id=uuid.uuid4().hex, type=kind, subject=self._shop) for kind in (*kinds, "sync.requested")]
        )
        deadline = time.monotonic() + self._patience
        while time.monotonic() < deadline:
            for answer in await self.receive(0.5):
                if isinstance(answer, Covered):
                    return answer.revision
        topic = self._bus.topics.orders
        raise SimulationError(f"no daemon answered within {self._patience:g} s; is `rebatch serve` reading {topic}?")
