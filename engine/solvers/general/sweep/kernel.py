"""Sweep after sweep, keeping the best plan."""

from typing import NamedTuple

from ....core.arrays import Array, Plan, ShopArrays, Times
from ....core.objective import PlanScore, is_better, score_plan, sort_key
from ....core.stability import count_moved
from ....jit.kernel import copy_into, kernel, subkernel
from .backward import backward_pass
from .forward import begin_pass, forward_pass
from .graph import Graph
from .targets import set_targets


class MoveCounter(NamedTuple):
    """The scratch space of `count_moved`."""

    queues: Array
    tails: Array
    parents: Array


@subkernel
def _mark_moved(shop: ShopArrays, plan: Plan, graph: Graph, counter: MoveCounter) -> float:
    """Flag the moved operations, and return their weight."""
    count_moved(shop, plan, len(plan.sequence), counter.queues, counter.tails, counter.parents)
    weight = 0.0
    for op in plan.sequence:
        graph.nodes[op].moved = shop.ops[op].was_on >= 0
    for on in range(len(counter.queues)):
        length = counter.queues[on, 1]
        op = counter.tails[counter.queues[on, 0] + length - 1] if length else -1
        while op >= 0:
            graph.nodes[op].moved, op = 0, counter.parents[op]
    for op in plan.sequence:
        weight += shop.ops[op].move_weight * graph.nodes[op].moved
    return weight


@kernel
def sweep(
    shop: ShopArrays,
    plan: Plan,
    times: Times,
    graph: Graph,
    counter: MoveCounter,
    repaired: PlanScore,
    best: Plan,
    batches: int,
) -> bool:
    """Go on for this many batches, and say whether the best plan has improved."""
    state, improved, count = graph.state[0], False, len(plan.sequence)
    while batches > 0:
        if state.turn == count:
            set_targets(shop, plan, times, graph)
            backward_pass(shop, times, graph, count)
        if not 0 <= state.turn < count:
            state.is_priced = state.turn == count
            begin_pass(shop, plan, times, graph)
        batches = forward_pass(shop, plan, times, graph, batches)
        if state.turn < count:
            break
        found = score_plan(shop, plan, times, _mark_moved(shop, plan, graph, counter) if state.move_price > 0 else 0.0)
        key, old = sort_key(shop.rules, found, repaired), state.best_key
        state.sweeps, state.value = state.sweeps + 1, key[2]
        if is_better(key, (old[0], old[1], old[2], old[3], old[4])):
            old[0], old[1], old[2], old[3], old[4] = key
            copy_into(best.sequence, plan.sequence, count)
            copy_into(best.choice, plan.choice, len(plan.choice))
            copy_into(best.joins, plan.joins, len(plan.joins))
            improved, state.best_sweep = True, state.sweeps
    return improved
