"""The state of the annealing: a trial's edits, what undoes them, and what each order costs."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import inline

EDIT = np.dtype(
    [
        ("op", "i8"),
        ("option", "i8"),  # or -1, where its lot is emptied
        ("ahead", "i8"),  # the node to go behind
        ("time", "i8"),  # or NONE; otherwise it goes where this is its start, which is sought from `ahead` on
        ("old_option", "i8"),
        ("old_ahead", "i8"),  # itself, where its lot was empty
        ("old_behind", "i8"),
    ]
)
ACCOUNT = np.dtype(
    [
        ("rate", "f8"),  # for each second late
        ("step", "f8"),  # for being late at all
        ("cost", "f8"),
        ("appeal", "f8"),  # how much its critical path is worth working on
        ("trial", "i8"),  # the last that touched it; the next three are from before that
        ("old_cost", "f8"),
        ("old_penalty", "f8"),
        ("old_completion", "i8"),
    ]
)
QUEUE = np.dtype([("moved", "i8"), ("trial", "i8"), ("moved_in_trial", "i8")])
ALONG, OVERTAKE, ELSEWHERE, SHIFT, RECUT, RESTORE, ANCHOR = range(7)
STATE = np.dtype(
    [
        ("odds", "f8", (7,)),  # of each kind of move, as a running total that ends at 1
        ("setups", "i8"),  # whether there are any
        ("pauses", "i8"),  # whether any machine is ever closed
        ("typical", "i8"),  # the seconds of an operation
        ("setup_price", "f8"),
        ("span_price", "f8"),  # for each second of makespan
        ("finish_price", "f8"),  # for each second until an order is complete
        ("move_price", "f8"),
        ("softness", "f8"),  # the share of a late order's step that grows with its lateness
        ("reach", "f8"),  # the lateness at which half of that share is due
        ("trial", "i8"),
        ("accepted", "i8"),
        ("span", "i8"),
        ("moved", "i8"),
        ("idle_pays", "i8"),
        ("idle_cost", "f8"),  # of earliness and waiting
        ("pinned_ends", "i8"),  # their sum, which may not rise
        ("aimless", "f8"),  # the share of moves that are of any order, late or not
        ("path_length", "i8"),
        ("edits", "i8"),
        ("recut", "i8"),  # the order whose lots the trial resizes, or -1
        ("flipped", "i8"),  # the operation whose anchor it sets or lifts, or -1
        ("added_lots", "i8"),
        ("logged", "i8"),
        ("touched", "i8"),
        ("low", "i8"),  # the first and last stale places
        ("high", "i8"),
        ("change", "f8"),  # in the orders' costs
    ]
)


class Walk(NamedTuple):
    state: Array
    rng: Array
    edits: Array
    accounts: Array
    outcomes: Array
    """By order, as `Times.orders`."""
    touched: Array
    """The orders that the trial has priced."""
    log: Array
    """Rows of an operation and the end that it had."""
    path: Array
    kept_order: Array
    kept_sizes: Array
    queues: Array


@inline
def add_edit(walk: Walk, op: int, option: int, ahead: int, time: int) -> None:
    state = walk.state[0]
    edit = walk.edits[state.edits]
    edit.op, edit.option, edit.ahead, edit.time = op, option, ahead, time
    state.edits += 1
