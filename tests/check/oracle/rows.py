"""A schedule's operations in whole seconds, each with the job and the step that it stands for."""

from collections.abc import Iterable
from datetime import datetime
from math import ceil, floor, inf
from operator import itemgetter
from typing import NamedTuple

from rebatch.engine.planning_input import Job, Lot, PlanningInput
from rebatch.schemas import Choice, Machine, Option, Schedule
from rebatch.schemas.shop import Route

Key = tuple[str, int, int]
"""An order, lot and step."""
# A pydantic model's attributes are slow to read, so an operation's are copied once.
_FIELDS = itemgetter(
    "order", "lot", "step", "quantity", "machine", "batch", "frozen", "setup_start", "start", "end", "status"
)


class Violation(Exception):
    """The schedule breaks a rule."""

    def __init__(self, message: str, order: str | None = None) -> None:
        super().__init__(message)
        self.order = order
        """The order at which it was noticed, if any."""


class Row:
    __slots__ = (
        *("order", "lot", "step", "quantity", "machine", "batch", "frozen", "setup_start", "start", "end"),
        *("job", "family", "planned", "option", "work", "available", "ready", "begun"),
    )

    order: str
    lot: int
    step: int
    quantity: int
    machine: str
    batch: int
    frozen: bool
    setup_start: datetime | None
    start: int
    end: int
    job: Job
    family: str
    planned: bool
    option: Option
    """Not set for running work, which the floor may have put anywhere."""
    work: int
    available: int
    """When it can move on."""
    ready: int
    """When its material is there."""
    begun: Lot | None
    """On a lot's first row only."""

    @property
    def key(self) -> Key:
        return self.order, self.lot, self.step

    def fault(self, what: str) -> Violation:
        where = f"order {self.order!r} lot {self.lot} step {self.step} on {self.machine!r}"
        return Violation(f"{where}: {what}", self.order)


class Rows(NamedTuple):
    jobs: dict[str, Job]
    """Those that are scheduled."""
    routes: dict[str, Route]
    lots: dict[str, dict[int, list[Row]]]
    """By order and lot, in route order."""
    queues: dict[str, list[Row]]
    """By machine, in order of start: the planned work that holds it."""
    running: dict[str, list[Row]]
    machines: dict[str, Machine]

    def find(self, order: str, lot: int, step: int) -> Row | None:
        steps = self.lots[order].get(lot) if order in self.lots else None
        return steps[step - steps[0].step] if steps and steps[0].step <= step <= steps[-1].step else None


def whole_seconds(seconds: float) -> int:
    return ceil(seconds - 1e-9) or (1 if seconds else 0)


def option_for(step: Option | Choice, machine: Machine) -> Option | None:
    """Where a step names a machine in several ways, the last counts."""
    for option in (step,) if isinstance(step, Option) else step.any_of[::-1]:
        if (name := option.machine) == machine.id or name == machine.group:
            return option
    return None


def takes_time(step: Option | Choice, machines: Iterable[Machine]) -> bool:
    """A step that some machine can do in no time is one of no length."""
    ways = (option_for(step, machine) for machine in machines) if isinstance(step, Choice) else (step,)
    return all(way is None or way.seconds or way.unit_seconds for way in ways)


def read_rows(planning_input: PlanningInput, schedule: Schedule) -> Rows:
    machines = {machine.id: machine for machine in planning_input.shop.machines}
    rows = Rows(_scheduled_jobs(planning_input, schedule), {}, {}, {}, {}, machines)
    known = _orders_of(planning_input, rows)
    queues: dict[str, list[Row]] = {name: [] for name in machines}
    ways: dict[tuple[int, str], tuple[Option, float, float]] = {}
    now, latest = planning_input.now, -inf
    for op in schedule.operations:
        row = Row()
        order, lot, number, quantity, machine, row.batch, row.frozen, row.setup_start, start, end, status = _FIELDS(
            op.__dict__
        )
        row.order, row.lot, row.step = order, lot, number
        row.quantity, row.machine, row.begun = quantity, machine, None
        row.start = start = floor(start.timestamp())
        row.end = row.available = floor(end.timestamp())
        if order not in known:
            raise row.fault("the order is not open, or is listed as unscheduled too")
        row.job, row.family, route, lots = known[order]
        if machine not in machines or not 1 <= number <= len(route):
            raise row.fault(f"there is no such {'step' if machine in machines else 'machine'}")
        if start < latest:
            raise row.fault("operations must be listed in order of start")
        latest = start
        row.planned = status == "planned"
        if row.planned:
            step = route[number - 1]
            if (way := ways.get(place := (id(step), machine))) is None:
                if (option := option_for(step, machines[machine])) is None:
                    raise row.fault("this machine cannot run the step")
                way = ways[place] = (option, option.seconds, option.unit_seconds)
            if start < now:
                raise row.fault("it is planned to start in the past")
            row.option, seconds, unit_seconds = way
            row.work = whole_seconds(seconds + unit_seconds * quantity)
            if row.work:
                queues[machine].append(row)
            elif row.end != start or row.setup_start is not None:
                raise row.fault("a step of no length takes no time and no set-up")
        elif row.setup_start is not None:
            raise row.fault("running work shows no set-up")
        else:
            row.work = 0
            rows.running.setdefault(machine, []).append(row)
        if (steps := lots.get(lot)) is None:
            lots[lot] = [row]
        else:
            steps.append(row)
            if number < steps[-2].step:
                steps.sort(key=lambda other: other.step)
    rows.queues.update((name, queue) for name, queue in queues.items() if queue)
    return rows


def _scheduled_jobs(planning_input: PlanningInput, schedule: Schedule) -> dict[str, Job]:
    jobs = {job.order.id: job for job in planning_input.jobs}
    for entry in schedule.unscheduled:
        if jobs.pop(entry.order, None) is None:
            raise Violation(f"order {entry.order!r} is listed as unscheduled twice, or is not open")
        if not entry.reason:
            raise Violation(f"order {entry.order!r} is unscheduled with no reason")
    return jobs


def _orders_of(planning_input: PlanningInput, rows: Rows) -> dict[str, tuple[Job, str, Route, dict[int, list[Row]]]]:
    """By order: its job, family, route and lots. The last two are also entered in `rows`."""
    by_family, known = {family.id: family.route for family in planning_input.shop.families}, {}
    routes, lots = rows.routes, rows.lots
    for name, job in rows.jobs.items():
        terms = job.order.__dict__
        family = terms["family"]
        if job.fault or family not in by_family or (route := terms["route"] or by_family[family]) is None:
            raise Violation(f"order {name!r} does not fit the shop, and must be listed as unscheduled", name)
        routes[name], lots[name] = route, {}
        known[name] = (job, family, route, lots[name])
    return known
