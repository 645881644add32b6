"""Work that goes on only while its machine, its crew and its tool are all open.

The three are intersected as the work goes, so no table grows with their combinations.
"""

from ..jit.kernel import inline, subkernel
from .arrays import INF_TIME, NO_TIME, Array, Resources, ShopArrays
from .working_time import END, START, last_window_from

JointHours = tuple[int, int, int, int, int, int]
"""Three ranges of the table of windows. An empty one is always open."""


@inline
def hours_of(shop: ShopArrays, resources: Resources | None, machine: int, crew: int, tool: int) -> JointHours:
    """The crew and the tool may be -1."""
    crew_first = crew_end = tool_first = tool_end = 0
    if resources is not None:
        if crew >= 0:
            crew_first, crew_end = resources.crews[crew].first, resources.crews[crew].end
        if tool >= 0:
            tool_first, tool_end = resources.tools[tool].first, resources.tools[tool].end
    return shop.machines[machine].first, shop.machines[machine].end, crew_first, crew_end, tool_first, tool_end


@subkernel
def next_stretch(windows: Array, hours: JointHours, time: int) -> tuple[int, int]:
    """The first unbroken stretch, from this time on, in which all are open."""
    while True:
        until = 2 * INF_TIME
        for side in range(0, 6, 2):
            first, end = hours[side], hours[side + 1]
            if first < end:
                at = last_window_from(windows, first, end, START, time)
                at += windows[at, END] <= time and at < end - 1
                time = max(time, windows[at, START])
                if at < end - 1:
                    until = min(until, windows[at, END])
        if time < until or time >= INF_TIME:
            return time, max(until, time + 1)


@subkernel
def _previous_stretch(windows: Array, hours: JointHours, time: int) -> tuple[int, int]:
    """The last unbroken stretch up to this time. Before the table begins, all count as open."""
    while True:
        since = NO_TIME
        for side in range(0, 6, 2):
            first, end = hours[side], hours[side + 1]
            if first < end and time > windows[first, START]:
                at = last_window_from(windows, first, end, START, time - 1)
                since, time = max(since, windows[at, START]), min(time, windows[at, END])
        if since < time:
            return since, time


@subkernel
def work_forwards(windows: Array, hours: JointHours, time: int, work: int, unbroken: bool) -> tuple[int, int]:
    """The start and end of work that begins as soon as it can from this time on. `unbroken` work cannot pause."""
    time, until = next_stretch(windows, hours, time)
    start = time
    while until - time < work and until < INF_TIME:
        if not unbroken:
            work -= until - time
        time, until = next_stretch(windows, hours, until)
    return time if unbroken else start, time + work


@subkernel
def work_backwards(windows: Array, hours: JointHours, end: int, work: int) -> int:
    """The last start of work that may pause and is over by `end`."""
    while work > 0:
        since, end = _previous_stretch(windows, hours, end)
        if end - since >= work:
            return end - work
        end, work = since, work - (end - since)
    return end
