"""List scheduling on rough times: a quick first place for new lots, and whole plans from a rule.

The machine that can finish something first is loaded next (Giffler and Thompson), with the work that has the best
index. That is apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo), in logarithms.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import COST, INF_TIME, MAKESPAN, TIMED_MACHINE, Array, Plan, ShopArrays
from ..core.timetable import CAPACITY_SLACK, can_run, duration, load_of, setup_before
from ..core.working_time import clock_end, clock_start, next_nonpreemptive_start, to_working_time
from ..jit.kernel import inline, kernel

ENTRANT = np.dtype(
    [
        ("lot", "i8"),
        ("op", "i8"),  # its next
        ("ready", "i8"),
        ("due", "i8"),
        ("merit", "f8"),  # the part of its index that stays the same
        ("left", "f8"),  # seconds of work
        ("option", "i8"),  # where it would finish first, or -1 until that is worked out
        ("machine", "i8"),
        ("start", "i8"),
        ("finish", "i8"),
    ]
)
_MOST_SLACK = 1e8


class Rule(NamedTuple):
    reach: float = 24.0
    """How many of the most urgent lots compete."""
    sight: float = 3.0
    """The slack, in typical operations, that takes 1 from the index."""
    haste: float = 4.0
    """What a typical operation's time of set-up or idling takes from it."""
    lead: float = 1.6
    """How many times its work a lot needs before it is due."""
    weight: float = 1.0
    """These three are powers: of the order's weight, of its whole work, and of the work that it has left."""
    size: float = -0.7
    rest: float = -0.3
    hopeless: float = 0.0
    """Taken from a lot that can no longer be on time."""
    patience: float = 0.2
    """The share of its run for which an oven waits for more."""


class Dispatcher:
    """Appends some lots to a plan, by any rule."""

    def __init__(self, shop: ShopArrays, known: Plan, known_times: Array, lots: Array) -> None:
        """`lots` are in order of urgency, and `known_times` are those of the sequence's entries."""
        self._shop, self._known = shop, known
        self._machines = machines = np.zeros(len(shop.machines), TIMED_MACHINE)
        machines["free"], machines["family"] = shop.machines["free"], shop.machines["family"]
        machines["free"][known_times["machine"]] = known_times["free"]
        machines["family"][known_times["machine"]] = shop.ops["family"][known.sequence]

        options, rows = shop.options[known.choice], shop.lots[lots]
        seconds = options["seconds"] + options["unit_seconds"] * known.sizes[shop.ops["lot"]]
        work = np.bincount(shop.ops["lot"], np.maximum(1, seconds), len(shop.lots))[lots]
        self._room = np.zeros((rows["end"] - rows["first"]).sum(), np.int64)
        self._typical = float(work.sum()) / len(self._room)
        self.orders = rows["order"]
        orders = shop.orders[self.orders]
        weights = orders["weight"]
        if shop.rules.objective == COST and not shop.rules.hard_due:
            weights = orders["tardiness"] * known.sizes[lots] * 3600
        self._weights, self._sizes = np.log(weights + 1e-3), np.log(np.bincount(self.orders, work)[self.orders])
        self._entrants = entrants = np.zeros(len(lots), ENTRANT)
        entrants["lot"], entrants["op"], entrants["ready"] = lots, rows["first"], rows["ready"]
        entrants["due"], entrants["left"], entrants["option"] = orders["due"], work, -1

    def __call__(self, rule: Rule, favours: Array | float = 0.0) -> Plan:
        """`favours` are added to the lots' indices."""
        entrants, known = self._entrants.copy(), self._known
        entrants["merit"] = rule.weight * self._weights + rule.size * self._sizes + favours
        plan = Plan(np.append(known.sequence, self._room), known.choice.copy(), known.joins.copy(), known.sizes.copy())
        _dispatch(self._shop, plan, len(known.sequence), self._machines.copy(), entrants, rule, self._typical)
        return plan


def usual_rule(shop: ShopArrays) -> Rule:
    if shop.rules.objective == MAKESPAN and not shop.rules.hard_due:
        return Rule(sight=1e9, weight=0.0, size=0.0, rest=1.0)
    return Rule()


def by_urgency(shop: ShopArrays, lots: Array) -> Array:
    orders, ready = shop.orders[shop.lots["order"][lots]], shop.lots["ready"][lots]
    if shop.rules.objective == MAKESPAN and not shop.rules.hard_due:
        return lots[np.lexsort((orders["family"], ready))]
    return lots[np.lexsort((orders["family"], ready, np.maximum(orders["due"], ready)))]


