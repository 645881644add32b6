"""Keeping `max_wait` by starting earlier steps later.

When an operation starts too long after its previous step, that step is given idle time, and all that was committed
since is timed again. That can break waits that were kept, which are then mended in the same way. Where the queues allow
no answer, the delays are taken back and the wait stays missed, which counts in the score's `breach`.
"""

import numpy as np

from ..jit.kernel import inline, kernel, subkernel
from .arrays import INF_TIME, Array, Plan, ShopArrays, Times
from .joint_hours import hours_of, next_stretch, work_backwards
from .operations import duration, excess_wait, is_instant
from .timetable import commit_batch, reset_frontier, undo_batches

WAIT = np.dtype(
    [
        ("enforced", "i8"),  # whether its wait has been kept, so that later delays must keep it too
        ("not_before", "i8"),  # as it was before the present attempt
    ]
)
# For one wait. A week of three shifts a day has 21 chances for two calendars to meet.
_MOST_REWINDS = 48
# For one plan, in operations timed again: so many for each of its own, and so many more.
_EFFORT_PER_OPERATION, _LEAST_EFFORT = 100, 100_000


def new_waits(shop: ShopArrays) -> Array:
    """Scratch space for `keep_max_waits`."""
    return np.zeros(len(shop.ops) + 1, WAIT)


@inline
def usual_effort(shop: ShopArrays) -> int:
    return _LEAST_EFFORT + _EFFORT_PER_OPERATION * len(shop.ops)


@inline
def _batch_size(times: Times, first: int, turn: int) -> int:
    end = first + 1
    while end < turn and times.ops[times.retimed_ops[end]].head == times.retimed_ops[first]:
        end += 1
    return end - first


@subkernel
def _start_to_end_from(shop: ShopArrays, plan: Plan, times: Times, op: int, time: int, turn: int) -> int:
    """The first start of a committed operation that makes its lot available no sooner than this time."""
    timed = times.ops[op]
    if shop.machines[timed.machine].capacity > 0 or is_instant(shop.options, plan.choice[op]):
        return time - (timed.end - timed.start)
    work, place = 0, timed.turn
    while place == timed.turn or (shop.rules.batch_availability and place < turn):
        member = times.retimed_ops[place]
        if times.ops[member].head != timed.head:
            break
        work += duration(shop.options, plan.choice[member], plan.sizes[shop.ops[member].lot])
        place += 1
    hours = hours_of(shop, shop.resources, timed.machine, timed.crew, timed.tool)
    return work_backwards(shop.windows, hours, next_stretch(shop.windows, hours, time - 1)[0] + 1, work)


@subkernel
def _delay_route(
    shop: ShopArrays, plan: Plan, times: Times, waits: Array, op: int, saved_from: int, turn: int
) -> tuple[int, int]:
    """Delay the steps before a late one as far back as their waits tie them together.

    Returns the place from which to time again, or -1 if none can be delayed, and from where `waits` now has the old
    idle time.
    """
    first, start, back_to = shop.lots[shop.ops[op].lot].first, times.ops[op].start, -1
    while op > first and start - shop.ops[op].max_wait > times.ops[op - 1].available:
        timed = times.ops[op - 1]
        if timed.turn >= turn or times.retimed_ops[timed.turn] != op - 1:
            break
        back_to = times.ops[timed.head].turn
        while saved_from > back_to:
            saved_from -= 1
            waits[times.retimed_ops[saved_from]].not_before = times.ops[times.retimed_ops[saved_from]].not_before
        start = timed.not_before = max(
            timed.start + 1, _start_to_end_from(shop, plan, times, op - 1, start - shop.ops[op].max_wait, turn)
        )
        op -= 1
    return back_to, saved_from


@subkernel
def _keep_wait(shop: ShopArrays, plan: Plan, times: Times, waits: Array, op: int, turn: int, effort: int) -> int:
    """Mend this operation's wait, or leave all as it is. Returns the effort that is left."""
    journal, committed, saved_from, late, gives_up = times.retimed_ops, turn, turn, op, False
    excess, start = excess_wait(shop, times, op), times.ops[op].start
    for rewinds in range(_MOST_REWINDS + 1):
        back_to = -1
        if not gives_up and rewinds < _MOST_REWINDS and effort > 0:
            back_to, saved_from = _delay_route(shop, plan, times, waits, late, saved_from, turn)
        gives_up = back_to < 0
        if gives_up:
            back_to, waits[op].enforced = min(saved_from, committed), 0
            for place in range(saved_from, turn):
                times.ops[journal[place]].not_before = waits[journal[place]].not_before
        undo_batches(shop, plan, times, committed, back_to)
        committed, late, misses_pin = back_to, -1, False
        while committed < turn and (gives_up or (late < 0 and not misses_pin)):
            first, size, pins_met = committed, _batch_size(times, committed, turn), 0
            for place in range(first, first + size):
                pins_met += times.ops[journal[place]].start == shop.ops[journal[place]].pin
            committed = commit_batch(shop, plan, times, journal[first:], size, first)
            for place in range(first, committed):
                member = journal[place]
                pins_met -= times.ops[member].start == shop.ops[member].pin
                if late < 0 and waits[member].enforced and excess_wait(shop, times, member) > 0:
                    late = member
            misses_pin = pins_met > 0
        effort -= committed - back_to
        if gives_up or (late < 0 and not misses_pin):
            break
        gives_up = misses_pin
        if late == op:
            # Moving as far as the step before it did means that it queues behind that step's own successors.
            gives_up |= excess_wait(shop, times, op) == excess == times.ops[op].start - start
            excess, start = excess_wait(shop, times, op), times.ops[op].start
    return effort


@subkernel
def keep_max_waits(shop: ShopArrays, plan: Plan, times: Times, waits: Array, first: int, turn: int, effort: int) -> int:
    """After committing the operations from place `first` up to `turn`, delay what they need delayed.

    Any committed operation may get later times. `effort` bounds the operations that are timed again over a whole plan:
    start with `usual_effort`, and pass on what is returned.
    """
    for place in range(first, turn):
        waits[times.retimed_ops[place]].enforced = 0
    for place in range(first, turn):
        op = times.retimed_ops[place]
        waits[op].enforced = shop.ops[op].max_wait != INF_TIME
        if excess_wait(shop, times, op) > 0:
            effort = _keep_wait(shop, plan, times, waits, op, turn, effort)
    return effort


@kernel
def retime_within_waits(shop: ShopArrays, plan: Plan, times: Times, waits: Array, count: int) -> None:
    """After a whole pass of `retime` over `count` operations, time them again so that their waits are kept."""
    is_needed = False
    for place in range(count):
        is_needed |= excess_wait(shop, times, times.retimed_ops[place]) > 0
    if not is_needed:
        return
    reset_frontier(shop, times)
    turn, effort = 0, usual_effort(shop)
    while turn < count:
        first = turn
        turn = commit_batch(shop, plan, times, times.retimed_ops[first:], _batch_size(times, first, count), first)
        effort = keep_max_waits(shop, plan, times, waits, first, turn, effort)
