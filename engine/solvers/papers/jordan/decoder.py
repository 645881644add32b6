"""Jordan (1995), section 3: the batching string, Phase II scheduling, and a generation of GABSP.

A gene says of each job but a family's first whether it joins the batch before it (0), starts a batch on each machine
(1), or starts one only on the second machine (2). One machine alone counts as the second.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import INF_TIME, Array
from ....core.working_time import clock_end, clock_start, to_working_time
from ....jit.kernel import copy_into, inline, kernel, subkernel
from ....jit.rng import below, uniform
from ..genetic import cross_at_two_points

FIRST, SECOND = range(2)
# A job on one machine. Its `work` is 0 where it has none left there.
TASK = np.dtype([("work", "i8"), ("setup", "i8"), ("setup_cost", "f8"), ("rate", "f8"), ("due", "i8"), ("op", "i8")])
DEMAND = np.dtype(
    [("family", "i8"), ("gene", "i8"), ("ready", "i8"), ("due", "i8"), ("hard", "f8"), ("available", "i8")]
)
STAGE = np.dtype([("free", "i8"), ("inherits", "i8"), ("first", "i8"), ("end", "i8"), ("count", "i8")])
BATCH = np.dtype([("first", "i8"), ("end", "i8"), ("time", "i8"), ("due", "i8"), ("density", "f8")])


class Decoder(NamedTuple):
    demands: Array
    """By job, in the order of family and due date. Times are on the clock, and a family's first job has gene -1."""
    tasks: Array
    """By machine and job. `due` is in working time, and Phase II on the second machine sets it for the first."""
    stages: Array
    """By machine. `inherits` is the family that needs no set-up at first, or -1."""
    windows: Array
    batches: Array
    order: Array
    """By machine, its `count` batches in the order in which they run."""
    batch_availability: bool


@subkernel
def _form_batches(decoder: Decoder, on: int, string: Array) -> int:
    """Phase I: the batches of one machine, listed by due date. Returns their number."""
    tasks, batches, order = decoder.tasks[on], decoder.batches[on], decoder.order[on]
    count, end, work, due, rate, head = 0, len(tasks), 0, 2 * INF_TIME, 0.0, 0
    for job in range(len(tasks) - 1, -1, -1):
        task, gene = tasks[job], decoder.demands[job].gene
        if task.work > 0:
            due = min(due, task.due + (0 if decoder.batch_availability else work))
            work, rate, head = work + task.work, rate + task.rate, job
        if gene < 0 or string[gene] == 1 or (string[gene] == 2 and on == SECOND):
            if work > 0:
                batch, place = batches[count], count
                batch.first, batch.end, batch.time, batch.due = head, end, work + tasks[head].setup, due
                batch.density = rate / batch.time
                while place > 0 and batches[order[place - 1]].due >= due:
                    order[place] = order[place - 1]
                    place -= 1
                order[place], count = count, count + 1
            end, work, due, rate = job, 0, 2 * INF_TIME, 0.0
    return count


@subkernel
def _schedule(decoder: Decoder, on: int, string: Array, by_density: bool) -> tuple[float, bool]:
    """Phase II, backwards in time. Returns the machine's cost, and whether all starts late enough."""
    tasks, batches, order, stage, windows = (
        decoder.tasks[on],
        decoder.batches[on],
        decoder.order[on],
        decoder.stages[on],
        decoder.windows,
    )
    stage.count = _form_batches(decoder, on, string)
    time, cost, fits, feeder = 2 * INF_TIME, 0.0, True, decoder.stages[FIRST]
    for last in range(stage.count - 1, -1, -1):
        time, chosen, place = min(time, batches[order[last]].due), last, last - 1
        while by_density and place >= 0 and batches[order[place]].due >= time:
            if batches[order[place]].density > batches[order[chosen]].density:
                chosen = place
            place -= 1
        number = order[chosen]
        for place in range(chosen, last):
            order[place] = order[place + 1]
        order[last], batch = number, batches[number]
        for job in range(batch.end - 1, batch.first - 1, -1):
            task = tasks[job]
            if task.work > 0:
                cost, time = cost + task.rate * max(0, task.due - time), time - task.work
                start = clock_start(windows, stage.first, stage.end, max(time, 0))
                fits &= start >= decoder.demands[job].ready
                if on == SECOND:
                    decoder.tasks[FIRST, job].due = to_working_time(windows, feeder.first, feeder.end, start)
        if last > 0 or decoder.demands[batch.first].family != stage.inherits:
            cost, time = cost + tasks[batch.first].setup_cost, time - tasks[batch.first].setup
    return cost, fits and time >= stage.free


