"""What each operation waits for, along its route and through links, as the arcs of one graph."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import INF_TIME, Array, Resources, ShopArrays
from ..core.attributes import profiles_agree
from ..jit.kernel import inline, kernel, subkernel


class Precedence(NamedTuple):
    """The arcs are sorted by the operation that they leave."""

    before: Array
    after: Array
    leaving: Array
    """An operation's arcs are those from its entry up to the next one's."""
    waiting: Array
    """By operation, how many arcs enter it; -1 where it is frozen or of an empty lot."""


def spread_ranges(first: Array, end: Array) -> tuple[Array, Array]:
    """Every number in these ranges, and before it the range that each is from."""
    counts = end - first
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (end - counts.cumsum())[owners]


def open_operations(shop: ShopArrays, sizes: Array) -> Array:
    """By operation, whether it is for a solver to arrange."""
    lot_of = shop.ops["lot"]
    return (np.arange(len(lot_of)) >= shop.lots["first"][lot_of]) & (sizes[lot_of] > 0)


def link_arcs(shop: ShopArrays, sizes: Array) -> tuple[Array, Array]:
    """The last operation of each awaited lot, and the operation that waits for it."""
    linked = np.flatnonzero(open_operations(shop, sizes) & (shop.ops["first_link"] < shop.ops["end_link"]))
    owners, links = spread_ranges(shop.ops["first_link"][linked], shop.ops["end_link"][linked])
    orders = shop.links[links]
    sources, lots = spread_ranges(shop.orders["first"][orders], shop.orders["end"][orders])
    has_work = (sizes[lots] > 0) & (shop.lots["first"][lots] < shop.lots["end"][lots])
    return shop.lots["end"][lots[has_work]] - 1, linked[owners[sources[has_work]]]


def precedence_of(shop: ShopArrays, sizes: Array) -> Precedence:
    is_open, lot_of = open_operations(shop, sizes), shop.ops["lot"]
    before = np.flatnonzero(is_open[:-1] & (lot_of[:-1] == lot_of[1:]))
    after = before + 1
    if len(shop.links):
        before, after = map(np.append, (before, after), link_arcs(shop, sizes))
        order = before.argsort(kind="stable")
        before, after = before[order], after[order]
    leaving = np.append(0, np.bincount(before, minlength=len(lot_of)).cumsum())
    return Precedence(before, after, leaving, np.bincount(after, minlength=len(lot_of)) - ~is_open)


def least_work(shop: ShopArrays, sizes: Array) -> Array:
    """By operation, its seconds on the quickest of its options."""
    first, end = shop.ops["first"], shop.ops["end"]
    owners, options = spread_ranges(first, end)
    work = shop.options["seconds"][options] + shop.options["unit_seconds"][options] * sizes[shop.ops["lot"]][owners]
    return np.minimum.reduceat(work, (end - first).cumsum() - (end - first)).clip(1) if len(first) else work


def pull_forward(graph: Precedence, due: Array, lead: Array) -> Array:
    """Each operation's `due`, or the least of `due - lead` over those that wait for it if that is less."""
    due = due.astype(float)
    _pull_forward(graph, graph.waiting.copy(), np.empty_like(graph.waiting), due, lead.astype(float))
    return due


@kernel
def _pull_forward(graph: Precedence, waiting: Array, order: Array, due: Array, lead: Array) -> None:
    count = place = 0
    for op in range(len(waiting)):
        order[count] = op
        count += waiting[op] == 0
    while place < count:
        for arc in range(graph.leaving[order[place]], graph.leaving[order[place] + 1]):
            waiting[graph.after[arc]] -= 1
            if waiting[graph.after[arc]] == 0:
                order[count] = graph.after[arc]
                count += 1
        place += 1
    for place in range(count - 1, -1, -1):
        op = order[place]
        for arc in range(graph.leaving[op], graph.leaving[op + 1]):
            due[op] = min(due[op], due[graph.after[arc]] - lead[graph.after[arc]])


@inline
def may_share_batch(shop: ShopArrays, resources: Resources | None, on: int, one: int, other: int) -> bool:
    """Whether two operations agree in family and attributes as far as this machine asks."""
    if resources is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
        if not profiles_agree(resources, shop.machines[on], shop.ops[one].profile, shop.ops[other].profile):
            return False
    return shop.machines[on].mixes != 0 or shop.ops[one].family == shop.ops[other].family


@inline
def is_tied(shop: ShopArrays, op: int) -> bool:
    """Whether it must follow a planned step of its lot within a limit."""
    return op < len(shop.ops) and shop.ops[op].max_wait != INF_TIME and op > shop.lots[shop.ops[op].lot].first


@subkernel
def may_go_together(shop: ShopArrays, on: int, one: int, other: int) -> bool:
    """Whether two operations may share a batch, and so may their next steps if those cannot wait for one another."""
    if is_tied(shop, one + 1) and is_tied(shop, other + 1):
        next_on = shop.options[shop.ops[one + 1].first].machine
        if shop.machines[next_on].capacity > 0 and not may_share_batch(
            shop, shop.resources, next_on, one + 1, other + 1
        ):
            return False
    return may_share_batch(shop, shop.resources, on, one, other)
