"""The kernel of a beam search for the fewest late jobs, which lays early jobs down from the last due date backwards.

A label is judged by its early weight and by what `rents` says that the time before it can still earn. Its time and
cost are the negatives of when its first job starts and of its weight, and its key is a digest of its row of `tops`.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel, subkernel
from .labels import Labels, offer
from .lagrangian import Rents
from .line import Line, opening_row

# A label to be: the `row` of the tenant that goes before `parent` and its start; or row -1, for the parent as it is.
BID = np.dtype([("worth", "f8"), ("parent", "i4"), ("row", "i4"), ("start", "i8")])
FRONT = np.dtype([("begin", "i8"), ("end", "i8"), ("latest", "i8"), ("best", "i8"), ("cuts", "i8"), ("side", "i8")])


class Beam(NamedTuple):
    labels: Labels
    tops: Array
    """For this layer and the next in turn, by label and family: the last row of `tenants` that is still open."""
    bids: Array
    """A heap, with the least worth first."""
    keys: Array
    """By row of `tenants`, a random number."""
    front: Array
    """The newest layer, the latest time in it, the heaviest label so far, and how often the width has bound."""
    stride: int
    """Labels that are further than this ahead of the latest one wait for it."""
    successors: Array
    """By job. Going before any other job costs it `break_price`."""
    break_price: float


@subkernel
def _bid(bids: Array, worth: float, parent: int, row: int, start: int) -> float:
    """Put this bid in place of the least, and return the least worth after that."""
    place = 0
    while 2 * place + 1 < len(bids):
        child = 2 * place + 1
        child += child + 1 < len(bids) and bids[child + 1].worth < bids[child].worth
        if bids[child].worth >= worth:
            break
        bids[place], place = bids[child], child
    bids[place].worth, bids[place].parent, bids[place].row, bids[place].start = worth, parent, row, start
    return bids[0].worth


@inline
def _at(table: Array, row: int, time: float) -> float:
    at, cell = np.uint64(row), np.uint64(time)
    return table[at, cell] + (time - cell) * (table[at, cell + np.uint64(1)] - table[at, cell])


@inline
def _gain(line: Line, beam: Beam, number: int, successor: int) -> float:
    return line.jobs[number].weight - beam.break_price * (beam.successors[number] != successor)


@subkernel
def _bid_for_children(line: Line, rents: Rents, beam: Beam, bids: Array, parent: int, tops: Array) -> None:
    label, scale, least = beam.labels.rows[parent], 1.0 / rents.cell, bids[0].worth
    now, own = (-label.time - line.free) * scale, label.family
    everyone = -label.cost
    for family in range(len(tops)):
        everyone += _at(rents.apart, tops[family], now)
    for family in range(len(tops)):
        row, head = tops[family], rents.houses[family].head
        time = -label.time - (line.setups[family, own] if own >= 0 else 0)
        others, soonest = everyone - _at(rents.apart, row, now), line.free + line.setups[opening_row(line), family]
        while row > head and time > soonest:
            job = line.jobs[rents.tenants[row].job]
            time = min(time, rents.tenants[row].deadline)
            if others + _at(rents.joined, row, (time - line.free) * scale) <= least:
                break
            start = time - job.work
            if start >= max(soonest, job.release):
                then = (start - line.free) * scale
                worth = _gain(line, beam, rents.tenants[row].job, label.job) + _at(rents.joined, row - 1, then)
                if worth + others > least:  # the other families can only have lost since `now`
                    worth -= label.cost + _at(rents.apart, tops[family], then)
                    for other in range(len(tops)):
                        worth += _at(rents.apart, tops[other], then)
                    if worth > least:
                        least = _bid(bids, worth, parent, row, start)
            row -= 1


@subkernel
def _next_layer(line: Line, rents: Rents, beam: Beam, width: int, floor: float) -> None:
    front, rows, bids = beam.front[0], beam.labels.rows, beam.bids[:width]
    old_tops, new_tops = beam.tops[front.side], beam.tops[1 - front.side]
    for place in range(width):
        bids[place].worth = floor
    for parent in range(front.begin, front.end):
        label = rows[parent]
        if label.estimate == np.inf:
            continue
        if -label.time > front.latest - beam.stride:
            _bid_for_children(line, rents, beam, bids, parent, old_tops[parent - front.begin])
        elif -label.estimate > bids[0].worth:
            _bid(bids, -label.estimate, parent, -1, -label.time)

    count, front.latest, front.side = front.end, line.free, 1 - front.side
    front.cuts += bids[0].worth > floor
    for place in range(width - 1, -1, -1):
        bid = bids[place]
        if bid.worth <= floor:
            continue
        old, tops = rows[bid.parent], old_tops[bid.parent - front.begin]
        key, family, cost, parent, number = old.key, old.family, old.cost, old.parent, old.job
        if bid.row >= 0:
            number = rents.tenants[bid.row].job
            family, cost, parent = line.jobs[number].family, cost - _gain(line, beam, number, old.job), bid.parent
            key ^= beam.keys[tops[family]] ^ beam.keys[bid.row - 1]
        at = offer(beam.labels, front.end, count, key, family, -bid.start, cost)
        if at >= 0:
            rows[at].estimate, rows[at].parent, rows[at].job = -bid.worth, parent, number
            copy_into(new_tops[at - front.end], tops, len(tops))
            if bid.row >= 0:
                new_tops[at - front.end, family] = bid.row - 1
            count, front.latest = count + (at == count), max(front.latest, bid.start)
            if cost < rows[front.best].cost:
                front.best = at
    front.begin, front.end = front.end, count


@kernel
def advance_beam(line: Line, rents: Rents, beam: Beam, width: int, floor: float, layers: int) -> None:
    """Make each layer from the `width` best bids above `floor`. The caller leaves room for all their rows."""
    for _ in range(layers):
        if beam.front[0].begin < beam.front[0].end:
            _next_layer(line, rents, beam, width, floor)
