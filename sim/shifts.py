"""When a machine or a crew is open. Times are whole seconds since 1970."""

import heapq
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from ..schemas import Shop
from ..schemas.shop import DAYS

NEVER = 2**62
_DAY = timedelta(days=1)
_HORIZON = timedelta(days=50 * 366)


class OpenTime(ABC):
    """Arithmetic on the spans of time in which something is open."""

    @abstractmethod
    def spans(self, since: int) -> Iterator[tuple[int, int]]:
        """Those that end after `since`, in order and with no overlap."""

    def next_open(self, since: int) -> int:
        return next(self.spans(since), (NEVER,))[0]

    def after(self, since: int, seconds: int) -> int:
        """The moment at which this much open time has passed."""
        if seconds <= 0:
            return since
        for start, end in self.spans(since):
            if end - start >= seconds:
                return start + seconds
            seconds -= end - start
        return NEVER

    def between(self, since: int, until: int) -> int:
        """Seconds of open time."""
        total = 0
        for start, end in self.spans(since):
            if start >= until:
                break
            total += min(end, until) - start
        return total

    def next_stretch(self, since: int, seconds: int) -> int:
        """The first moment from which it stays open this long."""
        opened = reached = -NEVER
        for start, end in self.spans(since):
            opened, reached = opened if start == reached else start, end
            if reached - opened >= seconds:
                return opened
        return NEVER


class CalendarTime(OpenTime):
    """A calendar of the shop from `origin` on, laid out a day at a time as it is needed. None is always open."""

    def __init__(self, shop: Shop, calendar: str | None, origin: int) -> None:
        self._calendar = next((item for item in shop.calendars if item.id == calendar), None)
        self._closed = set(self._calendar.closed if self._calendar else ())
        self._zone = ZoneInfo(shop.timezone)
        self._day = datetime.fromtimestamp(origin, self._zone).date() - _DAY  # its night shift may still be on
        self._last_day = self._day + _HORIZON
        self._starts: list[int] = []
        self._ends: list[int] = []

    def spans(self, since: int) -> Iterator[tuple[int, int]]:
        if self._calendar is None:
            yield since, NEVER
            return
        place = bisect_right(self._ends, since)
        while place < len(self._ends) or self._add_shifts():
            if self._ends[place] > since:
                yield max(self._starts[place], since), self._ends[place]
            place += 1

    def _add_shifts(self) -> bool:
        assert self._calendar is not None
        known = len(self._ends)
        while len(self._ends) == known and self._day < self._last_day:
            day, self._day = self._day, self._day + _DAY
            for shift in sorted(self._calendar.shifts, key=lambda shift: shift.start):
                if DAYS[day.weekday()] in shift.days and day not in self._closed:
                    start = int(datetime.combine(day, shift.start, self._zone).timestamp())
                    last = day if shift.end > shift.start else self._day
                    end = int(datetime.combine(last, shift.end, self._zone).timestamp())
                    start = max([start, *self._ends[-1:]])
                    if start < end:
                        self._starts.append(start)
                        self._ends.append(end)
        return len(self._ends) > known


class WithOvertime(OpenTime):
    """Open time with one more span."""

    def __init__(self, usual: OpenTime, start: int, end: int) -> None:
        self._usual, self._start, self._end = usual, start, end

    def spans(self, since: int) -> Iterator[tuple[int, int]]:
        reached = since
        for start, end in heapq.merge(self._usual.spans(since), [(self._start, self._end)]):
            if end > reached:
                yield max(start, reached), end
                reached = end


class JointTime(OpenTime):
    """When both are open."""

    def __init__(self, one: OpenTime, other: OpenTime) -> None:
        self._one, self._other = one, other

    def spans(self, since: int) -> Iterator[tuple[int, int]]:
        for opens, closes in self._one.spans(since):
            for start, end in self._other.spans(opens):
                if start >= closes:
                    break
                yield start, min(end, closes)
