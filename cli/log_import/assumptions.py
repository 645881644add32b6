"""All that the import assumed or left out, kept so that it can be shown."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..files.table import rows_named
from ..terminal import counted


@dataclass
class Assumptions:
    """The lines that the command prints under each of its headings."""

    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    rejected: int = 0
    """Rows with a cell that could not be read."""

    def leave_out(self, rows: Iterable[int], why: str) -> None:
        if rows := set(rows):
            self.left_out.append(f"{counted(len(rows), 'row')} {why}: {rows_named(rows, 12)}")


def some(names: Iterable[str], most: int = 6) -> str:
    names = list(names)
    return ", ".join(map(repr, names[:most])) + (f" and {len(names) - most} more" if len(names) > most else "")
