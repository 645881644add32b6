"""Choosing the tool, the set-up crew and the crew of a batch, and timing it with them.

Each is the qualified one that lets the batch end first. The previous schedule's wins a tie or a near tie, so that the
choice is steady.
"""

from ..jit.kernel import inline, subkernel
from .arrays import (
    CONTINUES_WITHOUT_GAP,
    INF_TIME,
    NO_TIME,
    OUTSIDE_PLAN,
    PERSON,
    Array,
    Plan,
    Resources,
    ResourceTimes,
    ShopArrays,
    Times,
)
from .crew_load import earliest_span, take_people
from .joint_hours import hours_of, next_stretch, work_backwards, work_forwards
from .operations import duration, earliest_start, setup_due

# The previous choice stays unless another is sooner by this share of the work, or by these seconds if that is less.
_NEAR_TIE_SHARE, _NEAR_TIE_SECONDS = 0.1, 300
# A crew sets up as soon as it can, but not more than this much of its open time before the material is there.
_SETUP_LEAD = 8 * 3600
_CLAIMED = INF_TIME

Choice = tuple[int, int, int, int]
"""A crew or -1, a start, an end, and the operation whose release of that crew was waited for."""


@subkernel
def reset_resources(resources: Resources, state: ResourceTimes) -> None:
    for crew in range(len(resources.crews)):
        first, end = resources.crews[crew].first_spare, resources.crews[crew].end_spare
        state.spare_rows[crew] = end - first
        for row in range(first, end):
            state.spare[crew, row - first] = resources.spare[row]
    for tool in range(len(resources.tools)):
        timed = state.tools[tool]
        timed.free, timed.machine, timed.freed_by = (
            resources.tools[tool].free,
            resources.tools[tool].machine,
            OUTSIDE_PLAN,
        )


@inline
def _preference(end: int, is_favoured: bool, near: int) -> int:
    """Lower is better. One that is not favoured must end more than `near` seconds sooner."""
    return 2 * end + (0 if is_favoured else 2 * near + 1)


@subkernel
def _set_up(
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
) -> Choice:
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
        rank = _preference(max(end, ready), crew == row.was_setup_crew, near)
        if rank < least:
            best, least = (crew, start, end, after if end > ready else -1), rank
    return best


@subkernel
def _work(
    shop: ShopArrays,
    resources: Resources,
    times: Times,
    op: int,
    option: int,
    tool: int,
    ready: int,
    work: int,
    near: int,
) -> Choice:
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
            rank = _preference(end, crew == shop.ops[op].was_crew, near)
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
        if tool_free == _CLAIMED:
            continue
        continues = machine.opening == CONTINUES_WITHOUT_GAP
        while True:
            setup = setup_due(shop, resources, machine, op, option, keeps_tool, continues)
            setup_crew, setup_start, setup_end, setup_after = _set_up(
                shop, resources, times, op, option, tool, setup, ready, since, near
            )
            crew, start, end, after = _work(shop, resources, times, op, option, tool, max(ready, setup_end), work, near)
            if (
                not continues
                or start == next_stretch(shop.windows, hours_of(shop, resources, on, crew, tool), machine.free)[0]
            ):
                break
            continues = False
        is_favoured = tool == row.was_tool or (keeps_tool and row.was_tool >= 0)
        rank = (_preference(end, is_favoured, near), setup, is_elsewhere)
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


@inline
def leave_unassigned(timed: Array) -> None:
    timed.setup_crew = timed.crew = timed.tool = timed.setup_crew_after = timed.crew_after = timed.tool_after = -1
    timed.setup_start = timed.setup_end = NO_TIME


@subkernel
def _claim_tools(shop: ShopArrays, resources: Resources, plan: Plan, times: Times, members: Array, size: int) -> int:
    """Set a tool aside for each member of an oven's load but the first. Returns when all of them are free."""
    state, since = times.resources, NO_TIME
    for index in range(1, size):
        op = members[index]
        needs, least = resources.needs[shop.options[plan.choice[op]].needs], 8 * INF_TIME
        ready = earliest_start(shop, plan, times, op)
        for place in range(needs.first_tool, needs.end_tool):
            tool = resources.qualified[place]
            hours = hours_of(shop, resources, shop.options[plan.choice[op]].machine, -1, tool)
            if state.tools[tool].free != _CLAIMED:
                there = next_stretch(shop.windows, hours, max(ready, state.tools[tool].free))[0]
                rank = _preference(there, tool == shop.ops[op].was_tool, 0)
                if rank < least:
                    times.ops[op].tool, least = tool, rank
        tool = times.ops[op].tool
        if tool >= 0:
            state.found_tools[op], since = state.tools[tool], max(since, state.tools[tool].free)
            state.tools[tool].free = _CLAIMED
    return since


