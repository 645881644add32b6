"""The annealing's moves. Most are aimed at the critical path of an order that costs something.

A move only lists its edits. It may list none, or some that close a cycle; the trial then fails.
"""

import math

from ...core.arrays import INF_TIME, NO_TIME, Array, ShopArrays
from ...core.lot_rules import even_size
from ...jit.kernel import inline, subkernel
from ...jit.rng import below, uniform
from .graph import Graph, signed
from .holding import flip_anchor
from .walk import ALONG, ELSEWHERE, OVERTAKE, RECUT, RESTORE, SHIFT, Walk, add_edit


@inline
def trace_path(shop: ShopArrays, graph: Graph, walk: Walk) -> None:
    """Draw an order, and list the chain of operations that holds back its last lot."""
    nodes, state, count = graph.nodes, walk.state[0], len(graph.order)
    index, total = below(walk.rng, len(walk.accounts)), 0.0
    if uniform(walk.rng) > state.aimless:
        for other in range(len(walk.accounts)):
            total += walk.accounts[other].appeal + (walk.outcomes[other].completion == state.span) * state.span_price
        total *= uniform(walk.rng)
        for other in range(len(walk.accounts) if total > 0 else 0):
            total -= walk.accounts[other].appeal + (walk.outcomes[other].completion == state.span) * state.span_price
            if total < 0:
                index = other
                break
    op, latest, length = count, -1.0, 0
    for lot in range(shop.orders[index].first, shop.orders[index].end):
        last = shop.lots[lot].end - 1
        if graph.sizes[lot] and last >= shop.lots[lot].first:
            # Under `cost` each lot pays for itself.
            key = uniform(walk.rng) if shop.orders[index].tardiness > 0 or state.idle_pays else nodes[last].end
            if key > latest:
                op, latest = last, key
    while op < count:
        walk.path[length], node = op, nodes[op]
        length += 1
        op = signed(node.before if nodes[node.before].end > nodes[node.ahead].end + node.setup else node.ahead)
    state.path_length = length


@inline
def _queued(graph: Graph, walk: Walk) -> int:
    """An operation of the path; if a few draws find one, one that waits for its machine."""
    nodes, op = graph.nodes, 0
    for _ in range(4):
        op = walk.path[below(walk.rng, walk.state[0].path_length)]
        node = nodes[op]
        if node.ahead < len(graph.order) and nodes[node.before].end <= nodes[node.ahead].end + node.restart:
            break
    return op


@subkernel
def _run_end(nodes: Array, count: int, op: int, forwards: bool) -> int:
    """The last operation, in this direction, of the run of one family that this one is in."""
    while True:
        other = signed(nodes[op].behind if forwards else nodes[op].ahead)
        if other >= count or nodes[other].family != nodes[op].family:
            return op
        op = other


@inline
def _along(graph: Graph, walk: Walk, op: int) -> None:
    """Move the operation up its queue, or the one that it waits for down; alone, or with its family's run."""
    nodes, rng, count = graph.nodes, walk.rng, len(graph.order)
    later = uniform(rng) < 0.5
    if later:
        op = signed(nodes[op].ahead)
    if op >= count:
        return
    style = uniform(rng) if walk.state[0].setups else 1.0
    first = last = op
    if style < 0.4:
        if later or style < 0.25:
            first = _run_end(nodes, count, op, False)
        if not later or style < 0.25:
            last = _run_end(nodes, count, op, True)
    edge = passed = last if later else first
    while True:
        other = signed(nodes[passed].behind if later else nodes[passed].ahead)
        if other >= count:
            break
        passed = _run_end(nodes, count, other, later) if style < 0.7 else other
        if style < 0.7 and nodes[passed].family == nodes[op].family and uniform(rng) < 0.7:
            passed = passed if uniform(rng) < 0.5 else signed(nodes[other].ahead if later else nodes[other].behind)
            break
        if uniform(rng) < 0.55:
            break
    ahead = passed if later else signed(nodes[passed].ahead)
    while passed != edge:
        add_edit(walk, first, graph.choice[first], ahead, NO_TIME)
        if first == last:
            break
        ahead, first = first, signed(nodes[first].behind)


