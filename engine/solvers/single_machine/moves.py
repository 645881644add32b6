"""What the two annealers over sequences share: their cost weights, their moves and their thermostat."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.working_time import clock_end
from ...jit.kernel import inline, subkernel
from ...jit.rng import below, uniform
from ..annealing import STEERING, cooled, heated
from .line import Line

HEAT = np.dtype(
    [
        ("temperature", "f8"),
        ("hottest", "f8"),
        ("target", "f8"),  # the share of trials that should climb; 0 for a descent
        ("gain", "f8"),  # how much the temperature falls with each climb
        ("energy", "f8"),
        ("best", "f8"),
        ("moved", "i8"),
        ("overdue", "f8"),  # these three under `hard_due`
        ("best_overdue", "f8"),
        ("overdue_price", "f8"),
    ]
)
_GAIN_DECAY = 0.95


class CostWeights(NamedTuple):
    """What a sequence costs. One set of weights stands for an objective, its tie-breaks and `stability`."""

    tardy: Array
    """By job, for each second late on the clock."""
    late: Array
    """By job, for being late at all."""
    changes: Array
    """Laid out as `Line.setups`."""
    end: float
    """For each second until the last job ends."""
    move: float
    windows: Array
    """The machine's open time, as far as any sequence reaches. With no rows, lateness is in working time."""


class SequenceState(NamedTuple):
    sequence: Array
    trial: Array
    best: Array
    place_of: Array
    leaders: Array
    """By family, some families that it does well to follow."""
    was_after: Array
    """By job, the job before it in the previous schedule, or -1."""
    chains: Array
    """Two rows for `count_moved`."""
    heat: Array


@inline
def lateness_cost(line: Line, costs: CostWeights, number: int, end: int) -> float:
    index = np.uint64(number)
    job = line.jobs[index]
    overdue = end - job.due
    if len(costs.windows) > 0 and overdue > 0:
        overdue = clock_end(costs.windows, 0, len(costs.windows), end) - job.clock_due
    return (costs.late[index] + costs.tardy[index] * overdue) * (overdue > 0)


@inline
def warm(heat: Array) -> float:
    """The temperature of the next trial. It creeps up until climbs bring it down."""
    heat.temperature = heated(heat.temperature, heat.target, heat.gain, heat.hottest)
    return heat.temperature if heat.target > 0 else 0.0


@inline
def note_climb(heat: Array, rise: float) -> None:
    # Much smaller rises are tie-breaks, and say nothing of the temperature.
    if rise > 0.5 * heat.temperature and heat.target > 0:
        heat.temperature = cooled(heat.temperature, heat.gain)
        heat.gain = max(STEERING, heat.gain * _GAIN_DECAY)


@inline
def block_edge(line: Line, sequence: Array, rng: Array, edge: int, step: int, room: int) -> int:
    """The far edge of a block that begins at this edge and grows by `step`, to at most `room` jobs."""
    kind, length = uniform(rng), 1
    family = line.jobs[sequence[edge if step > 0 else edge - 1]].family
    if line.firsts[family + 1] - line.firsts[family] == 1:  # it has no batch to take along
        kind = 0.45 + 0.35 * kind
    if kind < 0.45:
        inside = edge if step > 0 else edge - 1
        while length < room and line.jobs[sequence[inside + step * length]].family == family:
            length += 1
    elif kind < 0.75:
        kind = (kind - 0.45) / 0.3
        length = min(room, 2 + int(kind * kind * 14))
    return edge + step * length


@inline
def pick_exchange(line: Line, state: SequenceState, rng: Array, steady: bool) -> tuple[int, int, int, int]:
    """Two blocks to exchange, from a to b and from c to d. Where b is c, one block passes the other.

    a is d where the draw came to nothing.
    """
    sequence, count = state.sequence, len(state.sequence)
    kind, here = uniform(rng), below(rng, count)
    if kind < 0.55:  # bring this job behind one that suits it
        family = state.leaders[line.jobs[sequence[here]].family, below(rng, state.leaders.shape[1])]
        leader = line.firsts[family] + below(rng, line.firsts[family + 1] - line.firsts[family])
        if steady and kind < 0.2:
            leader = state.was_after[sequence[here]]
        there = state.place_of[leader] + 1 if leader >= 0 else 0
    else:
        reach = uniform(rng) * 2 - 1
        there = here + int(reach * abs(reach) * min(count, 60)) + (2 if reach > 0 else -1)
        there = min(max(there, 0), count)
    low, high = min(here, there), max(here, there)
    if high - low < 1 or there == here + 1:
        return 0, 0, 0, 0
    way = uniform(rng)
    if kind > 0.8 and high < count:
        return (
            low,
            block_edge(line, sequence, rng, low, 1, high - low),
            high,
            block_edge(line, sequence, rng, high, 1, count - high),
        )
    if there > here:
        if way < 0.6:
            middle = block_edge(line, sequence, rng, low, 1, high - low - 1)
        else:
            middle = block_edge(line, sequence, rng, high, -1, high - low - 1)
        return low, middle, middle, high
    if way < 0.6 or low == 0:
        return low, high, high, block_edge(line, sequence, rng, high, 1, count - high)
    return block_edge(line, sequence, rng, low, -1, low), low, low, high


@subkernel
def write_exchange(source: Array, target: Array, a: int, b: int, c: int, d: int) -> None:
    """Write the places from a to d as the exchange leaves them."""
    for place in range(c, d):
        target[a + place - c] = source[place]
    for place in range(b, c):
        target[a + d - c + place - b] = source[place]
    for place in range(a, b):
        target[d - b + place] = source[place]


@subkernel
def count_moved(line: Line, sequence: Array, chains: Array) -> tuple[int, int, int]:
    """The jobs of the previous schedule outside the longest run that keeps its order; that run's length and last place.

    The second row of `chains` then leads from each place of the run to the one before it.
    """
    known, length, top = 0, 0, -1
    for place in range(len(sequence)):
        rank, slot = line.jobs[np.uint64(sequence[place])].rank, length
        if rank < 0:
            continue
        if rank < top:
            low, slot = 0, length - 1
            while low < slot:
                middle = (low + slot) >> 1
                low, slot = (middle + 1, slot) if line.jobs[sequence[chains[0, middle]]].rank <= rank else (low, middle)
        chains[0, slot], chains[1, place] = place, chains[0, slot - 1] if slot > 0 else -1
        if slot >= length - 1:
            length, top = slot + 1, rank
        known += 1
    return known - length, length, chains[0, length - 1] if length > 0 else -1
