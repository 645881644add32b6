"""Rules for what has begun: running work stays as the floor reported it, and holds its machine."""

from collections import defaultdict
from typing import NamedTuple

from rebatch.engine.planning_input import Job, Lot, MachineStatus, PlanningInput, Running

from .open_time import OpenTime
from .rows import Row, Rows, takes_time


class Begun(NamedTuple):
    """A machine as planned work finds it."""

    station: MachineStatus
    hours: OpenTime
    works: list[Running]
    holding: list[Row]
    """Those of its works that are listed."""
    work_ends: int
    free: int
    """When its running work and its running set-up are both over."""
    continued: bool
    """Whether its first planned batch is the rest of the batch that it has begun."""


def check_begun_work(planning_input: PlanningInput, rows: Rows) -> dict[str, Begun]:
    shop, now = planning_input.shop, planning_input.now
    at_work = defaultdict(list)
    for job in planning_input.jobs:
        for lot in job.lots:
            if lot.running is not None and not _has_no_length(rows, job, lot):
                at_work[lot.running.machine].append(lot.running)
    calendars, found = {calendar.id: calendar for calendar in shop.calendars}, {}
    waited_for = {name for name, station in planning_input.stations.items() if station.batch_done}
    needed = rows.queues.keys() | rows.running.keys() | waited_for
    lasts = [*(row for queue in rows.running.values() for row in queue), *(queue[-1] for queue in rows.queues.values())]
    last = max([now, *(row.end for row in lasts)])
    hours_for: dict[tuple[object, ...], OpenTime] = {}
    for name, machine in rows.machines.items():
        if name not in needed:
            continue
        station = planning_input.stations.get(name) or MachineStatus(machine.family)
        works, queue = [*at_work[name], *station.orphan_runs], rows.queues.get(name, [])
        first = min((work.since for work in (*works, station.setup) if work), default=now)
        if (hours := hours_for.get(terms := (machine.calendar, station.outages, first))) is None:
            calendar = None if machine.calendar is None else calendars[machine.calendar]
            hours = hours_for[terms] = OpenTime(calendar, shop.timezone, station.outages, min(first, now), last)
        ends = _expected_ends(works, hours, now, oven=machine.capacity is not None)
        holding = [row for row in rows.running.get(name, ()) if _check_running(rows, row, ends, now)]
        work_ends = free = max(ends.values(), default=now)
        if station.setup is not None:
            free = max(free, hours.after(station.setup.since, station.setup.work))
        state = Begun(station, hours, works, holding, work_ends, free, continued=False)
        if shop.setup_every_batch and machine.capacity is None:
            state = state._replace(continued=bool(queue) and _continues(planning_input, rows, state, queue[0]))
            if shop.availability == "batch":
                _check_batch_keeps_members(planning_input, rows, state, queue)
        found[name] = state
    return found


def _has_no_length(rows: Rows, job: Job, lot: Lot) -> bool:
    route = rows.routes.get(job.order.id)
    if route is None or lot.running is None or lot.running.work:
        return False
    return not takes_time(route[lot.step - 1], rows.machines.values())


def _expected_ends(works: list[Running], hours: OpenTime, now: int, oven: bool) -> dict[Running, int]:
    """Work that should have ended is taken to be about to end."""
    loads: list[tuple[list[Running], int]] = []
    for work in sorted(works, key=lambda work: work.start):
        end = hours.after(work.since, work.work)
        if oven and loads and (work.start < loads[-1][1] or work.start == loads[-1][0][-1].start):
            loads[-1] = ([*loads[-1][0], work], max(end, loads[-1][1]))
        else:
            loads.append(([work], end))
    return {work: end if end >= now else hours.next_open(now) for members, end in loads for work in members}


def _check_running(rows: Rows, row: Row, ends: dict[Running, int], now: int) -> bool:
    """Whether it holds its machine."""
    work = row.begun.running if row.begun else None
    if not row.begun or work is None or (row.machine, row.start) != (work.machine, work.start):
        raise row.fault("running work must keep the machine and the start that were reported")
    holds = not _has_no_length(rows, row.job, row.begun)
    if error := row.end - (ends[work] if holds else now):
        raise row.fault(f"running work ends {error:+} s from when it is expected to")
    return holds


def _continues(planning_input: PlanningInput, rows: Rows, state: Begun, head: Row) -> bool:
    station = state.station
    if head.family != station.family or head.setup_start is not None or station.setup is not None:
        return False
    if planning_input.shop.availability == "batch":
        running = [row.batch for row in state.holding]
        may = head.key in station.batch_rest
        if running:
            may = may and head.batch in running
        else:
            may = may and next(row for key in station.batch_rest if (row := rows.find(*key))) is head
            may = may and _is_ready_to_follow(planning_input, rows, head)
    else:
        may = bool(state.works or station.batch_rest)
    return may and state.hours.between(state.free, head.start) == 0


def _is_ready_to_follow(planning_input: PlanningInput, rows: Rows, row: Row) -> bool:
    job = row.job
    if rows.lots[row.order][row.lot][0] is not row or any((pin.lot, pin.step) == row.key[1:] for pin in job.pins):
        return False
    return row.begun is not None or job.release is None or job.release <= planning_input.now


def _check_batch_keeps_members(planning_input: PlanningInput, rows: Rows, state: Begun, queue: list[Row]) -> None:
    rest = state.station.batch_rest
    members = [row for row in queue if row.batch == queue[0].batch] if state.continued else []
    for row in members:
        if row.key not in rest:
            raise row.fault("under batch availability a batch that has begun takes no new members")
    for place, key in enumerate(rest):
        row = rows.find(*key)
        if row is None or not _is_ready_to_follow(planning_input, rows, row):
            return
        if place >= len(members) or members[place] is not row:
            raise row.fault("it belongs to a batch that has begun, and must follow in it")
