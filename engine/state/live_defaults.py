"""The settings that a live shop is planned with, where its description leaves them open."""

from ...schemas import Shop
from ...schemas.shop import index_of

_CAUTION = {"tardiness": 0.5, "cost": 0.5, "late_orders": 0.25, "makespan": 0.0}
CAUTIOUS_FROM = 20
"""Caution makes room for orders yet to come, and may accept some lateness for it. So it waits for so many orders."""


def with_live_defaults(shop: Shop, orders_placed: int = CAUTIOUS_FROM) -> Shop:
    """The shop itself if it gives them all. docs/simulation.md has the study that they come from."""
    index = index_of(shop)
    line = index.line or ()
    chosen = {
        "caution": _CAUTION[shop.objective] if orders_placed >= CAUTIOUS_FROM else 0.0,
        "hold_loads": shop.keep_batches and len(line) > 1 and index.machines[line[0]].capacity is not None,
    }
    update = {name: value for name, value in chosen.items() if value and not shop.gives(name)}
    return shop.model_copy(update=update) if update else shop
