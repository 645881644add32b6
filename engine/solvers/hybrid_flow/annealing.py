"""Annealing on the order in which jobs enter a hybrid flow shop, sixteen neighbours at a time.

A job is one integer: a time in the high bits, and its number in the low ones. A stage keeps the jobs on its machines
sorted, and each arrival displaces the least. Jobs so leave in order of completion, and nothing needs sorting.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel, subkernel
from ...jit.rng import below, uniform
from ...jit.simd import LANES, fetch, gather, larger, masked, plus, smaller, spread, store
from ..annealing import allowed_rise

# The energy is the makespan, less this share of its lead over the mean end of the last stage's machines.
_SOFTNESS = 0.7
# Shares of the moves: those that begin at the sequence's end, at its start, and those that stay within `_NEAR` places.
_AT_END, _AT_START, _NEAR_SHARE, _NEAR = 0.3, 0.15, 0.4, 6
# The start and the end are this many jobs for each machine of a stage.
_EDGE = 4
ENERGY, BEST_SPAN = range(2)


class FlowState(NamedTuple):
    """Times are shifted left, past `job_mask`."""

    work: Array
    """By stage and job."""
    releases: Array
    sizes: Array
    """By stage, how many machines it has."""
    job_mask: int
    sequence: Array
    best: Array
    values: Array
    queue: Array
    """By place and lane."""
    machines: Array
    """By machine of the present stage, and lane."""
    moves: Array
    """By lane: two places, and whether their jobs swap. Otherwise the first shifts to the second."""


@subkernel
def _pass_stages(state: FlowState) -> int:
    """Take each lane's queue through the shop. Returns how many rows of `machines` hold the last stage's ends."""
    queue, machines, count, size = state.queue, state.machines, len(state.sequence), 0
    numbers, times = spread(state.job_mask), spread(~state.job_mask)
    for stage in range(len(state.sizes)):
        size = state.sizes[stage]
        for machine in range(size):
            store(machines, machine, 0, spread(0))
        least = fetch(machines, 0, 0)
        for place in range(count):
            arrival = fetch(queue, place, 0)
            job = masked(arrival, numbers)
            end = plus(larger(arrival, plus(masked(least, times), job)), gather(state.work, stage, job))
            if place >= size:
                store(queue, place - size, 0, least)
            for machine in range(1, size):
                other = fetch(machines, machine, 0)
                store(machines, machine - 1, 0, smaller(other, end))
                end = larger(other, end)
            store(machines, size - 1, 0, end)
            least = fetch(machines, 0, 0)
        for machine in range(size):
            store(queue, count - size + machine, 0, fetch(machines, machine, 0))
    return size


@subkernel
def _make_move(entries: Array, first: int, second: int, swaps: int) -> None:
    moving, step = entries[first], 1 if second > first else -1
    if swaps:
        entries[first] = entries[second]
    else:
        for place in range(first, second, step):
            entries[place] = entries[place + step]
    entries[second] = moving


@inline
def _draw_move(state: FlowState, rng: Array, lane: int) -> None:
    count, kind = len(state.sequence), uniform(rng)
    first = below(rng, min(count, _EDGE * len(state.machines)) if kind < _AT_END + _AT_START else count)
    first = count - 1 - first if kind < _AT_END else first
    second = below(rng, count)
    if uniform(rng) < _NEAR_SHARE:
        second = min(count - 1, max(0, first + below(rng, 2 * _NEAR + 1) - _NEAR))
    state.moves[lane, 0], state.moves[lane, 1], state.moves[lane, 2] = first, second, below(rng, 2)


@kernel
def anneal(state: FlowState, rng: Array, temperature: float, rounds: int) -> None:
    """Each round moves to the best of the neighbours that the temperature lets pass."""
    sequence, moves, values = state.sequence, state.moves, state.values
    for _ in range(rounds):
        for place in range(len(sequence)):
            store(state.queue, place, 0, spread(state.releases[sequence[place]] + sequence[place]))
        for lane in range(LANES):
            _draw_move(state, rng, lane)
            _make_move(state.queue[:, lane], moves[lane, 0], moves[lane, 1], moves[lane, 2])
        size, chosen, least = _pass_stages(state), -1, np.inf
        for lane in range(LANES):
            span, total = state.machines[size - 1, lane] & ~state.job_mask, 0
            for machine in range(size):
                total += state.machines[machine, lane] & ~state.job_mask
            if span < values[BEST_SPAN]:
                values[BEST_SPAN] = span
                copy_into(state.best, sequence, len(sequence))
                _make_move(state.best, moves[lane, 0], moves[lane, 1], moves[lane, 2])
            energy = span - _SOFTNESS * (span - total / size)
            if energy < least and energy != values[ENERGY] and energy < values[ENERGY] + allowed_rise(temperature, rng):
                chosen, least = lane, energy
        if chosen >= 0:
            values[ENERGY] = least
            _make_move(sequence, moves[chosen, 0], moves[chosen, 1], moves[chosen, 2])
