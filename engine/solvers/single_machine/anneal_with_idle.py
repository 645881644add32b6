"""Annealing over sequences whose timing is a choice: batches that run without a gap, idle time, and hard due dates.

Take from each batch's start the work and set-ups before it. What is left may not fall along the sequence, and its cost
is convex, so one pass with a sorted list of the cost's corners finds the best idle time.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import INF_TIME, Array
from ...core.working_time import clock_end
from ...jit.kernel import copy_into, inline, kernel, subkernel
from ...jit.rng import below, uniform
from ..annealing import allowed_rise
from .line import Line, opening_row
from .moves import (
    CostWeights,
    SequenceState,
    count_moved,
    lateness_cost,
    note_climb,
    pick_exchange,
    warm,
    write_exchange,
)

CORNER = np.dtype([("at", "i8"), ("slope", "f8")])
# By place: when the job ends without idle time, when its batch does, and the idle time that the batch would like.
TIMING = np.dtype([("end", "i8"), ("batch_end", "i8"), ("idle", "i8")])
_PRICE_STEP = 1.001


class BatchTiming(NamedTuple):
    joins: Array
    """By job, whether it joins a batch of its family before it: a row for the walk and a row for the best."""
    fresh_setups: Array
    """As `Line.setups`, for a job that begins a batch."""
    fresh_changes: Array
    hard: Array
    """By job, what a second late counts for under `hard_due`; otherwise 0."""
    earliness: Array
    timings: Array
    corners: Array
    every_batch: bool
    batch_availability: bool
    continues: int
    """The family of a batch under way, which the first job can join only at once; or -1."""
    idle_pays: bool


@inline
def _add_corner(corners: Array, count: int, at: int, slope: float) -> int:
    place = count
    while place > 0 and corners[place - 1].at > at:
        corners[place].at, corners[place].slope = corners[place - 1].at, corners[place - 1].slope
        place -= 1
    corners[place].at, corners[place].slope = at, slope
    return count + 1


@inline
def _wanted_idle(
    line: Line,
    costs: CostWeights,
    batching: BatchTiming,
    sequence: Array,
    begin: int,
    end: int,
    least: int,
    most: int,
    top: int,
) -> tuple[int, int]:
    """Add a batch's costs to the first `top` corners. Returns its best idle time, were it last, and the new `top`."""
    corners, rising = batching.corners, 0.0
    for place in range(begin, end):
        number, timing = sequence[place], batching.timings[place]
        due = line.jobs[number].due
        if batching.earliness[number] > 0 and due - timing.end > least:
            top = _add_corner(corners, top, due - timing.end, batching.earliness[number])
        if due != INF_TIME:
            slack = due - (timing.batch_end if batching.batch_availability else timing.end)
            if batching.hard[number] > 0:
                most = min(most, slack)
            rising += costs.tardy[number]
            if costs.tardy[number] > 0 and slack > least:
                top = _add_corner(corners, top, slack, costs.tardy[number])
    while top > 0 and rising > 0:
        if corners[top - 1].slope > rising * (1 + 1e-12):
            corners[top - 1].slope -= rising
            break
        top, rising = top - 1, rising - corners[top - 1].slope
    while top > 1 and corners[top - 2].at >= most:
        corners[top - 2].slope += corners[top - 1].slope
        top -= 1
    if top == 0:
        return least, top
    corners[top - 1].at = min(corners[top - 1].at, most)
    return max(least, corners[top - 1].at), top


