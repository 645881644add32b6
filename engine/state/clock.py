"""A shop's own time."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

from ...schemas import Event, Shop
from .facts import BEFORE_ALL, Stamp
from .limits import DAY, Limits, Rejected


@dataclass(frozen=True, slots=True)
class Clock:
    """It never runs backwards, except when it is changed for another kind or first set by an event."""

    time: float = BEFORE_ALL
    follows_events: bool = False
    provisional: bool = False
    """It follows events, but none has had a time yet."""

    @property
    def now(self) -> int:
        return math.floor(self.time)

    def at_wall(self, wall: float) -> "Clock":
        return self if self.follows_events or wall <= self.time else Clock(wall)

    def read(self, shop: Shop, event: Event, wall: float, limits: Limits) -> tuple["Clock", Stamp]:
        """The clock after an event, and the event's stamp. An event with no time happens now."""
        moment, follows = event.time, shop.clock == "event"
        at = None if moment is None else shop.timestamp(moment) + moment.microsecond / 1e6
        is_set = self.time != BEFORE_ALL and self.follows_events == follows and not self.provisional
        if not follows:
            clock = Clock(max(wall, self.time) if is_set else wall)
        elif at is None:
            clock = self if is_set or self.provisional else Clock(wall, True, provisional=True)
        else:
            clock = Clock(max(at, self.time) if is_set else at, True)
        present = self.time if follows and is_set else clock.time
        if at is not None and at - present > limits.max_days_ahead * DAY:
            raise Rejected(
                f"its time, {_text(at)}, is more than {limits.max_days_ahead:g} days ahead of the shop's clock, "
                f"{_text(present)}; correct the sender's clock"
            )
        if at is None:
            return clock, Stamp(BEFORE_ALL / 2 if clock.provisional else clock.time, clock.now)
        return clock, Stamp(at, min(math.floor(at), clock.now))


def _text(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
