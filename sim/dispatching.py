"""Who tells a free machine what to do next: the common part, and the operators who follow the published schedule."""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from datetime import datetime

from ..schemas import Operation, Schedule
from .floor import Floor
from .floor.orders import Task
from .floor.resources import Assignment
from .floor.station import Station
from .shifts import NEVER

Key = tuple[str, int, int]
Batch = list[tuple[Operation, Task]]


def key_of(operation: Operation) -> Key:
    return operation.order, operation.lot, operation.step


class FloorDispatcher(ABC):
    def __init__(self, floor: Floor) -> None:
        self.floor = floor

    def dispatch(self) -> None:
        """Offer work to every free machine, and again while batches that end free more of it."""
        floor, handed_on = self.floor, None
        while handed_on != floor.orders.handed_on:
            handed_on = floor.orders.handed_on
            free = [station for station in floor.stations.values() if not station.busy]
            if floor.shop.crews or floor.shop.tools:
                free.sort(key=self.priority)
            for station in free:
                if not (floor.shop.keep_batches and self._pass_load_on(station)):
                    self.decide(station)
        floor.advance(floor.now)

    @abstractmethod
    def decide(self, station: Station) -> None:
        """Have the free machine take work, or end its batch and leave it idle."""

    @abstractmethod
    def priority(self, station: Station) -> float:
        """The machine with the least has the first pick of crews and tools."""

    def timing(self, station: Station) -> tuple[bool, bool]:
        """Whether the machine may start its next work now, and whether it may set up ahead of the material."""
        return True, True

    def _pass_load_on(self, station: Station) -> bool:
        """Under `keep_batches` a machine further down the line has no choice. False if no load is bound for it."""
        tasks = [
            (lot, number)
            for job in self.floor.open_jobs.values()
            if job.holds.get(1) != NEVER  # the rest of its load goes on without it
            for lot in job.lots.values()
            for number, step in enumerate(job.steps, 1)
            if station.id in step.options and number >= lot.step and number not in job.empty_steps
        ]
        if not tasks:
            return False
        load = min(lot.load for lot, _ in tasks)
        tasks = sorted((task for task in tasks if task[0].load == load), key=lambda task: task[0].ended or NEVER)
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

    Work starts as soon as it can, since real times differ from planned ones. It waits for its planned time only where
    idle time is planned on purpose, or everywhere if the floor is `punctual`. A tool goes to its operations in their
    planned order, and a crew helps out of turn only with work whose time has come.
    """

    def __init__(self, floor: Floor, punctual: bool = False) -> None:
        super().__init__(floor)
        self._punctual = punctual
        self._queues: dict[str, deque[Operation]] = {name: deque() for name in floor.stations}
        self._batch_mates: dict[str, set[Key]] = {name: set() for name in floor.stations}
        self._tool_queues: dict[str, deque[Operation]] = {}
        self._crew_queues: dict[str, deque[tuple[Operation, bool]]] = {}
        """Each crew's operations, with whether it is needed for the set-up."""

    def follow(self, schedule: Schedule) -> None:
        for queue in self._queues.values():
            queue.clear()
        self._tool_queues, self._crew_queues = defaultdict(deque), defaultdict(deque)
        crew_uses: list[tuple[datetime, str, Operation, bool]] = []
        for operation in sorted(schedule.operations, key=lambda operation: operation.start):
            if operation.machine not in self._queues:
                continue
            self._queues[operation.machine].append(operation)
            if operation.tool:
                self._tool_queues[operation.tool].append(operation)
            if operation.setup_crew and operation.setup_start:
                crew_uses.append((operation.setup_start, operation.setup_crew, operation, True))
            if operation.crew:
                crew_uses.append((operation.start, operation.crew, operation, False))
        for _, crew, operation, sets_up in sorted(crew_uses, key=lambda use: use[0]):
            self._crew_queues[crew].append((operation, sets_up))

    def priority(self, station: Station) -> float:
        head = next(self._next_batch(station), None)
        return self._planned_time(station, *head)[0] if head else NEVER

    def decide(self, station: Station) -> None:
        if station.machine.unlimited:
            self._start_all_that_can(station)
            return
        batch = list(self._next_batch(station))
        if not batch:
            station.end_batch()
            return
        head, task = batch[0]
        # A set-up of no length does not show where a batch begins, so there the last schedule's batch stands.
        known = key_of(head) in self._batch_mates[station.id]
        continues = head.setup_start is None and (known or bool(self._setup_for(station, head, task, False)))
        load = batch[:] if station.is_oven else batch[:1]
        # A schedule that is behind the floor may overfill an oven.
        while len(load) > 1 and not station.fits([task for _, task in load]):
            load.pop()
        may_start, anticipate = self._timing(station, load)
        if not continues:
            station.end_batch()
        gapless = continues and bool(station.batch) and self.floor.shop.setup_every_batch
        tasks, assignments = [task for _, task in load], [_assignment(operation) for operation, _ in load]
        if (may_start or gapless) and station.take(tasks, continues, anticipate, assignments):
            self._batch_mates[station.id] = {key_of(operation) for operation, _ in batch}

    def timing(self, station: Station) -> tuple[bool, bool]:
        first = next(self._next_batch(station), None)
        return self._timing(station, [first]) if first else (True, False)

    def _start_all_that_can(self, station: Station) -> None:
        for operation, task in self._pending(self._queues[station.id]):
            if task[0].is_ready(task[1], self.floor.now) and self._timing(station, [(operation, task)])[0]:
                station.take([task], assignments=[_assignment(operation)])

    def _timing(self, station: Station, load: Batch) -> tuple[bool, bool]:
        (head, task), floor = load[0], self.floor
        planned, sets_up = self._planned_time(station, head, task)
        crew = head.setup_crew if sets_up else head.crew
        waits = any(self._is_timed(*member) for member in load) or not self._has_crew_turn(crew, load)
        if sets_up or waits:
            floor.wake_at(planned)
        has_tools = all(self._has_tool_turn(operation) for operation, _ in load)
        return has_tools and (not waits or floor.now >= planned), floor.now >= planned

    def _planned_time(self, station: Station, operation: Operation, task: Task) -> tuple[int, bool]:
        """When the machine is to begin on it, and whether that is with a set-up."""
        setup = self._setup_for(station, operation, task, operation.setup_start is None)
        if setup and operation.setup_start:
            return int(operation.setup_start.timestamp()), True
        return int(operation.start.timestamp()) - setup, bool(setup)

    def _setup_for(self, station: Station, operation: Operation, task: Task, continues: bool) -> int:
        return station.setup_for(task, continues, station.way_for(task, _assignment(operation))) or 0

    def _is_timed(self, operation: Operation, task: Task) -> bool:
        """Whether idle time before it may be there on purpose."""
        shop, job = self.floor.shop, task[0].job
        # A shop that does not say leaves `hold_loads` to the daemon.
        holds_loads = shop.hold_loads if shop.gives("hold_loads") else shop.keep_batches
        if self._punctual or operation.pinned or shop.objective == "cost":
            return True
        if holds_loads and operation.step == job.first_step:
            return True
        return operation.step < len(job.steps) and job.steps[operation.step].max_wait is not None

    def _has_tool_turn(self, operation: Operation) -> bool:
        first = next(self._pending(self._tool_queues[operation.tool]), None) if operation.tool else None
        return first is None or first[0] is operation

    def _has_crew_turn(self, crew: str | None, load: Batch) -> bool:
        for operation, sets_up in self._crew_queues[crew] if crew else ():
            if any(operation is member for member, _ in load):
                break
            task, station = self._task(operation), self.floor.stations[operation.machine]
            if task and (not sets_up or self._setup_for(station, operation, task, False)):
                return False
        return True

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

    def _pending(self, operations: Iterable[Operation]) -> Iterator[tuple[Operation, Task]]:
        return ((operation, task) for operation in operations if (task := self._task(operation)))

    def _task(self, operation: Operation) -> Task | None:
        """What the operation means on the floor, or None if there is nothing to do for it."""
        job, step = self.floor.open_jobs.get(operation.order), operation.step
        if job is None or step in job.empty_steps or not 0 < step <= len(job.steps):
            return None
        lot = job.lot(operation.lot, operation.quantity)
        if lot is None or lot.step + lot.running > step or operation.machine not in job.steps[step - 1].options:
            return None
        return lot, step


def _assignment(operation: Operation) -> Assignment:
    return Assignment(operation.setup_crew, operation.crew, operation.tool)
