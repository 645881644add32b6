"""Moves at the front of a queue: a block goes forward or back, to another machine, or changes places with another.

Twin machines may also exchange all the rest of their queues. An operation comes before new work only once it is known
when it will be ready, which also keeps queues from waiting on one another in a circle.
"""

import math

from ....core.arrays import INF_TIME, Plan, ShopArrays, Times
from ....jit.kernel import inline, subkernel
from ....jit.rng import below, uniform
from ...annealing import allowed_rise
from .graph import LONGEST_SEGMENT, Graph
from .segments import adopt, assign, cost_of, moves_added

ELSEWHERE, WHOLE_QUEUES, BLOCK, FAMILY = range(4)
_PULL, _PUSH, _SWAP = range(3)
_OWN_BATCH = -1
# A second past a latest time costs as much as this many of a typical order's delay.
_EXCESS_PRICE = 1000.0
_FAMILY_IN_SIGHT = 12
# A rise of more temperatures than this is refused without a draw.
_HOPELESS = 8.0


@inline
def open_side(graph: Graph, side: int, on: int) -> None:
    view = graph.sides[side]
    view.machine, view.loaded, view.next = on, 0, graph.queues[on].front
    graph.costs[side, 0].excess = -1


@subkernel
def _load(shop: ShopArrays, plan: Plan, graph: Graph, side: int, place: int) -> None:
    view, row = graph.sides[side], graph.rows[side]
    while view.loaded <= place and view.next >= 0:
        op, entry = view.next, row[view.loaded]
        node = graph.nodes[op]
        if node.machine != view.machine:  # twins have exchanged their queues
            assign(shop, plan, graph, op, view.machine)
        entry.op, entry.batch, entry.is_shifted = op, row[view.loaded - 1].batch if node.joins else op, 0
        view.loaded, view.next = view.loaded + 1, node.next
        graph.costs[side, view.loaded].excess = -1


@inline
def _op_at(shop: ShopArrays, plan: Plan, graph: Graph, side: int, place: int) -> int:
    """The operation at this place in the side's queue, or -1 if there is none in sight."""
    if place >= graph.sides[side].loaded:
        _load(shop, plan, graph, side, min(place, LONGEST_SEGMENT))
    return graph.rows[side, place].op if place < graph.sides[side].loaded else -1


@subkernel
def _block_end(shop: ShopArrays, plan: Plan, graph: Graph, side: int, place: int, is_run: bool) -> int:
    """From this place on, the first that begins a batch or, outside batches and with `is_run`, a family's run."""
    has_batches = graph.queues[graph.sides[side].machine].has_batches
    while place > 0 and (has_batches or is_run) and _op_at(shop, plan, graph, side, place) >= 0:
        node = graph.nodes[graph.rows[side, place].op]
        if not (node.joins if has_batches else node.family == graph.nodes[graph.rows[side, place - 1].op].family):
            break
        place += 1
    return place


@subkernel
def _find_family(shop: ShopArrays, plan: Plan, graph: Graph, side: int, start: int, family: int, otherwise: int) -> int:
    for place in range(start, start + _FAMILY_IN_SIGHT):
        op = _op_at(shop, plan, graph, side, place)
        if op < 0:
            break
        if graph.nodes[op].family == family:
            return place
    return otherwise


@subkernel
def _append(graph: Graph, side: int, source: int, first: int, end: int, batch: int, is_shifted: bool) -> None:
    """Add entries of a side's queue to a side's trial. Shifted ones take this label of a batch, or else their own."""
    view = graph.sides[side]
    for place in range(first, end):
        entry, old = graph.rows[2 + side, view.length], graph.rows[source, place]
        entry.op, entry.batch, entry.is_shifted = old.op, old.batch, is_shifted
        if is_shifted:
            entry.batch = -2 - graph.rows[source, first].op if batch == _OWN_BATCH else batch
        view.length += 1


@subkernel
def _are_imminent(shop: ShopArrays, graph: Graph, side: int, first: int, end: int, other: int) -> bool:
    """Whether these entries wait for nothing, or only for a step that is next on a machine outside the move."""
    for place in range(first, end):
        op = graph.rows[side, place].op
        if graph.nodes[op].waiting:
            before = graph.nodes[op - 1]
            if shop.ops[op].first_link < shop.ops[op].end_link or not before.is_due_next:
                return False
            if before.blocks == graph.sides[0].machine or before.blocks == other:
                return False
    return True


