"""Loads and their order: the state that searches change."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import INF_TIME, Array
from ...jit.kernel import inline, subkernel
from ...jit.simd import LANES, fetch, larger, new_rows, smaller, spread, store
from .line import OvenLine

LOAD = np.dtype([("count", "i8"), ("size", "f8"), ("kind", "i8"), ("release", "i8"), ("due", "i8")])
CHANGE = np.dtype(
    [
        ("count", "i8"),  # of the loads in `order`
        ("low", "i8"),  # the change on trial puts the first `length` loads of `draft` in place of order[low:high]
        ("high", "i8"),
        ("length", "i8"),
        ("dropped", "i8"),  # the loads that it does away with, or -1
        ("dropped_too", "i8"),
        ("lifted", "i8"),  # at most this many jobs change their place among the others
    ]
)


class Loads(NamedTuple):
    info: Array
    members: Array
    seconds: Array
    """By load and stage. Each load has a second row, `len(info)` further down, with the second longest times."""
    order: Array
    """The loads in order. The unused ones stand at its end: as many as there are jobs, less the count, and two more."""
    draft: Array
    change: Array
    """One record."""


def new_loads(line: OvenLine, width: int) -> Loads:
    """Room for any loading with at most `width` jobs in a load."""
    count = len(line.jobs) + 2
    return Loads(
        np.zeros(count, LOAD),
        np.zeros((count, 2 * width), np.int32),  # two loads are poured together before it is known whether they fit
        new_rows(2 * count, len(line.stages)),
        np.arange(count),
        np.zeros(count, np.int64),
        np.zeros(1, CHANGE),
    )


@inline
def add_job(line: OvenLine, loads: Loads, load: int, job: int) -> None:
    info = loads.info[load]
    loads.members[load, info.count] = job
    info.count += 1
    info.size += line.jobs[job].size


@inline
def empty(loads: Loads, load: int) -> None:
    loads.info[load].count, loads.info[load].size = 0, 0.0


@subkernel
def close(line: OvenLine, loads: Loads, load: int) -> None:
    """Work out a load's times from its members, and put them in the order of the previous plan if that matters."""
    info, members, terms = loads.info[load], loads.members, line.terms[0]
    count, release, due = info.count, 0, INF_TIME
    for index in range(count):
        job = members[load, index]
        release, due = max(release, line.jobs[job].release), min(due, line.jobs[job].due)
        while terms.move_price > 0 and index > 0 and members[load, index - 1] > job:
            members[load, index], members[load, index - 1] = members[load, index - 1], job
            index -= 1
    info.release, info.due, info.kind = release, due, line.jobs[members[load, 0]].kind
    for stage in range(0, len(line.stages), LANES):
        longest = second = spread(0)
        for index in range(count):
            seconds = fetch(line.seconds, members[load, index], stage)
            second = larger(second, smaller(longest, seconds))
            longest = larger(longest, seconds)
        store(loads.seconds, load, stage, longest)
        store(loads.seconds, load + len(loads.info), stage, second)
    for stage in range(len(line.stages) if terms.serial and count > 1 else 0):
        if not line.stages[stage].oven:
            loads.seconds[load, stage] = 0
            for index in range(count):
                loads.seconds[load, stage] += line.seconds[members[load, index], stage]


@subkernel
def read_loads(line: OvenLine, loads: Loads, sequence: Array, joins: Array) -> None:
    """Make loads of these jobs in this order. A job joins only where it fits."""
    load = -1
    for position in range(len(sequence)):
        job = sequence[position]
        fits = load >= 0 and loads.info[load].size + line.jobs[job].size <= line.terms[0].capacity
        if not (joins[position] and fits and line.jobs[job].kind == line.jobs[sequence[position - 1]].kind):
            load += 1
            empty(loads, load)
        add_job(line, loads, load, job)
    change = loads.change[0]
    change.count, change.low, change.high, change.length = load + 1, 0, 0, 0
    for position in range(len(loads.order)):
        loads.order[position] = position
    for load in range(change.count):
        close(line, loads, load)


@subkernel
def write_loads(loads: Loads, sequence: Array, joins: Array) -> None:
    written = 0
    for position in range(loads.change[0].count):
        load = loads.order[position]
        for index in range(loads.info[load].count):
            sequence[written], joins[written] = loads.members[load, index], index > 0
            written += 1


@inline
def drafted(loads: Loads, position: int) -> int:
    """The load at this position once the change on trial is made."""
    change = loads.change[0]
    if position < change.low:
        return loads.order[position]
    if position < change.low + change.length:
        return loads.draft[position - change.low]
    return loads.order[position - change.low - change.length + change.high]


@inline
def drafted_count(loads: Loads) -> int:
    change = loads.change[0]
    return change.count + change.length - (change.high - change.low)


@inline
def make_change(loads: Loads) -> None:
    """Put the draft in place. New loads came from the first unused places, and the dropped ones return to them."""
    change, order = loads.change[0], loads.order
    count = drafted_count(loads)
    if count > change.count:
        for position in range(change.count - 1, change.high - 1, -1):
            order[position + 1] = order[position]
    elif count < change.count:
        for position in range(change.high, change.count):
            order[position - 1] = order[position]
    for index in range(change.length):
        order[change.low + index] = loads.draft[index]
    if change.dropped >= 0:
        order[count] = change.dropped
    if change.dropped_too >= 0:
        order[count + 1] = change.dropped_too
    change.count, change.high = count, change.low + change.length
