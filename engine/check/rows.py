"""A schedule's operations as columns, numbered as the planning input numbers its jobs, machines, crews and tools."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..columnar import ColumnarSchedule
from ..planning_input import Job, Key, Lot, PlanningInput, Running
from .catalogue import Array, catalogue_of

_STEP_BITS, _LOT_BITS = 10, 31


class Violation(Exception):
    """The schedule breaks a rule."""

    def __init__(self, message: str, order: str | None = None) -> None:
        super().__init__(message)
        self.order = order
        """The order at which it was noticed, if any."""


class Rows:
    """Arrays are by row, or say otherwise. Making it checks that each row stands for a step of an open order."""

    def __init__(self, planning_input: PlanningInput, schedule: ColumnarSchedule) -> None:
        self.input, self.shop, self.now = planning_input, planning_input.shop, planning_input.now
        self._schedule, self.ops = schedule, schedule.ops
        self.catalogue = catalogue = catalogue_of(self.shop, len(planning_input.jobs))
        self.names, self.jobs, self.steps, self.options = catalogue.tables(planning_input.jobs)
        """By job, its order's id and its `JOB` record; and the tables that those refer to."""
        self.job_numbers = dict(zip(self.names, range(len(self.names)), strict=True))
        self.scheduled = self._scheduled_jobs()
        """By job."""
        self.eventful: list[tuple[int, Job]] = [
            (number, planning_input.jobs[number]) for number in np.flatnonzero(self.jobs["eventful"]).tolist()
        ]
        self.job_of_order = renumbered(schedule.order_ids, self.job_numbers)
        self.job = self.job_of_order[self.ops["order"]]
        self.machine = renumbered(schedule.machine_ids, catalogue.machine_numbers)[self.ops["machine"]]
        self.setup_crew, self.crew, self.tool = self._crews_and_tools()
        self.lot, self.step, self.quantity, self.batch, self.start, self.end, self.setup_start = (
            np.ascontiguousarray(self.ops[name])
            for name in ("lot", "step", "quantity", "batch", "start", "end", "setup_start")
        )
        self._check_references()
        self.family = self.jobs["family"][self.job]
        self.place = self.jobs["route"][self.job] + self.step - 1
        """Its step's, in `steps`."""
        keys = key_of(self.job, self.lot, self.step)
        self.by_route = keys.argsort()
        self._keys = keys[self.by_route]

        self.begun_lots = [(number, lot) for number, job in self.eventful if not job.fault for lot in job.lots]
        self.begun_rows = self.find_all([(number, lot.number, lot.step) for number, lot in self.begun_lots])
        self.runs = [
            (number, lot, step, run)
            for number, lot in self.begun_lots
            if lot.running or lot.overlapping
            for step, run in _runs_of(lot)
        ]
        """Each job, lot and step that is running, with its report."""
        self.run_rows = self.find_all([(number, lot.number, step) for number, lot, step, _ in self.runs])
        self.planned = ~self.flags(self.run_rows)
        """Whether the plan decides its times."""
        self.paused, self.done = self._paused_steps()

    def refuse(self, faulty: Array, what: str | Callable[[int], str], among: Array = None) -> None:
        """Raise for the first that is faulty. `faulty` is by row, or else by place in the rows `among`."""
        if faulty.any():
            place = int(faulty.argmax())
            raise self.fault(place if among is None else among[place], what if isinstance(what, str) else what(place))

    def fault(self, row: int, what: str) -> Violation:
        op, schedule = self.ops[row], self._schedule
        order, machine = schedule.order_ids[int(op["order"])], schedule.machine_ids[int(op["machine"])]
        return Violation(f"order {order!r} lot {op['lot']} step {op['step']} on {machine!r}: {what}", order)

    def key(self, row: int) -> Key:
        return self.names[self.job[row]], int(self.lot[row]), int(self.step[row])

    def find(self, jobs: Array, lots: Array, steps: Array) -> Array:
        """The rows of these operations, or -1."""
        if not len(self._keys):
            return np.full(len(jobs), -1)
        wanted = key_of(jobs, lots, np.minimum(steps, (1 << _STEP_BITS) - 1))
        places = np.minimum(self._keys.searchsorted(wanted), len(self._keys) - 1)
        return np.where(self._keys[places] == wanted, self.by_route[places], -1)

    def find_all(self, operations: Sequence[tuple[int, int, int]]) -> Array:
        return self.find(*np.array(operations).T) if operations else np.zeros(0, np.int64)

    def find_keys(self, keys: Sequence[Key]) -> Array:
        return self.find_all([(self.job_numbers.get(order, -1), lot, step) for order, lot, step in keys])

    def of_job(self, job: int) -> Array:
        """Its rows, by lot and step."""
        first, end = self._keys.searchsorted((key_of(job, 0, 0), key_of(job + 1, 0, 0)))
        return self.by_route[first:end]

    def flags(self, rows: Array) -> Array:
        """True for these rows, among which -1 is none."""
        flags = np.zeros(len(self.ops) + 1, bool)
        flags[rows] = True
        return flags[:-1]

    @cached_property
    def has_pinned_start(self) -> Array:
        """Whether some operation of its order has one."""
        pinned = np.zeros(len(self.jobs), bool)
        pinned[[n for n, job in self.eventful if job.pins and any(pin.start is not None for pin in job.pins)]] = True
        return pinned[self.job]

    def _scheduled_jobs(self) -> Array:
        scheduled = np.ones(len(self.jobs), bool)
        for entry in self._schedule.unscheduled:
            if (number := self.job_numbers.get(entry.order)) is None or not scheduled[number]:
                raise Violation(f"order {entry.order!r} is listed as unscheduled twice, or is not open")
            if not entry.reason:
                raise Violation(f"order {entry.order!r} is unscheduled with no reason")
            scheduled[number] = False
        if (unfit := scheduled & self.jobs["unfit"]).any():
            name = self.names[unfit.argmax()]
            raise Violation(f"order {name!r} is blocked or does not fit the shop, and must be unscheduled", name)
        return scheduled

    def _paused_steps(self) -> tuple[Array, Array]:
        """Whether it was begun and stopped, and with how many units done."""
        lots = [(number, lot) for number, lot in self.begun_lots if lot.paused or lot.done_later]
        steps = [(number, lot.number, lot.step, lot.done) for number, lot in lots if lot.paused]
        steps += [(number, lot.number, *later) for number, lot in lots for later in lot.done_later]
        rows, done = self.find_all([step[:3] for step in steps]), np.zeros(len(self.ops) + 1, np.int64)
        done[rows] = [step[3] for step in steps]
        return self.flags(rows), done[:-1]

    def _crews_and_tools(self) -> tuple[Array, Array, Array]:
        schedule, catalogue = self._schedule, self.catalogue
        if not (schedule.crew_ids or schedule.tool_ids):
            none = np.full(len(self.ops), -1)
            return none, none, none
        crews = renumbered(schedule.crew_ids, catalogue.crew_numbers)
        tools = renumbered(schedule.tool_ids, catalogue.tool_numbers)
        found = crews[self.ops["setup_crew"]], crews[self.ops["crew"]], tools[self.ops["tool"]]
        for name, numbers in zip(("setup_crew", "crew", "tool"), found, strict=True):
            self.refuse((numbers < 0) & (self.ops[name] >= 0), f"there is no such {name}")
        return found

    def _check_references(self) -> None:
        may_be_listed = np.append(self.scheduled, False)[self.job] | (self.ops["running"] & (self.job >= 0))
        self.refuse(~may_be_listed, "the order is not open, or is listed as unscheduled too")
        self.refuse(self.machine < 0, "there is no such machine")
        self.refuse((self.step < 1) | (self.step > self.jobs["length"][self.job]), "there is no such step")
        self.refuse((self.lot < 1) | (self.lot >> _LOT_BITS > 0), "this lot number is not free")
        self.refuse(np.append(False, self.start[1:] < self.start[:-1]), "operations must be listed in order of start")


def _runs_of(lot: Lot) -> list[tuple[int, Running]]:
    return [*lot.overlapping, *([(lot.step, lot.running)] if lot.running else ())]


def renumbered(names: Sequence[str], numbers: Mapping[str, int]) -> Array:
    """Each name's number or -1, and a last -1."""
    return np.array([*[numbers.get(name, -1) for name in names], -1])


def key_of(job: Array, lot: Array, step: Array) -> Array:
    return (job << _LOT_BITS | lot) << _STEP_BITS | step
