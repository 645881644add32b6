"""The fewest late jobs, by annealing over which jobs are meant to be early and the order of the families' batches.

A solution is read backwards in time. Each batch takes every job of its family that is meant to be early and can still
be, so one small move redraws all the batches before it. Time that is missing at the start has a price, which rises
while the solution does not fit and falls while it does.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import NEVER, Array
from ...kernel import copy_into, inline, inner, kernel
from ...rng import below, uniform
from .line import Line, opening_row

LATE, EARLY, OPENS = range(3)
"""What a job is meant to be. One that OPENS is early and takes no earlier job into its batch, which releases can need."""
# A job in its family's chain. A late job has no work, weight or dates here, so that a batch passes over it.
LINK = np.dtype(
    [("work", "i8"), ("due", "i8"), ("release", "i8"), ("mode", "i8"), ("job", "i8"), ("weight_so_far", "f8")]
)
STATE = np.dtype(
    [
        ("count", "i8"),
        ("lost", "f8"),
        ("spare", "i8"),
        ("price", "f8"),
        ("best_lost", "f8"),
        ("best_count", "i8"),
    ]
)
_SPARE_WORTH = 0.5
_PRICE_STEP = 1.0002


class Campaigns(NamedTuple):
    chain: Array
    """Laid out as the jobs are. Where there are releases, a family's links may change places."""
    hopeful: Array
    """The places in `chain` of the jobs that can be early."""
    slots: Array
    """The family of each batch, last first: a row for the solution and a row for a trial."""
    tops: Array
    """By family, the last link that no batch has taken; in the same two rows."""
    best: Array
    """The early jobs of the best solution, last first."""
    state: Array
    has_releases: bool
    cheapest: float
    dearest: float
    """The limits of the price of a second."""


@inner
def set_link(line: Line, chain: Array, place: int, number: int, mode: int) -> None:
    link, job = chain[place], line.jobs[number]
    link.job, link.mode = number, mode
    link.work, link.due = (0, NEVER) if mode == LATE else (job.work, job.due)
    link.release = job.release if mode != LATE and job.release > line.free else -NEVER
    weight = chain[place - 1].weight_so_far if place > line.firsts[job.family] else 0.0
    for later in range(place, line.firsts[job.family + 1]):
        weight += line.jobs[chain[later].job].weight * (chain[later].mode != LATE)
        chain[later].weight_so_far = weight


@inline
def _read(line: Line, work: Campaigns, count: int) -> tuple[int, float, int]:
    """Read the trial, and drop its empty batches. Returns their new number, the early weight, and the time to spare."""
    chain, slots, tops, firsts = work.chain, work.slots[1], work.tops[1], line.firsts
    families = len(firsts) - 1
    for family in range(families):
        tops[family] = firsts[family + 1] - 1
    time, later, kept, missing = NEVER, -1, 0, 0
    for slot in range(count):
        family = slots[slot]
        first, top = firsts[family], tops[family]
        while top >= first and chain[top].mode == LATE:
            top -= 1
        if top >= first:
            time = min(time - (line.setups[family, later] if later >= 0 else 0), chain[top].due)
            if work.has_releases:
                while top >= first and chain[top].due >= time:
                    link = chain[top]
                    time, top = time - link.work, top - 1
                    missing += max(0, link.release - time)
                    time = max(time, link.release)
                    if link.mode == OPENS:
                        break
            else:
                while top >= first and chain[np.uint64(top)].due >= time:
                    time, top = time - chain[np.uint64(top)].work, top - 1
            slots[kept], later, kept = family, family, kept + 1
        tops[family] = top
    weight = 0.0
    for family in range(families):
        weight += chain[firsts[family + 1] - 1].weight_so_far
        if tops[family] >= firsts[family]:
            weight -= chain[tops[family]].weight_so_far
    spare = time - line.setups[opening_row(line), later] - line.free if kept else 0
    return kept, weight, spare if missing == 0 else min(spare, 0) - missing


@inner
def _keep_as_best(line: Line, work: Campaigns) -> None:
    state, chain, tops = work.state[0], work.chain, work.tops[1]
    for family in range(len(line.firsts) - 1):
        tops[family] = line.firsts[family + 1] - 1
    time, later, state.best_count, state.best_lost = NEVER, -1, 0, state.lost
    for family in work.slots[0, : state.count]:
        time -= line.setups[family, later] if later >= 0 else 0
        later, taken = family, 0
        while tops[family] >= line.firsts[family] and (taken == 0 or chain[tops[family]].due >= time):
            link = chain[tops[family]]
            tops[family] -= 1
            if link.mode != LATE:
                time, taken, work.best[state.best_count] = min(time, link.due) - link.work, taken + 1, link.job
                state.best_count += 1
            if link.mode == OPENS:
                break


