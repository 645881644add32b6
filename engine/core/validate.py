"""Refusing a solver's plan that kernels could not safely read."""

import numpy as np

from ..jit.kernel import kernel
from .arrays import Array, Plan, ShopArrays
from .lot_rules import is_well_cut
from .timetable import can_run


class MalformedPlan(ValueError):
    """A solver proposed something that is no plan for this shop."""


_FAULTS = (
    "",
    "its sequence repeats an operation, lists one of an empty lot, or lists one before its lot's earlier ones",
    "its sequence leaves an operation out",
    "it gives an operation an option that is not its own, or that its lot is too large for",
    "it changes the size of a lot that is fixed",
    "its lots do not add up to their order, or break min_lot or equal_lots",
)


def validated(shop: ShopArrays, plan: Plan, units: Array) -> Plan:
    """A copy of a solver's plan, in the types that kernels take. `units` is what each order's lots must add up to."""
    plan = Plan(*(np.array(part, np.int64) for part in plan))
    if (plan.sequence.ndim, plan.choice.shape, plan.joins.shape) != (1, shop.ops.shape, shop.ops.shape):
        raise MalformedPlan("The plan needs one sequence, and a choice and a join for each operation")
    if plan.sizes.shape != shop.lots.shape:
        raise MalformedPlan("The plan needs a size for each lot")
    if fault := find_fault(shop, plan, units, shop.lots["first"].copy()):
        raise MalformedPlan(f"The plan is malformed: {_FAULTS[fault]}")
    return plan


@kernel
def find_fault(shop: ShopArrays, plan: Plan, units: Array, cursors: Array) -> int:
    for op in plan.sequence:
        if op < 0 or op >= len(shop.ops):
            return 1
        lot = shop.ops[op].lot
        if op != cursors[lot] or plan.sizes[lot] == 0:
            return 1
        cursors[lot] = shop.lots[lot].end if shop.rules.keep_batches else op + 1
    for index in range(len(shop.orders)):
        for lot in range(shop.orders[index].first, shop.orders[index].end):
            if shop.lots[lot].fixed and plan.sizes[lot] != shop.lots[lot].fixed:
                return 4
            if plan.sizes[lot] == 0:
                continue
            if cursors[lot] != shop.lots[lot].end:
                return 2
            for op in range(shop.lots[lot].first, shop.lots[lot].end):
                option = plan.choice[op]
                if option < shop.ops[op].first or option >= shop.ops[op].end or not can_run(shop, plan, op, option):
                    return 3
        if not is_well_cut(shop, plan.sizes, index, units[index]):
            return 5
    return 0
