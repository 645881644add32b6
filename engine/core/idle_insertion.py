"""Idle time under `cost`: how long to delay each operation, given the queues.

The costs are convex and piecewise linear in the delays, so this is the dual of a minimum-cost flow. An operation that
gains from starting later sends that gain along tight constraints to operations that would lose. Where it reaches none,
all that it reaches move later together. That is exact for machines that are always open. With closed time, links or
tools the delays are targets, which a backward pass makes feasible.
"""

import math

import numpy as np

from ..jit.kernel import inline, kernel, subkernel
from .arrays import CONTINUES_WITHOUT_GAP, INF_TIME, NO_TIME, Array, Plan, Resources, ShopArrays, Times
from .joint_hours import hours_of, work_backwards
from .operations import duration, is_instant
from .working_time import clock_start, last_nonpreemptive_start, to_working_time

ROUTE, QUEUE = range(2)
NODE = np.dtype(
    [
        ("next", "i8", (2,)),  # along its route and its queue, or -1
        ("previous", "i8", (2,)),
        ("slack", "i8", (2,)),  # to the next, before any delay
        ("flow", "f8", (2,)),
        ("rigid", "i8"),  # whether the next in the queue moves with it, as one batch
        ("work", "i8"),
        ("delay", "i8"),
        ("limit", "i8"),
        ("gain", "f8"),  # from a second's more delay, less what it has sent on
        ("kink", "i8", (2,)),  # the delays at which earliness ends and tardiness begins
        ("drop", "f8", (2,)),  # what the gain falls by there
        ("needed_by", "i8"),  # the latest end that keeps to the next user of its tool, and to linked orders
        ("visit", "i8"),
        ("parent", "i8"),
        ("via", "i8"),  # the kind of link from the parent, plus 2 where it was followed backwards
    ]
)
_TINY = 1e-13


def new_nodes(shop: ShopArrays) -> Array:
    """Scratch space for `insert_idle_time`."""
    return np.zeros(len(shop.ops) + len(shop.machines), NODE)


@subkernel
def _link(shop: ShopArrays, plan: Plan, times: Times, nodes: Array, timed_count: int) -> None:
    spare = len(shop.ops)  # one more node for each machine remembers the last operation on it
    for machine in range(len(shop.machines)):
        nodes[spare + machine].parent = -1
    for index in range(timed_count):
        op = times.retimed_ops[index]
        node, timed, lot = nodes[op], times.ops[op], shop.lots[shop.ops[op].lot]
        order, units, machine = shop.orders[lot.order], plan.sizes[shop.ops[op].lot], shop.machines[timed.machine]
        oven = machine.capacity > 0
        is_rigid = oven or is_instant(shop.options, plan.choice[op])
        node.work = timed.end - timed.start if is_rigid else duration(shop.options, plan.choice[op], units)
        node.needed_by = INF_TIME
        node.rigid = node.delay = node.visit = 0
        node.limit = 0 if shop.ops[op].pin != NO_TIME else max(0, shop.rules.horizon - timed.free)
        for kind in range(2):
            node.next[kind], node.previous[kind], node.flow[kind], node.kink[kind] = -1, -1, 0.0, INF_TIME

        start, before = timed.end - node.work, -1
        if timed.found_state >= 0:
            before, nodes[spare + timed.machine].parent = nodes[spare + timed.machine].parent, op
        if before >= 0:
            together = timed.head != op and (oven or shop.rules.setup_every_batch)
            node.previous[QUEUE], nodes[before].next[QUEUE], nodes[before].rigid = before, op, together
            nodes[before].slack[QUEUE] = 0 if together else start - max(timed.setup, 0) - times.ops[before].end
        elif machine.opening == CONTINUES_WITHOUT_GAP and timed.setup < 0:
            node.limit = 0
        if op > lot.first:
            node.previous[ROUTE], nodes[op - 1].next[ROUTE] = op - 1, op
            nodes[op - 1].slack[ROUTE] = start - times.ops[op - 1].available - shop.ops[op].min_wait

        waits = op > lot.first or lot.previous_end != NO_TIME
        node.gain = order.waiting * units * (int(op + 1 < lot.end) - int(waits))
        if op + 1 == lot.end and order.due != INF_TIME:
            node.kink[0] = order.due - (timed.available if lot.trailing else timed.end)
            node.kink[1] = order.due - timed.available
            node.drop[0], node.drop[1] = order.earliness * units, order.tardiness * units
            node.gain += node.drop[0] * (node.kink[0] > 0) - node.drop[1] * (node.kink[1] <= 0)
            if shop.rules.hard_due:
                node.limit = max(0, min(node.limit, node.kink[1]))
        if node.limit == 0:
            node.gain = -math.inf


@inline
def _gap(nodes: Array, op: int, kind: int) -> int:
    return nodes[op].slack[kind] + nodes[nodes[op].next[kind]].delay - nodes[op].delay


@subkernel
def _send(nodes: Array, source: int, sink: int) -> None:
    """Move as much gain as the path that the search found can carry."""
    amount, op = min(nodes[source].gain, -nodes[sink].gain), sink
    while op != source:
        via = nodes[op].via
        if via >= 2 and not (via == 2 + QUEUE and nodes[op].rigid):
            amount = min(amount, nodes[op].flow[via - 2])
        op = nodes[op].parent
    nodes[source].gain -= amount
    nodes[sink].gain += amount
    op = sink
    while op != source:
        via, parent = nodes[op].via, nodes[op].parent
        if via >= 2:
            nodes[op].flow[via - 2] -= amount
        else:
            nodes[parent].flow[via] += amount
        op = parent


