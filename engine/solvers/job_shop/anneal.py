"""Simulated annealing on the graph, for every objective."""

import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import COST, INF_TIME, Array, Plan, ShopArrays, Times
from ...core.lot_rules import is_well_cut
from ...core.objective import PlanScore, is_better, sort_key, sum_scores
from ...core.stability import count_moved
from ...jit.kernel import inline, kernel, subkernel
from ...jit.rng import uniform
from .graph import Graph, record
from .holding import earliness_and_waiting
from .moves import propose
from .trial import make_edits, mark_edits, price_all, spread, undo_edits
from .walk import Walk

_TIDY_EVERY = 256  # accepted trials
_LOT_PRICE = 0.5  # in temperatures: without it, chance alone would split most orders


class Ledger(NamedTuple):
    """What the engine's own ranking of plans needs."""

    times: Times
    best: Array
    """The rank of `found`."""
    found: Plan
    units: Array
    """By order."""
    queue: Plan
    """Room for one machine's queue, with the graph's choices."""
    runs: Array
    tails: Array
    parents: Array


@subkernel
def _recount(shop: ShopArrays, graph: Graph, walk: Walk, ledger: Ledger, machine: int) -> int:
    """By how many the trial has raised the moved operations in a machine's queue; 0 if that was asked before."""
    nodes, queue, count = graph.nodes, walk.queues[machine], 0
    if queue.trial == walk.state[0].trial:
        return 0
    op = nodes[len(graph.order) + machine].behind
    while op < len(graph.order):
        ledger.queue.sequence[count], op = op, nodes[op].behind
        count += 1
    queue.trial = walk.state[0].trial
    queue.moved_in_trial = count_moved(shop, ledger.queue, count, ledger.runs, ledger.tails, ledger.parents)
    return queue.moved_in_trial - queue.moved


@inline
def _appraise(shop: ShopArrays, walk: Walk, index: int) -> None:
    """An order appeals by what a typical operation's time would save it."""
    state, account, order = walk.state[0], walk.accounts[index], shop.orders[index]
    late = walk.outcomes[index].completion - order.due
    account.appeal = account.rate + account.step / (late + state.reach) if late > 0 else 0.0
    if shop.rules.objective == COST:
        account.appeal += math.sqrt(account.cost)


@inline
def _tidy(graph: Graph) -> None:
    """Sort the order by time again, which keeps the stretches that moves disturb short. It is nearly sorted."""
    nodes, order = graph.nodes, graph.order
    for place in range(len(order)):
        op, at = order[place], place
        if nodes[op].ahead == op:
            nodes[op].end = INF_TIME + op  # an empty lot's, still in route order
        while at > 0 and nodes[order[at - 1]].end > nodes[op].end:
            order[at] = order[at - 1]
            at -= 1
        order[at] = op
    for place in range(len(order)):
        nodes[order[place]].place = place


@kernel
def anneal(
    shop: ShopArrays,
    graph: Graph,
    walk: Walk,
    ledger: Ledger,
    repaired: PlanScore,
    trials: int,
    temperature: float,
    holds_back: bool | None,
) -> bool:
    """Try moves, and say whether one has led to a new best plan. A graph that was just loaded is timed first.

    `holds_back` is None unless the objective is cost, which spares other shops the compiling of idle time.
    """
    state, improved, priced = walk.state[0], False, shop.rules.stability > 0
    for _ in range(trials + (state.trial == 0)):
        state.trial += 1
        state.logged, state.touched, state.change = 0, 0, 0.0
        fresh, charges, moved, span = state.trial == 1, graph.charges[0], 0, state.span
        if fresh:
            low, high, allowed = 0, len(graph.order) - 1, math.inf
        else:
            propose(shop, graph, walk)
            if state.edits == 0 and state.recut < 0:
                continue
            if state.recut >= 0 and not is_well_cut(shop, graph.sizes, state.recut, ledger.units[state.recut]):
                state.edits = 0
                made, low, high = False, 0, -1
            else:
                made, low, high = make_edits(shop, graph, walk)
            allowed = -temperature * math.log(1 - uniform(walk.rng)) if made else -math.inf
        if priced and allowed > -math.inf:
            for index in range(len(shop.machines) if fresh else 2 * state.edits):
                edit = walk.edits[0 if fresh else index >> 1]
                option = edit.option if index & 1 and edit.option >= 0 else edit.old_option
                moved += _recount(shop, graph, walk, ledger, index if fresh else graph.options[option].machine)
        allowed -= state.move_price * moved + state.setup_price * (graph.charges[0] - charges)
        accepted, idle_cost, pinned_ends = False, 0.0, 0
        allowed += state.idle_cost - temperature * _LOT_PRICE * state.added_lots
        if allowed > -math.inf:
            if not fresh:
                mark_edits(shop, graph, walk)
            if spread(shop, graph, walk, allowed):
                if fresh:
                    price_all(shop, graph, walk)
                if state.span_price > 0 or state.change <= allowed:
                    span = 0
                    for outcome in walk.outcomes:
                        span = max(span, outcome.completion)
                for op in shop.pinned:
                    pinned_ends += graph.nodes[op].end
                allowed -= state.change + state.span_price * (span - state.span)
                accepted = allowed >= 0 and (fresh or pinned_ends <= state.pinned_ends)
                if holds_back is not None and holds_back and accepted:
                    idle_cost = earliness_and_waiting(shop, graph, state.pauses != 0)
                    accepted = idle_cost <= allowed
        if not accepted:
            undo_edits(shop, graph, walk, low, high)
            graph.charges[0] = charges
            continue

        state.span, state.moved, state.accepted = span, state.moved + moved, state.accepted + 1
        state.idle_cost, state.pinned_ends = idle_cost, pinned_ends
        for index in walk.touched[: state.touched]:
            _appraise(shop, walk, index)
        if priced:
            for queue in walk.queues:
                queue.moved = queue.moved_in_trial if queue.trial == state.trial else queue.moved
        if state.recut >= 0:
            for lot in range(shop.orders[state.recut].first, shop.orders[state.recut].end):
                walk.kept_sizes[lot] = graph.sizes[lot]
        if state.accepted % _TIDY_EVERY == 0:
            _tidy(graph)
            low, high = 0, len(graph.order) - 1
        for place in range(low, high + 1):
            walk.kept_order[np.uint64(place)] = graph.order[np.uint64(place)]

        ledger.times.setup_totals[int(shop.rules.objective == COST)] = graph.charges[0] + idle_cost
        its, best = sort_key(shop.rules, sum_scores(shop, ledger.times, state.moved), repaired), ledger.best
        if is_better(its, (best[0], best[1], best[2], best[3], best[4])):
            best[0], best[1], best[2], best[3], best[4] = its
            record(graph, ledger.found)
            improved = True
    return improved
