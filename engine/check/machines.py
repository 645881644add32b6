"""Rules along a machine: one thing at a time, ovens' loads, calendars, and no needless waiting."""

import numpy as np

from .catalogue import NO_DATE, Array
from .neighbours import differs_from_previous
from .precedence import Arrivals
from .queues import Queues
from .rows import Rows
from .running import Begun
from .setups import Setups
from .ways import Ways


def check_machines(rows: Rows, ways: Ways, queues: Queues, begun: Begun) -> None:
    queued, machines = queues.rows, rows.catalogue.machines
    inside, free = ~queues.is_head & ~queues.in_oven, queues.previous(queues.end, begun.free)
    if queues.in_oven.any():
        _check_loads(rows, ways, queues, begun)
    overlaps = (inside | queues.is_head) & (queues.start < free)
    rows.refuse(overlaps, "it overlaps the work or the set-up before it", queued)
    is_alone = (ways.work > 0) & (machines["capacity"][rows.machine] == 0)
    if (is_alone & ~(ways.in_open_time & (ways.elapsed == ways.work))).any():
        starts_open = ways.hours.locate(ways.hours.of_work, rows.start)[1]
        rows.refuse(is_alone & ~starts_open, "it starts while its machine, crew or tool is closed or down")
        wrong = is_alone & ~(ways.in_open_time & (ways.elapsed == ways.work))
        rows.refuse(wrong, lambda row: f"it must take {ways.work[row]} s of open time")
    if rows.shop.setup_every_batch:
        idle = ways.opened[queued] - ways.hours.locate(ways.hours.of_work[queued], free)[0]
        rows.refuse(inside & (idle > 0), "there is a gap inside its batch", queued)


def _check_loads(rows: Rows, ways: Ways, queues: Queues, begun: Begun) -> None:
    queued, in_oven, capacity = queues.rows, queues.in_oven, rows.catalogue.machines["capacity"]
    for machine in np.flatnonzero(capacity).tolist():
        if holding := begun.holding[machine]:
            queue = queues.of(machine)
            rows.refuse((rows.batch[queue, None] == rows.batch[holding]).any(1), "a running oven takes no more", queue)
    room = np.bincount(queues.batch, rows.quantity[queued] * rows.jobs["unit_size"][rows.job[queued]])[queues.batch]
    rows.refuse(in_oven & (room > capacity[queues.machine] * (1 + 1e-12) + 1e-9), "the oven is overfull", queued)
    longest = queues.greatest(ways.work[queued])[queues.batch]
    apart = (queues.start != queues.start[queues.head]) | (queues.end - queues.start != longest)
    rows.refuse(in_oven & apart, "an oven's load starts together, and takes as long as its longest member", queued)
    rows.refuse(in_oven & (ways.elapsed[queued] != longest), "an oven run must need no pause", queued)
    crew = rows.crew[queued]
    rows.refuse(in_oven & (crew != crew[queues.head]), "an oven's load has one crew", queued)


def check_prompt_starts(
    rows: Rows, ways: Ways, queues: Queues, begun: Begun, arrivals: Arrivals, setups: Setups
) -> None:
    """Work that takes only a machine starts as soon as it can, unless the shop has a reason to hold work back."""
    shop, hours, queued = rows.shop, ways.hours, queues.rows
    if shop.objective == "cost" or (rows.steps["max_wait"][rows.place] < NO_DATE).any():
        return
    is_pinned = np.zeros(len(rows.jobs), bool)
    is_pinned[[number for number, job in rows.eventful if job.pins]] = True
    instant = rows.planned & (ways.work == 0) & ~is_pinned[rows.job]
    rows.refuse(instant & (rows.start != arrivals.ready), "it could start earlier")
    if shop.hold_loads:
        return
    excused = rows.has_pinned_start | (rows.setup_crew >= 0) | (rows.crew >= 0) | (rows.tool >= 0)
    is_awaited = excused | (hours.locate(hours.of_work, arrivals.ready)[0] == ways.opened)
    unlimited = (ways.work > 0) & rows.catalogue.machines["unlimited"][rows.machine]
    rows.refuse(unlimited & ~is_awaited, "it could start earlier")

    free, awaited = queues.previous(queues.end, begun.free), is_awaited[queued]
    waits = ways.opened[queued] - hours.locate(hours.of_work[queued], free)[0] > setups.seconds
    # An oven's load waits as a whole for whichever member is not ready, and so does a batch without gaps.
    together = queues.in_oven | shop.setup_every_batch
    if together.any():
        follows_itself = ~differs_from_previous(queues.batch, rows.job[queued], rows.lot[queued])
        any_awaited = queues.greatest(awaited & ~follows_itself | excused[queued])[queues.batch]
        awaited, waits = np.where(together, any_awaited, awaited), waits & (queues.is_head | ~together)
    needless = waits & ~awaited
    rows.refuse(needless & ~queues.in_oven, "it could start earlier", queued)
    if len(at := np.flatnonzero(needless)):
        _check_loads_did_not_fit(rows, ways, queues, at, free, queues.greatest(arrivals.ready[queued]), setups)


def _check_loads_did_not_fit(
    rows: Rows, ways: Ways, queues: Queues, places: Array, free: Array, ready: Array, setups: Setups
) -> None:
    """A load that waits in open time must be too long for what is left of it."""
    heads = queues.rows[places]
    columns = (ways.hours.of_work[heads], free[places], setups.seconds[places], ready[queues.batch[places]])
    times = (rows.start[heads], rows.end[heads])
    for row, kind, since, setup, arrival, start, end in zip(
        *(one.tolist() for one in (heads, *columns, *times)), strict=True
    ):
        hours = ways.hours.kind(kind)
        if hours.first_unbroken(max(hours.after(since, setup), arrival), end - start) < start:
            raise rows.fault(row, "it could start earlier")
