"""One shop's requests. Each is answered in its turn, once the changes before it are published."""

import time
from collections import deque
from functools import partial
from threading import Event

from pydantic import BaseModel

from ...engine.quotes import quote
from ...engine.scenarios import branch, what_if
from ...engine.state import Rejected
from ...schemas.notices import QuoteAnswer, ScenarioAnswer, SyncAnswer
from ..bus.base import Record
from ..records.inbound import InboundEvent
from ..records.outbound import answer_to
from ..telemetry.logs import log
from ..threads import in_thread
from .context import PartitionContext
from .pending_events import PendingEvents, memory_bytes
from .shop_store import ShopStore

QUESTIONS = ("quote.requested", "scenario.requested")
"""The requests that take a search to answer."""
_ROOM_FOR_REQUESTS = 2**20
"""Bytes beyond `max_waiting_bytes`, so that a sync can still say that the waiting events have used them up."""


class Requests:
    """Owns the queue of a shop's unanswered syncs, order listings, quotes and scenarios."""

    def __init__(self, shop: str, context: PartitionContext, store: ShopStore, pending: PendingEvents) -> None:
        self._shop, self._context, self._store, self._pending = shop, context, store, pending
        self._queue: deque[tuple[InboundEvent, int]] = deque()
        self._settled = 0
        self._is_working = False
        self.questions = 0
        self.error: str | None = None
        """Why the last revision failed, if it did."""

    def __len__(self) -> int:
        return len(self._queue)

    def add(self, inbound: InboundEvent, changes: int) -> None:
        """`changes` is how many the shop has had so far."""
        settings, kind = self._context.settings, inbound.event.type
        room = settings.max_waiting_bytes + _ROOM_FOR_REQUESTS - self._context.pending_bytes
        is_full = len(self._queue) > settings.max_waiting or memory_bytes(inbound.record) > room
        if kind == "orders.requested":
            return self._list_orders(inbound)
        if kind == "sync.requested" and not self._queue and changes <= self._settled:
            return self._answer_sync(inbound)
        if is_full and inbound.number is None:
            refuse = self._answer_sync if kind == "sync.requested" else self._pending.reject
            return refuse(inbound, "too many requests wait (max_waiting); ask again")
        self.questions += kind in QUESTIONS
        self._pending.keep(inbound)
        self._queue.append((inbound, changes))
        self._answer_those_ready()

    def settle(self, changes: int, error: str | None = None) -> None:
        """That many changes are published or, with an error, cannot be."""
        self._settled, self.error = max(changes, self._settled), error
        self._answer_those_ready()

    def _answer_those_ready(self) -> None:
        while self._queue and not self._is_working and self._queue[0][1] <= self._settled:
            inbound = self._queue[0][0]
            if inbound.event.type in QUESTIONS:
                self._is_working = True
                self._context.spawn(self._answer_question(inbound))
            else:
                self._answer_sync(self._queue.popleft()[0])

    def _answer_sync(self, inbound: InboundEvent, error: str | None = None) -> None:
        answer = SyncAnswer(
            shop=self._shop,
            request=inbound.id,
            revision=self._store.state.revision,
            waiting=len(self._pending),
            error=error or self._store.fault or self.error,
        )
        self._pending.drop(inbound)
        topics = self._context.bus.topics
        self._context.transaction.publish(answer_to(inbound.record, "sync.answered", self._shop, answer, topics))

    def _list_orders(self, inbound: InboundEvent) -> None:
        try:
            if self._store.fault:
                raise ValueError(f"the shop is halted ({self._store.fault})")
            listing = self._store.state.list_orders(inbound.id, inbound.event.data.ids, time.time())
            self._reply(inbound, self._record_of(inbound, "orders.listed", listing))
        except Exception as error:
            self._refuse(inbound, "the orders could not be listed", error)

    async def _answer_question(self, inbound: InboundEvent) -> None:
        pool, is_quote = self._context.pool, inbound.event.type == "quote.requested"
        try:
            async with pool.quoting if is_quote else pool.trying_scenario:
                if self._store.fault or self._store.state.shop is None:
                    raise ValueError(self._store.fault or "the shop was removed")
                self._reply(inbound, await (self._quote if is_quote else self._try_scenario)(inbound))
        except Exception as error:
            self._refuse(inbound, "it could not be quoted" if is_quote else "it could not be tried", error)
        self._queue.popleft()
        self._is_working, self.questions = False, self.questions - 1
        self._answer_those_ready()

    async def _quote(self, inbound: InboundEvent) -> Record:
        planning_input = self._store.state.planning_input(time.time())
        await self._context.pool.prepare(planning_input)
        event, iterations = inbound.event, self._context.settings.iterations
        result = await in_thread(partial(quote, planning_input, event.data, iterations=iterations, asked=event.time))
        return self._record_of(inbound, "quote.answered", QuoteAnswer(request=event.id, **dict(result)))

    async def _try_scenario(self, inbound: InboundEvent) -> Record:
        settings, scenario, abandoned = self._context.settings, inbound.event.data, Event()
        copy_of_state, wall = self._store.copier(), time.time()

        def answer() -> Record:
            sides, effort = branch(copy_of_state(), scenario, wall), settings.iterations
            result = what_if(
                sides, budget=scenario.budget, iterations=effort, seed=settings.seed, stop=abandoned.is_set
            )
            return self._record_of(inbound, "scenario.answered", ScenarioAnswer(request=inbound.id, **dict(result)))

        try:
            return await in_thread(answer)
        finally:
            abandoned.set()

    def _record_of(self, inbound: InboundEvent, kind: str, answer: BaseModel) -> Record:
        record = answer_to(inbound.record, kind, self._shop, answer, self._context.bus.topics)
        if not self._context.bus.fits(record):
            raise ValueError(f"the answer is too large for topic {record.topic}; raise its max.message.bytes")
        return record

    def _reply(self, inbound: InboundEvent, answer: Record) -> None:
        self._pending.drop(inbound)
        self._context.transaction.publish(answer)

    def _refuse(self, inbound: InboundEvent, what: str, error: Exception) -> None:
        if not isinstance(error, ValueError | Rejected):
            self._context.metrics.faults.labels("planning_failed").inc()
            log.error("a request failed", shop=self._shop, event_id=inbound.id, exc_info=error)
        self._pending.reject(inbound, f"{what}: {error}")
