"""Runs searches off the event loop, and shares the cores among the shops that want them."""

import asyncio
import math
import os
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from ..engine import planning
from ..engine.columnar import ColumnarSchedule
from ..engine.planning import improve, plan_columns
from ..engine.planning_input import PlanningInput
from .settings import Settings
from .telemetry.logs import log
from .telemetry.metrics import Metrics
from .threads import in_thread

GRACE = 2.0
"""Seconds past its end after which a search may be given up, plus `_GRACE_PER_ORDER` for repair and output."""
_GRACE_PER_ORDER = 0.0005
SHARED_RUN = 5.0
"""The most seconds for which one shop keeps an idle core while another waits for it."""
_PREPARED_AT_ONCE = 32


@dataclass(slots=True, eq=False)
class SearchSlot:
    """The right to search. Its thread reads `end`, which others may bring forward."""

    end: float = math.inf
    is_searching: bool = False
    """Whether its thread has got past the repair."""

    def end_by(self, moment: float) -> None:
        self.end = min(self.end, moment)

    def is_over(self) -> bool:
        return time.perf_counter() >= self.end

    def should_stop(self) -> bool:
        self.is_searching = True
        return self.is_over()


class SearchPool:
    """Owns the replica's cores, as slots for revisions and idle slots for improving a published plan.

    A revision waits for a slot for half of its time at most, and then ends the oldest search. So a short burst shares
    the time fairly, a long budget holds up nobody, and under overload all get repair alone. Idle slots go round in
    order of asking, on the cores that revisions leave, and end as soon as a revision needs the core.
    """

    def __init__(self, settings: Settings, metrics: Metrics, announce: Callable[[str], None] | None) -> None:
        self._settings, self._metrics = settings, metrics
        self._announce = announce or log.info
        self._free = settings.searches or _cores() + 1
        self._side_by_side = max(1, min(self._free, _cores() // settings.threads))
        self._slots: list[SearchSlot] = []
        self._waiting: dict[asyncio.Future[None], None] = {}
        self._urgent: deque[asyncio.Future[None]] = deque()
        self._idle_slots: list[SearchSlot] = []
        self._waiting_for_idle: dict[SearchSlot, asyncio.Event] = {}
        self._overrunning: dict[str, asyncio.Future[Any]] = {}
        self._preparing = asyncio.Semaphore(_PREPARED_AT_ONCE)
        self._stopping, self._large_inputs = False, 0
        self.quoting, self.trying_scenario = asyncio.Lock(), asyncio.Lock()
        """Quotes and scenarios take no slots. One of each runs beside the searches."""

    def stop_searching(self) -> None:
        """From now on, repair alone."""
        self._stopping = True
        for slot in self._slots + self._idle_slots:
            slot.end_by(0)

    @asynccontextmanager
    async def slot(self, deadline: float) -> AsyncIterator[SearchSlot]:
        if self._free:
            self._free -= 1
        else:
            await self._wait_for_slot(deadline)
        slot = SearchSlot(0 if self._stopping else math.inf)
        self._slots.append(slot)
        self._make_room()
        self._share_idle_cores()
        try:
            yield slot
        finally:
            slot.end_by(0)
            self._slots.remove(slot)
            self._pass_on()
            self._share_idle_cores()

    @asynccontextmanager
    async def idle_slot(self) -> AsyncIterator[SearchSlot]:
        slot, granted = SearchSlot(), asyncio.Event()
        self._waiting_for_idle[slot] = granted
        self._share_idle_cores()
        try:
            await granted.wait()
            yield slot
        finally:
            slot.end_by(0)
            if self._waiting_for_idle.pop(slot, None) is None:
                self._idle_slots.remove(slot)
            self._share_idle_cores()

    @contextmanager
    def taking_in_large_input(self) -> Iterator[None]:
        """Meanwhile schedules take much longer to go out, so searches get half of the time that they have left."""
        self._large_inputs += 1
        for slot in self._slots if self._large_inputs == 1 else ():
            slot.end_by(_halfway_to(slot.end))
        try:
            yield
        finally:
            self._large_inputs -= 1

    async def prepare(self, planning_input: PlanningInput) -> None:
        if planning.is_prepared(planning_input):
            return
        async with self._preparing:
            try:
                await in_thread(partial(planning.prepare, planning_input, self._announce))
            except Exception as error:
                # The search that follows fails too, and counts the fault.
                log.warning("a solver could not be prepared", shop=planning_input.shop.id, exc_info=error)

    async def plan(self, planning_input: PlanningInput, slot: SearchSlot, deadline: float) -> ColumnarSchedule:
        settings, shop = self._settings, planning_input.shop.id
        # Encoding is part of the budget, and stays off the event loop.
        run = partial(plan_columns, planning_input, finish=attrgetter("encoded"), **self._options(shop, settings.seed))
        deadline = _halfway_to(deadline) if self._large_inputs else deadline
        with self._metrics.solve.time():
            slot.end_by(deadline)
            if settings.iterations is not None:
                return await in_thread(partial(run, iterations=settings.iterations))
            if slot.is_over() or shop in self._overrunning:
                return await in_thread(partial(run, deadline=0))
            search = in_thread(partial(run, deadline=deadline, stop=slot.should_stop))
            if await _ends_in_time(search, slot, planning_input):
                return search.result()
            # The solver is to blame only if a repair that starts now is done first.
            repair = in_thread(partial(run, deadline=0))
            await asyncio.wait([search, repair], return_when=asyncio.FIRST_COMPLETED)
            if search.done():
                repair.cancel()
                return search.result()
            self._note_overrun(shop, search)
            return repair.result()

    async def improve(self, planning_input: PlanningInput, slot: SearchSlot, run: int) -> ColumnarSchedule | None:
        """Searches until the idle slot ends. Each `run` draws other random numbers."""
        if (shop := planning_input.shop.id) in self._overrunning:
            return None
        began, options = time.perf_counter(), self._options(shop, (self._settings.seed + run) % 2**31)
        search = in_thread(partial(improve, planning_input, deadline=slot.end, stop=slot.should_stop, **options))
        try:
            if await _ends_in_time(search, slot, planning_input):
                return search.result()
            self._note_overrun(shop, search)
            return None
        finally:
            self._metrics.improving.inc(time.perf_counter() - began)

    def _options(self, shop: str, seed: int) -> dict[str, Any]:
        def note_crash(fault: Exception) -> None:
            self._metrics.faults.labels("solver_crashed").inc()
            log.error("the solver failed; keeping the repaired plan", shop=shop, exc_info=fault)

        return {"seed": seed, "threads": self._settings.threads, "on_fault": note_crash}

    def _note_overrun(self, shop: str, search: "asyncio.Future[Any]") -> None:
        # A thread cannot be killed. Until this one returns the shop gets repair alone, so they do not pile up.
        self._overrunning[shop] = search
        search.add_done_callback(lambda _: self._overrunning.pop(shop, search).exception())
        self._metrics.faults.labels("solver_overran").inc()
        log.error("the solver overran; keeping the repaired plan", shop=shop)

    async def _wait_for_slot(self, deadline: float) -> None:
        loop = asyncio.get_running_loop()
        called: asyncio.Future[None] = loop.create_future()
        self._waiting[called] = None
        timer = loop.call_later(max(0, deadline - time.perf_counter()) / 2, self._preempt, called)
        try:
            await called
        except asyncio.CancelledError:
            if not called.cancelled():
                self._pass_on()
            raise
        finally:
            timer.cancel()
            self._waiting.pop(called, None)

    def _preempt(self, called: "asyncio.Future[None]") -> None:
        if not called.done():
            del self._waiting[called]
            self._urgent.append(called)
            self._make_room()

    def _make_room(self) -> None:
        for slot in self._slots[: len(self._urgent)]:
            slot.end_by(0)

    def _pass_on(self) -> None:
        while self._urgent or self._waiting:
            called = self._urgent.popleft() if self._urgent else next(iter(self._waiting))
            self._waiting.pop(called, None)
            if not called.done():
                called.set_result(None)
                return
        self._free += 1

    def _share_idle_cores(self) -> None:
        # Where there are several cores, one is left to the event loop and the next revision.
        room = max(0, min(self._side_by_side - len(self._slots), max(1, self._side_by_side - 1)))
        for slot in self._idle_slots[room:]:
            slot.end_by(0)
        while self._waiting_for_idle and len(self._idle_slots) < room and not self._stopping:
            self._idle_slots.append(slot := next(iter(self._waiting_for_idle)))
            self._waiting_for_idle.pop(slot).set()
        for slot in self._idle_slots if self._waiting_for_idle else ():
            slot.end_by(time.perf_counter() + SHARED_RUN)


async def _ends_in_time(search: "asyncio.Future[Any]", slot: SearchSlot, planning_input: PlanningInput) -> bool:
    grace, overdue, waits = GRACE + _GRACE_PER_ORDER * len(planning_input.jobs), 0, 4
    while not search.done() and overdue < waits:
        # Counted in waits, not by the clock, so that a process that was frozen does not blame its solver.
        overdue += slot.is_over()
        await asyncio.wait([search], timeout=grace / waits)
    return search.done()


def _halfway_to(moment: float) -> float:
    return min(moment, (time.perf_counter() + moment) / 2)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
