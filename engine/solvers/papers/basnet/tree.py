"""Basnet's searches over maximal batches, a node at a time, and the CDS sequencing of their leaves."""

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import INF_TIME, Array
from ....jit.kernel import copy_into, kernel, subkernel
from ...oven_line.evaluate import Prefixes, price_of
from ...oven_line.line import OvenLine
from ...oven_line.loads import Loads, read_loads, write_loads
from .batching import FREE, Batching, form, next_batch, partial_bound

GREEDY, ENUMERATION, BEAM = range(3)
# How many times more children of each node the next pass of the beam looks at.
WIDENING = 8

CURSOR = np.dtype(
    [
        ("method", "i8"),
        ("finished", "i8"),
        ("best", "f8"),
        ("rules_left", "i8"),  # CDS sequences of the present loads that are still to be tried
        ("depth", "i8"),  # the batch that is being formed
        ("parent", "i8"),  # the rest is for the beam
        ("parents", "i8"),
        ("children", "i8"),
        ("tried", "i8"),  # children of this parent
        ("most_tried", "i8"),
        ("cut_short", "i8"),
    ]
)
FRONT, BACK, KEY = range(3)


class Tree(NamedTuple):
    cursor: Array
    """One record."""
    nodes: Array
    """The beam's two levels, by the parity of their depth. A node is a copy of `batch_of`."""
    bounds: Array
    """Of the children that are kept."""
    johnson: Array
    best: Array
    """The sequence, and its joins."""


def new_tree(line: OvenLine, method: int, width: int) -> Tree:
    count, cursor = len(line.jobs), np.zeros(1, CURSOR)
    cursor["method"], cursor["best"], cursor["parents"], cursor["most_tried"] = method, np.inf, 1, 1
    nodes = np.zeros((2, width, count), np.int32)
    nodes[0, 0] = FREE
    return Tree(cursor, nodes, np.zeros(width, np.int64), *(np.zeros((rows, count), np.int64) for rows in (3, 2)))


@kernel
def start_from(line: OvenLine, loads: Loads, sequence: Array, joins: Array) -> None:
    read_loads(line, loads, sequence, joins)


@kernel
def keep_if_best(line: OvenLine, loads: Loads, prefixes: Prefixes, tree: Tree) -> None:
    price, _ = price_of(line, loads, prefixes, np.inf, True)
    if price < tree.cursor[0].best:
        tree.cursor[0].best = price
        write_loads(loads, tree.best[0], tree.best[1])


@subkernel
def _sequence(line: OvenLine, loads: Loads, tree: Tree) -> None:
    """The next sequence of Campbell, Dudek and Smith: Johnson's rule on the first k stages against the last k."""
    stages, johnson, order = len(line.stages), tree.johnson, loads.order
    outer = max(1, stages - 1) - tree.cursor[0].rules_left
    for position in range(loads.change[0].count):
        load = order[position] if outer > 0 else position
        front = johnson[FRONT, load] = johnson[FRONT, load] * (outer > 0) + loads.seconds[load, outer]
        back = johnson[BACK, load] = johnson[BACK, load] * (outer > 0) + loads.seconds[load, stages - 1 - outer]
        key = johnson[KEY, load] = front if front < back else INF_TIME - back
        while position > 0 and (johnson[KEY, order[position - 1]], order[position - 1]) > (key, load):
            order[position] = order[position - 1]
            position -= 1
        order[position] = load


@subkernel
def _visit(line: OvenLine, loads: Loads, batching: Batching, cursor: Array) -> int:
    """The bound of the node whose last batch was just chosen, or -1 where it is discarded or is a leaf."""
    form(line, loads, batching, cursor.depth, cursor.depth + 1)
    bound, free = partial_bound(line, batching, cursor.depth + 1)
    if max(bound, line.terms[0].floor) >= math.floor(cursor.best) and line.terms[0].span_price > 0:
        return -1
    if free == 0:
        loads.change[0].count, cursor.rules_left = cursor.depth + 1, max(1, len(line.stages) - 1)
        return -1
    return bound


@subkernel
def _keep_child(batching: Batching, tree: Tree, bound: int) -> None:
    cursor, slot = tree.cursor[0], tree.cursor[0].children
    if slot < len(tree.bounds):
        cursor.children += 1
    else:
        slot = 0
        for other in range(1, len(tree.bounds)):
            if tree.bounds[other] >= tree.bounds[slot]:
                slot = other
        if bound >= tree.bounds[slot]:
            return
    tree.bounds[slot] = bound
    copy_into(tree.nodes[(cursor.depth + 1) & 1, slot], batching.batch_of, len(batching.ranked))


@subkernel
def _next_parent(tree: Tree) -> None:
    """Go on in this level, or to the next. After the last, begin a wider pass if this one left any child out."""
    cursor = tree.cursor[0]
    cursor.cut_short |= cursor.tried == cursor.most_tried
    cursor.parent, cursor.tried = cursor.parent + 1, 0
    if cursor.parent < cursor.parents:
        return
    cursor.depth, cursor.parent, cursor.parents, cursor.children = cursor.depth + 1, 0, cursor.children, 0
    if cursor.parents == 0:
        cursor.finished = not cursor.cut_short
        cursor.depth, cursor.parents, cursor.cut_short, cursor.most_tried = 0, 1, 0, cursor.most_tried * WIDENING
        for place in range(tree.nodes.shape[2]):
            tree.nodes[0, 0, place] = FREE


@kernel
def explore(line: OvenLine, loads: Loads, prefixes: Prefixes, batching: Batching, tree: Tree, steps: int) -> None:
    """Each step tries one sequence of a leaf, or visits one node."""
    cursor = tree.cursor[0]
    for _ in range(steps):
        if cursor.rules_left > 0:
            _sequence(line, loads, tree)
            keep_if_best(line, loads, prefixes, tree)
            cursor.rules_left -= 1
            continue
        cursor.finished |= cursor.method == GREEDY
        if cursor.finished:
            return
        beam = cursor.method == BEAM
        if beam and cursor.tried == 0:
            copy_into(batching.batch_of, tree.nodes[cursor.depth & 1, cursor.parent], len(batching.ranked))
            form(line, loads, batching, 0, cursor.depth)
        if cursor.tried < cursor.most_tried and next_batch(line, batching, cursor.depth):
            bound = _visit(line, loads, batching, cursor)
            cursor.tried += beam
            if bound >= 0 and beam:
                _keep_child(batching, tree, bound)
            elif bound >= 0:
                cursor.depth += 1
        elif beam:
            _next_parent(tree)
        else:
            cursor.depth -= 1
            cursor.finished = cursor.depth < 0
