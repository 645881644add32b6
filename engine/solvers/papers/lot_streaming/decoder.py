"""From a chromosome to a plan, one operation at a time: Giffler and Thompson's procedure, or its non-delay form.

The times here only decide which operations compete for a machine. The plan is timed again by the timetable.
"""

import math
from typing import NamedTuple

import numpy as np

from ....core.arrays import INF_TIME, NO_TIME, Array, Plan, ShopArrays
from ....core.timetable import CAPACITY_SLACK, can_run, duration, load_of, setup_before
from ....core.working_time import clock_end, clock_start, to_working_time
from ....jit.kernel import inline, kernel, subkernel

SPT, EDD, MST, EOD, RULE_COUNT = range(5)
# What the genes are: a rule for each operation in turn; the same, to be filled in so that the plan stays near the
# decoder's `places`; or each lot's place in each machine's preference list.
BY_RULES, TO_IMITATE, BY_PREFERENCE = range(3)

CANDIDATE = np.dtype(
    [
        ("op", "i8"),  # a lot's next
        ("ready", "i8"),
        ("option", "i8"),  # the one on which it would finish first; the rest are for that option
        ("machine", "i8"),
        ("begin", "i8"),  # when both material and machine are there
        ("start", "i8"),
        ("finish", "i8"),
    ]
)
STATE = np.dtype(
    [
        ("delay", "f8"),  # how long a machine may wait for a rival, as a share of the time to its earliest finish
        ("placed", "i8"),  # or -1 before a plan is begun
        ("waiting", "i8"),
        ("machine", "i8"),  # of the last batch; so are the rest
        ("start", "i8"),
        ("room", "f8"),  # left in it, if it is a load; otherwise negative
    ]
)


class DecoderState(NamedTuple):
    state: Array
    candidates: Array
    rivals: Array
    """The candidates that compete for the present turn."""
    machines: Array
    remaining: Array
    """By operation, the work from its start to its lot's end."""
    places: Array
    """By operation, its place in the plan that the search began with. It settles ties."""
    pinned: Array
    """By lot, whether it has a pinned start."""


@subkernel
def _choose_option(shop: ShopArrays, plan: Plan, machines: Array, candidate: Array) -> None:
    op, candidate.finish = candidate.op, INF_TIME * 8
    for option in range(shop.ops[op].first, shop.ops[op].end):
        if can_run(shop, plan, op, option):
            on = shop.options[option].machine
            first, end = shop.machines[on].first, shop.machines[on].end
            setup = max(0, setup_before(shop, option, machines[on].family, shop.ops[op].family))
            set_up = to_working_time(shop.windows, first, end, machines[on].free) + setup
            working = max(to_working_time(shop.windows, first, end, candidate.ready), set_up)
            start = clock_start(shop.windows, first, end, working)
            work = duration(shop.options, option, plan.sizes[shop.ops[op].lot])
            finish = clock_end(shop.windows, first, end, to_working_time(shop.windows, first, end, start) + work)
            if finish < candidate.finish:
                candidate.option, candidate.machine, candidate.start, candidate.finish = option, on, start, finish
                candidate.begin = max(candidate.ready, machines[on].free)


@inline
def _begin(shop: ShopArrays, plan: Plan, decoder: DecoderState) -> None:
    state = decoder.state[0]
    state.placed, state.waiting, state.machine, state.room = 0, 0, -1, -1.0
    for on in range(len(shop.machines)):
        decoder.machines[on].free, decoder.machines[on].family = shop.machines[on].free, shop.machines[on].family
    for number in range(len(shop.lots)):
        lot, remaining = shop.lots[number], 0
        if plan.sizes[number] == 0 or lot.first == lot.end:
            continue
        for op in range(lot.end - 1, lot.first - 1, -1):
            least = INF_TIME
            for option in range(shop.ops[op].first, shop.ops[op].end):
                least = min(least, duration(shop.options, option, plan.sizes[number]))
            remaining = decoder.remaining[op] = remaining + least
        candidate = decoder.candidates[state.waiting]
        candidate.op, candidate.ready = lot.first, max(lot.ready, shop.ops[lot.first].pin)
        _choose_option(shop, plan, decoder.machines, candidate)
        state.waiting += 1


@inline
def _load_candidates(shop: ShopArrays, plan: Plan, decoder: DecoderState) -> int:
    """List as rivals those that could still join the last load, and count them."""
    state, count = decoder.state[0], 0
    for index in range(state.waiting if state.room >= 0 else 0):
        candidate = decoder.candidates[index]
        alike = (
            shop.machines[state.machine].mixes
            or shop.ops[candidate.op].family == decoder.machines[state.machine].family
        )
        fits = load_of(shop, plan, candidate.op) <= state.room
        if candidate.machine == state.machine and candidate.ready <= state.start and alike and fits:
            decoder.rivals[count] = index
            count += 1
    return count


@inline
def _conflict(decoder: DecoderState, non_delay: bool) -> tuple[int, int]:
    """List as rivals those that could take the machine that is next to finish or, without delay, to begin.

    Returns their number, and when the first of them could begin.
    """
    candidates, limit, on, count, now = (
        decoder.candidates[: decoder.state[0].waiting],
        INF_TIME * 16,
        -1,
        0,
        INF_TIME * 16,
    )
    for candidate in candidates:
        time = candidate.begin + 1 if non_delay else candidate.finish
        if time < limit:
            limit, on = time, candidate.machine
    for candidate in candidates:
        if candidate.machine == on:
            now = min(now, candidate.begin)
    limit = now + int(decoder.state[0].delay * (limit - 1 - now))
    for index in range(len(candidates)):
        if candidates[index].machine == on and candidates[index].begin <= limit:
            decoder.rivals[count] = index
            count += 1
    return count, now


