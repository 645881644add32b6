"""One report of a production log."""

from typing import NamedTuple


class LogEntry(NamedTuple):
    """Times are seconds since 1970."""

    start: int
    end: int
    order: str
    activity: str
    machine: str
    setup: bool
    row: int
    timed: bool = True
    """False where the log gives only its day, so that `start` and `end` are guesses."""
