"""The objective: what a timetable is worth, and which of two is better."""

from typing import NamedTuple

from ..jit.kernel import inline, kernel, subkernel
from .arrays import (
    COST,
    INF_TIME,
    LATE_ORDERS,
    LOADS,
    MAKESPAN,
    NO_TIME,
    SETUP_COST,
    SETUP_SECONDS,
    TARDINESS,
    Plan,
    Rules,
    ShopArrays,
    Times,
)
from .operations import excess_wait

# Where values tie, what one move must save at the default `stability`.
MOVE_IN_TARDY_HOURS = 0.25
MOVE_IN_SETUP_SECONDS = 600.0
# Under `hard_due` an order of no weight still has a due date to meet.
LEAST_HARD_WEIGHT = 1e-3
# Meeting one more pin counts for more than coming nearer to the others. So does keeping one more `max_wait`.
MISSED_PIN_SECONDS, MISSED_WAIT_SECONDS = 1e9, 1e6
# In seconds of set-up, the most that a move or finishing sooner counts for where nothing else tells plans apart.
_LAST_TIE_SECONDS = 1e-3
# The mean completion, in hours, at which half of that is reached.
_HALF_FLOW_HOURS = 100.0

Rank = tuple[float, float, float, float, float]


class PlanScore(NamedTuple):
    breach: float
    """Missed pins and waits, and work beyond the horizon; 0 for none."""
    overdue: float
    """Under `hard_due`, weighted hours late."""
    value: float
    """The objective's, with the rules' `caution` in it."""
    tardiness: float
    """Weighted hours late."""
    setup: float
    """Seconds, and a fraction of one that grows with the number of oven loads."""
    moved: float
    """The sum of the moved operations' `move_weight`."""
    flow: float
    """Hours from now to an order's completion, on average."""


@subkernel
def score_order(shop: ShopArrays, plan: Plan, times: Times, index: int) -> None:
    """Bring one order's completion and penalty up to date."""
    order, completion, penalty, missed_waits = shop.orders[index], NO_TIME, 0.0, 0.0
    for number in range(order.first, order.end):
        if plan.sizes[number] == 0:
            continue
        lot = shop.lots[number]
        end, available, waited = lot.previous_end, lot.ready, lot.waited
        if lot.first < lot.end:
            if order.waiting > 0:
                for op in range(lot.first, lot.end):
                    waited += 0 if end == NO_TIME else times.ops[op].start - end
                    end = times.ops[op].end
            end, available = times.ops[lot.end - 1].end, times.ops[lot.end - 1].available
        for op in range(lot.first, lot.end if shop.rules.max_waits else 0):
            excess = excess_wait(shop, times, op)
            if excess > 0:
                missed_waits += MISSED_WAIT_SECONDS + excess
        completion = max(completion, available)
        if shop.rules.objective == COST:
            if lot.trailing:
                waited += 0 if end == NO_TIME else available - end
                end = available
            rate = order.waiting * waited
            if order.due != INF_TIME:
                rate += order.earliness * max(0, order.due - end) + order.tardiness * max(0, available - order.due)
            penalty += rate * plan.sizes[number]
    timed = times.orders[index]
    timed.completion, timed.penalty, timed.missed_waits = completion, penalty, missed_waits


@subkernel
def _expected_value(shop: ShopArrays, times: Times) -> float:
    """The expected late weight or tardiness, if each order slips by a time uniform from 0 to its `slip`."""
    expected = shop.rules.setup_price * times.setup_totals[SETUP_SECONDS]
    for index in range(len(shop.orders)):
        order, completion = shop.orders[index], times.orders[index].completion
        slip = max(0, completion) + shop.rules.least_slip
        worst = completion + slip - order.due
        if worst > 0:
            chance = min(1.0, worst / slip)
            hours = chance * (worst - chance * slip / 2) / 3600
            expected += order.weight * (chance if shop.rules.objective == LATE_ORDERS else hours)
    return expected


