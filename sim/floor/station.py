"""One machine and its physics. A dispatcher only proposes work; what can be done, and when, is decided here."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ...schemas import Machine
from ...schemas.shop import index_of
from ..random_streams import lognormal
from ..shifts import NEVER
from ..steps import changeover_seconds, duration, mixed_attribute, whole_seconds
from .order_book import FloorOrders
from .orders import FloorLot, Task, step_of
from .resources import Assignment, Resource, SharedResources, Uses, Way, joint_hours
from .timeline import Process, Timeline


class SetUpFor(NamedTuple):
    """What a machine can go on with as it stands."""

    family: str | None
    attributes: Mapping[str, str]
    tool: Resource | None = None


class Station(Resource):
    """Owns a machine's set-up and its open batch, and runs its work as SimPy processes."""

    def __init__(self, timeline: Timeline, orders: FloorOrders, shared: SharedResources, machine: Machine) -> None:
        count = math.inf if machine.unlimited else 1
        super().__init__(timeline, "machine", machine.id, shared.calendars[machine.calendar], count)
        self.machine, self._orders, self._shared = machine, orders, shared
        self.is_oven = machine.capacity is not None
        self.set_up_for = SetUpFor(machine.family, machine.attributes)
        self.began = 0
        """When its last work or set-up did."""
        self.expected_ends: dict[FloorLot | None, int] = {}
        """When each running lot, or under None the set-up, would end if it took its usual time."""
        self.batch: list[FloorLot] = []
        """The lots so far of a batch that more may join."""
        self.work_seconds = self.setup_seconds = self.setups = self.loads = 0
        self.setup_cost = 0.0
        self._freshly_set_up = False
        self._exact = not {machine.id, machine.group}.isdisjoint(timeline.workload.noise.exact)

    @property
    def busy(self) -> bool:
        """An unlimited machine never is."""
        return self.in_use >= self.count

    def way_for(self, task: Task, assigned: Assignment | None = None, taken: Collection[Resource] = ()) -> Way:
        """The way that is assigned, or else the fastest of those whose crew and tool are free."""
        ways = [self._shared.way(option, self.machine, assigned, taken) for option in step_of(task).options[self.id]]
        if len(ways) == 1:
            return ways[0]

        def rank(way: Way) -> tuple[int, int]:
            if assigned:
                return (way.crew and way.crew.id) != assigned.crew, (way.tool and way.tool.id) != assigned.tool
            setup = self.setup_for(task, True, way) or 0
            return not _are_free(self.uses([way], bool(setup))), setup + duration(way.option, task[0].quantity)

        return min(reversed(ways), key=rank)

    def ways_for(self, tasks: Sequence[Task], assignments: Sequence[Assignment] = ()) -> list[Way]:
        """Each member of an oven's load needs a tool of its own."""
        ways: list[Way] = []
        for place, task in enumerate(tasks):
            taken = [way.tool for way in ways if way.tool]
            ways.append(self.way_for(task, assignments[place] if assignments else None, taken))
        return ways

    def uses(self, ways: Sequence[Way], setting_up: bool) -> Uses:
        """What the set-up or the work takes. An oven's load takes its people once."""
        crews = [(way.setup_crew, 1.0) if setting_up else (way.crew, way.crew_size) for way in ways]
        people = [(crew, size) for crew, size in crews if crew][:1]
        return [(self, 1), *people, *((way.tool, 1) for way in ways if way.tool)]

    def setup_for(
        self, task: Task, continues: bool = False, way: Way | None = None, after: SetUpFor | None = None
    ) -> int | None:
        """The usual seconds of set-up before this task, now or `after` other work. None if it needs none."""
        if self.machine.unlimited:
            return None
        shop, family = self.timeline.shop, task[0].job.family
        way, was = way or self.way_for(task), after or self.set_up_for
        seconds = changeover_seconds(self.machine, was.attributes, step_of(task).attributes)
        kept = not shop.setup_every_batch or self._freshly_set_up or (continues and bool(self.batch))
        has_tool = way.tool is None or (way.tool is was.tool and way.tool.mounted_on == self.id)
        if not _mixes_families(self.machine) and not (was.family == family and kept and has_tool):
            own = way.option.setup is not None or way.option.setup_from is not None
            terms = way.option if own else index_of(shop).families[family]
            seconds = (seconds or 0) + (terms.setup_from or {}).get(was.family or "", terms.setup or 0)
        return None if seconds is None else whole_seconds(seconds)

    def fits(self, tasks: Sequence[Task]) -> bool:
        """Whether these may form one batch here and, under `keep_batches`, on the rest of the line."""
        shop, line = self.timeline.shop, [(self.machine, tasks)]
        if shop.keep_batches:
            line = [
                (index_of(shop).machines[name], [(lot, number) for lot, _ in tasks])
                for number, step in enumerate(tasks[0][0].job.steps, 1)
                for name in step.options
            ]
        size, mixed = sum(lot.size for lot, _ in tasks), len({lot.job.family for lot, _ in tasks}) > 1
        for machine, members in line:
            if size > (machine.capacity or math.inf) + 1e-9 or (mixed and not _mixes_families(machine)):
                return False
            if machine.capacity and mixed_attribute(machine, (step_of(task).attributes for task in members)):
                return False
        tools = [way.tool for way in self.ways_for(tasks) if way.tool] if self.is_oven and self._shared.tools else []
        return len(set(tools)) == len(tools)

    def take(
        self,
        tasks: Sequence[Task],
        continues: bool = False,
        anticipate: bool = False,
        assignments: Sequence[Assignment] = (),
    ) -> bool:
        """Do what can be done now toward an oven's load or another machine's one task. True if the work has begun.

        `continues` asks to join the open batch. `anticipate` allows the set-up before the material is here.
        """
        now = self.timeline.now
        if not (continues and self.fits([*tasks, *((lot, tasks[0][1]) for lot in self.batch)])):
            self.end_batch()
        if not self.fits(tasks) or (len(tasks) > 1 and not self.is_oven):
            return False
        ways = self.ways_for(tasks, assignments)
        setup = self.setup_for(tasks[0], continues, ways[0])
        if not self.can_begin(uses := self.uses(ways, bool(setup))):
            return False
        ready = all(lot.is_ready(step, now) for lot, step in tasks)
        if setup and (ready or anticipate):
            self._note_setup(tasks[0], ways, seconds := self._with_noise(setup, "setup", tasks[0]))
            self._occupy(uses, {None: setup}, self._set_up(tasks[0], ways[0], seconds, uses))
        if setup or not ready:
            return False
        usual = {lot: duration(way.option, lot.quantity, lot.done) for (lot, _), way in zip(tasks, ways, strict=True)}
        if self.is_oven and not self._can_run_through(max(usual.values()), uses):
            return False
        if setup is not None:
            self._note_setup(tasks[0], ways, 0)
        self._start(tasks, ways, uses)
        return True

    def can_begin(self, uses: Uses) -> bool:
        """If not, the dispatcher is woken when all of them are next open."""
        if _are_free(uses):
            return True
        self.timeline.wake_at(joint_hours(uses).next_open(self.timeline.now))
        return False

    def next_run(self, since: int, seconds: int, uses: Uses) -> int:
        """The first moment for an oven's run, which is not started into closed time or known maintenance."""
        hours = joint_hours(uses)
        start = hours.next_stretch(since, seconds)
        for begins, ends in sorted(stop for resource, _ in uses for stop in resource.maintenance):
            if begins < start + seconds and start < ends:
                start = hours.next_stretch(ends, seconds)
        return start

    def end_batch(self) -> None:
        batch, self.batch = self.batch, []
        if self.timeline.shop.availability == "batch":
            for lot in batch:
                self._orders.hand_on(lot)

    def _can_run_through(self, seconds: int, uses: Uses) -> bool:
        self.timeline.wake_at(start := self.next_run(self.timeline.now, seconds, uses))
        return start == self.timeline.now

    def _mount(self, task: Task, ways: Sequence[Way]) -> None:
        self.set_up_for = SetUpFor(task[0].job.family, step_of(task).attributes, ways[0].tool)
        for way in ways:
            if way.tool:
                way.tool.mounted_on = self.id

    def _note_setup(self, task: Task, ways: Sequence[Way], seconds: int) -> None:
        self._mount(task, ways)
        self._freshly_set_up = True
        self.setups += 1
        self.setup_seconds += seconds
        self.setup_cost += index_of(self.timeline.shop).families[task[0].job.family].setup_cost
        self.setup_cost += self.machine.setup_cost_per_hour * seconds / 3600

    def _with_noise(self, seconds: int, kind: str, task: Task) -> int:
        """The draw belongs to the order's step, so that it is the same however the order is cut."""
        if self._exact or not (spread := getattr(self.timeline.workload.noise, kind)):
            return seconds
        return max(1, round(seconds * lognormal(self.timeline.stream(kind, task[0].job.id, task[1]), spread)))

    def _start(self, tasks: Sequence[Task], ways: Sequence[Way], uses: Uses) -> None:
        self._mount(tasks[0], ways)
        self._freshly_set_up = False
        self.loads += self.is_oven
        begun = {lot: way for (lot, _), way in zip(tasks, ways, strict=True) if lot.job.begin(lot)}
        usual = {lot: duration(way.option, lot.quantity, lot.done) for lot, way in begun.items()}
        named = {lot: {"machine": self.id, **_ids(crew=way.crew, tool=way.tool)} for lot, way in begun.items()}
        self._orders.start(named, self.batch[0] if self.batch else None)
        length = max(self._with_noise(seconds, "work", (lot, lot.step)) for lot, seconds in usual.items())
        self._occupy(uses, dict.fromkeys(begun, max(usual.values())), self._run(list(begun), ways[0], length, uses))

    def _occupy(self, uses: Uses, usual: Mapping[FloorLot | None, int], process: Process) -> None:
        def holding() -> Process:
            yield from process
            for resource, units in uses:
                resource.in_use -= units
            for lot in usual:
                self.expected_ends.pop(lot)

        self.began = self.timeline.now
        for resource, units in uses:
            resource.in_use += units
        self.expected_ends |= {lot: joint_hours(uses).after(self.began, seconds) for lot, seconds in usual.items()}
        self.timeline.env.process(holding())

    def _set_up(self, task: Task, way: Way, seconds: int, uses: Uses) -> Process:
        if self.timeline.workload.reporting.setups:
            named = _ids(crew=way.setup_crew, tool=way.tool)
            self.timeline.report("setup.started", machine=self.id, family=task[0].job.family, **named)
        yield from self._spend(seconds, uses)

    def _run(self, lots: list[FloorLot], way: Way, length: int, uses: Uses) -> Process:
        lot, every, spent = lots[0], self.timeline.workload.reporting.progress_every, 0
        pause = self._interruption(lot, way, length)
        stop = pause.after if pause else length
        while every and not self.is_oven and stop - spent > every:
            yield from self._spend(round(every), uses)
            spent += round(every)
            done = lot.done + (lot.quantity - lot.done) * spent // length
            self._orders.report_on(lot, "operation.progressed", done=min(done, pause.done) if pause else done)
        yield from self._spend(stop - spent, uses)
        self.work_seconds += stop
        if pause:
            self._orders.pause(lot, pause.done, pause.seconds)
        else:
            for lot in lots:
                self._orders.finish(lot, self.id)
                self.batch.append(lot)
        if pause or self.is_oven or self.machine.unlimited:
            self.end_batch()

    def _interruption(self, lot: FloorLot, way: Way, length: int) -> "_Pause | None":
        """An operation is interrupted once at most, and an oven's never."""
        terms = self.timeline.workload.interruptions
        if not terms.chance or self.is_oven or lot.done or lot.quantity < 2:
            return None
        stream = self.timeline.stream("interruption", lot.job.id, lot.step)
        if stream.random() >= terms.chance:
            return None
        seconds, done = round(stream.uniform(*terms.duration)), 1 + int(stream.random() * (lot.quantity - 1))
        share_left = duration(way.option, lot.quantity, done) / duration(way.option, lot.quantity)
        return _Pause(max(1, round(length * (1 - share_left))), done, seconds)

    def _spend(self, seconds: int, uses: Uses) -> Process:
        """Let this much time pass in which all of the resources are open and none is down."""
        timeline = self.timeline
        while seconds > 0:
            began, hours = timeline.now, joint_hours(uses)
            is_down = any(resource.is_down for resource, _ in uses)
            end = NEVER if is_down else hours.after(began, seconds)
            changes = [resource.changed for resource, _ in uses]
            yield timeline.env.any_of(changes if end == NEVER else [timeline.until(end), *changes])
            seconds -= 0 if is_down else hours.between(began, timeline.now)


class _Pause(NamedTuple):
    after: int
    """Seconds of work."""
    done: int
    seconds: int


def _are_free(uses: Uses) -> bool:
    return all(resource.has_free(units) for resource, units in uses)


def _mixes_families(machine: Machine) -> bool:
    return machine.capacity is not None and machine.mix_families


def _ids(**resources: Resource | None) -> dict[str, str]:
    return {name: resource.id for name, resource in resources.items() if resource}
