"""One shop in the daemon: its events are applied as they come, and its changes gathered into revisions."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

from ...engine import planning
from ...engine.planning_input import PlanningInput
from ...engine.state import NotYetKnown, Rejected
from ...schemas import Schedule
from ..records.inbound import InboundEvent
from ..records.outbound import Revision, removal_of, revision_of
from ..search_pool import SearchSlot
from ..telemetry.logs import log
from .context import PartitionContext
from .pending_events import Need, PendingEvents
from .requests import Requests
from .shop_store import ShopStore

CATCH_UP = 2.0
"""Seconds that a revision waits for a backlog to be read, which would outdate it at once."""
RETRY = 10.0
_HALTED: Need = ("state", "")


class TooLarge(Exception):
    pass


class ShopProcessor:
    def __init__(self, shop: str, office: PartitionContext, parts: Mapping[str, bytes], noted: bytes | None) -> None:
        self.shop, self._office = shop, office
        self._keeper = ShopStore(shop, office, parts, noted)
        self.held = PendingEvents(shop, office)
        self._requests = Requests(shop, office, self._keeper, self.held)
        self._changes = self._tried = self._removals = 0
        self._arrived = math.inf
        """When the oldest change came that no search has seen."""
        self._retry_at = math.inf
        self._turn: SearchSlot | None = None
        self.revising: asyncio.Task[None] | None = None
        self.last_progress = time.monotonic()

    @property
    def is_empty(self) -> bool:
        return self._keeper.is_blank and not self.held and not self._requests and self.revising is None

    @property
    def is_in_trouble(self) -> bool:
        return bool(self._keeper.fault or self._requests.error)

    @property
    def budget(self) -> float:
        return shop.budget if (shop := self._keeper.state.shop) else 0

    def resume(self, held: Mapping[str, bytes]) -> None:
        """Take up what the last owner left undone."""
        state = self._keeper.state
        if state.shop:
            self._office.defined.add(self.shop)
            if state.schedule:
                self._office.metrics.show_schedule(state.schedule)
            if state.revision_due:
                self._note_change(time.perf_counter())
        for letter in self.held.restore(held):
            self.receive(letter)

    def receive(self, letter: InboundEvent) -> None:
        letters = deque([letter])
        while letters:
            if (arrived := self._apply(letters.popleft(), letter.arrived)) is not None:
                letters.extendleft(reversed(self.held.take(arrived)))

    def tick(self) -> None:
        """What falls due with no event."""
        if self._keeper.fault:
            return
        if self._office.caught_up.is_set():
            self.held.expire()
        if self.revising is None and self._is_due_by_time():
            self._note_change(time.perf_counter())

    def planning_input(self) -> PlanningInput | None:
        state = self._keeper.state
        return state.planning_input(time.time()) if state.shop and not self._keeper.fault else None

    def _is_due_by_time(self) -> bool:
        if self._retry_at < math.inf:
            return self._retry_at <= time.monotonic()
        try:
            return self._keeper.state.overtaken(time.time())
        except Exception as error:
            self._fail(self._changes, error)
            return False

    def _apply(self, letter: InboundEvent, arrived: float) -> Need | None:
        """Returns what the event has made known, if others may be waiting for it."""
        event, keeper = letter.event, self._keeper
        if event.type == "sync.requested":
            return self._requests.add(letter, self._changes)
        if keeper.fault:
            return self._apply_while_halted(letter)
        try:
            # A held quote whose id is known was accepted by the last owner, and is still unanswered.
            is_quote = event.type == "quote.requested" and (
                letter.number is not None or not keeper.state.is_duplicate(event)
            )
            self._check_limits(letter, is_quote)
            due = keeper.apply(letter)
        except NotYetKnown as need:
            return self.held.wait(letter, (need.kind, need.id), str(need))
        except Rejected as rejected:
            self.held.reject(letter, rejected.reason)
            return self._halt() if keeper.fault else None
        self._office.outbox.before_commit(self._save)
        self._office.outbox.commit_later()
        if is_quote:
            return self._requests.add(letter, self._changes)
        self.held.drop(letter)
        if due and keeper.state.shop is None:
            self._withdraw()
        elif due:
            self._note_change(arrived)
        if event.type == "shop.defined" and keeper.state.shop:
            self._office.defined.add(self.shop)
            return "shop", self.shop
        return ("order", event.data.id) if self.held and event.type.startswith("order.") else None

    def _check_limits(self, letter: InboundEvent, is_quote: bool) -> None:
        settings, defined = self._office.settings, self._office.defined
        if letter.event.type == "shop.defined" and self.shop not in defined and len(defined) >= settings.max_shops:
            raise Rejected(f"its partition has reached the limit (max_shops) of {settings.max_shops:,} shops")
        if is_quote and self._requests.quotes >= settings.max_quotes:
            raise Rejected(f"the limit (max_quotes) of {settings.max_quotes:,} unanswered quotes is reached; ask later")

    def _apply_while_halted(self, letter: InboundEvent) -> Need | None:
        keeper = self._keeper
        if letter.event.type != "shop.removed" or keeper.is_newer:
            return self.held.wait(letter, _HALTED, f"the shop is halted ({keeper.fault})")
        log.warning("a halted shop was removed, and its state discarded", shop=self.shop, event_id=letter.event.id)
        keeper.discard()
        self.held.drop(letter)
        self._withdraw()
        return _HALTED

    def _save(self) -> None:
        if not self._keeper.save():
            self._halt()

    def _halt(self) -> None:
        for letter in self._keeper.take_unsaved():
            # A quote is held already, or answered.
            if letter.event.type != "quote.requested":
                self.held.keep(letter)
                self.held.wait(letter, _HALTED, "the shop is halted")
        self._call_off()

    def _withdraw(self) -> None:
        office = self._office
        office.outbox.publish(*removal_of(self.shop, list(self._keeper.dispatched), office.bus.topics))
        office.outbox.after_commit(partial(office.metrics.forget_shop, self.shop))
        office.defined.discard(self.shop)
        self._keeper.dispatched = {}
        self._call_off()

    def _call_off(self) -> None:
        """No revision is due any more, and one that is being made is void."""
        self._removals += 1
        self._tried, self._arrived, self._retry_at = self._changes, math.inf, math.inf
        if self._turn:
            self._turn.end_by(0)
        self._requests.settle(self._changes)

    def _note_change(self, arrived: float) -> None:
        self._changes += 1
        self._arrived, self._retry_at = min(self._arrived, arrived), math.inf
        if self._turn:
            # Otherwise a change that comes just after a search began would be left no time for its own.
            self._turn.end_by(self._arrived + self.budget / 2)
        if self.revising is None:
            self.last_progress = time.monotonic()
            self.revising = self._office.spawn(self._revise_while_due())

    async def _revise_while_due(self) -> None:
        while self._tried < self._changes:
            waited = await self._wait_for_backlog()
            try:
                await self._revise(waited)
            except Exception as error:
                self._fail(self._changes, error)
            self.last_progress = time.monotonic()
        self.revising = None

    async def _wait_for_backlog(self) -> bool:
        """Whether there was one, and it has been read."""
        caught_up = self._office.caught_up
        if caught_up.is_set():
            return False
        with suppress(TimeoutError):
            async with asyncio.timeout(CATCH_UP):
                await caught_up.wait()
        return caught_up.is_set()

    async def _revise(self, afresh: bool, prepared: bool = False) -> None:
        """`afresh`: the budget starts now, since it was spent on something that could not be hurried."""
        office = self._office
        start = time.perf_counter() if afresh else min(self._arrived, time.perf_counter())
        async with office.planner.turn(start + self.budget) as turn:
            if self._tried == self._changes or (planning_input := self.planning_input()) is None:
                self._tried = self._changes
                return
            changes, removals, arrived = self._changes, self._removals, self._arrived
            if prepared or planning.is_prepared(planning_input):
                self._tried, self._arrived, self._turn = changes, math.inf, turn
                try:
                    schedule = await office.planner.plan(planning_input, turn, start + planning_input.shop.budget)
                finally:
                    self._turn = None
            else:
                schedule = None
        if schedule is None:
            await office.planner.prepare(planning_input)
            await self._revise(afresh=True, prepared=True)
        elif removals == self._removals and self._publish(self._revision_of(schedule, planning_input), arrived):
            self._requests.settle(changes)
            await office.outbox.committed()

    def _revision_of(self, schedule: Schedule, planning_input: PlanningInput) -> Revision:
        bus, machines = self._office.bus, [machine.id for machine in planning_input.shop.machines]
        length = self._office.settings.dispatch_length
        revision = revision_of(schedule, machines, self._keeper.dispatched, bus.topics, length)
        for record in revision.records:
            if not bus.fits(record):
                limit = bus.max_bytes(record.topic)
                raise TooLarge(f"topic {record.topic} takes only about {limit:,} bytes; raise its max.message.bytes")
        return revision

    def _publish(self, revision: Revision, arrived: float) -> bool:
        if not self._keeper.save(revision):
            self._halt()
            return False
        self._office.outbox.publish(*revision.records)
        self._office.outbox.after_commit(partial(self._report, revision.schedule, arrived))
        return True

    def _report(self, schedule: Schedule, arrived: float) -> None:
        metrics, latency = self._office.metrics, time.perf_counter() - arrived
        metrics.revisions.inc()
        metrics.latency.observe(latency)
        metrics.moves.labels(self.shop).inc(schedule.changes.moved)
        metrics.show_schedule(schedule)
        log.info(
            "schedule revised",
            shop=self.shop,
            revision=schedule.revision,
            event_id=schedule.caused_by[-1] if schedule.caused_by else None,
            events=len(schedule.caused_by),
            score=schedule.score.value,
            moved=schedule.changes.moved,
            solver=schedule.solver.name,
            seconds=round(latency, 4),
        )

    def _fail(self, changes: int, error: Exception) -> None:
        """Not even the repaired plan can be published. The last schedule stands, and the changes stay due."""
        expected = isinstance(error, TooLarge)
        reason = f"its schedule is too large: {error}" if expected else f"planning failed: {error!r}"
        self._office.metrics.faults.labels("planning_failed").inc()
        revision, trace = self._keeper.state.revision + 1, None if expected else error
        log.error("a shop cannot be planned", shop=self.shop, revision=revision, reason=reason, exc_info=trace)
        self._tried, self._arrived, self._retry_at = changes, math.inf, time.monotonic() + RETRY
        self._requests.settle(changes, reason)
