"""When a machine can work, found by asking of single moments whether it is open.

The engine joins and subtracts spans, and sums them for bisection. Doing neither keeps its faults out of here.
"""

from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

NEVER = 1 << 62
_DAY = 86400


class OpenTime:
    """Known between two times. What would lie beyond them comes out as NEVER."""

    def __init__(self, calendar, zone, outages, first, last):
        shifts = [(-NEVER, NEVER)] if calendar is None else list(_shifts(calendar, zone, first, last))

        def is_open(moment):
            return _covers(shifts, moment) and not _covers(outages, moment)

        edges = sorted({edge for span in (*shifts, *outages) for edge in span})
        changes = [edge for edge in edges if is_open(edge) != is_open(edge - 1)]
        self.stretches = [(start, end) for start, end in pairwise(changes) if is_open(start)]

    def _from(self, time):
        return [(max(start, time), end) for start, end in self.stretches if end > time]

    def between(self, start, end):
        """Open seconds."""
        if end < start:
            return -self.between(end, start)
        return sum(min(closes, end) - opens for opens, closes in self._from(start) if opens < end)

    def next_open(self, time):
        return self.first_unbroken(time, 0)

    def first_unbroken(self, time, length):
        return next((opens for opens, closes in self._from(time) if closes - opens >= length), NEVER)

    def after(self, start, work):
        """When so many open seconds have passed."""
        if not work:
            return start
        for opens, closes in self._from(start):
            if work <= closes - opens:
                return opens + work
            work -= closes - opens
        return NEVER


def longest_stretch(calendar):
    """Of open time, in weeks with no closed date and no change of the clocks."""
    weeks = OpenTime(calendar.model_copy(update={"closed": ()}), "UTC", (), 0, 21 * _DAY)
    lengths = [end - start for start, end in weeks.stretches]
    return NEVER if any(length > 7 * _DAY for length in lengths) else max(lengths, default=0)


def _covers(spans, moment):
    return any(start <= moment < end for start, end in spans)


def _shifts(calendar, zone, first, last):
    for moment in range(first - 3 * _DAY, last + 10 * _DAY, _DAY):
        day = datetime.fromtimestamp(moment, UTC).date()
        name = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"][day.weekday()]
        for shift in calendar.shifts if day not in calendar.closed else ():
            if name in shift.days:
                last_day = day if shift.start < shift.end else day + timedelta(days=1)
                edges = ((day, shift.start), (last_day, shift.end))
                yield tuple(int(datetime.combine(*edge, ZoneInfo(zone)).timestamp()) for edge in edges)