@inline
def _distance(graph: Graph) -> int:
    """From 0 up, and mostly small."""
    return int(uniform(graph.rng) ** 3 * graph.state[0].reach)


@inline
def _along(shop: ShopArrays, plan: Plan, times: Times, graph: Graph, first: int, end: int, is_block: bool) -> bool:
    """Write a trial in which the block from `first` to `end` and a later one of its queue pass each other."""
    state, rng, row, on = graph.state[0], graph.rng, graph.rows[0], graph.sides[0].machine
    has_batches, kind, other = graph.queues[on].has_batches, below(rng, 4) % 3, end + _distance(graph)
    if state.has_setups and not has_batches and uniform(rng) < state.odds[FAMILY]:
        family, set_up_for = graph.nodes[row[first].op].family, times.machines[on].family
        sought = set_up_for if kind != _PUSH and uniform(rng) < 0.5 else family
        other = _find_family(shop, plan, graph, 0, end, sought, end)
        if kind == _PULL and sought != set_up_for and other > end:
            first = end = 1
        elif kind == _PUSH and other > end:
            other -= below(rng, 2)
    if is_block:
        other = _block_end(shop, plan, graph, 0, other, False)
    if _op_at(shop, plan, graph, 0, other) < 0:
        return False
    other_end = (
        _block_end(shop, plan, graph, 0, other + 1, True)
        if is_block and (has_batches or uniform(rng) < 0.5)
        else other + 1
    )
    length = _block_end(shop, plan, graph, 0, other_end, False)
    joins = has_batches and not is_block and (kind == _SWAP or uniform(rng) < 0.75)
    if has_batches and row[first].batch == row[other].batch and joins and shop.machines[on].capacity > 0:
        return False
    if has_batches and not joins:
        first, other_end = (0, other_end) if kind == _PULL else (first, length if kind == _PUSH else other_end)
    passed_end = length if joins and kind != _PULL else other_end
    if not _are_imminent(shop, graph, 0, other if kind == _PULL else end, passed_end, -1):
        return False
    _append(graph, 0, 0, 0, first, 0, False)
    if kind != _PUSH:
        _append(graph, 0, 0, other, other_end, row[first].batch if joins else _OWN_BATCH, True)
    _append(graph, 0, 0, first if kind == _PULL else end, other_end if kind == _PUSH else other, 0, False)
    if kind != _PULL:
        _append(graph, 0, 0, first, end, row[other].batch if joins else _OWN_BATCH, True)
    _append(graph, 0, 0, other_end, length, 0, False)
    graph.sides[0].replaced, graph.sides[0].follower = length, _op_at(shop, plan, graph, 0, length)
    return length < LONGEST_SEGMENT


