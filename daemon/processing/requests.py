"""One shop's syncs and quotes. Each is answered in its turn, once the changes before it are published."""

import time
from collections import deque
from functools import partial

from ...engine.quotes import quote
from ...schemas.notices import QuoteAnswer, SyncAnswer
from ..records.inbound import InboundEvent
from ..records.outbound import answer_to
from ..search_pool import in_thread
from ..telemetry.logs import log
from .context import PartitionContext
from .pending_events import PendingEvents, weight_of
from .shop_store import ShopStore


class Requests:
    def __init__(self, shop: str, office: PartitionContext, keeper: ShopStore, held: PendingEvents) -> None:
        self._shop, self._office, self._keeper, self._held = shop, office, keeper, held
        self._queue: deque[tuple[InboundEvent, int]] = deque()
        self._settled = 0
        self._quoting = False
        self.quotes = 0
        self.error: str | None = None
        """Why the last revision failed, if it did."""

    def __len__(self) -> int:
        return len(self._queue)

    def add(self, letter: InboundEvent, changes: int) -> None:
        """`changes` is how many the shop has had so far."""
        settings = self._office.settings
        if letter.event.type == "quote.requested":
            self.quotes += 1
        elif not self._queue and changes <= self._settled:
            return self._answer_sync(letter)
        elif (
            len(self._queue) > settings.max_waiting
            or self._office.held_bytes + weight_of(letter.record) > settings.max_waiting_bytes + 2**20
        ):
            return self._answer_sync(letter, "too many requests wait (max_waiting); ask again")
        self._held.keep(letter)
        self._queue.append((letter, changes))
        self._answer_those_ready()

    def settle(self, changes: int, error: str | None = None) -> None:
        """That many changes are published or, with an error, cannot be."""
        self._settled, self.error = max(changes, self._settled), error
        self._answer_those_ready()

    def _answer_those_ready(self) -> None:
        while self._queue and not self._quoting and self._queue[0][1] <= self._settled:
            letter = self._queue[0][0]
            if letter.event.type == "quote.requested":
                self._quoting = True
                self._office.spawn(self._quote(letter))
            else:
                self._answer_sync(self._queue.popleft()[0])

    def _answer_sync(self, letter: InboundEvent, error: str | None = None) -> None:
        answer = SyncAnswer(
            shop=self._shop,
            request=letter.event.id,
            revision=self._keeper.state.revision,
            waiting=len(self._held),
            error=error or self._keeper.fault or self.error,
        )
        self._held.drop(letter)
        topics = self._office.bus.topics
        self._office.outbox.publish(answer_to(letter.record, "sync.answered", self._shop, answer, topics))

    async def _quote(self, letter: InboundEvent) -> None:
        office = self._office
        try:
            async with office.planner.quoting:
                answer = await self._work_out(letter)
            record = answer_to(letter.record, "quote.answered", self._shop, answer, office.bus.topics)
            if not office.bus.fits(record):
                raise ValueError(f"the answer is too large for topic {record.topic}; raise its max.message.bytes")
        except Exception as error:
            if not isinstance(error, ValueError):
                office.metrics.faults.labels("planning_failed").inc()
                log.error("a quote failed", shop=self._shop, event_id=letter.event.id, exc_info=error)
            self._held.reject(letter, f"it could not be quoted: {error}")
        else:
            self._held.drop(letter)
            office.outbox.publish(record)
        self._queue.popleft()
        self._quoting, self.quotes = False, self.quotes - 1
        self._answer_those_ready()

    async def _work_out(self, letter: InboundEvent) -> QuoteAnswer:
        if self._keeper.fault or self._keeper.state.shop is None:
            raise ValueError(self._keeper.fault or "the shop was removed")
        planning_input = self._keeper.state.planning_input(time.time())
        await self._office.planner.prepare(planning_input)
        event, iterations = letter.event, self._office.settings.iterations
        work = partial(quote, planning_input, event.data, iterations=iterations, asked=event.time)
        return QuoteAnswer(request=event.id, **dict(await in_thread(work)))
