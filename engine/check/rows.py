"""A schedule's operations in whole seconds, each with the job and the step that it stands for."""

import math
from collections import defaultdict
from typing import NamedTuple

from ...schemas import Choice, Machine, Operation, Option, Schedule
from ...schemas.shop import Route
from ..situation import Job, Lot, Situation


class Violation(Exception):
    """The schedule breaks a rule."""


class Row:
    __slots__ = ("available", "begun", "end", "job", "op", "option", "planned", "ready", "start", "work")

    op: Operation
    job: Job
    planned: bool
    start: int
    end: int
    option: Option | None
    """None for running work, which the floor may have put anywhere."""
    work: int
    available: int
    """When it can move on."""
    ready: int
    """When its material is there."""
    begun: Lot | None
    """On a lot's first row only."""

    def __str__(self) -> str:
        return f"order {self.op.order!r} lot {self.op.lot} step {self.op.step} on {self.op.machine!r}"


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
        return steps[step - steps[0].op.step] if steps and steps[0].op.step <= step <= steps[-1].op.step else None


def seconds_for(option: Option, quantity: int) -> int:
    seconds = option.seconds + option.unit_seconds * quantity
    return max(1, math.ceil(seconds - 1e-9)) if seconds else 0


def option_for(step: Option | Choice, machine: Machine) -> Option | None:
    """Where a step names a machine in several ways, the last counts."""
    for option in step.any_of[::-1] if isinstance(step, Choice) else (step,):
        if option.machine == machine.id or option.machine == machine.group:
            return option
    return None


def read_rows(situation: Situation, schedule: Schedule) -> Rows:
    machines = {machine.id: machine for machine in situation.shop.machines}
    jobs, routes = _scheduled_jobs(situation, schedule)
    lots: dict[str, dict[int, list[Row]]] = {order: {} for order in jobs}
    queues, running = defaultdict(list), defaultdict(list)
    now, latest = situation.now, -math.inf
    for op in schedule.operations:
        row = Row()
        row.op, order, number = op, op.order, op.step
        row.start = start = int(op.start.timestamp())
        row.end = row.available = int(op.end.timestamp())
        row.planned, row.begun = op.status == "planned", None
        route, machine = routes.get(order), machines.get(op.machine)
        if route is None:
            raise Violation(f"{row}: the order is not open, or is listed as unscheduled too")
        if machine is None or not 1 <= number <= len(route):
            raise Violation(f"{row}: there is no such {'step' if machine else 'machine'}")
        if start < latest:
            raise Violation(f"{row}: operations must be listed in order of start")
        row.job, latest = jobs[order], start
        if not row.planned:
            row.option, row.work = None, 0
            running[op.machine].append(row)
        else:
            row.option = option = option_for(route[number - 1], machine)
            if option is None:
                raise Violation(f"{row}: this machine cannot run the step")
            if start < now:
                raise Violation(f"{row}: it is planned to start in the past")
            row.work = seconds_for(option, op.quantity)
            if row.work:
                queues[op.machine].append(row)
            elif row.end != start or op.setup_start is not None:
                raise Violation(f"{row}: a step of no length takes no time and no set-up")
        steps = lots[order].get(op.lot)
        if steps is None:
            lots[order][op.lot] = [row]
        else:
            steps.append(row)
            if number < steps[-2].op.step:
                steps.sort(key=lambda other: other.op.step)
    return Rows(jobs, routes, lots, dict(queues), dict(running), machines)


def _scheduled_jobs(situation: Situation, schedule: Schedule) -> tuple[dict[str, Job], dict[str, Route]]:
    jobs = {job.order.id: job for job in situation.jobs}
    for entry in schedule.unscheduled:
        if jobs.pop(entry.order, None) is None:
            raise Violation(f"order {entry.order!r} is listed as unscheduled twice, or is not open")
        if not entry.reason:
            raise Violation(f"order {entry.order!r} is unscheduled with no reason")
    by_family = {family.id: family.route for family in situation.shop.families}
    routes = {}
    for name, job in jobs.items():
        route = job.order.route or by_family.get(job.order.family)
        if job.fault or route is None or job.order.family not in by_family:
            raise Violation(f"order {name!r} does not fit the shop, and must be listed as unscheduled")
        routes[name] = route
    return jobs, routes
