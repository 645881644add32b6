"""The makespan of a steady line by heads and tails, so that a change costs only the loads between its two ends.

The makespan is the longest path through the grid of loads and stages. In a good plan a great many paths are nearly
that long, and no one move shortens them all. So the search follows a soft maximum, `softness` times the logarithm of
the sum of exp(length / softness) over all paths, which rewards shortening any of them. Each head and tail is kept as
the longest path's length and its *ways*: that sum, relative to the longest path's term, which cannot overflow.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import inline, subkernel
from ...jit.simd import (
    LANES,
    as_floats,
    fetch,
    larger,
    minus,
    new_rows,
    plus,
    smaller,
    spread,
    times,
    total,
    where_less,
)
from .line import OvenLine
from .loads import Loads

SOFTNESS = np.dtype([("seconds", "f8"), ("shift", "i8"), ("curvature", "f8")])
FADES = 4096
# The least number of entries of the table of fades to one softness, unless that is finer than a second.
RESOLUTION = 64
CURVATURE = 0.3


class HeadsTails(NamedTuple):
    heads: Array
    """Before each position: when each stage is free. The last row is scratch."""
    head_ways: Array
    tails: Array
    """By the number of loads to come: from the first of them entering each stage to the end. One more column holds
    the makespan that their releases force."""
    tail_ways: Array
    shares: Array
    """By position and stage: the share of the sum that comes from paths through there."""
    fades: Array
    """What a path counts for, by how much shorter it is than the longest, shifted right."""
    softness: Array
    """One record."""


def new_heads_tails(line: OvenLine) -> HeadsTails:
    rows, stages = len(line.jobs) + 2 if line.terms[0]["by_span"] else 2, len(line.stages)
    heads, tails = np.zeros((rows, stages), np.int64), np.zeros((rows, stages + 1), np.int64)
    heads[0] = line.stages["free"]
    shares = new_rows(rows, stages).view(np.float32)
    paths = HeadsTails(
        heads, np.ones(heads.shape), tails, np.ones(tails.shape), shares, np.zeros(FADES), np.zeros(1, SOFTNESS)
    )
    soften(paths, 1.0)
    return paths


def soften(paths: HeadsTails, seconds: float) -> None:
    """Take this softness. Heads and tails must then be recorded anew."""
    shift = int(seconds / RESOLUTION / 2).bit_length()
    paths.softness[0] = seconds, shift, CURVATURE / seconds
    paths.fades[:-1] = np.exp(np.maximum(np.arange(FADES - 1) * (-(1 << shift) / seconds), -100))


@inline
def _fade(fades: Array, shift: int, shorter: int) -> float:
    return fades[min(np.uint64(shorter >> shift), np.uint64(FADES - 1))]


@inline
def _meet(fades: Array, shift: int, one: int, ways: float, other: int, other_ways: float) -> tuple[int, float]:
    """Two bundles of paths as one."""
    longest = max(one, other)
    return longest, ways * _fade(fades, shift, longest - one) + other_ways * _fade(fades, shift, longest - other)


@subkernel
def _pass_load(loads: Loads, paths: HeadsTails, load: int, source: int, target: int) -> None:
    heads, head_ways, fades, shift = paths.heads, paths.head_ways, paths.fades, paths.softness[0].shift
    time, ways = loads.info[load].release, 1.0
    for stage in range(heads.shape[1]):
        time, ways = _meet(fades, shift, time, ways, heads[source, stage], head_ways[source, stage])
        time += loads.seconds[load, stage]
        heads[target, stage], head_ways[target, stage] = time, ways


@subkernel
def _join(paths: HeadsTails, row: int, rest: int) -> tuple[int, float]:
    """The longest path and its ways, from this row of heads and the tails of so many loads."""
    stages, shift = paths.heads.shape[1], paths.softness[0].shift
    span = paths.tails[rest, stages]
    for stage in range(stages):
        span = max(span, paths.heads[row, stage] + paths.tails[rest, stage])
    ways = paths.tail_ways[rest, stages] * _fade(paths.fades, shift, span - paths.tails[rest, stages])
    for stage in range(stages):
        fade = _fade(paths.fades, shift, span - paths.heads[row, stage] - paths.tails[rest, stage])
        ways += fade * paths.head_ways[row, stage] * paths.tail_ways[rest, stage]
    return span, ways


@inline
def drafted_span(loads: Loads, paths: HeadsTails) -> tuple[int, float]:
    """The makespan of the drafted loads, and what the soft maximum adds to it."""
    change, row, scratch = loads.change[0], loads.change[0].low, len(paths.heads) - 1
    for index in range(change.length):
        _pass_load(loads, paths, loads.draft[index], row, scratch)
        row = scratch
    span, ways = _join(paths, row, change.count - change.high)
    return span, paths.softness[0].seconds * math.log(ways)


@subkernel
def record_span(loads: Loads, paths: HeadsTails) -> tuple[int, float]:
    """Bring the tables up to date after a change, and return what `drafted_span` does."""
    change, heads, tails, tail_ways, seconds = loads.change[0], paths.heads, paths.tails, paths.tail_ways, loads.seconds
    count, stages, fades, shift = change.count, heads.shape[1], paths.fades, paths.softness[0].shift
    for position in range(change.low, count):
        _pass_load(loads, paths, loads.order[position], position, position + 1)
    for rest in range(count - change.high, count):
        load, time, ways = loads.order[count - 1 - rest], 0, 0.0
        for back in range(stages):
            stage = stages - 1 - back
            time, ways = _meet(fades, shift, time, ways, tails[rest, stage], tail_ways[rest, stage])
            time += seconds[load, stage]
            tails[rest + 1, stage], tail_ways[rest + 1, stage] = time, ways
        time += loads.info[load].release
        time, ways = _meet(fades, shift, time, ways, tails[rest, stages], tail_ways[rest, stages])
        tails[rest + 1, stages], tail_ways[rest + 1, stages] = time, ways
    span, ways = _join(paths, count, 0)
    each = 1 / ways
    for position in range(count):
        load, rest = loads.order[position], count - position
        for stage in range(stages):
            fade = _fade(fades, shift, span + seconds[load, stage] - heads[position + 1, stage] - tails[rest, stage])
            paths.shares[position, stage] = fade * each * paths.head_ways[position + 1, stage] * tail_ways[rest, stage]
    return span, paths.softness[0].seconds * math.log(ways)


@inline
def likely_growth(line: OvenLine, loads: Loads, paths: HeadsTails, one: int, other: int, jobs: Array) -> float:
    """About what the soft maximum gains when the first job goes from position `one` to `other`, and the rest back.

    The shares are its gradient, and a longer run draws more paths to itself, which the square stands for. This turns
    most exchanges away before any load is rebuilt.
    """
    first, second, below, zero = loads.order[one], loads.order[other], len(loads.info), spread(0)
    growth, curvature, unit = spread(0.0), spread(paths.softness[0].curvature), spread(1.0)
    for stage in range(0, len(line.stages), LANES):
        leaving = fetch(line.seconds, jobs[0], stage)
        back, back_too = fetch(line.seconds, jobs[1], stage), fetch(line.seconds, jobs[2], stage)
        coming = larger(back, back_too)
        for side in range(2):
            load, gone, gone_too = (second, coming, smaller(back, back_too)) if side else (first, leaving, zero)
            longest, next_longest = fetch(loads.seconds, load, stage), fetch(loads.seconds, load + below, stage)
            left = where_less(gone, longest, longest, where_less(gone_too, next_longest, next_longest, zero))
            gain = minus(larger(left, leaving if side else coming), longest)
            weight = times(fetch(paths.shares, other if side else one, stage), as_floats(gain))
            growth = plus(growth, times(weight, plus(unit, times(curvature, as_floats(larger(gain, zero))))))
    return total(growth)
