"""One machine's work as the kernels of this folder read it.

Times are the machine's working time, in which it never pauses, so the papers' algorithms hold under calendars and
downtime. Jobs are numbered by family and, within a family, by due date.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import inline

JOB = np.dtype(
    [
        ("work", "i8"),
        ("due", "i8"),  # or INF_TIME
        ("release", "i8"),
        ("family", "i8"),  # counted among those that have work; a step with its own set-up makes one more
        ("weight", "f8"),
        ("clock_due", "i8"),
        ("earliness", "f8"),  # these two for each second
        ("tardiness", "f8"),
        ("rank", "i8"),  # its place in the previous schedule's queue, or -1
        ("op", "i8"),
    ]
)


class Line(NamedTuple):
    jobs: Array
    firsts: Array
    """Where each family's jobs begin, and where the last one's end."""
    setups: Array
    """Seconds, by previous and next family: 0 within a family. The last row is from the machine's present state."""
    free: int


@inline
def opening_row(line: Line) -> int:
    """What stands for the previous family before the first job."""
    return len(line.firsts) - 1


@inline
def end_after(line: Line, job: int, time: int, previous_family: int) -> int:
    """When the job ends if the machine is free for it at `time`."""
    entry = line.jobs[np.uint64(job)]  # an unsigned index needs no test for counting from the end
    return max(time + line.setups[np.uint64(previous_family), np.uint64(entry.family)], entry.release) + entry.work
