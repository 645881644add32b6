"""The numbers that a schedule gives to lots and batches."""

import numpy as np

from ..core.arrays import Array, Plan
from ..encode.builder import EncodedShop


def lot_numbers(model: EncodedShop, plan: Plan, timed: Array) -> Array:
    """A lot that has been published keeps its number. New ones take the free numbers in order of start."""
    lots, numbers = model.shop.lots, model.splits.lot_numbers.copy()
    if model.planning_input.shop.max_lots > 1 and len(model.shop.ops):
        firsts = lots["first"].clip(max=len(model.shop.ops) - 1)
        new = np.flatnonzero((lots["fixed"] == 0) & (model.published.place[firsts] < 0))
        orders = lots["order"][new]
        by_start = np.lexsort((timed["start"][firsts[new]], plan.sizes[new] == 0, orders))
        numbers[new[by_start]] = numbers[new[np.lexsort((numbers[new], orders))]]
    return numbers


def batch_numbers(model: EncodedShop, plan: Plan, ops: Array, timed: Array, entry: Array) -> Array:
    """For `ops`, which are in the order of the sequence, with their `timed` records. They follow the begun batches'.

    `entry` gives each operation's entry in the sequence.
    """
    shop, wip, sequence = model.shop, model.wip, plan.sequence
    is_queued = shop.options["queued"][plan.choice[ops]] != 0
    if not (shop.rules.keep_batches or is_queued.all()):  # what holds no machine is a batch by itself
        numbers = np.zeros(len(ops), np.int64)
        numbers[is_queued] = batch_numbers(model, plan, ops[is_queued], timed[is_queued], entry)
        return np.where(is_queued, numbers, numbers.max(initial=wip.batches) + (~is_queued).cumsum())
    if not len(ops):
        return ops
    by_machine = timed["machine"].astype(np.int16).argsort(kind="stable")
    machines, setups = timed["machine"][by_machine], timed["setup"][by_machine]
    opens_queue = np.ones(len(machines), bool)
    opens_queue[1:] = machines[1:] != machines[:-1]
    numbers = np.empty(len(shop.ops), np.int64)
    if shop.rules.keep_batches:
        numbers[sequence] = (plan.joins[sequence] == 0).cumsum()
        numbers = numbers[entry[ops[by_machine]]]
    else:
        # Without batches of its own, a machine's batch is a run of work with no set-up between.
        batching = shop.rules.setup_every_batch | (shop.machines["capacity"][machines] > 0)
        opens = np.where(batching, timed["head"][by_machine] == ops[by_machine], setups >= 0) | opens_queue
        numbers = opens.cumsum()
        numbers -= np.maximum.accumulate(np.where(opens_queue, numbers, 0)) - 1
    numbers += wip.batches

    # By machine: the first planned batch, where it goes on from a begun one, and that one's number.
    continuing, begun_numbers = np.full(len(shop.machines), -1), np.zeros(len(shop.machines), np.int64)
    firsts = np.flatnonzero(opens_queue & (setups < 0))
    lots = shop.ops["lot"][ops[by_machine[firsts]]].tolist()
    any_load = not shop.rules.keep_batches or shop.rules.setup_every_batch
    for machine, number, lot in zip(machines[firsts].tolist(), numbers[firsts].tolist(), lots, strict=True):
        if (begun := wip.machines[machine].batch) and (any_load or model.splits.lots[lot].load == begun.lot.load):
            continuing[machine], begun_numbers[machine] = number, begun.batch
    result = np.empty_like(numbers)
    result[by_machine] = np.where(numbers == continuing[machines], begun_numbers[machines], numbers)
    return result
