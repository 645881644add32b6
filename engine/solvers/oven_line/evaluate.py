"""Loads through the line, one after another: the evaluation that serves every objective, calendars and set-ups."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.timetable import setup_seconds
from ...core.working_time import clock_end, clock_start, next_nonpreemptive_start, to_working_time
from ...jit.kernel import inline, subkernel
from .line import OvenLine
from .loads import Loads, drafted, drafted_count


class Prefixes(NamedTuple):
    states: Array
    """Before each position: when each stage is free, and then how each is set up. The last row is scratch."""
    sums: Array
    """Before each position: the cost so far, and the tardiness term that guides the search."""


def new_prefixes(line: OvenLine) -> Prefixes:
    states = np.zeros((len(line.jobs) + 3, 2 * len(line.stages)), np.int64)
    states[0] = np.concatenate([line.stages["free"], line.stages["state"] * line.stages["sets_up"]])
    return Prefixes(states, np.zeros((len(states), 2)))


@inline
def _pass_stages(line: OvenLine, loads: Loads, load: int, state: Array) -> tuple[int, float]:
    """When the load leaves the line, and the price of its set-ups."""
    terms, count, time, price = line.terms[0], len(line.stages), loads.info[load].release, 0.0
    if terms.steady:
        for index in range(count):
            time = state[index] = max(time, state[index]) + loads.seconds[load, index]
        return time, price
    head, windows = loads.members[load, 0], line.windows
    family = line.jobs[head].family
    for index in range(count):
        stage, length = line.stages[index], loads.seconds[load, index]
        if length == 0:
            continue
        first, end, setup = stage.first, stage.end, 0
        if stage.sets_up:
            before = state[count + index]
            if before >> 1 != family or (terms.setup_every_batch and not before & 1):
                setup = setup_seconds(line.setups, line.setup_rows[head, index], before >> 1)
                price += line.setup_costs[family] + (stage.setup_rate + terms.setup_price) * setup
            state[count + index] = 2 * family
        if setup > 0 or not stage.oven:
            working = max(
                to_working_time(windows, first, end, state[index]) + setup, to_working_time(windows, first, end, time)
            )
        else:
            working = to_working_time(windows, first, end, max(time, state[index]))
        if stage.oven:
            time = (
                next_nonpreemptive_start(windows, first, end, clock_start(windows, first, end, working), length)
                + length
            )
        else:
            time = clock_end(windows, first, end, working + length)
        state[index] = time
    return time, price


@subkernel
def price_of(line: OvenLine, loads: Loads, prefixes: Prefixes, limit: float, record: bool) -> tuple[float, float]:
    """The price of the drafted loads without their moves, and the tardiness term that guides the search.

    On trial it gives up, with an infinite price, once their sum is sure to pass `limit`. With `record` the
    change has been made, and the prefixes are brought up to date.
    """
    change, terms, states, sums = loads.change[0], line.terms[0], prefixes.states, prefixes.sums
    stages, count, state = len(line.stages), drafted_count(loads), states[len(states) - 1]
    columns = stages if terms.steady else 2 * stages
    for index in range(columns):
        state[index] = states[change.low, index]
    price, tardiness_guide = sums[change.low, 0], sums[change.low, 1]
    for position in range(change.low, count):
        load = drafted(loads, position)
        time, setups = _pass_stages(line, loads, load, state)
        price += setups
        if time > loads.info[load].due:
            for index in range(loads.info[load].count):
                job = line.jobs[loads.members[load, index]]
                late = max(0, time - job.due)
                price += job.rate * late + job.late_penalty * (late > 0)
                tardiness_guide += terms.tardiness_guide * job.weight * late
        if record:
            for index in range(columns):
                states[position + 1, index] = state[index]
            sums[position + 1, 0], sums[position + 1, 1] = price, tardiness_guide
        elif price + tardiness_guide > limit:
            return np.inf, 0.0
        elif position + 1 >= change.low + change.length:
            # The same loads follow as before. On a line that is no sooner free they cannot cost less than they did.
            old, sooner, later = position + 1 + change.count - count, False, False
            for index in range(stages):
                sooner |= state[index] < states[old, index]
                later |= state[index] > states[old, index]
            for index in range(stages, columns):
                sooner |= state[index] != states[old, index]
            if not sooner:
                least = price + sums[change.count + 1, 0] - sums[old, 0]
                least_guide = tardiness_guide + sums[change.count, 1] - sums[old, 1]
                if not later or least + least_guide > limit:
                    return np.inf if later else least, least_guide
    last = terms.floor
    for index in range(stages):
        last = max(last, state[index])
    price += terms.span_price * last
    if record:
        sums[count + 1, 0] = price
    return price, tardiness_guide


@subkernel
def moved_jobs(line: OvenLine, loads: Loads, tails: Array) -> int:
    """The fewest jobs that must be lifted out of the drafted loads to restore the order of the previous plan."""
    known = kept = 0
    for position in range(drafted_count(loads)):
        load = drafted(loads, position)
        for index in range(loads.info[load].count):
            rank = line.jobs[loads.members[load, index]].rank
            if rank < 0:
                continue
            place = kept
            while place > 0 and tails[place - 1] > rank:
                place -= 1
            tails[place] = rank
            known, kept = known + 1, max(kept, place + 1)
    return known - kept
