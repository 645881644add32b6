"""Further search on a shop's published plan, between events and on idle cores."""

import asyncio
import math
import time
from collections.abc import Callable

from ...engine.columnar import ColumnarSchedule
from ...engine.planning_input import PlanningInput
from ...schemas import Shop
from ..search_pool import SearchSlot
from ..telemetry.logs import log
from .context import PartitionContext
from .shop_store import ShopStore

FIRST_RUN, _LONGEST_RUN = 1.0, 16.0
"""Seconds. Each run is twice as long as the last, since annealing gains most from few long runs."""
PACE = 5.0
"""Seconds from one improvement to the next. A run that is cut short may publish sooner if it gains `_LARGE_GAIN`."""
_LARGE_GAIN = 0.01
_PATIENCE_PER_OPERATION, LEAST_PATIENCE = 0.02, 0.2
"""Seconds of search in vain after which a plan counts as settled."""
_ROUTINE = ("setup.started", "operation.started", "operation.progressed", "operation.finished", "clock.ticked")


class Improver:
    """Owns one shop's allowance of further search, and decides which of the plans that it finds are published."""

    def __init__(
        self, context: PartitionContext, store: ShopStore, publish: Callable[[ColumnarSchedule, PlanningInput], bool]
    ) -> None:
        self._context, self._store, self._publish = context, store, publish
        self._allowance = self._in_vain = 0.0
        self._run_length, self._runs = FIRST_RUN, 0
        self._last_published = -math.inf
        self._interrupted = False
        self._slot: SearchSlot | None = None
        self._task: asyncio.Task[None] | None = None

    @property
    def is_active(self) -> bool:
        return self._task is not None and not self._task.done()

    def renew(self, shop: Shop) -> None:
        """Grant the whole allowance again."""
        is_repeatable = self._context.settings.iterations is not None
        self._allowance = 0 if is_repeatable else shop.improve_seconds

    def note_revision(self, schedule: ColumnarSchedule, planning_input: PlanningInput) -> None:
        """Reports that only confirm the plan leave a settled one settled."""
        if not planning_input.triggers:
            return
        self.renew(planning_input.shop)
        previous = planning_input.previous
        is_worse = previous is None or schedule.score.value > previous.score.value * (1 + _LARGE_GAIN)
        if is_worse or schedule.changes.moved or any(cause.type not in _ROUTINE for cause in planning_input.triggers):
            self._in_vain, self._run_length = 0, FIRST_RUN

    def start(self) -> None:
        self._interrupted = False
        if not self.is_active and self._seconds_left() > 0:
            self._task = self._context.spawn(self._improve())

    def interrupt(self) -> None:
        self._interrupted = True
        if self._slot:
            self._slot.end_by(0)

    async def finish(self, patience: float) -> None:
        """Ends the search, and waits that many seconds at most for its gain to be published."""
        self.interrupt()
        if self._task and self._slot and self._slot.is_searching:
            await asyncio.wait([self._task], timeout=patience)
        self.cancel()

    def cancel(self) -> None:
        self.interrupt()
        if self._task:
            self._task.cancel()
        self._task = self._slot = None

    def _seconds_left(self) -> float:
        if self._allowance <= 0 or self._store.fault or (schedule := self._store.state.published) is None:
            return 0
        if schedule.score.value <= (schedule.score.bound or 0) + 1e-9 and not _missed_dates(schedule):
            return 0
        patience = max(LEAST_PATIENCE, _PATIENCE_PER_OPERATION * len(schedule.ops))
        return min(self._allowance, patience - self._in_vain)

    async def _improve(self) -> None:
        try:
            while not self._interrupted and self._seconds_left() > 0:
                await self._context.caught_up.wait()
                await self._context.pool.prepare(self._store.state.planning_input(time.time()))
                async with self._context.pool.idle_slot() as slot:
                    if not self._interrupted:
                        await self._run(slot)
        except Exception as error:
            self._allowance = 0
            self._context.metrics.faults.labels("planning_failed").inc()
            log.error("further search failed; the plan stands", shop=self._store.state.shop_id, exc_info=error)

    async def _run(self, slot: SearchSlot) -> None:
        planning_input, began = self._store.state.planning_input(time.time()), time.perf_counter()
        left, length = self._seconds_left(), max(self._run_length, self._last_published + PACE - began)
        length = left if left < 2 * length else length
        slot.end_by(began + length)
        planned_end, self._slot, self._runs = slot.end, slot, self._runs + 1
        schedule = await self._context.pool.improve(planning_input, slot, self._runs)
        was_cut, took, self._slot = slot.end < planned_end, time.perf_counter() - began, None
        # A solver that returns early has nothing more to try.
        spent = took if was_cut else max(took, planned_end - began if took > (planned_end - began) / 2 else left)
        self._allowance -= spent
        self._run_length = min(_LONGEST_RUN, max(FIRST_RUN, took if was_cut else 2 * took))
        gain = _gain(self._store.state.published, schedule)
        if schedule is None or gain <= 0:
            self._in_vain += spent
        elif not was_cut or gain >= _LARGE_GAIN or began + took >= self._last_published + PACE:
            self._in_vain, self._last_published = 0, time.perf_counter()
            self._publish(schedule, planning_input)


def _gain(published: ColumnarSchedule | None, found: ColumnarSchedule | None) -> float:
    """As a share of the published score. The engine has already weighed it against the price of the moves."""
    if published is None or found is None:
        return 0
    if _missed_dates(found) < _missed_dates(published):
        return 1
    return 1 - (found.score.value + 1e-9) / published.score.value if published.score.value > 0 else 0


def _missed_dates(schedule: ColumnarSchedule) -> int:
    """They come before the objective."""
    return sum(warning.code in ("hard_due_missed", "max_wait_missed") for warning in schedule.warnings)
