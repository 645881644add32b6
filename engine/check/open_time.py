"""When a machine, crew or tool can work: its calendar and its overtime, less its downtime."""

# pyright does not see that a Calendar is frozen, and so can be a key of a cache.
# pyright: reportArgumentType=false

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import accumulate
from zoneinfo import ZoneInfo

import numpy as np

from ...schemas import Calendar
from ..planning_input import Span
from .catalogue import NEVER

Terms = tuple[str | None, tuple[Span, ...], tuple[Span, ...]]
"""A calendar's id, overtime and outages."""
FAR = 1 << 38
"""Seconds since 1970 that no date reaches."""
_DAY, _BLOCK_DAYS = 86400, 32
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class AlwaysOpen:
    table = np.array([[-FAR, FAR]])
    """Rows of start and end."""

    def between(self, start: int, end: int) -> int:
        """Open seconds."""
        return end - start

    def next_open(self, time: int) -> int:
        return time

    def after(self, start: int, work: int) -> int:
        """When so many open seconds have passed."""
        return start + work

    def first_unbroken(self, time: int, length: int) -> int:
        return time


class OpenSpans(AlwaysOpen):
    """Known between two times. What would lie beyond them comes out as NEVER."""

    def __init__(self, spans: list[Span]) -> None:
        self._starts, self._ends = [start for start, _ in spans], [end for _, end in spans]
        self._before = [0, *accumulate(end - start for start, end in spans)]
        self.table = np.array(spans, np.int64).reshape(-1, 2)

    def between(self, start: int, end: int) -> int:
        return self._until(end) - self._until(start)

    def next_open(self, time: int) -> int:
        place = bisect_right(self._ends, time)
        return max(time, self._starts[place]) if place < len(self._ends) else NEVER

    def after(self, start: int, work: int) -> int:
        if work == 0:
            return start
        goal = self._until(start) + work
        place = bisect_left(self._before, goal) - 1
        return self._starts[place] + goal - self._before[place] if place < len(self._starts) else NEVER

    def first_unbroken(self, time: int, length: int) -> int:
        for place in range(bisect_right(self._ends, time), len(self._ends)):
            if (start := max(time, self._starts[place])) + length <= self._ends[place]:
                return start
        return NEVER

    def _until(self, time: int) -> int:
        place = bisect_right(self._ends, time)
        inside = time - self._starts[place] if place < len(self._starts) else 0
        return self._before[place] + inside if inside > 0 else self._before[place]


ALWAYS_OPEN = AlwaysOpen()


def open_time(calendar: Calendar | None, zone: str, outages: Iterable[Span], first: int, last: int) -> AlwaysOpen:
    """Of one machine, between two times."""
    terms = (calendar and calendar.id, (), tuple(outages))
    return OpenSpans(
        joint_spans([terms], {calendar.id: calendar} if calendar else {}, zone, blocks_around(first, last))
    )


def blocks_around(first: int, last: int) -> Span:
    """A local day lies within a day of its UTC namesake, and a shift may run into the next."""
    return (first // _DAY - 3) // _BLOCK_DAYS, (last // _DAY + 2) // _BLOCK_DAYS


def joint_spans(terms: Iterable[Terms], calendars: Mapping[str, Calendar], zone: str, blocks: Span) -> list[Span]:
    """When all of them are open."""
    holes = []
    for calendar, overtime, outages in terms:
        holes += outages
        if calendar is not None:
            holes += _without([(-FAR, FAR)], _joined([*_shifts(calendars[calendar], zone, *blocks), *overtime]))
    return list(_without([(-FAR, FAR)], _joined(holes)))


@lru_cache(maxsize=256)
def longest_stretch(calendar: Calendar) -> int:
    """Of open time, in weeks with no closed date and no change of the clocks."""
    spans = _block(calendar.model_copy(update={"closed": ()}), "UTC", 0)
    longest = max((end - start for start, end in spans), default=0)
    return NEVER if longest > 7 * _DAY else longest


@lru_cache(maxsize=256)
def _shifts(calendar: Calendar, zone: str, first_block: int, last_block: int) -> list[Span]:
    return _joined(span for block in range(first_block, last_block + 1) for span in _block(calendar, zone, block))


@lru_cache(maxsize=4096)
def _block(calendar: Calendar, zone: str, block: int) -> list[Span]:
    local, closed, spans = ZoneInfo(zone), set(calendar.closed), []
    for offset in range(_BLOCK_DAYS):
        day = date(1970, 1, 1) + timedelta(block * _BLOCK_DAYS + offset)
        for shift in calendar.shifts:
            if day not in closed and _WEEKDAYS[day.weekday()] in shift.days:
                start = datetime.combine(day, shift.start, local)
                end = datetime.combine(day + timedelta(shift.end <= shift.start), shift.end, local)
                spans.append((int(start.timestamp()), int(end.timestamp())))
    return _joined(spans)


def _joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if end <= start:
            continue
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _without(spans: list[Span], holes: list[Span]) -> Iterator[Span]:
    place = 0
    for start, end in spans:
        while place < len(holes) and holes[place][0] < end:
            if start < holes[place][0]:
                yield start, holes[place][0]
            start = max(start, holes[place][1])
            if start >= end:
                break
            place += 1
        if start < end:
            yield start, end
