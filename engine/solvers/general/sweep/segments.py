"""Judging and adopting a segment: a row of entries that is to stand at the front of a machine's queue."""

import math

from ....construct.precedence import may_share_batch
from ....core.arrays import INF_TIME, Array, Plan, ShopArrays, Times
from ....core.operations import CAPACITY_SLACK, duration
from ....core.working_time import next_nonpreemptive_start
from ....jit.kernel import inline, subkernel
from .backward import gather, price_batch
from .graph import Graph, as_end, as_start, option_on, same_hours, working
from .resources import crew_delay, set_up_by, setup_between

# How far behind a segment the next unmoved operation is sought.
_RANKS_IN_SIGHT = 8


@subkernel
def assign(shop: ShopArrays, plan: Plan, graph: Graph, op: int, on: int) -> None:
    """Give the operation to another of its machines."""
    node, option = graph.nodes[op], option_on(shop, op, on)
    old, new = graph.queues[node.machine], graph.queues[on]
    if not same_hours(old, new):
        for place in range(node.first_arc, node.end_arc):
            arc = graph.arcs[graph.entering[place]]
            arc.latest = working(shop, new, as_start(shop, old, arc.latest))
        node.ready = working(shop, new, node.ready_clock)
        node.latest_end = working(shop, new, as_start(shop, old, node.latest_end))
    node.machine, node.option, node.row = on, option, shop.options[option].setup
    node.work = duration(shop.options, option, plan.sizes[shop.ops[op].lot])


@inline
def _terms(shop: ShopArrays, plan: Plan, graph: Graph, op: int, on: int) -> tuple[int, int, int]:
    """The operation's work, ready time and row of set-ups on this machine. Its work is -1 if it cannot run there."""
    node = graph.nodes[op]
    if node.machine == on:
        return node.work, node.ready, node.row
    option, size = option_on(shop, op, on), plan.sizes[shop.ops[op].lot]
    if option < 0 or size > shop.options[option].most or not shop.options[option].queued:
        return -1, 0, 0
    queue = graph.queues[on]
    ready = node.ready if same_hours(queue, graph.queues[node.machine]) else working(shop, queue, node.ready_clock)
    return duration(shop.options, option, size), ready, shop.options[option].setup


@inline
def _end_cost(shop: ShopArrays, graph: Graph, op: int, on: int, end: int) -> tuple[float, int]:
    """The price of ending then on this machine, and the excess over the latest end."""
    node = graph.nodes[op]
    own = graph.queues[node.machine]
    if node.machine != on and not same_hours(own, graph.queues[on]):
        time = as_end(shop, graph.queues[on], end)
        excess = max(0, time - as_start(shop, own, node.latest_end))
        end = working(shop, own, time)
        return node.end_price * end, min(excess, max(excess > 0, end - node.latest_end))
    return node.end_price * end, max(0, end - node.latest_end)


@subkernel
def cost_of(
    shop: ShopArrays,
    plan: Plan,
    times: Times,
    graph: Graph,
    on: int,
    entries: Array,
    length: int,
    follower: int,
    most_excess: int,
) -> tuple[float, int]:
    """The segment's price, and its excess over latest times. The price is infinite once that passes `most_excess`.

    With a negative `most_excess` the segment is the machine's own, and its times are recorded.
    """
    state, nodes, queue, machine = graph.state[0], graph.nodes, graph.queues[on], shop.machines[on]
    free, before, price, excess, first = queue.free, -1, 0.0, 0, 0
    setup_rate = state.setup_price + queue.setup_rate
    while first < length:
        head, end = entries[first].op, first + 1
        span, start, row = _terms(shop, plan, graph, head, on)
        if queue.has_batches:
            load = nodes[head].load
            while span >= 0 and end < length and entries[end].batch == entries[first].batch:
                op = entries[end].op
                work, ready, _ = _terms(shop, plan, graph, op, on)
                start, load, end = max(start, ready - span * (machine.capacity == 0)), load + nodes[op].load, end + 1
                span = max(span, work) if machine.capacity > 0 else span + work
                if work < 0 or not may_share_batch(shop, shop.resources, on, head, op):
                    span = -1
            if 0 < machine.capacity < load - CAPACITY_SLACK:
                span = -1
        if span < 0:
            return math.inf, INF_TIME
        setup = setup_between(shop, shop.resources, times, graph, on, before, head, row)
        free = set_up_by(shop, shop.resources, times, graph, head, on, free, setup)
        if setup >= 0:
            price += setup_rate * setup + nodes[head].setup_cost
        delay = crew_delay(shop, shop.resources, times, graph, head, on, max(start, free), span)
        start, price = max(start, free) + delay, price + state.work_price * span
        if machine.capacity > 0:
            time = as_start(shop, queue, start)
            start += _pause(shop, queue, time, span)
            price += queue.load_cost + state.setup_price * span
        offset = 0
        for index in range(first, end):
            op, finish = entries[index].op, start + span
            if end - first > 1 and machine.capacity == 0:
                work = _terms(shop, plan, graph, op, on)[0]
                finish, offset = finish if shop.rules.batch_availability else start + offset + work, offset + work
            its_price, its_excess = _end_cost(shop, graph, op, on, finish)
            price, excess = price + its_price, excess + its_excess
            if most_excess < 0:
                node = nodes[op]
                node.free, node.offset, node.delay = free, max(0, offset - node.work), delay
                expect_end(shop, graph, op, finish)
        if excess > most_excess >= 0:
            return math.inf, INF_TIME
        free, before, first = start + span, entries[end - 1].op, end
    if follower >= 0:
        after = nodes[follower]
        setup = setup_between(shop, shop.resources, times, graph, on, before, follower, after.row)
        free = set_up_by(shop, shop.resources, times, graph, follower, on, free, setup)
        if setup >= 0:
            price += setup_rate * setup + after.setup_cost
        price, excess = price + after.start_price * free, excess + max(0, free - after.latest_start)
    return price, excess


