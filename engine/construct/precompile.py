"""Calling the kernels of repair, which a first plan does not reach, so that none is left to compile within a budget."""

import numpy as np

from ..core.arrays import Plan, ShopArrays, new_times
from .insertion import insert_lot
from .precedence import precedence_of
from .resequence import resequence


def compile_kernels(shop: ShopArrays, plan: Plan) -> None:
    """`plan` is any whole plan of the shop."""
    if not shop.rules.keep_batches:
        resequence(shop, precedence_of(shop, plan.sizes), plan, np.zeros(len(shop.ops)), plan.joins, 0.0)
    insert_lot(shop, plan, plan.sequence, new_times(shop).ops, 0, 0, 0.0)