@subkernel
def sum_scores(shop: ShopArrays, times: Times, moved: float) -> PlanScore:
    """Add up the orders, each of which is up to date."""
    late = tardiness = overdue = penalty = breach = flow = 0.0
    last = 0
    for index in range(len(shop.orders)):
        order, completion = shop.orders[index], times.orders[index].completion
        last, flow = max(last, completion), flow + max(0, completion)
        penalty, breach = penalty + times.orders[index].penalty, breach + times.orders[index].missed_waits
        if completion > order.due:
            late += order.weight
            tardiness += order.weight * (completion - order.due)
            overdue += max(order.weight, LEAST_HARD_WEIGHT) * (completion - order.due)
    for op in shop.pinned:
        if times.ops[op].start != shop.ops[op].pin:
            breach += MISSED_PIN_SECONDS + times.ops[op].start - max(shop.ops[op].pin, 0)
    if last > shop.rules.horizon:  # worse than missing every pin and wait
        breach += MISSED_PIN_SECONDS * (len(shop.pinned) + 1 + shop.rules.max_waits * len(shop.ops)) * 2 + last

    value = penalty + times.setup_totals[SETUP_COST]
    if shop.rules.objective == LATE_ORDERS:
        value = late
    elif shop.rules.objective == TARDINESS:
        value = tardiness / 3600
    elif shop.rules.objective == MAKESPAN:
        value = float(last)
    if shop.rules.caution > 0 and shop.rules.objective != COST:  # there it shortens the idle time
        value += shop.rules.caution * (_expected_value(shop, times) - value)
    overdue = overdue / 3600 if shop.rules.hard_due else 0.0
    flow /= 3600 * max(1, len(shop.orders))
    setup = times.setup_totals[SETUP_SECONDS] + shop.rules.load_seconds * times.setup_totals[LOADS]
    return PlanScore(breach, overdue, value, tardiness / 3600, setup, float(moved), flow)


@kernel
def score_plan(shop: ShopArrays, plan: Plan, times: Times, moved: float) -> PlanScore:
    for index in range(len(shop.orders)):
        score_order(shop, plan, times, index)
    return sum_scores(shop, times, moved)


@inline
def differs(one: float, other: float) -> bool:
    """Whether two sums differ by more than rounding."""
    return abs(one - other) > 1e-9 + 1e-12 * abs(other)


@subkernel
def sort_key(rules: Rules, found: PlanScore, repaired: PlanScore) -> Rank:
    """What plans are compared by, in order.

    Moves are charged to the first thing in which a plan differs from the repaired one, so that a saving further down
    can pay for them where the value stays the same.
    """
    value, tardiness, moves = found.value, found.tardiness, max(0.0, found.moved - repaired.moved)
    if differs(value, repaired.value):
        value += rules.stability * moves
    elif differs(tardiness, repaired.tardiness):
        tardiness += rules.tie_stability * MOVE_IN_TARDY_HOURS * moves
    setup = found.setup + (rules.tie_stability * MOVE_IN_SETUP_SECONDS + _LAST_TIE_SECONDS) * found.moved
    # Last comes finishing sooner, which is never worth a second of set-up, a load or a move.
    sooner = min(_LAST_TIE_SECONDS, rules.load_seconds) if rules.load_seconds else _LAST_TIE_SECONDS
    return found.breach, found.overdue, value, tardiness, setup + sooner * found.flow / (found.flow + _HALF_FLOW_HOURS)


@subkernel
def is_better(one: Rank, other: Rank) -> bool:
    for level in range(5):
        if differs(one[level], other[level]):
            return one[level] < other[level]
    return False


def beats(rules: Rules, one: PlanScore, other: PlanScore, repaired: PlanScore) -> bool:
    return is_better(sort_key(rules, one, repaired), sort_key(rules, other, repaired))
