"""Batches that need crews or tools: their members' times, what they take, and giving it back.

A batch takes one set-up crew. An oven's load takes its crew once, and a tool for each member. Other batches use one
tool, and one crew unless `keep_batches` lets them have gaps.
"""

from ..jit.kernel import inline, subkernel
from .arrays import INF_TIME, NO_TIME, OUTSIDE_PLAN, PERSON, Array, Plan, Resources, ResourceTimes, ShopArrays, Times
from .assignment import CLAIMED, assign, choose_crew, preference
from .crew_load import take_people
from .joint_hours import hours_of, next_stretch, work_backwards, work_forwards
from .operations import duration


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
def leave_unassigned(timed: Array) -> None:
    timed.setup_crew = timed.crew = timed.tool = timed.setup_crew_after = timed.crew_after = timed.tool_after = -1
    timed.setup_start = timed.setup_end = NO_TIME


@inline
def _is_one_piece(shop: ShopArrays, on: int) -> bool:
    return shop.machines[on].capacity > 0 or shop.rules.setup_every_batch


@subkernel
def _claim_tools(
    shop: ShopArrays, resources: Resources, plan: Plan, times: Times, members: Array, size: int, ready: int
) -> int:
    """Set a tool aside for each member of an oven's load but the first. Returns when all of them are free."""
    state, since = times.resources, NO_TIME
    for index in range(1, size):
        op = members[index]
        option, chosen, least = shop.options[plan.choice[op]], -1, 8 * INF_TIME
        for place in range(resources.needs[option.needs].first_tool, resources.needs[option.needs].end_tool):
            tool = resources.qualified[place]
            if state.tools[tool].free != CLAIMED:
                hours = hours_of(shop, resources, option.machine, -1, tool)
                there = next_stretch(shop.windows, hours, max(ready, state.tools[tool].free))[0]
                rank = preference(there, tool == shop.ops[op].was_tool, 0)
                if rank < least:
                    chosen, least = tool, rank
        if chosen >= 0:
            state.found_tools[op], since = state.tools[chosen], max(since, state.tools[chosen].free)
            times.ops[op].tool, state.tools[chosen].free = chosen, CLAIMED
    return since


@subkernel
def _lay_out(shop: ShopArrays, resources: Resources, plan: Plan, times: Times, members: Array, size: int) -> int:
    """Time the members from the start in the trial record. Returns that start, or a later one that is needed."""
    found, on, windows = times.ops[len(shop.ops)], shop.options[plan.choice[members[0]]].machine, shop.windows
    hours, needed, before = hours_of(shop, resources, on, found.crew, found.tool), found.start, 0
    for index in range(size):
        op = members[index]
        timed = times.ops[op]
        timed.crew = found.crew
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
        if timed.free > timed.start:
            there = next_stretch(windows, hours, timed.free)[0]
            needed = max(needed, found.start + 1, work_backwards(windows, hours, there, before))
        before += work
    return needed


@subkernel
def time_assigned(shop: ShopArrays, resources: Resources, plan: Plan, times: Times, members: Array, size: int) -> int:
    """Time a batch and take what it needs. Each member's `free` has its earliest start. Returns the set-up."""
    head, state, found = members[0], times.resources, times.ops[len(shop.ops)]
    on, first = shop.options[plan.choice[head]].machine, times.ops[head]
    oven, together = shop.machines[on].capacity > 0, size if _is_one_piece(shop, on) else 1
    ready, work = first.free, 0
    for index in range(together):
        length = duration(shop.options, plan.choice[members[index]], plan.sizes[shop.ops[members[index]].lot])
        work = max(work, length) if oven else work + length
        ready = max(ready, times.ops[members[index]].free) if oven else ready
    since = _claim_tools(shop, resources, plan, times, members, size, ready) if oven and size > 1 else NO_TIME
    while True:
        assign(shop, resources, times, head, plan.choice[head], ready, work, since)
        ready = _lay_out(shop, resources, plan, times, members, together)
        if ready == found.start or ready >= INF_TIME:
            break

    first.setup_crew, first.setup_start, first.setup_end = found.setup_crew, found.setup_start, found.setup_end
    first.setup_crew_after, first.crew_after = found.setup_crew_after, found.crew_after
    first.tool, first.tool_after = found.tool, found.tool_after
    if found.setup_crew >= 0:
        take_people(state, found.setup_crew, PERSON, found.setup_start, found.setup_end, head)
    if found.tool >= 0:
        state.found_tools[head] = state.tools[found.tool]
    for index in range(size):
        op, end = members[index], found.end
        timed, option = times.ops[op], plan.choice[op]
        if index >= together:
            ready = max(timed.free, times.ops[members[index - 1]].end)
            work = duration(shop.options, option, plan.sizes[shop.ops[op].lot])
            chosen = choose_crew(shop, resources, times, op, option, found.tool, ready, work, 0)
            timed.crew, timed.start, timed.end, timed.crew_after = chosen
            timed.tool, end = found.tool, timed.end
        if timed.crew >= 0 and (index == 0 or index >= together):
            take_people(state, timed.crew, resources.needs[shop.options[option].needs].people, timed.start, end, op)
        if timed.tool >= 0:
            if oven and index > 0 and state.found_tools[op].free == found.start > times.machines[on].free:
                first.tool_after = state.found_tools[op].freed_by
            tool = state.tools[timed.tool]
            tool.free, tool.machine, tool.freed_by = end, on, op
    return found.setup


@subkernel
def give_back(shop: ShopArrays, resources: Resources, plan: Plan, times: Times, op: int) -> None:
    """Undo what a member of the last batch took. The members of a batch go from last to first."""
    timed, state = times.ops[op], times.resources
    if timed.tool >= 0 and (timed.head == op or shop.machines[timed.machine].capacity > 0):
        state.tools[timed.tool] = state.found_tools[op]
    if timed.setup_crew >= 0:
        take_people(state, timed.setup_crew, -PERSON, timed.setup_start, timed.setup_end, op)
    is_one_piece = _is_one_piece(shop, timed.machine)
    if timed.crew >= 0 and (timed.head == op or not is_one_piece):
        people = resources.needs[shop.options[plan.choice[op]].needs].people
        take_people(state, timed.crew, -people, timed.start, timed.free if is_one_piece else timed.end, op)
