"""Choosing the tool, the set-up crew and the crew of a batch.

Each is the qualified one that lets the batch end first. The previous schedule's wins a tie or a near tie, so that the
choice is steady.
"""

from ..jit.kernel import inline, subkernel
from .arrays import (
    CONTINUES_WITHOUT_GAP,
    INF_TIME,
    NO_TIME,
    PERSON,
    Resources,
    ShopArrays,
    Times,
)
from .crew_load import earliest_span
from .joint_hours import hours_of, next_stretch, work_backwards, work_forwards
from .operations import setup_due

# The previous choice stays unless another is sooner by this share of the work, or by these seconds if that is less.
_NEAR_TIE_SHARE, _NEAR_TIE_SECONDS = 0.1, 300
# A crew sets up as soon as it can, but not more than this much of its open time before the material is there.
_SETUP_LEAD = 8 * 3600
# In place of a tool's free time, while another member of an oven's load has it set aside.
CLAIMED = INF_TIME

CrewSpan = tuple[int, int, int, int]
"""A crew or -1, a start, an end, and the operation whose release of that crew was waited for."""


@inline
def preference(end: int, is_favoured: bool, near: int) -> int:
    """Lower is better. One that is not favoured must end more than `near` seconds sooner."""
    return 2 * end + (0 if is_favoured else 2 * near + 1)


@subkernel
def _choose_setup(
    shop: ShopArrays,
    resources: Resources,
    times: Times,
    op: int,
    option: int,
    tool: int,
    setup: int,
    ready: int,
    since: int,
    near: int,
) -> CrewSpan:
    """The earliest set-up with this tool from `since` on, or from the time at which it is assumed to have begun."""
    row, on, state = shop.ops[op], shop.options[option].machine, times.resources
    needs, machine = resources.needs[shop.options[option].needs], times.machines[on]
    tool_free = state.tools[tool].free if tool >= 0 else NO_TIME
    is_assumed = machine.assumed_setup != NO_TIME and row.assumed_on == on and tool == row.was_tool
    free = max(machine.free, tool_free, since)
    assumed = max(machine.assumed_setup, tool_free, since) if is_assumed else free
    if setup <= 0:
        return -1, free, free, -1
    if needs.first_setup_crew == needs.end_setup_crew:
        start, end = work_forwards(shop.windows, hours_of(shop, resources, on, -1, tool), assumed, setup, False)
        return -1, start, end, -1
    best, least = (-1, INF_TIME, INF_TIME, -1), 8 * INF_TIME
    for place in range(needs.first_setup_crew, needs.end_setup_crew):
        crew = resources.qualified[place]
        if not resources.longest_runs[on, crew]:
            continue
        hours, first = hours_of(shop, resources, on, crew, tool), assumed if crew == row.was_setup_crew else free
        time = first
        if first == free and ready - free > setup + _SETUP_LEAD:
            time = max(free, work_backwards(shop.windows, hours, ready, setup + _SETUP_LEAD))
        while True:
            start, end, after = earliest_span(shop.windows, hours, state, crew, PERSON, time, setup, False)
            if end <= ready or time == first:
                break
            time = first
        rank = preference(max(end, ready), crew == row.was_setup_crew, near)
        if rank < least:
            best, least = (crew, start, end, after if end > ready else -1), rank
    return best


@subkernel
def choose_crew(
    shop: ShopArrays,
    resources: Resources,
    times: Times,
    op: int,
    option: int,
    tool: int,
    ready: int,
    work: int,
    near: int,
) -> CrewSpan:
    on, needs, state = shop.options[option].machine, resources.needs[shop.options[option].needs], times.resources
    oven = shop.machines[on].capacity > 0
    if needs.first_crew == needs.end_crew:
        start, end = work_forwards(shop.windows, hours_of(shop, resources, on, -1, tool), ready, work, oven)
        return -1, start, end, -1
    best, least = (-1, INF_TIME, INF_TIME, -1), 8 * INF_TIME
    for place in range(needs.first_crew, needs.end_crew):
        crew = resources.qualified[place]
        if resources.longest_runs[on, crew] >= (work if oven else 1):
            hours = hours_of(shop, resources, on, crew, tool)
            start, end, after = earliest_span(shop.windows, hours, state, crew, needs.people, ready, work, oven)
            rank = preference(end, crew == shop.ops[op].was_crew, near)
            if rank < least:
                best, least = (crew, start, end, after), rank
    return best


@subkernel
def assign(
    shop: ShopArrays, resources: Resources, times: Times, op: int, option: int, ready: int, work: int, since: int
) -> None:
    """Write into the trial record of `times.ops` the best way to do `work` seconds, headed by this operation.

    The work starts from `ready` on, and its set-up from `since` on. Nothing is taken.
    """
    row, on, state, found = shop.ops[op], shop.options[option].machine, times.resources, times.ops[len(shop.ops)]
    needs, machine = resources.needs[shop.options[option].needs], times.machines[on]
    is_tight = row.pin != NO_TIME or row.max_wait != INF_TIME
    near, least = 0 if is_tight else min(_NEAR_TIE_SECONDS, int(_NEAR_TIE_SHARE * work)), (16 * INF_TIME, 0, False)
    for place in range(needs.first_tool, max(needs.end_tool, needs.first_tool + 1)):
        tool, tool_free, keeps_tool, is_elsewhere = -1, NO_TIME, True, False
        if place < needs.end_tool:
            tool = resources.qualified[place]
            tool_free, last_on = state.tools[tool].free, state.tools[tool].machine
            keeps_tool = machine.tool == tool and last_on == on
            is_elsewhere = last_on >= 0 and last_on != on and times.machines[last_on].tool == tool
        if tool_free == CLAIMED:
            continue
        continues = machine.opening == CONTINUES_WITHOUT_GAP
        while True:
            setup = setup_due(shop, resources, machine, op, option, keeps_tool, continues)
            setup_crew, setup_start, setup_end, setup_after = _choose_setup(
                shop, resources, times, op, option, tool, setup, ready, since, near
            )
            crew, start, end, after = choose_crew(
                shop, resources, times, op, option, tool, max(ready, setup_end), work, near
            )
            if (
                not continues
                or start == next_stretch(shop.windows, hours_of(shop, resources, on, crew, tool), machine.free)[0]
            ):
                break
            continues = False
        is_favoured = tool == row.was_tool or (keeps_tool and row.was_tool >= 0)
        rank = (preference(end, is_favoured, near), setup, is_elsewhere)
        if rank < least:
            least = rank
            found.setup, found.setup_start, found.setup_end, found.start, found.end = (
                setup,
                setup_start,
                setup_end,
                start,
                end,
            )
            found.setup_crew, found.crew, found.tool = setup_crew, crew, tool
            found.setup_crew_after, found.crew_after = setup_after, after
            found.tool_after = state.tools[tool].freed_by if tool_free > machine.free and setup_end > ready else -1
    if found.setup <= 0:
        found.setup_start = found.setup_end = NO_TIME
    elif found.setup_crew < 0:
        hours = hours_of(shop, resources, on, -1, found.tool)
        found.setup_start, found.setup_end = work_backwards(shop.windows, hours, found.start, found.setup), found.start
