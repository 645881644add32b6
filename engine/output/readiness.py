"""When each listed operation's material is there, and what it waited for. Times are seconds from now."""

import numpy as np

from ..core.arrays import INF_TIME, NO_TIME, Array
from ..planning_input import PlanningInput
from .listing import Listing

_STEPS_IN_KEY = 1024


class Readiness:
    """Each array is by row of the listing."""

    def __init__(self, planning_input: PlanningInput, listing: Listing, completions: Array, releases: Array) -> None:
        """`completions` and `releases` are by order."""
        ops, before, now = listing.ops, listing.before, planning_input.now
        self._listing, self._now = listing, now
        self.start, self.end = ops["start"] - now, ops["end"] - now
        self.available = self._batch_ends() if planning_input.shop.availability == "batch" else self.end
        waits = listing.steps.waits
        self.min_wait, self.max_wait = waits[:, 0][ops["label"]], waits[:, 1][ops["label"]]
        self.limits_waits = bool((self.max_wait < INF_TIME).any())
        self.arrived = np.where(before >= 0, self.available[before], NO_TIME)
        """When its step before was over, if that is known."""
        self.release = np.where(before >= 0, 0, releases.take(ops["order"], mode="clip") if len(releases) else 0)
        """On the first row of a lot that has not begun; otherwise 0."""
        self._note_begun_lots()
        self.ready = np.maximum(self.arrived + self.min_wait, self.release)
        self.ready = np.where(before >= 0, np.maximum(self.ready, self.available[before]), self.ready)
        self.part = np.full(len(ops), -1)
        """The linked order that it waits for, where that comes last."""
        self.on_hold = np.zeros(len(ops), bool)
        """Whether it is a hold that comes last."""
        self._wait_for_parts(completions)
        self._wait_for_holds()

    def _batch_ends(self) -> Array:
        ops = self._listing.ops
        batches = np.unique(ops["batch"] * (ops["machine"].max(initial=0) + 1) + ops["machine"], return_inverse=True)[1]
        ends, takes_time = np.zeros(len(ops), np.int64), self.end > self.start
        np.maximum.at(ends, batches[takes_time], self.end[takes_time])
        return np.where(takes_time, ends[batches], self.end)

    def _note_begun_lots(self) -> None:
        if begun := self._listing.begun_lots:
            rows = self._listing.begun_rows
            self.release[rows] = 0
            self.arrived[rows] = [
                NO_TIME if lot.previous_end is None or lot.paused else lot.previous_end - self._now for _, lot in begun
            ]

    def _wait_for_parts(self, completions: Array) -> None:
        listing, ops = self._listing, self._listing.ops
        if not (linked := [(order, job) for order, job in listing.eventful if job.after]):
            return
        numbers, ends, links = (
            dict(zip(listing.order_ids, range(len(completions)), strict=False)),
            completions.tolist(),
            [],
        )
        for order, job in linked:
            for link in job.after:
                part = numbers.get(link.order, -1) if link.completed is None else -1
                time = ends[part] if part >= 0 else (link.completed or 0) - self._now
                links.append((order * _STEPS_IN_KEY + link.step, time, part))
        keys, times, parts = np.array(sorted(links)).T
        wanted = ops["order"] * _STEPS_IN_KEY + ops["step"]
        last = keys.searchsorted(wanted, "right") - 1
        rows = np.flatnonzero((keys[last] == wanted) & (times[last] + self.min_wait > self.ready))
        self.ready[rows], self.part[rows] = times[last[rows]] + self.min_wait[rows], parts[last[rows]]

    def _wait_for_holds(self) -> None:
        for order, job in self._listing.eventful:
            for hold in job.holds:
                rows, until = self._listing.rows_of(order), hold.until - self._now
                rows = rows[(self._listing.ops["step"][rows] >= hold.step) & (self.ready[rows] < until)]
                self.ready[rows], self.part[rows], self.on_hold[rows] = until, -1, True
