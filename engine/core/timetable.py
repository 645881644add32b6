"""The timetable: the one place that turns a plan into times under the shop's rules.

It is a serial schedule: each batch in turn is timed against the frontier, which is the machines, crews and tools as
the batches before it leave them. `retime` does that for a plan. A dispatcher builds its plan as it goes, from
`reset_frontier`, `earliest_start`, `try_option`, `may_join` and `commit_batch`.
"""

from ..jit.kernel import inline, kernel, subkernel
from .arrays import (
    CONTINUES_WITHOUT_GAP,
    LOADS,
    NEEDS_SETUP,
    NO_TIME,
    SETUP_COST,
    SETUP_SECONDS,
    Array,
    Plan,
    Resources,
    ShopArrays,
    Times,
)
from .assigned_batches import give_back, leave_unassigned, reset_resources, time_assigned
from .assignment import assign
from .batching import batch_end, mark_stale, may_join
from .operations import (
    CAPACITY_SLACK,
    can_run,
    duration,
    earliest_start,
    is_instant,
    load_of,
    ready_time,
    setup_before,
    setup_due,
    setup_seconds,
    work_seconds,
)
from .working_time import clock_span, to_working_time

__all__ = [
    "CAPACITY_SLACK",
    "can_run",
    "commit_batch",
    "duration",
    "earliest_start",
    "invalidate_all",
    "load_of",
    "mark_stale",
    "may_join",
    "ready_time",
    "reset_frontier",
    "retime",
    "setup_before",
    "setup_seconds",
    "try_option",
    "undo_batches",
    "work_seconds",
]

# Where the parts of a machine's state stand in `found_state`. The two lowest bits are its opening.
_ASSUMED_BIT, _FAMILY_BIT, _TOOL_BIT, _PROFILE_BIT = 2, 3, 19, 35
_FIELD_MASK = 2**16 - 1


@inline
def _state_key(state: Array) -> int:
    key = state.opening | int(state.assumed_setup != NO_TIME) << _ASSUMED_BIT | (state.family + 1) << _FAMILY_BIT
    return key | (state.tool + 1) << _TOOL_BIT | state.profile << _PROFILE_BIT


@inline
def _reset(shop: ShopArrays, resources: Resources | None, times: Times) -> None:
    for on in range(len(shop.machines)):
        machine, state = shop.machines[on], times.machines[on]
        state.free, state.family, state.opening = machine.free, machine.family, machine.opening
        state.assumed_setup, state.profile, state.tool = machine.assumed_setup, machine.profile, machine.tool
    if resources is not None:
        reset_resources(resources, times.resources)


@inline
def reset_frontier(shop: ShopArrays, times: Times) -> None:
    """Put machines, crews and tools as the first batch of a plan finds them."""
    _reset(shop, shop.resources, times)


@inline
def invalidate_all(times: Times) -> None:
    """Make the next pass from position 0 a whole one, with no idle time and with totals of nothing."""
    for op in range(len(times.ops)):
        timed = times.ops[op]
        timed.stale, timed.not_before, timed.setup, timed.setup_cost, timed.loads = 1, 0, -1, 0.0, 0
    times.setup_totals[SETUP_SECONDS] = times.setup_totals[SETUP_COST] = times.setup_totals[LOADS] = 0.0


@inline
def _start_after_setup(
    shop: ShopArrays, resources: Resources | None, times: Times, op: int, option: int, earliest: int
) -> tuple[int, int]:
    """In the machine's working time, for work that takes no crew or tool: its start from `earliest` on, and set-up."""
    on = shop.options[option].machine
    state, first, end = times.machines[on], shop.machines[on].first, shop.machines[on].end
    since = free = to_working_time(shop.windows, first, end, state.free)
    setup = setup_due(
        shop, resources, state, op, option, True, state.opening == CONTINUES_WITHOUT_GAP and earliest <= free
    )
    if state.assumed_setup != NO_TIME and shop.ops[op].assumed_on == on:
        since = to_working_time(shop.windows, first, end, state.assumed_setup)
    return max(since + max(setup, 0), free, earliest), setup


