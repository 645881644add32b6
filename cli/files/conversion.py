"""From a sheet's cells to typed values, column by column."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from .body import Body
from .cells import BadCell, Cell, Undecided, as_text, as_written, means_nothing, refuse_errors
from .columns import Column, Kind
from .conventions import decide_dates, decide_numbers
from .dates import Dates, as_clock
from .durations import MINUTES_AND_SECONDS, as_seconds, unit_seconds
from .errors import FileError
from .headings import Heading
from .numbers import Numbers
from .options import SheetOptions
from .table import Fault, Row, Table, rows_named


def convert(body: Body, wanted: list[Column], options: SheetOptions, table: Table) -> None:
    cells: dict[Kind, list[list[Cell]]] = {}
    for column in wanted:
        cells.setdefault(column.kind, []).append(body.distinct(table.columns[column.name][0]))

    def others() -> list[str]:
        return [cell for heading in table.unread for cell in body.distinct(heading) if isinstance(cell, str)]

    remarks = [body.remark(parts[0]) for parts in table.columns.values()]
    numbers = decide_numbers(cells, others, body.grid.separator, options.decimal, table.notes)
    dates = decide_dates(cells, others, remarks, options.dates, table.notes)
    dates.epoch = body.grid.epoch
    table.rows = [Row(number, {}) for number in body.numbers]
    for column in wanted:
        parts = table.columns[column.name]
        if column.kind == "duration":
            column = replace(column, unit=_unit(column, parts[0], body.remark(parts[0]), options))
        read = _reader(column, parts, numbers, dates)
        given = [body.cells(part) for part in parts]
        if column.kind == "deadline":
            given[0] = _with_midnights(given[0], column, options.midnight, table)
        values = _read_column(column, given, read, table)
        if column.kind in ("moment", "deadline"):
            in_utc = bool(re.search(r"\b(utc|gmt)$", body.remark(parts[0]), re.IGNORECASE))
            values = _as_moments(values, column, in_utc, options.midnight, table)
        for row, value in zip(table.rows, values, strict=True):
            if value is not None:
                row.values[column.name] = value
    table.unreadable = {(fault.row, fault.field) for fault in table.faults}


def _unit(column: Column, heading: Heading, remark: str, options: SheetOptions) -> str | None:
    if re.fullmatch(r"m+:s+|min:sec", remark, re.IGNORECASE):
        return MINUTES_AND_SECONDS
    stated = (remark, heading.text, *re.findall(r"[A-Z]?[a-z]{3,}|[A-Z]{3,}", heading.text))
    return next((unit for unit in stated if unit_seconds(unit)), None) or options.duration_unit or column.unit


def _reader(column: Column, parts: list[Heading], numbers: Numbers, dates: Dates) -> Callable[..., Any]:
    """What turns the cells of a field's columns into its value."""
    if column.kind == "text":
        return lambda *cells: "/".join(as_text(cell) for cell in cells if cell != "")
    if column.needs_clock and len(parts) == 2:
        return lambda day, clock: None if clock == "" else _at(dates.read(day) if day != "" else None, clock)
    if column.kind in ("moment", "deadline") and len(parts) <= 2:
        return lambda day, clock="": _at(dates.read(day) if day != "" else None, clock)
    if column.kind == "duration" and len(parts) == 2:
        return lambda cell, unit: None if cell == "" else as_seconds(cell, numbers, as_written(unit) or column.unit)
    if len(parts) > 1:
        raise FileError(
            f"--column {column.name}: only texts, a date and a time, or a duration and its unit can be joined with +"
        )
    if column.kind == "duration":
        return lambda cell: as_seconds(cell, numbers, column.unit)
    if column.kind == "clock":
        return _seconds_since_midnight
    return numbers.count if column.kind == "count" else numbers.number


