"""The answer to `orders.requested`."""

from datetime import datetime
from typing import Literal

from .base import Output
from .order import Order
from .shop import Shop


class LotStatus(Output):
    """A lot that is begun and not complete, at its first unfinished step."""

    lot: int
    quantity: int
    step: int
    machine: str | None = None
    """Where it is running. Null while it waits or is paused."""
    done: int = 0
    paused: bool = False
    reached: int = 0
    """The highest step that was ever reported finished. During rework it is not below `step`."""


class OrderStatus(Output):
    """Of an order that is just `closed`, only the name is remembered."""

    id: str
    state: Literal["open", "cancelled", "finished", "closed"]
    from_sheet: bool = False
    order: Order | None = None
    """Given only where the order was asked for by its id."""
    lots: list[LotStatus] = []
    begun: bool = False
    hold: str | None = None
    """The reason, which may be empty, of a hold that has no end."""


class OrderListing(Output):
    """The orders that were asked for; if none was named, every open one and the shop's definition."""

    shop: str
    request: str
    time: datetime
    definition: Shop | None = None
    orders: list[OrderStatus] = []
