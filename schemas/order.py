"""Orders, and a problem: a shop with its orders at one moment."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from .base import Amount, Attributes, Count, Deadline, Id, Input, Moment
from .routes import Route, position_of
from .shop import Shop, index_of

MAX_LINKS = 1000


class Link(Input):
    """`step` of the order that has this link starts when all of `order` is complete."""

    order: Id
    step: Count = 1
    step_id: Id | None = None


def _as_link(value: Any) -> Any:
    return value if isinstance(value, dict | Link) else {"order": value}


Links = Annotated[
    tuple[Annotated[Link, BeforeValidator(_as_link, json_schema_input_type=Link | str)], ...],
    Field(max_length=MAX_LINKS),
]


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
    attributes: Attributes = Field(default_factory=dict)
    after: Links = ()

    def __hash__(self) -> int:
        return hash(self.id)  # the tables among its fields have no hash


def route_of(shop: Shop, order: Order) -> Route | None:
    """The order's own route, or else its family's."""
    family = index_of(shop).families.get(order.family)
    return order.route or (family.route if family else None)


def order_fault(shop: Shop, order: Order) -> str | None:
    """What the order refers to that the shop does not have, if anything."""
    index = index_of(shop)
    if fault := index.unknown_family([order.family]):
        return f"it names {fault}"
    if order.route and (fault := index.route_fault(order.route)):
        return fault
    if not (route := route_of(shop, order)):
        return f"it has no route; give one to the order or to family {order.family!r}"
    for link in order.after:
        if linked_step(route, link) is None:
            step = link.step if link.step_id is None else f"with the id {link.step_id!r}"
            return f"it waits for order {link.order!r} at a step {step} that its route does not have"
    return None


def attributes_of(shop: Shop, order: Order, step: int) -> dict[str, str]:
    """A step's attributes override its order's, and those its family's."""
    family, route = index_of(shop).families.get(order.family), route_of(shop, order) or ()
    own = route[step - 1].attributes if step <= len(route) else {}
    return (family.attributes if family else {}) | order.attributes | own


def linked_step(route: Route, link: Link) -> int | None:
    """The position of the step that waits, if the route has it."""
    if link.step_id is not None:
        return position_of(route, link.step_id)
    return link.step if link.step <= len(route) else None


def circle_fault(orders: Iterable[str], links_of: Callable[[str], Iterable[Link]]) -> str | None:
    """Names a circle of links that can be reached from these orders, if there is one."""
    cleared: set[str] = set()
    for first in orders:
        path = {} if first in cleared else {first: iter(links_of(first))}
        while path:
            link = next(path[last := next(reversed(path))], None)
            if link is None:
                cleared.add(last)
                del path[last]
            elif link.order in path:
                names = [repr(name) for name in [*path, link.order][list(path).index(link.order) :]]
                shown = names if len(names) <= 12 else [*names[:9], f"{len(names) - 11} more", *names[-2:]]
                return f"the links form a circle: {' after '.join(shown)}; take one of them away"
            elif link.order not in cleared:
                path[link.order] = iter(links_of(link.order))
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
        links = {order.id: order.after for order in self.orders if order.after}
        if fault := circle_fault(links, lambda name: links.get(name, ())):
            raise ValueError(fault)
        return self
