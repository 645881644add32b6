"""The annealing walk: draw a move, time what it touched, and keep it or take it back."""

import math

from ...core.arrays import INF_TIME, LATE_ORDERS, MAKESPAN, TARDINESS, Array, Plan, ShopArrays, Times
from ...core.idle_insertion import insert_idle_time
from ...core.objective import PlanScore, is_better, score_order, sort_key, sum_scores
from ...core.stability import count_moved
from ...core.timetable import invalidate_all, ready_time, retime
from ...jit.kernel import copy_into, inline, kernel, subkernel
from ...jit.rng import below, uniform
from .menu import (
    AIM,
    ALONE,
    EXCHANGE,
    GRIP,
    KIND,
    ON_CHAIN,
    OWN_WORK,
    RANGE,
    RANGES,
    RECUT,
    UNSETTLED,
    WHOLE_ORDER,
    draw,
)
from .moves import EARLIER, LATER, batch_around, exchange, relocate, shift_order
from .recutting import recut
from .workspace import Workspace

_CHAIN_LIFE = 24
# In operations timed.
_WORK_OF_A_MOVE = 10
# In temperatures, so that one lucky move does not set the odds.
_MOST_CREDIT = 10


@subkernel
def _worst_order(shop: ShopArrays, times: Times, rng: Array) -> int:
    """The last order under makespan; otherwise a late one at random, or -1."""
    found, latest, late = -1, -INF_TIME, 0
    for index in range(len(shop.orders)):
        completion = times.orders[index].completion
        if completion > shop.orders[index].due and (shop.rules.hard_due or shop.rules.objective != MAKESPAN):
            late += 1
            found = index if below(rng, late) == 0 else found
        elif late == 0 and completion > latest and shop.rules.objective == MAKESPAN:
            found, latest = index, completion
    return found


@subkernel
def _trace_chain(shop: ShopArrays, plan: Plan, times: Times, space: Workspace) -> None:
    """Follow what an order's last operation waited for, back to the start."""
    walk, index, op = space.walk[0], _worst_order(shop, times, space.rng), -1
    walk.chain_length = walk.chain_age = 0
    for lot in range(shop.orders[index].first if index >= 0 else 0, shop.orders[index].end if index >= 0 else 0):
        last = shop.lots[lot].end - 1
        if plan.sizes[lot] and last >= shop.lots[lot].first and (op < 0 or times.ops[last].end > times.ops[op].end):
            op = last
    if op >= 0 and shop.rules.keep_batches:
        op = shop.lots[shop.ops[op].lot].first
    walk.late_lot, blocks = shop.ops[op].lot if op >= 0 else -1, False
    while op >= 0:
        timed, position = times.ops[op], space.places[op] - 1
        machine_ready = timed.start if timed.head != op else timed.found_free + max(timed.setup, 0)
        queued = ready_time(shop, times, op) < machine_ready
        if queued or (not blocks and (shop.ops[op].end - shop.ops[op].first > 1 or timed.head != op)):
            space.chain[walk.chain_length] = 2 * op
            walk.chain_length += 1
        if blocks:
            space.chain[walk.chain_length] = 2 * op + 1
            walk.chain_length += 1
        blocks = queued
        if not queued:
            op = op - 1 if op > shop.lots[shop.ops[op].lot].first else -1
            continue
        while position >= 0 and times.ops[plan.sequence[position]].machine != timed.machine:
            position -= 1
        op = plan.sequence[position] if position >= 0 else -1


@subkernel
def _guide(shop: ShopArrays, times: Times, seconds: float) -> float:
    """A slope across the plateaus where most moves leave the value as it is."""
    guide = 0.0
    if shop.rules.objective == LATE_ORDERS:
        for index in range(len(shop.orders)):
            late = times.orders[index].completion - shop.orders[index].due
            if late > 0:
                guide += shop.orders[index].weight * late / (late + seconds)
    elif shop.rules.objective == TARDINESS:
        for index in range(len(shop.orders)):
            slack = max(0, shop.orders[index].due - times.orders[index].completion)
            guide += shop.orders[index].weight * seconds / (slack + seconds)
        guide *= seconds / 3600
    elif shop.rules.objective == MAKESPAN:
        for machine in range(len(shop.machines)):
            guide += float(times.machines[machine].free) ** 2
        guide = math.sqrt(guide / len(shop.machines))
    return guide


@inline
def _energy(walk: Array, found: PlanScore, guide: float) -> float:
    energy = walk.guide_weight * guide + (walk.overdue_step if found.overdue > 0 else 0.0)
    for part in range(7):
        energy += walk.weights[part] * found[part]
    return energy


@subkernel
def _copy_plan(target: Plan, source: Plan, count: int) -> None:
    copy_into(target.sequence, source.sequence, count)
    copy_into(target.choice, source.choice, len(source.choice))
    copy_into(target.joins, source.joins, len(source.joins))
    copy_into(target.sizes, source.sizes, len(source.sizes))


@subkernel
def _conclude(
    shop: ShopArrays, plan: Plan, times: Times, space: Workspace, logged: int, whole: bool, keep: bool
) -> None:
    """Make the kept state the present one, or the other way about. Unless `whole`, only what the move touched."""
    walk = space.walk[0]
    source, target = (plan, space.kept) if keep else (space.kept, plan)
    source_ops, target_ops = (times.ops, space.kept_ops) if keep else (space.kept_ops, times.ops)
    source_orders, target_orders = (times.orders, space.kept_orders) if keep else (space.kept_orders, times.orders)
    walk.count = walk.kept_count = walk.count if keep else walk.kept_count
    if whole:
        _copy_plan(target, source, walk.count)
        copy_into(target_ops, source_ops, len(source_ops))
        copy_into(target_orders, source_orders, len(source_orders))
        walk.low, walk.high, logged = 0, walk.count, 0
    for position in range(walk.low, walk.high):
        op = target.sequence[position] = source.sequence[position]
        target.choice[op], target.joins[op], space.places[op] = source.choice[op], source.joins[op], position
    for index in range(logged):
        op = times.retimed_ops[index]
        order = shop.lots[shop.ops[op].lot].order
        target_ops[op], target_orders[order], target.joins[op] = source_ops[op], source_orders[order], source.joins[op]


