"""Latest starts and prices, from each batch back to what it waits for.

A batch's price is the sum of its members' and of its machine's next batch's. It goes back to the inputs that make the
batch start when it does, and partly to those with little slack, so that prices are conserved like a flow.
"""

from ....core.arrays import INF_TIME, Array, ShopArrays, Times
from ....core.working_time import last_nonpreemptive_start
from ....jit.kernel import inline, subkernel
from .graph import Graph, as_end, as_start, same_hours, working
from .resources import charge_holders, latest_setup_start, setup_between
from .targets import decay


@subkernel
def gather(shop: ShopArrays, graph: Graph, op: int) -> None:
    """Set an operation's latest end and its price, from its own target and from all that waits for it."""
    node = graph.nodes[op]
    queue, limit = graph.queues[node.machine], min(node.deadline, node.extra_deadline)
    latest, price = working(shop, queue, limit) if limit < INF_TIME else INF_TIME, node.own_price + node.extra_price
    for arc in range(graph.precedence.leaving[op], graph.precedence.leaving[op + 1]):
        after, time = graph.precedence.after[arc], graph.arcs[arc].latest
        its_queue, wait = graph.queues[graph.nodes[after].machine], shop.ops[after].min_wait
        if wait or not same_hours(queue, its_queue):
            time = working(shop, queue, as_start(shop, its_queue, time) - wait)
        latest, price = min(latest, time), price + graph.arcs[arc].price
    node.latest_end, node.end_price = latest, price


@subkernel
def price_batch(
    shop: ShopArrays, times: Times, graph: Graph, on: int, entries: Array, first: int, end: int, follower: int
) -> float:
    """Give the batch of these entries its latest start and price, and pass them on to its arcs. Returns the price."""
    state, nodes, queue, head = graph.state[0], graph.nodes, graph.queues[on], graph.nodes[entries[first].op]
    start, finish, longest, latest, price = head.free, head.free, 0, INF_TIME, 0.0
    for index in range(first, end):
        node = nodes[entries[index].op]
        start, finish, longest = max(start, node.ready - node.offset), max(finish, node.end), max(longest, node.work)
        latest, price = min(latest, node.latest_end - node.end), price + node.end_price
    if follower >= 0:
        after, last = nodes[follower], entries[end - 1].op
        setup = setup_between(shop, shop.resources, times, graph, on, last, follower, after.row)
        limit = latest_setup_start(shop, shop.resources, times, graph, follower, setup)
        if times.ops[follower].setup_crew >= 0 and after.free <= after.latest_start:
            limit = max(limit, finish)
        latest, price = min(latest, limit - finish), price + after.start_price
    if latest > 0 and times.ops[entries[first].op].crew >= 0:
        latest = max(0, latest - state.crew_margin)
    if shop.machines[on].capacity > 0:
        limit = as_end(shop, queue, finish + latest)
        limit = last_nonpreemptive_start(shop.windows, queue.first_window, queue.end_window, limit, longest)
        latest = working(shop, queue, limit) - head.delay - start
    latest += start

    own_share = total = decay((start - head.free) / state.softness)
    for index in range(first, end):
        node = nodes[entries[index].op]
        if node.first_arc == node.end_arc:
            total += decay((start + node.offset - node.ready) / state.softness)
        for place in range(node.first_arc, node.end_arc):
            total += _share(shop, graph, queue, graph.entering[place], start + node.offset)
    price_each = (1 - state.memory) * price / max(1.0, total)
    start_price = state.memory * head.start_price + price_each * own_share
    for index in range(first, end):
        node = nodes[entries[index].op]
        node.latest_start, node.start_price = latest, start_price
        for place in range(node.first_arc, node.end_arc):
            arc = graph.arcs[graph.entering[place]]
            share = _share(shop, graph, queue, graph.entering[place], start + node.offset)
            arc.latest, arc.price = latest + node.offset, state.memory * arc.price + price_each * share
    return price


@inline
def _share(shop: ShopArrays, graph: Graph, queue: Array, arc: int, start: int) -> float:
    """1 for an arc without slack before this start, and less the more it has."""
    before, wait = graph.nodes[graph.precedence.before[arc]], shop.ops[graph.precedence.after[arc]].min_wait
    its_queue = graph.queues[before.machine]
    if wait or not same_hours(queue, its_queue):
        start = working(shop, its_queue, as_start(shop, queue, start) - wait)
    return decay(max(0, start - before.end) / graph.state[0].softness)


@subkernel
def backward_pass(shop: ShopArrays, times: Times, graph: Graph, count: int) -> None:
    entries, end = graph.rows[2], count
    while end > 0:
        last = times.retimed_ops[end - 1]
        first = times.ops[times.ops[last].head].turn
        for place in range(first, end):
            op = entries[place - first].op = times.retimed_ops[place]
            gather(shop, graph, op)
        node = graph.nodes[last]
        price = price_batch(shop, times, graph, node.machine, entries, 0, end - first, node.next)
        charge_holders(shop, shop.resources, times, graph, times.retimed_ops[first], price)
        end = first
