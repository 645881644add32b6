"""Where the previous schedule had each operation that is still to be planned."""

import math
from collections.abc import Mapping, Sequence
from itertools import repeat

import numpy as np

from ..columnar import ColumnarSchedule
from ..core.arrays import Array
from ..core.operations import work_seconds
from ..core.sequence import spread
from ..planning_input import PlanningInput
from .lots import LotSplits
from .numbering import ShopNumbering
from .tabulation import WorkTables

_STEP_BITS, _LOT_BITS = 20, 32


class PreviousSchedule:
    """Each array is by operation."""

    def __init__(
        self,
        planning_input: PlanningInput,
        tables: ShopNumbering,
        splits: LotSplits,
        encoded: WorkTables,
    ) -> None:
        """Also fills in what `ops` says of the previous schedule."""
        _, lots, ops, options, sizes = encoded
        self.place, self.turn, self.option = np.full((3, len(ops)), -1)
        """`place` is in its list of operations, which is in order of start, or -1. `turn` is the place in the sequence
        that gave its times, which differs where there are crews, tools or `max_wait`. `option` is -1 also where its
        machine is no longer one of its options."""
        self.batch, self.start = np.zeros((2, len(ops)), np.int64)
        self.pinned = np.zeros(len(ops), bool)
        if (previous := planning_input.previous) and len(previous.ops) and len(ops):
            at, places = _matched(previous, splits, sizes, lots, ops, options)
            self._read(previous, tables, ops, options, at, places)
            self.start[at] = previous.ops["start"][places] - planning_input.now

    def _read(
        self, previous: ColumnarSchedule, tables: ShopNumbering, ops: Array, options: Array, at: Array, places: Array
    ) -> None:
        rows = previous.ops
        turns, batches = rows["turn"][places], rows["batch"][places]
        self.place[at], self.turn[at] = places, turns if (turns >= 0).any() else places
        self.turn[at[self.turn[at] < 0]] = 0  # it followed running work
        self.batch[at], self.pinned[at] = batches, rows["pinned"][places]
        ops["was_on"][at] = machines = _renumbered(previous.machine_ids, tables.machines)[rows["machine"][places]]
        if tables.has_resources:
            crews = _renumbered(previous.crew_ids, tables.needs.crews)
            tools = _renumbered(previous.tool_ids, tables.needs.tools)
            for name, numbers in (("setup_crew", crews), ("crew", crews), ("tool", tools)):
                ops["was_" + name][at] = numbers[rows[name][places]]
        self._find_options(previous, tables, ops, options)

        ranks, in_oven = places.copy(), np.flatnonzero(np.array([*tables.capacities, 0])[machines])
        if len(in_oven):  # the members of a load have no order among themselves
            loads = batches[in_oven] * len(tables.machines) + machines[in_oven]
            _, firsts, load_of = np.unique(loads, return_index=True, return_inverse=True)
            ranks[in_oven] = places[in_oven[firsts]][load_of]
        if tables.unlimited:  # nor has work outside a queue
            ranks[np.isin(machines, tables.unlimited)] = 0
        ops["rank"][at] = ranks
        ops["was_on"][at[rows["start"][places] == rows["end"][places]]] = -1  # a step of no length cannot move

    def _find_options(self, previous: ColumnarSchedule, tables: ShopNumbering, ops: Array, options: Array) -> None:
        owners, rows = spread(ops["first"], ops["end"])
        kept = np.flatnonzero(options["machine"][rows] == ops["was_on"].copy()[owners])
        owners, rows = owners[kept], rows[kept]
        self.option[owners] = rows
        if not tables.has_resources:
            return
        # Several options may name one machine. Then the crew and the tool tell them apart, or else the length.
        shared, nearest = np.flatnonzero(np.bincount(owners, minlength=len(ops))[owners] > 1), dict[int, float]()
        for op, row in zip(owners[shared].tolist(), rows[shared].tolist(), strict=True):
            option, was = options[row], previous.ops[self.place[op]]
            if tables.needs.is_met(int(option["needs"]), int(ops["was_crew"][op]), int(ops["was_tool"][op])):
                pause = (
                    was["end"] - was["start"] - work_seconds(option["seconds"], option["unit_seconds"], was["quantity"])
                )
                if 0 <= pause <= nearest.get(op, math.inf) or op not in nearest:
                    self.option[op], nearest[op] = row, pause if pause >= 0 else math.inf


def _renumbered(names: Sequence[str], numbers: Mapping[str, int]) -> Array:
    """From a place in `names` to its number now. What is gone becomes -1, and so does -1."""
    return np.fromiter(map(numbers.get, [*names, ""], repeat(-1)), np.int64)


def _matched(
    previous: ColumnarSchedule, splits: LotSplits, sizes: Array, lots: Array, ops: Array, options: Array
) -> tuple[Array, Array]:
    """The operations that it had planned, and their places in it, in order of those."""
    rows = previous.ops
    orders = _renumbered(previous.order_ids, splits.numbers)[rows["order"]]
    lot_keys = lots["order"] << _LOT_BITS | splits.lot_numbers * (sizes > 0)
    wanted = orders << _LOT_BITS | rows["lot"]
    if len(lots) == len(splits.rows):
        found = orders
    else:
        by_key = lot_keys.argsort()
        found = by_key[lot_keys[by_key].searchsorted(wanted).clip(max=len(lots) - 1)]
    keys, steps = ops["lot"] << _STEP_BITS | ops["step"], rows["step"].clip(0, 2**_STEP_BITS - 1)
    # Unless steps of no length are left out in between, an operation stands as far from its lot's first as its step.
    firsts = lots["first"].clip(max=len(ops) - 1)
    at = ((firsts - ops["step"][firsts])[found] + steps).clip(0, len(ops) - 1)
    wanted_ops = found << _STEP_BITS | steps
    elsewhere = np.flatnonzero(keys[at] != wanted_ops)
    at[elsewhere] = keys.searchsorted(wanted_ops[elsewhere]).clip(max=len(ops) - 1)
    is_known = (lot_keys[found] == wanted) & (keys[at] == wanted_ops) & ~rows["running"]
    no_length = np.flatnonzero(is_known & (rows["start"] == rows["end"]))
    is_known[no_length] = options["queued"][ops["first"][at[no_length]]] == 0
    places = np.flatnonzero(is_known)
    return at[places], places
