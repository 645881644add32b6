"""The exact annealing's arrays."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Array, Plan

ANNEAL_STATE = np.dtype(
    [
        ("count", "i8"),  # entries in the sequence
        ("kept_count", "i8"),
        ("best_count", "i8"),
        ("low", "i8"),  # the positions that the present move has touched
        ("high", "i8"),
        ("shifted", "i8"),  # how many entries it has shifted
        ("stamp", "i8"),  # of the marks that are current
        ("chain_length", "i8"),
        ("chain_age", "i8"),
        ("queue_length", "f8"),  # of a typical machine
        ("drawn", "i8", (4,)),  # the options of the present move
        ("late_lot", "i8"),  # the one whose chain it is, or -1
        ("temperature", "f8"),
        ("energy", "f8"),
        ("moved", "f8"),
        ("best_key", "f8", (5,)),
        ("best_score", "f8", (7,)),
        ("weights", "f8", (7,)),  # of each part of a score in the energy
        ("guide_weight", "f8"),
        ("guide_seconds", "f8"),  # the lateness, or the slack, at which an order counts as half lost
        ("overdue_step", "f8"),  # what being overdue at all costs
    ]
)


class Workspace(NamedTuple):
    state: Array
    """One `ANNEAL_STATE` record."""
    kept: Plan
    """The plan as it was before the present move."""
    best: Plan
    kept_ops: Array
    kept_orders: Array
    places: Array
    """By operation, its position in the sequence."""
    lot_marks: Array
    machine_marks: Array
    buffer: Array
    chain: Array
    """Moves along a critical chain of a late order or the last one: twice an operation, plus 1 to go later."""
    unsettled: Array
    """The entries that are pinned, or new since the previous schedule."""
    operators: Array
    queues: Array
    tails: Array
    parents: Array
    rng: Array
