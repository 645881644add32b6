"""The timetable: the one place that turns a plan into times under the shop's rules.

A pass times only the batches that have a stale member or find their machine changed, so a search that marks what it
touched pays for little else.
"""

import math

from ..jit.kernel import inline, kernel
from .arrays import CONTINUES_WITHOUT_GAP, FRESHLY_SET_UP, NEEDS_SETUP, NO_TIME, Array, Plan, ShopArrays, Times
from .working_time import clock_end, clock_start, next_nonpreemptive_start, to_working_time

CAPACITY_SLACK = 1e-9


@inline
def work_seconds(seconds: float, unit_seconds: float, quantity: int) -> int:
    # The slack keeps 0.1 * 30 from rounding up to 4.
    return max(1, math.ceil(seconds + unit_seconds * quantity - 1e-9))


@inline
def duration(options: Array, option: int, quantity: int) -> int:
    return work_seconds(options[option].seconds, options[option].unit_seconds, quantity)


@inline
def setup_seconds(setups: Array, row: int, previous_family: int) -> int:
    """The length of a set-up, given that one is needed."""
    return setups[row, previous_family + 1 if setups.shape[1] > 1 else 0]


@inline
def setup_before(shop: ShopArrays, option: int, previous_family: int, family: int) -> int:
    """Seconds of set-up before a new batch, or -1 where it needs none."""
    if shop.machines[shop.options[option].machine].mixes:
        return -1
    if previous_family == family and not shop.rules.setup_every_batch:
        return -1
    return setup_seconds(shop.setups, shop.options[option].setup, previous_family)


@inline
def load_of(shop: ShopArrays, plan: Plan, op: int) -> float:
    lot = shop.ops[op].lot
    return plan.sizes[lot] * shop.orders[shop.lots[lot].order].unit_size


@inline
def can_run(shop: ShopArrays, plan: Plan, op: int, option: int) -> bool:
    """Whether the lot, at its size in the plan, fits this option."""
    capacity = shop.machines[shop.options[option].machine].capacity
    if plan.sizes[shop.ops[op].lot] > shop.options[option].most:
        return False
    return capacity == 0 or load_of(shop, plan, op) <= capacity + CAPACITY_SLACK


@inline
def ready_time(shop: ShopArrays, times: Times, op: int) -> int:
    """When the operation's material is there."""
    lot = shop.lots[shop.ops[op].lot]
    return lot.ready if op == lot.first else times.ops[op - 1].available


@inline
def mark_stale(shop: ShopArrays, times: Times, entry: int) -> None:
    """Have the next pass time this entry of the sequence again."""
    end = shop.lots[shop.ops[entry].lot].end if shop.rules.keep_batches else entry + 1
    for op in range(entry, end):
        times.ops[op].stale = 1


@inline
def _batch_end(shop: ShopArrays, plan: Plan, times: Times, begin: int, count: int) -> int:
    """Where the batch that begins at this position ends. A join that would break a rule is cleared."""
    sequence, head = plan.sequence, plan.sequence[begin]
    if begin + 1 == count or not plan.joins[sequence[begin + 1]]:
        return begin + 1
    on = shop.options[plan.choice[head]].machine
    capacity, mixes, keep = shop.machines[on].capacity, shop.machines[on].mixes, shop.rules.keep_batches
    if keep:
        capacity = shop.lots[shop.ops[head].lot].room
        for machine in shop.line:
            mixes &= shop.machines[machine].mixes
    load, end = load_of(shop, plan, head), begin + 1
    while end < count and plan.joins[sequence[end]]:
        op = sequence[end]
        lot = shop.lots[shop.ops[op].lot]
        load += load_of(shop, plan, op)
        allowed = mixes != 0 or shop.ops[op].family == shop.ops[head].family
        if keep:
            capacity = min(capacity, lot.room)
        elif shop.options[plan.choice[op]].machine != on or (capacity == 0 and not shop.rules.setup_every_batch):
            allowed = False
        elif op > lot.first and shop.options[plan.choice[op - 1]].machine == on:
            # Two steps of one lot share a batch only where the second can follow the first directly.
            follows = capacity == 0 and not shop.rules.batch_availability and sequence[end - 1] == op - 1
            for position in range(begin, end):
                allowed &= follows or sequence[position] != op - 1
        if not allowed or (capacity > 0 and load > capacity + CAPACITY_SLACK):
            plan.joins[op] = 0
            mark_stale(shop, times, op)
            mark_stale(shop, times, head)
            break
        end += 1
    return end


@inline
def _record(shop: ShopArrays, times: Times, op: int, available: int, setup: int, cost: float) -> None:
    timed = times.ops[op]
    if available != timed.available and op + 1 < shop.lots[shop.ops[op].lot].end:
        times.ops[op + 1].stale = 1
    times.setup_totals[0] += max(setup, 0) - max(timed.setup, 0)
    times.setup_totals[1] += cost - timed.setup_cost
    timed.available, timed.setup, timed.setup_cost, timed.stale = available, setup, cost, 0


