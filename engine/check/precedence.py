"""What an operation waits for: its lot's step before, its release, holds, linked orders, and `min_wait`."""

from typing import NamedTuple

import numpy as np

from ..columnar import ColumnarSchedule
from .catalogue import NO_DATE, Array
from .lots import Lots
from .queues import Queues
from .rows import Rows, Violation, key_of
from .running import Begun


class Arrivals(NamedTuple):
    """By row, but for `completion`."""

    available: Array
    """When it can move on."""
    arrived: Array
    """When its lot's step before was over, or long ago if waits do not count from one."""
    ready: Array
    """When it may start."""
    completion: Array
    """By job."""


def check_precedence(rows: Rows, lots: Lots, queues: Queues, begun: Begun) -> Arrivals:
    available, batch_ends = _availability(rows, queues, begun)
    completion = np.full(len(rows.jobs), rows.now)
    np.maximum.at(completion, rows.job, available)
    min_wait = rows.steps["min_wait"][rows.place]

    def raised(ready: Array, limit: Array, what: str) -> Array:
        rows.refuse(rows.planned & (rows.start < limit), f"it starts before {what}")
        return np.maximum(ready, limit)

    arrived, ready = np.where(lots.before >= 0, available[lots.before], -NO_DATE), np.full(len(rows.ops), rows.now)
    for row, (job, lot) in zip(rows.begun_rows.tolist(), rows.begun_lots, strict=True):
        if row >= 0 and not lot.running:
            batch_end = batch_ends.get((rows.names[job], lot.number), -NO_DATE) if batch_ends else -NO_DATE
            ready[row] = max(rows.now, batch_end)
            if lot.previous_end is not None and not lot.paused:
                arrived[row] = max(lot.previous_end, batch_end)
    for (job, lot, step, _), row in zip(rows.runs, rows.run_rows.tolist(), strict=True):
        if step < lot.step and row >= 0:  # an earlier step that is still running
            own = rows.of_job(job)
            own = own[rows.lot[own] == lot.number]
            ready[own] = np.maximum(ready[own], rows.end[row])
    ready = raised(ready, np.maximum(ready, arrived), "its lot is available")
    ready = raised(ready, arrived + min_wait, "its min_wait is over")
    fresh, release = lots.first[lots.begun < 0], np.full(len(rows.ops), -NO_DATE)
    release[fresh] = rows.jobs["release"][rows.job[fresh]]
    ready = raised(ready, release, "its release")
    if any(job.holds for _, job in rows.eventful):
        ready = raised(ready, _ends_of_holds(rows), "the hold on its order is over")
    if any(job.after for _, job in rows.eventful):
        ready = raised(ready, _parts_complete(rows, completion) + min_wait, "an order that it waits for is complete")
    return Arrivals(available, arrived, ready, completion)


def _availability(rows: Rows, queues: Queues, begun: Begun) -> tuple[Array, dict[tuple[str, int], int]]:
    """Under batch availability it is the end of the batch. Also gives that for finished members of begun batches."""
    if rows.shop.availability != "batch":
        return rows.end, {}
    available, batch_ends = rows.end.copy(), {}
    available[queues.rows] = queues.greatest(queues.end)[queues.batch]
    for number, (machine, station) in enumerate(zip(rows.shop.machines, begun.stations, strict=True)):
        if machine.capacity is None and not machine.unlimited:
            end = int(max(begun.work_ends[number], available[queues.of(number)[0]] if begun.continued[number] else 0))
            # Of several operations that the floor runs at once, the begun batch is that of the last to start.
            if holding := [row for row in begun.holding[number] if rows.scheduled[rows.job[row]]]:
                available[max(holding, key=lambda row: (rows.start[row], rows.batch[row]))] = end
            batch_ends |= dict.fromkeys(station.batch_done, end)
    return available, batch_ends


def _ends_of_holds(rows: Rows) -> Array:
    ends = np.full(len(rows.ops), -NO_DATE)
    for number, job in rows.eventful:
        for hold in job.holds:
            held = rows.of_job(number)
            held = held[rows.step[held] >= hold.step]
            ends[held] = np.maximum(ends[held], hold.until)
    return ends


def _parts_complete(rows: Rows, completion: Array) -> Array:
    latest, ends, scheduled = {-1: -NO_DATE}, completion.tolist(), rows.scheduled.tolist()
    for number, job in rows.eventful:
        for link in job.after if scheduled[number] else ():
            part = rows.job_numbers.get(link.order)
            if link.completed is None and (part is None or not scheduled[part]):
                name = rows.names[number]
                raise Violation(f"order {name!r} waits for {link.order!r}, which is not scheduled", name)
            key, time = key_of(number, 0, link.step), ends[part or 0] if link.completed is None else link.completed
            latest[key] = max(time, latest.get(key, time))
    keys, times = np.array(sorted(latest.items())).T
    wanted = key_of(rows.job, 0, rows.step)
    places = keys.searchsorted(wanted, "right") - 1
    return np.where(keys[places] == wanted, times[places], -NO_DATE)


def check_max_waits(schedule: ColumnarSchedule, rows: Rows, arrivals: Arrivals) -> None:
    too_long = rows.start - arrivals.arrived > rows.steps["max_wait"][rows.place]
    if (missed := too_long & rows.planned & ~rows.paused & (arrivals.arrived > -NO_DATE)).any():
        notes = [note for note in schedule.warnings if note.code == "max_wait_missed"]
        excused = rows.find_keys([(note.order or "", note.lot or 0, note.step or 0) for note in notes])
        rows.refuse(missed & ~rows.flags(excused), "it waits longer than its max_wait, and no warning says so")
