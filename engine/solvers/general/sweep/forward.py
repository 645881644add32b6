"""The forward pass: time the batch that can start first, after trying moves before it."""

import math

from ....construct.tournament import set_key
from ....core.arrays import INF_TIME, Plan, ShopArrays, Times
from ....core.operations import CAPACITY_SLACK, earliest_start
from ....core.timetable import commit_batch, invalidate_all, may_join, reset_frontier
from ....jit.kernel import inline, subkernel
from ....jit.rng import uniform
from .graph import Graph, as_start, same_hours, working
from .moves import open_side, try_move
from .resources import set_up_by, setup_between
from .segments import assign, expect_end

# A batch has more moves than one operation has.
_TRIES_FOR_A_BATCH = 3
# The chance that a move which is taken earns its machine a new round of tries.
_ANOTHER_ROUND = 0.4


@subkernel
def _look_at_front(shop: ShopArrays, plan: Plan, times: Times, graph: Graph, on: int) -> None:
    """Enter the machine in the tree with the start of its front batch, unless that still waits for something."""
    queue, nodes = graph.queues[on], graph.nodes
    op, start = queue.front, queue.free
    while op >= 0:
        node = nodes[op]
        if node.machine != on:
            assign(shop, plan, graph, op, on)
        node.blocks, start = on, max(start, node.ready)
        if node.waiting:
            break
        if node.next < 0 or not nodes[node.next].joins:
            set_key(graph.tree, on, float(as_start(shop, queue, start)))
            if not queue.has_batches:
                setup = setup_between(shop, shop.resources, times, graph, on, -1, op, node.row)
                free = set_up_by(shop, shop.resources, times, graph, op, on, queue.free, setup)
                expect_end(shop, graph, op, max(free, node.ready) + node.delay + node.work)
                node.is_due_next = 1
            return
        op = node.next
    set_key(graph.tree, on, math.inf)


@subkernel
def _release(shop: ShopArrays, plan: Plan, times: Times, graph: Graph, op: int, before: int) -> None:
    """The operation waits for nothing any more. `before` is the last that it waited for, or -1."""
    node, state = graph.nodes[op], graph.state[0]
    queue, ready = graph.queues[node.machine], earliest_start(shop, plan, times, op)
    is_plain = (
        before >= 0
        and ready == times.ops[before].available
        and same_hours(queue, graph.queues[graph.nodes[before].machine])
    )
    node.ready_clock, node.ready = ready, graph.nodes[before].end if is_plain else working(shop, queue, ready)
    if not shop.options[node.option].queued:
        graph.unqueued[state.unqueued] = op
        state.unqueued += 1
    elif node.blocks >= 0:
        _look_at_front(shop, plan, times, graph, node.blocks)


@inline
def _commit(shop: ShopArrays, plan: Plan, times: Times, graph: Graph, head: int) -> None:
    """Time the batch that this operation heads, and release what waits for it."""
    state, nodes, members, on = graph.state[0], graph.nodes, times.members, graph.nodes[head].machine
    queue, capacity, is_queued = graph.queues[on], shop.machines[on].capacity, shop.options[nodes[head].option].queued
    size, op, load = 0, head, 0.0
    while op >= 0:
        node = nodes[op]
        plan.choice[op], load = node.option, load + node.load
        if size and (
            not node.joins
            or node.waiting
            or 0 < capacity < load - CAPACITY_SLACK
            or not may_join(shop, plan, members, size, op)
        ):
            node.joins = 0
            break
        plan.joins[op], members[size], size, op = size > 0, op, size + 1, node.next
    first, state.turn = state.turn, commit_batch(shop, plan, times, members, size, state.turn)

    free = queue.free + max(0, times.ops[head].setup) if is_queued else nodes[head].ready
    if times.ops[head].setup_crew >= 0:
        free = working(shop, queue, times.ops[head].setup_end)
    elif times.ops[head].tool_after != -1:
        free = working(shop, queue, times.ops[head].start)
    start, finish, offset, span = free, working(shop, queue, times.ops[head].free), 0, 0
    for place in range(first, state.turn):
        member = plan.sequence[place] = times.retimed_ops[place]
        node, timed = nodes[member], times.ops[member]
        node.end = finish if timed.available == timed.free else working(shop, queue, timed.available)
        node.waiting, node.free, node.offset, node.extra_price, node.extra_deadline = -1, free, offset, 0.0, INF_TIME
        start, span = max(start, node.ready - offset), max(span, offset + node.work)
        offset += node.work * (capacity == 0)
        if not node.moved and shop.ops[member].was_on == on:
            queue.kept_rank = shop.ops[member].rank
    nodes[head].delay = max(0, finish - span - start) if times.ops[head].crew >= 0 else 0
    if is_queued:
        if queue.last < 0:
            queue.first = head
        else:
            nodes[queue.last].next = head
        queue.front, queue.last, queue.free, queue.tries = op, members[size - 1], finish, 0
        nodes[queue.last].next = -1
        _look_at_front(shop, plan, times, graph, on)
    for place in range(first, state.turn):
        member = times.retimed_ops[place]
        for arc in range(graph.precedence.leaving[member], graph.precedence.leaving[member + 1]):
            after = graph.precedence.after[arc]
            nodes[after].waiting -= 1
            if nodes[after].waiting == 0:
                _release(shop, plan, times, graph, after, member)


