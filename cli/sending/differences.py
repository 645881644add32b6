"""How a sheet's order differs from the shop's."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from ...schemas import Order, Shop
from ...schemas.order import route_of
from ...schemas.order_listing import OrderStatus
from ...schemas.routes import Route, position_of
from ..files.orders.columns import ATTRIBUTE
from ..files.orders.progress import Progress
from ..files.orders.rows import SheetOrder


def merged(shop: Shop, listed: SheetOrder, live: Order) -> SheetOrder:
    """With the shop's order, changed in just the fields that the sheet has columns for."""
    values = {name: getattr(listed.order, name) for name in listed.fields & Order.model_fields.keys()}
    if listed.order.route or values.get("family", live.family) != live.family:
        values["route"] = listed.order.route
    kept = {name: value for name, value in live.attributes.items() if ATTRIBUTE + name not in listed.fields}
    order = live.model_copy(update=values | {"attributes": kept | listed.order.attributes})
    progress, before, after = listed.progress, route_of(shop, listed.order), route_of(shop, order)
    return listed._replace(
        order=order, progress=_along(progress, before, after) if progress and before != after else progress
    )


def _along(progress: Progress, before: Route | None, after: Route | None) -> Progress | None:
    """The same place in a route that a planner has edited. A step added just ahead of it is not passed over."""
    is_waiting = not (progress.running or progress.done)
    known = (before or ())[progress.step - 1 - is_waiting :][:1]
    place = position_of(after, known[0].id) if known and known[0].id else None
    return progress._replace(step=place + is_waiting) if place else None


def changed_fields(shop: Shop, old: Order, new: Order) -> list[str]:
    def plain(value: Any) -> Any:
        return shop.timestamp(value) if isinstance(value, datetime) else value

    return [name for name in Order.model_fields if plain(getattr(old, name)) != plain(getattr(new, name))]


def keeping_begun_quantity(listed: SheetOrder, status: OrderStatus) -> SheetOrder:
    """What is left to make falls as lots are completed, and the shop has already taken those off."""
    live = status.order
    if live and status.begun and (listed.is_remainder or listed.delivered) and listed.order.quantity < live.quantity:
        return listed._replace(order=listed.order.model_copy(update={"quantity": live.quantity}))
    return listed


def with_unlisted_steps(shop: Shop, listed: SheetOrder, live: Order) -> tuple[SheetOrder, bool]:
    """Puts back the steps that an export leaves out, and says whether those were the last of the route.

    The first ones drop out of an export once they are finished. The last ones are missing if it was cut short there.
    """
    route, before = listed.order.route, route_of(shop, live)
    if not route or not before or listed.order.family != live.family or not all(step.id for step in route):
        return listed, False
    first, last = (position_of(before, step.id or "") for step in (route[0], route[-1]))
    ahead = before[: first - 1] if first else ()
    behind = before[last:] if last and listed.ends_sheet else ()
    if not all(step.id and not position_of(route, step.id) for step in (*ahead, *behind)):
        return listed, False
    progress = listed.progress or Progress(1)
    return listed._replace(
        order=listed.order.model_copy(update={"route": (*ahead, *route, *behind)}),
        progress=progress._replace(step=progress.step + len(ahead)) if ahead else listed.progress,
    ), bool(behind)


def shown_change(shop: Shop, old: Order, new: Order, field: str) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, datetime):
            return f"{datetime.fromtimestamp(shop.timestamp(value), ZoneInfo(shop.timezone)):%Y-%m-%d %H:%M}"
        return "none" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    if field in ("route", "after", "attributes"):
        return old.id
    return f"{old.id} from {shown(getattr(old, field))} to {shown(getattr(new, field))}"
