"""The rows below a header, less those that are not data."""

from dataclasses import dataclass, field

from .cells import Cell, as_written, tidy
from .columns import Column
from .grid import Grid
from .headers import Header
from .headings import Heading, heading_of
from .non_data_rows import is_total, is_units_row, rule_or_footer
from .table import Fault, Table, rows_named


@dataclass
class Body:
    """A grid's rows of data, with their numbers in the sheet, and its row of units if it has one."""

    grid: Grid
    rows: list[list[Cell]] = field(default_factory=list)
    """Tidied, and as wide as the header."""
    numbers: list[int] = field(default_factory=list)
    units: list[Cell] = field(default_factory=list)

    def cells(self, heading: Heading) -> list[Cell]:
        return [row[heading.position] for row in self.rows]

    def distinct(self, heading: Heading) -> list[Cell]:
        return [cell for cell in dict.fromkeys(self.cells(heading)) if cell != ""]

    def remark(self, heading: Heading) -> str:
        """A column's unit or format, from its header or from a row of units."""
        return heading.remark or (as_written(self.units[heading.position]).strip("()[]") if self.units else "")

    def keep_data(self, wanted: list[Column], table: Table) -> None:
        """Drops totals, and gives each row the value of a cell that is merged across it."""
        named = [table.columns[column.name][0].position for column in wanted if column.kind == "text"]
        dated = [table.columns[column.name][0].position for column in wanted if column.kind in ("moment", "deadline")]
        labels, kept, totals = named + dated, [], []
        for number, row in zip(self.numbers, self.rows, strict=True):
            filled = [row[index] for index in labels if row[index] != ""]
            if len(filled) <= 1 and is_total([cell for cell in row if cell != ""], filled):
                totals.append(number)
            else:
                kept.append((number, row))
        if totals:
            table.notes.append(f"passed over the totals in {rows_named(totals, 20)}")
            self.numbers, self.rows = [number for number, _ in kept], [row for _, row in kept]
        # One quantity merged across two rows is not each row's quantity.
        counts = {table.columns[column.name][0].position for column in wanted if column.kind == "count"}
        by_number = dict(kept)
        for (top, left), (bottom, _) in self.grid.merged:
            if left not in counts and (first := by_number.get(top + 1)) and left < len(first):
                for row in filter(None, map(by_number.get, range(top + 2, bottom + 2))):
                    row[left] = first[left]


def read_body(grid: Grid, header: Header, table: Table) -> Body:
    """Adds a heading for each column of a workbook that has none."""
    headings, body = header.headings, Body(grid)
    if grid.separator is None:
        headings += [heading_of(index, "") for index in range(len(headings), max(map(len, grid.rows)))]
    width = len(headings)
    # A report repeats its title and header on each page.
    repeated = {_filled([tidy(cell) for cell in row]) for row in grid.rows[: header.row + 1]}
    passed = []
    for number, raw in enumerate(grid.rows[header.row + 1 :], header.row + 2):
        row = list(map(tidy, raw))
        if not (filled := _filled(row)):
            continue
        if kind := "repeat" if filled in repeated else rule_or_footer(filled):
            passed += [number] * (kind != "rule")
        elif len(row) > width and any(cell != "" for cell in row[width:]):
            message = f"it has {len(row)} cells but the header has {width}; put quotes around a value with"
            table.faults.append(Fault(number, None, f"{message} {grid.separator!r} in it"))
        elif not body.rows and not body.units and is_units_row(filled):
            body.units = row + [""] * (width - len(row))
            table.notes.append(f"took row {number} for units")
        else:
            body.rows.append(row if len(row) >= width else row + [""] * (width - len(row)))
            body.numbers.append(number)
    if passed:
        table.notes.append(f"passed over the page headers or footers in {rows_named(passed, 20)}")
    return body


def _filled(row: list[Cell]) -> tuple[Cell, ...]:
    return tuple([cell for cell in row if cell != ""])
