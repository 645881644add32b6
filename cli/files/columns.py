"""What a caller asks of a sheet: the columns it wants, and the user's answers to what a sheet may leave open."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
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


@dataclass(frozen=True)
class SheetOptions:
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """A field's name to its header or column letter. `A+B` joins two columns, and nothing leaves the field unread."""
    dates: str | None = None
    """`dmy`, `mdy` or `ymd`."""
    decimal: str | None = None
    """`point` or `comma`."""
    duration_unit: str | None = None
    encoding: str | None = None
    midnight: str | None = None
    """`start` or `end`: which end of its day a deadline of 00:00 means."""
    priority: str | None = None
    """`low-first` or `high-first`."""
    skip_bad_rows: bool = False