@subkernel
def _lay_out(shop: ShopArrays, resources: Resources, plan: Plan, times: Times, members: Array, size: int) -> int:
    """Time the members from the start in the trial record. Returns that start, or a later one that is needed."""
    found, on, windows = times.ops[len(shop.ops)], shop.options[plan.choice[members[0]]].machine, shop.windows
    hours, needed, before = hours_of(shop, resources, on, found.crew, found.tool), found.start, 0
    for index in range(size):
        op = members[index]
        timed = times.ops[op]
        if size == 1 or shop.machines[on].capacity > 0:
            timed.start, timed.end = found.start, found.end
            if index > 0 and timed.tool >= 0:
                its_hours = hours_of(shop, resources, on, -1, timed.tool)
                needed = max(needed, work_forwards(windows, its_hours, found.start, found.end - found.start, True)[0])
            continue
        work = duration(shop.options, plan.choice[op], plan.sizes[shop.ops[op].lot])
        time = times.ops[members[index - 1]].end if index else found.start
        timed.start, timed.end = work_forwards(windows, hours, time, work, False)
        timed.tool = found.tool
        if index > 0 and members[index - 1] == op - 1 and shop.ops[op - 1].lot == shop.ops[op].lot:
            times.ops[op - 1].available = NO_TIME  # it follows its lot's step directly
        ready = earliest_start(shop, plan, times, op)
        if ready > timed.start:
            needed = max(
                needed, found.start + 1, work_backwards(windows, hours, next_stretch(windows, hours, ready)[0], before)
            )
        before += work
    return needed


@subkernel
def time_assigned(shop: ShopArrays, resources: Resources, plan: Plan, times: Times, members: Array, size: int) -> int:
    """Time a batch that needs crews or tools, and take them. Outside an oven it has no gaps. Returns its set-up."""
    head, state, found = members[0], times.resources, times.ops[len(shop.ops)]
    on, timed = shop.options[plan.choice[head]].machine, times.ops[head]
    oven, ready, work = shop.machines[on].capacity > 0, NO_TIME, 0
    for index in range(size):
        op = members[index]
        length = duration(shop.options, plan.choice[op], plan.sizes[shop.ops[op].lot])
        work = max(work, length) if oven else work + length
        if oven or index == 0:
            ready = max(ready, earliest_start(shop, plan, times, op))
    since = _claim_tools(shop, resources, plan, times, members, size) if oven else NO_TIME
    while True:
        assign(shop, resources, times, head, plan.choice[head], ready, work, since)
        ready = _lay_out(shop, resources, plan, times, members, size)
        if ready == found.start or ready >= INF_TIME:
            break

    timed.setup_crew, timed.tool, timed.setup_start, timed.setup_end = (
        found.setup_crew,
        found.tool,
        found.setup_start,
        found.setup_end,
    )
    timed.setup_crew_after, timed.crew_after, timed.tool_after = (
        found.setup_crew_after,
        found.crew_after,
        found.tool_after,
    )
    if found.setup_crew >= 0:
        take_people(state, found.setup_crew, PERSON, found.setup_start, found.setup_end, head)
    if found.crew >= 0:
        people = resources.needs[shop.options[plan.choice[head]].needs].people
        take_people(state, found.crew, people, found.start, found.end, head)
    if found.tool >= 0:
        state.found_tools[head] = state.tools[found.tool]
    for index in range(size):
        op = members[index]
        times.ops[op].crew = found.crew
        tool = times.ops[op].tool
        if tool >= 0:
            if oven and index > 0 and state.found_tools[op].free == found.start > times.machines[on].free:
                timed.tool_after = state.found_tools[op].freed_by
            state.tools[tool].free, state.tools[tool].machine, state.tools[tool].freed_by = found.end, on, op
    return found.setup


@subkernel
def give_back(shop: ShopArrays, resources: Resources, plan: Plan, times: Times, op: int) -> None:
    """Undo what a member of the last batch took. The members of a batch go from last to first."""
    timed, state = times.ops[op], times.resources
    if timed.tool >= 0 and (timed.head == op or shop.machines[timed.machine].capacity > 0):
        state.tools[timed.tool] = state.found_tools[op]
    if timed.setup_crew >= 0:
        take_people(state, timed.setup_crew, -PERSON, timed.setup_start, timed.setup_end, op)
    if timed.crew >= 0 and timed.head == op:
        people = resources.needs[shop.options[plan.choice[op]].needs].people
        take_people(state, timed.crew, -people, timed.start, timed.free, op)
