"""A plan from nothing in a few milliseconds: each machine, as it comes free, takes the best of its queue.

The priority is of the kind of apparent tardiness cost (Vepsalainen and Morton 1987), with set-ups, in logarithms.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import INF_TIME, Array, Plan, ShopArrays
from ...core.timetable import duration, setup_seconds
from ...core.working_time import clock_end, clock_start, to_working_time
from ...jit.kernel import kernel, subkernel

JOB = np.dtype(
    [
        ("base", "f8"),  # the part of its priority that does not change; the less, the sooner
        ("due", "f8"),  # of this operation
        ("lost", "f8"),  # if it ends after this, its order is given up
        ("least", "i8"),  # its work on the quickest machine
        ("option", "i8"),  # or -1 until it is placed
    ]
)
ENTRY = np.dtype([("op", "i8"), ("option", "i8"), ("ready", "i8"), ("work", "i8")])
STATION = np.dtype(
    [
        ("free", "i8"),
        ("family", "i8"),
        ("next", "i8"),  # when it next has a choice to make
        ("first", "i8"),  # its queue
        ("end", "i8"),
    ]
)


class Queues(NamedTuple):
    jobs: Array
    """By operation."""
    entries: Array
    """An operation waits in the queue of each of its machines."""
    stations: Array
    placed: Array
    """One number: the length of the sequence, or -1 before it is begun."""


@subkernel
def _enqueue(shop: ShopArrays, sizes: Array, queues: Queues, op: int, ready: int) -> None:
    size = sizes[shop.ops[op].lot]
    for option in range(shop.ops[op].first, shop.ops[op].end):
        if size <= shop.options[option].most:
            station = queues.stations[shop.options[option].machine]
            entry = queues.entries[station.end]
            entry.op, entry.option, entry.ready, entry.work = op, option, ready, duration(shop.options, option, size)
            station.end, station.next = station.end + 1, min(station.next, max(station.free, ready))


@kernel
def serve_queues(
    shop: ShopArrays, plan: Plan, queues: Queues, slack: float, waste: float, loss: float, effort: int
) -> bool:
    """Go on filling in the plan, for about `effort` looks at an operation, and say whether it is whole.

    `slack` and `waste` price a second that an operation could still wait, and one that its machine would lose.
    `loss` puts back an order that is given up.
    """
    jobs, entries, stations, windows = queues.jobs, queues.entries, queues.stations, shop.windows
    for lot in range(len(shop.lots) if queues.placed[0] < 0 else 0):
        if plan.sizes[lot] and shop.lots[lot].first < shop.lots[lot].end:
            _enqueue(shop, plan.sizes, queues, shop.lots[lot].first, shop.lots[lot].ready)
    queues.placed[0] = max(0, queues.placed[0])
    while effort > 0:
        on = 0
        for other in range(len(stations)):
            on = other if stations[other].next < stations[on].next else on
        station, first, end = stations[on], shop.machines[on].first, shop.machines[on].end
        if station.next == INF_TIME * 16:
            return True
        now = clock_start(windows, first, end, to_working_time(windows, first, end, station.next))
        best, least, its_setup, kept, soonest = -1, math.inf, 0, station.first, INF_TIME * 16
        effort -= len(stations) + station.end - station.first
        for index in range(station.first, station.end):
            entry, job = entries[index], jobs[entries[index].op]
            if job.option >= 0:
                continue
            same = shop.ops[entry.op].family == station.family
            setup = 0 if same else setup_seconds(shop.setups, shop.options[entry.option].setup, station.family)
            finish = max(now + setup, entry.ready) + entry.work
            key = job.base + slack * max(0.0, job.due - finish) + waste * (finish - now - job.least)
            if finish > job.lost:
                key += loss + waste * entry.work
            if key < least:
                best, least, its_setup = kept, key, setup
            entries[kept], kept, soonest = entry, kept + 1, min(soonest, entry.ready)
        station.end = kept
        if best < 0 or soonest > station.next:  # what it was waiting for has gone to another machine
            station.next = soonest
            continue

        entry = entries[best]
        op, work = entry.op, entry.work
        working = max(
            to_working_time(windows, first, end, station.free) + its_setup,
            to_working_time(windows, first, end, entry.ready),
        )
        plan.sequence[queues.placed[0]], jobs[op].option = op, entry.option
        plan.choice[op] = entry.option
        plan.joins[op] = (
            shop.rules.setup_every_batch and shop.ops[op].family == station.family and entry.ready <= station.free
        )
        queues.placed[0] += 1
        station.free = station.next = clock_end(windows, first, end, working + work)
        station.family = shop.ops[op].family
        if op + 1 < shop.lots[shop.ops[op].lot].end:
            _enqueue(shop, plan.sizes, queues, op + 1, station.free)
    return False
