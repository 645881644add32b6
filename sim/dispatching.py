"""Who tells a free machine what to do next: the common part, and the operators who follow the published schedule."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator

from ..schemas import Operation, Schedule
from .floor import Floor
from .jobs import Task
from .station import Station

Key = tuple[str, int, int]


def key_of(operation: Operation) -> Key:
    return operation.order, operation.lot, operation.step


class FloorDispatcher(ABC):
    def __init__(self, floor: Floor) -> None:
        self.floor = floor

    def dispatch(self) -> None:
        """Offer work to every free machine, and again while batches that end free more of it."""
        floor, handed_on = self.floor, None
        while handed_on != floor.handed_on:
            handed_on = floor.handed_on
            for station in floor.stations.values():
                if not station.busy and not (floor.shop.keep_batches and self._pass_load_on(station)):
                    self.decide(station)
        floor.advance(floor.now)

    @abstractmethod
    def decide(self, station: Station) -> None:
        """Have the free machine take work, or end its batch and leave it idle."""

    def timing(self, station: Station) -> tuple[bool, bool]:
        """Whether the machine may start its next work now, and whether it may set up ahead of the material."""
        return True, True

    def _pass_load_on(self, station: Station) -> bool:
        """Under `keep_batches` a machine further down the line has no choice. False if no load is bound for it."""
        tasks = [
            (lot, step)
            for job in self.floor.open_jobs.values()
            for lot in job.lots.values()
            for step, ways in enumerate(job.steps, 1)
            if station.id in ways and step >= lot.step and step not in job.empty_steps
        ]
        if not tasks:
            return False
        load = min(lot.load for lot, _ in tasks)
        tasks = sorted((task for task in tasks if task[0].load == load), key=lambda task: task[0].ended or 2**62)
        continues = bool(station.batch) and station.batch[0].load == load
        may_start, anticipate = self.timing(station)
        still_forming = any(other.batch and other.batch[0].load == load for other in self.floor.stations.values())
        if (may_start or continues) and not (station.is_oven and still_forming):
            station.take(tasks if station.is_oven else tasks[:1], continues, anticipate)
        elif not continues:
            station.end_batch()
        return True


class ScheduleFollower(FloorDispatcher):
    """Works through each machine's queue in the latest schedule, passing over what has been done already.

    Work starts as soon as it can, since real times differ from planned ones. Only where idle time is planned on
    purpose, under `cost`, `hold_loads` or a pin, does it wait for its planned time.
    """

    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._queues: dict[str, deque[Operation]] = {name: deque() for name in floor.stations}
        self._batch_mates: dict[str, set[Key]] = {name: set() for name in floor.stations}

    def follow(self, schedule: Schedule) -> None:
        for queue in self._queues.values():
            queue.clear()
        for operation in sorted(schedule.operations, key=lambda operation: operation.start):
            if operation.machine in self._queues:
                self._queues[operation.machine].append(operation)

    def decide(self, station: Station) -> None:
        batch = list(self._next_batch(station))
        if not batch:
            station.end_batch()
            return
        head, task = batch[0]
        # A set-up of no length does not show where a batch begins, so there the last schedule's batch stands.
        known = key_of(head) in self._batch_mates[station.id]
        continues = head.setup_start is None and (known or bool(station.setup_for(task)))
        may_start, anticipate = self.timing(station)
        if not continues:
            station.end_batch()
        tasks = [task for _, task in batch] if station.is_oven else [task]
        # A schedule that is behind the floor may overfill an oven.
        while len(tasks) > 1 and not station.fits([lot for lot, _ in tasks]):
            tasks.pop()
        gapless = continues and bool(station.batch) and self.floor.shop.setup_every_batch
        if (may_start or gapless) and station.take(tasks, continues, anticipate):
            self._batch_mates[station.id] = {key_of(operation) for operation, _ in batch}

    def timing(self, station: Station) -> tuple[bool, bool]:
        first = next(self._next_batch(station), None)
        if first is None:
            return True, False
        (head, task), floor = first, self.floor
        setup = station.setup_for(task, continues=head.setup_start is None) or 0
        planned = int(head.start.timestamp())
        if setup:
            planned = int(head.setup_start.timestamp()) if head.setup_start else planned - setup
        is_held = floor.shop.hold_loads and head.step == task[0].job.first_step
        on_time = head.pinned or is_held or floor.shop.objective == "cost"
        if setup or on_time:
            floor.wake_at(planned)
        return not on_time or floor.now >= planned, floor.now >= planned

    def _next_batch(self, station: Station) -> Iterator[tuple[Operation, Task]]:
        queue = self._queues[station.id]
        while queue and self._task(queue[0]) is None:
            queue.popleft()
        for operation in queue:
            if operation.batch == queue[0].batch:
                if task := self._task(operation):
                    yield operation, task
            elif operation.start < operation.end:
                return

    def _task(self, operation: Operation) -> Task | None:
        """What the operation means on the floor, or None if there is nothing to do for it."""
        job, step = self.floor.open_jobs.get(operation.order), operation.step
        if job is None or step in job.empty_steps or not 0 < step <= len(job.steps):
            return None
        lot = job.lot(operation.lot, operation.quantity)
        if lot is None or lot.step + lot.running > step or operation.machine not in job.steps[step - 1]:
            return None
        return lot, step
