"""Rules for what has begun: running work stays as the floor reported it, and holds its machine."""

from collections import defaultdict
from typing import NamedTuple

from ...schemas import Choice
from ..situation import Job, Lot, Running, Situation, Station
from .open_time import AlwaysOpen, open_time
from .rows import Row, Rows, Violation


class Begun(NamedTuple):
    """A machine as planned work finds it."""

    station: Station
    hours: AlwaysOpen
    works: list[Running]
    work_ends: int
    free: int
    """When its running work and its running set-up are both over."""
    continued: bool
    """Whether its first planned batch is the rest of the batch that it has begun."""


def check_begun_work(situation: Situation, rows: Rows) -> dict[str, Begun]:
    shop, now = situation.shop, situation.now
    at_work = defaultdict(list)
    for job in situation.jobs:
        for lot in job.lots:
            if lot.running is not None and not _has_no_length(rows, job, lot):
                at_work[lot.running.machine].append(lot.running)
    calendars, found = {calendar.id: calendar for calendar in shop.calendars}, {}
    waited_for = {name for name, station in situation.stations.items() if station.batch_done}
    needed = rows.queues.keys() | rows.running.keys() | waited_for
    last = max((row.end for part in (rows.queues, rows.running) for queue in part.values() for row in queue), default=0)
    for name, machine in rows.machines.items():
        if name not in needed:
            continue
        station = situation.stations.get(name) or Station(machine.family)
        works, queue = [*at_work[name], *station.strays], rows.queues.get(name, [])
        first = min((work.since for work in (*works, station.setup) if work), default=now)
        calendar = None if machine.calendar is None else calendars[machine.calendar]
        hours = open_time(calendar, shop.timezone, station.outages, min(first, now), max(last, now))
        ends = _expected_ends(works, hours, now, oven=machine.capacity is not None)
        for row in rows.running.get(name, ()):
            _check_running(row, ends, now)
        work_ends = free = max(ends.values(), default=now)
        if station.setup is not None:
            free = max(free, hours.after(station.setup.since, station.setup.work))
        state = Begun(station, hours, works, work_ends, free, continued=False)
        if shop.setup_every_batch and machine.capacity is None:
            state = state._replace(continued=bool(queue) and _continues(situation, rows, state, queue[0]))
            if shop.availability == "batch":
                _check_batch_keeps_members(situation, rows, state, queue)
        found[name] = state
    return found


def _has_no_length(rows: Rows, job: Job, lot: Lot) -> bool:
    route = rows.routes.get(job.order.id)
    if route is None or lot.running is None or lot.running.work:
        return False
    step = route[lot.step - 1]
    return any(
        not way.seconds and not way.unit_seconds for way in (step.any_of if isinstance(step, Choice) else [step])
    )


def _expected_ends(works: list[Running], hours: AlwaysOpen, now: int, oven: bool) -> dict[Running, int]:
    """Work that should have ended is taken to be about to end."""
    loads: list[tuple[list[Running], int]] = []
    for work in sorted(works, key=lambda work: work.start):
        end = hours.after(work.since, work.work)
        if oven and loads and work.start < loads[-1][1]:
            loads[-1] = ([*loads[-1][0], work], max(end, loads[-1][1]))
        else:
            loads.append(([work], end))
    return {work: end if end >= now else hours.next_open(now) for members, end in loads for work in members}


def _check_running(row: Row, ends: dict[Running, int], now: int) -> None:
    work = row.begun.running if row.begun else None
    if work is None or (row.op.machine, row.start) != (work.machine, work.start):
        raise Violation(f"{row}: running work must keep the machine and the start that were reported")
    if error := row.end - ends.get(work, now):
        raise Violation(f"{row}: running work ends {error:+} s from when it is expected to")


def _continues(situation: Situation, rows: Rows, state: Begun, head: Row) -> bool:
    op, station = head.op, state.station
    if head.job.order.family != station.family or op.setup_start is not None or station.setup is not None:
        return False
    if situation.shop.availability == "batch":
        running = [
            row.op.batch for row in rows.running.get(op.machine, ()) if row.begun and row.begun.running in state.works
        ]
        may = (op.order, op.lot, op.step) in station.batch_rest
        if running:
            may = may and op.batch in running
        else:
            may = may and next(row for key in station.batch_rest if (row := rows.find(*key))) is head
            may = may and _is_ready_to_follow(situation, rows, head)
    else:
        may = bool(state.works or station.batch_rest)
    return may and state.hours.between(state.free, head.start) == 0


def _is_ready_to_follow(situation: Situation, rows: Rows, row: Row) -> bool:
    op, job = row.op, row.job
    if rows.lots[op.order][op.lot][0] is not row or any((pin.lot, pin.step) == (op.lot, op.step) for pin in job.pins):
        return False
    return row.begun is not None or job.release is None or job.release <= situation.now


def _check_batch_keeps_members(situation: Situation, rows: Rows, state: Begun, queue: list[Row]) -> None:
    rest = state.station.batch_rest
    members = [row for row in queue if row.op.batch == queue[0].op.batch] if state.continued else []
    for row in members:
        if (row.op.order, row.op.lot, row.op.step) not in rest:
            raise Violation(f"{row}: under batch availability a batch that has begun takes no new members")
    for place, key in enumerate(rest):
        row = rows.find(*key)
        if row is None or not _is_ready_to_follow(situation, rows, row):
            return
        if any(key[:2] in station.batch_done for station in situation.stations.values()):
            return
        if place >= len(members) or members[place] is not row:
            raise Violation(f"{row}: it belongs to a batch that has begun, and must follow in it")
