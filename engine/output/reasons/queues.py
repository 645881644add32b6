"""What comes before each operation on its machine, with its tool, and among its crew."""

from collections.abc import Sequence

import numpy as np

from ...columnar import ABSENT
from ...core.arrays import Array
from ...planning_input import PlanningInput

_TIMES_IN_KEY = 1 << 36


class Queues:
    """Each array is by row, and -1 stands for no row. Times are seconds from now."""

    def __init__(self, planning_input: PlanningInput, ops: Array, start: Array, end: Array) -> None:
        shop, count = planning_input.shop, len(ops)
        self._ops, self._start, self._end, self._now = ops, start, end, planning_input.now
        kinds = np.array([(one.capacity is not None, one.unlimited) for one in shop.machines])
        self.machine = np.ascontiguousarray(ops["machine"])
        self.in_oven = kinds[:, 0][self.machine]
        rows = _grouped(np.flatnonzero((end > start) & ~kinds[:, 1][self.machine]), self.machine)
        self.ahead = self._latest_before(rows, self.machine)
        """On its machine; in an oven, ahead of its load."""
        self.head, self.tail = np.arange(count), np.arange(count)
        """The first and last of its batch, where members wait for one another."""
        self.mate_before = np.full(count, -1)
        if len(rows := rows if shop.setup_every_batch else rows[self.in_oven[rows]]):
            machines, batches = self.machine[rows], ops["batch"][rows]
            opens = np.append(True, (machines[1:] != machines[:-1]) | (batches[1:] != batches[:-1]))
            batch, firsts = opens.cumsum() - 1, np.flatnonzero(opens)
            self.head[rows], self.tail[rows] = rows[firsts][batch], rows[np.append(firsts[1:], len(rows)) - 1][batch]
            self.mate_before[rows[1:]] = np.where(opens[1:], -1, rows[:-1])
            self.ahead = np.where(self.in_oven, self.ahead[self.head], self.ahead)

    def with_tool(self) -> Array:
        """The row that had its tool before it."""
        tools = self._ops["tool"]
        before = self._latest_before(_grouped(np.flatnonzero(tools >= 0), tools), tools)
        return np.where(self._end[before] <= self._start, before, -1)

    def last_release(self, crews: Array, times: Array, others: Sequence[tuple[int, int]]) -> tuple[Array, Array]:
        """For each crew: when some of its people last became free, by the given time, and from which row.

        `others` are crews, and times at which they get people back from elsewhere.
        """
        ops = self._ops
        working, setting_up = np.flatnonzero(ops["crew"] >= 0), np.flatnonzero(ops["setup_crew"] >= 0)
        setting_up = setting_up[ops["setup_end"][setting_up] != ABSENT]
        absent, back = np.array([(-1, 0), *others]).T
        rows = np.concatenate([np.full(len(back), -1), working, setting_up])
        holders = np.concatenate([absent, ops["crew"][working], ops["setup_crew"][setting_up]])
        ends = np.concatenate([back, self._end[working], ops["setup_end"][setting_up] - self._now])
        ends = ends.clip(0, _TIMES_IN_KEY - 1)
        by_key = (keys := holders * _TIMES_IN_KEY + ends).argsort(kind="stable")
        last = by_key[keys[by_key].searchsorted(crews * _TIMES_IN_KEY + times.clip(0), "right") - 1]
        last = np.where(holders[last] == crews, last, 0)
        return ends[last], rows[last]

    def _latest_before(self, rows: Array, owners: Array) -> Array:
        """Among `rows`, which are grouped by owner: of those before each, the one that ends last."""
        before, owner = np.full(len(owners), -1), owners[rows]
        keys = owner * _TIMES_IN_KEY + self._end[rows]
        latest = np.maximum.accumulate(np.where(keys == np.maximum.accumulate(keys), np.arange(len(rows)), 0))
        before[rows[1:]] = np.where(owner[1:] == owner[:-1], rows[latest[:-1]], -1)
        return before


def _grouped(rows: Array, owners: Array) -> Array:
    return rows[owners[rows].astype(np.int16).argsort(kind="stable")]


def nearest_orders(rows: Array, back: Array, orders: Array, own: Array, most: int, looks: int) -> Array:
    """For each of `rows`: up to `most` orders other than its `own`, nearest first, following `back` from that row."""
    found, counts = np.full((len(rows), most), -1), np.zeros(len(rows), np.int64)
    asking = np.flatnonzero(rows >= 0)
    rows = rows[asking]
    for _ in range(looks):
        if not len(asking):
            break
        order = orders[rows]
        is_new = (order != own[asking]) & (found[asking] != order[:, None]).all(axis=1)
        adding = asking[is_new]
        found[adding, counts[adding]] = order[is_new]
        counts[adding] += 1
        rows = back[rows]
        goes_on = (rows >= 0) & (counts[asking] < most)
        asking, rows = asking[goes_on], rows[goes_on]
    return found
