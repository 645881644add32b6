"""Calling the kernels of `core` that only some inputs reach, so that none is left to compile within a budget."""

import numpy as np

from .arrays import COST, Plan, ShopArrays
from .evaluator import Evaluator, clear_unmoved
from .idle_insertion import insert_idle_time, new_nodes
from .max_waits import new_waits, retime_within_waits
from .stability import count_moved, weigh_moved
from .traits import Traits
from .validate import find_fault, readable
from .working_time import setup_starts


def compile_kernels(shop: ShopArrays, plan: Plan, traits: Traits) -> None:
    """`plan` is any whole plan of a shop with these traits."""
    evaluator = Evaluator(shop)
    evaluator(readable(shop, plan.copy()))
    for count in (count_moved, weigh_moved):
        count(shop, plan, 0, evaluator.queues, evaluator.tails, evaluator.parents)
    clear_unmoved(np.zeros(len(shop.ops), bool), evaluator.queues, evaluator.tails, evaluator.parents)
    setup_starts(shop, evaluator.times.ops[:0], evaluator.tails)
    find_fault(shop, plan, np.zeros(len(shop.orders), np.int64), shop.lots["first"].copy())
    if shop.rules.objective == COST:
        insert_idle_time(shop, plan, evaluator.times, new_nodes(shop), 0)
    if traits.max_waits:
        retime_within_waits(shop, plan, evaluator.times, new_waits(shop), 0)
