"""How many of a crew's people are free over time, as a step function that work takes from and fills the gaps of.

Neighbouring rows always differ, so a crew that is busy without a break has one row for all that time.
"""

from ..jit.kernel import inline, subkernel
from .arrays import NO_TIME, Array, ResourceTimes
from .joint_hours import JointHours, work_forwards


@inline
def _row_at(rows: Array, first: int, end: int, time: int) -> int:
    """The last row whose time is at most this, or else the first."""
    while end - first > 1:
        middle = (first + end) >> 1
        if rows[middle].time <= time:
            first = middle
        else:
            end = middle
    return first


@subkernel
def earliest_span(
    windows: Array,
    hours: JointHours,
    state: ResourceTimes,
    crew: int,
    people: int,
    time: int,
    work: int,
    unbroken: bool,
) -> tuple[int, int, int]:
    """From this time on, the first start and end between which the people are free, and whose release it waits for."""
    rows, count = state.spare[crew], state.spare_rows[crew]
    at, after = _row_at(rows, max(0, count - len(rows) // 2), count, time), -1
    time = max(time, rows[at].time)
    while True:
        start, end = work_forwards(windows, hours, time, work, unbroken)
        while at + 1 < count and rows[at + 1].time <= start:
            at += 1
        short, row = -1, at
        while row < count - 1 and rows[row].time < end:
            short = row if rows[row].people < people else short
            row += 1
        if short < 0:
            return start, end, after
        at = short + 1
        while at < count - 1 and rows[at].people < people:
            at += 1
        time, after = rows[at].time, rows[at].freed_by


@inline
def _remove(rows: Array, count: int, first: int, gone: int) -> int:
    for row in range(first, count - gone):
        rows[row] = rows[row + gone]
    return count - gone


@subkernel
def _split(rows: Array, count: int, time: int) -> tuple[int, int]:
    """The row that begins at this time, made if need be, and the new count."""
    at = _row_at(rows, 0, count, time)
    if rows[at].time == time:
        return at, count
    for row in range(count, at, -1):
        rows[row] = rows[row - 1]
    rows[at + 1].time, rows[at + 1].freed_by = time, -1
    return at + 1, count + 1


@subkernel
def take_people(state: ResourceTimes, crew: int, people: int, start: int, end: int, op: int) -> None:
    """Take these people from start to end for an operation. A negative number gives them back."""
    rows, count = state.spare[crew], state.spare_rows[crew]
    if count + 2 > len(rows):  # what is too far back to be searched becomes one row, in which nobody is free
        count = _remove(rows, count, 0, count - len(rows) // 2 - 1)
        rows[0].time, rows[0].people = NO_TIME, 0
    first, count = _split(rows, count, start)
    last, count = _split(rows, count, end)
    for row in range(first, last):
        rows[row].people -= people
    if people > 0:
        rows[last].freed_by = op
    elif rows[last].freed_by == op:
        rows[last].freed_by = -1
    if rows[last].people == rows[last - 1].people:
        count = _remove(rows, count, last, 1)
    if rows[first].people == rows[first - 1].people:
        count = _remove(rows, count, first, 1)
    state.spare_rows[crew] = count
