"""Running sums along a sequence in which each job runs as early as it can, and what an exchange of blocks would cost.

An exchange cuts the sequence into pieces and shifts each. The sums bound a piece's new cost from below in constant
time, which turns most exchanges down. For the rest, the exact cost is a loop that the processor runs in vectors.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from ...core.arrays import Array
from ...jit.kernel import inline, subkernel
from .line import Line, end_after
from .moves import CostWeights, lateness_cost

# Entry k describes the first k jobs, and the last of them.
SUMS = np.dtype(
    [
        ("job", "i8"),
        ("family", "i8"),
        ("end", "i8"),
        ("packed", "i8"),  # work and set-ups, without idle time
        ("kept", "i8"),  # jobs of the previous schedule that do not count as moved
        ("changes", "f8"),
        ("cost", "f8"),  # of lateness; the next three are over the late jobs only
        ("slope", "f8"),
        ("intercept", "f8"),  # their cost in working time, were each to end at `packed`
        ("surplus", "f8"),  # what they cost beyond that rate: for being late at all, and for closed time
    ]
)
# By place. A job that ends at `packed` plus some offset is late by OVERDUE plus that, and needs at least LEAST_OFFSET.
OVERDUE, LEAST_OFFSET, TARDY, LATE = range(4)
_SHORT_PIECE = 8


class PrefixSums(NamedTuple):
    sums: Array
    columns: Array


@intrinsic
def _plus(context: Any, one: Any, other: Any) -> Any:
    """An addition that may be reordered, so that a sum can use vectors."""
    signature = types.float64(types.float64, types.float64)
    return signature, lambda _context, builder, _signature, terms: builder.fadd(*terms, flags=["reassoc"])


@subkernel
def add_up(line: Line, costs: CostWeights, sequence: Array, prefix: PrefixSums, begin: int) -> None:
    """Bring the sums up to date from this place on, all but `kept`."""
    last, columns = prefix.sums[begin], prefix.columns
    family, end, packed, changes = np.uint64(last.family), last.end, last.packed, last.changes
    cost, slope, intercept, surplus = last.cost, last.slope, last.intercept, last.surplus
    for place in range(np.uint64(begin), np.uint64(len(sequence))):
        number = np.uint64(sequence[place])
        job, here = line.jobs[number], prefix.sums[place + np.uint64(1)]
        previous, family = family, np.uint64(job.family)
        end = max(end + line.setups[previous, family], job.release) + job.work
        packed += line.setups[previous, family] + job.work
        changes += costs.changes[previous, family]
        own, rate = lateness_cost(line, costs, sequence[place], end), costs.tardy[number] * (end > job.due)
        cost, slope, intercept = cost + own, slope + rate, intercept + rate * (packed - job.due)
        surplus += own - rate * (end - job.due)
        here.job, here.family, here.end, here.packed, here.changes = number, family, end, packed, changes
        here.cost, here.slope, here.intercept, here.surplus = cost, slope, intercept, surplus
        columns[OVERDUE, place], columns[LEAST_OFFSET, place] = packed - job.due, job.release + job.work - packed
        columns[TARDY, place], columns[LATE, place] = costs.tardy[number], costs.late[number]


@inline
def at_least(
    line: Line, costs: CostWeights, sums: Array, begin: int, end: int, time: int, family: int
) -> tuple[float, int, int]:
    """For a piece that finds the machine so: the least that it costs, the soonest that it ends, and its last family."""
    if begin == end:
        return 0.0, time, family
    before, first, last = sums[np.uint64(begin)], sums[np.uint64(begin + 1)], sums[np.uint64(end)]
    first_end = end_after(line, first.job, time, family)
    cost = (first_end - first.packed) * (last.slope - before.slope) + last.intercept - before.intercept
    time = first_end + last.packed - first.packed
    if first_end >= first.end:
        cost, time = max(cost + last.surplus - before.surplus, last.cost - before.cost), max(time, last.end)
    change = costs.changes[np.uint64(family), np.uint64(first.family)]
    return max(cost, 0.0) + change + last.changes - first.changes, time, last.family


@subkernel
def _exactly(
    line: Line, costs: CostWeights, prefix: PrefixSums, begin: int, end: int, time: int, family: int
) -> tuple[float, int, int]:
    if begin == end:
        return 0.0, time, family
    sums, columns = prefix.sums, prefix.columns
    first, last = sums[begin + 1], sums[end]
    cost = costs.changes[family, first.family] + last.changes - first.changes
    first_end = end_after(line, first.job, time, family)
    if end - begin > _SHORT_PIECE and first_end != first.end and len(costs.windows) == 0:
        offset, lateness, too_soon = float(first_end - first.packed), 0.0, False
        for place in range(np.uint64(begin), np.uint64(end)):
            overdue = columns[OVERDUE, place] + offset
            own = columns[TARDY, place] * overdue + columns[LATE, place]
            lateness = _plus(lateness, own if overdue > 0 else 0.0)  # pyright: ignore[reportCallIssue]
            too_soon |= columns[LEAST_OFFSET, place] > offset
        if not too_soon:
            return cost + lateness, first_end + last.packed - first.packed, last.family
    for place in range(np.uint64(begin + 1), np.uint64(end + 1)):
        here = sums[place]
        time, family = end_after(line, here.job, time, family), here.family
        if time == here.end:  # from here on nothing has changed
            return cost + last.cost - sums[place - np.uint64(1)].cost, last.end, last.family
        cost += lateness_cost(line, costs, here.job, time)
    return cost, time, family


@subkernel
def cost_after(
    line: Line, costs: CostWeights, prefix: PrefixSums, a: int, b: int, c: int, d: int, limit: float
) -> float:
    """The cost once the blocks from a to b and from c to d are exchanged, or else some cost above `limit`."""
    sums, count = prefix.sums, len(prefix.sums) - 1
    pieces, least, middle, tail = ((c, d), (b, c), (a, b), (d, count)), sums[a].cost + sums[a].changes, 0.0, 0.0
    cost, time, family = least, sums[a].end, sums[a].family
    for piece in range(4):
        tail, time, family = at_least(line, costs, sums, pieces[piece][0], pieces[piece][1], time, family)
        least, middle = least + tail, middle + tail * (0 < piece < 3)
    tail += costs.end * time
    if least + costs.end * time > limit:
        return np.inf
    time, family = sums[a].end, sums[a].family
    for piece in range(4):
        own, time, family = _exactly(line, costs, prefix, pieces[piece][0], pieces[piece][1], time, family)
        cost += own
        if piece < 3 and cost + tail + middle * (piece == 0) > limit:
            return np.inf
    return cost + costs.end * time
