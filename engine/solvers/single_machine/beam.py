"""The kernel of a beam search for the fewest late jobs, which lays early jobs down from the last due date backwards.

A label is judged by its early weight and by what `relaxation` says that the time before it can still earn. Its time and
cost are the negatives of when its first job starts and of its weight, and its key is a digest of its row of `tops`.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel, subkernel
from .labels import Labels, offer
from .lagrangian import Relaxation
from .line import Line, opening_row

# A label to be: the `row` of the job that goes before `parent` and its start; or row -1, for the parent as it is.
CANDIDATE = np.dtype([("worth", "f8"), ("parent", "i4"), ("row", "i4"), ("start", "i8")])
FRONT = np.dtype([("begin", "i8"), ("end", "i8"), ("latest", "i8"), ("best", "i8"), ("cuts", "i8"), ("side", "i8")])


class Beam(NamedTuple):
    labels: Labels
    tops: Array
    """For this layer and the next in turn, by label and family: the last row of `rows` that is still open."""
    candidates: Array
    """A heap, with the least worth first."""
    keys: Array
    """By row of `rows`, a random number."""
    front: Array
    """The newest layer, the latest time in it, the heaviest label so far, and how often the width has bound."""
    stride: int
    """Labels that are further than this ahead of the latest one wait for it."""
    successors: Array
    """By job. Going before any other job costs it `break_price`."""
    break_price: float


@subkernel
def _push(candidates: Array, worth: float, parent: int, row: int, start: int) -> float:
    """Put this candidate in place of the least, and return the least worth after that."""
    place = 0
    while 2 * place + 1 < len(candidates):
        child = 2 * place + 1
        child += child + 1 < len(candidates) and candidates[child + 1].worth < candidates[child].worth
        if candidates[child].worth >= worth:
            break
        candidates[place], place = candidates[child], child
    candidates[place].worth, candidates[place].parent, candidates[place].row, candidates[place].start = (
        worth,
        parent,
        row,
        start,
    )
    return candidates[0].worth


@inline
def _at(table: Array, row: int, time: float) -> float:
    at, cell = np.uint64(row), np.uint64(time)
    return table[at, cell] + (time - cell) * (table[at, cell + np.uint64(1)] - table[at, cell])


@inline
def _gain(line: Line, beam: Beam, number: int, successor: int) -> float:
    return line.jobs[number].weight - beam.break_price * (beam.successors[number] != successor)


@subkernel
def _push_children(line: Line, relaxation: Relaxation, beam: Beam, candidates: Array, parent: int, tops: Array) -> None:
    label, scale, least = beam.labels.rows[parent], 1.0 / relaxation.cell, candidates[0].worth
    now, own = (-label.time - line.free) * scale, label.family
    everyone = -label.cost
    for family in range(len(tops)):
        everyone += _at(relaxation.apart, tops[family], now)
    for family in range(len(tops)):
        row, head = tops[family], relaxation.families[family].head
        time = -label.time - (line.setups[family, own] if own >= 0 else 0)
        others, soonest = everyone - _at(relaxation.apart, row, now), line.free + line.setups[opening_row(line), family]
        while row > head and time > soonest:
            job = line.jobs[relaxation.rows[row].job]
            time = min(time, relaxation.rows[row].deadline)
            if others + _at(relaxation.joined, row, (time - line.free) * scale) <= least:
                break
            start = time - job.work
            if start >= max(soonest, job.release):
                then = (start - line.free) * scale
                worth = _gain(line, beam, relaxation.rows[row].job, label.job) + _at(relaxation.joined, row - 1, then)
                if worth + others > least:  # the other families can only have lost since `now`
                    worth -= label.cost + _at(relaxation.apart, tops[family], then)
                    for other in range(len(tops)):
                        worth += _at(relaxation.apart, tops[other], then)
                    if worth > least:
                        least = _push(candidates, worth, parent, row, start)
            row -= 1


@subkernel
def _next_layer(line: Line, relaxation: Relaxation, beam: Beam, width: int, floor: float) -> None:
    front, rows, candidates = beam.front[0], beam.labels.rows, beam.candidates[:width]
    old_tops, new_tops = beam.tops[front.side], beam.tops[1 - front.side]
    for place in range(width):
        candidates[place].worth = floor
    for parent in range(front.begin, front.end):
        label = rows[parent]
        if label.estimate == np.inf:
            continue
        if -label.time > front.latest - beam.stride:
            _push_children(line, relaxation, beam, candidates, parent, old_tops[parent - front.begin])
        elif -label.estimate > candidates[0].worth:
            _push(candidates, -label.estimate, parent, -1, -label.time)

    count, front.latest, front.side = front.end, line.free, 1 - front.side
    front.cuts += candidates[0].worth > floor
    for place in range(width - 1, -1, -1):
        candidate = candidates[place]
        if candidate.worth <= floor:
            continue
        old, tops = rows[candidate.parent], old_tops[candidate.parent - front.begin]
        key, family, cost, parent, number = old.key, old.family, old.cost, old.parent, old.job
        if candidate.row >= 0:
            number = relaxation.rows[candidate.row].job
            family, cost, parent = line.jobs[number].family, cost - _gain(line, beam, number, old.job), candidate.parent
            key ^= beam.keys[tops[family]] ^ beam.keys[candidate.row - 1]
        at = offer(beam.labels, front.end, count, key, family, -candidate.start, cost)
        if at >= 0:
            rows[at].estimate, rows[at].parent, rows[at].job = -candidate.worth, parent, number
            copy_into(new_tops[at - front.end], tops, len(tops))
            if candidate.row >= 0:
                new_tops[at - front.end, family] = candidate.row - 1
            count, front.latest = count + (at == count), max(front.latest, candidate.start)
            if cost < rows[front.best].cost:
                front.best = at
    front.begin, front.end = front.end, count


@kernel
def advance_beam(line: Line, relaxation: Relaxation, beam: Beam, width: int, floor: float, layers: int) -> None:
    """Make each layer from the `width` best candidates above `floor`. The caller leaves room for all their rows."""
    for _ in range(layers):
        if beam.front[0].begin < beam.front[0].end:
            _next_layer(line, relaxation, beam, width, floor)