@subkernel
def _overdue(decoder: Decoder) -> float:
    """Run the batches in their order as early as they can, and return the weighted time late."""
    demands, windows = decoder.demands, decoder.windows
    for job in range(len(demands)):
        demands[job].available = demands[job].ready
    for on in range(2):
        tasks, stage = decoder.tasks[on], decoder.stages[on]
        time = stage.free
        for place in range(stage.count):
            batch, work = decoder.batches[on, decoder.order[on, place]], 0
            if place > 0 or demands[batch.first].family != stage.inherits:
                time += tasks[batch.first].setup
            for job in range(batch.first, batch.end):
                if tasks[job].work > 0:
                    time = max(time, to_working_time(windows, stage.first, stage.end, demands[job].available) - work)
                    work += tasks[job].work
            finish = time + work
            for job in range(batch.first, batch.end):
                if tasks[job].work > 0:
                    time += tasks[job].work
                    end = finish if decoder.batch_availability else time
                    demands[job].available = clock_end(windows, stage.first, stage.end, end)
    overdue = 0.0
    for job in range(len(demands)):
        overdue += demands[job].hard * max(0, demands[job].available - demands[job].due)
    return overdue


@kernel
def evaluate_strings(decoder: Decoder, strings: Array, scores: Array) -> None:
    """Give each string its weighted time late and its cost. `order` is left as the last string has it.

    Where Phase II does not fit, the batches go by due date instead.
    """
    for index in range(len(strings)):
        cost, fits = 0.0, False
        for attempt in range(2):
            cost, fits = 0.0, True
            for on in range(SECOND, -1 if decoder.stages[FIRST].count >= 0 else FIRST, -1):
                own_cost, own_fits = _schedule(decoder, on, strings[index], attempt == 0)
                cost, fits = cost + own_cost, fits and own_fits
            if fits:
                break
        scores[index, 0], scores[index, 1] = 0.0 if fits else _overdue(decoder), cost


@inline
def _fitter(scores: Array, one: int, other: int) -> int:
    return one if (scores[one, 0], scores[one, 1]) <= (scores[other, 0], scores[other, 1]) else other


@kernel
def breed_strings(
    rng: Array, parents: Array, scores: Array, children: Array, values: int, crossover: float, mutation: float
) -> int:
    """Tournaments of two, crossover at two points, and mutation. Returns the best parent, which is the first child."""
    size, length = parents.shape
    best = 0
    for index in range(size):
        best = _fitter(scores, best, index)
        copy_into(children[index], parents[_fitter(scores, below(rng, size), below(rng, size))], length)
        if index % 2 == 1 and uniform(rng) < crossover:
            cross_at_two_points(rng, children[index - 1], children[index])
    gene = -1.0
    while mutation > 0:
        gene += 1 + np.floor(np.log(1.0 - uniform(rng)) / np.log(max(1.0 - mutation, 1e-300)))
        if not 0 <= gene < size * length:
            break
        index, place = divmod(int(gene), length)
        children[index, place] = (children[index, place] + 1 + below(rng, values - 1)) % values
    copy_into(children[0], parents[best], length)
    return best
