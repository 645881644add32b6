"""Searches off the event loop, and shares the cores among the shops that want them."""

import asyncio
import math
import os
import threading
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from ..engine import planning
from ..engine.planning_input import PlanningInput
from ..schemas import Schedule
from .settings import Settings
from .telemetry.logs import log
from .telemetry.metrics import Metrics

Result = TypeVar("Result")
GRACE = 2.0
"""Seconds past its end after which a search is given up."""


def in_thread(work: Callable[[], Result]) -> "asyncio.Future[Result]":
    """On a thread of its own. A pool's threads are joined at exit, so a search that hung would hang the exit too."""
    loop = asyncio.get_running_loop()
    future: asyncio.Future[Result] = loop.create_future()

    def run() -> None:
        try:
            settle = partial(future.set_result, work())
        except Exception as error:
            settle = partial(future.set_exception, error)
        with suppress(RuntimeError):  # the loop has closed
            loop.call_soon_threadsafe(lambda: future.done() or settle())

    threading.Thread(target=run, name="rebatch-work", daemon=True).start()
    return future


@dataclass(slots=True, eq=False)
class SearchSlot:
    """The right to search. Its thread reads `end`, which others may bring forward."""

    end: float = math.inf

    def end_by(self, moment: float) -> None:
        self.end = min(self.end, moment)

    def is_over(self) -> bool:
        return time.perf_counter() >= self.end


class SearchPool:
    """A shop waits for a turn for half of its time at most, and then ends the oldest search.

    So a short burst shares the time fairly, a long budget holds up nobody, and under overload all get repair alone.
    """

    def __init__(self, settings: Settings, metrics: Metrics, announce: Callable[[str], None] | None) -> None:
        self._settings, self._metrics = settings, metrics
        self._announce = announce or log.info
        self._free = settings.searches or _cores() + 1
        self._turns: list[SearchSlot] = []
        self._patient: dict[asyncio.Future[None], None] = {}
        self._urgent: deque[asyncio.Future[None]] = deque()
        self._stuck: dict[str, asyncio.Future[Schedule]] = {}
        self._compiling = asyncio.Lock()
        self._hurried = False
        self.quoting = asyncio.Lock()
        """Quotes take no turns. They run beside the searches, one at a time."""

    def hurry(self) -> None:
        """From now on, repair alone."""
        self._hurried = True
        for turn in self._turns:
            turn.end_by(0)

    @asynccontextmanager
    async def turn(self, deadline: float) -> AsyncIterator[SearchSlot]:
        if self._free:
            self._free -= 1
        else:
            await self._wait_for_turn(deadline)
        turn = SearchSlot(0 if self._hurried else math.inf)
        self._turns.append(turn)
        self._make_room()
        try:
            yield turn
        finally:
            turn.end_by(0)
            self._turns.remove(turn)
            self._pass_on()

    async def prepare(self, planning_input: PlanningInput) -> None:
        if planning.is_prepared(planning_input):
            return
        async with self._compiling:
            # A solver that fails here fails in its search too, and is reported there.
            with suppress(Exception):
                await in_thread(partial(planning.prepare, planning_input, self._announce))

    async def plan(self, planning_input: PlanningInput, turn: SearchSlot, deadline: float) -> Schedule:
        settings, shop = self._settings, planning_input.shop.id
        faults: list[Exception] = []
        plan = partial(
            planning.plan, planning_input, seed=settings.seed, threads=settings.threads, on_fault=faults.append
        )
        with self._metrics.solve.time():
            turn.end_by(deadline)
            if settings.iterations is not None:
                schedule = await in_thread(partial(plan, iterations=settings.iterations))
            elif turn.is_over() or shop in self._stuck:
                schedule = await in_thread(partial(plan, deadline=0))
            else:
                search = in_thread(partial(plan, deadline=deadline, stop=turn.is_over))
                schedule = await self._in_time(search, turn, shop) or await in_thread(partial(plan, deadline=0))
        for fault in faults:
            self._metrics.faults.labels("solver_crashed").inc()
            log.error("the solver failed; publishing the repaired plan", shop=shop, exc_info=fault)
        return schedule

    async def _in_time(self, search: "asyncio.Future[Schedule]", turn: SearchSlot, shop: str) -> Schedule | None:
        overdue = 0
        while not search.done() and overdue < 4:
            # Counted in waits, not by the clock, so that a process that was frozen does not blame its solver.
            overdue += turn.is_over()
            await asyncio.wait([search], timeout=GRACE / 4)
        if search.done():
            return search.result()
        # A thread cannot be killed. Until this one returns the shop gets repair alone, so they do not pile up.
        self._stuck[shop] = search
        search.add_done_callback(lambda _: self._stuck.pop(shop, search).exception())
        self._metrics.faults.labels("solver_overran").inc()
        log.error("the solver overran; publishing the repaired plan", shop=shop)
        return None

    async def _wait_for_turn(self, deadline: float) -> None:
        loop = asyncio.get_running_loop()
        called: asyncio.Future[None] = loop.create_future()
        self._patient[called] = None
        timer = loop.call_later(max(0, deadline - time.perf_counter()) / 2, self._lose_patience, called)
        try:
            await called
        except asyncio.CancelledError:
            if not called.cancelled():
                self._pass_on()
            raise
        finally:
            timer.cancel()
            self._patient.pop(called, None)

    def _lose_patience(self, called: "asyncio.Future[None]") -> None:
        if not called.done():
            del self._patient[called]
            self._urgent.append(called)
            self._make_room()

    def _make_room(self) -> None:
        for turn in self._turns[: len(self._urgent)]:
            turn.end_by(0)

    def _pass_on(self) -> None:
        while self._urgent or self._patient:
            called = self._urgent.popleft() if self._urgent else next(iter(self._patient))
            self._patient.pop(called, None)
            if not called.done():
                called.set_result(None)
                return
        self._free += 1


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
