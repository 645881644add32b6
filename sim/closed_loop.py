"""The closed loop: the floor reports, the daemon revises, the floor follows."""

import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ..schemas import Event, Schedule
from .audit import Audit
from .dispatching import ScheduleFollower
from .errors import SimulationError
from .event_channel import EventChannel
from .floor import Floor
from .moves import moves_between
from .report import Report, latency_of, outcome_of

# Wall seconds: between looks at a paced floor, between its clock's ticks, and between reports of progress.
_FRAME = 0.05
_TICK_EVERY = 1.0
_PROGRESS_EVERY = 0.2


class Covered(NamedTuple):
    """The answer to a `sync.requested`: this revision covers every event before it."""

    sync: str
    revision: int


class Refused(NamedTuple):
    reason: str


Answer = Schedule | Covered | Refused


class PlannerLink(Protocol):
    """The daemon, as the floor sees it."""

    async def send(self, events: Sequence[Event]) -> None: ...

    async def receive(self, wait: float) -> list[Answer]:
        """What has been published since the last call, waiting at most `wait` seconds for the first of it."""
        ...


class _Sent(NamedTuple):
    sync: str
    events: list[Event]
    wall: float


class ClosedLoop:
    """One run: it owns the floor's follower, its event channel and its audit.

    `is_urgent` says which events are sent at once; the others wait to go with one that is.
    """

    def __init__(
        self,
        floor: Floor,
        planner: PlannerLink,
        *,
        on_progress: Callable[[int, int], None] | None = None,
        on_event: Callable[[Event], None] | None = None,
        is_urgent: Callable[[Event], bool] = lambda _: True,
        patience: float = 300,
        punctual: bool = False,
    ) -> None:
        self._floor, self._planner, self._is_urgent, self._patience = floor, planner, is_urgent, patience
        self._on_progress, self._on_event = on_progress, on_event
        # A source of its own keeps this run's event ids from being taken for an earlier run's.
        self._channel = EventChannel(floor, f"rebatch-sim/{uuid.uuid4().hex[:12]}")
        self._follower, self._audit = ScheduleFollower(floor, punctual), Audit(floor)
        self._unsent: list[Event] = []
        self._send_at: int | None = None
        self._unanswered: deque[_Sent] = deque()
        self._covering: dict[str, int] = {}
        self._schedule: Schedule | None = None
        self._answered_revision = self._events = self._moves = 0
        self._solvers: Counter[str] = Counter()
        self._waits: list[float] = []
        self._heard = time.monotonic()

    async def in_lock_step(self) -> Report:
        """The floor's clock stands still while the daemon thinks."""
        floor = self._floor
        while not self._is_over():
            floor.advance()
            await self._exchange()
            self._follower.dispatch()
            while await self._exchange():
                self._follower.dispatch()
        return await self._close()

    async def paced(self, speed: Callable[[], float]) -> Report:
        """The floor does not wait: it goes on with the last schedule that it has, whatever becomes of the daemon."""
        floor = self._floor
        floor.advance()
        await self._exchange()
        clock = float(floor.now)
        ticked = then = time.monotonic()
        while not self._is_over():
            now = time.monotonic()
            clock, then = clock + (now - then) * speed(), now
            self._follower.dispatch()
            while floor.now < int(clock) and not self._is_over():
                floor.advance(clock)
                self._follower.dispatch()
            if now - ticked >= _TICK_EVERY and speed() > 0 and not self._unanswered:
                ticked = now
                floor.announce("clock.ticked")
            await self._send()
            await self._listen(_FRAME)
        return await self._close()

    def _is_over(self) -> bool:
        floor = self._floor
        if self._on_progress:
            self._on_progress(*floor.progress)
        is_done = floor.is_worked_off and not self._channel.under_way and not floor.outbox
        return floor.stopped or is_done or (floor.is_stalled and not self._unanswered)

    async def _exchange(self) -> bool:
        """Send what is due and wait for the schedule that covers it. False if nothing was due."""
        sent = await self._send()
        while self._unanswered and not self._floor.stopped:
            await self._listen(0.5)
        return sent

    async def _send(self) -> bool:
        channel, arrived = self._channel, self._channel.collect()
        self._unsent += arrived
        if not self._is_time_to_send(arrived):
            return False
        events, self._unsent = self._unsent, []
        if all(event.time is None or event.time.timestamp() < self._floor.now for event in events):
            events.append(channel.event("clock.ticked"))  # the daemon's clock is the latest event's time
        self._events += len(events)
        if self._on_event:
            for event in events:
                self._on_event(event)
        if not self._unanswered:
            self._heard = time.monotonic()
        sync = channel.event("sync.requested")
        self._unanswered.append(_Sent(sync.id, events, time.perf_counter()))
        await self._planner.send([*events, sync])
        return True

    def _is_time_to_send(self, arrived: list[Event]) -> bool:
        floor, interval = self._floor, self._floor.workload.reporting.interval
        for event in filter(self._is_urgent, arrived):
            if interval is None or not event.type.startswith(("operation.", "setup.")):
                self._send_at = floor.now
            elif self._send_at is None:
                self._send_at = floor.now + round(interval)
                floor.wake_at(self._send_at)
        if self._send_at is None or floor.now < self._send_at:
            return False
        self._send_at = None
        return True

    async def _listen(self, wait: float) -> None:
        for answer in await self._planner.receive(wait):
            self._heard = time.monotonic()
            if isinstance(answer, Schedule):
                self._adopt(answer)
            elif isinstance(answer, Covered):
                self._covering[answer.sync] = answer.revision
            elif self._schedule is None:
                raise SimulationError(f"the daemon refused the workload: {answer.reason}")
            else:
                self._audit.fault(f"an event was rejected: {answer.reason}")
            self._settle()
        if self._unanswered and time.monotonic() - self._heard > self._patience:
            raise SimulationError(f"the daemon has not answered for {self._patience:g} s; is `rebatch serve` running?")

    def _adopt(self, schedule: Schedule) -> None:
        self._audit.published(schedule)
        self._moves += moves_between(self._schedule, schedule) if self._schedule else 0
        self._solvers[schedule.solver.name] += 1
        self._schedule = self._channel.schedule = schedule
        self._follower.follow(schedule)

    def _settle(self) -> None:
        """An answer and its schedule come on different topics, so either may be first."""
        while self._schedule and self._unanswered:
            sent = self._unanswered[0]
            if self._covering.get(sent.sync, self._schedule.revision + 1) > self._schedule.revision:
                return
            self._unanswered.popleft()
            self._audit.acknowledged(sent.events)
            if (revision := self._covering.pop(sent.sync)) > self._answered_revision:
                self._answered_revision = revision
                self._waits.append(time.perf_counter() - sent.wall)

    async def _close(self) -> Report:
        floor = self._floor
        if not floor.stopped:
            floor.announce("clock.ticked")
            await self._exchange()
        faults = self._audit.verdict(complete=not floor.stopped)
        return Report(
            **dict(outcome_of(floor)),
            events=self._events,
            mishaps=dict(self._channel.mishaps),
            revisions=self._solvers.total(),
            moves=self._moves,
            solvers=dict(self._solvers),
            latency=latency_of(self._waits),
            stopped_early=floor.stopped,
            exactly_once=not faults and not floor.stopped,
            faults=faults,
        )


def progress_meter(floor: Floor, on_share: Callable[[float], None]) -> Callable[[int, int], None]:
    """An `on_progress` that passes on the share of the work that is done, a few times a second and at the end."""
    told = 0.0

    def on_progress(closed: int, total: int) -> None:
        nonlocal told
        if closed == total or time.monotonic() - told > _PROGRESS_EVERY:
            told = time.monotonic()
            on_share(floor.share_done)

    return on_progress


async def play(
    floor: Floor,
    planner: PlannerLink,
    *,
    speed: float | Callable[[], float] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    on_event: Callable[[Event], None] | None = None,
    patience: float = 300,
) -> Report:
    """Run the floor to its end, in lock-step or at `speed` floor seconds a wall second, which may vary and be 0.

    `on_progress` is told the closed orders and their total, and `on_event` each event that is sent. The run fails
    when the daemon is silent for `patience` seconds.
    """
    loop = ClosedLoop(floor, planner, on_progress=on_progress, on_event=on_event, patience=patience)
    if speed is None:
        return await loop.in_lock_step()
    return await loop.paced(speed if callable(speed) else lambda: speed)
