"""The proof that each order was finished exactly once: every schedule is held against what the daemon was told."""

from collections.abc import Iterable

from ...schemas import Event, Schedule
from ..dispatching import Key, key_of
from ..floor import Floor
from ..shifts import NEVER
from .rules import broken_rules, name_of

_MOST_FAULTS = 50


class Audit:
    """Remembers what the daemon has acknowledged, and collects the faults of its schedules."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._faults: dict[str, str] = {}
        self._latest: Schedule | None = None
        self._open: set[str] = set()
        """Orders that the daemon has acknowledged and not yet closed."""
        self._closed: set[str] = set()
        self._finished: set[Key] = set()
        self._done: dict[Key, int] = {}
        """The counts at which work was paused."""
        self._holds: set[tuple[str, int, int]] = set()
        """Order, first step and end."""

    def published(self, schedule: Schedule) -> None:
        if self._latest and schedule.revision != self._latest.revision + 1:
            self.fault(f"revision {schedule.revision} followed revision {self._latest.revision}")
        self._latest = schedule
        for fault in broken_rules(self._floor, schedule):
            self.fault(fault, f" in revision {schedule.revision}")
        self._examine(schedule)

    def acknowledged(self, events: Iterable[Event]) -> None:
        """The latest schedule, and so every later one, covers these events."""
        for event in events:
            if event.type == "order.placed":
                self._open.add(event.data.id)
            elif event.type == "order.cancelled":
                self._open.discard(event.data.id)
                self._closed.add(event.data.id)
            elif event.type == "operation.finished":
                self._finished.add(self._key(event))
            elif event.type == "operation.paused":
                self._done[self._key(event)] = event.data.done
            elif event.type == "order.held":
                until = NEVER if event.data.until is None else int(event.data.until.timestamp())
                self._holds.add((event.data.id, self._floor.jobs[event.data.id].step_named(event.data), until))
        if self._latest:
            self._examine(self._latest)

    def fault(self, what: str, when: str = "") -> None:
        if len(self._faults) < _MOST_FAULTS:
            self._faults.setdefault(what, what + when)

    def verdict(self, complete: bool) -> list[str]:
        """All that went wrong. Unless the run was cut short, that includes whatever is still open."""
        reasons = {item.order: item.reason for item in self._latest.unscheduled} if self._latest else {}
        for job in self._floor.jobs.values():
            if job.completed is not None and job.delivered + job.scrapped != job.quantity:
                self.fault(f"order {job.id} was for {job.quantity} units, but {job.delivered + job.scrapped} were made")
            elif complete and not job.closed:
                self.fault(f"order {job.id} was never finished" + (f": {reasons[job.id]}" if job.id in reasons else ""))
            elif complete and job.id in self._open:
                self.fault(f"order {job.id} is finished, but the last schedule still lists it")
        return list(self._faults.values())

    def _key(self, event: Event) -> Key:
        return event.data.order, event.data.lot, self._floor.jobs[event.data.order].step_named(event.data)

    def _examine_holds_and_pauses(self, schedule: Schedule, when: str) -> None:
        floor = self._floor
        self._holds = {
            (order, step, until)
            for order, step, until in self._holds
            if until > floor.now and floor.jobs[order].holds.get(step) == until
        }
        self._done = {key: done for key, done in self._done.items() if key not in self._finished}
        for operation in schedule.operations if self._holds or self._done else ():
            if operation.done < (done := self._done.get(key_of(operation), 0)):
                self.fault(f"{name_of(operation)} was paused with {done} done, but they are planned again", when)
            for order, step, until in self._holds if operation.status == "planned" else ():
                if order == operation.order and step <= operation.step and operation.start.timestamp() < until:
                    self.fault(f"{name_of(operation)} is planned during its hold", when)

    def _examine(self, schedule: Schedule) -> None:
        when = f" in revision {schedule.revision}"
        self._examine_holds_and_pauses(schedule, when)
        keys = [key_of(operation) for operation in schedule.operations]
        listed = {order for order, _, _ in keys} | {item.order for item in schedule.unscheduled}
        if len(set(keys)) < len(keys):
            self.fault("an operation is listed twice", when)
        for order, lot, step in sorted(self._finished.intersection(keys)):
            self.fault(f"order {order} lot {lot} step {step} was reported finished, but is scheduled again", when)
        for order in sorted(listed & self._closed):
            self.fault(f"order {order} was closed, but is scheduled again", when)
        for order in sorted(self._open - listed):
            if self._floor.jobs[order].has_work_left:
                self.fault(f"order {order} has work left, but is missing", when)
            else:
                self._open.remove(order)
                self._closed.add(order)
