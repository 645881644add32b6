"""From calendars and outages to each machine's windows of open time."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ...schemas import Calendar
from ...schemas.shop import DAYS
from ..core.arrays import INF_TIME, Array
from ..planning_input import PlanningInput

DAY = 86400
WEEK = 7 * DAY
HORIZON = 3653 * DAY
_EPOCH = date(1970, 1, 1)
Span = tuple[int, int]


@lru_cache(maxsize=512)
def _open_spans(calendar: Calendar, timezone: str, first_week: int, weeks: int) -> Array:
    zone, closed, spans = ZoneInfo(timezone), set(calendar.closed), []
    by_weekday = [[shift for shift in calendar.shifts if name in shift.days] for name in DAYS]
    for offset in range(-2, 7 * weeks + 2) if any(by_weekday) else ():
        day = _EPOCH + timedelta(days=7 * first_week + offset)
        for shift in () if day in closed else by_weekday[day.weekday()]:
            last_day = day if shift.end > shift.start else day + timedelta(days=1)
            start, end = datetime.combine(day, shift.start, zone), datetime.combine(last_day, shift.end, zone)
            spans.append((int(start.timestamp()), int(end.timestamp())))
    return np.array(merged(spans), np.int64).reshape(-1, 2)


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same time, as sorted spans that neither touch nor overlap."""
    result: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if result and start <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        else:
            result.append((start, end))
    return result


def open_spans(calendar: Calendar, timezone: str, start: int, end: int) -> Array:
    """Rows of start and end, in seconds since 1970, cut to the given stretch."""
    # Whole weeks, and a power of two of them, so that most revisions find them in the cache.
    first_week = start // WEEK
    weeks = 1 << (end // WEEK - first_week).bit_length()
    spans = _open_spans(calendar, timezone, first_week, weeks)  # pyright: ignore[reportArgumentType] (it is frozen)
    return spans[(spans[:, 1] > start) & (spans[:, 0] < end)].clip(start, end)


def _without(spans: Array, holes: Array) -> Array:
    """The last span never ends. Holes may overlap."""
    gaps = np.vstack([[-INF_TIME, spans[0, 0]], np.column_stack([spans[:-1, 1], spans[1:, 0]]), holes])
    gaps = gaps[gaps[:, 0].argsort(kind="stable")]
    starts, ends = np.maximum.accumulate(gaps[:, 1]), np.append(gaps[1:, 0], INF_TIME)
    return np.column_stack([starts, ends])[starts < ends]


def longest_open(calendar: Calendar) -> int:
    """The longest unbroken stretch of an ordinary week."""
    spans = open_spans(calendar.model_copy(update={"closed": ()}), "UTC", 0, 3 * WEEK)
    longest = int((spans[:, 1] - spans[:, 0]).max(initial=0))
    return HORIZON if longest > WEEK else longest


def machine_windows(planning_input: PlanningInput, since: int, horizon: int) -> tuple[Array, list[tuple[int, int]]]:
    """The table that `worktime` reads, and each machine's range in it. `since` and `horizon` count from now."""
    shop, now = planning_input.shop, planning_input.now
    calendars = {calendar.id: calendar for calendar in shop.calendars}
    tables, ranges, size = [np.zeros((0, 3), np.int64)], [], 0
    known: dict[tuple[str | None, tuple[Span, ...]], Span] = {(None, ()): (0, 0)}
    for machine in shop.machines:
        station = planning_input.stations.get(machine.id)
        key = (machine.calendar, station.outages if station else ())
        if key not in known:
            spans = np.array([[since, INF_TIME]])
            if machine.calendar is not None:
                spans = open_spans(calendars[machine.calendar], shop.timezone, now + since, now + horizon) - now
                spans = np.vstack([spans, [horizon + 1, INF_TIME]])
            if key[1]:
                spans = _without(spans, np.array(key[1]) - now)
            lengths = spans[:, 1] - spans[:, 0]
            past = (spans[:, 1].clip(max=0) - spans[:, 0].clip(max=0)).sum()  # so that now is working time 0
            tables.append(np.column_stack([spans, lengths.cumsum() - lengths - past]))
            known[key] = (size, size + len(spans))
            size += len(spans)
        ranges.append(known[key])
    return np.concatenate(tables), ranges
