"""The fewest late jobs, with the machine's capacity relaxed: each second has a Lagrangian multiplier, m(t).

Each family then maximises, alone, the weight of its early jobs less the sum of m(t) over its work and set-ups. It keeps
the order of its due dates (Monma and Potts 1989). Time runs from when the machine is free, and is counted in cells.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, subkernel

# A row of the tables: a job that can be early or, at the head of each family, one that stands for having none left.
JOB_ROW = np.dtype(
    [
        ("job", "i8"),
        ("weight", "f8"),
        ("work", "f8"),
        ("due", "f8"),
        ("release", "f8"),
        ("deadline", "i8"),  # `due` in the line's seconds
        ("reach", "i8"),  # how many cells of the row can be asked for
    ]
)
FAMILY_ROW = np.dtype([("head", "i8"), ("last", "i8"), ("setup", "f8"), ("opening", "f8")])
_TIE = 1e-9


class Relaxation(NamedTuple):
    rows: Array
    families: Array
    """By family: its rows, its usual set-up, and its set-up from the machine's present state."""
    time_cost: Array
    """By cell, the sum of the multipliers of all time before it."""
    apart: Array
    """By row and cell: the most that the family's jobs up to this one can earn before that time."""
    joined: Array
    """The same where a batch of the family begins at that time and is yet to be set up, plus `time_cost`."""
    scratch: Array
    cell: int
    """In seconds."""
    no_setup_penalty: float
    """For a batch that has no time to be set up."""


@inline
def between(values: Array, time: float) -> float:
    cell = np.uint64(time)
    return values[cell] + (time - cell) * (values[cell + np.uint64(1)] - values[cell])


@subkernel
def _delayed(target: Array, source: Array, delay: float, gain: float, begin: int, end: int) -> None:
    """From `begin` to `end`, raise `target` to `gain` more than `source` was `delay` cells before."""
    whole = int(np.ceil(delay))
    begin, part = max(begin, whole), whole - delay
    into, lower, upper = target[begin:end], source[begin - whole :], source[begin - whole + (part > 0) :]
    for cell in range(len(into)):
        into[cell] = max(into[cell], gain + lower[cell] + part * (upper[cell] - lower[cell]))


@subkernel
def _fill_family(relaxation: Relaxation, family_row: Array) -> None:
    time_cost, scratch = relaxation.time_cost, relaxation.scratch
    for cell in range(len(time_cost)):
        relaxation.apart[family_row.head, cell] = 0.0
        relaxation.joined[family_row.head, cell] = 0.0 if cell >= family_row.opening else -relaxation.no_setup_penalty
    _delayed(relaxation.joined[family_row.head], time_cost, family_row.setup, 0.0, 0, len(time_cost))
    for row in range(family_row.head + 1, family_row.last + 1):
        entry, joined, apart = relaxation.rows[row], relaxation.joined[row], relaxation.apart[row]
        before, apart_before, past_due = relaxation.joined[row - 1], relaxation.apart[row - 1], int(entry.due) + 1
        copy_into(joined, before, past_due)
        _delayed(joined, before, entry.work, entry.weight, int(np.ceil(entry.release + entry.work)), past_due)
        most = 0.0
        for cell in range(past_due):
            most = max(most, max(joined[cell] - time_cost[cell], apart_before[cell]))
            apart[cell], scratch[cell] = most, most + time_cost[cell]
        at_due = max(entry.weight + between(before, entry.due - entry.work), between(before, entry.due))
        most = max(most, at_due - between(time_cost, entry.due), apart_before[past_due])
        for cell in range(np.uint64(past_due), np.uint64(entry.reach)):
            joined[cell], apart[cell], scratch[cell] = at_due, most, most + time_cost[cell]
        _delayed(joined, scratch, family_row.setup, 0.0, 0, entry.reach)


@subkernel
def _note_edge(edges: Array, time: float, change: float) -> None:
    cell = int(time)
    edges[cell] += change * (cell + 1 - time)
    edges[cell + 1] += change * (time - cell)


@subkernel
def _follow_plan(relaxation: Relaxation, family_row: Array, edges: Array) -> None:
    """Follow the family's best plan back in time, and note where each batch takes the machine and gives it up."""
    time, in_batch, time_cost = len(relaxation.time_cost) - 2.0, False, relaxation.time_cost
    for row in range(family_row.last, family_row.head, -1):
        entry, before, apart = relaxation.rows[row], relaxation.joined[row - 1], relaxation.apart[row]
        soonest, end = entry.release + entry.work, min(time, entry.due)
        if in_batch:
            taken = entry.weight + between(before, end - entry.work) if end >= soonest else -np.inf
            passed, start = between(before, end), time - family_row.setup
            if start < 0 or between(apart, start) + between(time_cost, start) < max(taken, passed) - _TIE:
                time = end - entry.work if taken > passed else end
                continue
            _note_edge(edges, start, 1.0)
            time, in_batch, end = start, False, min(start, end)
        time, most = end, between(relaxation.apart[row - 1], end)
        while end >= soonest:
            gain = entry.weight + between(before, end - entry.work) - between(time_cost, end)
            if gain > most + _TIE:
                time, most, in_batch = end, gain, True
            end = np.ceil(end) - 1
            if apart[int(end)] <= most + _TIE:
                break
        if in_batch:
            _note_edge(edges, time, -1.0)
            time -= entry.work
    if in_batch:
        _note_edge(edges, max(0.0, time - family_row.setup), 1.0)


@subkernel
def solve_subproblems(relaxation: Relaxation, edges: Array) -> float:
    """Fill the tables, and return what the families earn. The running sum of `edges` gains their use of each cell."""
    earned = 0.0
    for family in range(len(relaxation.families)):
        family_row = relaxation.families[family]
        _fill_family(relaxation, family_row)
        _follow_plan(relaxation, family_row, edges)
        earned += relaxation.apart[family_row.last, len(relaxation.time_cost) - 1]
    return earned
