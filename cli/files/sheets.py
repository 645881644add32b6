"""The one reader of sheets: from a file to typed rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from math import isclose
from typing import Any

from ...schemas.base import suggest
from ...schemas.gc_pause import gc_paused
from .body import Body, read_body
from .cells import BadCell, Cell, Undecided, as_text, means_nothing, refuse_errors
from .columns import Column, Kind
from .conventions import decide_dates, decide_numbers
from .dates import Dates, as_clock
from .durations import MINUTES_AND_SECONDS, as_seconds, unit_seconds
from .errors import FileError
from .formats.detect import read_grids
from .grid import Grid
from .headers import Header, Heading, Matcher, header_key
from .numbers import Numbers
from .options import SheetOptions
from .table import Fault, Row, Table, rows_named
from .text import Source, name_of


def read_table(
    path: Source, columns: Sequence[Column], options: SheetOptions | None = None, others: Kind | None = None
) -> Table:
    """A sheet with no fault in it. With `others`, the remaining columns are read too, each under its header."""
    table = scan_table(path, columns, options or SheetOptions(), others)
    table.settle()
    return table


@gc_paused()
def scan_table(path: Source, columns: Sequence[Column], options: SheetOptions, others: Kind | None = None) -> Table:
    """As `read_table`, but faults and notes are left in the table, so that the caller can add its own."""
    matcher = Matcher(columns, _mapping(columns, options))
    grid, header, notes = _find_sheet(path, matcher, options)
    table = Table(name_of(path) + (f", sheet {grid.name!r}" if notes else ""), {}, notes=notes + grid.notes)
    if not others and matcher.is_data(header):
        table.notes.append(f"there is no header, so row {header.row + 1} is read as the first of the data")
        header = Header(header.row - 1, [Heading(heading.position, "", ()) for heading in header.headings])
    body = read_body(grid, header, table)
    table.columns, doubts = matcher.assign(header.headings, body.rows)
    if doubts:
        table.refuse((None, None, doubt) for doubt in doubts)
    wanted = [column for column in columns if column.name in table.columns]
    unread = _unread(header, table, body)
    if others:
        wanted += _adopt([heading for heading in unread if heading.text], others, table)
        unread = [heading for heading in unread if not heading.text]
    table.unread = unread
    body.keep_data(wanted, table)
    _convert(body, wanted, options, table)
    _drop_bare_sum(table)
    if not table.rows and not table.faults:
        table.notes.append("there is no row below the header")
    return table


def _drop_bare_sum(table: Table) -> None:
    """A last row of nothing but numbers, each the sum of its column."""
    if len(table.rows) < 3 or not (last := table.rows[-1]).values:
        return
    for name, value in last.values.items():
        if not isinstance(value, int | float) or not isclose(
            value, sum(row.values.get(name, 0) for row in table.rows[:-1])
        ):
            return
    if any(fault.row == last.number for fault in table.faults):  # or else it is a row like any other
        table.rows.pop()
        table.faults = [fault for fault in table.faults if fault.row != last.number]
        table.notes.append(f"passed over the totals in row {last.number}")


def _mapping(columns: Sequence[Column], options: SheetOptions) -> dict[str, str]:
    by_key = {header_key(column.name): column for column in columns}
    mapping = {}
    for name, header in options.columns.items():
        if not (column := by_key.get(header_key(name))):
            raise FileError(f"--column {name}: there is no such field; {suggest(name, (c.name for c in columns))}")
        if column.required and not header:
            raise FileError(f"--column {name}: this field is needed; name its header")
        mapping[column.name] = header
    return mapping


def _find_sheet(path: Source, matcher: Matcher, options: SheetOptions) -> tuple[Grid, Header, list[str]]:
    words = [word for column in matcher.columns for word in (*column.aliases, *column.fallbacks, *column.known)]
    grids = read_grids(
        path, options, [*words, *options.columns.values()], lambda grid: matcher.find_header(grid).fields
    )
    found = sorted(((grid, matcher.find_header(grid)) for grid in grids), key=lambda pair: -pair[1].fields)
    fitting = [pair for pair in found if pair[1].complete] or found[:1]
    # A list of customers also has a column 'ID', but little else that fits.
    fitting = [pair for pair in fitting if pair[1].fields >= min(2, fitting[0][1].fields)]
    if len(fitting) > 1:
        names = [grid.name for grid in grids if any(grid is other for other, _ in fitting)]
        raise FileError(
            f"{name_of(path)}: the sheets {', '.join(map(repr, names))} could each be meant; "
            f'choose one, as in --sheet "{names[0]}"'
        )
    grid, header = fitting[0]
    passed = ", ".join(repr(other.name) for other in grids if other is not grid)
    return grid, header, [f"passed over the sheets {passed} (see --sheet)"] if passed else []


def _unread(header: Header, table: Table, body: Body) -> list[Heading]:
    taken = {part.position for parts in table.columns.values() for part in parts}
    rest = [heading for heading in header.headings if heading.position not in taken]
    return [heading for heading in rest if heading.text or any(row[heading.position] != "" for row in body.rows)]


def _adopt(headings: list[Heading], kind: Kind, table: Table) -> list[Column]:
    for heading in headings:
        if heading.text in table.columns:
            table.refuse([(None, heading.text, f"column {heading.letter} has the same header; rename one of them")])
        table.columns[heading.text] = [heading]
        table.others.append(heading.text)
    return [Column(heading.text, kind) for heading in headings]


def _convert(body: Body, wanted: list[Column], options: SheetOptions, table: Table) -> None:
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
    if len(parts) > 1:
        raise FileError(f"--column {column.name}: only texts, or a date and a time, can be joined with +")
    if column.kind == "duration":
        return lambda cell: as_seconds(cell, numbers, column.unit)
    return numbers.count if column.kind == "count" else numbers.number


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
