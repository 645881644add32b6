"""The rules for cutting an order into lots."""

from ..jit.kernel import inline, subkernel
from .arrays import INF_TIME, Array, ShopArrays


@inline
def sizes_are_equal(smallest: int, largest: int, units: int, count: int, all_lots: int) -> bool:
    """Whether `count` lots are the same but for one, which takes a remainder.

    The remainder may be one left from a cut into `all_lots`, of which some have since begun.
    """
    return units == smallest * (count - 1) + largest and largest - smallest < all_lots


@subkernel
def is_well_cut(shop: ShopArrays, sizes: Array, index: int, units: int) -> bool:
    """Whether the lots of an order add up to `units`, and those that are not fixed keep the shop's rules."""
    order, smallest, largest, count, free_units = shop.orders[index], INF_TIME, 0, 0, 0
    all_lots = order.completed_lots
    for lot in range(order.first, order.end):
        size = sizes[lot]
        units -= size
        all_lots += size != 0
        if size != 0 and not shop.lots[lot].fixed:
            smallest, largest, count, free_units = min(smallest, size), max(largest, size), count + 1, free_units + size
    if units != 0 or count == 0:
        return units == 0
    if shop.rules.equal_lots and not sizes_are_equal(smallest, largest, free_units, count, all_lots):
        return False
    return order.least <= smallest and largest <= order.most


@inline
def even_size(units: int, count: int, place: int, equal_lots: bool) -> int:
    """The size of the lot at `place` when `units` are cut evenly into `count`."""
    if equal_lots:
        return units // count + (units % count if place == count - 1 else 0)
    return units // count + (1 if place < units % count else 0)
