"""Joining the rows of all orders into the tables of orders, lots, operations and options."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..core.arrays import INF_TIME, LOT, OP, OPTION, ORDER, Array
from .lots import LotSplits
from .shop_tables import OrderRows, from_step, lot_row


class WorkTables(NamedTuple):
    orders: Array
    lots: Array
    ops: Array
    options: Array
    sizes: Array


def tabulate(splits: LotSplits, now: int) -> WorkTables:
    """A plain order's rows are taken as they were cached. Orders that take one route share its options."""
    columns = list(zip(*splits.rows, strict=True)) or [()] * len(OrderRows._fields)
    _, _, routes, _, _, order_rows, *by_order, _, _ = columns
    lot_rows, op_rows, profiles = map(list, by_order)
    for order in splits.special:
        lots = [splits.lots[index] for index in range(order.first, order.end)]
        index, route = lots[0].order, order.route
        lot_rows[index] = b"".join(
            [
                lot_row(route, lot.step, lot.size, now + lot.ready, lot.previous_end, lot.waited, lot.fixed)
                for lot in lots
            ]
        )
        op_rows[index], profiles[index] = map(
            b"".join, zip(*[from_step(splits.rows[index], lot.step) for lot in lots], strict=True)
        )

    orders, lots, ops = (
        np.frombuffer(bytearray().join(rows), kind)
        for rows, kind in ((order_rows, ORDER), (lot_rows, LOT), (op_rows, OP))
    )
    orders["due"] -= (orders["due"] != INF_TIME) * now
    orders["first"], orders["end"] = splits.first_lots[:-1], splits.first_lots[1:]
    sizes, counts = lots["first"].copy(), lots["end"].copy()
    lots["order"], lots["ready"], lots["end"] = splits.order_of_lot, np.maximum(lots["ready"] - now, 0), counts.cumsum()
    lots["first"] = lots["end"] - counts

    distinct = dict.fromkeys(routes)
    option_rows = [route.option_bytes for route in distinct]
    first_bytes = dict(zip(distinct, accumulate(map(len, option_rows), initial=0), strict=False))
    first_options = np.fromiter(map(first_bytes.__getitem__, routes), np.int64, len(routes)) // OPTION.itemsize
    ops["lot"], offsets = np.repeat(np.arange(len(lots)), counts), np.repeat(first_options[splits.order_of_lot], counts)
    ops["first"] += offsets
    ops["end"] += offsets
    if profile_bytes := b"".join(profiles):
        ops["profile"] = np.frombuffer(profile_bytes, np.int64)
    return WorkTables(orders, lots, ops, np.frombuffer(bytearray().join(option_rows), OPTION), sizes)
