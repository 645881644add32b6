"""A shop's own time."""

import math
from dataclasses import dataclass
from datetime import datetime

from ...schemas import Event, Shop
from ...schemas.base import moment_of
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
        at, follows = _seconds(shop, event.time), shop.clock == "event"
        arrived = _seconds(shop, event.arrived) if follows else None
        is_set = self.time != BEFORE_ALL and self.follows_events == follows and not self.provisional
        if not follows:
            clock = Clock(max(wall, self.time) if is_set else wall)
        elif (reading := at if arrived is None else arrived) is None:
            clock = self if is_set or self.provisional else Clock(wall, True, provisional=True)
        else:
            clock = Clock(max(reading, self.time) if is_set else reading, True)
        present = self.time if follows and is_set else clock.time
        latest = max(filter(None, (at, arrived)), default=present)
        if latest - present > limits.max_days_ahead * DAY:
            raise Rejected(
                f"its time, {_text(latest)}, is more than {limits.max_days_ahead:g} days ahead of the shop's clock, "
                f"{_text(present)}; correct the sender's clock"
            )
        if at is None:
            return clock, Stamp(BEFORE_ALL / 2 if clock.provisional else clock.time, clock.now)
        return clock, Stamp(at, min(math.floor(at), clock.now))


def _seconds(shop: Shop, moment: datetime | None) -> float | None:
    return None if moment is None else shop.timestamp(moment) + moment.microsecond / 1e6


def _text(seconds: float) -> str:
    return moment_of(seconds).strftime("%Y-%m-%dT%H:%M:%SZ")