@subkernel
def _cost(line: Line, costs: CostWeights, batching: BatchTiming, sequence: Array) -> tuple[float, float]:
    """What the sequence costs, and how overdue it is."""
    jobs, timings, joins, count = line.jobs, batching.timings, batching.joins[0], len(sequence)
    packed, least, family, cost, begin, top = line.free, 0, opening_row(line), 0.0, 0, 0
    while begin < count:
        own, end, length, earliest = jobs[sequence[begin]].family, begin, 0, 0
        while end == begin or (
            batching.every_batch and end < count and jobs[sequence[end]].family == own and joins[sequence[end]]
        ):
            earliest = max(earliest, jobs[sequence[end]].release - length)
            length += jobs[sequence[end]].work
            timings[end].end = length
            end += 1
        most = INF_TIME
        if begin == 0 and own == batching.continues and earliest <= packed:
            most = 0
        else:
            packed, cost = packed + batching.fresh_setups[family, own], cost + batching.fresh_changes[family, own]
        idle = least = max(least, earliest - packed)
        for place in range(begin, end):
            timings[place].end += packed
            timings[place].batch_end = packed + length
        if batching.idle_pays:
            idle, top = _wanted_idle(line, costs, batching, sequence, begin, end, least, most, top)
        for place in range(begin, end):
            timings[place].idle = idle
        packed, family, begin = packed + length, own, end

    cost += costs.end * (packed + least)
    idle, overdue, windows = INF_TIME, 0.0, costs.windows
    for place in range(count - 1, -1, -1):
        number, timing = sequence[place], timings[place]
        idle, job = min(idle, timing.idle), jobs[number]
        available = idle + (timing.batch_end if batching.batch_availability else timing.end)
        if available > job.due:
            cost += lateness_cost(line, costs, number, available)
            overdue += batching.hard[number] * (clock_end(windows, 0, len(windows), available) - job.clock_due)
        if batching.earliness[number] > 0:
            early = job.clock_due - clock_end(windows, 0, len(windows), idle + timing.end)
            cost += batching.earliness[number] * max(0, early)
    return cost, overdue


@kernel
def anneal_timed(
    line: Line, costs: CostWeights, state: SequenceState, batching: BatchTiming, rng: Array, trials: int
) -> None:
    """Make this many trials. With none, take in a new `sequence`."""
    sequence, trial, heat, count = state.sequence, state.trial, state.heat[0], len(state.sequence)
    joins = batching.joins[0]
    if trials == 0:
        copy_into(trial, sequence, count)
        heat.energy, heat.overdue = np.inf, 0.0
    for _ in range(max(trials, 1)):
        a = b = c = d = 0
        one = other = sequence[below(rng, count)]
        if trials > 0 and (not batching.every_batch or uniform(rng) < 0.85):
            a, b, c, d = pick_exchange(line, state, rng, costs.move > 0)
            if a == d:
                continue
            one, other = sequence[a], sequence[c]
            write_exchange(sequence, trial, a, b, c, d)
        one_joined, other_joined = joins[one], joins[other]
        if trials > 0 and a == d:
            joins[one] = 1 - one_joined
        elif trials > 0 and batching.every_batch:
            joins[one], joins[other] = uniform(rng) < 0.8, uniform(rng) < 0.8

        # The price of being overdue settles where the walk is so for half of its time.
        step = _PRICE_STEP if heat.overdue > heat.best_overdue * (1 + 1e-12) else 1 / _PRICE_STEP
        heat.overdue_price = min(max(heat.overdue_price * step, 1e-9 * heat.hottest), 1e6 * heat.hottest)
        energy, overdue = _cost(line, costs, batching, trial)
        rise = energy - heat.energy + heat.overdue_price * (overdue - heat.overdue)
        allowed, moved = allowed_rise(warm(heat), rng), 0
        if rise <= allowed and costs.move > 0:
            moved = count_moved(line, trial, state.chains)[0]
            energy, rise = energy + costs.move * moved, rise + costs.move * moved
        if rise > allowed:
            copy_into(trial[a:], sequence[a:], d - a)
            joins[one], joins[other] = one_joined, other_joined
            continue

        for place in range(a, d if trials > 0 else count):
            sequence[place], state.place_of[trial[place]] = trial[place], place
        if trials > 0:
            note_climb(heat, rise)
        heat.energy, heat.overdue = energy, overdue
        no_more_overdue = overdue <= heat.best_overdue * (1 + 1e-12)
        if overdue < heat.best_overdue * (1 - 1e-12) or (no_more_overdue and energy < heat.best * (1 - 1e-12)):
            heat.best, heat.best_overdue = energy, overdue
            copy_into(state.best, sequence, count)
            copy_into(batching.joins[1], joins, count)
