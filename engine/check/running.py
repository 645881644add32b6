"""Rules for what has begun: running work stays as the floor reported it, and holds its machine, people and tool."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..columnar import ABSENT
from ..planning_input import MachineStatus, Running
from .catalogue import Array
from .open_time import AlwaysOpen
from .queues import Queues
from .rows import Rows, Violation
from .ways import Ways, takes_time


class Occupation(NamedTuple):
    """Running work or a running set-up."""

    run: Running
    end: int
    people: float


class Begun(NamedTuple):
    """The machines as planned work finds them. Lists and arrays are by machine."""

    stations: list[MachineStatus]
    holding: list[list[int]]
    """The listed rows that are running on it."""
    work_ends: Array
    free: Array
    """When its running work and its running set-up are both over."""
    continued: Array
    """Whether its first planned batch is the rest of the batch that it has begun."""
    occupations: list[Occupation]
    """Of all machines: those that hold people or a tool."""


def check_begun_work(rows: Rows, ways: Ways, queues: Queues) -> Begun:
    shop, now, stations = rows.shop, rows.now, rows.input.stations
    begun = Begun(
        [stations.get(one.id) or MachineStatus(one.family, attributes=one.attributes) for one in shop.machines],
        [[] for _ in shop.machines],
        np.full(len(shop.machines), now),
        np.full(len(shop.machines), now),
        np.zeros(len(shop.machines), bool),
        [],
    )
    works, expected = _running_by_machine(rows), np.full(len(rows.ops), now)
    for name in works.keys() | {name for name, one in stations.items() if one.orphan_runs or one.setup}:
        if (machine := rows.catalogue.machine_numbers.get(name)) is None:
            continue
        station, hours = begun.stations[machine], ways.hours.kind(ways.hours.of_machines[machine])
        runs, last = [*works[name], *((run, -1) for run in station.orphan_runs)], now
        for members, end in _loads(runs, hours, now, oven=shop.machines[machine].capacity is not None):
            last, staffed = max(last, end), False
            for run, row in members:
                if row >= 0:
                    expected[row] = end
                    begun.holding[machine].append(row)
                if run.crew or run.tool:  # a load holds its people once
                    begun.occupations.append(Occupation(run, end, 0 if staffed else run.crew_size))
                    staffed |= run.crew is not None
        begun.work_ends[machine] = last
        if station.setup is not None:
            last = max(last, end := hours.after(station.setup.since, station.setup.work))
            begun.occupations.append(Occupation(station.setup, end, 1))
        begun.free[machine] = last
    error = np.where(rows.planned, 0, rows.end - expected)
    rows.refuse(error != 0, lambda row: f"running work ends {error[row]:+} s from when it is expected to")
    if shop.setup_every_batch:
        _check_begun_batches(rows, ways, queues, begun, works)
    return begun


def _running_by_machine(rows: Rows) -> dict[str, list[tuple[Running, int]]]:
    """What holds each machine, with its row or -1."""
    works, catalogue = defaultdict(list), rows.catalogue
    reported = np.zeros((len(rows.runs), 4), np.int64)
    for at, ((number, lot, step, run), row) in enumerate(zip(rows.runs, rows.run_rows.tolist(), strict=True)):
        job, name = rows.input.jobs[number], rows.names[number]
        if row < 0 and (rows.scheduled[number] or (job.blocked and not run.awaited)):
            raise Violation(f"order {name!r} lot {lot.number} is running at step {step}, which is missing", name)
        crew, tool = catalogue.crew_numbers.get(run.crew or "", -1), catalogue.tool_numbers.get(run.tool or "", -1)
        reported[at] = catalogue.machine_numbers.get(run.machine, -1), run.start, crew, tool
        route = job.order.route or catalogue.families[rows.jobs["family"][number]].route or ()
        if run.work or not rows.scheduled[number] or takes_time(route[step - 1], rows.shop.machines):
            works[run.machine].append((run, row))
    listed, reported = rows.run_rows[rows.run_rows >= 0], reported[rows.run_rows >= 0]
    differs = (
        np.column_stack([column[listed] for column in (rows.machine, rows.start, rows.crew, rows.tool)]) != reported
    )
    rows.refuse(
        differs[:, :2].any(axis=1), "running work must keep the machine and the start that were reported", listed
    )
    rows.refuse(differs[:, 2:].any(axis=1), "running work must keep its crew and its tool", listed)
    return works


def _loads(
    runs: list[tuple[Running, int]], hours: AlwaysOpen, now: int, oven: bool
) -> list[tuple[list[tuple[Running, int]], int]]:
    """Those that end together, and when. Work that should have ended is taken to be about to end."""
    loads: list[tuple[list[tuple[Running, int]], int]] = []
    for run, row in sorted(runs, key=lambda pair: pair[0].start):
        end = hours.after(run.since, run.work)
        if oven and loads and (run.awaited or run.start < loads[-1][1] or run.start == loads[-1][0][-1][0].start):
            loads[-1][0].append((run, row))
            loads[-1] = (loads[-1][0], max(end, loads[-1][1]))
        else:
            loads.append(([(run, row)], end))
    return [(members, end if end >= now else hours.next_open(now)) for members, end in loads]


def _check_begun_batches(
    rows: Rows, ways: Ways, queues: Queues, begun: Begun, works: dict[str, list[tuple[Running, int]]]
) -> None:
    by_batch = rows.shop.availability == "batch"
    for number, (machine, station) in enumerate(zip(rows.shop.machines, begun.stations, strict=True)):
        is_busy = bool(works.get(machine.id) or station.orphan_runs or station.batch_rest)
        if machine.capacity is not None or not is_busy:
            continue
        queue, rest = queues.of(number), rows.find_keys(station.batch_rest if by_batch else ()).tolist()
        if len(queue) and _may_continue(rows, station, queue[0], begun.holding[number], rest if by_batch else None):
            hours = ways.hours.kind(ways.hours.of_work[queue[0]])
            begun.continued[number] = hours.between(int(begun.free[number]), int(rows.start[queue[0]])) == 0
        if by_batch:
            members = queue[rows.batch[queue] == rows.batch[queue[0]]].tolist() if begun.continued[number] else []
            _check_batch_keeps_members(rows, members, rest)


def _may_continue(rows: Rows, station: MachineStatus, head: int, holding: list[int], rest: list[int] | None) -> bool:
    """`rest` is given under batch availability."""
    if rows.catalogue.families[rows.family[head]].id != station.family:
        return False
    if rows.setup_start[head] != ABSENT or station.setup is not None:
        return False
    if rest is None:
        return True
    if holding:
        return head in rest and rows.batch[head] in rows.batch[holding]
    return head == next((row for row in rest if row >= 0), -1) and _is_ready_to_follow(rows, head)


def _is_ready_to_follow(rows: Rows, row: int) -> bool:
    job, (_, number, step) = rows.input.jobs[rows.job[row]], rows.key(row)
    lot = next((lot for lot in job.lots if lot.number == number), None)
    if step != (lot.step if lot else job.first_step) or any((pin.lot, pin.step) == (number, step) for pin in job.pins):
        return False
    if any(hold.step <= step and hold.until > rows.now for hold in job.holds) or any(
        one.step == step for one in job.after
    ):
        return False
    if lot is None:
        return job.release is None or job.release <= rows.now
    cooled = lot.previous_end is None or lot.previous_end + rows.steps["min_wait"][rows.place[row]] <= rows.now
    return cooled and not (lot.overlapping or lot.paused)


def _check_batch_keeps_members(rows: Rows, members: list[int], rest: list[int]) -> None:
    for row in members:
        if row not in rest:
            raise rows.fault(row, "under batch availability a batch that has begun takes no new members")
    for place, row in enumerate(rest):
        if row < 0 or not _is_ready_to_follow(rows, row):
            return
        if place >= len(members) or members[place] != row:
            raise rows.fault(row, "it belongs to a batch that has begun, and must follow in it")
