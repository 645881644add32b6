"""Work that has begun: when it will end, and the state in which it leaves machines and lots."""

from dataclasses import dataclass
from typing import NamedTuple

from ...schemas import Machine
from ..core.arrays import CONTINUES_WITHOUT_GAP, FRESHLY_SET_UP, NEEDS_SETUP, NO_TIME, Array
from ..core.timetable import work_seconds
from ..core.working_time import clock_end, clock_start, to_working_time
from ..planning_input import MachineStatus, PlanningInput, Running
from .calendars import HORIZON
from .lots import LotSplits, LotState
from .shop_tables import tables_of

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


class MachineState(NamedTuple):
    free: int
    family: str | None
    opening: int
    setup: tuple[int, int] | None = None
    batch: FixedOperation | None = None
    """The last listed member of the batch that it has begun, which planned work may continue."""


def earliest_report(planning_input: PlanningInput) -> int:
    """How far back running work needs the calendars, in seconds from now."""
    runs = [lot.running for job in planning_input.jobs for lot in job.lots]
    runs += [run for station in planning_input.stations.values() for run in (station.setup, *station.orphan_runs)]
    return max(-HORIZON, min([0, *(run.since - planning_input.now for run in runs if run)]))


class WorkInProgress:
    """Times the running work, and advances the drafts of its lots past it."""

    def __init__(
        self, planning_input: PlanningInput, splits: LotSplits, windows: Array, ranges: list[tuple[int, int]]
    ) -> None:
        self.settled: list[FixedOperation] = []
        self.batches = 0
        self._shop, self._now, self._splits = planning_input.shop, planning_input.now, splits
        self._windows, self._ranges = windows, ranges
        self._order_numbers: dict[str, int] = {}

        runs: dict[str, list[tuple[Running, LotState | None]]] = {}
        for lot in splits.lots:
            if not (run := lot.running):
                continue
            if run.work or lot.step not in splits.orders[lot.order].route.instant:
                runs.setdefault(run.machine, []).append((run, lot))
            else:  # a step of no length holds no machine
                self.batches += 1
                machine = tables_of(self._shop).machines[run.machine]
                self._list(lot, machine, self.batches, run.start - self._now, 0, running=True)
        for job, _ in splits.unscheduled:
            for begun in () if job.fault else job.lots:
                if begun.running:
                    runs.setdefault(begun.running.machine, []).append((begun.running, None))
        self.machines = [
            self._settle(number, machine, planning_input.stations.get(machine.id, _IDLE), runs.get(machine.id, []))
            for number, machine in enumerate(self._shop.machines)
        ]

    def _settle(
        self, number: int, machine: Machine, station: MachineStatus, runs: list[tuple[Running, LotState | None]]
    ) -> MachineState:
        if station is _IDLE and not runs:
            return MachineState(0, machine.family, NEEDS_SETUP)
        runs = sorted([*runs, *((run, None) for run in station.orphan_runs)], key=lambda pair: pair[0].start)
        free, last = 0, None
        for load, expected in self._loads(number, machine, runs):
            end = self._not_past(number, expected)
            self.batches += 1
            free = max(free, end)
            for run, lot in load:
                if lot:
                    last = self._list(lot, number, self.batches, run.start - self._now, end, running=True)

        if self._shop.keep_batches:
            self._fill_load(station, last)
        setup, opening, family = None, NEEDS_SETUP, machine.family if station is _IDLE else station.family
        if station.setup:
            setup = (station.setup.start - self._now, self._not_past(number, self._end_of(number, station.setup)))
            free = max(free, setup[1] if self._end_of(number, station.setup) > 0 else 0)
            opening, last = FRESHLY_SET_UP, None
        elif machine.capacity is not None:
            last = None
        elif self._shop.availability == "batch":
            free, last = self._complete_batch(number, station, family, free, last), None
        elif self._shop.setup_every_batch and (runs or station.batch_rest):
            opening = CONTINUES_WITHOUT_GAP
        return MachineState(free, family, opening, setup, last)

    def _loads(
        self, number: int, machine: Machine, runs: list[tuple[Running, LotState | None]]
    ) -> list[tuple[list[tuple[Running, LotState | None]], int]]:
        """The runs that end together, with that end."""
        loads: list[tuple[list[tuple[Running, LotState | None]], int]] = []
        for run, lot in runs:
            end = self._end_of(number, run)
            joins = loads and (run.start - self._now < loads[-1][1] or run.start == loads[-1][0][-1][0].start)
            if machine.capacity is not None and joins:
                loads[-1] = ([*loads[-1][0], (run, lot)], max(end, loads[-1][1]))
            else:
                loads.append(([(run, lot)], end))
        return loads

    def _end_of(self, machine: int, run: Running) -> int:
        since = run.since - self._now
        return self._after(machine, since, min(run.work, 2 * HORIZON - since)) if run.work > 0 else since

    def _after(self, machine: int, start: int, work: int) -> int:
        view = (self._windows, *self._ranges[machine])
        return int(clock_end(*view, to_working_time(*view, start) + work))

    def _next_open(self, machine: int, time: int) -> int:
        view = (self._windows, *self._ranges[machine])
        return int(clock_start(*view, to_working_time(*view, time)))

    def _not_past(self, machine: int, end: int) -> int:
        """Work that is overdue is taken to be about to end."""
        return end if end >= 0 else self._next_open(machine, 0)

    def _list(self, lot: LotState, machine: int, batch: int, start: int, end: int, *, running: bool) -> FixedOperation:
        self.settled.append(FixedOperation(lot, lot.step, machine, batch, start, end, running))
        lot.waited += 0 if lot.previous_end == NO_TIME else max(0, start - lot.previous_end)
        lot.step, lot.ready, lot.previous_end, lot.fixed = lot.step + 1, end, end, True
        return self.settled[-1]

    def _find(self, order: str, number: int) -> LotState | None:
        splits = self._splits
        self._order_numbers = self._order_numbers or {name: at for at, name in enumerate(splits.names)}
        if (at := self._order_numbers.get(order)) is None:
            return None
        lots = splits.lots[splits.orders[at].first : splits.orders[at].end]
        return next((lot for lot in lots if lot.number == number and lot.size), None)

    def _complete_batch(
        self, machine: int, station: MachineStatus, family: str | None, free: int, running: FixedOperation | None
    ) -> int:
        """Under batch availability, a batch that has begun keeps its members, and all of them wait for its end."""
        self.batches += running is None
        batch, held = (running.batch, [running.lot]) if running else (self.batches, [])
        for order, number, step in station.batch_rest:
            if (lot := self._find(order, number)) is None:
                continue
            draft = self._splits.orders[lot.order]
            if lot.step != step or lot.ready or lot.running or step in draft.route.instant:
                break
            offset = draft.route.offsets[draft.route.position[step]].get(machine)
            pinned = any((pin.lot, pin.step) == (number, step) for pin in draft.job.pins)
            if offset is None or pinned or draft.job.order.family != family:
                break
            _, seconds, unit_seconds, _, _ = draft.route.rows[offset]
            start = self._next_open(machine, free)
            free = self._after(machine, start, work_seconds(seconds, unit_seconds, lot.size))
            self._list(lot, machine, batch, start, free, running=False)
            held.append(lot)
        finished = (self._find(order, number) for order, number in station.batch_done)
        for lot in (*held, *(lot for lot in finished if lot and not lot.running)):
            lot.ready = max(lot.ready, free)
        return free

    def _fill_load(self, station: MachineStatus, last: FixedOperation | None) -> None:
        """Under `keep_batches`, the unstarted members of a batch that is entering the line belong to its load."""
        newest = max((lot.load or 0 for lot in self._splits.lots), default=0) if station.batch_rest else 0
        for order, number, step in station.batch_rest:
            if (lot := self._find(order, number)) and lot.load is None:
                position = self._splits.orders[lot.order].route.position
                if position[step] == position[lot.step]:
                    lot.load, lot.fixed = last.lot.load if last else newest, True
