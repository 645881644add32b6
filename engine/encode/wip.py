"""Work that has begun: when it will end, and the state in which it leaves machines, crews, tools and lots."""

from dataclasses import dataclass
from typing import NamedTuple

from ...schemas import Machine
from ...schemas.order import attributes_of
from ..core.arrays import CONTINUES_WITHOUT_GAP, FRESHLY_SET_UP, NEEDS_SETUP, NO_TIME
from ..core.joint_hours import work_forwards
from ..core.operations import work_seconds
from ..core.working_time import clock_end, clock_start, to_working_time
from ..planning_input import Key, MachineStatus, PlanningInput, Running
from .calendars import HORIZON
from .lots import LotSplits, LotState
from .numbering import ShopNumbering
from .route_tables import StepWay
from .windows import Windows

_IDLE = MachineStatus()


@dataclass(slots=True)
class FixedOperation:
    """A listed operation whose times no plan can change. Times are seconds from now."""

    lot: LotState
    step: int
    machine: int
    batch: int
    start: int
    end: int
    running: bool
    """False for a member of a begun batch or load that has not started itself."""
    run: Running
    """It has the crew and the tool, also where it is not running."""


class UnlistedRun(NamedTuple):
    """Running work of an order that is not planned. It takes its machine, crew and tool all the same."""

    run: Running
    key: Key | None
    machine: int
    batch: int
    start: int
    end: int


class TakenResources(NamedTuple):
    """People of a crew, a tool, or both, that begun work on a machine has taken."""

    machine: int
    start: int
    end: int
    crew: str | None
    crew_size: float
    tool: str | None


class MachineState(NamedTuple):
    """A machine as its begun work leaves it."""

    free: int
    family: str | None
    opening: int
    setup: tuple[int, int] | None = None
    batch: FixedOperation | None = None
    """The last listed member of the batch that it has begun, which planned work may continue."""


class _Begun(NamedTuple):
    run: Running
    lot: LotState | None
    key: Key | None


