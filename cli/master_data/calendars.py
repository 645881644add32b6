"""Calendars from sheets of shifts and holidays."""

import re
from datetime import date, timedelta
from typing import Any

from ...schemas.resources import DAYS
from ..files.cells import fold
from ..files.spelling import spell_alike
from ..files.table import Row, Table
from .kinds import HOLIDAYS, SHIFTS, WEEKDAYS
from .sheets import MasterSheets, flag

_UNNAMED = "plant"
_LONGEST_CLOSURE = 366
"""Days."""
_DAY_NUMBERS = {fold(word): day for day, words in enumerate(WEEKDAYS) for word in (*words, str(day + 1))}
_SPANS: dict[str, tuple[str, ...]] = dict.fromkeys(("daily", "all", "alldays", "everyday", "taglich"), DAYS)
_SPANS |= {"weekdays": DAYS[:5], "workdays": DAYS[:5], "weekend": DAYS[5:], "weekends": DAYS[5:]}
_BREAKS = ("break", "lunch", "pause")


def read_calendars(sheets: MasterSheets) -> dict[str, dict[str, Any]]:
    shifts: dict[str, dict[tuple[str, str], set[str]]] = {}
    for table in sheets.read(SHIFTS):
        name = _UNNAMED
        spell_alike(table, "calendar")
        if table.rows and table.columns.keys().isdisjoint(("days", *DAYS)):
            table.notes.append("there is no column of days, so each shift is worked on all seven")
        if any(re.search(r"\d", row.values.get("days", "")) for row in table.rows):
            table.notes.append("read day 1 as Monday")
        for row in table.rows:
            name = row.values.get("calendar", name)
            hours, days = shifts.setdefault(name, {}), _days(table, row)
            if days and {"start", "end"} <= row.values.keys() and fold(row.values.get("period", "")) not in _BREAKS:
                hours.setdefault((_clock(row.values["start"]), _clock(row.values["end"])), set()).update(days)
    closed: dict[str, set[date]] = {name: set() for name in shifts}
    for table in sheets.read(HOLIDAYS):
        if table.rows and not shifts:
            shifts[_UNNAMED], closed[_UNNAMED] = {("00:00", "00:00"): set(DAYS)}, set()
            table.notes.append("there is no sheet of shifts, so all other days are open round the clock")
        sheets.refer(table, "calendar", shifts, SHIFTS, "calendar")
        for row in table.rows:
            dates = _dates(table, row)
            for name in closed.keys() & ([row.values["calendar"]] if "calendar" in row.values else closed):
                closed[name].update(dates)
    return {
        name: {
            "id": name,
            "shifts": [
                {"days": [day for day in DAYS if day in days], "start": start, "end": end}
                for (start, end), days in hours.items()
            ],
        }
        | ({"closed": sorted(closed[name])} if closed[name] else {})
        for name, hours in shifts.items()
    }


def _clock(seconds: int) -> str:
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def _days(table: Table, row: Row) -> list[str] | None:
    """From a cell such as `Mon-Thu, Sat`, or from a column for each day."""
    if "days" not in table.columns:
        return [day for day in DAYS if flag(table, row, day)] if table.columns.keys() & DAYS else list(DAYS)
    if not (text := row.values.get("days")):
        return table.fault(row, "days", "it is empty; write days such as Mon-Fri")
    if span := _SPANS.get(fold(text)):
        return list(span)
    days = []
    ranges = re.sub(r"\.? *(-|\u2013|\u2014|\.\.|\b(to|through|bis)\b) *", "-", text.lower())
    for part in filter(None, re.split(r"[\s,;/&+]+|\band\b", ranges)):
        ends = [_DAY_NUMBERS.get(fold(end), -1) for end in part.split("-")]
        if len(ends) > 2 or -1 in ends:
            return table.fault(row, "days", f"{part[:50]!r} is not a day; write days such as Mon-Fri or Sat, Sun")
        days += [DAYS[(ends[0] + ahead) % 7] for ahead in range((ends[-1] - ends[0]) % 7 + 1)]
    return days


def _dates(table: Table, row: Row) -> list[date]:
    if "date" not in row.values:
        return []
    first, last = row.values["date"].date(), row.values.get("until", row.values["date"]).date()
    if not 0 <= (last - first).days <= _LONGEST_CLOSURE:
        table.fault(row, "until", f"it must be within a year after the first day, {first}")
        return []
    return [first + timedelta(days=day) for day in range((last - first).days + 1)]