@inline
def _time_on_machine(
    shop: ShopArrays, resources: Resources | None, plan: Plan, times: Times, members: Array, size: int
) -> int:
    """Time a batch that takes only its machine. Each member's `free` has its earliest start. Returns the set-up."""
    on, windows = shop.options[plan.choice[members[0]]].machine, shop.windows
    machine, free = shop.machines[on], times.machines[on].free
    first, end, oven = machine.first, machine.end, machine.capacity > 0
    # A batch without gaps starts late enough for each member's material to be there in its turn.
    together, earliest, length = size if oven or shop.rules.setup_every_batch else 1, NO_TIME, 0
    for index in range(size):
        op = members[index]
        timed = times.ops[op]  # until the next loop, its times are when it is ready in working time, and its work
        timed.start = to_working_time(windows, first, end, timed.free) if timed.free > free else NO_TIME
        timed.end = duration(shop.options, plan.choice[op], plan.sizes[shop.ops[op].lot])
        if index < together:
            earliest = max(earliest, timed.start - (0 if oven else length))
            length = max(length, timed.end) if oven else length + timed.end
    working, setup = _start_after_setup(shop, resources, times, members[0], plan.choice[members[0]], earliest)
    start = finish = 0
    for index in range(size):
        timed = times.ops[members[index]]
        if index == 0 or not oven:
            working = max(working, timed.start)
            start, finish = clock_span(windows, first, end, working, length if oven else timed.end, oven)
            working += timed.end
        timed.start, timed.end = start, finish
    return setup


@inline
def _time_batch(
    shop: ShopArrays, resources: Resources | None, plan: Plan, times: Times, members: Array, size: int, turn: int
) -> None:
    head = members[0]
    option, setup, cost, loads = shop.options[plan.choice[head]], -1, 0.0, 0
    machine, state, is_timed = shop.machines[option.machine], times.machines[option.machine], False
    for index in range(size):
        op = members[index]
        if index > 0 and members[index - 1] == op - 1 and shop.ops[op - 1].lot == shop.ops[op].lot:
            times.ops[op - 1].available = NO_TIME  # it follows its lot's step directly
        times.ops[op].free = earliest_start(shop, plan, times, op)
    if resources is not None:
        for index in range(size):
            leave_unassigned(times.ops[members[index]])
            is_timed |= shop.options[plan.choice[members[index]]].needs != 0
        if is_timed:
            setup = time_assigned(shop, resources, plan, times, members, size)
    if not option.queued and is_instant(shop.options, plan.choice[head]):
        times.ops[head].start = times.ops[head].end = times.ops[head].free
    elif not is_timed:
        setup = _time_on_machine(shop, resources, plan, times, members, size)

    if setup >= 0:
        cost = shop.setup_costs[shop.ops[head].family] + machine.setup_rate * setup
    if machine.capacity > 0 and option.queued:
        cost, loads = cost + machine.run_cost, 1
    finish, key = times.ops[members[size - 1]].end, _state_key(state) if option.queued else -1
    for index in range(size):
        op = members[index]
        timed, row = times.ops[op], shop.ops[op]
        available = finish if shop.rules.batch_availability else timed.end
        if available != timed.available and op + 1 < shop.lots[row.lot].end:
            times.ops[op + 1].stale = 1
        if setup != timed.setup or cost != timed.setup_cost or loads != timed.loads:
            times.setup_totals[SETUP_SECONDS] += max(setup, 0) - max(timed.setup, 0)
            times.setup_totals[SETUP_COST] += cost - timed.setup_cost
            times.setup_totals[LOADS] += loads - timed.loads
            timed.setup, timed.setup_cost, timed.loads = setup, cost, loads
        timed.available, timed.free, timed.machine, timed.head = available, finish, option.machine, head
        timed.found_free, timed.found_state = state.free, key
        timed.stale = row.first_link < row.end_link  # nothing tells it when a linked order changes
        times.retimed_ops[turn + index], timed.turn = op, turn + index
        setup, cost, loads = -1, 0.0, 0


@inline
def _leave(shop: ShopArrays, resources: Resources | None, times: Times, op: int) -> None:
    """Put the operation's machine in the state in which it leaves it."""
    timed = times.ops[op]
    if timed.found_state >= 0:
        state = times.machines[timed.machine]
        state.free, state.family = timed.free, shop.ops[op].family
        state.opening, state.assumed_setup = NEEDS_SETUP, NO_TIME
        if resources is not None:
            state.profile, state.tool = shop.ops[op].profile, timed.tool


@subkernel
def commit_batch(shop: ShopArrays, plan: Plan, times: Times, members: Array, size: int, turn: int) -> int:
    """Time the first `size` members as one batch, on their options in the plan, and move the frontier past it.

    `turn` operations have been committed before. These follow them in `times.retimed_ops`; returns the new count.
    """
    _time_batch(shop, shop.resources, plan, times, members, size, turn)
    _leave(shop, shop.resources, times, members[size - 1])
    return turn + size


