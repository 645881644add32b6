"""From the objective to a deadline and a price of delay for the last operation of each lot."""

import math

from ....core.arrays import COST, INF_TIME, LATE_ORDERS, MAKESPAN, NO_TIME, Array, Plan, ShopArrays, Times
from ....core.objective import LEAST_HARD_WEIGHT
from ....core.operations import excess_wait
from ....jit.kernel import inline, subkernel
from ....jit.rng import uniform
from .graph import Graph, working

# In typical operations: the slack at which an order keeps half of its least price, and the lateness at which a late
# one keeps a quarter of its claim to be saved.
_HALF_SLACK, _LATENESS_IN_REACH = 4.0, 4.0
# For a missed pin, and for a wait that the timetable must shorten by delaying the step before, in orders delayed.
_PIN_PRICE, _WAIT_PRICE = 100.0, 2.0


@inline
def decay(ratio: float) -> float:
    """About exp(-ratio) for a ratio from 0 up, with a longer tail, and quicker."""
    share = 1.0 / (1.0 + 0.125 * ratio)
    share *= share
    share *= share
    return share * share


@inline
def _urgency(state: Array, lateness: float) -> float:
    """From `least_share` or less when an order is well on time, through a half at its due date, to 1."""
    tail = decay(abs(lateness) / state.due_softness)
    step = (1.0 if lateness > 0 else tail) / (1.0 + tail)
    return step + state.least_share * (1 - step) / (1 + max(0.0, -lateness) / (_HALF_SLACK * state.typical))


@subkernel
def set_targets(shop: ShopArrays, plan: Plan, times: Times, graph: Graph) -> None:
    """The plan has just been timed and scored."""
    state, rules, nodes = graph.state[0], shop.rules, graph.nodes
    makespan, shares = 0, 1e-9
    for outcome in times.orders:
        makespan = max(makespan, outcome.completion)
    for outcome in times.orders:
        shares += decay((makespan - outcome.completion) / state.due_softness)
    spare = -math.log(1 - uniform(graph.rng)) * state.slack_heat
    for index in range(len(shop.orders)):
        order, completion = shop.orders[index], times.orders[index].completion
        weight = max(order.weight, LEAST_HARD_WEIGHT if rules.hard_due else 1e-9)
        # What the order may lose in this sweep, in the objective's unit.
        allowance = -math.log(1 - uniform(graph.rng)) * state.slack_heat * state.unit_price
        for number in range(order.first, order.end):
            lot = shop.lots[number]
            if not plan.sizes[number] or lot.first == lot.end:
                continue
            node, end = nodes[lot.end - 1], times.ops[lot.end - 1].available
            lateness = float(node.end - working(shop, graph.queues[node.machine], min(order.due, INF_TIME)))
            is_late, slope, start = completion > order.due, weight / 3600, max(order.due, completion)
            price = _urgency(state, lateness) * decay((completion - end) / state.softness)
            if state.aim == MAKESPAN:
                price = decay((makespan - end) / state.due_softness) / shares + state.least_share / len(shop.orders)
                deadline = makespan + spare
            elif state.aim == LATE_ORDERS:
                reach = _LATENESS_IN_REACH * state.typical
                price *= weight / reach * (reach / (reach + max(0.0, lateness))) ** 2
                deadline = INF_TIME if is_late or allowance > weight else order.due
            else:
                if state.aim == COST:
                    slope, start = order.tardiness * plan.sizes[number], max(order.due, end)
                    price = _urgency(state, lateness)
                price, deadline = price * slope, start + allowance / max(slope, 1e-12)
            if rules.caution > 0 and state.aim == rules.objective != COST:
                # The expected value grows with the completion: see `objective`.
                slip = max(0, completion) + rules.least_slip
                chance = min(1.0, max(0.0, (completion + slip - order.due) / slip))
                expected = slope * chance * (2 - chance)
                if state.aim == LATE_ORDERS:
                    expected = weight * (2 - chance) / slip * (0 < chance < 1)
                price += rules.caution * (expected - price * (1 - state.least_share))
                if not is_late:
                    safe = max(completion, (order.due - rules.least_slip) / 2)
                    deadline = min(deadline, safe + allowance / max(rules.caution * expected, 0.1 * state.unit_price))
            if state.aim != rules.objective and rules.objective == LATE_ORDERS and not is_late:
                deadline = order.due  # ties are being broken
            if state.aim != rules.objective and rules.objective == MAKESPAN and not rules.hard_due:
                deadline = min(deadline, makespan)
            if rules.hard_due and state.aim == rules.objective and state.best_key[1] == 0:
                deadline = min(deadline, start)
            if completion <= graph.settled[index]:
                price = 0.0
            node.deadline = int(min(deadline, max(end, rules.horizon)))
            node.own_price += (1 - state.memory) * (price - node.own_price)
    for place in range(len(plan.sequence) if rules.max_waits else 0):
        op = plan.sequence[place]
        if shop.ops[op].max_wait != INF_TIME:
            excess = excess_wait(shop, times, op)
            nodes[op].extra_deadline = times.ops[op].available + max(0, -excess)
            nodes[op].extra_price = _WAIT_PRICE * state.unit_price * (excess > 0)
    for op in shop.pinned:
        if shop.ops[op].pin != NO_TIME and graph.precedence.waiting[op] >= 0:
            nodes[op].deadline = times.ops[op].available
            nodes[op].own_price = _PIN_PRICE * state.unit_price * (times.ops[op].start > shop.ops[op].pin)
