"""A sheet once it is read: typed rows, what is wrong with them, and what the reader has to say."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from ..terminal import counted, tell
from .errors import FileError
from .headings import Heading, header_key

_MOST_LINES = 200


class Row(NamedTuple):
    number: int
    """From 1, as a spreadsheet shows it."""
    values: dict[str, Any]
    """By field. Empty cells are left out."""


class Fault(NamedTuple):
    row: int | None
    """None for a fault of the whole sheet."""
    field: str | None
    message: str


@dataclass
class Table:
    """Readers add their own faults and notes to it, and then `settle` it."""

    place: str
    """The file, and the sheet in it."""
    columns: dict[str, list[Heading]]
    rows: list[Row] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    unread: list[Heading] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    mapped: Collection[str] = ()
    """The fields whose columns the user chose."""
    unreadable: set[tuple[int | None, str | None]] = field(default_factory=set)
    """The row and field of each cell that is missing from `rows` because of a fault."""

    @property
    def headers(self) -> dict[str, str]:
        """The header found for each field."""
        return {name: " + ".join(part.text or part.letter for part in parts) for name, parts in self.columns.items()}

    @property
    def bad_rows(self) -> set[int]:
        return {fault.row for fault in self.faults if fault.row is not None}

    def is_headed(self, name: str, headers: Iterable[str]) -> bool:
        """Whether a field was read from a column with one of these headers."""
        return name in self.columns and not set(map(header_key, headers)).isdisjoint(self.columns[name][0].names)

    def fault(self, row: Row, name: str | None, message: str) -> None:
        """Reports a cell, unless the reader already has."""
        if (row.number, name) not in self.unreadable and (None, name) not in self.unreadable:
            self.faults.append(Fault(row.number, name, message))

    def drop_rows(self, numbers: set[int]) -> None:
        """Takes out rows that prove not to matter, and their faults with them."""
        self.rows = [row for row in self.rows if row.number not in numbers]
        self.faults = [fault for fault in self.faults if fault.row not in numbers]

    def ignore(self, name: str) -> None:
        """Takes back a field that proves to be of no use."""
        self.unread += self.columns.pop(name)
        self.faults = [fault for fault in self.faults if fault.field != name]
        for row in self.rows:
            row.values.pop(name, None)

    def remarks(self) -> list[str]:
        """Which columns were read and which were not, and then the notes."""
        renamed = [
            f"{text!r} as {name}"
            for name, text in self.headers.items()
            if header_key(text) not in (header_key(name), header_key(name.removeprefix("attributes.")))
        ]
        unread = [repr(head.text) if head.text else f"{head.letter} (no header)" for head in sorted(self.unread)]
        remarks = [f"read {', '.join(renamed)}"] if renamed else []
        remarks += [f"ignored the column{'s' * (len(unread) > 1)} {', '.join(unread)}"] if unread else []
        return remarks + list(dict.fromkeys(self.notes))

    def settle(self, skip_bad_rows: bool = False) -> None:
        """Shows the notes, and refuses the sheet if it has faults that may not be skipped."""
        for note in self.remarks():
            tell(f"note: {self.place}: {note}")
        if self.faults and not (skip_bad_rows and all(fault.row for fault in self.faults)):
            self.refuse()
        if self.faults:
            tell(f"{self.place}: left out {counted(len(self.bad_rows), 'bad row')}:\n" + self.fault_list())

    def refuse(self, faults: Iterable[tuple[int | None, str | None, str]] = ()) -> NoReturn:
        self.faults += [Fault(*fault) for fault in faults]
        count = f" has {counted(len(self.bad_rows), 'bad row')}" if self.bad_rows else " cannot be read as it is"
        raise FileError(f"{self.place}{count}:\n{self.fault_list()}")

    def fault_list(self) -> str:
        """A line for each fault, with all the rows that share it."""
        shared: dict[tuple[str | None, str], list[int]] = {}
        for fault in sorted(self.faults, key=lambda fault: fault.row or 0):
            shared.setdefault((fault.field, fault.message), []).extend([fault.row] if fault.row else [])
        lines = []
        for (name, message), rows in list(shared.items())[:_MOST_LINES]:
            column = f"column {' + '.join(map(str, self.columns[name]))}" if name in self.columns else name
            place = ", ".join(filter(None, (rows_named(rows), column)))
            lines.append(f"  {place}: {message}" if place else f"  {message}")
        if rest := [row for rows in list(shared.values())[_MOST_LINES:] for row in rows]:
            lines.append(f"  and more in {rows_named(rest)}")
        return "\n".join(lines)


def rows_named(rows: Iterable[int], most: int | None = None) -> str:
    """As in `rows 3, 7-9`, with at most so many runs."""
    runs: list[list[int]] = []
    for row in sorted(set(rows)):
        if runs and runs[-1][1] == row - 1:
            runs[-1][1] = row
        else:
            runs.append([row, row])
    names = [f"{first}-{last}" if last > first else str(first) for first, last in runs[:most]]
    more = ", ..." if len(names) < len(runs) else ""
    return f"row{'' if runs[0][0] == runs[-1][1] else 's'} {', '.join(names)}{more}" if runs else ""
