"""Lengths of time: `1:30`, `90 min`, `1,5 h`, `PT1H30M`, or a bare number whose unit is given elsewhere."""

import re
from datetime import date, datetime, time, timedelta

from .cells import BadCell, Cell, Undecided, fold, narrow, shown
from .numbers import Numbers

_UNIT_NAMES = {
    0.001: "ms millis milliseconds",
    1: "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundos secondi",
    60: "m mn min mins minute minutes minuten minuto minutos minuti",
    3600: "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur",
    86400: "d day days tag tage jour jours dia dias giorni",
}
_UNITS = {name: seconds for seconds, names in _UNIT_NAMES.items() for name in names.split()}
MINUTES_AND_SECONDS = "mm:ss"

_AMOUNT = re.compile(r"(\d(?:[\d.,' ]*\d)?(?:e[+-]?\d+)?|[.,]\d+) ?([^\W\d_]*)\.?,? ?(?:and )?")
_COLONS = re.compile(r"(?:(\d{1,5}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(h|hrs?|std|min)?")


def unit_seconds(name: str) -> float | None:
    """The seconds in a unit such as `min`, `in hours` or `s/pc`."""
    return _UNITS.get(fold(re.sub(r"^in |(/| per | pro ).*", "", name.lower())))


def amounts_in(text: str) -> list[str]:
    """The numbers in a duration, as evidence of the sheet's decimal mark."""
    return [] if ":" in text else [match[1] for match in _AMOUNT.finditer(narrow(text).lower())]


def as_seconds(cell: Cell, numbers: Numbers, unit: str | None) -> float:
    """`unit` is that of bare numbers. Under `mm:ss`, 1:30 is a minute and a half."""
    if isinstance(cell, timedelta | time | date):
        seconds = _from_time_cell(cell)
        # A spreadsheet takes a typed 1:30 for hours, whatever the header says.
        return seconds / 60 if unit == MINUTES_AND_SECONDS and seconds >= 3600 and seconds % 60 == 0 else seconds
    if isinstance(cell, str):
        text = narrow(cell).lower()
        if colons := _COLONS.fullmatch(text):
            days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in colons.groups()[:4])
            if colons[4] is None and (unit == MINUTES_AND_SECONDS or colons[5] == "min"):
                return hours * 60 + minutes
            return days * 86400 + hours * 3600 + minutes * 60 + seconds
        if iso := re.fullmatch(r"p(\d+d)?(?:t((?:[\d.]+[hms])+))?", text):
            text = (iso[1] or "") + (iso[2] or "")
        parts = _AMOUNT.findall(text)
        if not parts or _AMOUNT.sub("", text) or any(name and unit_seconds(name) is None for _, name in parts):
            raise BadCell(f"{shown(cell)} is not a duration; write one such as 1:30, 90 min or 1.5 h")
        if parts[0][1]:
            return _sum_of(parts, numbers, cell)
    amount = numbers.number(cell)
    if amount and not (unit and unit_seconds(unit)):
        raise Undecided(
            f"{shown(cell)} has no unit; give --duration-unit s, min or h, or name it in the header, as in 'Time (min)'"
        )
    return round(amount * (unit_seconds(unit or "") or 0), 6)


def _sum_of(parts: list[tuple[str, str]], numbers: Numbers, cell: str) -> float:
    total, size = 0.0, 0.0
    for amount, name in parts:
        if not name and size not in (3600, 60):
            raise BadCell(f"{shown(cell)} is not a duration; give each number its unit")
        size = unit_seconds(name) or size / 60  # 1h30
        total += numbers.number(amount) * size
    return round(total, 6)


def _from_time_cell(cell: timedelta | time | date) -> float:
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    elif isinstance(cell, date):
        if cell.year != 1900:
            raise BadCell(f"{shown(cell)} is a date, where a duration is expected")
        # Past 24 hours, a cell formatted as h:mm is stored as a day of January 1900.
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - datetime(1899, 12, 31)
    return round(cell.total_seconds(), 2)
