"""From an instance to its tour, and back to a plan that lists each lot's steps together."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Array, Plan
from ...core.sequence import spread
from ..protocol import Parameters, Search
from .tour import TourNodes, anneal, tour_length

if TYPE_CHECKING:
    from ...core.instance import Instance

# In mean operation times.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.4, 0.03
_MOVES_PER_ITERATION = 500
# The table of distances grows with the square of this. Beyond it the shop is left to `general`.
_MOST_LOTS = 3000


class TourSearch(Search):
    """Orders the lots that have yet to enter the line. Those inside it go first, and keep their order."""

    def __init__(self, instance: "Instance", start: Plan, rng: Array, _: Parameters | None = None) -> None:
        self._shop, self._start, self._rng = instance.shop, start, rng
        shop, lots, steps = instance.shop, instance.shop.lots, instance.traits.steps
        is_waiting = (lots["end"] - lots["first"] == steps) & (start.sizes > 0)
        self._lots = np.flatnonzero(is_waiting)
        self._inside = start.sequence[~is_waiting[shop.ops["lot"][start.sequence]]]
        self.finished = not 2 <= len(self._lots) <= _MOST_LOTS
        if self.finished:
            return
        self.exact = not (len(shop.windows) or lots["ready"][self._lots].any())
        self._line = self._line_of(instance, lots["first"][self._lots, None] + np.arange(steps))
        self._mean_seconds = float((self._line.ends - self._line.starts)[1:].mean())
        self._tours, self._lengths = np.zeros((3, len(self._lots) + 2), np.int64), np.full(2, np.iinfo(np.int64).max)
        self.offer(start)

    def advance(self, iterations: int, progress: float) -> bool:
        before = self._lengths[1]
        temperature = self._mean_seconds * _FIRST_TEMPERATURE * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        moves = iterations * _MOVES_PER_ITERATION
        anneal(self._shop, self._line, self._tours, self._lengths, self._rng, temperature, moves)
        return bool(self._lengths[1] < before)

    def best(self) -> Plan:
        if self.finished:
            return self._start
        lots = self._shop.lots[self._lots[self._tours[1, 1:-1] - 1]]
        return self._start._replace(sequence=np.concatenate([self._inside, spread(lots["first"], lots["end"])[1]]))

    def offer(self, plan: Plan) -> None:
        if self.finished:
            return
        places = np.zeros(len(self._shop.ops), np.int64)
        places[plan.sequence] = np.arange(len(plan.sequence))
        tour = np.concatenate([[0], places[self._shop.lots["first"][self._lots]].argsort() + 1, [0]])
        if (length := tour_length(self._shop, self._line, tour)) < self._lengths[1]:
            self._tours[:2], self._lengths[:] = tour, length

    def _line_of(self, instance: "Instance", ops: Array) -> TourNodes:
        """`ops` is by waiting lot and step."""
        shop, choice = self._shop, self._start.choice[ops]
        options, waits = shop.options[choice], shop.ops["min_wait"][ops]
        work = options["seconds"] + options["unit_seconds"] * self._start.sizes[self._lots, None]
        work = np.maximum(1, np.ceil(work - 1e-9)).astype(np.int64) * options["queued"]
        waits[:, 0] = 0
        ends = (work + waits).cumsum(axis=1)

        free, family = shop.machines["free"].copy(), shop.machines["family"].copy()
        timed = instance.earliest_times_trusted(self._start._replace(sequence=self._inside))
        queued = self._inside[shop.options["queued"][self._start.choice[self._inside]] > 0]
        free[timed["machine"][queued]], family[timed["machine"][queued]] = (
            timed["free"][queued],
            shop.ops["family"][queued],
        )
        machines = options["machine"][0]
        return TourNodes(
            np.vstack([np.full_like(machines, -1), np.where(options["queued"], choice, -1)]),
            np.vstack([free[machines], ends - work]),
            np.vstack([free[machines], ends]),
            np.vstack([family[machines], shop.ops["family"][ops]]),
            np.zeros((len(ops) + 1, len(ops) + 1), np.int64),
        )
