"""A sheet's cells, before anything is made of them."""

from dataclasses import dataclass, field
from datetime import datetime

from .cells import Cell
from .errors import FileError

Area = tuple[tuple[int, int], tuple[int, int]]
"""The row and column of the first and the last cell, from 0."""

TOP_ROWS = 100
"""How far down a header is looked for."""
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)


@dataclass
class Grid:
    """One sheet, with what its file says about how to read it."""

    rows: list[list[Cell]]
    name: str | None = None
    """A sheet's name in its workbook."""
    separator: str | None = None
    merged: list[Area] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    epoch: datetime = EPOCH_1900
    """The day whose serial number is 0."""

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Sets a cell, which may lie outside the rows so far."""
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = cell


def pick_sheet(names: list[str], wanted: str, file: str) -> str:
    """By name in any case, or by its place from 1."""
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise FileError(f"{file}: there is no sheet {wanted!r}; it has {', '.join(map(repr, names))}")
