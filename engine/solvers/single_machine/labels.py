"""The partial schedules of a dynamic programme, kept layer by layer. Sooner and cheaper ones displace the others."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import inline

LABEL = np.dtype(
    [
        ("key", "i8"),  # which jobs it has dealt with
        ("family", "i8"),  # of its newest job, where the next set-up depends on that
        ("time", "i8"),  # less is better
        ("cost", "f8"),
        ("estimate", "f8"),  # no completion of it costs less; infinite once it is displaced
        ("parent", "i4"),
        ("job", "i4"),
        ("next", "i8"),  # in its bucket
    ]
)
_BUCKET_BITS = 15
_SPREAD = 0x1E3779B97F4A7C15


class Labels(NamedTuple):
    rows: Array
    """Row 0 is the empty schedule."""
    buckets: Array
    """The newest row with each hash. A row of an earlier layer counts as none."""


def new_labels(capacity: int, family: int, time: int) -> Labels:
    rows = np.empty(capacity, LABEL)
    rows[0] = (0, family, time, 0.0, 0.0, -1, -1, 0)
    return Labels(rows, np.zeros(1 << _BUCKET_BITS, np.int32))


def ancestry(labels: Labels, row: int) -> list[int]:
    """The job of this label and of each before it, newest first."""
    jobs, parents, found = labels.rows["job"], labels.rows["parent"], []
    while row > 0:
        found.append(int(jobs[row]))
        row = int(parents[row])
    return found


@inline
def offer(labels: Labels, layer: int, count: int, key: int, family: int, time: int, cost: float) -> int:
    """Find a row for this label in the layer that begins at row `layer`: `count` for a new one, or -1 if it is beaten.

    The caller fills in `estimate`, `parent` and `job`.
    """
    bucket = (((key * 67 + family) * _SPREAD) >> 40) & ((1 << _BUCKET_BITS) - 1)
    at, found = labels.buckets[bucket], count
    while at >= layer:
        row = labels.rows[at]
        if row.key == key and row.family == family:
            if row.time <= time and row.cost <= cost:
                return -1
            if time <= row.time and cost <= row.cost:
                row.estimate, found = np.inf, at
        at = row.next
    row = labels.rows[found]
    if found == count:
        row.key, row.family, row.next = key, family, labels.buckets[bucket]
        labels.buckets[bucket] = count
    row.time, row.cost = time, cost
    return found
