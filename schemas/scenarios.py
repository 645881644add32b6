"""The answer to `scenario.requested`."""

from datetime import datetime

from .base import Output
from .schedule import Schedule, Score


class OrderShift(Output):
    """An order's completion without and with a scenario's events. It is null where the order is not in that plan."""

    order: str
    before: datetime | None
    after: datetime | None
    due: datetime | None = None
    late_seconds_before: int = 0
    late_seconds_after: int = 0


class ScenarioResult(Output):
    """The plan without and with a scenario's events, after the same search. `schedule` is the one with them."""

    shop: str
    revision: int
    """Of the live schedule that both sides began from."""
    before: Score
    after: Score
    orders: list[OrderShift]
    moved: int
    schedule: Schedule
    ignored: list[int] = []
    """The positions, from 1, of the events that changed nothing."""
