"""From a calendar to its open time, and the algebra of such spans. A table of spans has rows of start and end."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ...schemas import Calendar
from ...schemas.shop import DAYS
from ..core.arrays import INF_TIME, Array

DAY = 86400
WEEK = 7 * DAY
HORIZON = 3653 * DAY
_EPOCH = date(1970, 1, 1)
Span = tuple[int, int]


@lru_cache(maxsize=32)
def _midnight_offsets(timezone: str, first_day: int, days: int) -> Array:
    """The zone's seconds ahead of UTC as each of these days since 1970 begins."""
    zone, first = ZoneInfo(timezone), datetime.combine(_EPOCH + timedelta(first_day), time(), UTC)
    offsets = (zone.utcoffset(first + timedelta(day)) or timedelta() for day in range(days))
    return np.fromiter(map(timedelta.total_seconds, offsets), np.int64)


def _instants(timezone: str, first_day: int, offsets: Array, days: Array, at: time) -> Array:
    """This local time on each of these days, which count from `first_day`."""
    instants = (first_day + days) * DAY + at.hour * 3600 + at.minute * 60 + at.second - offsets[days]
    for place in np.flatnonzero(offsets[days] != offsets[days + 1]).tolist():  # the clocks change
        day = _EPOCH + timedelta(first_day + int(days[place]))
        instants[place] = datetime.combine(day, at, ZoneInfo(timezone)).timestamp()
    return instants


@lru_cache(maxsize=512)
def _open_spans(calendar: Calendar, timezone: str, first_week: int, weeks: int) -> Array:
    first_day, days = 7 * first_week - 2, np.arange(7 * weeks + 4)
    offsets = _midnight_offsets(timezone, first_day, len(days) + 2)
    days = days[~np.isin(days, [(day - _EPOCH).days - first_day for day in calendar.closed])]
    weekdays, spans = (first_day + days + _EPOCH.weekday()) % 7, [np.zeros((0, 2), np.int64)]
    for shift in calendar.shifts:
        first_days = days[np.array([name in shift.days for name in DAYS])[weekdays]]
        starts = _instants(timezone, first_day, offsets, first_days, shift.start)
        ends = _instants(timezone, first_day, offsets, first_days + (shift.end <= shift.start), shift.end)
        spans.append(np.column_stack([starts, ends]))
    return union(np.concatenate(spans))


def open_spans(calendar: Calendar, timezone: str, start: int, end: int) -> Array:
    """In seconds since 1970, cut to the given stretch."""
    # Whole weeks, and a power of two of them, so that most revisions find them in the cache.
    first_week = start // WEEK
    weeks = 1 << (end // WEEK - first_week).bit_length()
    spans = _open_spans(calendar, timezone, first_week, weeks)  # pyright: ignore[reportArgumentType] (it is frozen)
    spans = spans[spans[:, 1].searchsorted(start, "right") : spans[:, 0].searchsorted(end)]
    return np.minimum(np.maximum(spans, start), end)


def ordinary_weeks(calendar: Calendar | None) -> Array:
    """The open time of three weeks with no holiday and no change of the clocks."""
    if calendar is None:
        return np.array([[0, 3 * WEEK]])
    return open_spans(calendar.model_copy(update={"closed": ()}), "UTC", 0, 3 * WEEK)


def longest_span(spans: Array) -> int:
    return int((spans[:, 1] - spans[:, 0]).max(initial=0))


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same time, as sorted spans that neither touch nor overlap."""
    result: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


def union(spans: Array) -> Array:
    """`merged` for a table."""
    spans = spans[spans[:, 0] < spans[:, 1]]
    spans = spans[spans[:, 0].argsort(kind="stable")]
    ends, opens = np.maximum.accumulate(spans[:, 1]), np.ones(len(spans) + 1, bool)
    opens[1:-1] = spans[1:, 0] > ends[:-1]
    return np.column_stack([spans[opens[:-1], 0], ends[opens[1:]]])


def _gaps(spans: Array) -> Array:
    """All other time than these sorted spans."""
    return np.concatenate([[-INF_TIME], spans.ravel(), [INF_TIME]]).reshape(-1, 2)


def without(spans: Array, holes: Array) -> Array:
    """The spans are sorted and apart. The holes may be in any order, and overlap."""
    rest = _gaps(union(np.vstack([_gaps(spans), holes])))
    return rest[rest[:, 0] < rest[:, 1]]


def intersection(spans: Array, others: Array) -> Array:
    return without(spans, _gaps(others))
