"""An oven line as the kernels of this folder read it: jobs that pass the same stages, in loads.

A job is a lot with work left. Jobs are numbered in the order of the previous plan.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array

JOB = np.dtype(
    [
        ("size", "f8"),
        ("kind", "i8"),  # only jobs of one kind may share a load
        ("family", "i8"),
        ("release", "i8"),
        ("due", "i8"),
        ("late_penalty", "f8"),  # the price of being late at all
        ("rate", "f8"),  # and of each second of it
        ("weight", "f8"),
        ("rank", "i8"),  # its place in the previous plan, or -1
    ]
)
STAGE = np.dtype(
    [
        ("free", "i8"),
        ("state", "i8"),  # twice the family that it is set up for, plus 1 where that set-up is as good as new
        ("oven", "i8"),  # otherwise a load's jobs run one after another
        ("sets_up", "i8"),
        ("setup_rate", "f8"),
        ("first", "i8"),  # its windows of open time
        ("end", "i8"),
    ]
)
TERMS = np.dtype(
    [
        ("capacity", "f8"),  # of the smallest oven, with the slack for rounding
        ("singles", "i8"),  # no two jobs can share a load
        ("serial", "i8"),  # some stage is no oven
        ("steady", "i8"),  # no set-ups, no closed time, and no stage that a job skips
        ("by_span", "i8"),  # only the makespan counts, and heads and tails can tell it
        ("setup_every_batch", "i8"),
        ("span_price", "f8"),  # these are prices in the objective's unit: of a second of makespan,
        ("setup_price", "f8"),  # of a second of set-up,
        ("move_price", "f8"),  # of moving a job,
        (
            "tardiness_guide",
            "f8",
        ),  # and of a second of weighted tardiness, which guides but is not scored
        ("floor", "i8"),  # when the work that cannot be arranged ends
    ]
)


class OvenLine(NamedTuple):
    jobs: Array
    seconds: Array
    """By job and stage, in padded rows, and then a row of zeros that stands for no job."""
    stages: Array
    terms: Array
    """One record."""
    windows: Array
    setups: Array
    setup_rows: Array
    """By job and stage: a row of `setups`."""
    setup_costs: Array
