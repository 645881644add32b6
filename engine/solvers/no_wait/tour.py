"""A no-wait line as a tour.

A lot's times follow from its start, so the least time between two lots' starts depends on those two alone, and the
makespan is the length of a tour through all lots. Node 0 is the line as it stands, and also the end of the plan.
"""

import math
from typing import NamedTuple

from ...core.arrays import Array, ShopArrays
from ...core.operations import setup_before
from ...jit.kernel import copy_into, inline, kernel, subkernel
from ...jit.rng import below, uniform

# A move swaps two neighbouring stretches of the tour. This share of moves has one no longer than `_SHORT_STRETCH`.
_SHORT_SHARE, _SHORT_STRETCH = 0.7, 3


class TourNodes(NamedTuple):
    """By node and machine. Times count from the lot's start."""

    options: Array
    """-1 where the lot's step there takes no time."""
    starts: Array
    ends: Array
    families: Array
    """Those that the machines are left set up for."""
    distances: Array
    """By two nodes: their `distance` plus 1, or 0 until it is first needed."""


@subkernel
def _work_out(shop: ShopArrays, line: TourNodes, before: int, after: int) -> int:
    gap = 0
    for stage in range(line.ends.shape[1]):
        option = line.options[after, stage]
        if after == 0:
            gap = max(gap, line.ends[before, stage])
        elif option >= 0:
            setup = setup_before(shop, option, line.families[before, stage], line.families[after, stage])
            gap = max(gap, line.ends[before, stage] + max(setup, 0) - line.starts[after, stage])
    return gap


@inline
def distance(shop: ShopArrays, line: TourNodes, before: int, after: int) -> int:
    if line.distances[before, after] == 0:
        line.distances[before, after] = _work_out(shop, line, before, after) + 1
    return line.distances[before, after] - 1


@kernel
def tour_length(shop: ShopArrays, line: TourNodes, tour: Array) -> int:
    length = 0
    for place in range(len(tour) - 1):
        length += distance(shop, line, tour[place], tour[place + 1])
    return length


@kernel
def anneal(
    shop: ShopArrays, line: TourNodes, tours: Array, lengths: Array, rng: Array, temperature: float, moves: int
) -> None:
    """`tours` holds the present tour, the best, and scratch space; `lengths` those of the first two.

    Swapping neighbouring stretches is the one change of three arcs that reverses none, so its gain takes six look-ups.
    """
    tour, count = tours[0], tours.shape[1] - 2
    for _ in range(moves):
        one = 1 + below(rng, min(_SHORT_STRETCH, count - 1) if uniform(rng) < _SHORT_SHARE else count - 1)
        other = 1 + below(rng, count - one)
        first = 1 + below(rng, count - one - other + 1)
        middle, end = first + (one if uniform(rng) < 0.5 else other), first + one + other
        change = 0
        for cut, joined in ((first, middle), (middle, end), (end, first)):
            change += distance(shop, line, tour[cut - 1], tour[joined]) - distance(shop, line, tour[cut - 1], tour[cut])
        if change > 0 and change > -temperature * math.log(1 - uniform(rng)):
            continue
        copy_into(tours[2], tour[first:], middle - first)
        copy_into(tour[first:], tour[middle:], end - middle)
        copy_into(tour[first + end - middle :], tours[2], middle - first)
        lengths[0] += change
        if lengths[0] < lengths[1]:
            lengths[1] = lengths[0]
            copy_into(tours[1], tour, len(tour))
