"""Columns that belong to another: a date's time of day, and a duration's unit."""

import re

from .cells import Cell, as_written
from .dates import is_clock
from .durations import unit_seconds
from .headings import Heading, values_under

DATE_WORD = re.compile(r"(date|datum|day|tag|fecha|data|termin)")
TIME_WORD = re.compile(r"(time|uhrzeit|zeit|heure|hora|ora|tijd)")
_WHOLE_ROW = ("", "work", "shift", "production", "report", "clockin", "schicht")
"""What may stand before `Date` in the header of a date that holds for all the times in its row."""
_UNIT_WORD = re.compile(r"unitofmeas(ure)?(code)?|units?|uom|einheit")
_SAMPLE_ROWS = 1000


def holds_clocks(heading: Heading, body: list[list[Cell]]) -> bool:
    values = values_under(heading, body[:_SAMPLE_ROWS])
    compact = (isinstance(value, str) and re.fullmatch(r"[0-2]\d[0-5]\d([0-5]\d)?", value) for value in values)
    return sum(map(is_clock, values)) > len(values) / 2 or (bool(values) and all(compact))


def time_columns(dated: Heading, free: list[Heading], body: list[list[Cell]]) -> list[Heading]:
    """Columns with the time of day that belongs to a date: `Due Time` anywhere, `Time` just after it, or SAP's pair."""
    stem = DATE_WORD.sub("", dated.names[-1]) if dated.names else ""

    def belongs(heading: Heading) -> bool:
        rest, timed = TIME_WORD.subn("", heading.names[-1])
        if not timed:
            return (dated.text, heading.text) in (("ISDD", "ISDZ"), ("IEDD", "IEDZ"))
        return rest == stem or (not rest and heading.position == dated.position + 1)

    return [heading for heading in free if heading.names and belongs(heading) and holds_clocks(heading, body)]


def date_columns(timed: Heading, free: list[Heading], body: list[list[Cell]]) -> list[Heading]:
    """The column with the date for a time of day: `Start Date` for `Start Time`, or else the sheet's one date."""
    stem = TIME_WORD.sub("", timed.names[-1]) if timed.names else ""
    dated = [one for one in free if one.names and DATE_WORD.search(one.names[-1]) and values_under(one, body)]
    stems = {one: DATE_WORD.sub("", one.names[-1]) for one in dated if not one.names[-1].endswith(("day", "tag"))}
    general = [one for one, its in stems.items() if its in _WHOLE_ROW]
    return [one for one, its in stems.items() if its == stem] or (general if len(general) == 1 else [])


def unit_columns(timed: Heading, free: list[Heading], body: list[list[Cell]]) -> list[Heading]:
    """Columns with the unit of each row's duration: `Run Time Unit`, `Unit` just after it, or one `Time Unit`."""
    by_stem: dict[str, Heading] = {}
    for heading in free:
        stem, named = _UNIT_WORD.subn("", heading.names[-1] if heading.names else "")
        if named and (stem or heading.position == timed.position + 1):
            units = set(values_under(heading, body))
            if units and all(unit_seconds(as_written(unit)) for unit in units):
                by_stem[stem] = heading
    own = timed.names[-1] if timed.names else ""
    return [by_stem[stem] for stem in (own, TIME_WORD.sub("", own), "", "time", "zeit") if stem in by_stem]
