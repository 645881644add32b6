"""The kernel of a dynamic programme over the set of jobs that are done, for objectives where sooner is never worse."""

from ...core.arrays import Array
from ...jit.kernel import kernel
from .labels import Labels, offer
from .line import Line, end_after
from .moves import CostWeights, lateness_cost

MOST_JOBS = 62


@kernel
def extend_by_a_job(
    line: Line, costs: CostWeights, labels: Labels, before: Array, drops: bool, span: Array, limit: float
) -> None:
    """Add a job to each label of the rows from `span[0]` to `span[1]`, where that can end below `limit`.

    The new layer begins at row `span[2]`, and `span[3]` is moved to its end. `before` is, by job, the set that some
    best schedule runs first. With `drops`, only early jobs are run: a job is written off once it is passed over or
    cannot be early. The caller leaves room for a row for each pair of label and job.
    """
    jobs, count = line.jobs, len(line.jobs)
    for parent in range(span[0], span[1]):
        old = labels.rows[parent]
        for number in range(count if old.estimate < limit else 0):
            if (old.key >> number) & 1 or (before[number] & ~old.key and not drops):
                continue
            time, family = end_after(line, number, old.time, old.family), jobs[number].family
            key = old.key | (1 << number)
            cost = old.cost + costs.changes[old.family, family] + lateness_cost(line, costs, number, time)
            ahead, work = 0.0, 0
            for other in range(count):
                if (key >> other) & 1:
                    continue
                if not drops:
                    work += jobs[other].work
                    ahead += lateness_cost(line, costs, other, max(time, jobs[other].release) + jobs[other].work)
                elif (before[number] >> other) & 1 or end_after(line, other, time, family) > jobs[other].due:
                    key, cost = key | (1 << other), cost + costs.late[other]
            estimate = cost + ahead + costs.end * (time + work)
            if estimate < limit:
                at = offer(labels, span[2], span[3], key, family, time, cost)
                if at >= 0:
                    new = labels.rows[at]
                    new.estimate, new.parent, new.job = estimate, parent, number
                    span[3] += at == span[3]
