"""First plans: at each turn, the load that does the most urgent work for the time that it takes.

The index is apparent tardiness cost, summed over a load as in the batched rules for diffusion furnaces. A load may
wait for a job that is yet to come, and the wait counts as time taken.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import INF_TIME, Array
from ...jit.kernel import inline, kernel
from .line import OvenLine

CANDIDATE = np.dtype(
    [
        ("worth", "f8"),  # of doing it now, once it has no slack
        ("latest", "f8"),  # its last start that is on time, or INF_TIME where urgency never changes
        ("length", "f8"),  # its time on the stages that matter most
        ("room", "f8"),  # its size, and a little more
        ("density", "f8"),  # its urgency for each unit of room; 0 while it is too far off
    ]
)
RULE = np.dtype(
    [
        ("placed", "i8"),
        ("look_ahead", "f8"),  # the slack at which urgency has fallen to a quarter
        ("longest_wait", "f8"),  # the longest wait for a job
        ("gives_up", "i8"),  # a job that is late already is no longer urgent
        ("seeds", "i8"),  # how many of the most urgent jobs a load is tried around
        ("bottleneck", "i8"),
    ]
)
PROGRESS = np.dtype(
    [
        ("free", "i8"),
        ("seconds", "i8"),  # of the load that is being tried
        ("share", "f8"),  # how much its time matters; the shares add up to 1
        ("lead", "i8"),  # the least and the usual time from the line's start to here
        ("usual_lead", "i8"),
    ]
)
MOST_CANDIDATES = 400
# How much longer than its seed a load's jobs may be, on the strict one of two tries.
TOLERANCE = 0.1


class Filling(NamedTuple):
    rule: Array
    """One record."""
    candidates: Array
    stages: Array
    sequence: Array
    """The jobs that are placed, and then the rest by density."""
    joins: Array


@inline
def _rank(line: OvenLine, filling: Filling, now: int) -> None:
    rule, sequence, candidates = filling.rule[0], filling.sequence, filling.candidates
    for position in range(rule.placed, len(sequence)):
        job = sequence[position]
        candidate = candidates[job]
        slack = candidate.latest - now if candidate.latest < INF_TIME else 0.0
        slack_factor = 1e3 if slack < 0 and rule.gives_up else 1 + max(slack, 0.0) / rule.look_ahead
        near = line.jobs[job].release <= now + rule.longest_wait
        density = candidate.density = near * candidate.worth / (slack_factor * slack_factor * candidate.room)
        while position > rule.placed and candidates[sequence[position - 1]].density < density:
            sequence[position] = sequence[position - 1]
            position -= 1
        sequence[position] = job


@inline
def _gather(line: OvenLine, filling: Filling, seed: int, start: int, lenient: int, places: bool) -> tuple[float, int]:
    """The urgency and the release of the load around this seed. Its times are left in the stages."""
    rule, jobs, sequence, stages = filling.rule[0], line.jobs, filling.sequence, filling.stages
    begin, urgency, release, size = rule.placed, 0.0, 0, jobs[seed].size
    for stage in range(len(stages)):
        stages[stage].seconds = 0
    for position in range(begin, min(len(sequence), begin + MOST_CANDIDATES)):
        job = sequence[position]
        if job != seed:
            fits = size + jobs[job].size <= line.terms[0].capacity and jobs[job].kind == jobs[seed].kind
            if not fits or jobs[job].release > start:
                continue
            excess = 0.0
            for stage in range(0 if lenient else len(stages)):
                excess += stages[stage].share * max(0, line.seconds[job, stage] - line.seconds[seed, stage])
            if excess > TOLERANCE * filling.candidates[seed].length:
                continue
            size += jobs[job].size
        urgency += filling.candidates[job].density * filling.candidates[job].room
        release = max(release, jobs[job].release)
        for stage in range(len(stages)):
            stages[stage].seconds = max(stages[stage].seconds, line.seconds[job, stage])
        if places:
            for behind in range(position, rule.placed, -1):
                sequence[behind] = sequence[behind - 1]
            sequence[rule.placed], filling.joins[rule.placed] = job, rule.placed > begin
            rule.placed += 1
    return urgency, release


@kernel
def fill_loads(line: OvenLine, filling: Filling, most: int) -> None:
    """Form up to so many more loads."""
    rule, jobs, sequence, stages = filling.rule[0], line.jobs, filling.sequence, filling.stages
    while most > 0 and rule.placed < len(sequence):
        most, begin, soonest = most - 1, rule.placed, INF_TIME
        for position in range(begin, len(sequence)):
            soonest = min(soonest, jobs[sequence[position]].release)
        now = max(soonest, stages[0].free, stages[rule.bottleneck].free - stages[rule.bottleneck].usual_lead)
        _rank(line, filling, now)

        # Each seed is tried twice, and then the best try is made again in earnest.
        tries, best, best_index = 2 * min(rule.seeds, len(sequence) - begin), 0, -1.0
        for attempt in range(tries + 1):
            chosen = attempt if attempt < tries else best
            seed = sequence[begin + chosen // 2]
            if filling.candidates[seed].density == 0:
                continue
            urgency, time = _gather(line, filling, seed, max(now, jobs[seed].release), chosen & 1, attempt == tries)
            taken = 0.0
            for stage in range(len(stages)):
                time = max(time, stages[stage].free) + stages[stage].seconds
                taken += stages[stage].share * (time - max(stages[stage].free, now + stages[stage].lead))
                if attempt == tries:
                    stages[stage].free = time
            if urgency > best_index * max(taken, 1.0):
                best, best_index = attempt, urgency / max(taken, 1.0)
