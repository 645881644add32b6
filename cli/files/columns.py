"""What a caller asks of a sheet: the columns it wants."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "number", "count", "duration", "moment", "deadline", "clock"]


@dataclass(frozen=True)
class Column:
    """A field to read. Its `name` is the best header for it, then any of `aliases`, then any of `fallbacks`.

    Durations, and clocks (times of day), come out in seconds.
    A date with no time is the start of that day as a moment and its end as a deadline.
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
    last_resorts: Sequence[str] = ()
    """Headers that come after all the others. Each beats those behind it, so two of them raise no doubt."""
    unless: Collection[str] = ()
    """Parts of a header that rule out a hint."""


@dataclass(frozen=True)
class Dialect:
    """An export in which a header means something other than it usually does."""

    name: str
    signature: Sequence[str]
    """Headers that it always has. Here and in `columns`, `A|B` is the first of these that is there."""
    columns: Mapping[str, str]
    """As `--column` would give them."""
    unit: str | None = None
    """Of its bare durations."""
