"""One shop in the daemon: each event is applied, left pending or rejected."""

from collections import deque
from collections.abc import Mapping
from contextlib import nullcontext
from functools import partial

from ...engine.state import NotYetKnown, Rejected, prepare_definition
from ...schemas import Event
from ...schemas.decoding import Undecodable, validate_event
from ..bus.base import size_of
from ..records.inbound import InboundEvent, UnvalidatedEvent
from ..records.outbound import removal_of
from ..telemetry.logs import log
from ..threads import in_thread
from .context import PartitionContext
from .pending_events import Dependency, PendingEvents
from .requests import QUESTIONS, Requests
from .reviser import Reviser
from .shop_store import ShopStore

_HALTED: Dependency = ("state", "")
_LARGE_BYTES = 2**17


class ShopProcessor:
    """Owns one shop's store, pending events, requests and reviser, and passes each event to the one that it is for."""

    def __init__(self, shop: str, context: PartitionContext, store: ShopStore) -> None:
        self.shop, self._context, self._store = shop, context, store
        self.pending = PendingEvents(shop, context)
        self._requests = Requests(shop, context, store, self.pending)
        self.reviser = Reviser(shop, context, store, self._requests.settle, self._halt)
        self._queued: deque[InboundEvent | UnvalidatedEvent] = deque()
        """An event that is being validated on a thread, and those that came after it."""

    @property
    def is_empty(self) -> bool:
        return self._store.is_blank and not (self.pending or self._requests or self._queued or self.reviser.task)

    @property
    def is_in_trouble(self) -> bool:
        return bool(self._store.fault or self._requests.error)

    def resume(self, pending: Mapping[str, bytes]) -> None:
        """Take up what the last owner left undone."""
        if self._store.state.shop:
            self._context.defined.add(self.shop)
            self.reviser.resume()
        for inbound in self.pending.restore(pending):
            self.receive(inbound)

    def receive(self, inbound: InboundEvent | UnvalidatedEvent) -> None:
        if isinstance(inbound, InboundEvent) and not self._queued:
            return self._apply_with_dependents(inbound)
        if not self._queued:
            self._context.spawn(self._work_off_queue())
        self.pending.keep(inbound)
        self._queued.append(inbound)
        self._context.queued.add(inbound)

    def tick(self) -> None:
        """What falls due with no event."""
        if self._store.fault or self._queued:
            return
        if self._context.caught_up.is_set():
            self.pending.expire()
        self.reviser.tick()

    async def _work_off_queue(self) -> None:
        while self._queued:
            queued = self._queued[0]
            try:
                event = queued.event if isinstance(queued, InboundEvent) else await self._validate(queued)
            except Undecodable as fault:
                self.pending.reject(queued, str(fault))
            else:
                self.pending.drop(queued)
                self._apply_with_dependents(InboundEvent(queued.record, event, arrived=queued.arrived))
            self._context.queued.remove(self._queued.popleft())

    async def _validate(self, unvalidated: UnvalidatedEvent) -> Event:
        is_large = size_of(unvalidated.record) > _LARGE_BYTES
        with self._context.pool.taking_in_large_input() if is_large else nullcontext():
            return await in_thread(partial(_ready, unvalidated))

    def _apply_with_dependents(self, inbound: InboundEvent) -> None:
        ready = deque([inbound])
        while ready:
            if (known := self._apply(ready.popleft(), inbound.arrived)) is not None:
                ready.extendleft(reversed(self.pending.take(known)))

    def _apply(self, inbound: InboundEvent, arrived: float) -> Dependency | None:
        """Returns what the event has made known, if others may be waiting for it."""
        event, store = inbound.event, self._store
        if event.type in ("sync.requested", "orders.requested"):
            return self._requests.add(inbound, self.reviser.changes)
        if store.fault:
            return self._apply_while_halted(inbound)
        try:
            # A pending question whose id is known was accepted by the last owner, and is still unanswered.
            is_question = event.type in QUESTIONS and (
                inbound.number is not None or not store.state.is_duplicate(event)
            )
            self._check_limits(event, is_question)
            due = store.apply(inbound)
        except NotYetKnown as unknown:
            return self.pending.wait(inbound, (unknown.kind, unknown.id), str(unknown))
        except Rejected as rejected:
            self.pending.reject(inbound, rejected.reason)
            return self._halt() if store.fault else None
        self._context.transaction.before_commit(self._save)
        self._context.transaction.commit_later()
        if is_question:
            return self._requests.add(inbound, self.reviser.changes)
        self.pending.drop(inbound)
        if due and store.state.shop is None:
            self._publish_tombstones()
        elif due:
            self.reviser.note_change(arrived)
        if event.type == "shop.defined" and store.state.shop:
            self._context.defined.add(self.shop)
            return "shop", self.shop
        if self.pending and event.type.startswith(("order.", "operation.")):
            # A pause may be waiting for the start of its operation.
            return "order", event.data.id if event.type.startswith("order.") else event.data.order
        return None

    def _check_limits(self, event: Event, is_question: bool) -> None:
        settings, defined = self._context.settings, self._context.defined
        if event.type == "shop.defined" and self.shop not in defined and len(defined) >= settings.max_shops:
            raise Rejected(f"its partition has reached the limit (max_shops) of {settings.max_shops:,} shops")
        if is_question and self._requests.questions >= settings.max_quotes:
            limit = f"the limit (max_quotes) of {settings.max_quotes:,} unanswered quotes and scenarios"
            raise Rejected(f"{limit} is reached; ask later")

    def _apply_while_halted(self, inbound: InboundEvent) -> Dependency | None:
        store = self._store
        if inbound.event.type != "shop.removed" or store.is_newer:
            return self.pending.wait(inbound, _HALTED, f"the shop is halted ({store.fault})")
        log.warning("a halted shop was removed, and its state discarded", shop=self.shop, event_id=inbound.id)
        store.discard()
        self.pending.drop(inbound)
        self._publish_tombstones()
        return _HALTED

    def _save(self) -> None:
        if not self._store.save():
            self._halt()

    def _halt(self) -> None:
        for inbound in self._store.take_unsaved():
            # A question is pending already, or answered.
            if inbound.event.type not in QUESTIONS:
                self.pending.keep(inbound)
                self.pending.wait(inbound, _HALTED, "the shop is halted")
        self.reviser.cancel()

    def _publish_tombstones(self) -> None:
        context = self._context
        context.transaction.publish(*removal_of(self.shop, list(self._store.dispatched), context.bus.topics))
        context.transaction.after_commit(partial(context.metrics.forget_shop, self.shop))
        context.defined.discard(self.shop)
        self._store.dispatched = {}
        self.reviser.cancel()


def _ready(unvalidated: UnvalidatedEvent) -> Event:
    """Validates it, and does ahead what applying and saving a definition would do on the event loop."""
    event = validate_event(unvalidated.envelope)
    if event.type == "shop.defined":
        try:
            prepare_definition(event.data)
        except Exception as error:
            log.warning("a shop's tables could not be built", shop=event.subject, exc_info=error)
    return event
