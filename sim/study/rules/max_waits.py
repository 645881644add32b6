"""How a rule keeps `max_wait`: it starts nothing that, by the usual times, would make a lot wait too long."""

from typing import NamedTuple

from ...floor import Floor
from ...floor.orders import FloorLot, Task, step_of
from ...floor.station import SetUpFor, Station
from ...shifts import NEVER

# A lot that has been refused for this long can never keep its wait, and starts all the same.
_GIVE_UP_AFTER = 4 * 86400
_LOOK_AGAIN_AFTER = 300


class _Awaited(NamedTuple):
    """A lot that is, or soon will be, waiting for a step with a `max_wait`."""

    task: Task
    available: int

    @property
    def earliest(self) -> int:
        return self.available + step_of(self.task).min_wait

    @property
    def latest(self) -> int:
        return self.available + (step_of(self.task).max_wait or 0)


class _Free(NamedTuple):
    since: int
    set_up_for: SetUpFor


class WaitGuard:
    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._refused_since: dict[tuple[str, int, int], int] = {}

    def allows(self, station: Station, lots: list[FloorLot]) -> bool:
        """Whether the machine may begin on these now. If not, the dispatcher is woken to ask again."""
        floor, tasks = self._floor, [(lot, lot.step) for lot in lots]
        if station.id not in floor.orders.max_wait_machines or all(lot.deadline is not None for lot in lots):
            return True
        awaited, free = self._commitments()
        before = self._overrun(list(awaited), dict(free))
        start = self._start(station, tasks, floor.now, free)
        after = [other for other in awaited if other.task[0] not in lots] + self._run(station, tasks, start, free)
        if self._overrun(after, free) <= before:
            return True
        if len(lots) > 1:
            return False
        floor.wake_at(floor.now + _LOOK_AGAIN_AFTER)
        since = self._refused_since.setdefault((lots[0].job.id, lots[0].number, lots[0].step), floor.now)
        return floor.now - since > _GIVE_UP_AFTER

    def _commitments(self) -> tuple[list[_Awaited], dict[str, _Free]]:
        floor, awaited, free = self._floor, [], {}
        for station in floor.stations.values():
            ends = {lot: max(end, floor.now) for lot, end in station.expected_ends.items()}
            free[station.id] = _Free(max(ends.values()) if station.busy else floor.now, station.set_up_for)
            awaited += [next for lot, end in ends.items() if lot for next in _next_steps([(lot, lot.step)], end)]
        for job in floor.open_jobs.values():
            lots = (lot for lot in job.lots.values() if lot.deadline is not None and lot.step not in job.empty_steps)
            awaited += [_Awaited((lot, lot.step), lot.ready or 0) for lot in lots]
        return awaited, free

    def _overrun(self, awaited: list[_Awaited], free: dict[str, _Free]) -> int:
        """Seconds beyond their `max_wait`, if these went in order of deadline to the machine that is first free."""
        total = 0
        while awaited:
            awaited.sort(key=lambda one: one.latest)
            first = awaited.pop(0)
            stations = [self._floor.stations[name] for name in step_of(first.task).options]
            starts = {station: self._start(station, [first.task], first.earliest, free) for station in stations}
            station, load = min(starts, key=starts.__getitem__), [first]
            for other in awaited[:] if station.is_oven else ():
                here = station.id in step_of(other.task).options and other.earliest <= max(
                    first.earliest, free[station.id].since
                )
                if here and station.fits([member.task for member in (*load, other)]):
                    load.append(other)
                    awaited.remove(other)
            # A rule sets up only once the lot is there, and no lot is refused for what that takes.
            setup = station.setup_for(first.task, True, after=free[station.id].set_up_for) or 0
            total += sum(max(0, starts[station] - max(member.latest, member.earliest + setup)) for member in load)
            awaited += self._run(station, [member.task for member in load], starts[station], free)
        return total

    def _start(self, station: Station, tasks: list[Task], earliest: int, free: dict[str, _Free]) -> int:
        since, set_up_for = free[station.id]
        if since >= NEVER or earliest >= NEVER:
            return NEVER
        setup = station.setup_for(tasks[0], True, after=set_up_for) or 0
        ready = station.hours.after(max(since, earliest), setup)
        if station.is_oven:
            return station.next_run(ready, _length(station, tasks), station.uses(station.ways_for(tasks), False))
        return station.hours.next_open(ready)

    def _run(self, station: Station, tasks: list[Task], start: int, free: dict[str, _Free]) -> list[_Awaited]:
        end = NEVER if start >= NEVER else station.hours.after(start, _length(station, tasks))
        if not station.machine.unlimited:
            free[station.id] = _Free(end, SetUpFor(tasks[0][0].job.family, step_of(tasks[0]).attributes))
        return _next_steps(tasks, end)


def _length(station: Station, tasks: list[Task]) -> int:
    return max(lot.work(step, station.id) for lot, step in tasks)


def _next_steps(tasks: list[Task], end: int) -> list[_Awaited]:
    return [
        _Awaited((lot, step + 1), end)
        for lot, step in tasks
        if step < len(lot.job.steps)
        and lot.job.steps[step].max_wait is not None
        and step + 1 not in lot.job.empty_steps
    ]
