"""A plan as a graph: each operation is linked along its route and its queue, and all are kept in topological order.

The nodes are the operations, then one for each machine, then one for each lot. A machine's node closes its queue into
a ring and ends when the machine is free; a lot's does the same for its route. So no kernel tests for a missing link.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from ...core.arrays import CONTINUES_WITHOUT_GAP, NEEDS_SETUP, Array, Plan
from ...core.timetable import duration, setup_seconds
from ...jit.kernel import inline, kernel, subkernel

# Links are unsigned, which spares numba's test for negative indices. `signed` makes one fit for sums.
signed = cast(Callable[[Any], int], np.int64)
NODE = np.dtype(
    [
        ("job_pred", "u4"),  # along the route
        ("job_succ", "u4"),
        ("machine_pred", "u4"),  # along the queue; itself where it is in none
        ("machine_succ", "u4"),
        ("end", "i8"),
        ("work", "i8"),
        ("setup", "i8"),  # after the node ahead of it
        ("restart", "i8"),  # the same, where a wait for material breaks the batch
        ("tail", "i8"),  # the longest path from its start on
        ("place", "u4"),  # in `order`
        ("marked", "u1"),
        ("opening", "u1"),
        ("machine", "u4"),  # the machine's node
        ("lot", "u4"),
        ("family", "i4"),
        ("row", "u4"),  # of `setups`
    ],
    align=True,
)


class Graph(NamedTuple):
    nodes: Array
    order: Array
    spare: Array
    choice: Array
    sizes: Array
    options: Array
    setups: Array
    setup_every_batch: bool


@inline
def changeover(graph: Graph, ahead: int, row: int, family: int) -> int:
    """The set-up that work of this family takes behind the node `ahead`, if it can go on from it without a gap."""
    other = graph.nodes[ahead]
    if other.family == family and other.opening != NEEDS_SETUP:
        return 0
    return setup_seconds(graph.setups, row, other.family)


@inline
def start_of(nodes: Array, op: int) -> int:
    """The earliest start, on a machine that is always open."""
    node = nodes[op]
    ready, free = nodes[node.job_pred].end, nodes[node.machine_pred].end
    return max(ready, free + (node.restart if ready > free else node.setup))


@subkernel
def _connect(graph: Graph, ahead: int, op: int) -> None:
    node, other = graph.nodes[op], graph.nodes[ahead]
    node.machine_pred, other.machine_succ = ahead, op
    if op < len(graph.order):
        full = setup_seconds(graph.setups, node.row, other.family)
        needed = other.family != node.family or other.opening == NEEDS_SETUP
        node.setup = full if needed else 0
        node.restart = full if graph.setup_every_batch and other.opening == CONTINUES_WITHOUT_GAP else node.setup


@inline
def unlink(graph: Graph, op: int) -> None:
    """Take the operation out of its queue."""
    node = graph.nodes[op]
    _connect(graph, signed(node.machine_pred), signed(node.machine_succ))
    node.machine_pred, node.machine_succ = op, op


@subkernel
def link(graph: Graph, op: int, option: int, ahead: int) -> None:
    """Put the operation into the option's queue, behind the node `ahead`."""
    node, chosen, behind = graph.nodes[op], graph.options[option], signed(graph.nodes[ahead].machine_succ)
    graph.choice[op] = option
    node.machine, node.row = len(graph.order) + chosen.machine, chosen.setup
    node.work = duration(graph.options, option, graph.sizes[node.lot])
    _connect(graph, ahead, op)
    _connect(graph, op, behind)


@subkernel
def make_room(graph: Graph, op: int, ahead: int) -> bool:
    """Rearrange the order so that an unlinked operation can go behind `ahead`, or say that it would close a cycle.

    Only the stretch between the operation and its new neighbours changes.
    """
    nodes, order = graph.nodes, graph.order
    here, behind = signed(nodes[op].place), signed(nodes[ahead].machine_succ)
    if ahead < len(order) and nodes[ahead].place > here:
        obstacle, step = ahead, 1
    elif behind < len(order) and nodes[behind].place < here:
        obstacle, step = behind, -1
    else:
        return True
    # What depends on the operation, in the direction of travel, is carried past the obstacle with it.
    nodes[op].marked, graph.spare[0], carried = 1, op, 1
    for place in range(here + step, nodes[obstacle].place + step, step):
        other = order[place]
        node = nodes[other]
        if (
            nodes[node.job_pred if step > 0 else node.job_succ].marked
            | nodes[node.machine_pred if step > 0 else node.machine_succ].marked
        ):
            node.marked, graph.spare[carried] = 1, other
            carried += 1
        else:
            order[here], node.place = other, here
            here += step
    clear = nodes[obstacle].marked == 0
    for index in range(carried):
        other = graph.spare[index]
        order[here], nodes[other].place, nodes[other].marked = other, here, 0
        here += step
    return clear


@subkernel
def record(graph: Graph, plan: Plan) -> None:
    """Write the graph into a plan whose sequence has room for every operation, those of empty lots too."""
    nodes = graph.nodes
    for op in range(len(graph.order)):
        node = nodes[op]
        plan.sequence[op], plan.choice[op] = graph.order[op], graph.choice[op]
        plan.joins[op] = node.restart > node.setup and nodes[node.job_pred].end <= nodes[node.machine_pred].end
    for lot in range(len(graph.sizes)):
        plan.sizes[lot] = graph.sizes[lot]


@kernel
def fill_queues(graph: Graph, choice: Array, count: int) -> None:
    """Link the first `count` operations of the order into empty queues, and time them as if always open."""
    nodes = graph.nodes
    for place in range(count):
        op = signed(graph.order[place])
        link(graph, op, choice[op], signed(nodes[len(graph.order) + graph.options[choice[op]].machine].machine_pred))
        nodes[op].end = start_of(nodes, op) + nodes[op].work
