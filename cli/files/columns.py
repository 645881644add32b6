"""What a caller asks of a sheet: the columns it wants."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "number", "count", "duration", "moment", "deadline"]


@dataclass(frozen=True)
class Column:
    """A field to read. Its `name` is the best header for it, then any of `aliases`, then any of `fallbacks`.

    Durations come out in seconds. A date with no time is the start of that day as a moment and its end as a deadline.
    """

    name: str
    kind: Kind = "text"
    aliases: Collection[str] = ()
    required: bool = False
    """The column must be there and, unless it may have `gaps`, filled in every row."""
    fallbacks: Collection[str] = ()
    gaps: bool = False
    hints: Collection[str] = ()
    """Parts of a header that suggest this field. Rather than go without it, the reader asks about such a column."""
    known: Collection[str] = ()
    """The values expected, which decide between two columns that both have a fitting header."""
    unit: str | None = None
    """Of a bare duration, where neither the sheet nor the user names one."""
    needs_clock: bool = False
    """Where a moment's time of day has a column of its own, a row that leaves it empty has no value."""
    any_name: bool = False
    """Of two columns that tell the same rows apart, as a number and a description do, either will do."""