@inline
def _urgency(shop: ShopArrays, decoder: DecoderState, op: int, rule: int, now: int) -> float:
    """The less, the sooner."""
    lot, remaining = shop.lots[shop.ops[op].lot], decoder.remaining
    due, onward = shop.orders[lot.order].due, remaining[op + 1] if op + 1 < lot.end else 0
    if rule == SPT:
        return float(remaining[op] - onward)
    if rule == EDD:
        return float(due)
    if rule == MST:
        return float(due - remaining[op])
    return now + (due - now) * (1 - onward / remaining[op])


@inline
def _winner(shop: ShopArrays, decoder: DecoderState, count: int, now: int, rule: int, preferences: Array) -> int:
    """The rival that the rule picks or, with no rule, that its machine prefers. Pinned lots go before all."""
    winner, least, place = -1, math.inf, INF_TIME
    for index in decoder.rivals[:count]:
        op, on = decoder.candidates[index].op, decoder.candidates[index].machine
        lot = shop.ops[op].lot
        key = float(preferences[on * len(shop.lots) + lot]) if rule < 0 else _urgency(shop, decoder, op, rule, now)
        if decoder.pinned[lot]:
            key = float(NO_TIME * 16)
        if key < least or (key == least and decoder.places[op] < place):
            winner, least, place = index, key, decoder.places[op]
    return winner


@inline
def _yield_to_pin(shop: ShopArrays, decoder: DecoderState, winner: int) -> int:
    """The winner, or a pinned operation that it would make late."""
    chosen = decoder.candidates[winner]
    for index in range(decoder.state[0].waiting if len(shop.pinned) else 0):
        other = decoder.candidates[index]
        pin = shop.ops[other.op].pin
        if other.machine == chosen.machine and 0 <= pin < chosen.finish and not 0 <= shop.ops[chosen.op].pin <= pin:
            winner, chosen = index, other
    return winner


@inline
def _place(shop: ShopArrays, plan: Plan, decoder: DecoderState, winner: int, joins_load: bool) -> None:
    state, chosen = decoder.state[0], decoder.candidates[winner]
    op, on, machine = chosen.op, chosen.machine, decoder.machines[chosen.machine]
    lot, joins, finish = shop.lots[shop.ops[op].lot], joins_load, chosen.finish
    capacity = lot.room if shop.rules.keep_batches else shop.machines[on].capacity
    if joins_load:
        finish = max(machine.free, state.start + chosen.finish - chosen.start)
    elif 0 < capacity < math.inf:
        state.start, state.room = chosen.start, capacity + CAPACITY_SLACK
    else:
        # Work that follows its own family without a gap need not pay a set-up again.
        follows = state.machine == on and machine.family == shop.ops[op].family and chosen.ready <= machine.free
        joins, state.room = shop.rules.setup_every_batch and follows, -1.0
        if joins:
            finish = machine.free + chosen.finish - chosen.start
    plan.sequence[state.placed], plan.choice[op], plan.joins[op] = op, chosen.option, joins
    state.placed, state.machine, state.room = state.placed + 1, on, state.room - load_of(shop, plan, op)
    machine.free, machine.family = finish, shop.ops[op].family
    if op + 1 < lot.end and not shop.rules.keep_batches:
        chosen.op, chosen.ready = op + 1, max(finish, shop.ops[op + 1].pin)
    else:
        state.waiting -= 1
        decoder.candidates[winner] = decoder.candidates[state.waiting]
    for other in decoder.candidates[: state.waiting]:
        if other.machine == on or shop.ops[other.op].end - shop.ops[other.op].first > 1:
            _choose_option(shop, plan, decoder.machines, other)


@kernel
def decode(shop: ShopArrays, plan: Plan, decoder: DecoderState, genes: Array, mode: int, effort: int) -> bool:
    """Go on filling in the plan, whose sizes are given, and say whether it is whole.

    It pauses once it has looked at about `effort` candidates, so that a large shop keeps its deadline.
    """
    state = decoder.state[0]
    if state.placed < 0:
        _begin(shop, plan, decoder)
    while state.waiting > 0 and effort > 0:
        effort -= state.waiting
        count, now = _load_candidates(shop, plan, decoder), state.start
        joins_load = count > 0
        if not joins_load:
            count, now = _conflict(decoder, mode == BY_PREFERENCE)
        given, winner = -1 if mode == BY_PREFERENCE else genes[state.placed], -1
        for turn in range(RULE_COUNT if mode == TO_IMITATE else 1):
            rule = (given + turn) % RULE_COUNT if turn else given
            picked = _winner(shop, decoder, count, now, rule, genes)
            if turn == 0:
                winner = picked
            elif decoder.places[decoder.candidates[picked].op] < decoder.places[decoder.candidates[winner].op]:
                winner, genes[state.placed] = picked, rule
        _place(shop, plan, decoder, winner if joins_load else _yield_to_pin(shop, decoder, winner), joins_load)
    return state.waiting == 0
