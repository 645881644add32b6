"""The kernels of a dynamic programme for Jordan's problem, which lays batches down from the last due date backwards.

Each family keeps the order of its due dates. A label's key counts, in a field for each family, the jobs that it has
scheduled, and its time is the negative of when the first of them is set up.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import CONTINUES_WITHOUT_GAP, INF_TIME, Array
from ...jit.kernel import inline, kernel
from .labels import Labels, offer
from .line import Line

FAMILY = np.dtype(
    [
        ("setup", "i8"),
        ("setup_cost", "f8"),
        ("inherits", "i8"),  # the machine's `opening` if it is set up for this family, or else 0
        ("shift", "i8"),  # its field in a key
        ("mask", "i8"),
        ("left", "i8"),  # scratch: where its jobs that are not scheduled end
    ]
)
# Ending at time t, a batch has the earliness cost `cost - weight * t`.
RUN = np.dtype([("work", "i8"), ("due", "i8"), ("weight", "f8"), ("cost", "f8")])


class Tables(NamedTuple):
    families: Array
    runs: Array
    """By a batch's last job, and its size less 1."""
    alone: Array
    """By job and cell of time: the least cost of its family's jobs up to it, with the machine to themselves."""
    cell: int
    batch_availability: bool


@inline
def _place(line: Line, family: Array, run: Array, time: int, is_first: bool) -> tuple[int, float]:
    """When a batch that ends by `time` is set up, and what it costs."""
    end = min(time, run.due)
    if not is_first or not family.inherits:
        return end - run.work - family.setup, run.cost - run.weight * end + family.setup_cost
    if family.inherits == CONTINUES_WITHOUT_GAP:
        end = min(end, line.free + run.work)
    return end - run.work, run.cost - run.weight * end


@inline
def _cell_of(line: Line, tables: Tables, time: int) -> int:
    return min(int((time - line.free + tables.cell - 1) / tables.cell), tables.alone.shape[1] - 1)


@kernel
def fill_tables(line: Line, tables: Tables) -> None:
    for last in range(len(line.jobs)):
        first, family = line.firsts[line.jobs[last].family], tables.families[line.jobs[last].family]
        work, due, weight, cost = 0, INF_TIME, 0.0, 0.0
        for head in range(last, first - 1, -1):
            job, run = line.jobs[head], tables.runs[last, last - head]
            due = min(due, job.due + (0 if tables.batch_availability else work))
            cost, weight, work = cost + job.earliness * (job.due + work), weight + job.earliness, work + job.work
            run.work, run.due, run.weight, run.cost = work, due, weight, cost
        for cell in range(tables.alone.shape[1]):
            least = np.inf
            for head in range(last, first - 1, -1):
                run = tables.runs[last, last - head]
                start, cost = _place(line, family, run, line.free + cell * tables.cell, False)
                if head == first and family.inherits:
                    start, cost = start + family.setup, cost - family.setup_cost
                if start >= line.free:
                    before = tables.alone[head - 1, _cell_of(line, tables, start)] if head > first else 0.0
                    least = min(least, cost + before)
            tables.alone[last, cell] = least


@kernel
def extend_by_a_batch(line: Line, tables: Tables, labels: Labels, size: int, span: Array, limit: float) -> None:
    """Put a batch of this size before each label of the rows from `span[0]` to `span[1]`.

    The new layer begins at row `span[2]`, and `span[3]` is moved to its end. The caller leaves room for a row for each
    pair of label and family.
    """
    families, firsts = tables.families, line.firsts
    for parent in range(span[0], span[1]):
        old = labels.rows[parent]
        for number in range(len(families)):
            families[number].left = firsts[number + 1] - ((old.key >> families[number].shift) & families[number].mask)
        for number in range(len(families)):
            family = families[number]
            if family.left - size < firsts[number]:
                continue
            run = tables.runs[family.left - 1, size - 1]
            family.left -= size
            needed = 0
            for other in range(len(families)):
                left = families[other].left - firsts[other]
                if left > 0:
                    needed += tables.runs[families[other].left - 1, left - 1].work
                    needed += 0 if families[other].inherits else families[other].setup
            start, cost = _place(line, family, run, -old.time, needed == 0)
            cost += old.cost
            estimate = np.inf
            if start - needed >= line.free:
                estimate, cell = cost, _cell_of(line, tables, start)
                for other in range(len(families)):
                    if families[other].left > firsts[other]:
                        estimate += tables.alone[families[other].left - 1, cell]
            if estimate < limit:
                at = offer(labels, span[2], span[3], old.key + (size << family.shift), 0, -start, cost)
                if at >= 0:
                    new = labels.rows[at]
                    new.estimate, new.parent, new.job = estimate, parent, family.left
                    span[3] += at == span[3]
            family.left += size
