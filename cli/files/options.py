"""The user's answers to what a sheet may leave open."""

from collections.abc import Mapping
from dataclasses import dataclass, field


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
    statuses: Mapping[str, str] = field(default_factory=dict)
    """A status word to its meaning."""
    skip_bad_rows: bool = False
