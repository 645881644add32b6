"""A changeover matrix that is laid out as a grid, read as if it had a row for each pair."""

import re
from dataclasses import replace

from ..files.cells import as_written, fold, loosely, tidy
from ..files.columns import Column
from ..files.durations import unit_seconds
from ..files.grid import TOP_ROWS, Grid
from ..files.headers import Header, Matcher
from ..files.headings import Heading
from ..files.options import SheetOptions
from ..files.sheets import scan_grid
from ..files.table import Row, Table

_DIRECTION = re.compile(r"\b(from|to|von|nach)\b|[\\/>|\u2190-\u2193]|[(\[].*[)\]]", re.IGNORECASE)
_TO = "to "
_WIDEST_SIDE = 10
"""How many columns are tried for the names down the side."""


def is_square(grid: Grid) -> bool:
    """Whether the names along its top come again down its side."""
    if not (found := _corner(grid)):
        return False
    top, left = found
    return _names_shared(grid, top, left) > max(1, (len(_texts(grid, top)) - left - 1) / 2)


def scan_matrix(grid: Grid, title: str, table: Table, options: SheetOptions) -> Table:
    """Rows are what ran before, unless the corner cell begins with 'To'. That cell may name the attribute and unit."""
    if not (found := _corner(grid)):
        table.refuse([(None, None, "it has neither the columns From, To and Time nor a grid of times")])
    top, left = found
    labels = _texts(grid, top)
    words = re.findall(r"[^\W\d_]{3,}|(?<=[(\[])\w(?=[)\]])", " ".join([labels[left], *_above(grid, top), title]))
    unit = next((word for word in words if unit_seconds(word)), options.duration_unit)
    body, timed = [row for row in grid.rows[top + 1 :] if len(row) > left], set()
    for row in body:
        for place, cell in enumerate(row[: len(labels)]):
            if loosely(as_written(row[left])) == loosely(labels[place]) and fold(str(cell)) == "x":
                row[place] = ""
            elif re.search(r"[\d#]", str(cell)):
                timed.add(_TO + labels[place])
    # With a word before it, a size such as S or M is not taken for the column's unit.
    headings = [Heading(place, text and _TO + text, ()) for place, text in enumerate(labels)]
    headings[left] = Heading(left, "from", ("from",))
    scan_grid(
        grid,
        Header(top, headings),
        table,
        Matcher([Column("from", required=True)], {}),
        replace(options, duration_unit=unit),
        lambda heading: Column(heading.text, "duration") if heading.text in timed else None,
    )
    is_turned = fold(labels[left]).startswith(("tofrom", "nachvon"))
    named = " ".join(
        word for word in _DIRECTION.sub(" ", labels[left]).split() if word != "in" and not unit_seconds(word)
    )
    ends = ("to", "from") if is_turned else ("from", "to")
    table.rows = [
        Row(number, {ends[0]: values["from"], ends[1]: name.removeprefix(_TO), "time": values[name]})
        for number, values in table.rows
        for name in table.others
        if name in values and "from" in values
    ]
    for row in table.rows if named else ():
        row.values["attribute"] = named
    table.notes.append(f"read it as a grid, with what ran before {'along the top' if is_turned else 'down the side'}")
    return table


def _texts(grid: Grid, row: int) -> list[str]:
    return [as_written(tidy(cell)) for cell in grid.rows[row]]


def _above(grid: Grid, top: int) -> list[str]:
    return [text for row in range(top) for text in _texts(grid, row)]


def _corner(grid: Grid) -> tuple[int, int] | None:
    """Left of the names along the top. Those are in the first row that reaches as far as any, with two names."""
    rows = [
        [place for place, text in enumerate(_texts(grid, row)) if text] for row in range(min(TOP_ROWS, len(grid.rows)))
    ]
    width = max((filled[-1] for filled in rows if filled), default=0)
    top = next((row for row, filled in enumerate(rows) if len(filled) > 1 and filled[-1] == width), None)
    if top is None or not (below := [filled[0] for filled in rows[top + 1 :] if filled]):
        return None
    first = max(min(below), rows[top][0] - 1)
    return top, max((first, *rows[top][:_WIDEST_SIDE]), key=lambda left: _names_shared(grid, top, left))


def _names_shared(grid: Grid, top: int, left: int) -> int:
    across = {loosely(text) for place, text in enumerate(_texts(grid, top)) if text and place != left}
    down = {
        loosely(as_written(cell))
        for row in grid.rows[top + 1 : top + TOP_ROWS + len(across)]
        for cell in row[left : left + 1]
    }
    return len(across & down)