@inline
def _overtake(shop: ShopArrays, graph: Graph, walk: Walk, op: int) -> None:
    """Let the operation's lot pass the order that it waits for, wherever it is close behind that order."""
    nodes, count = graph.nodes, len(graph.order)
    if nodes[op].ahead >= count:
        return
    mover, rival, later = nodes[op].lot, nodes[nodes[op].ahead].lot, uniform(walk.rng) < 0.5
    if later:
        mover, rival = rival, mover
    kin = shop.lots[mover].order == shop.lots[rival].order
    for own in range(shop.lots[mover].first, shop.lots[mover].end):
        other, passed = own, -1
        for _ in range(4):
            other = signed(nodes[other].behind if later else nodes[other].ahead)
            if other >= count:
                break
            lot = nodes[other].lot
            if lot == rival or (not kin and shop.lots[lot].order == shop.lots[rival].order):
                passed = other
        if passed >= 0:
            add_edit(walk, own, graph.choice[own], passed if later else signed(nodes[passed].ahead), NO_TIME)


@inline
def _elsewhere(shop: ShopArrays, graph: Graph, walk: Walk, op: int) -> None:
    """Send the operation to another machine, and perhaps bring one of that machine's back."""
    nodes, rng, count, options = graph.nodes, walk.rng, len(graph.order), shop.ops[op].end - shop.ops[op].first
    if options < 2:
        return
    node = nodes[op]
    option = shop.ops[op].first + (graph.choice[op] - shop.ops[op].first + 1 + below(rng, options - 1)) % options
    ready, machine = nodes[node.before].end, count + graph.options[option].machine
    time = ready + int((node.end - ready) * 1.2 * uniform(rng)) - node.work // 2
    if uniform(rng) < 0.3 and machine != node.machine:
        other = signed(nodes[machine].behind)
        while nodes[other].behind < count and nodes[other].end < time + node.work:
            other = signed(nodes[other].behind)
        for back in range(shop.ops[other].first, shop.ops[other].end) if other < count else range(0):
            if count + graph.options[back].machine == node.machine:
                add_edit(walk, op, option, signed(nodes[other].ahead), NO_TIME)
                add_edit(walk, other, back, signed(node.ahead), NO_TIME)
                return
    add_edit(walk, op, option, machine, time)


@inline
def _shift(shop: ShopArrays, graph: Graph, walk: Walk, op: int) -> None:
    """Bring the path's order forward on all its machines, or put off an order that is in its way."""
    nodes, rng, state = graph.nodes, walk.rng, walk.state[0]
    later, own = uniform(rng) < 0.5, signed(nodes[op].lot)
    if not later and uniform(rng) < 0.7:
        own = signed(nodes[walk.path[0]].lot)
    elif later and nodes[op].ahead < len(graph.order):
        own = signed(nodes[nodes[op].ahead].lot)
    order, whole = shop.orders[shop.lots[own].order], uniform(rng) < 0.7
    by = int(state.typical * math.pow(1 + state.span / state.typical, uniform(rng)))
    for lot in range(order.first if whole else own, order.end if whole else own + 1):
        ready = shop.lots[lot].ready
        for step in range(shop.lots[lot].first, shop.lots[lot].end if graph.sizes[lot] else 0):
            node = nodes[step]
            start = max(ready, node.end - node.work + (by if later else -by))
            add_edit(walk, step, graph.choice[step], signed(node.ahead), start)
            ready = start + node.work


