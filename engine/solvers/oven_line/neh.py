"""The permutation flow shop: NEH (Nawaz, Enscore and Ham 1983), and iterated greedy (Ruiz and Stuetzle 2007).

Taillard's acceleration (1990) finds the best place for a job from the heads and tails of the others. Here it runs for
sixteen jobs at once, each in a lane that sees the sequence without its own job. As in Dubois-Lacoste, Pagnozzi and
Stuetzle (2017), the partial sequence is improved too before the jobs that were taken out go back.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel, subkernel
from ...jit.rng import below, shuffle
from ...jit.simd import LANES, fetch, larger, new_rows, plus, spread, store, where_less
from ..annealing import allowed_rise
from .line import OvenLine

GREEDY = np.dtype(
    [
        ("count", "i8"),  # jobs in the sequence; those after them wait to be put in
        ("span", "i8"),
        ("accepted", "i8"),  # the makespans of the other two sequences
        ("best", "i8"),
        ("untried", "i8"),  # how many more jobs the descent tries without a gain before it ends
        ("turn", "i8"),
        ("temperature", "f8"),
        ("removals", "i8"),
    ]
)
WORKING, ACCEPTED, BEST, TURNS, PLACES = range(5)
# Rows of `lanes`. A row for each stage follows twice: the heads, and the times of each lane's job.
GAP, RELEASE, SPAN, STAY, PLACE, PER_STAGE = range(6)
FAR = 2**31 - 1


class Insertion(NamedTuple):
    sequences: Array
    lanes: Array
    tails: Array
    """For each position, a row for each stage, and one for the makespan that later releases force."""
    state: Array


def new_insertion(line: OvenLine) -> Insertion:
    count, stages = len(line.jobs), len(line.stages)
    sequences = np.tile(np.arange(count), (5, 1))
    return Insertion(sequences, new_rows(PER_STAGE + 2 * stages), new_rows(count * (stages + 1)), np.zeros(1, GREEDY))


@subkernel
def _find_places(line: OvenLine, work: Insertion, count: int) -> None:
    """For each lane, the best other place for the job at position GAP among the first `count` of the sequence.

    Ties go to the place that leaves the most slack on the other stages.
    """
    sequence, lanes, tails, seconds = work.sequences[WORKING], work.lanes, work.tails, line.seconds
    stages, zero, gap = len(line.stages), spread(0), fetch(work.lanes, GAP, 0)
    own, stride = PER_STAGE + stages, stages + 1
    for lane in range(LANES):
        job = sequence[lanes[GAP, lane]]
        lanes[RELEASE, lane] = line.jobs[job].release
        for stage in range(stages):
            lanes[own + stage, lane] = seconds[job, stage]
    for stage in range(stride):
        store(tails, (count - 1) * stride + stage, 0, zero)
    for position in range(count - 2, -1, -1):
        here, job, next_job, row, tail = (
            spread(position),
            sequence[position],
            sequence[position + 1],
            position * stride,
            zero,
        )
        for back in range(stages):
            stage = stages - 1 - back
            length = where_less(here, gap, spread(seconds[job, stage]), spread(seconds[next_job, stage]))
            tail = plus(larger(tail, fetch(tails, row + stride + stage, 0)), length)
            store(tails, row + stage, 0, tail)
        release = where_less(here, gap, spread(line.jobs[job].release), spread(line.jobs[next_job].release))
        store(tails, row + stages, 0, larger(plus(release, tail), fetch(tails, row + stride + stages, 0)))

    for stage in range(stages):
        store(lanes, PER_STAGE + stage, 0, spread(line.stages[stage].free))
    best, tightest, place, stay = spread(FAR), zero, zero, zero
    for position in range(count):
        here, job, next_job = spread(position), sequence[position], sequence[min(position + 1, count - 1)]
        row, end, tightness = position * stride, fetch(lanes, RELEASE, 0), zero
        time = where_less(here, gap, spread(line.jobs[job].release), spread(line.jobs[next_job].release))
        span = fetch(tails, row + stages, 0)
        for stage in range(stages):
            head = fetch(lanes, PER_STAGE + stage, 0)
            end = plus(larger(end, head), fetch(lanes, own + stage, 0))
            through = plus(end, fetch(tails, row + stage, 0))
            span, tightness = larger(span, through), plus(tightness, through)
            length = where_less(here, gap, spread(seconds[job, stage]), spread(seconds[next_job, stage]))
            time = plus(larger(time, head), length)
            store(lanes, PER_STAGE + stage, 0, time)
        if count == work.state[0].count:
            stay = where_less(gap, here, stay, span)
            span = where_less(here, gap, span, where_less(gap, here, span, spread(FAR)))
        place = where_less(
            span, best, here, where_less(best, span, place, where_less(tightness, tightest, here, place))
        )
        tightest = where_less(place, here, tightest, tightness)
        best = where_less(span, best, span, best)
    store(lanes, SPAN, 0, best)
    store(lanes, STAY, 0, stay)
    store(lanes, PLACE, 0, place)


@inline
def _shift(sequence: Array, source: int, target: int) -> None:
    job, step = sequence[source], 1 if target > source else -1
    for position in range(source, target, step):
        sequence[position] = sequence[position + step]
    sequence[target] = job


@inline
def _aim(work: Insertion) -> None:
    """Give each lane the position of the next job whose turn it is."""
    state, sequence, turns, places = (
        work.state[0],
        work.sequences[WORKING],
        work.sequences[TURNS],
        work.sequences[PLACES],
    )
    for position in range(len(sequence)):
        places[sequence[position]] = position
    lane = 0
    while lane < LANES:
        state.turn = state.turn + 1 if state.turn + 1 < len(turns) else 0
        if places[turns[state.turn]] < state.count:
            work.lanes[GAP, lane] = places[turns[state.turn]]
            lane += 1


@inline
def _begin_again(work: Insertion, rng: Array) -> None:
    """Accept the sequence or go back to the one before, and take some jobs out."""
    state, sequences, count = work.state[0], work.sequences, work.sequences.shape[1]
    if state.span <= state.accepted + allowed_rise(state.temperature, rng):
        state.accepted = state.span
        copy_into(sequences[ACCEPTED], sequences[WORKING], count)
    else:
        copy_into(sequences[WORKING], sequences[ACCEPTED], count)
    for _ in range(min(state.removals, count - 1)):
        _shift(sequences[WORKING], below(rng, state.count), state.count - 1)
        state.count -= 1
    shuffle(rng, sequences[TURNS], count)
    state.untried = state.count if state.count > 1 else 0


@kernel
def iterate(line: OvenLine, work: Insertion, rng: Array, steps: int) -> None:
    """Each step puts a waiting job in, or makes the best move of sixteen jobs."""
    state, sequence, lanes = work.state[0], work.sequences[WORKING], work.lanes
    for _ in range(steps):
        if state.untried <= 0 and state.count == len(sequence):
            _begin_again(work, rng)
        inserts = state.untried <= 0
        if inserts:
            store(lanes, GAP, 0, spread(state.count))
        else:
            _aim(work)
        _find_places(line, work, state.count + inserts)
        chosen = 0
        for lane in range(1, LANES):
            if lanes[SPAN, lane] < lanes[SPAN, chosen]:
                chosen = lane
        span = lanes[SPAN, chosen]
        if inserts:
            state.count += 1
            state.untried = state.count if state.count == len(sequence) else 0
        else:
            state.span = lanes[STAY, 0]
            state.untried = state.count if span < state.span else state.untried - LANES
        if inserts or span <= state.span:
            _shift(sequence, lanes[GAP, chosen], lanes[PLACE, chosen])
            state.span = span
        if state.count == len(sequence) and state.span < state.best:
            state.best = state.span
            copy_into(work.sequences[BEST], sequence, state.count)
