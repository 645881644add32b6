"""Tabu search for the makespan, on the blocks of one critical path.

The neighbourhood is N7 (Zhang, Li, Guan and Rao 2007): a block's inner operations go to its ends, and its end
operations go inside. With changeovers a move inside a block can pay too, so then all are tried. A critical operation
may also go to any place on another of its machines. Moves are judged by the longest path through what they disturb,
from the present heads and tails. Each scan extends its estimate by one operation at a time.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import INF_TIME, Array, Plan
from ...core.timetable import duration
from ...jit.kernel import inline, kernel, subkernel
from ...jit.rng import below
from .graph import Graph, changeover, link, make_room, record, signed, start_of, unlink

TABLE_SIZE = 4096
_FORBIDDEN = INF_TIME >> 1
_REACH = 40  # how far along its queue one move takes an operation
_SCALE = 4  # scores are in quarters of a second, and a change of machine adds one for each second's more work
_TENURE, _MACHINE_TENURE = 4, 10  # at the least; each is drawn up to twice as long
_PATIENCE = 3000  # iterations without a new best, after which the run ends

STATE = np.dtype(
    [
        ("count", "i8"),  # operations in use
        ("setups", "i8"),  # whether there are any
        ("goal", "i8"),  # the run ends on reaching this
        ("clock", "i8"),
        ("best", "i8"),
        ("best_at", "i8"),
        ("over", "i8"),
        ("score", "i8"),  # the move that leads so far
        ("ties", "i8"),
        ("op", "i8"),
        ("option", "i8"),
        ("ahead", "i8"),
    ]
)


class TabuState(NamedTuple):
    state: Array
    table: Array
    """Until when one node may not come before another again, by a hash of the two."""
    path: Array
    ops: Array
    rng: Array


@inline
def _slot(one: int, other: int) -> int:
    return ((signed(one) * 40503 + signed(other) * 25033) >> 2) & (TABLE_SIZE - 1)


@subkernel
def _consider(state: Array, rng: Array, length: int, extra: int, tabu: bool, op: int, option: int, ahead: int) -> None:
    score = length * _SCALE + extra
    if tabu and length >= state.best:
        score = _FORBIDDEN  # taken at random, and only where nothing else is left
    if score <= state.score:
        state.ties = state.ties + 1 if score == state.score else 1
        if state.ties == 1 or below(rng, state.ties) == 0:
            state.score, state.op, state.option, state.ahead = score, op, option, ahead


@inline
def _may_precede(nodes: Array, one: int, other: int) -> bool:
    """Whether heads and tails show that no path leads from `other` to `one`."""
    first, second = nodes[one], nodes[other]
    return one != other and (second.end > first.end - first.work or second.tail - second.work < first.tail)


@inline
def _later(graph: Graph, tabu: TabuState, op: int, last: int, everywhere: bool) -> None:
    """Try the operation behind `last`, or behind each of those up to it."""
    nodes, state = graph.nodes, tabu.state[0]
    node = nodes[op]
    ready, onward = nodes[node.job_pred].end, nodes[node.job_succ].tail
    other, end, longest, forbidden = signed(op), nodes[node.machine_pred].end, 0, False
    for passed in range(_REACH):
        other = signed(nodes[other].machine_succ)
        over = nodes[other]
        if node.job_succ < len(graph.order) and not _may_precede(nodes, other, node.job_succ):
            return
        if state.setups:
            end += over.setup if passed else changeover(graph, node.machine_pred, over.row, over.family)
        end = max(end, nodes[over.job_pred].end) + over.work
        longest = max(longest, end + nodes[over.job_succ].tail)
        if longest * _SCALE > state.score:
            return
        forbidden |= tabu.table[_slot(other, op)] > state.clock
        if everywhere or other == last:
            start, following = end, nodes[over.machine_succ]
            tail = following.tail
            if state.setups:
                start += changeover(graph, other, node.row, node.family)
                tail += changeover(graph, op, following.row, following.family) if tail else 0
            length = max(longest, max(start, ready) + node.work + max(onward, tail))
            if length * _SCALE <= state.score:
                _consider(state, tabu.rng, length, 0, forbidden, op, graph.choice[op], other)
        if other == last:
            return


@inline
def _earlier(graph: Graph, tabu: TabuState, op: int, first: int, everywhere: bool) -> None:
    """The mirror of `_later`, less the exchange of neighbours, which that has tried."""
    nodes, state = graph.nodes, tabu.state[0]
    node = nodes[op]
    ready, onward, following = nodes[node.job_pred].end, nodes[node.job_succ].tail, nodes[node.machine_succ]
    other, tail, longest, forbidden = signed(op), following.tail, 0, False
    for passed in range(_REACH):
        behind, other = other, signed(nodes[other].machine_pred)
        over = nodes[other]
        if node.job_pred < len(graph.order) and not _may_precede(nodes, node.job_pred, other):
            return
        if state.setups and tail:
            tail += nodes[behind].setup if passed else changeover(graph, other, following.row, following.family)
        tail = max(tail, nodes[over.job_succ].tail) + over.work
        longest = max(longest, tail + nodes[over.job_pred].end)
        if longest * _SCALE > state.score:
            return
        forbidden |= tabu.table[_slot(op, other)] > state.clock
        if passed and (everywhere or other == first):
            start, rest = nodes[over.machine_pred].end, tail
            if state.setups:
                start += changeover(graph, over.machine_pred, node.row, node.family)
                rest += changeover(graph, op, over.row, over.family)
            length = max(longest, max(start, ready) + node.work + max(onward, rest))
            if length * _SCALE <= state.score:
                _consider(state, tabu.rng, length, 0, forbidden, op, graph.choice[op], signed(over.machine_pred))
        if other == first:
            return


@inline
def _elsewhere(graph: Graph, tabu: TabuState, op: int, option: int) -> None:
    """Try the operation at each place in another option's queue."""
    nodes, state, count = graph.nodes, tabu.state[0], len(graph.order)
    node, machine, row = nodes[op], count + graph.options[option].machine, graph.options[option].setup
    if machine == node.machine or graph.sizes[node.lot] > graph.options[option].most:
        return
    work = duration(graph.options, option, graph.sizes[node.lot])
    ready, onward, extra = nodes[node.job_pred].end, nodes[node.job_succ].tail, work - node.work
    forbidden, ahead = tabu.table[_slot(op, machine)] > state.clock, machine
    while (max(ready, nodes[ahead].end) + work + onward) * _SCALE + extra <= state.score:
        behind = signed(nodes[ahead].machine_succ)
        following = nodes[behind]
        if behind == machine or (
            (following.end > ready or state.setups)
            and (node.job_pred >= count or _may_precede(nodes, node.job_pred, behind))
        ):
            start, tail = nodes[ahead].end, following.tail
            if state.setups:
                start += changeover(graph, ahead, row, node.family)
                tail += changeover(graph, op, following.row, following.family) if tail else 0
            length = max(start, ready) + work + max(onward, tail)
            if length * _SCALE + extra <= state.score:
                _consider(state, tabu.rng, length, extra, forbidden, op, option, ahead)
        if behind == machine or (node.job_succ < count and not _may_precede(nodes, behind, node.job_succ)):
            return
        ahead = behind


