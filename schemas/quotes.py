"""The answer to `quote.requested`."""

from datetime import datetime

from .base import Output


class Slip(Output):
    """An order that would become late, or later than it is."""

    order: str
    completion: datetime
    late_seconds: int
    added_seconds: int
    """How much of `late_seconds` is new."""


class Rush(Output):
    """What it would take to finish sooner than the promise."""

    completion: datetime
    meets_wanted: bool
    """If not, `completion` is the soonest that was found at any price."""
    slips: list[Slip] = []
    needs_priority: bool = False
    """The due date alone would not bring this about; it takes a pin, or a greater weight or cost of lateness."""


class Quote(Output):
    """When an order that is not placed could be complete."""

    shop: str
    order: str
    revision: int
    """Of the schedule that it is measured against; 0 if there is none."""
    time: datetime
    """The moment at which the order is taken to be placed."""
    promise: datetime | None
    """The earliest completion found that makes no other order late, or later than it is. Null if it cannot be made."""
    wanted: datetime | None = None
    """The order's `due`."""
    rush: Rush | None = None
    """Given where `wanted` is sooner than `promise`."""
    message: str
    """All of this in a sentence."""
