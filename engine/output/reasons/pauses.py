"""How much of a stretch of time a machine was closed, and how much of the rest it was down."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

from ...encode.calendars import merged, open_spans
from ...planning_input import PlanningInput


class _Covered:
    """Seconds within some spans, up to a given time."""

    def __init__(self, spans: Iterable[Sequence[int]]) -> None:
        spans = list(spans)
        self._starts, self._ends = [span[0] for span in spans], [span[1] for span in spans]
        self._sums = [0, *accumulate(end - start for start, end in spans)]

    def until(self, time: int) -> int:
        place = bisect_right(self._ends, time)
        inside = time - self._starts[place] if place < len(self._starts) else 0
        return self._sums[place] + inside if inside > 0 else self._sums[place]


class Pauses:
    def __init__(self, shifts: _Covered | None, outages: list[tuple[int, int]]) -> None:
        self._shifts = shifts
        # Downtime is laid out on the axis of shift time, so that a breakdown at night costs nothing.
        if shifts:
            outages = [(shifts.until(start), shifts.until(end)) for start, end in outages]
        self._down = _Covered(outages) if outages else None

    def between(self, start: int, end: int) -> tuple[int, int]:
        """Seconds closed, and seconds down."""
        length = end - start
        if self._shifts:
            start, end = self._shifts.until(start), self._shifts.until(end)
        return length - (end - start), self._down.until(end) - self._down.until(start) if self._down else 0


def pauses_by_machine(planning_input: PlanningInput, until: int) -> dict[str, Pauses]:
    """Only for machines that have any. Times are seconds from now."""
    shop, now, found = planning_input.shop, planning_input.now, {}
    used = {machine.calendar for machine in shop.machines}
    shifts = {
        calendar.id: _Covered((open_spans(calendar, shop.timezone, now, now + until) - now).tolist())
        for calendar in shop.calendars
        if calendar.id in used
    }
    for machine in shop.machines:
        station = planning_input.stations.get(machine.id)
        outages = merged((start - now, end - now) for start, end in station.outages) if station else []
        if outages or machine.calendar is not None:
            found[machine.id] = Pauses(shifts.get(machine.calendar or ""), outages)
    return found
