"""Making a trial's edits, timing only what they disturb, and taking them back."""

import numpy as np

from ...core.arrays import COST, INF_TIME, NO_TIME, Array, ShopArrays
from ...core.timetable import duration
from ...core.working_time import END, START, WORKED_BEFORE, clock_end, to_working_time
from ...jit.kernel import inline, subkernel
from .graph import Graph, link, make_room, signed, start_of, unlink
from .holding import flip_anchor
from .walk import Walk


@inline
def _place_by_time(graph: Graph, walk: Walk, op: int, machine: int, ahead: int, time: int) -> int:
    """The node behind which the operation would start at about this time. It breaks no run of another family."""
    nodes, count, middle = graph.nodes, len(graph.order), 2 * time + graph.nodes[op].work
    if ahead < count and nodes[ahead].ahead == ahead:
        ahead = machine
    while ahead < count and 2 * nodes[ahead].end - nodes[ahead].work > middle:
        ahead = signed(nodes[ahead].ahead)
    while nodes[ahead].behind < count:
        behind = nodes[nodes[ahead].behind]
        in_run = walk.state[0].setups and behind.family == nodes[ahead].family != nodes[op].family
        if 2 * behind.end - behind.work > middle and not (in_run and walk.state[0].trial & 1):
            break
        ahead = signed(nodes[ahead].behind)
    return ahead


@inline
def _set_end(graph: Graph, walk: Walk, op: int, end: int) -> None:
    state = walk.state[0]
    walk.log[state.logged, 0], walk.log[state.logged, 1] = op, graph.nodes[op].end
    state.logged += 1
    graph.nodes[op].end = end


@subkernel
def _make_stale(nodes: Array, state: Array, count: int, op: int) -> None:
    if op < count and nodes[op].ahead != op:
        nodes[op].stale = 1
        state.low, state.high = min(state.low, signed(nodes[op].place)), max(state.high, signed(nodes[op].place))


@subkernel
def _resize(shop: ShopArrays, graph: Graph, walk: Walk, index: int) -> bool:
    """Give an order's operations the lengths of their lots, and say whether their machines can take those."""
    fits = True
    for lot in range(shop.orders[index].first, shop.orders[index].end):
        for op in range(shop.lots[lot].first, shop.lots[lot].end if graph.sizes[lot] else 0):
            graph.nodes[op].work = duration(graph.options, graph.choice[op], graph.sizes[lot])
            fits &= graph.sizes[lot] <= graph.options[graph.choice[op]].most
    return fits


@inline
def make_edits(shop: ShopArrays, graph: Graph, walk: Walk) -> tuple[bool, int, int]:
    """Whether they could all be made, and the first and last places of the order that may have changed."""
    nodes, state, count = graph.nodes, walk.state[0], len(graph.order)
    low, high = count, -1
    for edit in walk.edits[: state.edits]:
        node = nodes[edit.op]
        edit.old_option, edit.old_ahead, edit.old_behind = graph.choice[edit.op], node.ahead, node.behind
        if node.ahead != edit.op:
            unlink(graph, edit.op)
    for edit in walk.edits[: state.edits]:
        op, ahead = edit.op, edit.ahead
        if edit.option < 0:
            continue
        if edit.time != NO_TIME:
            ahead = _place_by_time(graph, walk, op, count + graph.options[edit.option].machine, ahead, edit.time)
            _set_end(graph, walk, op, edit.time + nodes[op].work)
        if (ahead < count and nodes[ahead].ahead == ahead) or graph.sizes[nodes[op].lot] > graph.options[
            edit.option
        ].most:
            return False, low, high
        behind, here = nodes[ahead].behind, signed(nodes[op].place)
        low = min(low, here, signed(nodes[behind].place) if behind < count else here)
        high = max(high, here, signed(nodes[ahead].place))
        if not make_room(graph, op, ahead):
            return False, low, high
        link(graph, op, edit.option, ahead)
    return state.recut < 0 or _resize(shop, graph, walk, state.recut), low, high


@inline
def mark_edits(shop: ShopArrays, graph: Graph, walk: Walk) -> None:
    nodes, state, count = graph.nodes, walk.state[0], len(graph.order)
    state.low, state.high = count, -1
    for edit in walk.edits[: state.edits]:
        node = nodes[edit.op]
        for op in (edit.op, edit.old_behind, signed(node.behind), signed(node.after)):
            _make_stale(nodes, state, count, op)
    if state.recut >= 0:
        order = shop.orders[state.recut]
        for op in range(shop.lots[order.first].first, shop.lots[order.end - 1].end):
            _make_stale(nodes, state, count, op)