@inline
def _choose(graph: Graph, tabu: TabuState, op: int) -> None:
    """Leave in the state the best move on a critical path that ends with this operation."""
    nodes, state, path, length = graph.nodes, tabu.state[0], tabu.path, 0
    state.score, state.op = INF_TIME, -1
    while op < len(graph.order):
        path[length], node = op, nodes[op]
        length += 1
        start = node.end - node.work
        waited = nodes[node.job_pred].end == start
        if waited and nodes[node.machine_pred].end + node.setup == start:
            waited = below(tabu.rng, 2) == 0
        op = signed(node.job_pred if waited else node.machine_pred)

    last = 0  # the path runs backwards in time
    for first in range(length):
        op = path[first]
        for option in range(tabu.ops[op].first, tabu.ops[op].end):
            _elsewhere(graph, tabu, op, option)
        if first + 1 < length and nodes[op].machine_pred == path[first + 1]:
            continue
        # Without changeovers, nothing is gained at a path's very beginning or end.
        opens = state.setups != 0 or nodes[nodes[op].job_pred].end > nodes[nodes[op].machine_pred].end
        closes = state.setups != 0 or nodes[nodes[path[last]].job_succ].tail > 0
        for index in range(last, first + 1):
            if index > last and (closes or (index == first and opens)):
                _later(graph, tabu, path[index], path[last], state.setups != 0 or (index == first and opens))
            if index < first - 1 and (opens or (index == last and closes)):
                _earlier(graph, tabu, path[index], op, state.setups != 0 or (index == last and closes))
        last = first + 1


