"""How long each listed operation takes as planned, and how long it would on its step's fastest machine."""

import numpy as np

from ....schemas.routes import options_of
from ...core.arrays import INF_TIME, Array, Plan
from ...core.operations import work_seconds
from ...encode.builder import EncodedShop
from ..listing import Listing


def planned_work(model: EncodedShop, plan: Plan, listing: Listing) -> Array:
    """By row; 0 for those that the plan does not hold."""
    rows, works = np.flatnonzero(listing.sources >= 0), np.zeros(len(listing.ops), np.int64)
    works[rows] = _work(model, listing, rows, plan.choice[listing.sources[rows]])
    return works


def least_work(model: EncodedShop, listing: Listing, rows: Array) -> Array:
    """For these rows, with no longer member in their oven; `INF_TIME` for those that the plan does not hold."""
    least, places = np.full(len(rows), INF_TIME), np.flatnonzero(listing.sources[rows] >= 0)
    if not len(places):
        return least
    ops = listing.sources[rows[places]]
    firsts = model.shop.ops["first"][ops]
    counts = model.shop.ops["end"][ops] - firsts
    offsets = counts.cumsum() - counts
    options = np.arange(counts.sum()) + (firsts - offsets).repeat(counts)
    least[places] = np.minimum.reduceat(_work(model, listing, rows[places].repeat(counts), options), offsets)
    for place in places[listing.ops["pinned"][rows[places]]].tolist():  # a pin leaves the plan one option
        order, step, quantity = (int(listing.ops[name][rows[place]]) for name in ("order", "step", "quantity"))
        ways = options_of(model.splits.orders[order].route.route[step - 1])
        least[place] = min(least[place], *(work_seconds(way.seconds, way.unit_seconds, quantity) for way in ways))
    return least


def _work(model: EncodedShop, listing: Listing, rows: Array, options: Array) -> Array:
    quantity = listing.ops["quantity"][rows]
    seconds, unit_seconds = model.shop.options["seconds"][options], model.shop.options["unit_seconds"][options]
    work = seconds + unit_seconds * quantity
    return np.maximum(work > 0, np.ceil(work - 1e-9)).astype(np.int64)
