"""A shop as a workbook of master data, to be filled in and built into a shop again."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import xlsxwriter

from ...schemas import Shop
from ...schemas.resources import DAYS
from ...schemas.routes import options_of
from .build import PARAMETER, PARTS

Record = dict[str, Any]

_HEADERS = {
    "Settings": "Setting, Value",
    "Work centres": "Machine, Group, Count, Calendar, Load size, Mix families, Same in a load, Cost per load, "
    "Unlimited, Set up for, Setup cost per hour, Setup crew, Crew, Crew size",
    "Routings": "Family, Step, Machine, Time per unit, Fixed time, Setup time, Tool, Setup crew, Crew, Crew size, "
    "Min wait, Max wait",
    "Families": "Family, Setup time, Setup cost",
    "Changeovers": "Attribute, Machine, From, To, Time",
    "Shifts": "Calendar, Days, Start, End",
    "Holidays": "Date, Until, Calendar",
    "Crews": "Crew, Count, Calendar, Skills",
    "Tools": "Tool, Group, Count",
}
_DURATIONS = ("Time per unit", "Fixed time", "Setup time", "Min wait", "Max wait", "Time")
_TEXTS = ("Machine", "Family", "Step", "Tool", "From", "To")
"""Columns in which a typed 0010 must stay so."""
_HINTS = {
    "Count": "So many like ones. Empty is 1.",
    "Load size": "Only for an oven: the units that one load holds.",
    "Same in a load": "Attributes in which the orders of an oven's load must agree.",
    "Unlimited": "Yes for a supplier or a cooling yard, which has no queue.",
    "Step": "The operation's number. Two rows with one number are a choice of machines.",
    "Fixed time": "For the whole lot, or for an oven's load.",
    "Setup time": "On a change of family. A step's replaces its family's.",
    "Attribute": "Such as colour, given to families under 'Attribute: colour'. Empty: From and To are families.",
    "From": "What ran before; * is anything else. A matrix may also be a grid, on a sheet of its own.",
    "Days": "Such as Mon-Fri, or Sat, Sun.",
    "Calendar": "Empty: always open, or for a holiday all calendars.",
}


def shop_workbook(shop: Shop) -> bytes:
    book = xlsxwriter.Workbook(file := io.BytesIO(), {"strings_to_formulas": False, "strings_to_urls": False})
    bold, text, day = (
        book.add_format(form) for form in ({"bold": True}, {"num_format": "@"}, {"num_format": "yyyy-mm-dd"})
    )
    for name, records in zip(_HEADERS, _records(shop), strict=True):
        sheet, records = book.add_worksheet(name), list(records)
        sheet.freeze_panes(1, 0)
        for column, header in enumerate(
            dict.fromkeys([*_HEADERS[name].split(", "), *(key for one in records for key in one)])
        ):
            title, cells = _column(header, [record.get(header) for record in records])
            width = max(len(str(cell)) for cell in (title, "2027-01-01", *cells)) + 2
            sheet.set_column(column, column, width, text if header in _TEXTS else None)
            sheet.write(0, column, title, bold)
            if header in _HINTS:
                sheet.write_comment(0, column, _HINTS[header])
            for row, cell in enumerate(cells, 1):
                sheet.write(row, column, cell, day if isinstance(cell, date) else None)
    book.close()
    return file.getvalue()


def _column(header: str, values: list[Any]) -> tuple[str, list[Any]]:
    if header not in _DURATIONS:
        return header, [("yes" if value else "no") if isinstance(value, bool) else value for value in values]
    if header == "Time per unit" or any(value and value % 30 for value in values):
        return f"{header} (s)", values
    return f"{header} (min)", [value and value / 60 for value in values]


def _records(shop: Shop) -> Sequence[Iterable[Record]]:
    given = shop.model_dump(exclude_unset=True, exclude={*PARTS, "solver_parameters"})
    settings = {"id": shop.id, "timezone": shop.timezone, "objective": shop.objective} | given
    settings |= {PARAMETER + name: value for name, value in shop.solver_parameters.items()}
    return [
        ({"Setting": name, "Value": value} for name, value in settings.items()),
        (
            _record("Work centres", one.id, one.group, None, one.calendar, one.capacity, one.mix_families and None)
            | {"Same in a load": ", ".join(one.same), "Cost per load": one.run_cost or None}
            | {"Unlimited": one.unlimited or None, "Set up for": one.family}
            | {"Setup cost per hour": one.setup_cost_per_hour or None, "Setup crew": one.setup_crew, "Crew": one.crew}
            | {"Crew size": None if one.crew_size == 1 else one.crew_size}
            | _attributes(one.attributes)
            for one in shop.machines
        ),
        (
            _record("Routings", family.id, step.id or str(10 * place), way.machine, way.unit_seconds or None)
            | {
                "Fixed time": way.seconds or (None if way.unit_seconds else 0),
                "Setup time": way.setup,
                "Tool": way.tool,
            }
            | {"Setup crew": way.setup_crew, "Crew": way.crew, "Crew size": way.crew_size}
            | {"Min wait": step.min_wait or None, "Max wait": step.max_wait}
            | _attributes(step.attributes)
            for family in shop.families
            for place, step in enumerate(family.route or (), 1)
            for way in options_of(step)
        ),
        (
            _record("Families", one.id, one.setup or None, one.setup_cost or None) | _attributes(one.attributes)
            for one in shop.families
        ),
        _changeovers(shop),
        (
            _record("Shifts", calendar.id, _days(shift.days), f"{shift.start:%H:%M}", f"{shift.end:%H:%M}")
            for calendar in shop.calendars
            for shift in calendar.shifts
        ),
        (_record("Holidays", day, None, calendar.id) for calendar in shop.calendars for day in calendar.closed),
        (_record("Crews", crew.id, crew.count, crew.calendar, ", ".join(crew.skills)) for crew in shop.crews),
        (_record("Tools", tool.id, tool.group) for tool in shop.tools),
    ]


def _changeovers(shop: Shop) -> Iterator[Record]:
    for family in shop.families:
        ways = [way for step in family.route or () for way in options_of(step)]
        for machine, times in [(None, family.setup_from), *((way.machine, way.setup_from or {}) for way in ways)]:
            yield from (
                _record("Changeovers", None, machine, before, family.id, time) for before, time in times.items()
            )
    for machine in shop.machines:
        for change in machine.changeovers:
            for before, times in ({"*": {"*": change.seconds}} | change.matrix).items():
                yield from (
                    _record("Changeovers", change.attribute, machine.id, before, *pair) for pair in times.items()
                )


def _record(sheet: str, *values: Any) -> Record:
    """With values for the first of the sheet's columns."""
    return dict(zip(_HEADERS[sheet].split(", "), values, strict=False))


def _attributes(attributes: Mapping[str, str]) -> Record:
    return {f"Attribute: {name}": value for name, value in attributes.items()}


def _days(days: Sequence[str]) -> str:
    first = DAYS.index(days[0])
    is_span = len(days) > 2 and tuple(days) == DAYS[first : first + len(days)]
    return (f"{days[0]}-{days[-1]}" if is_span else ", ".join(days)).title()
