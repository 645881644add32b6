"""How long each listed operation takes as planned, and how long it would on its step's fastest machine."""

import math

import numpy as np

from ....schemas.routes import options_of
from ...core.arrays import INF_TIME, Array, Plan
from ...encode.builder import EncodedShop
from ..listing import Listing


def planned_work(model: EncodedShop, plan: Plan, listing: Listing) -> Array:
    """By row; 0 for those that the plan does not hold."""
    rows, works = np.flatnonzero(listing.sources >= 0), np.zeros(len(listing.ops), np.int64)
    works[rows] = _work(model, listing, rows, plan.choice[listing.sources[rows]])
    return works


def least_work(model: EncodedShop, listing: Listing) -> Array:
    """By row, with no longer member in its oven; `INF_TIME` for those that the plan does not hold."""
    least, rows = np.full(len(listing.ops), INF_TIME), np.flatnonzero(listing.sources >= 0)
    if not len(rows):
        return least
    firsts = model.shop.ops["first"][listing.sources[rows]]
    counts = model.shop.ops["end"][listing.sources[rows]] - firsts
    offsets = counts.cumsum() - counts
    options = np.arange(counts.sum()) + (firsts - offsets).repeat(counts)
    least[rows] = np.minimum.reduceat(_work(model, listing, rows.repeat(counts), options), offsets)
    pinned = rows[listing.ops["pinned"][rows]]  # a pin leaves the plan only its machine's options
    for row, (order, step, quantity) in zip(
        pinned, listing.ops[["order", "step", "quantity"]][pinned].tolist(), strict=True
    ):
        ways = options_of(model.splits.rows[order].route.route[step - 1])
        least[row] = min(least[row], *(math.ceil(way.seconds + way.unit_seconds * quantity) for way in ways))
    return least


def _work(model: EncodedShop, listing: Listing, rows: Array, options: Array) -> Array:
    quantity = listing.ops["quantity"][rows]
    seconds, unit_seconds = model.shop.options["seconds"][options], model.shop.options["unit_seconds"][options]
    work = seconds + unit_seconds * quantity
    return np.maximum(work > 0, np.ceil(work - 1e-9)).astype(np.int64)