def _seconds_since_midnight(cell: Cell) -> int:
    """Shift tables also give hours as a number, such as 6 or 14.5. A workbook's number below 1 is a part of a day."""
    text = as_written(cell).replace(",", ".")
    if re.fullmatch(r"\d\d?(\.\d+)?", text) and not 0 < float(text) < 1 and float(text) <= 24:
        if re.search(r"\.(15|30?|45)$", text):
            raise BadCell(f"{text!r} could be hours and minutes, or decimal hours; write it as in 14:30")
        return round(float(text) * 60) * 60
    if isinstance(cell, date) and cell.timetuple()[:3] == (1900, 1, 1):  # how a workbook stores 24:00
        return 0
    return round(as_clock(cell).total_seconds())


def _at(day: date | None, clock: Cell) -> date | None:
    if clock == "":
        return day
    since_midnight = as_clock(clock)
    if day is None and since_midnight:
        raise BadCell("it has a time but no date")
    return day and datetime.combine(day, time(), getattr(day, "tzinfo", None)) + since_midnight


def _read_column(column: Column, parts: list[list[Cell]], read: Callable[..., Any], table: Table) -> list[Any]:
    """Each row's value, or None. Sheets repeat themselves, so each distinct cell is read once."""
    known: dict[tuple[Cell, ...], Any] = {}
    values, undecided = [], False
    for row, cells in zip(table.rows, zip(*parts, strict=True), strict=True):
        if cells in known and not isinstance(cells[0], int):  # to a dict, TRUE is 1.0
            value = known[cells]
        else:
            value = _read_cells(column, cells, read)
            if not isinstance(cells[0], int):
                known[cells] = value
        if isinstance(value, BadCell):
            table.faults.append(Fault(row.number, column.name, str(value)))
        elif isinstance(value, Undecided) and not undecided:
            undecided = True
            table.faults.append(Fault(None, column.name, f"in row {row.number}, {value}"))
        values.append(None if isinstance(value, ValueError) else value)
    return values


def _read_cells(column: Column, cells: tuple[Cell, ...], read: Callable[..., Any]) -> Any:
    try:
        for cell in cells:
            refuse_errors(cell)
        if not column.known and any(map(means_nothing, cells)):
            cells = tuple("" if means_nothing(cell) else cell for cell in cells)
        value = read(*cells) if cells.count("") < len(cells) else None
    except (BadCell, Undecided) as fault:
        return fault.with_traceback(None)
    return BadCell("it is empty; fill it in") if value is None and column.required and not column.gaps else value


def _with_midnights(cells: list[Cell], column: Column, midnight: str | None, table: Table) -> list[Cell]:
    """A workbook stores a date alone and 00:00 on that date alike. The first is far more often meant."""
    if midnight == "start":
        return [datetime.combine(cell, time()) if type(cell) is date else cell for cell in cells]
    if midnight is None and {date, datetime} <= set(map(type, cells)):
        rows = rows_named((row.number for row, cell in zip(table.rows, cells, strict=True) if type(cell) is date), 10)
        table.notes.append(
            f"{table.headers[column.name]!r} has no time, or 00:00, in {rows}, which is read as the end of that day; "
            "if its start is meant, give --midnight start"
        )
    return cells


def _as_moments(values: list[Any], column: Column, in_utc: bool, midnight: str | None, table: Table) -> list[Any]:
    def at_midnight(value: date) -> bool:
        return isinstance(value, datetime) and value.time() == time() and value.tzinfo is None

    deadline, given = column.kind == "deadline", [value for value in values if value]
    if deadline and midnight is None and given and all(map(at_midnight, given)):
        table.notes.append(
            f"every time under {table.headers[column.name]!r} is 00:00, which is read as the start of the day; "
            "if the whole day is meant, give --midnight end"
        )

    def moment(value: date) -> datetime:
        whole_day = not isinstance(value, datetime) or (midnight == "end" and at_midnight(value))
        start = value if isinstance(value, datetime) else datetime.combine(value, time())
        start = start.replace(tzinfo=UTC) if in_utc and start.tzinfo is None else start
        return start + timedelta(days=1) if deadline and whole_day else start

    return [value and moment(value) for value in values]
