"""The settings that a live shop is planned with, where its description leaves them open."""

from ...schemas import Shop
from ...schemas.shop import index_of

_CAUTION = {"tardiness": 0.5, "cost": 0.5, "late_orders": 0.25, "makespan": 0.0}
_CAUTIOUS_FROM = 20
"""Caution makes room for orders yet to come, and may accept some lateness for it. So it waits for so many orders."""
_LARGE_BOOK = 128
"""Open orders. Expected tardiness grows with their number times the plan's length, and would drown what is planned."""


class LiveDefaults:
    """Owns the copies of one shop that it is planned as. docs/simulation.md has the study that they come from."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._by_caution: dict[float, Shop] = {}

    def shop_with(self, *, orders_placed: int, open_orders: int) -> Shop:
        """The shop itself if it gives them all."""
        caution = _CAUTION[self._shop.objective] if orders_placed >= _CAUTIOUS_FROM else 0.0
        if self._shop.objective == "tardiness":
            caution /= 2 ** (open_orders // _LARGE_BOOK).bit_length()
        if caution not in self._by_caution:
            chosen = {"caution": caution, "hold_loads": _is_oven_line(self._shop)}
            update = {name: value for name, value in chosen.items() if value and not self._shop.gives(name)}
            self._by_caution[caution] = self._shop.model_copy(update=update) if update else self._shop
        return self._by_caution[caution]


def _is_oven_line(shop: Shop) -> bool:
    index = index_of(shop)
    line = index.line or ()
    return shop.keep_batches and len(line) > 1 and index.machines[line[0]].capacity is not None
