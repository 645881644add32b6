"""The annealing loop: draw a move, time what it touched, and keep it or take it back."""

import math

from ....core.arrays import INF_TIME, LATE_ORDERS, MAKESPAN, TARDINESS, Array, Plan, ShopArrays, Times
from ....core.idle_insertion import insert_idle_time
from ....core.max_waits import retime_within_waits
from ....core.objective import PlanScore, is_better, score_order, sort_key, sum_scores
from ....core.operations import entry_end
from ....core.stability import count_moved, weigh_moved
from ....core.timetable import earliest_start, invalidate_all, retime
from ....jit.kernel import copy_into, inline, kernel, subkernel
from ....jit.rng import below, uniform
from .lot_moves import recut
from .moves import EARLIER, LATER, batch_around, exchange, relocate, shift_order
from .operator_selection import (
    ALONE,
    DISTANCE,
    DISTANCES,
    EXCHANGE,
    KIND,
    ON_CHAIN,
    OWN_WORK,
    RECUT,
    SCOPE,
    TARGET,
    UNSETTLED,
    WHOLE_ORDER,
    draw,
)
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
def _last_awaited(shop: ShopArrays, plan: Plan, times: Times, op: int) -> int:
    """Of the orders that an operation waits for, the operation that ends last; or -1."""
    found = -1
    for link in range(shop.ops[op].first_link, 0 if shop.rules.keep_batches else shop.ops[op].end_link):
        for number in range(shop.orders[shop.links[link]].first, shop.orders[shop.links[link]].end):
            last = shop.lots[number].end - 1
            if plan.sizes[number] and last >= shop.lots[number].first:
                found = last if found < 0 or times.ops[last].end > times.ops[found].end else found
    return found


@subkernel
def _trace_chain(shop: ShopArrays, plan: Plan, times: Times, space: Workspace) -> None:
    """Follow what an order's last operation waited for, back to the start."""
    state, index, op = space.state[0], _worst_order(shop, times, space.rng), -1
    state.chain_length = state.chain_age = 0
    for lot in range(shop.orders[index].first if index >= 0 else 0, shop.orders[index].end if index >= 0 else 0):
        last = shop.lots[lot].end - 1
        if plan.sizes[lot] and last >= shop.lots[lot].first and (op < 0 or times.ops[last].end > times.ops[op].end):
            op = last
    if op >= 0 and shop.rules.keep_batches:
        op = shop.lots[shop.ops[op].lot].first
    state.late_lot, blocks = shop.ops[op].lot if op >= 0 else -1, False
    while op >= 0:
        timed, position = times.ops[op], space.places[op] - 1
        machine_ready = timed.start if timed.head != op else timed.found_free + max(timed.setup, 0)
        queued = earliest_start(shop, plan, times, op) < machine_ready
        if queued or (not blocks and (shop.ops[op].end - shop.ops[op].first > 1 or timed.head != op)):
            space.chain[state.chain_length] = 2 * op
            state.chain_length += 1
        if blocks:
            space.chain[state.chain_length] = 2 * op + 1
            state.chain_length += 1
        blocks = queued
        if not queued:
            op = op - 1 if op > shop.lots[shop.ops[op].lot].first else _last_awaited(shop, plan, times, op)
            continue
        while position >= 0 and times.ops[plan.sequence[position]].machine != timed.machine:
            position -= 1
        op = plan.sequence[position] if position >= 0 else -1


@subkernel
def _plateau_term(shop: ShopArrays, times: Times, seconds: float) -> float:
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
def _energy(state: Array, found: PlanScore, guide: float) -> float:
    energy = state.guide_weight * guide + (state.overdue_step if found.overdue > 0 else 0.0)
    for part in range(7):
        energy += state.weights[part] * found[part]
    return energy


@subkernel
def _copy_plan(target: Plan, source: Plan, count: int) -> None:
    copy_into(target.sequence, source.sequence, count)
    copy_into(target.choice, source.choice, len(source.choice))
    copy_into(target.joins, source.joins, len(source.joins))
    copy_into(target.sizes, source.sizes, len(source.sizes))


