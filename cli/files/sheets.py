"""The one reader of sheets: from a file to typed rows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import isclose

from ...schemas.base import suggest
from ...schemas.gc_pause import gc_paused
from .body import Body, read_body
from .columns import Column, Dialect, Kind
from .conversion import convert
from .errors import FileError
from .formats.detect import read_grids
from .grid import Grid
from .headers import Header, Matcher
from .headings import Heading, header_key
from .options import SheetOptions
from .table import Table
from .text import Source, name_of

FurtherColumns = Callable[[Heading], Column | None]
"""Says how to read a column that is none of the fields asked for, if it is to be read at all."""


def read_table(
    path: Source, columns: Sequence[Column], options: SheetOptions | None = None, others: Kind | None = None
) -> Table:
    """A sheet with no fault in it. With `others`, the remaining columns are read too, each under its header."""
    table = scan_table(path, columns, options or SheetOptions(), others)
    table.settle()
    return table


def scan_table(path: Source, columns: Sequence[Column], options: SheetOptions, others: Kind | None = None) -> Table:
    """As `read_table`, but faults and notes are left in the table, so that the caller can add its own."""
    matcher = matcher_for(columns, options)
    further = others and (lambda heading: Column(heading.text, others))
    return scan_grid(*find_sheet(path, matcher, options), matcher, options, further)


def matcher_for(columns: Sequence[Column], options: SheetOptions, dialects: Sequence[Dialect] = ()) -> Matcher:
    return Matcher(columns, _mapping(columns, options), dialects)


@gc_paused()
def scan_grid(
    grid: Grid,
    header: Header,
    table: Table,
    matcher: Matcher,
    options: SheetOptions,
    further: FurtherColumns | None = None,
) -> Table:
    """Fills an empty table from the rows below a header."""
    table.notes += grid.notes
    table.mapped = matcher.mapping.keys()
    if matcher.is_data(header) and not (further and further(header.headings[0])):
        table.notes.append(f"there is no header, so row {header.row + 1} is read as the first of the data")
        header = Header(header.row - 1, [Heading(heading.position, "", ()) for heading in header.headings])
    if dialect := matcher.dialect_of(header.headings):
        matcher = Matcher(matcher.columns, {**dialect.columns, **matcher.mapping})
        options = replace(options, duration_unit=options.duration_unit or dialect.unit)
        table.notes.append(f"took it for {dialect.name}")
    body = read_body(grid, header, table)
    table.columns, doubts = matcher.assign(header.headings, body.rows)
    if doubts:
        table.refuse((None, None, doubt) for doubt in doubts)
    wanted = [column for column in matcher.columns if column.name in table.columns]
    if further:
        wanted += _adopt(_unread(header, table, body), further, table)
    table.unread = _unread(header, table, body)
    body.keep_data(wanted, table)
    convert(body, wanted, options, table)
    _drop_bare_sum(table, any(column.required for column in wanted if column.kind == "text"))
    if not table.rows and not table.faults:
        table.notes.append("there is no row below the header")
    return table


def _drop_bare_sum(table: Table, needs_name: bool) -> None:
    """A last row of nothing but numbers, each the sum of its column."""
    if len(table.rows) < 3 or not (last := table.rows[-1]).values:
        return
    for name, value in last.values.items():
        if not isinstance(value, int | float) or not isclose(
            value, sum(row.values.get(name, 0) for row in table.rows[:-1])
        ):
            return
    if needs_name or last.number in table.bad_rows:  # or else it is a row like any other
        table.drop_rows({last.number})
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


def find_sheet(path: Source, matcher: Matcher, options: SheetOptions) -> tuple[Grid, Header, Table]:
    """The one sheet of a file that has the columns, its header, and an empty table that says where it is."""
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
    if not passed:
        return grid, header, Table(name_of(path), {})
    notes = [f"passed over the sheets {passed} (see --sheet)"]
    return grid, header, Table(f"{name_of(path)}, sheet {grid.name!r}", {}, notes=notes)


def _unread(header: Header, table: Table, body: Body) -> list[Heading]:
    taken = {part.position for parts in table.columns.values() for part in parts}
    rest = [heading for heading in header.headings if heading.position not in taken]
    return [heading for heading in rest if heading.text or any(row[heading.position] != "" for row in body.rows)]


def _adopt(headings: list[Heading], further: FurtherColumns, table: Table) -> list[Column]:
    adopted = []
    for heading in headings:
        if heading.text and (column := further(heading)):
            if column.name in table.columns:
                table.refuse([(None, column.name, f"column {heading.letter} has the same header; rename one of them")])
            table.columns[column.name] = [heading]
            table.others.append(column.name)
            adopted.append(column)
    return adopted
