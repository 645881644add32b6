"""Sweep after sweep, keeping the best plan."""

from typing import NamedTuple

from ....core.arrays import Array, Plan, ShopArrays, Times
from ....core.objective import PlanScore, is_better, score_plan, sort_key
from ....core.stability import count_moved
from ....jit.kernel import copy_into, kernel, subkernel
from ...annealing import allowed_rise
from .backward import backward_pass
from .forward import begin_pass, forward_pass
from .graph import Graph, load_plan
from .targets import set_targets

# A cycle's heat rises by the first factor if its result is taken, and else falls by the second.
_HOTTER, _COOLER, _MOST_CYCLE_HEAT = 1.1, 0.985, 5.0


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


@subkernel
def _copy(target: Plan, source: Plan) -> None:
    copy_into(target.sequence, source.sequence, len(source.sequence))
    copy_into(target.choice, source.choice, len(source.choice))
    copy_into(target.joins, source.joins, len(source.joins))


@subkernel
def _cycle(shop: ShopArrays, plan: Plan, graph: Graph, base: Plan, is_sound: bool) -> None:
    """Thermal cycling: heat the base plan, cool it, and take the result as the base by Metropolis' rule."""
    state = graph.state[0]
    phase = state.sweeps % state.cycle_length
    state.slack_heat = state.typical * state.cycle_heat * max(0.0, 1 - 1.1 * phase / state.cycle_length)
    if phase > 0:
        return
    if is_sound and state.value <= state.base_value + allowed_rise(state.cycle_tolerance, graph.rng):
        state.base_value, state.cycle_heat = state.value, min(_MOST_CYCLE_HEAT, state.cycle_heat * _HOTTER)
        _copy(base, plan)
    else:
        state.cycle_heat *= _COOLER
        load_plan(shop, graph, base)


@kernel
def sweep(
    shop: ShopArrays,
    plan: Plan,
    best: Plan,
    base: Plan,
    times: Times,
    graph: Graph,
    counter: MoveCounter,
    repaired: PlanScore,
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
            _copy(best, plan)
            improved, state.best_sweep = True, state.sweeps
        if state.cycle_length:
            _cycle(shop, plan, graph, base, key[0] <= old[0] and key[1] <= old[1])
    return improved
