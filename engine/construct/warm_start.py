"""What the previous schedule still decides: the order of known work, and the part of it that may not change."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import INF_TIME, Array, Plan, ShopArrays
from ..core.sequence import sequence_of, set_joins
from ..core.timetable import CAPACITY_SLACK
from ..encode.builder import EncodedShop
from .precedence import link_arcs


class WarmStart(NamedTuple):
    frozen_prefix: Array
    """The start of every plan's sequence: frozen work and, under `keep_batches`, the loads inside the line."""
    frozen: Array
    """By operation."""
    plan: Plan
    """The rest of the known work. New lots are not in its sequence."""


def warm_start(model: EncodedShop) -> WarmStart:
    shop, published = model.shop, model.published
    ops, lots = shop.ops, shop.lots
    lot_of, everything = ops["lot"], np.arange(len(ops))
    kept = (ops["first"] <= published.option) & (published.option < ops["end"])
    kept &= fits(shop, model.sizes, everything, published.option)
    plan = Plan(
        everything[:0], np.where(kept, published.option, ops["first"]), np.zeros(len(ops), np.int64), model.sizes
    )
    for op in np.flatnonzero(~kept & ~fits(shop, model.sizes, everything, plan.choice)):
        options = np.arange(ops["first"][op], ops["end"][op])
        plan.choice[op] = options[fits(shop, model.sizes, np.full(len(options), op), options).argmax()]

    # A new pin overrules the freeze. One that the last schedule could not hold either is no reason to move.
    repinned = (
        (ops["pin"] >= 0) & (ops["pin"] != published.start) & ((published.start < ops["pin"]) | ~published.pinned)
    )
    steady = _all_so_far(lot_of, kept & ~repinned)
    if len(shop.links):
        steady = _behind_steady_parts(model, steady)
    if shop.rules.keep_batches:  # a lot has one place in all queues
        steady &= steady[lots["end"][lot_of] - 1]
    freeze = model.planning_input.shop.freeze
    frozen = _all_so_far(lot_of, steady & (published.start < freeze)) if freeze else np.zeros(len(ops), bool)
    batches = np.where(kept, published.batch, -1 - everything)
    if shop.rules.keep_batches:
        sequence, is_prefix = _loads(model, batches, frozen, steady)
    else:
        known = np.flatnonzero(published.place[lots["first"][lot_of]] >= 0)
        # A step that is new to a known lot follows the step before it.
        place = np.maximum.accumulate(published.turn[known] + lot_of[known] * 2**31) % 2**31
        listed = known[place.argsort(kind="stable")]
        machines = shop.options["machine"][plan.choice]
        batching = shop.rules.setup_every_batch | (shop.machines["capacity"][machines] > 0)
        batches = np.where(kept & batching, batches * len(shop.machines) + machines, -1 - everything)
        set_joins(plan.joins, listed[machines[listed].argsort(kind="stable")], batches)
        sequence = sequence_of(shop, listed, plan.choice, plan.joins)
        is_prefix = _through_last(frozen[sequence], batches[sequence]) & steady[sequence]
    frozen_prefix, rest = sequence[is_prefix], sequence[~is_prefix]
    set_joins(plan.joins, frozen_prefix, batches)
    set_joins(plan.joins, rest, batches)
    if shop.rules.equal_lots and len(lots) > len(shop.orders):
        _keep_lots_equal(model, frozen_prefix)
    return WarmStart(frozen_prefix, frozen, plan._replace(sequence=rest))


def _behind_steady_parts(model: EncodedShop, steady: Array) -> Array:
    """An operation keeps its place only if all that it waits for came before it, and keeps its own."""
    (before, after), turn = link_arcs(model.shop, model.sizes), model.published.turn
    while (loose := after[steady[after] & ~(steady[before] & (turn[before] < turn[after]))]).size:
        steady[loose] = False
        steady = _all_so_far(model.shop.ops["lot"], steady)
    return steady


def _keep_lots_equal(model: EncodedShop, frozen_prefix: Array) -> None:
    """An unstarted lot that is pinned or frozen keeps its size, and so settles the sizes of its equals."""
    lots, splits = model.shop.lots, model.splits
    settled = lots["fixed"] > 0
    settled[model.shop.ops["lot"][frozen_prefix]] = True
    for lot in (splits.lots[index] for index in np.flatnonzero(settled).tolist()):
        order = splits.orders[lot.order]
        if lot.number not in order.job.taken:
            lots["fixed"][order.first : order.end] = model.sizes[order.first : order.end]


def fits(shop: ShopArrays, sizes: Array, ops: Array, options: Array) -> Array:
    """For each operation, whether its lot is small enough for the option."""
    lots = shop.ops["lot"][ops]
    capacity = shop.machines["capacity"][shop.options["machine"][options]]
    loads = sizes[lots] * shop.orders["unit_size"][shop.lots["order"][lots]]
    return (sizes[lots] <= shop.options["most"][options]) & ((capacity == 0) | (loads <= capacity + CAPACITY_SLACK))


def _all_so_far(lot_of: Array, flags: Array) -> Array:
    """Whether the flag holds for an operation and for all before it in its lot."""
    return np.maximum.accumulate(np.where(flags, -1, lot_of)) < lot_of


def _through_last(flags: Array, batches: Array) -> Array:
    """True up to the end of the last batch that has a flag."""
    numbers = (np.diff(batches, prepend=INF_TIME) != 0).cumsum()
    return numbers <= numbers[flags].max(initial=0)


def _loads(model: EncodedShop, batches: Array, frozen: Array, steady: Array) -> tuple[Array, Array]:
    """Under `keep_batches`: the known lots in order, those inside the line first, and which are frozen."""
    firsts, ends, published = model.shop.lots["first"].tolist(), model.shop.lots["end"].tolist(), model.published
    inside: dict[int, list[tuple[int, int, int]]] = {}
    waiting: dict[int, list[tuple[int, int]]] = {}
    for index, (first, end) in enumerate(zip(firsts, ends, strict=True)):
        lot = model.splits.lots[index]
        if first == end or not lot.size:
            continue
        if lot.load is not None:
            inside.setdefault(lot.load, []).append((-lot.step, int(published.place[first]), first))
        elif published.place[first] >= 0:
            waiting.setdefault(int(published.batch[first]), []).append((first, end - 1))
    entries = []
    for load, members in sorted(inside.items(), key=lambda item: (min(item[1])[0], item[0])):
        entries += [first for _, _, first in sorted(members)]
        batches[entries[-len(members) :]] = INF_TIME + 1 + load
    count, steps, places = len(entries), model.shop.ops["step"].tolist(), published.place.tolist()
    for _, spans in sorted(waiting.items()):
        # Members are compared at a step that they share: their first, or else their last.
        side = len({steps[first] for first, _ in spans}) > 1
        entries += [span[0] for span in sorted(spans, key=lambda span: places[span[side]])]
    sequence = np.array(entries, np.int64)
    is_inside = np.arange(len(sequence)) < count
    return sequence, _through_last(is_inside | frozen[sequence], batches[sequence]) & (is_inside | steady[sequence])
