"""Crauwels, Potts and Van Wassenhove (1995), section 2: batch due dates, Moore's algorithm and Algorithm Insert.

A solution is a row that lists the early jobs in order, and holds their number in its last place.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import INF_TIME, Array
from ....jit.kernel import inline, kernel, subkernel
from ...single_machine.line import Line, end_after, opening_row

BATCH = np.dtype([("first", "i8"), ("end", "i8"), ("time", "i8"), ("due", "i8"), ("price", "f8")])
# What Insert needs to know of each early job, by its place.
PLACE = np.dtype([("job", "i8"), ("start", "i8"), ("latest", "i8"), ("next_of_family", "i8")])
CHAIN = np.dtype([("due_before", "i8"), ("next_place", "i8")])


class MooreWorkspace(NamedTuple):
    """Scratch space, and two tables."""

    by_price: Array
    """The jobs that have a due date, those with least work for their weight first."""
    setups: Array
    """By family, the set-up that a batch is taken to need before its place is known."""
    batches: Array
    order: Array
    members: Array
    places: Array
    chains: Array
    barred: Array
    """By job: Insert passes it over. All zero between calls, unless the caller has set some."""
    waiting: Array


def new_workspace(line: Line, usual_setups: Array) -> MooreWorkspace:
    jobs, count = line.jobs, len(line.jobs) + 1
    dated = np.flatnonzero(jobs["due"] != INF_TIME)
    by_price = dated[np.argsort(-(jobs["weight"] / jobs["work"])[dated], kind="stable")]
    order, members, barred, waiting = (np.zeros(count, np.int64) for _ in range(4))
    batches, places, chains = np.zeros(count, BATCH), np.zeros(count, PLACE), np.zeros(len(line.firsts), CHAIN)
    return MooreWorkspace(by_price, usual_setups, batches, order, members, places, chains, barred, waiting)


@inline
def family_at(line: Line, row: Array, place: int) -> int:
    return line.jobs[row[place]].family


@subkernel
def batch_end(line: Line, row: Array, place: int) -> int:
    """The place after the batch that holds this place."""
    end = place + 1
    while end < row[-1] and family_at(line, row, end) == family_at(line, row, place):
        end += 1
    return end


@subkernel
def copy_row(target: Array, source: Array) -> None:
    for place in range(source[-1]):
        target[place] = source[place]
    target[-1] = source[-1]


@subkernel
def early_weight(line: Line, row: Array) -> float:
    weight = 0.0
    for place in range(row[-1]):
        weight += line.jobs[row[place]].weight
    return weight


@subkernel
def remove(row: Array, begin: int, end: int) -> None:
    for place in range(end, row[-1]):
        row[place - end + begin] = row[place]
    row[-1] -= end - begin


@subkernel
def drop_late(line: Line, row: Array) -> None:
    """Take out each job that is late where it stands, as releases and changeover matrices can make it."""
    time, family, kept = line.free, opening_row(line), 0
    for place in range(row[-1]):
        job = row[place]
        end = end_after(line, job, time, family)
        if end <= line.jobs[job].due:
            time, family, row[kept] = end, line.jobs[job].family, job
            kept += 1
    row[-1] = kept


@inline
def add_batch(line: Line, workspace: MooreWorkspace, index: int, first: int, end: int) -> None:
    """Make a composite job of these `members` by equation 1, and sort it in among those before it by due date."""
    after, due, weight = 0, 2 * INF_TIME, 1e-12
    for member in range(end - 1, first - 1, -1):
        job = line.jobs[workspace.members[member]]
        due, after, weight = min(due, job.due + after), after + job.work, weight + job.weight
    batch = workspace.batches[index]
    batch.first, batch.end, batch.due = first, end, due
    batch.time = after + workspace.setups[line.jobs[workspace.members[first]].family]
    batch.price = batch.time * (end - first) / weight
    place = index
    while place > 0 and workspace.batches[workspace.order[place - 1]].due > due:
        workspace.order[place] = workspace.order[place - 1]
        place -= 1
    workspace.order[place] = index


@subkernel
def lead_with_present_family(line: Line, workspace: MooreWorkspace, count: int) -> None:
    """Put first the batch that needs no set-up there, if there is one."""
    for place in range(count):
        index = workspace.order[place]
        batch = workspace.batches[index]
        family = line.jobs[workspace.members[batch.first]].family
        if line.setups[opening_row(line), family] == 0 < workspace.setups[family]:
            for later in range(place, 0, -1):
                workspace.order[later] = workspace.order[later - 1]
            workspace.order[0] = index
            batch.time -= workspace.setups[family]
            return


@subkernel
def moore(line: Line, workspace: MooreWorkspace, count: int) -> int:
    """Keep in `order` the batches that can be early, and return their number.

    The batch that goes is the longest, for the mean weight of its jobs.
    """
    order, time, kept = workspace.order, line.free, 0
    for place in range(count):
        order[kept] = newest = order[place]
        batch = workspace.batches[newest]
        if line.free + batch.time > batch.due:
            continue
        time, kept = time + batch.time, kept + 1
        while time > batch.due and kept > 0 and order[kept - 1] == newest:
            worst = 0
            for other in range(1, kept):
                if workspace.batches[order[other]].price >= workspace.batches[order[worst]].price:
                    worst = other
            time, kept = time - workspace.batches[order[worst]].time, kept - 1
            for other in range(worst, kept):
                order[other] = order[other + 1]
    return kept


@subkernel
def list_batches(line: Line, workspace: MooreWorkspace, count: int, row: Array) -> None:
    """Write the jobs of the first `count` batches of `order` to the row."""
    length = 0
    for place in range(count):
        batch = workspace.batches[workspace.order[place]]
        for member in range(batch.first, batch.end):
            row[length] = workspace.members[member]
            length += 1
    row[-1] = length
    drop_late(line, row)


@inline
def _survey(line: Line, workspace: MooreWorkspace, row: Array) -> int:
    """Steps 1 and 2 of Insert: list the late jobs, and note each early job's times. Returns how many are late."""
    time, family, count = line.free, opening_row(line), row[-1]
    for index in range(count):
        job = row[index]
        time, family = end_after(line, job, time, family), line.jobs[job].family
        workspace.places[index].job, workspace.places[index].start = job, time - line.jobs[job].work
        workspace.barred[job] += 2
    late = 0
    for job in workspace.by_price:
        workspace.waiting[late] = job
        late += workspace.barred[job] == 0
    for family in range(len(workspace.chains)):
        workspace.chains[family].due_before, workspace.chains[family].next_place = -INF_TIME, -1
    latest = 2 * INF_TIME
    for index in range(count - 1, -1, -1):
        place, job = workspace.places[index], line.jobs[row[index]]
        if index + 1 < count:
            latest -= line.setups[job.family, family_at(line, row, index + 1)]
        place.latest = latest = min(latest, job.due) - job.work
        place.next_of_family = workspace.chains[job.family].next_place
        workspace.chains[job.family].next_place = index
        workspace.barred[row[index]] -= 2
    return late


