"""Crauwels' starting solutions: the steps of Algorithm A, and the decoder that Algorithm B and the GA share."""

from ....core.arrays import INF_TIME, Array
from ....jit.kernel import kernel, subkernel
from ...single_machine.line import Line, end_after, opening_row
from .moore import (
    MooreWorkspace,
    add_batch,
    batch_end,
    copy_row,
    drop_late,
    early_weight,
    family_at,
    insert,
    lead_with_present_family,
    list_batches,
    moore,
    remove,
)


@kernel
def decode(line: Line, workspace: MooreWorkspace, genes: Array, row: Array) -> float:
    """Turn genes into a solution by Moore's algorithm over their batches, and return its early weight.

    Each job has two genes: it is early, and it ends a batch. One more, last, lets the machine's present family lead.
    """
    count = members = 0
    for family in range(len(line.firsts) - 1):
        first = members
        for job in range(line.firsts[family], line.firsts[family + 1]):
            early = genes[2 * job] & (line.jobs[job].due != INF_TIME)
            workspace.members[members] = job
            members += early
            if (early & genes[2 * job + 1]) | (job + 1 == line.firsts[family + 1]) and members > first:
                add_batch(line, workspace, count, first, members)
                count, first = count + 1, members
    if genes[-1]:
        lead_with_present_family(line, workspace, count)
    list_batches(line, workspace, moore(line, workspace, count), row)
    return early_weight(line, row)


@subkernel
def sort_batches(line: Line, workspace: MooreWorkspace, row: Array, cut: int) -> None:
    """Put the batches in the order of their due dates (Theorem 2), with one more batch beginning at place `cut`."""
    count = first = 0
    for place in range(row[-1]):
        workspace.members[place] = row[place]
        if place + 1 in (cut, row[-1]) or family_at(line, row, place + 1) != family_at(line, row, place):
            add_batch(line, workspace, count, first, place + 1)
            count, first = count + 1, place + 1
    if count > 0 and line.setups[opening_row(line), family_at(line, row, 0)] == 0:
        lead_with_present_family(line, workspace, count)
    list_batches(line, workspace, count, row)


@kernel
def moore_by_job(line: Line, workspace: MooreWorkspace, by_due: Array, row: Array) -> None:
    """Algorithm A, step 1: Moore's algorithm over single jobs, each with the set-up that its neighbour causes."""
    row[-1], time, family = 0, line.free, opening_row(line)
    for job in by_due:
        if end_after(line, job, line.free, opening_row(line)) > line.jobs[job].due:
            continue
        row[row[-1]] = job
        row[-1] += 1
        time, family = end_after(line, job, time, family), line.jobs[job].family
        while time > line.jobs[job].due and row[-1] > 0:
            worst, dearest = 0, -1.0
            for place in range(row[-1]):
                other = line.jobs[row[place]]
                price = (other.work + workspace.setups[other.family]) / (other.weight + 1e-12)
                if price >= dearest:
                    worst, dearest = place, price
            remove(row, worst, worst + 1)
            time, family = line.free, opening_row(line)
            for place in range(row[-1]):
                time, family = end_after(line, row[place], time, family), family_at(line, row, place)
    drop_late(line, row)


@kernel
def merge_singles(line: Line, row: Array, trial: Array, step: int, place: int, quota: int) -> int:
    """Algorithm A, step 2: shift each batch of one job to its family's next (`step` 1) or last (-1) batch.

    Like the other kernels that take a `place` and a `quota`, it tries that many and returns where to go on.
    """
    while place < row[-1] and quota > 0:
        job, family = row[place], family_at(line, row, place)
        alone = batch_end(line, row, place) == place + 1 and (place == 0 or family_at(line, row, place - 1) != family)
        copy_row(trial, row)
        target = place
        while alone and 0 <= target + step < row[-1] and family_at(line, row, target + step) != family:
            trial[target] = row[target + step]
            target += step
        trial[target] = job
        drop_late(line, trial)
        if alone and 0 <= target + step < row[-1] and trial[-1] == row[-1]:
            copy_row(row, trial)
            place -= step > 0
        place, quota = place + 1, quota - 1
    return place


@kernel
def split_batches(line: Line, workspace: MooreWorkspace, row: Array, trial: Array, place: int, quota: int) -> int:
    """Algorithm A, step 3: keep each split of a batch that lets Insert add to the early jobs.

    Place 0 splits nothing, and so is the end of step 2: sort the batches, and insert.
    """
    while place < max(1, row[-1]) and quota > 0:
        promising = place == 0
        if place > 0 and family_at(line, row, place - 1) == family_at(line, row, place):
            time, family, job = line.free, opening_row(line), line.jobs[row[place]]
            for before in range(place + 1):
                time, family = end_after(line, row[before], time, family), family_at(line, row, before)
            promising = line.jobs[row[place - 1]].due + job.work < job.due and time + workspace.setups[family] < job.due
        if promising:
            copy_row(trial, row)
            sort_batches(line, workspace, trial, place)
            if place == 0 or trial[place] != row[place]:
                insert(line, workspace, trial)
                if early_weight(line, trial) > early_weight(line, row) + (1e-9 if place > 0 else -1e-9):
                    copy_row(row, trial)
        place, quota = place + 1, quota - 1
    return place


@kernel
def drop_dearest_single(line: Line, workspace: MooreWorkspace, row: Array) -> int:
    """Algorithm A, step 4: make late the batch of one job that takes longest for its weight. Returns the job, or -1."""
    worst, dearest, place = -1, 0.0, 0
    while place < row[-1]:
        end, job = batch_end(line, row, place), line.jobs[row[place]]
        price = (job.work + workspace.setups[job.family]) / (job.weight + 1e-12)
        if end == place + 1 and price > dearest:
            worst, dearest = place, price
        place = end
    if worst < 0:
        return -1
    number = row[worst]
    remove(row, worst, worst + 1)
    drop_late(line, row)
    return number