@subkernel
def _push(nodes: Array, reached: Array, count: int, visit: int) -> None:
    """Delay all that was reached, until a cost changes or it meets other work."""
    step = INF_TIME
    for index in range(count):
        node = nodes[reached[index]]
        step = min(step, node.limit - node.delay)
        for kind in range(2):
            if node.kink[kind] > node.delay:
                step = min(step, node.kink[kind] - node.delay)
            if node.next[kind] >= 0 and nodes[node.next[kind]].visit != visit:
                step = min(step, _gap(nodes, reached[index], kind))
    for index in range(count):
        node = nodes[reached[index]]
        node.delay += step
        for kind in range(2):
            if node.kink[kind] == node.delay:
                node.gain -= node.drop[kind]
        if node.delay == node.limit:
            node.gain = -math.inf


@subkernel
def _settle(nodes: Array, reached: Array, source: int, visit: int) -> None:
    """One step towards using up the source's gain."""
    reached[0], nodes[source].visit = source, visit
    index, count = 0, 1
    while index < count:
        op = reached[index]
        node = nodes[op]
        if node.gain < -_TINY:
            _send(nodes, source, op)
            return
        for via in range(4):
            kind = via & 1
            other = node.next[kind] if via < 2 else node.previous[kind]
            if other < 0 or nodes[other].visit == visit:
                continue
            if via < 2:
                bound = _gap(nodes, op, kind) <= 0
            else:
                bound = nodes[other].flow[kind] > _TINY or (kind == QUEUE and nodes[other].rigid != 0)
            if bound:
                nodes[other].visit, nodes[other].parent, nodes[other].via = visit, op, via
                reached[count] = other
                count += 1
        index += 1
    _push(nodes, reached, count, visit)


@subkernel
def _delay(shop: ShopArrays, resources: Resources | None, times: Times, nodes: Array, op: int) -> None:
    """Set the latest start that keeps to the node's delay and to what follows, whose own are set already."""
    node, timed, windows = nodes[op], times.ops[op], shop.windows
    machine = shop.machines[timed.machine]
    margin = int(shop.rules.caution * shop.rules.least_slip)
    first, end, finish = machine.first, machine.end, min(node.needed_by, timed.end + max(0, node.delay - margin))
    if node.next[ROUTE] >= 0:
        finish = min(finish, times.ops[op + 1].not_before - shop.ops[op + 1].min_wait - (timed.available - timed.end))
    if node.next[QUEUE] >= 0:
        after = times.ops[node.next[QUEUE]]
        if node.rigid and machine.capacity > 0:
            finish = min(finish, after.not_before + node.work)
        else:
            setup_start = to_working_time(windows, first, end, after.not_before) - max(after.setup, 0)
            finish = min(
                finish, after.setup_start if after.setup_crew >= 0 else clock_start(windows, first, end, setup_start)
            )
    if node.work == 0:
        start = finish
    elif machine.capacity > 0:
        start = last_nonpreemptive_start(windows, first, end, finish, node.work)
    else:
        start = clock_start(windows, first, end, to_working_time(windows, first, end, finish) - node.work)
    if resources is not None:
        hours = hours_of(shop, resources, timed.machine, timed.crew, timed.tool)
        start = min(start, work_backwards(windows, hours, finish, node.work))
    timed.not_before = max(start, timed.start)
    if resources is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
        if timed.tool >= 0 and (timed.head == op or machine.capacity > 0):
            before, head = times.resources.found_tools[op].freed_by, times.ops[timed.head]
            if before >= 0:
                hours = hours_of(shop, resources, timed.machine, -1, timed.tool)
                taken = work_backwards(windows, hours, timed.not_before, max(head.setup, 0))
                nodes[before].needed_by = min(
                    nodes[before].needed_by, head.setup_start if head.setup_crew >= 0 else taken
                )
    for link in range(shop.ops[op].first_link, shop.ops[op].end_link):
        for lot in range(shop.orders[shop.links[link]].first, shop.orders[shop.links[link]].end):
            last = shop.lots[lot].end - 1
            if last >= shop.lots[lot].first:
                needed_by = timed.not_before - shop.ops[op].min_wait - (times.ops[last].available - times.ops[last].end)
                nodes[last].needed_by = min(nodes[last].needed_by, needed_by)


@kernel
def insert_idle_time(shop: ShopArrays, plan: Plan, times: Times, nodes: Array, timed_count: int) -> None:
    """After a whole pass of the timetable, set each operation's `not_before` for the next pass."""
    _link(shop, plan, times, nodes, timed_count)
    visit = 0
    for index in range(timed_count - 1, -1, -1):
        while nodes[times.retimed_ops[index]].gain > _TINY:
            visit += 1
            _settle(nodes, times.members, times.retimed_ops[index], visit)
    for index in range(timed_count - 1, -1, -1):
        _delay(shop, shop.resources, times, nodes, times.retimed_ops[index])
    for index in range(timed_count):
        op = times.retimed_ops[index]
        before = nodes[op].previous[QUEUE]
        if before >= 0 and nodes[before].rigid:
            times.ops[op].not_before = 0  # a batch moves as its first member does
        times.ops[op].stale |= times.ops[op].not_before > times.ops[op].start