@inline
def _pause(shop: ShopArrays, queue: Array, time: int, span: int) -> int:
    """The working time that an oven loses, waiting from this time on the clock for a stretch that is long enough."""
    start = next_nonpreemptive_start(shop.windows, queue.first_window, queue.end_window, time, span)
    return 0 if start == time else working(shop, queue, start) - working(shop, queue, time)


@subkernel
def expect_end(shop: ShopArrays, graph: Graph, op: int, end: int) -> None:
    """Note an operation's new end, and when that makes the next step of its lot ready."""
    node, precedence = graph.nodes[op], graph.precedence
    if node.end == end:
        return
    node.end = end
    for arc in range(precedence.leaving[op], precedence.leaving[op + 1]):
        after, row = graph.nodes[precedence.after[arc]], shop.ops[precedence.after[arc]]
        queue, its_queue = graph.queues[node.machine], graph.queues[after.machine]
        time = as_end(shop, queue, end)
        ready = max(
            time + row.min_wait, row.release, row.pin, after.ready_clock * (after.end_arc - after.first_arc > 1)
        )
        is_plain = ready == time and same_hours(queue, its_queue)
        after.ready_clock, after.ready = ready, end if is_plain else working(shop, its_queue, ready)


@subkernel
def moves_added(shop: ShopArrays, graph: Graph, on: int, entries: Array, length: int, follower: int) -> float:
    """By how much the shifted entries raise the weight of moved operations. One that is back in its place lowers it."""
    nodes, kept_rank, added = graph.nodes, graph.queues[on].kept_rank, 0.0
    for index in range(length):
        entry = entries[index]
        row, entry.is_moved = shop.ops[entry.op], nodes[entry.op].moved
        if entry.is_shifted and row.was_on >= 0:
            is_in_place, later, other = row.was_on == on and row.rank >= kept_rank, index + 1, follower
            while is_in_place and later < length + _RANKS_IN_SIGHT and (later < length or other >= 0):
                op = entries[later].op if later < length else other
                if (
                    not nodes[op].moved
                    and shop.ops[op].was_on == on
                    and not (later < length and entries[later].is_shifted)
                ):
                    is_in_place = row.rank <= shop.ops[op].rank
                    break
                later, other = later + 1, other if later < length else nodes[other].next
            added += row.move_weight * (1 - is_in_place - entry.is_moved)
            entry.is_moved = not is_in_place
        if not entry.is_moved and row.was_on == on:
            kept_rank = row.rank
    return added


@subkernel
def adopt(
    shop: ShopArrays, plan: Plan, times: Times, graph: Graph, on: int, entries: Array, length: int, follower: int
) -> None:
    """Make the segment the front of the queue, with its times, latest starts and prices."""
    nodes, has_batches = graph.nodes, graph.queues[on].has_batches
    for index in range(length):
        entry, node = entries[index], nodes[entries[index].op]
        if node.machine != on:
            assign(shop, plan, graph, entry.op, on)
            node.end = -1
        node.next = entries[index + 1].op if index + 1 < length else follower
        node.joins = has_batches and index > 0 and entry.batch == entries[index - 1].batch
        node.blocks, node.is_due_next = -1, 0
        if graph.state[0].move_price > 0:
            node.moved = entry.is_moved
    graph.queues[on].front = entries[0].op if length else follower
    if follower >= 0:
        nodes[follower].blocks, nodes[follower].is_due_next = -1, 0
    cost_of(shop, plan, times, graph, on, entries, length, follower, -1)
    end = length
    while end > 0:
        first = end - 1
        while nodes[entries[first].op].joins:
            first -= 1
        price_batch(shop, times, graph, on, entries, first, end, follower)
        for index in range(first, end):
            node = nodes[entries[index].op]
            for place in range(node.first_arc, node.end_arc if node.waiting else 0):
                gather(shop, graph, graph.precedence.before[graph.entering[place]])
        end, follower = first, entries[first].op
