"""Reading the traits of a shop and its orders."""

from collections.abc import Iterable

from ...schemas import Order, Shop
from ..core.traits import Traits
from .shop_tables import tables_of

# Orders times steps. Beyond this `general` alone does not find a good plan within a usual budget.
_MOST_FOR_GENERAL_ALONE = 400


def traits_of(shop: Shop, orders: Iterable[Order] = ()) -> Traits:
    tables, orders = tables_of(shop), list(orders)
    routes = tables.family_traits | {tables.route(order.route, order.family).traits for order in orders if order.route}
    paths = {route.path for route in routes}
    choices, step_setups = any(route.choices for route in routes), any(route.step_setups for route in routes)
    sequence_setups = tables.sequence_setups or any(route.sequence_setups for route in routes)
    steps = max(map(len, paths), default=0)
    is_small = len(orders) * steps <= _MOST_FOR_GENERAL_ALONE
    return Traits(
        objective=shop.objective,
        machines=len(shop.machines),
        ovens=sum(machine.capacity is not None for machine in shop.machines),
        steps=steps,
        flow_line=not choices and len(paths) <= 1 and all(len(set(path)) == len(path) for path in paths),
        choices=choices,
        setups=tables.has_setups or step_setups,
        sequence_setups=sequence_setups,
        step_setups=step_setups,
        splits=shop.max_lots > 1,
        equal_lots=shop.equal_lots,
        hard_due=shop.hard_due,
        setup_every_batch=shop.setup_every_batch,
        batch_availability=shop.availability == "batch",
        keep_batches=shop.keep_batches,
        cautious=is_small and shop.caution > 0 and shop.objective in ("late_orders", "tardiness"),
    )