@subkernel
def _commit_or_undo(
    shop: ShopArrays, plan: Plan, times: Times, space: Workspace, logged: int, whole: bool, keep: bool
) -> None:
    """Make the kept state the present one, or the other way about. Unless `whole`, only what the move touched."""
    state = space.state[0]
    source, target = (plan, space.kept) if keep else (space.kept, plan)
    source_ops, target_ops = (times.ops, space.kept_ops) if keep else (space.kept_ops, times.ops)
    source_orders, target_orders = (times.orders, space.kept_orders) if keep else (space.kept_orders, times.orders)
    state.count = state.kept_count = state.count if keep else state.kept_count
    if whole:
        _copy_plan(target, source, state.count)
        copy_into(target_ops, source_ops, len(source_ops))
        copy_into(target_orders, source_orders, len(source_orders))
        state.low, state.high, logged = 0, state.count, 0
    for position in range(state.low, state.high):
        op = target.sequence[position] = source.sequence[position]
        target.choice[op], target.joins[op], space.places[op] = source.choice[op], source.joins[op], position
    for index in range(logged):
        op = times.retimed_ops[index]
        order = shop.lots[shop.ops[op].lot].order
        target_ops[op], target_orders[order], target.joins[op] = source_ops[op], source_orders[order], source.joins[op]


@subkernel
def _propose(shop: ShopArrays, plan: Plan, times: Times, space: Workspace) -> tuple[bool, bool]:
    """Make a move. Returns whether it is one worth timing, and whether it recut an order."""
    state, rng = space.state[0], space.rng
    state.chain_age += 1
    if state.chain_age > _CHAIN_LIFE:
        _trace_chain(shop, plan, times, space)
    for dimension in range(4):
        state.drawn[dimension] = draw(space.operators, dimension, rng)
    target_kind, kind, scope = state.drawn[TARGET], state.drawn[KIND], state.drawn[SCOPE]
    op, direction = plan.sequence[below(rng, state.count)], EARLIER if uniform(rng) < 0.5 else LATER
    if target_kind == ON_CHAIN and state.chain_length:
        link = space.chain[below(rng, state.chain_length)]
        op, direction = link >> 1, LATER if link & 1 else EARLIER
    elif target_kind == OWN_WORK and state.late_lot >= 0:
        lot = shop.lots[state.late_lot]
        op, direction = lot.first + (0 if shop.rules.keep_batches else below(rng, lot.end - lot.first)), EARLIER
    elif target_kind == UNSETTLED:
        drawn = space.unsettled[below(rng, len(space.unsettled))]
        op = drawn if plan.sizes[shop.ops[drawn].lot] else op
    # The first range is one hop, and the others share the rest of the queue on a logarithmic scale.
    share = (state.drawn[DISTANCE] - uniform(rng)) / (DISTANCES - 1)
    hops = 1 if share <= 0 else int(2 * (state.queue_length / 2) ** share + 0.5)
    if kind == RECUT:
        return recut(shop, plan, space, shop.ops[op].lot), True
    if kind == EXCHANGE:
        return exchange(shop, plan, times, space, op, direction, hops, scope != ALONE), False
    if kind == WHOLE_ORDER:
        shift_order(shop, plan, times, space, op, direction, hops, scope)
        return True, False
    return relocate(shop, plan, times, space, op, direction, hops, kind, scope), False


@subkernel
def _keeps_links(shop: ShopArrays, plan: Plan, space: Workspace) -> bool:
    """Whether each entry that the move touched still follows the orders that it waits for."""
    for position in range(space.state[0].low, space.state[0].high if len(shop.links) else 0):
        entry = plan.sequence[position]
        for op in range(entry, entry_end(shop, entry)):
            for link in range(shop.ops[op].first_link, shop.ops[op].end_link):
                for number in range(shop.orders[shop.links[link]].first, shop.orders[shop.links[link]].end):
                    lot = shop.lots[number]
                    last = lot.first if shop.rules.keep_batches else lot.end - 1
                    if plan.sizes[number] and lot.first < lot.end and space.places[last] > position:
                        return False
    return True


