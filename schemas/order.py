"""Orders, and a problem: a shop with its orders at one moment."""

from typing import Self

from pydantic import Field, model_validator

from .base import Amount, Count, Deadline, Id, Input, Moment
from .shop import Route, Shop, index_of


class Order(Input):
    """A quantity of one family. A due date with no time of day means the end of that day."""

    id: Id
    family: Id
    quantity: Count = 1
    unit_size: Amount = 1
    route: Route | None = None
    release: Moment | None = None
    due: Deadline | None = None
    weight: Amount = 1
    earliness_cost: Amount = 0
    tardiness_cost: Amount = 0
    waiting_cost: Amount = 0


def route_of(shop: Shop, order: Order) -> Route | None:
    """The order's own route, or else its family's."""
    family = index_of(shop).families.get(order.family)
    return order.route or (family.route if family else None)


def order_fault(shop: Shop, order: Order) -> str | None:
    """What the order refers to that the shop does not have, if anything."""
    index = index_of(shop)
    if fault := index.unknown_family([order.family]):
        return f"it names {fault}"
    if order.route:
        return index.route_fault(order.route)
    if not index.families[order.family].route:
        return f"it has no route; give one to the order or to family {order.family!r}"
    return None


class Problem(Input):
    """A shop and its orders at one moment, with nothing started."""

    now: Moment
    shop: Shop
    orders: tuple[Order, ...] = Field(default=())

    @model_validator(mode="after")
    def _orders_fit_the_shop(self) -> Self:
        seen: set[str] = set()
        for order in self.orders:
            if order.id in seen:
                raise ValueError(f"order {order.id!r} is listed twice; give each order its own id")
            seen.add(order.id)
            if fault := order_fault(self.shop, order):
                raise ValueError(f"order {order.id!r}: {fault}")
        return self
