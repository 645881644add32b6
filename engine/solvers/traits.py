"""The structure of a shop and its orders, by which solvers say whether they fit."""

from collections.abc import Iterable
from typing import NamedTuple

from ...schemas import Order, Shop
from ...schemas.shop import Objective
from ..layout import layout_of

# Orders times steps. Beyond this `general` alone does not find a good plan within a usual budget.
_MOST_FOR_GENERAL_ALONE = 400


class Traits(NamedTuple):
    objective: Objective
    machines: int
    ovens: int
    """How many of the machines are ovens."""
    steps: int
    """Of the longest route; 0 where no route is known yet."""
    flow_line: bool
    """Every route names the same machines in the same order, with no choice and no repeat visit."""
    choices: bool
    """Some step can run on more than one machine."""
    setups: bool
    sequence_setups: bool
    """Some set-up depends on the previous family."""
    step_setups: bool
    """Some step gives its own set-up."""
    splits: bool
    """`max_lots` is above 1."""
    equal_lots: bool
    hard_due: bool
    setup_every_batch: bool
    batch_availability: bool
    keep_batches: bool
    cautious: bool
    """`caution` weighs the risk of being late, which only `general` can do, and the shop is small enough for it."""


def traits_of(shop: Shop, orders: Iterable[Order] = ()) -> Traits:
    layout, orders = layout_of(shop), list(orders)
    routes = layout.family_traits | {layout.route(order.route, order.family).traits for order in orders if order.route}
    paths = {route.path for route in routes}
    choices, step_setups = any(route.choices for route in routes), any(route.step_setups for route in routes)
    sequence_setups = layout.sequence_setups or any(route.sequence_setups for route in routes)
    steps = max(map(len, paths), default=0)
    is_small = len(orders) * steps <= _MOST_FOR_GENERAL_ALONE
    return Traits(
        objective=shop.objective,
        machines=len(shop.machines),
        ovens=sum(machine.capacity is not None for machine in shop.machines),
        steps=steps,
        flow_line=not choices and len(paths) <= 1 and all(len(set(path)) == len(path) for path in paths),
        choices=choices,
        setups=layout.has_setups or step_setups,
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