class WorkInProgress:
    """Times the running work, and advances its lots in `splits` past it."""

    def __init__(
        self, planning_input: PlanningInput, tables: ShopNumbering, splits: LotSplits, windows: Windows
    ) -> None:
        self.settled: list[FixedOperation] = []
        self.unlisted: list[UnlistedRun] = []
        self.occupations: list[TakenResources] = []
        self.batches = 0
        self._input, self._shop, self._now = planning_input, planning_input.shop, planning_input.now
        self._tables, self._splits, self._windows = tables, splits, windows

        begun = self._begun_by_machine()
        self.machines = [
            self._settle(number, machine, planning_input.stations.get(machine.id, _IDLE), begun.get(machine.id, []))
            for number, machine in enumerate(self._shop.machines)
        ]

    def _begun_by_machine(self) -> dict[str, list[_Begun]]:
        splits, found = self._splits, dict[str, list[_Begun]]()
        for order in splits.special:
            for lot in map(splits.lots.__getitem__, range(order.first, order.first + len(order.job.lots))):
                assert lot.begun
                for step, run in (*lot.begun.overlapping, (lot.step, lot.begun.running)):
                    if run is None:
                        continue
                    work = _Begun(run, lot, (splits.names[lot.order], lot.number, step))
                    if run.work or step not in order.route.zero_length:
                        found.setdefault(run.machine, []).append(work)
                    else:  # a step of no length takes no machine
                        self.batches += 1
                        self._list(work, self._tables.machines[run.machine], self.batches, 0)
        for job, _ in splits.unscheduled:
            for lot in () if job.fault else job.lots:
                for step, run in (*lot.overlapping, (lot.step, lot.running)):
                    if run:
                        found.setdefault(run.machine, []).append(_Begun(run, None, (job.order.id, lot.number, step)))
        return found

    def _settle(self, number: int, machine: Machine, station: MachineStatus, begun: list[_Begun]) -> MachineState:
        if station is _IDLE and not begun:
            return MachineState(0, machine.family, NEEDS_SETUP)
        begun = [*begun, *(_Begun(run, None, run.key) for run in station.orphan_runs)]
        free, last = 0, None
        for load, expected in self._loads(number, machine, sorted(begun, key=lambda work: work.run.start)):
            end = self._not_past(number, expected)
            self.batches += 1
            free = max(free, end)
            for work in load:
                last = self._list(work, number, self.batches, end) or last
            self._occupy(number, [work.run for work in load], end)

        if self._shop.keep_batches:
            self._fill_load(station, last)
        setup, opening, family = None, NEEDS_SETUP, machine.family if station is _IDLE else station.family
        if machine.unlimited:
            free, last = 0, None
        elif station.setup:
            expected = self._end_of(number, station.setup)
            setup = (station.setup.start - self._now, self._not_past(number, expected))
            if expected > 0:
                free = max(free, expected)
                self._occupy(number, [station.setup._replace(crew_size=1)], expected)
            opening, last = FRESHLY_SET_UP, None
        elif machine.capacity is not None:
            last = None
        elif self._shop.availability == "batch":
            free, last = self._complete_batch(number, station, family, free, last), None
        elif self._shop.setup_every_batch and (begun or station.batch_rest):
            opening = CONTINUES_WITHOUT_GAP
        return MachineState(free, family, opening, setup, last)

    def _loads(self, number: int, machine: Machine, begun: list[_Begun]) -> list[tuple[list[_Begun], int]]:
        """The runs that end together, with that end."""
        loads: list[tuple[list[_Begun], int]] = []
        for work in begun:
            start, end = work.run.start, self._end_of(number, work.run)
            joins = loads and (
                start - self._now < loads[-1][1] or start == loads[-1][0][-1].run.start or work.run.awaited
            )
            if machine.capacity is not None and joins:
                loads[-1] = ([*loads[-1][0], work], max(end, loads[-1][1]))
            else:
                loads.append(([work], end))
        return loads

    def _occupy(self, machine: int, load: list[Running], end: int) -> None:
        """A load takes its people once, and each member's tool."""
        crewed = next((run for run in load if run.crew), None)
        for run in load:
            if run is crewed or run.tool:
                crew = run.crew if run is crewed else None
                self.occupations.append(
                    TakenResources(machine, load[0].start - self._now, end, crew, run.crew_size, run.tool)
                )

    def _end_of(self, machine: int, run: Running) -> int:
        since, hours = run.since - self._now, (self._windows.table, *self._windows.machines[machine])
        if run.work <= 0:
            return since
        return int(clock_end(*hours, to_working_time(*hours, since) + min(run.work, 2 * HORIZON - since)))

    def _not_past(self, machine: int, end: int) -> int:
        """Work that is overdue is taken to be about to end."""
        hours = (self._windows.table, *self._windows.machines[machine])
        return end if end >= 0 else int(clock_start(*hours, 0))

    def _list(self, work: _Begun, machine: int, batch: int, end: int) -> FixedOperation | None:
        (run, lot, key), start = work, work.run.start - self._now
        if lot is None or key is None:
            self.unlisted.append(UnlistedRun(run, key, machine, batch, start, end))
            return None
        self.settled.append(FixedOperation(lot, key[2], machine, batch, start, end, not run.awaited, run))
        if key[2] == lot.step:
            lot.waited += 0 if lot.previous_end == NO_TIME else max(0, start - lot.previous_end)
            lot.step, lot.previous_end, lot.fixed = lot.step + 1, end, True
            lot.ready = max(lot.ready, end) if lot.begun and lot.begun.overlapping else end
        else:
            lot.ready = max(lot.ready, end)
        return self.settled[-1]

    def _find(self, order: str, number: int) -> LotState | None:
        splits = self._splits
        if (at := splits.numbers.get(order)) is None:
            return None
        lots = map(splits.lots.__getitem__, range(splits.orders[at].first, splits.orders[at].end))
        return next((lot for lot in lots if lot.number == number and lot.size), None)

    def _complete_batch(
        self, machine: int, station: MachineStatus, family: str | None, free: int, running: FixedOperation | None
    ) -> int:
        """Under batch availability, a batch that has begun keeps its members, and all of them wait for its end."""
        self.batches += running is None
        batch, members = (running.batch, [running.lot]) if running else (self.batches, [])
        idle = Running(self._tables.machine_ids[machine], 0, 0, 0, 0, *station.batch_crew, tool=station.tool)
        model = running.run if running else idle
        for key in station.batch_rest:
            if (lot := self._find(*key[:2])) is None:
                continue
            if (way := self._way_to_follow(lot, key[2], machine, family, station, model)) is None:
                break
            crew = self._windows.crews[self._tables.needs.crews[model.crew]] if model.crew else (0, 0)
            tool = self._windows.tools.get(model.tool or "", (0, 0))
            hours = (*self._windows.machines[machine], crew[0], crew[1], tool[0], tool[1])
            work = work_seconds(way.seconds, way.unit_seconds, lot.size)
            start, end = map(int, work_forwards(self._windows.table, hours, free, work, False))
            run = model._replace(start=start + self._now, since=end + self._now, work=0, done=0, awaited=True)
            self._list(_Begun(run, lot, key), machine, batch, free := end)
            self._occupy(machine, [run], end)
            members.append(lot)
        finished = (self._find(order, number) for order, number in station.batch_done)
        for lot in (*members, *(lot for lot in finished if lot and not _has_run(lot))):
            lot.ready, lot.batch_end = max(lot.ready, free), free
        return free

    def _way_to_follow(
        self, lot: LotState, step: int, machine: int, family: str | None, station: MachineStatus, model: Running
    ) -> StepWay | None:
        """How a member can be done straight after the one before it, with that one's crew and tool, if it can."""
        job, route = self._splits.orders[lot.order].job, self._splits.orders[lot.order].route
        if lot.step != step or lot.ready or _has_run(lot) or step in route.zero_length or job.order.family != family:
            return None
        waits = any(link.step == step for link in job.after) or route.waits.get(step, (0, 0))[0] > 0
        held = any(hold.step <= step and hold.until > self._now for hold in job.holds)
        if waits or held or (lot.begun and lot.begun.paused) or any(pin[:2] == (lot.number, step) for pin in job.pins):
            return None
        if (status := self._input.crews.get(model.crew or "")) and status.absences:
            return None
        attributes, changeovers = attributes_of(self._shop, job.order, step), self._shop.machines[machine].changeovers
        if any(attributes.get(one.attribute) != station.attributes.get(one.attribute) for one in changeovers):
            return None
        ways = (way for way in route.ways[route.position[step]] if machine in way.on.machines)
        needs = self._tables.needs
        crew, tool = needs.crews.get(model.crew or "", -1), needs.tools.get(model.tool or "", -1)
        return next((way for way in ways if needs.is_met(way.needs, crew, tool)), None)

    def _fill_load(self, station: MachineStatus, last: FixedOperation | None) -> None:
        """Under `keep_batches`, the unstarted members of a batch that is entering the line belong to its load."""
        newest = max((lot.load or 0 for lot in self._splits.lots.values()), default=0) if station.batch_rest else 0
        for order, number, step in station.batch_rest:
            if (lot := self._find(order, number)) and lot.load is None:
                draft = self._splits.orders[lot.order]
                awaits_order = any(link.completed is None for link in draft.job.after)
                if draft.route.position[step] == draft.route.position[lot.step] and not awaits_order:
                    lot.load, lot.fixed = last.lot.load if last else newest, True


def _has_run(lot: LotState) -> bool:
    return bool(lot.begun and lot.begun.running)