@subkernel
def _break_circle(shop: ShopArrays, plan: Plan, graph: Graph) -> int:
    """Every front waits for work behind another. Bring forward the operation that has been ready longest."""
    nodes, found, found_on, found_before = graph.nodes, -1, -1, -1
    for on in range(len(graph.queues)):
        before, op = -1, graph.queues[on].front
        while op >= 0 and nodes[op].waiting:
            before, op = op, nodes[op].next
        if op >= 0 and (found < 0 or nodes[op].ready_clock < nodes[found].ready_clock):
            found, found_on, found_before = op, on, before
    node, queue = nodes[found], graph.queues[found_on]
    if node.machine != found_on:
        assign(shop, plan, graph, found, found_on)
    if found_before >= 0:
        if node.next >= 0:
            nodes[node.next].joins &= node.joins
        nodes[found_before].next, node.next, node.joins, queue.front = node.next, queue.front, 0, found
    return found


@subkernel
def begin_pass(shop: ShopArrays, plan: Plan, times: Times, graph: Graph) -> None:
    nodes = graph.nodes
    graph.state[0].turn = graph.state[0].unqueued = 0
    invalidate_all(times)
    reset_frontier(shop, times)
    for op in range(len(nodes)):
        nodes[op].waiting, nodes[op].blocks, nodes[op].is_due_next = graph.precedence.waiting[op], -1, 0
    for op in range(len(nodes)):
        if nodes[op].waiting == 0:
            _release(shop, plan, times, graph, op, -1)
    for on in range(len(graph.queues)):
        queue = graph.queues[on]
        queue.front, queue.first, queue.last, queue.tries, queue.kept_rank = queue.first, -1, -1, 0, -1
        queue.free = working(shop, queue, times.machines[on].free)
        _look_at_front(shop, plan, times, graph, on)


@inline
def forward_pass(shop: ShopArrays, plan: Plan, times: Times, graph: Graph, batches: int) -> int:
    """Time up to this many batches of a sweep, writing them into the plan. Returns how many were left over."""
    state = graph.state[0]
    while batches > 0 and state.turn < len(plan.sequence):
        on = graph.tree[1].item
        queue = graph.queues[on]
        if state.unqueued:
            state.unqueued -= 1
            head = graph.unqueued[state.unqueued]
        elif graph.tree[1].key == math.inf:
            head = _break_circle(shop, plan, graph)
        else:
            tries = int(state.tries * (_TRIES_FOR_A_BATCH if queue.has_batches else 1) + uniform(graph.rng))
            open_side(graph, 0, on)
            changed = 0
            while state.is_priced and queue.tries < tries and not changed:
                queue.tries += 1
                changed = try_move(shop, plan, times, graph)
            if changed:
                queue.tries *= uniform(graph.rng) > _ANOTHER_ROUND or queue.tries >= tries
                for side in range(changed):
                    _look_at_front(shop, plan, times, graph, graph.sides[side].machine)
                continue
            head = queue.front
        _commit(shop, plan, times, graph, head)
        batches -= 1
    return batches