@inline
def _time_batch(shop: ShopArrays, plan: Plan, times: Times, members: Array, size: int) -> None:
    head = members[0]
    on, family = shop.options[plan.choice[head]].machine, shop.ops[head].family
    machine, state, windows = shop.machines[on], times.machines[on], shop.windows
    first, end, oven = machine.first, machine.end, machine.capacity > 0

    # In working time. A batch without gaps starts late enough for each member's material to be there in its turn.
    free, earliest, length = to_working_time(windows, first, end, state.free), NO_TIME, 0
    for index in range(size if oven or shop.rules.setup_every_batch else 1):
        op = members[index]
        ready = max(shop.ops[op].pin, times.ops[op].not_before)
        if index == 0 or members[index - 1] != op - 1 or shop.ops[op - 1].lot != shop.ops[op].lot:
            ready = max(ready, ready_time(shop, times, op))
        work = duration(shop.options, plan.choice[op], plan.sizes[shop.ops[op].lot])
        earliest = max(earliest, to_working_time(windows, first, end, ready) - (0 if oven else length))
        length = max(length, work) if oven else length + work

    setup = setup_before(shop, plan.choice[head], state.family, family)
    unbroken = state.opening == CONTINUES_WITHOUT_GAP and earliest <= free
    if state.family == family and (unbroken or state.opening == FRESHLY_SET_UP):
        setup = -1
    working = max(free + max(setup, 0), earliest)

    start = finish = clock_start(windows, first, end, working)
    if oven:
        start = next_nonpreemptive_start(windows, first, end, start, length)
        finish = start + length
    for index in range(size):
        op = members[index]
        if not oven:
            if index > 0:
                if not shop.rules.setup_every_batch:
                    ready = max(ready_time(shop, times, op), shop.ops[op].pin, times.ops[op].not_before)
                    working = max(working, to_working_time(windows, first, end, ready))
                start = clock_start(windows, first, end, working)
            working += duration(shop.options, plan.choice[op], plan.sizes[shop.ops[op].lot])
            finish = clock_end(windows, first, end, working)
        times.ops[op].start, times.ops[op].end = start, finish

    cost = 0.0 if setup < 0 else shop.setup_costs[family] + machine.setup_rate * setup
    for index in range(size):
        op = members[index]
        timed = times.ops[op]
        _record(shop, times, op, finish if shop.rules.batch_availability else timed.end, setup, cost)
        timed.free, timed.machine, timed.head = finish, on, head
        timed.found_free, timed.found_state = state.free, _state_key(state)
        setup, cost = -1, 0.0


@inline
def _state_key(state: Array) -> int:
    return state.family * 4 + state.opening


@inline
def _leave(shop: ShopArrays, times: Times, op: int) -> None:
    """Put the operation's machine in the state in which its batch leaves it."""
    state = times.machines[times.ops[op].machine]
    state.free, state.family, state.opening = times.ops[op].free, shop.ops[op].family, NEEDS_SETUP


@kernel
def retime(shop: ShopArrays, plan: Plan, count: int, times: Times, begin: int) -> int:
    """Bring `times` up to date with the first `count` entries of the sequence.

    Nothing before the batch at position `begin` has changed. Returns how many operations are in the journal.
    """
    for on in range(len(shop.machines)):
        machine, state = shop.machines[on], times.machines[on]
        state.free, state.family, state.opening = machine.free, machine.family, machine.opening
    keep, members, logged = shop.rules.keep_batches, times.members, 0
    if keep:
        begin = 0
    for position in range(begin):
        _leave(shop, times, plan.sequence[position])

    while begin < count:
        end = _batch_end(shop, plan, times, begin, count)
        if keep:
            for position in range(begin, end):
                times.cursors[position] = plan.sequence[position]
        for stage in range(len(shop.line) if keep else 1):
            size = stale = 0
            for position in range(begin, end):
                op = plan.sequence[position]
                if keep:  # a member may have passed this machine already, or have a step of no length on it
                    last, op = shop.lots[shop.ops[op].lot].end, times.cursors[position]
                    if op == last or shop.options[plan.choice[op]].machine != shop.line[stage]:
                        continue
                    times.cursors[position] += 1
                members[size] = op
                size += 1
                stale |= times.ops[op].stale
            if size == 0:
                continue
            timed = times.ops[members[0]]
            state = times.machines[timed.machine]
            if stale or timed.found_free != state.free or timed.found_state != _state_key(state):
                _time_batch(shop, plan, times, members, size)
                for index in range(size):
                    times.retimed_ops[logged + index] = members[index]
                logged += size
            _leave(shop, times, members[size - 1])
        begin = end
    return logged


@inline
def invalidate_all(times: Times) -> None:
    """Make the next pass from position 0 a whole one, with no idle time."""
    for op in range(len(times.ops)):
        timed = times.ops[op]
        timed.stale, timed.not_before, timed.setup, timed.setup_cost = 1, 0, -1, 0.0
    times.setup_totals[0] = times.setup_totals[1] = 0.0
