"""Annealing over sequences in which each job runs as early as it can.

An exchange of blocks cuts the sequence into four pieces and shifts each. Running sums give a lower bound on each
piece's new cost in constant time, which turns most trials down; only the rest are timed job by job.
"""

import numpy as np

from ...arrays import Array
from ...kernel import copy_into, inline, inner, kernel
from .line import Line, end_after, opening_row
from .moves import Prices, Walk, allowance, count_moved, lateness_cost, note_climb, pick_exchange, write_exchange

# Entry k describes the first k jobs, and the last of them.
SUMS = np.dtype(
    [
        ("family", "i8"),
        ("end", "i8"),
        ("packed", "i8"),  # work and set-ups, without idle time
        ("changes", "f8"),
        ("cost", "f8"),  # of lateness; the next three are over the late jobs only
        ("slope", "f8"),
        ("intercept", "f8"),  # their cost in working time, were each to end at `packed`
        ("surplus", "f8"),  # what they cost beyond that rate: for being late at all, and for closed time
    ]
)


@inner
def _add_up(line: Line, prices: Prices, walk: Walk, sums: Array, begin: int) -> None:
    last = sums[begin]
    family, end, packed, changes = last.family, last.end, last.packed, last.changes
    cost, slope, intercept, surplus = last.cost, last.slope, last.intercept, last.surplus
    for place in range(begin, len(walk.sequence)):
        number = walk.sequence[place]
        job, here = line.jobs[number], sums[place + 1]
        end = end_after(line, number, end, family)
        packed += line.setups[family, job.family] + job.work
        changes += prices.changes[family, job.family]
        family, walk.place_of[number] = job.family, place
        if end > job.due:
            own, rate = lateness_cost(line, prices, number, end), prices.tardy[number]
            cost, slope, intercept = cost + own, slope + rate, intercept + rate * (packed - job.due)
            surplus += own - rate * (end - job.due)
        here.family, here.end, here.packed, here.changes = family, end, packed, changes
        here.cost, here.slope, here.intercept, here.surplus = cost, slope, intercept, surplus


@inline
def _at_least(
    line: Line, prices: Prices, sequence: Array, sums: Array, begin: int, end: int, time: int, family: int
) -> tuple[float, int, int]:
    """For a piece that finds the machine so: the least that it costs, the soonest that it ends, and its last family."""
    if begin == end:
        return 0.0, time, family
    before, first, last = sums[begin], sums[begin + 1], sums[end]
    first_end = end_after(line, sequence[begin], time, family)
    cost = (first_end - first.packed) * (last.slope - before.slope) + last.intercept - before.intercept
    time = first_end + last.packed - first.packed
    if first_end >= first.end:
        cost, time = max(cost + last.surplus - before.surplus, last.cost - before.cost), max(time, last.end)
    else:
        cost = max(cost, 0.0)
    return cost + prices.changes[family, first.family] + last.changes - first.changes, time, last.family


@inner
def _exactly(
    line: Line, prices: Prices, sequence: Array, sums: Array, begin: int, end: int, time: int, family: int
) -> tuple[float, int, int]:
    if begin == end:
        return 0.0, time, family
    last = sums[end]
    cost = prices.changes[family, sums[begin + 1].family] + last.changes - sums[begin + 1].changes
    for place in range(begin, end):
        time, family = end_after(line, sequence[place], time, family), sums[place + 1].family
        if time == sums[place + 1].end:  # from here on nothing has changed
            return cost + last.cost - sums[place].cost, last.end, last.family
        cost += lateness_cost(line, prices, sequence[place], time)
    return cost, time, family


@kernel
def anneal_blocks(line: Line, prices: Prices, walk: Walk, sums: Array, rng: Array, trials: int) -> None:
    """Make this many trials. With none, take in a new `sequence`."""
    sequence, trial, heat, count = walk.sequence, walk.trial, walk.heat[0], len(walk.sequence)
    if trials == 0:
        sums[0].family, sums[0].end = opening_row(line), line.free
        _add_up(line, prices, walk, sums, 0)
        copy_into(trial, sequence, count)
        heat.moved = count_moved(line, sequence, walk.tails)
        heat.energy = sums[count].cost + sums[count].changes + prices.end * sums[count].end + prices.move * heat.moved
    for _ in range(trials):
        a, b, c, d = pick_exchange(line, walk, rng, prices.move > 0)
        if a == d:
            continue
        # Each job that changes its order among the others can save one move at most.
        fewest_moved = max(0, heat.moved - (min(b - a, d - c) if b == c else b - a + d - c))
        limit = heat.energy + allowance(rng, heat) + 1e-12 * heat.energy
        left = limit - sums[a].cost - sums[a].changes - prices.move * fewest_moved
        first, time, family = _at_least(line, prices, sequence, sums, c, d, sums[a].end, sums[a].family)
        second, time, family = _at_least(line, prices, sequence, sums, b, c, time, family)
        third, time, family = _at_least(line, prices, sequence, sums, a, b, time, family)
        fourth, time, family = _at_least(line, prices, sequence, sums, d, count, time, family)
        fourth += prices.end * time
        if first + second + third + fourth > left:
            continue

        first, time, family = _exactly(line, prices, sequence, sums, c, d, sums[a].end, sums[a].family)
        second, time, family = _exactly(line, prices, sequence, sums, b, c, time, family)
        third, time, family = _exactly(line, prices, sequence, sums, a, b, time, family)
        if first + second + third + fourth > left:
            continue
        fourth, time, family = _exactly(line, prices, sequence, sums, d, count, time, family)
        energy = limit - left + first + second + third + fourth + prices.end * time
        if energy > limit:
            continue
        write_exchange(sequence, trial, a, b, c, d)
        moved = count_moved(line, trial, walk.tails) if prices.move > 0 else heat.moved
        if energy + prices.move * (moved - fewest_moved) > limit:
            copy_into(trial[a:], sequence[a:], d - a)
            continue

        copy_into(sequence[a:], trial[a:], d - a)
        _add_up(line, prices, walk, sums, a)
        energy = sums[count].cost + sums[count].changes + prices.end * sums[count].end + prices.move * moved
        note_climb(heat, energy - heat.energy)
        heat.energy, heat.moved = energy, moved
        if energy < heat.best * (1 - 1e-12):
            heat.best = energy
            copy_into(walk.best, sequence, count)
