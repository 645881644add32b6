"""Inserting one lot into the planned work, on rough times. The timetable then scores the result."""

import math

import numpy as np

from ..core.arrays import Array, Plan, ShopArrays
from ..core.sequence import set_joins
from ..core.timetable import CAPACITY_SLACK, can_run, duration, load_of, setup_before
from ..core.working_time import clock_end, to_working_time
from ..jit.kernel import kernel, subkernel

_GAPS_IN_SIGHT = 32


def without_lot(shop: ShopArrays, plan: Plan, lot: int) -> tuple[Plan, Array, Array]:
    """A copy of the plan for `insert_lot`, its sequence less the lot, and by operation a label for its batch."""
    base, batches = plan.copy(), -1 - np.arange(len(shop.ops))
    stays = shop.ops["lot"][plan.sequence] != lot
    others = plan.sequence[stays]
    batches[others] = (plan.joins[plan.sequence] == 0).cumsum()[stays]
    set_joins(base.joins, others, batches)
    return base, others, batches


@subkernel
def _working(shop: ShopArrays, on: int, time: int) -> int:
    return to_working_time(shop.windows, shop.machines[on].first, shop.machines[on].end, time)


@subkernel
def _best_gap(
    shop: ShopArrays,
    plan: Plan,
    others: Array,
    timed: Array,
    op: int,
    ready: int,
    since: int,
    after: int,
    delay_weight: float,
) -> tuple[float, int, int, bool]:
    """On the operation's machine, past `since` and position `after`: a gap's cost, place, end and join."""
    option, family, keep = plan.choice[op], shop.ops[op].family, shop.rules.keep_batches
    on = shop.options[option].machine
    machine, work = shop.machines[on], duration(shop.options, option, plan.sizes[shop.ops[op].lot])
    there, room = _working(shop, on, ready), machine.capacity + CAPACITY_SLACK - load_of(shop, plan, op)
    # Of the batch ahead of the gap.
    its_family, start, free, load, behind = machine.family, 0, machine.free, 0.0, 0
    best, seen = (math.inf, 0, 0, False), 0
    for position in range(len(others) + 1):
        is_last, other = position == len(others), others[min(position, len(others) - 1)]
        if not (is_last or keep or timed[other].machine == on):
            continue
        opens = not plan.joins[other]
        if is_last or (opens and position >= after and timed[other].free > since):
            joins = behind > after and (machine.mixes != 0 or its_family == family)
            joins &= load <= room if machine.capacity > 0 else keep or shop.rules.setup_every_batch
            freed = _working(shop, on, free)
            if joins and machine.capacity > 0:
                began = _working(shop, on, start)
                end = max(there, began) + max(work, freed - began)
                push = end - freed
            else:
                end = (
                    max(there, freed + (0 if joins else max(0, setup_before(shop, option, its_family, family)))) + work
                )
                setup = max(0, setup_before(shop, plan.choice[other], family, shop.ops[other].family))
                push = 0 if is_last else max(0, end + setup - _working(shop, on, timed[other].start))
            end, seen = clock_end(shop.windows, machine.first, machine.end, end), seen + 1
            if end + delay_weight * push < best[0]:
                best = end + delay_weight * push, max(after, behind), end, joins
            if seen == _GAPS_IN_SIGHT:
                break
        if opens:
            its_family, start, free, load = shop.ops[other].family, timed[other].start, timed[other].free, 0.0
        load, behind = load + load_of(shop, plan, other), position + 1
    return best


@kernel
def insert_lot(
    shop: ShopArrays, plan: Plan, others: Array, timed: Array, lot: int, since: int, delay_weight: float
) -> int:
    """Make the plan's sequence `others` with the lot among them, behind all that ends by `since`. Returns its end.

    Each step takes the machine and the gap where its own end, plus `delay_weight` times the delay to the work behind
    it, is least. That favours idle time, runs of its family and loads with room.
    """
    taken, entries, ready = 0, len(plan.sequence) - len(others), max(0, shop.lots[lot].ready)
    for step in range(entries):
        op = shop.lots[lot].first + step
        chosen, best = plan.choice[op], (math.inf, 0, 0, False)
        for option in range(shop.ops[op].first, shop.ops[op].end):
            if can_run(shop, plan, op, option):
                plan.choice[op] = option
                gap = _best_gap(shop, plan, others, timed, op, ready, ready if step else since, taken, delay_weight)
                if gap[0] < best[0]:
                    chosen, best = option, gap
        for position in range(taken, best[1]):
            plan.sequence[position + step] = others[position]
        _, taken, ready, plan.joins[op] = best
        plan.sequence[taken + step], plan.choice[op] = op, chosen
    for position in range(taken, len(others)):
        plan.sequence[position + entries] = others[position]
    return ready
