"""Idle time under `cost`, quickly enough for every trial of the annealing.

A lot may be anchored: its last operation then ends no sooner than its due date, even if that makes others late. The
walk decides which are. All else is put off as far as it can be without making any lot later. That is a valid
timetable, so the engine's exact choice of idle time for the same queues costs no more.
"""

import numpy as np

from ...core.arrays import INF_TIME, NO_TIME, ShopArrays
from ...core.working_time import clock_end, clock_start, to_working_time
from ...jit.kernel import inline, subkernel
from .graph import Graph


@inline
def flip_anchor(shop: ShopArrays, graph: Graph, op: int) -> None:
    node = graph.nodes[op]
    node.hold = shop.orders[shop.lots[node.lot].order].due if node.hold == NO_TIME else NO_TIME


@subkernel
def earliness_and_waiting(shop: ShopArrays, graph: Graph, pauses: bool) -> float:
    """What they cost when all is put off. Each operation's `tail` becomes its start, and `claim` its set-up's."""
    nodes, count, cost = graph.nodes, len(graph.order), 0.0
    for place in range(count - 1, -1, -1):
        op = graph.order[np.uint64(place)]
        node = nodes[op]
        if node.ahead == op:
            continue
        lot = shop.lots[node.lot]
        order = shop.orders[lot.order]
        finish = nodes[node.behind].claim if node.behind < count else INF_TIME
        if node.after < count:
            finish = min(finish, nodes[node.after].tail)
        elif order.waiting > 0 and (order.earliness == 0 or order.due == INF_TIME):
            finish = node.end
        else:
            finish = min(finish, order.due)
        finish = node.end if shop.ops[op].pin != NO_TIME else max(finish, node.end)
        node.tail = finish - node.work
        node.claim = node.tail - node.setup
        if pauses:
            machine = shop.machines[node.machine - count]
            working = to_working_time(shop.windows, machine.first, machine.end, finish)
            finish = clock_end(shop.windows, machine.first, machine.end, working)
            node.claim = node.tail = clock_start(shop.windows, machine.first, machine.end, working - node.work)
            if node.setup:
                node.claim = clock_start(shop.windows, machine.first, machine.end, working - node.work - node.setup)
        if node.after < count:
            rate = order.waiting * (nodes[node.after].tail - finish)
        else:
            rate = order.earliness * (order.due - finish) if finish < order.due < INF_TIME else 0.0
        if node.before >= count and lot.previous_end != NO_TIME:
            rate += order.waiting * (node.tail - lot.previous_end)
        cost += rate * graph.sizes[node.lot]
    return cost