@inline
def _energy(lost: float, spare: int, price: float) -> float:
    return lost - price * spare * (_SPARE_WORTH if spare > 0 else 1.0)


@inner
def _put(slots: Array, count: int, place: int, family: int) -> int:
    for later in range(count, place, -1):
        slots[later] = slots[later - 1]
    slots[place] = family
    return count + 1


@inner
def _take(slots: Array, count: int, place: int) -> int:
    for later in range(place + 1, count):
        slots[later - 1] = slots[later]
    return count - 1


@inner
def _change_slots(rng: Array, slots: Array, count: int, some_family: int) -> int:
    """Add, drop, move or exchange batches. Returns their new number."""
    kind, place = uniform(rng), below(rng, count)
    if count == 0 or kind < 0.2:
        return _put(slots, count, below(rng, count + 1), some_family)
    if kind < 0.3:
        return _take(slots, count, place)
    if kind < 0.4:
        return _put(slots, _take(slots, count, place), below(rng, count), some_family)
    reach = uniform(rng) * 2 - 1
    target = min(max(place + int(reach * abs(reach) * min(count, 40) + math.copysign(1, reach)), 0), count - 1)
    family = slots[place]
    if kind < 0.55:
        slots[place], slots[target] = slots[target], family
        return count
    return _put(slots, _take(slots, count, place), target, family)


@kernel
def anneal_campaigns(line: Line, work: Campaigns, rng: Array, total: float, temperature: float, trials: int) -> None:
    """Make this many trials. `total` is the weight of all jobs, so that what is not early of it is lost."""
    state, chain, slots, jobs = work.state[0], work.chain, work.slots, line.jobs
    for _ in range(trials):
        factor = _PRICE_STEP if state.spare < 0 else 1 / _PRICE_STEP
        state.price = min(max(state.price * factor, work.cheapest), work.dearest)
        allowed = -temperature * np.log(1.0 - uniform(rng))
        kind, one = uniform(rng), work.hopeful[below(rng, len(work.hopeful))]
        other, number, mode, count = -1, chain[one].job, chain[one].mode, state.count
        family, gain = jobs[number].family, jobs[number].weight - 0.75 * state.price * jobs[number].work
        other_number = other_mode = 0
        flips = kind < 0.6 and state.lost < np.inf
        if flips and one < work.tops[0, family]:  # no batch reaches it, so it is free to wait in either mode
            set_link(line, chain, one, number, int(gain + allowed - temperature > 0))
            continue
        if flips and kind > 0.1 and (gain if mode != LATE else -gain) > allowed + 0.25 * jobs[number].weight:
            continue
        copy_into(slots[1], slots[0], count)
        if flips:
            way = uniform(rng)
            if work.has_releases and way < 0.4:
                other = min(max(one + below(rng, 9) - 4, line.firsts[family]), line.firsts[family + 1] - 1)
            elif way > 0.6:
                other = work.hopeful[below(rng, len(work.hopeful))]
            other_number, other_mode = chain[other].job, chain[other].mode
            if other == one:
                other = -1
                set_link(line, chain, one, number, EARLY if mode == OPENS or not work.has_releases else OPENS)
            elif other >= 0 and way < 0.4 and jobs[other_number].due != NEVER:
                set_link(line, chain, one, other_number, other_mode)
                set_link(line, chain, other, number, max(mode, EARLY))
            else:
                set_link(line, chain, one, number, int(mode == LATE))
                if way > 0.6 and (other_mode == LATE) != (mode == LATE):
                    set_link(line, chain, other, other_number, int(other_mode == LATE))
        if state.lost < np.inf and (not flips or uniform(rng) < 0.25):
            count = _change_slots(rng, slots[1], count, family)

        count, weight, spare = _read(line, work, count)
        if _energy(total - weight, spare, state.price) <= _energy(state.lost, state.spare, state.price) + allowed:
            state.count, state.lost, state.spare = count, total - weight, spare
            copy_into(slots[0], slots[1], count)
            copy_into(work.tops[0], work.tops[1], work.tops.shape[1])
            if spare >= 0 and state.lost < state.best_lost - 1e-9:
                _keep_as_best(line, work)
        elif flips:
            set_link(line, chain, one, number, mode)
            if other >= 0:
                set_link(line, chain, other, other_number, other_mode)
