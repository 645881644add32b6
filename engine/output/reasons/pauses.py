"""How much of a stretch of time a machine, crew or tool was closed, and how much of the rest it was down."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Array
from ...encode.calendars import merged
from ...planning_input import PlanningInput, Span
from ..shifts import Terms, shifts_of


class _Covered:
    """For several lists of spans between 0 and `end`: the seconds that one of them covers, up to a given time."""

    def __init__(self, lists: Sequence[Array], end: int) -> None:
        # The lists lie one after another on a single axis, so that one interpolation serves them all.
        self._stride = end + 1
        spans = np.concatenate([[[-2, -1]], *(spans + place * self._stride for place, spans in enumerate(lists))])
        lengths = spans[:, 1] - spans[:, 0]
        sums = lengths.cumsum()
        self._edges, self._sums = spans.ravel().astype(float), np.column_stack([sums - lengths, sums]).ravel()
        self._bases = self._up_to(np.arange(len(lists)), 0)

    def until(self, lists: Array, times: Array) -> Array:
        return self._up_to(lists, times) - self._bases[lists]

    def _up_to(self, lists: Array, times: Array) -> Array:
        return np.interp(lists * self._stride + times, self._edges, self._sums).astype(np.int64)


class Pauses:
    """Resources are numbered machines first, then crews, then tools. Times are seconds from now."""

    def __init__(self, planning_input: PlanningInput, ops: Array) -> None:
        shop = planning_input.shop
        self._end = end = int(ops["end"].max()) - planning_input.now
        self.names = [one.id for one in (*shop.machines, *shop.crews, *shop.tools)]
        self.first_crew, self.first_tool = len(shop.machines), len(shop.machines) + len(shop.crews)
        terms: list[Terms] = []
        outages: dict[int, tuple[Span, ...]] = {}
        for things, statuses in ((shop.machines, planning_input.stations), (shop.crews, planning_input.crews)):
            for one in things:
                if (status := statuses.get(one.id)) and status.outages:
                    outages[len(terms)] = status.outages
                terms.append((one.calendar, status.overtime if status else ()))
        for tool in shop.tools:
            if (absence := planning_input.tools.get(tool.id)) and absence.outages:
                outages[len(terms)] = absence.outages
            terms.append((None, ()))

        kinds = {one: place for place, one in enumerate(dict.fromkeys(terms))}
        self._kind = np.array([kinds[one] for one in terms])
        self._shifts = self._down = None
        if any(calendar for calendar, _ in kinds):
            # Each calendar is laid out only as far as it has work.
            lasts = np.full(len(kinds), planning_input.now)
            np.maximum.at(lasts, self._kind[ops["machine"]], ops["end"])
            lasts[self._kind[self.first_crew :]] = planning_input.now + end
            stretches = zip(kinds, (lasts - planning_input.now).tolist(), strict=True)
            self._shifts = _Covered([shifts_of(planning_input, one, 0, last) for one, last in stretches], end)
        if outages:
            # Downtime is laid out on the axis of shift time, so that a breakdown at night costs nothing.
            self._outage_list, lists = np.zeros(len(terms), np.int64), [np.zeros((0, 2), np.int64)]
            for resource, spans in outages.items():
                self._outage_list[resource] = len(lists)
                times = np.array(merged(spans), np.int64).reshape(-1, 2) - planning_input.now
                lists.append(self._in_shifts(np.int64(resource), times.clip(0, end)))
            self._down = _Covered(lists, end)

    def until(self, resources: Array, times: Array) -> tuple[Array, Array]:
        """From now on: the seconds of shift, and the seconds of those in which it is not down."""
        shift = self._in_shifts(resources, np.minimum(np.maximum(times, 0), self._end))
        return shift, shift - self._down.until(self._outage_list[resources], shift) if self._down else shift

    def between(self, resources: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Seconds closed, and seconds down."""
        (shift_before, open_before), (shift, opened) = self.until(resources, starts), self.until(resources, ends)
        return ends - starts - (shift - shift_before), shift - shift_before - (opened - open_before)

    def open_between(self, resources: Array, starts: Array, ends: Array) -> Array:
        return self.until(resources, ends)[1] - self.until(resources, starts)[1]

    def _in_shifts(self, resources: Array, times: Array) -> Array:
        return self._shifts.until(self._kind[resources], times) if self._shifts else times
