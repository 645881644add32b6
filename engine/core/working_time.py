"""Between the clock and a machine's working time, which stands still while the machine is closed or down.

Each function takes the table of windows and one machine's range in it. That machine's last window never ends.
"""

from ..jit.kernel import inline, kernel, subkernel
from .arrays import NO_TIME, Array, ShopArrays

START, END, WORKED_BEFORE = range(3)


@subkernel
def last_window_from(windows: Array, first: int, end: int, column: int, value: int) -> int:
    """The last window whose `column` is at most `value`, or else the first."""
    while end - first > 1:
        middle = (first + end) >> 1
        if windows[middle, column] <= value:
            first = middle
        else:
            end = middle
    return first


@inline
def to_working_time(windows: Array, first: int, end: int, time: int) -> int:
    """The working time at this time on the clock."""
    if first == end:
        return time
    at = last_window_from(windows, first, end, START, time)
    return windows[at, WORKED_BEFORE] + max(0, min(time, windows[at, END]) - windows[at, START])


@inline
def clock_start(windows: Array, first: int, end: int, working: int) -> int:
    """When work that starts at this working time starts on the clock: after any pause."""
    if first == end:
        return working
    at = last_window_from(windows, first, end, WORKED_BEFORE, working)
    return windows[at, START] + working - windows[at, WORKED_BEFORE]


@inline
def clock_end(windows: Array, first: int, end: int, working: int) -> int:
    """When work that ends at this working time ends on the clock: before any pause."""
    return clock_start(windows, first, end, working - 1) + 1


@inline
def clock_span(windows: Array, first: int, end: int, working: int, work: int, unbroken: bool) -> tuple[int, int]:
    """The start and end on the clock of work that is ready at this working time. `unbroken` work cannot pause."""
    if first == end:
        return working, working + work
    at = last_window_from(windows, first, end, WORKED_BEFORE, working)
    start = windows[at, START] + working - windows[at, WORKED_BEFORE]
    if start + work <= windows[at, END]:
        return start, start + work
    if not unbroken:
        return start, clock_end(windows, at, end, working + work)
    start = next_nonpreemptive_start(windows, at, end, start, work)
    return start, start + work


@inline
def next_nonpreemptive_start(windows: Array, first: int, end: int, start: int, length: int) -> int:
    """The first start, from the open instant `start` on, of a run that needs no pause."""
    if first == end:
        return start
    at = last_window_from(windows, first, end, START, start)
    while at < end - 1 and windows[at, END] - start < length:
        at += 1
        start = windows[at, START]
    return start


@inline
def last_nonpreemptive_start(windows: Array, first: int, end: int, finish: int, length: int) -> int:
    """The last start of a run that needs no pause and is over by `finish`."""
    if first == end:
        return finish - length
    at = last_window_from(windows, first, end, START, finish)
    while at > first and min(finish, windows[at, END]) - windows[at, START] < length:
        at -= 1
    return min(finish, windows[at, END]) - length


@kernel
def convert_to_working_time(windows: Array, first: int, end: int, times: Array) -> None:
    """Replace each time on the clock by its working time."""
    for index in range(len(times)):
        times[index] = to_working_time(windows, first, end, times[index])


@kernel
def setup_starts(shop: ShopArrays, timed_ops: Array, starts: Array) -> None:
    """For each timed operation, when its set-up starts. One that takes no crew ends when the work begins."""
    for index in range(len(timed_ops)):
        timed = timed_ops[index]
        first, end = shop.machines[timed.machine].first, shop.machines[timed.machine].end
        working = to_working_time(shop.windows, first, end, timed.start) - timed.setup
        is_recorded = timed.setup_start != NO_TIME
        starts[index] = timed.setup_start if is_recorded else clock_start(shop.windows, first, end, working)