@inline
def _recut(shop: ShopArrays, graph: Graph, walk: Walk, lot: int) -> None:
    """Split this lot, merge it with another of its order, or move units between the two."""
    rng, sizes, order = walk.rng, graph.sizes, shop.orders[shop.lots[lot].order]
    other = order.first + (lot - order.first + 1 + below(rng, order.end - order.first - 1)) % (order.end - order.first)
    if other == lot or shop.lots[lot].fixed or shop.lots[other].fixed:
        return
    if sizes[other] == 0 and sizes[lot] < order.least + (1 if shop.rules.equal_lots else order.least):
        return
    walk.state[0].recut = shop.lots[lot].order
    both, offset = sizes[lot] + sizes[other], shop.lots[other].first - shop.lots[lot].first
    if sizes[other] == 0:
        walk.state[0].added_lots = 1
        sizes[other] = order.least + below(rng, both - 2 * order.least + 1)
        for op in range(shop.lots[lot].first, shop.lots[lot].end):
            option = graph.choice[op] - shop.ops[op].first + shop.ops[op + offset].first
            add_edit(walk, op + offset, option, op, NO_TIME)
    elif uniform(rng) < (0.7 if shop.rules.equal_lots else 0.15):
        sizes[other], walk.state[0].added_lots = 0, -1
        for op in range(shop.lots[other].first, shop.lots[other].end):
            add_edit(walk, op, -1, op, NO_TIME)
    else:
        units = int(math.pow(both / 2 + 1, uniform(rng))) * (1 if uniform(rng) < 0.6 else -1)
        sizes[other] = max(order.least, min(both - order.least, sizes[other] + units))
    sizes[lot] = both - sizes[other]
    if shop.rules.equal_lots:
        count = units = 0
        for each in range(order.first, order.end):
            if not shop.lots[each].fixed and (sizes[each] or each == lot):
                count, units = count + 1, units + sizes[each]
        place = below(rng, count)  # any of them may take the remainder
        for each in range(order.first, order.end):
            if not shop.lots[each].fixed and (sizes[each] or each == lot):
                sizes[each], place = even_size(units, count, place % count, True), place + 1


@inline
def _restore(shop: ShopArrays, graph: Graph, walk: Walk) -> None:
    """Put an operation back where the previous schedule had it."""
    nodes, ops, count = graph.nodes, shop.ops, len(graph.order)
    op = below(walk.rng, count)
    for _ in range(min(count, 40)):
        op = (op + 1) % count
        node, was_on, rank = nodes[op], ops[op].was_on, ops[op].rank
        if was_on < 0 or node.ahead == op:
            continue
        if (
            node.machine != count + was_on
            or (node.ahead < count and ops[node.ahead].was_on == was_on and ops[node.ahead].rank > rank)
            or (node.behind < count and ops[node.behind].was_on == was_on and ops[node.behind].rank < rank)
        ):
            ahead, nearest, other = count + was_on, -1, signed(nodes[count + was_on].behind)
            while other < count:
                if ops[other].was_on == was_on and nearest < ops[other].rank < rank:
                    ahead, nearest = other, ops[other].rank
                other = signed(nodes[other].behind)
            for option in range(ops[op].first, ops[op].end):
                if graph.options[option].machine == was_on:
                    add_edit(walk, op, option, ahead, NO_TIME)
                    return


@subkernel
def propose(shop: ShopArrays, graph: Graph, walk: Walk) -> None:
    state = walk.state[0]
    state.edits, state.recut, state.flipped, state.added_lots = 0, -1, -1, 0
    if state.trial % 4 == 0 or state.path_length == 0:
        trace_path(shop, graph, walk)
    if state.path_length == 0:
        return
    draw, odds = uniform(walk.rng), state.odds
    op = walk.path[below(walk.rng, state.path_length)] if odds[SHIFT] <= draw else _queued(graph, walk)
    if state.idle_pays and uniform(walk.rng) < state.aimless:  # what keeps a lot early is not on its path
        lot = shop.lots[graph.nodes[op].lot]
        op = lot.first + below(walk.rng, lot.end - lot.first)
    if graph.sizes[graph.nodes[op].lot] == 0:
        return
    if draw < odds[ALONG]:
        _along(graph, walk, op)
    elif draw < odds[OVERTAKE]:
        _overtake(shop, graph, walk, op)
    elif draw < odds[ELSEWHERE]:
        _elsewhere(shop, graph, walk, op)
    elif draw < odds[SHIFT]:
        _shift(shop, graph, walk, op)
    elif draw < odds[RECUT]:
        _recut(shop, graph, walk, signed(graph.nodes[op].lot))
    elif draw < odds[RESTORE]:
        _restore(shop, graph, walk)
    else:
        lot = shop.lots[graph.nodes[op].lot]
        if shop.orders[lot.order].due != INF_TIME and shop.ops[lot.end - 1].pin == NO_TIME:
            state.recut, state.flipped = lot.order, lot.end - 1
            flip_anchor(shop, graph, state.flipped)