@inline
def _forbid_return(graph: Graph, tabu: TabuState) -> None:
    nodes, state = graph.nodes, tabu.state[0]
    op, node = state.op, nodes[state.op]
    until = state.clock + _TENURE + below(tabu.rng, _TENURE + 1)
    if state.option != graph.choice[op]:
        tabu.table[_slot(op, node.machine)] = state.clock + _MACHINE_TENURE + below(tabu.rng, _MACHINE_TENURE)
    elif state.ahead < len(graph.order) and nodes[state.ahead].place > node.place:
        other = op
        while other != state.ahead:
            other = signed(nodes[other].machine_succ)
            tabu.table[_slot(op, other)] = until
    else:
        other = signed(node.machine_pred)
        while other != state.ahead:
            tabu.table[_slot(other, op)] = until
            other = signed(nodes[other].machine_pred)


@kernel
def search(graph: Graph, tabu: TabuState, found: Plan, iterations: int) -> int:
    """Make moves until the run is over, keeping its best plan in `found`. Returns how many iterations are left."""
    nodes, order, state = graph.nodes, graph.order, tabu.state[0]
    first_lot = len(nodes) - len(graph.sizes)
    heads_from, tails_from = signed(0), state.count - 1
    while True:
        for op in order[heads_from : state.count]:
            nodes[op].end = start_of(nodes, op) + nodes[op].work
        for place in range(tails_from, -1, -1):
            node = nodes[order[np.uint64(place)]]
            node.tail = node.work + max(
                nodes[node.job_succ].tail, nodes[node.machine_succ].setup + nodes[node.machine_succ].tail
            )
        makespan, last, ties = 0, len(order), 0
        for lot in range(len(graph.sizes)):
            node = nodes[first_lot + lot]
            length = nodes[node.job_pred].end + node.tail
            if length >= makespan and graph.sizes[lot] and node.job_pred < len(order):
                ties = ties + 1 if length == makespan else 1
                if ties == 1 or below(tabu.rng, ties) == 0:
                    makespan, last = length, signed(node.job_pred)
        if makespan < state.best:
            state.best, state.best_at = makespan, state.clock
            record(graph, found)
        state.over = state.best <= state.goal or state.clock - state.best_at >= _PATIENCE
        if state.over or iterations == 0:
            return iterations

        iterations -= 1
        state.clock += 1
        _choose(graph, tabu, last)
        if state.op < 0:
            state.over = 1
            return iterations
        _forbid_return(graph, tabu)
        op = state.op
        node = nodes[op]
        ahead, behind = nodes[node.machine_pred], signed(node.machine_succ)
        unlink(graph, op)
        make_room(graph, op, state.ahead)  # the scans offer no move that closes a cycle
        link(graph, op, state.option, state.ahead)
        heads_from = signed(min(node.place, nodes[behind].place) if behind < len(order) else node.place)
        tails_from = signed(max(node.place, ahead.place))
