"""When the plant works, as the times of its reports show."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

from ...schemas.shop import DAYS
from .assumptions import Assumptions, some
from .entries import LogEntry

Span = tuple[int, int]

_FEWEST_REPORTS = 50
_COVERED = 0.98
_BUSY_DAY = 20
"""Starts and ends."""
_LONGEST_HOLIDAY = 15
_WORKING_DAY = 0.1
"""The share of the busiest weekday's reports that makes another a working day."""


@dataclass(frozen=True)
class WorkingHours:
    """One shift on each of `days`, which count from Monday."""

    zone: ZoneInfo
    opens: int = 0
    length: int = 24
    days: tuple[int, ...] = tuple(range(7))
    closed: frozenset[date] = frozenset()

    @property
    def always(self) -> bool:
        return self.length == 24 and len(self.days) == 7 and not self.closed

    @property
    def name(self) -> str:
        off = "".join(f"-{name}" for day, name in enumerate(DAYS) if day not in self.days)
        return f"{self.opens:02}-{(self.opens + self.length - 1) % 24 + 1:02}{off and '-not'}{off}"

    def calendar(self) -> dict[str, Any]:
        closed = {"closed": sorted(map(str, self.closed))} if self.closed else {}
        return {"id": self.name, "shifts": [self._shift()]} | closed

    def __str__(self) -> str:
        shift = self._shift()
        clock = "all day" if self.length == 24 else f"from {shift['start']} to {shift['end']}"
        return f"{clock} on {', '.join(shift['days'])}"

    def day_of(self, stamp: datetime) -> date:
        """The date on which the shift around this time began."""
        return (stamp - timedelta(hours=self.opens * (self.opens + self.length > 24))).date()

    def _shift(self) -> dict[str, Any]:
        start, end = (f"{hour % 24:02}:00" for hour in (self.opens, self.opens + self.length))
        return {"days": [DAYS[day] for day in self.days], "start": start, "end": end}

    def worked(self, start: int, end: int) -> list[Span]:
        """A report less the nights and weekends that it mostly spans. Overtime at either end stays in."""
        if self.always or end - start < 3600:
            return [(start, end)]
        spans, shifts = [], self._shifts(start)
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
        shifts = self._shifts(start)
        while not self.always:
            opens, closes = next(shifts)
            if (start := max(start, opens)) + seconds <= closes:
                break
            seconds -= max(0, closes - start)
        return round(start + seconds)

    def _shifts(self, since: int) -> Iterator[Span]:
        """From the last one that opened by then."""
        day = datetime.fromtimestamp(since, self.zone).date()
        while not (shift := _shift_on(self, day)) or shift[0] > since:
            day -= timedelta(days=1)
        while True:
            if shift := _shift_on(self, day):
                yield shift
            day += timedelta(days=1)


@lru_cache(maxsize=4096)
def _shift_on(hours: WorkingHours, day: date) -> Span | None:
    if day.weekday() not in hours.days or day in hours.closed:
        return None
    opens = datetime.combine(day, time(hours.opens), hours.zone)
    return int(opens.timestamp()), int((opens + timedelta(hours=hours.length)).timestamp())


def working_hours(reports: list[LogEntry], zone: ZoneInfo, always_open: bool, assumptions: Assumptions) -> WorkingHours:
    if always_open or len(reports) < _FEWEST_REPORTS:
        why = "" if always_open else ": the log is too short to show its working hours"
        assumptions.assumed.append(f"Machines are always open{why}.")
        return WorkingHours(zone)
    hours = _hours_shown(reports, zone)
    if hours.always:
        assumptions.assumed.append("The plant is always open, since there are reports at all hours and on all days.")
    else:
        assumptions.assumed.append(
            f"The plant works {hours}, when nearly all reports start and end. "
            "A report that spans a closed night or weekend is not counted as work during it (--always-open)."
        )
    if closed := _holidays(Counter(map(hours.day_of, _stamps(reports, zone))), hours.days):
        assumptions.assumed.append(f"It is closed on the working days that have no report: {some(map(str, closed))}.")
    return replace(hours, closed=frozenset(closed))


def own_hours(reports: list[LogEntry], plant: WorkingHours, always_open: bool) -> dict[str, WorkingHours]:
    """By machine: the plant's, unless many reports show ones that differ by half a shift or by two days."""
    by_machine: dict[str, list[LogEntry]] = defaultdict(list)
    for report in reports:
        by_machine[report.machine] += [report] * report.timed
    hours = dict.fromkeys(by_machine, plant)
    for machine, its in by_machine.items():
        if len(its) >= _FEWEST_REPORTS and not always_open:
            own = replace(_hours_shown(its, plant.zone), closed=plant.closed)
            differs = abs(own.length - plant.length) >= 4 or abs(len(own.days) - len(plant.days)) >= 2
            # A furnace that is loaded by day and runs through the night is not closed then.
            overnight = sum(own.worked(one.start, one.end) != plant.worked(one.start, one.end) for one in its)
            if differs and (own.length > plant.length or overnight < len(its) / 2):
                hours[machine] = own
    return hours


def _hours_shown(reports: list[LogEntry], zone: ZoneInfo) -> WorkingHours:
    stamps = _stamps(reports, zone)
    hours = WorkingHours(zone, *_shortest_window(Counter(stamp.hour for stamp in stamps)))
    if reports[-1].start - reports[0].start < 7 * 86400:
        return hours
    by_day = Counter(hours.day_of(stamp).weekday() for stamp in stamps)
    return replace(hours, days=tuple(day for day in range(7) if by_day[day] >= _WORKING_DAY * max(by_day.values())))


def _stamps(reports: list[LogEntry], zone: ZoneInfo) -> list[datetime]:
    return [datetime.fromtimestamp(stamp, zone) for report in reports for stamp in (report.start, report.end - 1)]


def _holidays(by_date: Counter[date], days: tuple[int, ...]) -> list[date]:
    """Only between busy days, since in a quiet plant a day without reports is chance."""
    closed = []
    for before, after in pairwise(sorted(day for day, stamps in by_date.items() if stamps >= _BUSY_DAY)):
        between = [before + timedelta(days=count) for count in range(1, (after - before).days)]
        working = [day for day in between if day.weekday() in days]
        if len(working) <= _LONGEST_HOLIDAY and not any(day in by_date for day in working):
            closed += working
    return closed


def _shortest_window(by_hour: Counter[int]) -> tuple[int, int]:
    """The first hour and the length. A pause of an hour or two in the whole plant is more likely chance."""
    for length in range(4, 22):
        covered, opens = max(
            (sum(by_hour[(first + hour) % 24] for hour in range(length)), first) for first in range(24)
        )
        if covered >= _COVERED * by_hour.total():
            return opens, length
    return 0, 24
