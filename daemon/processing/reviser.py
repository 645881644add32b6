"""One shop's revision loop: changes are gathered, planned within the budget, and published."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ...engine import planning
from ...engine.columnar import ColumnarSchedule
from ...engine.planning_input import PlanningInput
from ..records.outbound import revision_of
from ..search_pool import SearchSlot
from ..telemetry.logs import log
from .context import PartitionContext
from .improver import Improver
from .shop_store import ShopStore

CATCH_UP = 2.0
"""Seconds that a revision waits for a backlog to be read, which would outdate it at once."""
RETRY = 10.0
"""Seconds after which a shop that could not be planned is tried again."""
_LONGEST_COMPILE = 1800.0
"""Seconds of compiling that do not count as a stall."""
LEAST_WAIT_FOR_GAIN = 0.25
"""Seconds that a revision waits for further search to hand in its gain, where the budget is less."""
_WARN_EVERY = 300.0


class TooLarge(Exception):
    """A record of the revision does not fit its topic."""


class Reviser:
    """Owns the count of a shop's changes, and the task that publishes revisions until all are covered.

    `on_settled` hears how many changes are published or, with a reason, cannot be. `on_halt` hears that the state could
    not be saved.
    """

    def __init__(
        self,
        shop: str,
        context: PartitionContext,
        store: ShopStore,
        on_settled: Callable[[int, str | None], None],
        on_halt: Callable[[], None],
    ) -> None:
        self._shop, self._context, self._store = shop, context, store
        self._on_settled, self._on_halt = on_settled, on_halt
        self.improver = Improver(context, store, self._publish)
        self.changes = self._tried = self._cancellations = 0
        self._arrived = math.inf
        """When the oldest change came that no search has seen."""
        self._retry_at, self._warned_at = math.inf, -math.inf
        self._slot: SearchSlot | None = None
        self.task: asyncio.Task[None] | None = None
        self._progress_due = time.monotonic()

    @property
    def _budget(self) -> float:
        return shop.budget if (shop := self._store.state.shop) else 0

    def stalled_for(self) -> float:
        return time.monotonic() - self._progress_due - self._budget if self.task else 0

    def resume(self) -> None:
        """Take up what the last owner left undone."""
        state = self._store.state
        if state.published:
            self._context.metrics.show_schedule(state.published)
        if state.revision_due:
            self.note_change(time.perf_counter())
        elif state.shop:
            self.improver.renew(state.shop)
            self.improver.start()

    def note_change(self, arrived: float) -> None:
        self.changes += 1
        self._arrived, self._retry_at = min(self._arrived, arrived), math.inf
        self.improver.interrupt()
        if self._slot:
            # Otherwise a change that comes just after a search began would be left no time for its own.
            self._slot.end_by(self._arrived + self._budget / 2)
        if self.task is None:
            self._progress_due = time.monotonic()
            self.task = self._context.spawn(self._revise_while_due())

    def tick(self) -> None:
        if self.task is None and self._is_due_by_time():
            self.note_change(time.perf_counter())

    def cancel(self) -> None:
        """No revision is due any more, and one that is being made is void."""
        self._cancellations += 1
        self._tried, self._arrived, self._retry_at = self.changes, math.inf, math.inf
        self.improver.cancel()
        if self._slot:
            self._slot.end_by(0)
        self._on_settled(self.changes, None)

    def planning_input(self) -> PlanningInput | None:
        state = self._store.state
        return state.planning_input(time.time()) if state.shop and not self._store.fault else None

    def _is_due_by_time(self) -> bool:
        if self._retry_at < math.inf:
            return self._retry_at <= time.monotonic()
        try:
            return self._store.state.is_stale(time.time())
        except Exception as error:
            self._fail(error)
            return False

    async def _revise_while_due(self) -> None:
        await self.improver.finish(max(self._budget, LEAST_WAIT_FOR_GAIN))
        while self._tried < self.changes:
            waited = await self._wait_for_backlog()
            try:
                await self._revise(restart_budget=waited)
            except Exception as error:
                self._fail(error)
            self._progress_due = time.monotonic()
        self.task = None
        if self._retry_at == math.inf:
            self.improver.start()

    async def _wait_for_backlog(self) -> bool:
        """Whether there was one, and it has been read."""
        caught_up = self._context.caught_up
        if caught_up.is_set():
            return False
        with suppress(TimeoutError):
            async with asyncio.timeout(CATCH_UP):
                await caught_up.wait()
        return caught_up.is_set()

    async def _revise(self, restart_budget: bool, prepared: bool = False) -> None:
        """The budget runs from the oldest change, but restarts after compiling or reading a backlog."""
        context = self._context
        start = time.perf_counter() if restart_budget else min(self._arrived, time.perf_counter())
        # Behind a backlog of its own, the revision is outdated already.
        with context.priority.due_at(start + self._budget if context.caught_up.is_set() else math.inf):
            unprepared = await self._plan_and_commit(start, prepared)
        if unprepared:
            self._progress_due = time.monotonic() + _LONGEST_COMPILE
            await context.pool.prepare(unprepared)
            self._progress_due = time.monotonic()
            await self._revise(restart_budget=True, prepared=True)

    async def _plan_and_commit(self, start: float, prepared: bool) -> PlanningInput | None:
        """Returns the input instead, if its kernels have to be compiled first."""
        pool = self._context.pool
        async with pool.slot(start + self._budget) as slot:
            if self._tried == self.changes or (planning_input := self.planning_input()) is None:
                self._tried = self.changes
                return None
            if not (prepared or planning.is_prepared(planning_input)):
                return planning_input
            changes, cancellations, arrived = self.changes, self._cancellations, self._arrived
            self._tried, self._arrived, self._slot = changes, math.inf, slot
            try:
                schedule = await pool.plan(planning_input, slot, start + planning_input.shop.budget)
            finally:
                self._slot = None
        if cancellations == self._cancellations and self._publish(schedule, planning_input, arrived):
            self._note_if_unsearched(schedule, time.perf_counter() - start)
            self.improver.note_revision(schedule, planning_input)
            self._on_settled(changes, None)
            self._progress_due = math.inf  # a commit has a deadline of its own
            await self._context.transaction.committed()
        return None

    def _publish(self, schedule: ColumnarSchedule, planning_input: PlanningInput, arrived: float | None = None) -> bool:
        """An improvement answers no change, and so has no `arrived`."""
        context, machines = self._context, [machine.id for machine in planning_input.shop.machines]
        bus, length = context.bus, context.settings.dispatch_length
        revision = revision_of(schedule, machines, self._store.dispatched, bus.topics, length)
        for record in revision.records:
            if not bus.fits(record):
                limit = bus.max_bytes(record.topic)
                raise TooLarge(f"topic {record.topic} takes only about {limit:,} bytes; raise its max.message.bytes")
        if not self._store.save(revision):
            self._on_halt()
            return False
        context.transaction.publish(*revision.records)
        context.transaction.after_commit(partial(self._report, schedule, arrived))
        return True

    def _report(self, schedule: ColumnarSchedule, arrived: float | None) -> None:
        metrics = self._context.metrics
        metrics.revisions.inc()
        metrics.moves.labels(self._shop).inc(schedule.changes.moved)
        metrics.show_schedule(schedule)
        if arrived is None:
            metrics.improvements.inc()
        else:
            metrics.latency.observe(time.perf_counter() - arrived)
        log.info(
            "schedule improved" if arrived is None else "schedule revised",
            shop=self._shop,
            revision=schedule.revision,
            event_id=schedule.caused_by[-1] if schedule.caused_by else None,
            events=len(schedule.caused_by),
            score=schedule.score.value,
            moved=schedule.changes.moved,
            solver=schedule.solver.name,
            seconds=round(schedule.solver.seconds if arrived is None else time.perf_counter() - arrived, 4),
        )

    def _note_if_unsearched(self, schedule: ColumnarSchedule, seconds: float) -> None:
        # With time to spare, no iterations mean that there was nothing to search.
        is_timed = self._context.settings.iterations is None and self._budget > 0
        if schedule.solver.iterations or not is_timed or seconds < self._budget / 2 or schedule.score.value <= 0:
            return
        self._context.metrics.unsearched.labels(self._shop).inc()
        if time.monotonic() > self._warned_at + _WARN_EVERY:
            self._warned_at = time.monotonic()
            facts = {"shop": self._shop, "budget": self._budget, "seconds": round(seconds, 4)}
            log.warning("the budget left no time for search; raise it, or add cores or replicas", **facts)

    def _fail(self, error: Exception) -> None:
        """Not even the repaired plan can be published. The last schedule stands, and the changes stay due."""
        expected = isinstance(error, TooLarge)
        reason = f"its schedule is too large: {error}" if expected else f"planning failed: {error!r}"
        self._context.metrics.faults.labels("planning_failed").inc()
        revision, trace = self._store.state.revision + 1, None if expected else error
        log.error("a shop cannot be planned", shop=self._shop, revision=revision, reason=reason, exc_info=trace)
        self._tried, self._arrived, self._retry_at = self.changes, math.inf, time.monotonic() + RETRY
        self._on_settled(self.changes, reason)