@inline
def undo_edits(shop: ShopArrays, graph: Graph, walk: Walk, low: int, high: int) -> None:
    nodes, state = graph.nodes, walk.state[0]
    if state.flipped >= 0:
        flip_anchor(shop, graph, state.flipped)
    if state.recut >= 0:
        for lot in range(shop.orders[state.recut].first, shop.orders[state.recut].end):
            graph.sizes[lot] = walk.kept_sizes[lot]
    for edit in walk.edits[: state.edits]:
        if nodes[edit.op].ahead != edit.op:
            unlink(graph, edit.op)
    for index in range(state.edits - 1, -1, -1):
        edit = walk.edits[index]
        if edit.old_ahead != edit.op:
            link(graph, edit.op, edit.old_option, edit.old_ahead)
    if state.recut >= 0:
        _resize(shop, graph, walk, state.recut)
    for place in range(low, high + 1):
        op = walk.kept_order[np.uint64(place)]
        graph.order[np.uint64(place)], nodes[op].place = op, place
    for index in range(state.logged - 1, -1, -1):
        nodes[np.uint64(walk.log[np.uint64(index), 0])].end = walk.log[np.uint64(index), 1]
    for index in walk.touched[: state.touched]:
        account, outcome = walk.accounts[index], walk.outcomes[index]
        account.cost, outcome.penalty, outcome.completion = (
            account.old_cost,
            account.old_penalty,
            account.old_completion,
        )


@inline
def _end_with_pauses(shop: ShopArrays, graph: Graph, op: int, start: int) -> int:
    """When the operation ends, given its start on a machine that is always open.

    Work seldom moves far, so its window is sought from the one that it had.
    """
    node, windows = graph.nodes[op], shop.windows
    machine = shop.machines[node.machine - len(graph.order)]
    if machine.first == machine.end:
        return start + node.work
    ready, free = graph.nodes[node.before].end, graph.nodes[node.ahead].end
    setup = node.restart if ready > free else node.setup
    low = max(machine.first, min(signed(node.window), machine.end - 1))
    while low > machine.first and windows[low, START] > start - setup:
        low -= 1
    while low + 1 < machine.end and windows[low + 1, START] <= start - setup:
        low += 1
    node.window, high = low, low + 1
    if windows[low, START] <= start - setup and start + node.work <= windows[low, END]:
        return start + node.work
    while low > machine.first and windows[low, START] > free:
        low -= 1
    while high < machine.end and windows[high, START] <= ready:
        high += 1
    working = (
        max(to_working_time(windows, low, high, ready), to_working_time(windows, low, high, free) + setup) + node.work
    )
    while high < machine.end and windows[high, WORKED_BEFORE] < working:
        high += 1
    return clock_end(windows, high - 1 if windows[high - 1, WORKED_BEFORE] < working else low, high, working)


@inline
def _price(shop: ShopArrays, graph: Graph, walk: Walk, index: int) -> None:
    """Bring what an order costs up to date, as if no work were held back."""
    state, order, account, outcome = walk.state[0], shop.orders[index], walk.accounts[index], walk.outcomes[index]
    if account.trial != state.trial:
        account.trial, walk.touched[state.touched] = state.trial, index
        account.old_cost, account.old_penalty, account.old_completion = (
            account.cost,
            outcome.penalty,
            outcome.completion,
        )
        state.touched += 1
    nodes, first_lot, completion, penalty = graph.nodes, len(graph.nodes) - len(graph.sizes), NO_TIME, 0.0
    for lot in range(order.first, order.end):
        end = nodes[nodes[first_lot + lot].before].end if graph.sizes[lot] else NO_TIME
        completion = max(completion, end)
        if shop.rules.objective == COST:
            penalty += order.tardiness * graph.sizes[lot] * max(0, end - order.due)
    # The makespan alone is flat under most moves, so each order's end counts a little.
    cost, late = penalty + state.finish_price * max(0, completion), completion - order.due
    if late > 0:
        cost += account.rate * late
        if account.step > 0:
            cost += account.step * (1 - state.softness * state.reach / (late + state.reach))
    state.change += cost - account.cost
    account.cost, outcome.penalty, outcome.completion = cost, penalty, completion


@subkernel
def spread(shop: ShopArrays, graph: Graph, walk: Walk, allowed: float) -> bool:
    """Time the stale operations and all that they move. Gives up once the orders must cost over `allowed` more."""
    nodes, order, state, count = graph.nodes, graph.order, walk.state[0], len(graph.order)
    place, high, pauses, logged = state.low, state.high, state.pauses, state.logged
    hope = high  # beyond this place, work can only become later
    while place <= high:
        op = order[np.uint64(place)]
        node = nodes[op]
        place += 1
        if not node.stale:
            continue
        node.stale, start = 0, start_of(nodes, op)
        end = _end_with_pauses(shop, graph, op, start) if pauses else start + node.work
        end = max(end, node.hold)
        if end != node.end:
            after, behind = nodes[node.after], nodes[node.behind]
            after.stale = behind.stale = 1
            reach = signed(max(after.place, behind.place))
            high, hope = max(high, reach), max(hope, reach if end < node.end else 0)
            walk.log[np.uint64(logged), 0], walk.log[np.uint64(logged), 1], node.end = op, node.end, end
            logged += 1
        if node.after >= count:
            _price(shop, graph, walk, shop.lots[node.lot].order)
            longer = end - state.span if end >= state.span else -INF_TIME
            if place > hope and state.change + state.span_price * longer > allowed:
                for rest in order[place : high + 1]:
                    nodes[rest].stale = 0
                state.logged = logged
                return False
    state.logged = logged
    return True


@subkernel
def price_all(shop: ShopArrays, graph: Graph, walk: Walk) -> None:
    for index in range(len(walk.accounts)):
        _price(shop, graph, walk, index)
