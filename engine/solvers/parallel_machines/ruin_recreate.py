"""Ruin and recreate on the queues of parallel machines, after the string removals of Christiaens and Vanden Berghe.

The energy is the sum of the machines' ends, plus `_EXCESS_PRICE` times how far each is past a target just below the
best makespan. The makespan alone would not tell most changes apart.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel, subkernel
from ...jit.rng import below, shuffle, uniform
from ..annealing import allowed_rise

# Nodes are the jobs, and then one for each machine, which closes its queue into a ring. Rows of a table of queues:
NEXT, PREVIOUS, MACHINE, SETUP, END = range(5)
"""SETUP is that before a job. END is for the machines' nodes."""
WAY = np.dtype([("machine", "i8"), ("work", "i8")])
_EXCESS_PRICE, _MOST_STRINGS, _LONGEST_STRING = 5, 4, 3
# The chance that the first string comes from a machine which is past the target.
_AIM = 0.4
# The next string comes from a removed job's machine of rank u ** this, for a uniform u: mostly one of its quickest.
_QUICK_BIAS = 4


class QueueState(NamedTuple):
    ways: Array
    """By job, the machines that can run it, quickest first; then machine -1."""
    work: Array
    """By machine and job, as is `setup_rows`."""
    setup_rows: Array
    setups: Array
    families: Array
    """By node; -1 for a machine that is set up for none."""
    trial: Array
    accepted: Array
    best: Array
    best_span: Array
    """One number."""
    removed: Array


@inline
def _setup(queues: QueueState, machine: int, before: int, job: int) -> int:
    previous = queues.families[np.uint64(before)]
    if job >= len(queues.ways) or previous == queues.families[np.uint64(job)]:
        return 0
    column = previous + 1 if queues.setups.shape[1] > 1 else 0
    return queues.setups[np.uint64(queues.setup_rows[np.uint64(machine), np.uint64(job)]), np.uint64(column)]


@subkernel
def _link(queues: QueueState, machine: int, before: int, after: int) -> None:
    trial, setup = queues.trial, _setup(queues, machine, before, after)
    trial[END, len(queues.ways) + machine] += setup - trial[SETUP, after]
    trial[NEXT, before], trial[PREVIOUS, after], trial[SETUP, after] = after, before, setup


@subkernel
def _ruin(queues: QueueState, rng: Array, target: int) -> int:
    """Take out a few strings of jobs, each from a machine that suits a job already out. Returns how many jobs."""
    trial, jobs, count = queues.trial, len(queues.ways), 0
    machine, machines = trial[MACHINE, below(rng, jobs)], len(queues.work)
    for _ in range(machines if uniform(rng) < _AIM else 0):
        if trial[END, jobs + machine] <= target:
            machine = (machine + 1) % machines
    for _ in range(1 + below(rng, _MOST_STRINGS)):
        length, job = 0, trial[NEXT, jobs + machine]
        while job < jobs:
            length, job = length + 1, trial[NEXT, job]
        size = min(length, 1 + below(rng, _LONGEST_STRING))
        for _ in range(1 + below(rng, length - size + 1)):
            job = trial[NEXT, job]
        for _ in range(size):
            trial[END, jobs + machine] -= trial[SETUP, job] + queues.work[machine, job]
            _link(queues, machine, trial[PREVIOUS, job], trial[NEXT, job])
            queues.removed[count], count, job = job, count + 1, trial[NEXT, job]
        if count > 0:
            ways = queues.ways[queues.removed[below(rng, count)]]
            machine = ways[int((len(ways) - 1) * uniform(rng) ** _QUICK_BIAS)].machine
        if count == 0 or machine < 0:
            machine = below(rng, machines)
    return count


@subkernel
def _insert(queues: QueueState, job: int, target: int) -> None:
    """Put the job where it adds least to the energy."""
    trial, jobs, least, chosen, after = queues.trial, len(queues.ways), np.inf, 0, 0
    for way in queues.ways[job]:
        if way.machine < 0:
            break
        node = ring = jobs + way.machine
        room = target - trial[END, ring]
        # A job between two others seldom shortens their set-up.
        if way.work + _EXCESS_PRICE * max(0, way.work - max(0, room)) > least:
            continue
        shortest, place = np.inf, ring
        while True:
            following = trial[NEXT, np.uint64(node)]
            added = _setup(queues, way.machine, node, job) - trial[SETUP, np.uint64(following)]
            if added < shortest:
                added += _setup(queues, way.machine, job, following)
                if added < shortest:
                    shortest, place = added, node
            node = following
            if node == ring:
                break
        growth = shortest + way.work
        cost = growth + _EXCESS_PRICE * (max(0, growth - room) - max(0, -room))
        if cost < least:
            least, chosen, after = cost, way.machine, place
    following, trial[MACHINE, job], trial[SETUP, job] = trial[NEXT, after], chosen, 0
    trial[END, jobs + chosen] += queues.work[chosen, job]
    _link(queues, chosen, after, job)
    _link(queues, chosen, job, following)


@subkernel
def _energy(queues: QueueState, table: Array, target: int) -> tuple[float, int]:
    """The energy and the makespan."""
    energy, span = 0.0, 0
    for ring in range(len(queues.ways), table.shape[1]):
        end = table[END, ring] * (table[NEXT, ring] != ring)
        energy, span = energy + table[END, ring] + _EXCESS_PRICE * max(0, end - target), max(span, end)
    return energy, span


@subkernel
def _copy(target: Array, source: Array) -> None:
    for row in range(len(source)):
        copy_into(target[row], source[row], source.shape[1])


@kernel
def improve(queues: QueueState, rng: Array, temperature: float, rounds: int) -> None:
    for _ in range(rounds):
        target = queues.best_span[0] - 1
        count = _ruin(queues, rng, target)
        shuffle(rng, queues.removed, count)
        for job in queues.removed[:count]:
            _insert(queues, job, target)
        energy, span = _energy(queues, queues.trial, target)
        if span <= target:
            queues.best_span[0] = span
            _copy(queues.best, queues.trial)
        if span <= target or energy < _energy(queues, queues.accepted, target)[0] + allowed_rise(temperature, rng):
            _copy(queues.accepted, queues.trial)
        else:
            _copy(queues.trial, queues.accepted)