@kernel
def insert(line: Line, workspace: MooreWorkspace, row: Array) -> None:
    """Algorithm Insert: add as many late jobs as fit, the cheapest first at each place."""
    drop_late(line, row)
    late, count = _survey(line, workspace, row), row[-1]
    jobs, places, waiting = line.jobs, workspace.places, workspace.waiting
    shortest = INF_TIME
    for index in range(late):
        shortest = min(shortest, jobs[waiting[index]].work)
    time, family, length = line.free, opening_row(line), 0
    for here in range(count + 1):
        ahead = jobs[places[here].job].family
        latest = places[here].latest if here < count else 2 * INF_TIME
        added = True
        while added and time + shortest <= latest:
            added, kept = False, 0
            for index in range(late):
                number = waiting[index]
                job, end = jobs[number], end_after(line, number, time, family)
                fits = end <= job.due and end + line.setups[job.family, ahead] <= latest
                if fits:
                    chain = workspace.chains[job.family]
                    fits = chain.due_before <= job.due
                    if fits and chain.next_place >= 0:
                        sibling = places[chain.next_place]
                        fits = job.due <= jobs[sibling.job].due
                        if chain.next_place > here:  # it waits for its family's next batch if it is early there too
                            delay = end_after(line, places[here].job, time, family) - jobs[places[here].job].work
                            fits &= sibling.start + delay - places[here].start + job.work > job.due
                if fits:
                    time, family, added, row[length] = end, job.family, True, number
                    workspace.chains[family].due_before = job.due
                    length += 1
                elif time + job.work <= job.due:
                    waiting[kept] = number
                    kept += 1
            late = kept
        if here < count:
            row[length] = number = places[here].job
            time, family, length = end_after(line, number, time, family), ahead, length + 1
            workspace.chains[family].due_before, workspace.chains[family].next_place = (
                jobs[number].due,
                places[here].next_of_family,
            )
    row[-1] = length
