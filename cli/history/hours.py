"""When the plant works, as the times of its reports show."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from ...schemas.shop import DAYS
from .account import Account
from .reports import Report

Span = tuple[int, int]

_FEWEST_REPORTS = 50
_COVERED = 0.98
_WORKING_DAY = 0.1
"""The share of the busiest weekday's reports that makes another a working day."""


@dataclass(frozen=True)
class Hours:
    """One shift on each of `days`, which count from Monday."""

    zone: ZoneInfo
    opens: int = 0
    length: int = 24
    days: tuple[int, ...] = tuple(range(7))

    @property
    def always(self) -> bool:
        return self.length == 24 and len(self.days) == 7

    def shift(self) -> dict[str, Any]:
        start, end = (f"{hour % 24:02}:00" for hour in (self.opens, self.opens + self.length))
        return {"days": [DAYS[day] for day in self.days], "start": start, "end": end}

    def worked(self, start: int, end: int) -> list[Span]:
        """A report less the nights and weekends that it mostly spans. Overtime at either end stays in."""
        if self.always or end - start < 3600:
            return [(start, end)]
        spans, shifts = [], self._shifts(start - 7 * 86400)
        _, closes = next(shifts)
        while closes < end:
            reopens, next_close = next(shifts)
            if min(end, reopens) - max(start, closes) > (reopens - closes) / 2 > 0:
                spans.append((start, closes))
                start = reopens
            closes = next_close
        return [(since, until) for since, until in (*spans, (start, end)) if since < until]

    def after(self, start: int, seconds: float) -> int:
        """When so much open time has passed."""
        shifts = self._shifts(start - 86400)
        while not self.always:
            opens, closes = next(shifts)
            if (start := max(start, opens)) + seconds <= closes:
                break
            seconds -= max(0, closes - start)
        return round(start + seconds)

    def _shifts(self, since: int) -> Iterator[Span]:
        day = datetime.fromtimestamp(since, self.zone).date()
        while True:
            if day.weekday() in self.days:
                opens = datetime.combine(day, time(self.opens), self.zone)
                yield int(opens.timestamp()), int((opens + timedelta(hours=self.length)).timestamp())
            day += timedelta(days=1)


def working_hours(reports: list[Report], zone: ZoneInfo, always_open: bool, account: Account) -> Hours:
    if always_open or len(reports) < _FEWEST_REPORTS:
        why = "" if always_open else ": the log is too short to show its working hours"
        account.assumed.append(f"Machines are always open{why}.")
        return Hours(zone)
    stamps = [datetime.fromtimestamp(stamp, zone) for report in reports for stamp in (report.start, report.end - 1)]
    opens, length = _shortest_window(Counter(stamp.hour for stamp in stamps))
    by_day = Counter((stamp - timedelta(hours=opens * (opens + length > 24))).weekday() for stamp in stamps)
    days = tuple(day for day in range(7) if by_day[day] >= _WORKING_DAY * max(by_day.values()))
    whole_week = reports[-1].start - reports[0].start >= 7 * 86400
    hours = Hours(zone, opens, length, days if whole_week else tuple(range(7)))
    if hours.always:
        account.assumed.append("Machines are always open, since there are reports at all hours and on all days.")
    else:
        shift = hours.shift()
        clock = "all day" if length == 24 else f"from {shift['start']} to {shift['end']}"
        account.assumed.append(
            f"Machines work {clock} on {', '.join(shift['days'])}, when nearly all reports start and end. "
            "A report that spans a closed night or weekend is not counted as work during it (--always-open)."
        )
    return hours


def _shortest_window(by_hour: Counter[int]) -> tuple[int, int]:
    """The first hour and the length. A pause of an hour or two in the whole plant is more likely chance."""
    for length in range(4, 22):
        covered, opens = max(
            (sum(by_hour[(first + hour) % 24] for hour in range(length)), first) for first in range(24)
        )
        if covered >= _COVERED * by_hour.total():
            return opens, length
    return 0, 24
