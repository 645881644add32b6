"""Refusing a solver's plan that kernels could not safely read."""

import numpy as np

from ...schemas.base import MAX_QUANTITY
from ..jit.kernel import kernel
from .arrays import Array, Plan, ShopArrays
from .lot_rules import is_well_cut
from .operations import can_run, entry_end


class MalformedPlan(ValueError):
    """A solver proposed something that is no plan for this shop."""


_FAULTS = (
    "",
    "its sequence repeats an operation, lists one of an empty lot, or lists one before its lot's earlier ones",
    "its sequence leaves an operation out",
    "it gives an operation an option that is not its own, or that its lot is too large for",
    "it changes the size of a lot that is fixed",
    "its lots do not add up to their order, or break min_lot or equal_lots",
    "its sequence lists an operation before the end of an order that it waits for",
    "its sequence has a number that is no operation of a lot, or has one twice",
    "it gives an operation an option that is not its own",
    "it gives a lot a size below 0 or above any order's",
)


def validated(shop: ShopArrays, plan: Plan, units: Array) -> Plan:
    """A copy of a solver's plan, in the types that kernels take. `units` is what each order's lots must add up to."""
    plan = readable(shop, Plan(*(np.array(part, np.int64) for part in plan)))
    if fault := find_fault(shop, plan, units, shop.lots["first"].copy()):
        raise MalformedPlan(f"The plan is malformed: {_FAULTS[fault]}")
    return plan


def readable(shop: ShopArrays, plan: Plan) -> Plan:
    """The plan, which need not be whole, once it is sure that timing it reads and writes only within the arrays.

    Arrays that are already of the type that kernels take are not copied.
    """
    plan = Plan(*(np.require(part, np.int64, ["C", "W", "E"]) for part in plan))
    if (plan.sequence.ndim, plan.choice.shape, plan.joins.shape) != (1, shop.ops.shape, shop.ops.shape):
        raise MalformedPlan("The plan needs one sequence, and a choice and a join for each operation")
    if plan.sizes.shape != shop.lots.shape:
        raise MalformedPlan("The plan needs a size for each lot")
    if fault := find_unreadable(shop, plan, np.zeros(len(shop.ops), np.int64)):
        raise MalformedPlan(f"The plan is malformed: {_FAULTS[fault]}")
    return plan


@kernel
def find_unreadable(shop: ShopArrays, plan: Plan, seen: Array) -> int:
    for entry in plan.sequence:
        if entry < 0 or entry >= len(shop.ops) or entry < shop.lots[shop.ops[entry].lot].first:
            return 7
        for op in range(entry, entry_end(shop, entry)):
            if seen[op]:
                return 7
            for read in range(max(op - 1, shop.lots[shop.ops[op].lot].first), op + 1):  # it may be left out
                if not shop.ops[read].first <= plan.choice[read] < shop.ops[read].end:
                    return 8
            seen[op] = 1
    for size in plan.sizes:
        if not 0 <= size <= MAX_QUANTITY:
            return 9
    return 0


@kernel
def find_fault(shop: ShopArrays, plan: Plan, units: Array, cursors: Array) -> int:
    for op in plan.sequence:
        lot = shop.ops[op].lot
        if op != cursors[lot] or plan.sizes[lot] == 0:
            return 1
        cursors[lot] = entry_end(shop, op)
        for step in range(op, cursors[lot]):
            for link in range(shop.ops[step].first_link, shop.ops[step].end_link):
                for other in range(shop.orders[shop.links[link]].first, shop.orders[shop.links[link]].end):
                    if plan.sizes[other] and cursors[other] != shop.lots[other].end:
                        return 6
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
