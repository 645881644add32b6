"""Splits of each order's free units into lots, from the papers' chromosomes. Begun, frozen and pinned lots stay."""

import numpy as np

from ....core.arrays import Array, ShopArrays
from ....core.lot_rules import even_size, is_well_cut
from ....jit.kernel import kernel


class LotSplitter:
    """Knows how many free lots each order may have, and turns counts or ratios into their sizes."""

    def __init__(self, shop: ShopArrays, sizes: Array) -> None:
        """`sizes` are those of a valid plan. An order keeps them wherever a new split would break a rule."""
        self.shop, self.sizes = shop, sizes.copy()
        orders, owners, free = len(shop.orders), shop.lots["order"], shop.lots["fixed"] == 0
        self.free = free
        self.slots = np.bincount(owners[free], minlength=orders)
        self.counts = np.bincount(owners[free & (sizes > 0)], minlength=orders)
        units = np.bincount(owners[free], sizes[free], orders).astype(np.int64)
        self.most = np.maximum(self.counts, np.minimum(self.slots, units // shop.orders["least"].clip(1)))
        """By order, the most free lots that it may have."""
        self.places = (free.cumsum() - 1 - (self.slots.cumsum() - self.slots)[owners]) * free
        """By lot, how many free lots of its order come before it."""

    def in_use(self, counts: Array | int) -> Array:
        """By lot, whether it is one of the first free lots of its order, of which there are `counts`."""
        return self.free & (self.places < np.minimum(counts, self.most)[self.shop.lots["order"]])

    def evenly(self, counts: Array | int) -> Array:
        """Sizes for so many equal lots."""
        return self.by_ratios(self.in_use(counts).astype(float), equal=True)

    def by_ratios(self, ratios: Array, *, equal: bool = False) -> Array:
        """Sizes in proportion to `ratios`, above the least that a lot must hold. A ratio of 0 leaves a lot empty."""
        sizes = self.sizes.copy()
        _split(self.shop, self.sizes, ratios, equal or self.shop.rules.equal_lots, sizes)
        return sizes


@kernel
def _split(shop: ShopArrays, valid: Array, ratios: Array, equal: bool, sizes: Array) -> None:
    for index in range(len(shop.orders)):
        order, units, free_units, count, total = shop.orders[index], 0, 0, 0, 0.0
        for lot in range(order.first, order.end):
            units += valid[lot]
            if not shop.lots[lot].fixed:
                free_units, count, total = free_units + valid[lot], count + (ratios[lot] > 0), total + ratios[lot]
        spare, passed, given, place = free_units - count * order.least, 0.0, 0, 0
        for lot in range(order.first, order.end):
            if shop.lots[lot].fixed:
                continue
            sizes[lot] = 0
            if ratios[lot] > 0:
                # Rounding the running total keeps the sum exact.
                passed += ratios[lot]
                share = int(spare * (passed / total) + 0.5) - given
                sizes[lot] = even_size(free_units, count, place, True) if equal else order.least + share
                given, place = given + share, place + 1
        if not is_well_cut(shop, sizes, index, units):
            for lot in range(order.first, order.end):
                sizes[lot] = valid[lot]