@inline
def _across(shop: ShopArrays, plan: Plan, times: Times, graph: Graph, first: int, end: int, is_block: bool) -> bool:
    """Write a trial in which the block goes to the other side's queue, or one comes from there, or both."""
    state, rng, rows, near, far = graph.state[0], graph.rng, graph.rows, graph.sides[0], graph.sides[1]
    queue, its_queue = graph.queues[near.machine], graph.queues[far.machine]
    if queue.twin == its_queue.twin and state.move_price == 0 and uniform(rng) < state.odds[WHOLE_QUEUES]:
        near.replaced = _block_end(shop, plan, graph, 0, below(rng, 2), False)
        far.replaced = _block_end(
            shop, plan, graph, 1, near.replaced > 0 and below(rng, 2) and its_queue.front >= 0, False
        )
        far.follower, near.follower = (
            _op_at(shop, plan, graph, 0, near.replaced),
            _op_at(shop, plan, graph, 1, far.replaced),
        )
        _append(graph, 0, 0, 0, near.replaced, 0, False)
        _append(graph, 1, 1, 0, far.replaced, 0, False)
        return max(near.replaced, far.replaced) < LONGEST_SEGMENT and _are_imminent(
            shop, graph, 1, 0, far.replaced, far.machine
        )

    kind, other, has_batches = below(rng, 3), _distance(graph) >> below(rng, 2), its_queue.has_batches
    if state.has_setups and not has_batches and uniform(rng) < state.odds[FAMILY]:
        family = times.machines[near.machine].family if kind == _PULL else graph.nodes[rows[0, first].op].family
        is_set_up = kind != _PULL and times.machines[far.machine].family == family
        other = 0 if is_set_up else _find_family(shop, plan, graph, 1, 0, family, 0)
    if is_block:
        other = _block_end(shop, plan, graph, 1, other, False)
    is_last = _op_at(shop, plan, graph, 1, other) < 0
    if is_last and kind != _PUSH:
        return False
    other = other_end = min(other, far.loaded)
    if kind != _PUSH:
        is_run = is_block and (has_batches or uniform(rng) < 0.5)
        other_end = _block_end(shop, plan, graph, 1, other + 1, True) if is_run else other + 1
    joins = not is_block and (kind == _SWAP or uniform(rng) < 0.75)
    if kind == _PULL:
        first = end = first * joins
    elif has_batches and not joins:
        other = other_end = _block_end(shop, plan, graph, 1, other, False)
    far_joins = joins and has_batches and not is_last
    near.replaced = _block_end(shop, plan, graph, 0, max(end, queue.has_batches), False)
    far.replaced = _block_end(shop, plan, graph, 1, other_end + (far_joins and kind == _PUSH), False)
    checked = other if kind == _PULL else 0, far.replaced if far_joins and kind != _PULL else other_end
    if not _are_imminent(shop, graph, 1, *checked, far.machine):
        return False
    _append(graph, 0, 0, 0, first, 0, False)
    _append(graph, 0, 1, other, other_end, rows[0, first].batch if joins else _OWN_BATCH, True)
    _append(graph, 0, 0, end, near.replaced, 0, False)
    _append(graph, 1, 1, 0, other, 0, False)
    _append(graph, 1, 0, first, end, rows[1, other].batch if far_joins else _OWN_BATCH, True)
    _append(graph, 1, 1, other_end, far.replaced, 0, False)
    near.follower, far.follower = (
        _op_at(shop, plan, graph, 0, near.replaced),
        _op_at(shop, plan, graph, 1, far.replaced),
    )
    return max(near.replaced, far.replaced) < LONGEST_SEGMENT


@subkernel
def try_move(shop: ShopArrays, plan: Plan, times: Times, graph: Graph) -> int:
    """Try one move at the front of side 0, whose first batch waits for nothing. Returns how many sides it changed."""
    state, rng, sides, on = graph.state[0], graph.rng, graph.sides, graph.sides[0].machine
    has_batches, first = graph.queues[on].has_batches, 0
    _op_at(shop, plan, graph, 0, 0)
    is_block = (state.has_setups or has_batches) and uniform(rng) < state.odds[BLOCK]
    end = _block_end(shop, plan, graph, 0, 1, is_block)
    if not is_block and end > 1:
        first = below(rng, end)
        end = first + 1
    row, sides[0].length, sides[1].length = shop.ops[graph.rows[0, first].op], 0, 0
    count = 1 + (row.end - row.first > 1 and uniform(rng) < state.odds[ELSEWHERE])
    if count == 2:
        option = shop.options[row.first + below(rng, row.end - row.first - 1)]
        if option.machine == on:
            option = shop.options[row.end - 1]
        if option.machine == on or not option.queued:
            return 0
        open_side(graph, 1, option.machine)
        if not _across(shop, plan, times, graph, first, end, is_block):
            return 0
    elif not _along(shop, plan, times, graph, first, end, is_block):
        return 0

    change, spare = 0.0, 0
    for side in range(count):
        view, known = sides[side], graph.costs[side, sides[side].replaced]
        if known.excess < 0:
            follower = _op_at(shop, plan, graph, side, view.replaced)
            found = cost_of(shop, plan, times, graph, view.machine, graph.rows[side], view.replaced, follower, INF_TIME)
            known.price, known.excess = found
        change, spare = change - known.price, spare + known.excess
    for side in range(count):
        view, trial = sides[side], graph.rows[2 + side]
        price, excess = cost_of(shop, plan, times, graph, view.machine, trial, view.length, view.follower, spare)
        change, spare = change + price, spare - excess
        if spare < 0 or not math.isfinite(change):
            return 0
        if state.move_price > 0:
            change += state.move_price * moves_added(shop, graph, view.machine, trial, view.length, view.follower)
    change -= _EXCESS_PRICE * state.unit_price * spare
    if change >= _HOPELESS * state.temperature or (change > 0 and change > allowed_rise(state.temperature, rng)):
        return 0
    for side in range(count):
        view = sides[side]
        adopt(shop, plan, times, graph, view.machine, graph.rows[2 + side], view.length, view.follower)
    return count
