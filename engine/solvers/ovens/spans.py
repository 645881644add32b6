"""The makespan of a steady line by heads and tails, so that a change costs only the loads between its two ends.

Two critical paths are kept as well. What a change adds along either is a lower bound on what it adds to the makespan,
and that turns most exchanges away before any load is rebuilt.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...kernel import inline, inner
from .line import Line
from .loads import Loads


class Spans(NamedTuple):
    heads: Array
    """Before each position: when each stage is free. The last row is scratch."""
    tails: Array
    """By the number of loads to come: from the first of them entering each stage to the end. One more column holds
    the makespan that their releases force."""
    paths: Array
    """By position: the half-open range of stages in which each of the two paths crosses that load."""


def new_spans(line: Line) -> Spans:
    rows, stages = len(line.jobs) + 2 if line.terms[0]["by_span"] else 2, len(line.stages)
    heads = np.zeros((rows, stages), np.int64)
    heads[0] = line.stages["free"]
    return Spans(heads, np.zeros((rows, stages + 1), np.int64), np.zeros((rows, 4), np.int64))


@inner
def drafted_span(loads: Loads, spans: Spans) -> int:
    change, heads, seconds, draft = loads.change[0], spans.heads, loads.seconds, loads.draft
    stages, source, scratch = heads.shape[1], change.low, len(heads) - 1
    # Two loads at a time, since each step of one load must wait for the step before it.
    for index in range(0, change.length, 2):
        one = draft[index]
        time = loads.info[one].release
        if index + 1 < change.length:
            other = draft[index + 1]
            following = loads.info[other].release
            for stage in range(stages):
                time = max(time, heads[source, stage]) + seconds[one, stage]
                following = heads[scratch, stage] = max(following, time) + seconds[other, stage]
        else:
            for stage in range(stages):
                time = heads[scratch, stage] = max(time, heads[source, stage]) + seconds[one, stage]
        source = scratch
    rest = change.count - change.high
    span = spans.tails[rest, stages]
    for stage in range(stages):
        span = max(span, heads[source, stage] + spans.tails[rest, stage])
    return span


@inner
def record_span(loads: Loads, spans: Spans) -> int:
    """Bring heads, tails and paths up to date after a change, and return the makespan."""
    change, heads, tails, seconds = loads.change[0], spans.heads, spans.tails, loads.seconds
    count, stages = change.count, heads.shape[1]
    for position in range(change.low, count):
        load = loads.order[position]
        time = loads.info[load].release
        for stage in range(stages):
            time = heads[position + 1, stage] = max(time, heads[position, stage]) + seconds[load, stage]
    for rest in range(count - change.high, count):
        load, time = loads.order[count - 1 - rest], 0
        for back in range(stages):
            stage = stages - 1 - back
            time = tails[rest + 1, stage] = max(time, tails[rest, stage]) + seconds[load, stage]
        tails[rest + 1, stages] = max(tails[rest, stages], loads.info[load].release + time)
    for side in range(2):
        stage = stages - 1
        for position in range(count - 1, -1, -1):
            spans.paths[position, 2 * side + 1] = stage + 1
            while stage > 0 and heads[position + 1, stage - 1] + side > heads[position, stage]:
                stage -= 1
            spans.paths[position, 2 * side] = max(stage, 0)
            if stage == 0 and loads.info[loads.order[position]].release > heads[position, 0]:
                spans.paths[position, 2 * side] = stage = -1  # the path begins at this load's release
    return heads[count, stages - 1]


@inline
def outgrows(line: Line, loads: Loads, spans: Spans, one: int, other: int, jobs: Array, room: float) -> bool:
    """Whether a path gains more than `room` when the first job goes from position `one` to `other`, and the rest back."""
    leaving, back, back_too = jobs
    first, second, seconds, paths, below = loads.order[one], loads.order[other], line.seconds, spans.paths, len(loads.info)
    for side in range(0, 4, 2):
        growth = 0
        if min(paths[one, side], paths[other, side]) < 0:
            continue
        for stage in range(paths[one, side], paths[one, side + 1]):
            longest, next_longest = loads.seconds[first, stage], loads.seconds[first + below, stage]
            left = longest if seconds[leaving, stage] < longest else next_longest
            growth += max(left, seconds[back, stage], seconds[back_too, stage]) - longest
        for stage in range(paths[other, side], paths[other, side + 1]):
            longest, next_longest = loads.seconds[second, stage], loads.seconds[second + below, stage]
            gone, gone_too = seconds[back, stage], seconds[back_too, stage]
            left = longest if max(gone, gone_too) < longest else next_longest * (min(gone, gone_too) < next_longest)
            growth += max(left, seconds[leaving, stage]) - longest
        if growth > room:
            return True
    return False