@inline
def _undo(shop: ShopArrays, resources: Resources | None, plan: Plan, times: Times, op: int) -> None:
    timed = times.ops[op]
    if resources is not None:
        give_back(shop, resources, plan, times, op)
    key = timed.found_state
    if key >= 0:
        state, is_assumed = times.machines[timed.machine], key >> _ASSUMED_BIT & 1
        state.free, state.opening, state.profile = timed.found_free, key & 3, key >> _PROFILE_BIT
        state.family, state.tool = (key >> _FAMILY_BIT & _FIELD_MASK) - 1, (key >> _TOOL_BIT & _FIELD_MASK) - 1
        state.assumed_setup = shop.machines[timed.machine].assumed_setup if is_assumed else NO_TIME


@subkernel
def undo_batches(shop: ShopArrays, plan: Plan, times: Times, turn: int, back_to: int) -> None:
    """Move the frontier back from `turn` committed operations to `back_to`, where a batch begins.

    Their options must not have changed. Their records, and their part of the totals, stay until they are timed again.
    """
    for place in range(turn - 1, back_to - 1, -1):
        _undo(shop, shop.resources, plan, times, times.retimed_ops[place])


@inline
def _try(
    shop: ShopArrays, resources: Resources | None, times: Times, op: int, option: int, ready: int, work: int
) -> tuple[int, int, int]:
    if is_instant(shop.options, option):
        return ready, ready, -1
    if resources is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
        if shop.options[option].needs:
            assign(shop, resources, times, op, option, ready, work, NO_TIME)
            found = times.ops[len(shop.ops)]
            return found.start, found.end, found.setup
    on, windows = shop.options[option].machine, shop.windows
    first, last = shop.machines[on].first, shop.machines[on].end
    earliest = to_working_time(windows, first, last, ready) if ready > times.machines[on].free else NO_TIME
    working, setup = _start_after_setup(shop, resources, times, op, option, earliest)
    start, end = clock_span(windows, first, last, working, work, shop.machines[on].capacity > 0)
    return start, end, setup


@inline
def try_option(shop: ShopArrays, plan: Plan, times: Times, op: int, option: int, ready: int) -> tuple[int, int, int]:
    """The start, the end and the set-up (or -1) that the operation would have as the next batch. It takes nothing."""
    work = duration(shop.options, option, plan.sizes[shop.ops[op].lot])
    return _try(shop, shop.resources, times, op, option, ready, work)


@inline
def _members_at(shop: ShopArrays, plan: Plan, times: Times, begin: int, end: int, machine: int) -> int:
    """Under `keep_batches`, put a load's next batch on this machine into `times.members`, and return its size.

    A member may have passed the machine already. A step of no length is a batch of its own, for which the size is -1:
    the others are then still to come.
    """
    size = 0
    for position in range(begin, end):
        op = times.cursors[position]
        if (
            op < shop.lots[shop.ops[plan.sequence[position]].lot].end
            and shop.options[plan.choice[op]].machine == machine
        ):
            if not shop.options[plan.choice[op]].queued:
                times.members[0], times.cursors[position] = op, op + 1
                return -1
            times.members[size] = op
            size += 1
    index = 0
    for position in range(begin, end):
        if index < size and times.cursors[position] == times.members[index]:
            times.cursors[position] += 1
            index += 1
    return size


@kernel
def retime(shop: ShopArrays, plan: Plan, count: int, times: Times, begin: int) -> int:
    """Bring `times` up to date with the first `count` entries of the sequence, `max_wait` apart.

    Nothing before the batch at position `begin` has changed. Unless the rules ask for whole passes, it times only the
    batches that have a stale member or find their machine changed. Returns how many operations it timed.
    """
    reset_frontier(shop, times)
    keep, members, turn = shop.rules.keep_batches, times.members, 0
    if keep or shop.rules.whole_passes:
        begin = 0
    for position in range(begin):
        _leave(shop, shop.resources, times, plan.sequence[position])

    while begin < count:
        end, stage = batch_end(shop, plan, times, begin, count), 0
        for position in range(begin, end):
            times.cursors[position] = members[position - begin] = plan.sequence[position]
        while stage < (len(shop.line) if keep else 1):
            size = _members_at(shop, plan, times, begin, end, shop.line[stage]) if keep else end - begin
            stage, size, stale = stage + (size >= 0), abs(size), int(shop.rules.whole_passes)
            if size == 0:
                continue
            for index in range(size):
                stale |= times.ops[members[index]].stale
            timed = times.ops[members[0]]
            state = times.machines[timed.machine]
            if stale or timed.found_free != state.free or timed.found_state != _state_key(state):
                _time_batch(shop, shop.resources, plan, times, members, size, turn)
                turn += size
            _leave(shop, shop.resources, times, members[size - 1])
        begin = end
    return turn
