"""Where the previous schedule had each operation that is still to be planned."""

from datetime import datetime
from itertools import repeat
from operator import itemgetter, ne

import numpy as np

from ..core.arrays import Array
from ..planning_input import PlanningInput
from .lots import LotSplits
from .shop_tables import ShopTables

_FIELDS = itemgetter("order", "lot", "step", "machine", "batch", "start", "end", "status", "pinned")
_BEYOND_ALL_STEPS = 2**20


class PreviousSchedule:
    """Each array is by operation."""

    def __init__(
        self, planning_input: PlanningInput, tables: ShopTables, splits: LotSplits, ops: Array, options: Array
    ) -> None:
        self.place = np.full(len(ops), -1)
        """In its list of operations, or -1."""
        self.machine, self.option = self.place.copy(), self.place.copy()
        """The option is -1 also where that machine is no longer one of its options."""
        self.rank, self.batch = np.zeros(len(ops), np.int64), np.zeros(len(ops), np.int64)
        self.start = np.zeros(len(ops), np.int64)
        """Known only where there is a freeze or a pin."""
        self.pinned = np.zeros(len(ops), bool)
        if planning_input.previous and planning_input.previous.operations and len(ops):
            self._read(planning_input, tables, splits, ops)
            self._find_options(ops, options)

    def _read(self, planning_input: PlanningInput, tables: ShopTables, splits: LotSplits, ops: Array) -> None:
        assert planning_input.previous
        # By columns, which keeps the loops out of Python.
        columns = zip(*map(_FIELDS, map(vars, planning_input.previous.operations)), strict=True)
        names, numbers, steps, machines, batches, starts, ends, statuses, pinned = columns
        known = {(splits.names[lot.order], lot.number): at for at, lot in enumerate(splits.lots) if lot.size}
        lots = np.fromiter(map(known.get, zip(names, numbers, strict=True), repeat(-1)), np.int64)
        wanted = lots * _BEYOND_ALL_STEPS + np.fromiter(steps, np.int64).clip(0, _BEYOND_ALL_STEPS - 1)
        keys = ops["lot"] * _BEYOND_ALL_STEPS + ops["step"]
        at = keys.searchsorted(wanted).clip(max=len(ops) - 1)
        holds_a_machine = np.fromiter(map(ne, starts, ends), bool) & np.fromiter(map("planned".__eq__, statuses), bool)
        places = np.flatnonzero((keys[at] == wanted) & holds_a_machine)
        at = at[places]

        self.place[at] = self.rank[at] = places
        self.machine[at] = np.fromiter(map(tables.machines.get, machines, repeat(-1)), np.int64)[places]
        self.batch[at], self.pinned[at] = np.fromiter(batches, np.int64)[places], np.fromiter(pinned, bool)[places]
        if planning_input.shop.freeze > 0 or any(job.pins for job in planning_input.jobs):
            self.start[at] = (
                np.fromiter(map(datetime.timestamp, starts), float)[places].astype(np.int64) - planning_input.now
            )
        if any(tables.capacities):  # the members of a load have no order among themselves
            at = at[np.array([*tables.capacities, 0])[self.machine[at]] > 0]
            loads = self.batch[at] * len(tables.machines) + self.machine[at]
            _, firsts, load_of = np.unique(loads, return_index=True, return_inverse=True)
            self.rank[at] = self.place[at[firsts]][load_of]

    def _find_options(self, ops: Array, options: Array) -> None:
        counts = ops["end"] - ops["first"]
        owners = np.repeat(np.arange(len(ops)), counts)
        rows = np.arange(len(owners)) + (ops["end"] - counts.cumsum())[owners]
        kept = options["machine"][rows] == self.machine[owners]
        self.option[owners[kept]] = rows[kept]
