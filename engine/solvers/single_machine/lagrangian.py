"""The fewest late jobs with the machine let by the second: a Lagrangian relaxation in which each family plans alone.

Time runs from when the machine is free, and is counted in cells. A family keeps the order of its due dates (Monma and
Potts 1989), earns the weight of its early jobs, and pays rent for its work and set-ups.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel, subkernel

# A row of the tables: a job that can be early or, at the head of each family, one that stands for having none left.
TENANT = np.dtype(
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
HOUSE = np.dtype([("head", "i8"), ("last", "i8"), ("setup", "f8"), ("opening", "f8")])
_TIE = 1e-9


class Rents(NamedTuple):
    tenants: Array
    houses: Array
    """By family: its rows, its usual set-up, and its set-up from the machine's present state."""
    paid: Array
    """By cell, the rent of all time before it."""
    apart: Array
    """By row and cell: the most that the family's jobs up to this one can earn before that time."""
    joined: Array
    """The same where a batch of the family begins at that time and is yet to be set up, plus `paid`."""
    scratch: Array
    cell: int
    """In seconds."""
    forfeit: float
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
def _fill_family(rents: Rents, house: Array) -> None:
    paid, scratch = rents.paid, rents.scratch
    for cell in range(len(paid)):
        rents.apart[house.head, cell] = 0.0
        rents.joined[house.head, cell] = 0.0 if cell >= house.opening else -rents.forfeit
    _delayed(rents.joined[house.head], paid, house.setup, 0.0, 0, len(paid))
    for row in range(house.head + 1, house.last + 1):
        tenant, joined, apart = rents.tenants[row], rents.joined[row], rents.apart[row]
        before, apart_before, past_due = rents.joined[row - 1], rents.apart[row - 1], int(tenant.due) + 1
        copy_into(joined, before, past_due)
        _delayed(joined, before, tenant.work, tenant.weight, int(np.ceil(tenant.release + tenant.work)), past_due)
        most = 0.0
        for cell in range(past_due):
            most = max(most, max(joined[cell] - paid[cell], apart_before[cell]))
            apart[cell], scratch[cell] = most, most + paid[cell]
        at_due = max(tenant.weight + between(before, tenant.due - tenant.work), between(before, tenant.due))
        most = max(most, at_due - between(paid, tenant.due), apart_before[past_due])
        for cell in range(np.uint64(past_due), np.uint64(tenant.reach)):
            joined[cell], apart[cell], scratch[cell] = at_due, most, most + paid[cell]
        _delayed(joined, scratch, house.setup, 0.0, 0, tenant.reach)


@subkernel
def _note_edge(edges: Array, time: float, change: float) -> None:
    cell = int(time)
    edges[cell] += change * (cell + 1 - time)
    edges[cell + 1] += change * (time - cell)


@subkernel
def _follow_plan(rents: Rents, house: Array, edges: Array) -> None:
    """Follow the family's best plan back in time, and note where each batch takes the machine and gives it up."""
    time, in_batch, paid = len(rents.paid) - 2.0, False, rents.paid
    for row in range(house.last, house.head, -1):
        tenant, before, apart = rents.tenants[row], rents.joined[row - 1], rents.apart[row]
        soonest, end = tenant.release + tenant.work, min(time, tenant.due)
        if in_batch:
            taken = tenant.weight + between(before, end - tenant.work) if end >= soonest else -np.inf
            passed, start = between(before, end), time - house.setup
            if start < 0 or between(apart, start) + between(paid, start) < max(taken, passed) - _TIE:
                time = end - tenant.work if taken > passed else end
                continue
            _note_edge(edges, start, 1.0)
            time, in_batch, end = start, False, min(start, end)
        time, most = end, between(rents.apart[row - 1], end)
        while end >= soonest:
            gain = tenant.weight + between(before, end - tenant.work) - between(paid, end)
            if gain > most + _TIE:
                time, most, in_batch = end, gain, True
            end = np.ceil(end) - 1
            if apart[int(end)] <= most + _TIE:
                break
        if in_batch:
            _note_edge(edges, time, -1.0)
            time -= tenant.work
    if in_batch:
        _note_edge(edges, max(0.0, time - house.setup), 1.0)


@kernel
def let(rents: Rents, edges: Array) -> float:
    """Fill the tables, and return what the families earn. The running sum of `edges` gains their use of each cell."""
    earned = 0.0
    for family in range(len(rents.houses)):
        house = rents.houses[family]
        _fill_family(rents, house)
        _follow_plan(rents, house, edges)
        earned += rents.apart[house.last, len(rents.paid) - 1]
    return earned
