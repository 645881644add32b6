"""The shop, a plan and its times, as the arrays that kernels read.

Times are whole seconds from now, and everything is numbered from 0. Tables are numpy records: a kernel writes
`shop.ops[op].lot`, and Python writes `shop.ops["lot"]`. A pair `first`, `end` is a half-open range in another table.

Only work that is still to be planned is here. Running work shows in when machines are free and lots are ready, and
steps of no length are left out.
"""

from typing import Any, NamedTuple

import numpy as np

Array = Any
"""A numpy array. numpy's own annotations cannot describe the fields of records."""

INF_TIME = 1 << 50
NO_TIME = -INF_TIME
LATE_ORDERS, TARDINESS, MAKESPAN, COST = range(4)
# What the first batch on a machine inherits under `setup_every_batch`, if it is of the machine's family.
NEEDS_SETUP, CONTINUES_WITHOUT_GAP, FRESHLY_SET_UP = range(3)

ORDER = np.dtype(
    [
        ("family", "i8"),
        ("due", "i8"),  # or NEVER
        ("weight", "f8"),
        ("unit_size", "f8"),
        ("earliness", "f8"),  # these three for each unit and second, with `penalty_weight` in them
        ("tardiness", "f8"),
        ("waiting", "f8"),
        ("first", "i8"),  # its lots: as many as it may have, of which a plan leaves some empty
        ("end", "i8"),
        ("least", "i8"),  # the sizes that a lot which is not fixed may have
        ("most", "i8"),
        ("completed_lots", "i8"),
    ]
)
LOT = np.dtype(
    [
        ("order", "i8"),
        ("first", "i8"),  # its operations, in route order; none where only running or frozen work is left
        ("end", "i8"),
        ("ready", "i8"),  # when its first operation may start or, with none, when it is available
        ("previous_end", "i8"),  # the end of the step before that, or NONE
        ("waited", "i8"),  # seconds of waiting that no plan can change
        ("fixed", "i8"),  # its size where that is settled, or 0
        ("trailing", "i8"),  # whether its route ends in a step of no length
        ("room", "f8"),  # under `keep_batches`, the smallest oven that it has yet to pass
    ]
)
OP = np.dtype(
    [
        ("lot", "i8"),
        ("family", "i8"),
        ("step", "i8"),  # as the contract counts, from 1
        ("first", "i8"),  # its options; a pin to a machine leaves one
        ("end", "i8"),
        ("pin", "i8"),  # a pinned start, or NONE
        ("was_on", "i8"),  # its machine in the previous schedule, or -1
        ("rank", "i8"),  # its place in that machine's queue
    ]
)
OPTION = np.dtype(
    [
        ("machine", "i8"),
        ("seconds", "f8"),
        ("unit_seconds", "f8"),
        ("setup", "i8"),  # a row of `setups`
        ("most", "i8"),  # the largest lot that it can run without a pause (ovens) and within the horizon
    ]
)
MACHINE = np.dtype(
    [
        ("free", "i8"),
        ("family", "i8"),  # or -1
        ("opening", "i8"),  # NEEDS_SETUP and so on
        ("capacity", "f8"),  # 0 unless it is an oven
        ("mixes", "i8"),  # an oven that mixes families, and so takes no set-up
        ("setup_rate", "f8"),  # for each second, with `setup_weight` in it
        ("first", "i8"),  # its windows; none where it is always open
        ("end", "i8"),
    ]
)
TIMED_OP = np.dtype(
    [
        ("start", "i8"),
        ("end", "i8"),
        ("available", "i8"),
        ("free", "i8"),  # the end of its batch
        ("setup", "i8"),  # seconds of set-up before it, or -1 where it needs none
        ("setup_cost", "f8"),
        ("machine", "i8"),
        ("head", "i8"),  # the first operation of its batch
        ("not_before", "i8"),  # inserted idle time: it starts no sooner
        ("stale", "i8"),  # whether it must be timed again
        ("found_free", "i8"),  # the machine as its batch found it; while that stays the same, so do its times
        ("found_state", "i8"),
    ]
)
TIMED_ORDER = np.dtype([("completion", "i8"), ("penalty", "f8")])
TIMED_MACHINE = np.dtype([("free", "i8"), ("family", "i8"), ("opening", "i8")])


class Rules(NamedTuple):
    objective: int
    hard_due: bool
    setup_every_batch: bool
    batch_availability: bool
    keep_batches: bool
    equal_lots: bool
    idle_pays: bool
    """Whether the objective is cost, and some order pays for being early or for waiting."""
    horizon: int
    """Calendars are known this far, and no plan may end later."""
    stability: float
    """The price of a moved operation; 0 where there is no previous schedule."""
    tie_stability: float
    """`stability` as a multiple of its default, which scales what a move must save where values tie."""
    caution: float
    """How far a score's value goes from that of the plan as timed to what is expected of it; 0 for not at all."""
    least_slip: float
    """Under `caution`, an order may slip by its distance from now plus these seconds."""
    setup_price: float
    """Under `caution`, what a second of set-up is expected to cost the orders that are yet to come."""


class ShopArrays(NamedTuple):
    orders: Array
    lots: Array
    ops: Array
    options: Array
    machines: Array
    windows: Array
    """Open time, as rows of start, end, and the open seconds before it. See `worktime`."""
    setups: Array
    """Seconds, by an option's row and the previous family + 1; one column where none depends on it."""
    setup_costs: Array
    """By family, with `setup_weight` in them."""
    line: Array
    """Under `keep_batches`, the machines in order."""
    pinned: Array
    """The operations with a pinned start."""
    rules: Rules


class Plan(NamedTuple):
    """What a solver decides. All four arrays are int64.

    `sequence` lists each operation of each lot that has a size, after its lot's earlier ones; a machine's queue is
    its operations in that order. Under `keep_batches` it lists only each lot's first operation, which stands for
    the lot all along the line.
    """

    sequence: Array
    choice: Array
    """By operation: its row of `options`."""
    joins: Array
    """By operation: 1 where it shares a batch with the one before it in `sequence`. This counts in ovens, and under
    `setup_every_batch` or `keep_batches`. The timetable clears a join that breaks a rule."""
    sizes: Array
    """By lot: its units, or 0."""

    def copy(self) -> "Plan":
        return Plan(self.sequence.copy(), self.choice.copy(), self.joins.copy(), self.sizes.copy())


class Times(NamedTuple):
    """What the timetable makes of a plan, and its scratch space."""

    ops: Array
    orders: Array
    machines: Array
    setup_totals: Array
    """Seconds, and cost."""
    retimed_ops: Array
    """The operations that the last pass timed, each after all that it waits for."""
    members: Array
    cursors: Array


def new_times(shop: ShopArrays) -> Times:
    count = len(shop.ops) + 1
    return Times(
        np.zeros(count, TIMED_OP),
        np.zeros(len(shop.orders), TIMED_ORDER),
        np.zeros(len(shop.machines), TIMED_MACHINE),
        np.zeros(2),
        *(np.zeros(count, np.int64) for _ in range(3)),
    )
