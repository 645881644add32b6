"""Basnet's partial solutions: batches formed one after another, the next maximal batch, and the lower bound."""

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import INF_TIME, Array
from ....jit.kernel import kernel, subkernel
from ...oven_line.line import OvenLine
from ...oven_line.loads import Loads, add_job, close, empty

FREE = -1
WORK, HEAD, TAIL = range(3)


class Batching(NamedTuple):
    ranked: Array
    """The jobs by kind, then largest first, then longest first. Other tables go by place in this list."""
    batch_of: Array
    shortest: Array
    """For each stage, the places by their time on it."""
    totals: Array
    """For the first so many batches, and each stage: their work, and their least head and least tail."""


def new_batching(line: OvenLine) -> Batching:
    count, stages = len(line.jobs), len(line.stages)
    seconds = line.seconds[:count, :stages]
    ranked = np.lexsort((-seconds.sum(axis=1), -line.jobs["size"], line.jobs["kind"]))
    totals = np.zeros((count + 2, 3, stages), np.int64)
    totals[0, HEAD:] = INF_TIME
    return Batching(ranked, np.full(count, FREE), np.ascontiguousarray(seconds[ranked].argsort(axis=0).T), totals)


@subkernel
def _step_back(line: OvenLine, batching: Batching, batch: int, kind: int, size: float) -> tuple[int, float]:
    """Free the batch's last jobs, up to one that a maximal batch can do without.

    Returns the place after that job, or -1, and the size that is left. Later jobs are no larger, so filling up with
    them leaves no room for that job unless there is room for all of them and for it too.
    """
    later, others = 0.0, 0
    for place in range(len(batching.ranked) - 1, -1, -1):
        job = line.jobs[batching.ranked[place]]
        if batching.batch_of[place] == batch:
            batching.batch_of[place] = FREE
            if others > 0 and size + later > line.terms[0].capacity:
                return place + 1, size - job.size
            size -= job.size
        if batching.batch_of[place] == FREE and job.kind == kind:
            later, others = later + job.size, others + 1
    return -1, 0.0


@kernel
def next_batch(line: OvenLine, batching: Batching, batch: int) -> bool:
    """Make this batch the next maximal set of the free jobs, or the first if it is empty. False: it is empty again."""
    ranked, batch_of, size, kind, start = batching.ranked, batching.batch_of, 0.0, -1, 0
    for place in range(len(ranked)):
        if batch_of[place] == batch:
            size, kind = size + line.jobs[ranked[place]].size, line.jobs[ranked[place]].kind
    if kind >= 0:
        start, size = _step_back(line, batching, batch, kind, size)
    begun, found = False, False
    for place in range(len(ranked)):
        job = line.jobs[ranked[place]]
        begun |= batch_of[place] == batch
        if batch_of[place] != FREE or place < start:
            continue
        if start <= 0 and not begun and job.kind > kind:
            kind, start = job.kind, place + 1
        elif start <= 0 or job.kind != kind or (begun and size + job.size > line.terms[0].capacity):
            continue
        batch_of[place], size, begun, found = batch, size + job.size, True, True
    return found


@subkernel
def _add_up(totals: Array, batch: int, seconds: Array) -> None:
    """Row `batch` + 1 of the totals, from the row before and that batch's times."""
    stages, head, tail = totals.shape[2], 0, 0
    for stage in range(stages):
        tail += seconds[stage]
    for stage in range(stages):
        tail -= seconds[stage]
        totals[batch + 1, WORK, stage] = totals[batch, WORK, stage] + seconds[stage]
        totals[batch + 1, HEAD, stage] = min(totals[batch, HEAD, stage], head)
        totals[batch + 1, TAIL, stage] = min(totals[batch, TAIL, stage], tail)
        head += seconds[stage]


@kernel
def form(line: OvenLine, loads: Loads, batching: Batching, first: int, end: int) -> None:
    """Make loads of this range of batches, and add them to the totals."""
    for batch in range(first, end):
        empty(loads, batch)
    for place in range(len(batching.ranked)):
        if first <= batching.batch_of[place] < end:
            add_job(line, loads, batching.batch_of[place], batching.ranked[place])
    for batch in range(first, end):
        close(line, loads, batch)
        _add_up(batching.totals, batch, loads.seconds[batch])


@kernel
def partial_bound(line: OvenLine, batching: Batching, formed: int) -> tuple[int, int]:
    """Basnet's bound on the makespan where so many batches are formed and closed, and how many jobs are free.

    The number of further batches is rounded up, and the bound is the largest over the stages, where the paper prints
    the smallest. No stage begins before it is free.
    """
    ranked, batch_of, totals, capacity = batching.ranked, batching.batch_of, batching.totals, line.terms[0].capacity
    free, size = 0, 0.0
    for place in range(len(ranked)):
        if batch_of[place] == FREE:
            free, size = free + 1, size + min(line.jobs[ranked[place]].size, capacity)
    further = min(free, max(1, math.ceil(size / capacity - 1e-6)))
    # The first further batch has the least time on every stage, so no other has a smaller head or tail.
    least, work, tail = totals[-1, HEAD], totals[-1, WORK], 0
    for stage in range(len(line.stages)):
        least[stage], work[stage], found = INF_TIME // 1024, totals[formed, WORK, stage], 0
        for place in batching.shortest[stage]:
            if found == further:
                break
            if batch_of[place] == FREE:
                seconds = line.seconds[ranked[place], stage]
                least[stage], work[stage], found = min(least[stage], seconds), work[stage] + seconds, found + 1
        tail += least[stage]
    bound = head = 0
    for stage in range(len(line.stages)):
        tail -= least[stage]
        begin, rest = totals[formed, HEAD, stage], totals[formed, TAIL, stage]
        if free > 0:
            begin, rest = min(begin, head), min(rest, tail)
        if work[stage] > 0:
            bound = max(bound, max(begin, line.stages[stage].free) + work[stage] + rest)
        head += least[stage]
    return bound, free