@subkernel
def _propose(shop: ShopArrays, plan: Plan, times: Times, space: Workspace) -> tuple[bool, bool]:
    """Make a move. Returns whether it is one worth timing, and whether it recut an order."""
    walk, rng = space.walk[0], space.rng
    walk.chain_age += 1
    if walk.chain_age > _CHAIN_LIFE:
        _trace_chain(shop, plan, times, space)
    for course in range(4):
        walk.drawn[course] = draw(space.menu, course, rng)
    aim, kind, grip = walk.drawn[AIM], walk.drawn[KIND], walk.drawn[GRIP]
    op, direction = plan.sequence[below(rng, walk.count)], EARLIER if uniform(rng) < 0.5 else LATER
    if aim == ON_CHAIN and walk.chain_length:
        link = space.chain[below(rng, walk.chain_length)]
        op, direction = link >> 1, LATER if link & 1 else EARLIER
    elif aim == OWN_WORK and walk.late_lot >= 0:
        lot = shop.lots[walk.late_lot]
        op, direction = lot.first + (0 if shop.rules.keep_batches else below(rng, lot.end - lot.first)), EARLIER
    elif aim == UNSETTLED:
        drawn = space.unsettled[below(rng, len(space.unsettled))]
        op = drawn if plan.sizes[shop.ops[drawn].lot] else op
    # The first range is one hop, and the others share the rest of the queue on a logarithmic scale.
    share = (walk.drawn[RANGE] - uniform(rng)) / (RANGES - 1)
    hops = 1 if share <= 0 else int(2 * (walk.queue_length / 2) ** share + 0.5)
    if kind == RECUT:
        return recut(shop, plan, space, shop.ops[op].lot), True
    if kind == EXCHANGE:
        return exchange(shop, plan, times, space, op, direction, hops, grip != ALONE), False
    if kind == WHOLE_ORDER:
        shift_order(shop, plan, times, space, op, direction, hops, grip)
        return True, False
    return relocate(shop, plan, times, space, op, direction, hops, kind, grip), False


@kernel
def anneal(
    shop: ShopArrays,
    plan: Plan,
    times: Times,
    space: Workspace,
    nodes: Array,
    repaired: PlanScore,
    moves: int,
    fresh: bool,
) -> bool:
    """Try this many moves, and say whether the best plan improved. A `fresh` plan is first timed as it stands.

    `nodes` is None unless the objective is cost, which spares other shops the compiling of idle time.
    """
    walk, improved = space.walk[0], False
    for _ in range(moves + fresh):
        walk.low, walk.high, walk.shifted = walk.count, 0, 0
        setup_seconds, setup_cost = times.setup_totals[0], times.setup_totals[1]
        worthwhile, recuts = (True, True) if fresh else _propose(shop, plan, times, space)
        whole, logged, keep, credit, work = recuts or shop.rules.idle_pays, 0, False, 0.0, _WORK_OF_A_MOVE
        if worthwhile and (whole or walk.low < walk.high):
            if whole:
                invalidate_all(times)
            for turn in range(1 + shop.rules.idle_pays):
                if nodes is not None and turn:
                    insert_idle_time(shop, plan, times, nodes, logged)
                begin = 0 if whole else batch_around(plan, walk.count, walk.low)[0]
                logged = retime(shop, plan, walk.count, times, begin)
            for index in range(len(shop.orders) if whole else logged):
                op = 0 if whole else times.retimed_ops[index]
                lot = shop.lots[shop.ops[op].lot]
                if whole or op + 1 == lot.end or shop.orders[lot.order].waiting > 0:
                    score_order(shop, plan, times, index if whole else lot.order)

            found = sum_scores(shop, times, 0)
            energy = _energy(walk, found, _guide(shop, times, walk.guide_seconds))
            limit = math.inf if fresh else walk.energy - walk.temperature * math.log(1 - uniform(space.rng))
            moved = 0 if recuts else max(0, walk.moved - walk.shifted)  # at least
            if energy + walk.weights[5] * moved <= limit and walk.weights[5] > 0:
                moved = count_moved(shop, plan, walk.count, space.queues, space.tails, space.parents)
            energy += walk.weights[5] * moved
            keep = energy <= limit
            work += logged + walk.count // 4
            if keep:
                credit = min(abs(energy - walk.energy), _MOST_CREDIT * walk.temperature)
                walk.energy, walk.moved = energy, moved
                walk.chain_age += _CHAIN_LIFE if recuts else 6
                found = PlanScore(found[0], found[1], found[2], found[3], found[4], float(moved), found.flow)
                its, best = sort_key(shop.rules, found, repaired), walk.best_rank
                if is_better(its, (best[0], best[1], best[2], best[3], best[4])):
                    for part in range(7):
                        walk.best_rank[min(part, 4)], walk.best_tally[part] = its[min(part, 4)], found[part]
                    _copy_plan(space.best, plan, walk.count)
                    walk.best_count, improved = walk.count, True
        if not keep:
            times.setup_totals[0], times.setup_totals[1] = setup_seconds, setup_cost
        _conclude(shop, plan, times, space, logged, whole, keep)
        for course in range(0 if fresh else 4):
            space.menu[course, walk.drawn[course]].credit += credit
            space.menu[course, walk.drawn[course]].work += work
        fresh = False
    return improved