@kernel
def anneal(
    shop: ShopArrays,
    plan: Plan,
    times: Times,
    space: Workspace,
    nodes: Array,
    waits: Array,
    repaired: PlanScore,
    moves: int,
    fresh: bool,
) -> bool:
    """Try this many moves, and say whether the best plan improved. A `fresh` plan is first timed as it stands.

    `nodes` is None unless the objective is cost, and `waits` unless the shop has a `max_wait`. That spares other
    shops their compiling.
    """
    state, improved = space.state[0], False
    for _ in range(moves + fresh):
        state.low, state.high, state.shifted = state.count, 0, 0
        totals = times.setup_totals[0], times.setup_totals[1], times.setup_totals[2]
        worthwhile, recuts = (True, True) if fresh else _propose(shop, plan, times, space)
        whole, logged, keep, credit, work = (
            recuts or shop.rules.idle_pays or shop.rules.whole_passes,
            0,
            False,
            0.0,
            _WORK_OF_A_MOVE,
        )
        if worthwhile and (recuts or (state.low < state.high and _keeps_links(shop, plan, space))):
            if whole:
                invalidate_all(times)
            for turn in range(1 + shop.rules.idle_pays):
                if nodes is not None and turn:
                    insert_idle_time(shop, plan, times, nodes, logged)
                begin = 0 if whole else batch_around(plan, state.count, state.low)[0]
                logged = retime(shop, plan, state.count, times, begin)
                if waits is not None:
                    retime_within_waits(shop, plan, times, waits, logged if shop.rules.max_waits else 0)
            for index in range(len(shop.orders) if whole else logged):
                op = 0 if whole else times.retimed_ops[index]
                lot = shop.lots[shop.ops[op].lot]
                if whole or op + 1 == lot.end or shop.orders[lot.order].waiting > 0:
                    score_order(shop, plan, times, index if whole else lot.order)

            found = sum_scores(shop, times, 0.0)
            energy = _energy(state, found, _plateau_term(shop, times, state.guide_seconds))
            limit = math.inf if fresh else state.energy - state.temperature * math.log(1 - uniform(space.rng))
            moved = 0.0 if recuts else max(0.0, state.moved - state.shifted)  # at least
            if energy + state.weights[5] * moved <= limit and state.weights[5] > 0:
                count_moved(shop, plan, state.count, space.queues, space.tails, space.parents)
                moved = weigh_moved(shop, plan, state.count, space.queues, space.tails, space.parents)
            energy += state.weights[5] * moved
            keep = energy <= limit
            work += logged + state.count // 4
            if keep:
                credit = min(abs(energy - state.energy), _MOST_CREDIT * state.temperature)
                state.energy, state.moved = energy, moved
                state.chain_age += _CHAIN_LIFE if recuts else 6
                found = PlanScore(found[0], found[1], found[2], found[3], found[4], float(moved), found.flow)
                its, best = sort_key(shop.rules, found, repaired), state.best_key
                if is_better(its, (best[0], best[1], best[2], best[3], best[4])):
                    for part in range(7):
                        state.best_key[min(part, 4)], state.best_score[part] = its[min(part, 4)], found[part]
                    _copy_plan(space.best, plan, state.count)
                    state.best_count, improved = state.count, True
        if not keep:
            times.setup_totals[0], times.setup_totals[1], times.setup_totals[2] = totals
        _commit_or_undo(shop, plan, times, space, logged, whole, keep)
        for dimension in range(0 if fresh else 4):
            space.operators[dimension, state.drawn[dimension]].credit += credit
            space.operators[dimension, state.drawn[dimension]].work += work
        fresh = False
    return improved
