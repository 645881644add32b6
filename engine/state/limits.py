"""How much a shop may hold, and the ways in which an event or a snapshot is refused."""

from dataclasses import dataclass

DAY = 86400
MAX_LOTS_BEGUN = 2000
MAX_PINS = 2000
MAX_HOLDS = 1000
MAX_WINDOWS = 1000


@dataclass(frozen=True, slots=True)
class Limits:
    """Bounds on one shop's memory."""

    seen_ids: int = 10_000
    """At least this many of the latest event ids are remembered."""
    closed_days: float = 90
    """How long a finished or cancelled order is remembered."""
    max_closed: int = 200_000
    """Beyond this many closed orders the oldest are forgotten early."""
    max_orders: int = 50_000
    max_operations: int = 200_000
    """Over the open orders: the steps of each, times the most lots that it may be cut into."""
    max_days_ahead: float = 366
    """How far an event's time may lie ahead of the shop's clock."""


class Rejected(Exception):
    """The event cannot be used, and has changed nothing."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class NotYetKnown(Exception):
    """The event names a `shop` or an `order`, or needs a report on one, that may still arrive. It changed nothing."""

    def __init__(self, kind: str, id: str, reason: str | None = None) -> None:
        super().__init__(kind, id, reason)
        self.kind, self.id, self.reason = kind, id, reason or f"{kind} {id!r} is not known"

    def __str__(self) -> str:
        return self.reason


class NewerFormat(Exception):
    """The snapshot was written by a later release."""