@inline
def _working_start(shop: ShopArrays, machines: Array, op: int, option: int, ready: int) -> int:
    on = shop.options[option].machine
    windows, first, end = shop.windows, shop.machines[on].first, shop.machines[on].end
    setup = max(0, setup_before(shop, option, machines[on].family, shop.ops[op].family))
    return max(
        to_working_time(windows, first, end, ready), to_working_time(windows, first, end, machines[on].free) + setup
    )


@inline
def rough_start(shop: ShopArrays, machines: Array, op: int, option: int, ready: int) -> int:
    """When the operation could start behind what `machines` hold, were it a batch of its own."""
    machine = shop.machines[shop.options[option].machine]
    return clock_start(shop.windows, machine.first, machine.end, _working_start(shop, machines, op, option, ready))


@inline
def _choose_machine(shop: ShopArrays, plan: Plan, machines: Array, entrant: Array) -> None:
    op, entrant.finish = entrant.op, INF_TIME * 8
    for option in range(shop.ops[op].first, shop.ops[op].end):
        if not can_run(shop, plan, op, option):
            continue
        on, work = shop.options[option].machine, duration(shop.options, option, plan.sizes[entrant.lot])
        windows, first, end = shop.windows, shop.machines[on].first, shop.machines[on].end
        start = _working_start(shop, machines, op, option, entrant.ready)
        if shop.machines[on].capacity > 0:
            finish = next_nonpreemptive_start(windows, first, end, clock_start(windows, first, end, start), work) + work
        else:
            finish = clock_end(windows, first, end, start + work)
        if finish < entrant.finish:
            entrant.option, entrant.machine, entrant.start, entrant.finish = option, on, start, finish


@inline
def _index(entrant: Array, now: int, rule: Rule, typical: float) -> float:
    """`start` is in the machine's working time, so closed time is not taken for idling."""
    slack = min(_MOST_SLACK, entrant.due - now - rule.lead * entrant.left)
    index = entrant.merit + rule.rest * math.log(max(1.0, entrant.left))
    index -= (max(0.0, slack) / rule.sight + rule.haste * entrant.start) / typical
    return index - rule.hopeless * (now + entrant.left > entrant.due)


@kernel
def _dispatch(
    shop: ShopArrays, plan: Plan, count: int, machines: Array, entrants: Array, rule: Rule, typical: float
) -> None:
    """Fill the sequence from position `count` on. `machines` and `entrants` are used up."""
    front, on = 0, -1
    while front < len(entrants):
        last, soonest = min(len(entrants), front + max(1, int(rule.reach))), front
        for place in range(front, last):
            if entrants[place].option < 0 or entrants[place].machine == on:
                _choose_machine(shop, plan, machines, entrants[place])
            if entrants[place].finish < entrants[soonest].finish:
                soonest = place
        on, chosen, best = entrants[soonest].machine, soonest, -math.inf
        now = max(machines[on].free, entrants[soonest].ready)
        for place in range(front, last):
            if entrants[place].machine == on and entrants[place].ready < entrants[soonest].finish:
                index = _index(entrants[place], now, rule, typical)
                if index > best:
                    chosen, best = place, index

        machine, head, first_entry, load = shop.machines[on], entrants[chosen], count, 0.0
        oven, family, finish = machine.capacity > 0, shop.ops[head.op].family, head.finish
        run = duration(shop.options, head.option, plan.sizes[head.lot])
        there_by = finish - run + (rule.patience * run if oven else 0.0)
        for turn in range(last - front + 1 if oven or shop.rules.setup_every_batch else 1):
            entrant = entrants[front + turn - 1] if turn else head
            op = entrant.op
            if turn:
                if entrant.option < 0 or entrant.machine != on or entrant.ready > there_by:
                    continue
                if not (machine.mixes or shop.ops[op].family == family):
                    continue
                if oven and load + load_of(shop, plan, op) > machine.capacity + CAPACITY_SLACK:
                    continue
            work = duration(shop.options, entrant.option, plan.sizes[entrant.lot])
            finish = max(finish, entrant.finish) if oven or not turn else finish + work
            plan.sequence[count], plan.choice[op], plan.joins[op] = op, entrant.option, count > first_entry
            count, load = count + 1, load + load_of(shop, plan, op)
            entrant.op, entrant.option, entrant.ready, entrant.left = op + 1, -1, finish, entrant.left - work
        machines[on].free, machines[on].family = finish, family

        kept = last
        for place in range(last - 1, front - 1, -1):
            entrant = entrants[place]
            if entrant.option < 0 and oven:
                entrant.ready = finish
            if entrant.op < shop.lots[entrant.lot].end:
                kept -= 1
                if kept != place:
                    entrants[kept] = entrant
        front = kept
