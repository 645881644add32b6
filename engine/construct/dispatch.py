"""List scheduling on the timetable: each machine, as it comes free, takes the best of its queue.

An operation waits in the queue of each of its machines. Its index at time t is

    priority - (max(0, latest - t) / k1 + (set-up + idle time + work above its least) / k2) / typical,

which is apparent tardiness cost with set-ups (Lee, Bhaskaran and Pinedo) in logarithms. `rules` gives the terms.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import INF_TIME, Array, Plan, ShopArrays, Times, new_times
from ..core.operations import CAPACITY_SLACK, can_run, duration, earliest_start, excess_wait, load_of, setup_due
from ..core.timetable import commit_batch, invalidate_all, may_join, reset_frontier, try_option
from ..core.working_time import clock_start, to_working_time
from ..jit.kernel import inline, kernel, subkernel
from .precedence import Precedence, is_tied, least_work, may_go_together, precedence_of, spread_ranges
from .tournament import key_of, new_tournament, set_key

CANDIDATE = np.dtype(
    [
        ("priority", "f8"),
        ("latest", "f8"),  # the start after which it has no slack; queues are sorted by it
        ("lost", "f8"),  # the start after which its order is given up
        ("least", "f8"),  # its work on the quickest option
        ("ready", "i8"),
        ("waiting", "i8"),  # for this many operations; -1 once it is placed
        ("postponed", "i8"),  # how often, for the sake of a later step's `max_wait`
    ]
)
QUEUE = np.dtype([("first", "i8"), ("end", "i8")])
ENTRY = np.dtype([("op", "i4"), ("option", "i4")])
# Only this many of a queue's most urgent compete, which keeps the whole pass linear.
_COMPETING = 128
# An entry goes past at most this many less urgent ones.
_MOST_PASSED = 2048
# Some waits can never be kept.
_MOST_POSTPONEMENTS = 24


class Weights(NamedTuple):
    """The first three are what one second takes from the index."""

    slack: float
    setup: float
    idle: float
    given_up: float
    """Taken once from the index of an operation that starts after its `lost` time."""
    batch_wait: float
    """The share of its run for which an oven waits for more."""
    short_wait: float
    """A step whose `max_wait` leaves fewer seconds than this does not queue, but is booked as soon as it can be."""
    tight_wait: float
    """Divided by the open seconds that are left of a step's `max_wait`, it is added to the step's index. Above 0, a
    step is also put off while those that are tied to it could not follow."""


class _Queues(NamedTuple):
    candidates: Array
    queues: Array
    entries: Array
    tree: Array
    """By machine, when it next has a choice to make."""
    urgent: Array
    """A stack of operations that wait in no queue: they hold no machine, or must follow their step within a limit."""


class Dispatcher:
    """Makes whole plans for one cut of the orders into lots."""

    def __init__(self, shop: ShopArrays, start: Plan) -> None:
        self.shop, self._start, self.times = shop, start, new_times(shop)
        self.precedence, self.work = precedence_of(shop, start.sizes), least_work(shop, start.sizes)
        self.open = np.flatnonzero(self.precedence.waiting >= 0)
        self.typical = float(self.work[self.open].mean()) if len(self.open) else 1.0
        options = spread_ranges(shop.ops["first"][self.open], shop.ops["end"][self.open])[1]
        room = np.bincount(shop.options["machine"][options], minlength=len(shop.machines))
        self._firsts = room.cumsum() - room
        self._space = _Queues(
            np.zeros(len(shop.ops), CANDIDATE),
            np.zeros(len(shop.machines), QUEUE),
            np.empty(len(options) + 1, ENTRY),
            new_tournament(len(shop.machines)),
            np.zeros(len(shop.ops) + 1, np.int64),
        )
        self._space.candidates["least"] = self.work

    def __call__(self, priority: Array, latest: Array, lost: Array | float, weights: Weights) -> Plan:
        """The terms are by operation. The plan's times, before any delay for `max_wait`, are left in `self.times`."""
        space, start = self._space, self._start
        candidates = space.candidates
        candidates["priority"], candidates["latest"], candidates["lost"] = priority, latest, lost
        candidates["waiting"], candidates["postponed"] = self.precedence.waiting, 0
        space.queues["first"] = space.queues["end"] = self._firsts
        sources = np.flatnonzero(self.precedence.waiting == 0)
        sources = sources[latest[sources].argsort(kind="stable")]
        plan = Plan(np.empty(len(self.open), np.int64), start.choice.copy(), start.joins.copy(), start.sizes.copy())
        _dispatch(self.shop, plan, self.times, self.precedence, space, sources, weights)
        return plan


@inline
def _opens_at(shop: ShopArrays, times: Times, on: int, time: int) -> float:
    first, end = shop.machines[on].first, shop.machines[on].end
    working = to_working_time(shop.windows, first, end, max(time, times.machines[on].free))
    return float(clock_start(shop.windows, first, end, working))


@subkernel
def _open_seconds_left(shop: ShopArrays, times: Times, op: int, on: int, time: int) -> int:
    """From this time to the end of the operation's `max_wait`."""
    first, end = shop.machines[on].first, shop.machines[on].end
    deadline = max(time, times.ops[op - 1].available + shop.ops[op].max_wait)
    return to_working_time(shop.windows, first, end, deadline) - to_working_time(shop.windows, first, end, time)


@subkernel
def _enqueue(shop: ShopArrays, plan: Plan, times: Times, space: _Queues, weights: Weights, op: int, urgent: int) -> int:
    """Returns the new height of the stack."""
    candidate, row = space.candidates[op], shop.ops[op]
    candidate.ready = earliest_start(shop, plan, times, op)
    if is_tied(shop, op):
        candidate.latest = min(candidate.latest, candidate.ready + (row.max_wait - row.min_wait) / 2)
    if not shop.options[row.first].queued or (is_tied(shop, op) and row.max_wait - row.min_wait < weights.short_wait):
        space.urgent[urgent] = op
        return urgent + 1
    for option in range(row.first, row.end):
        if can_run(shop, plan, op, option):
            on = shop.options[option].machine
            place = space.queues[on].end
            limit, space.queues[on].end = max(space.queues[on].first, place - _MOST_PASSED), place + 1
            while place > limit and space.candidates[space.entries[place - 1].op].latest > candidate.latest:
                space.entries[place], place = space.entries[place - 1], place - 1
            space.entries[place].op, space.entries[place].option = op, option
            if candidate.ready < key_of(space.tree, on):
                set_key(space.tree, on, min(key_of(space.tree, on), _opens_at(shop, times, on, candidate.ready)))
    return urgent


@subkernel
def _urgent_mate(
    shop: ShopArrays, plan: Plan, space: _Queues, urgent: int, head: int, on: int, room: float
) -> tuple[int, int]:
    """An operation on the stack that fits the head's batch, with its option; or -1."""
    for op in space.urgent[max(0, urgent - _COMPETING) : urgent]:
        if (
            space.candidates[op].waiting == 0
            and load_of(shop, plan, op) <= room
            and may_go_together(shop, on, head, op)
        ):
            for option in range(shop.ops[op].first, shop.ops[op].end):
                if shop.options[option].machine == on and can_run(shop, plan, op, option):
                    return op, option
    return -1, -1


@subkernel
def _best_entry(
    shop: ShopArrays,
    plan: Plan,
    times: Times,
    space: _Queues,
    weights: Weights,
    on: int,
    now: int,
    head: int,
    room: float,
) -> tuple[int, int, float, int]:
    """The queue's best operation with its option and index, or -1, and when the first of the queue is ready.

    With a `head`, only those compete that are ready by now, and fit its batch and this much room.
    """
    queue, entries = space.queues[on], space.entries
    best, best_option, best_index, soonest, seen, end = -1, -1, -math.inf, 4 * INF_TIME, 0, queue.first
    while end < queue.end and (seen < _COMPETING or soonest > now) and seen < 8 * _COMPETING:
        op, option = entries[end].op, entries[end].option
        candidate, end = space.candidates[op], end + 1
        if candidate.waiting < 0:
            continue
        seen, soonest = seen + 1, min(soonest, candidate.ready)
        index = candidate.priority - weights.slack * max(0.0, candidate.latest - max(now, candidate.ready))
        index -= weights.given_up * (now > candidate.lost)
        if weights.tight_wait > 0 and is_tied(shop, op):
            index += weights.tight_wait / (1.0 + _open_seconds_left(shop, times, op, on, max(now, candidate.ready)))
        if index <= best_index:
            continue
        if head < 0:
            setup = max(0, setup_due(shop, shop.resources, times.machines[on], op, option, True, False))
            extra = duration(shop.options, option, plan.sizes[shop.ops[op].lot]) - candidate.least
            index -= weights.setup * (setup + extra) + weights.idle * max(0, candidate.ready - now - setup)
        elif candidate.ready > now or load_of(shop, plan, op) > room:
            continue
        if index > best_index and (head < 0 or may_go_together(shop, on, head, op)):
            best, best_option, best_index = op, option, index
    kept = end
    for place in range(end - 1, queue.first - 1, -1):
        if space.candidates[entries[place].op].waiting >= 0:
            kept -= 1
            entries[kept] = entries[place]
    queue.first = kept
    return best, best_option, best_index, soonest


@subkernel
def _choose_option(shop: ShopArrays, plan: Plan, times: Times, op: int, ready: int, on: int) -> tuple[int, int, int]:
    """Take the option that ends first, with its set-up counted again, and `on` in a tie. Returns its times."""
    least, best = 64 * INF_TIME, (0, 0, 0)
    for option in range(shop.ops[op].first, shop.ops[op].end):
        if can_run(shop, plan, op, option):
            start, end, setup = try_option(shop, plan, times, op, option, ready)
            cost = 2 * (end + max(0, setup)) + int(shop.options[option].machine != on)
            if cost < least:
                least, best = cost, (start, end, max(0, setup))
                plan.choice[op] = option
    return best


@subkernel
def _postpone_for_waits(
    shop: ShopArrays, plan: Plan, times: Times, space: _Queues, op: int, start: int, end: int
) -> bool:
    """Whether it is put off because the steps tied to it could not follow in time, as before a weekend.

    The timetable would delay it too, but with all that queues behind it.
    """
    candidate, later = space.candidates[op], op + 1
    if is_tied(shop, op) or candidate.postponed >= _MOST_POSTPONEMENTS:
        return False
    while is_tied(shop, later):
        row = shop.ops[later]
        begins, ends, _ = _choose_option(shop, plan, times, later, end + row.min_wait, -1)
        if end + row.max_wait < begins < INF_TIME:
            candidate.ready = times.ops[op].not_before = start + begins - end - row.max_wait
            candidate.postponed += 1
            return True
        end, later = ends, later + 1
    return False


@kernel
def _dispatch(
    shop: ShopArrays, plan: Plan, times: Times, graph: Precedence, space: _Queues, sources: Array, weights: Weights
) -> None:
    candidates, tree, members, turn, urgent = space.candidates, space.tree, times.members, 0, 0
    invalidate_all(times)
    reset_frontier(shop, times)
    for on in range(len(shop.machines)):
        set_key(tree, on, math.inf)
    for op in sources:
        urgent = _enqueue(shop, plan, times, space, weights, op, urgent)
    while turn < len(plan.sequence):
        asking, now, index = -1, 0, 0.0
        if urgent:
            urgent -= 1
            head = space.urgent[urgent]
        else:
            asking, now = tree[1].item, int(tree[1].key)
            head, _, index, soonest = _best_entry(shop, plan, times, space, weights, asking, now, -1, 0.0)
            if head < 0 or _opens_at(shop, times, asking, soonest) > now:  # its work went to another machine
                set_key(tree, asking, math.inf if head < 0 else _opens_at(shop, times, asking, soonest))
                continue
        if candidates[head].waiting < 0:
            continue
        start, end, setup = _choose_option(shop, plan, times, head, candidates[head].ready, asking)
        looks_ahead = asking >= 0 and weights.tight_wait > 0
        if looks_ahead and _postpone_for_waits(shop, plan, times, space, head, start, end):
            continue
        option = shop.options[plan.choice[head]]
        on, capacity = option.machine, shop.machines[option.machine].capacity
        if on == asking and option.needs and not setup and start < INF_TIME:
            # Machines that wait for one crew take it in the order of their indices, which the key's fraction holds.
            key = start + 0.5 - math.atan(index / 100) / 4
            if key > tree[1].key:
                set_key(tree, on, key)
                continue

        members[0], size, room = head, 1, capacity + CAPACITY_SLACK - load_of(shop, plan, head)
        there_by = start + int(weights.batch_wait * (end - start)) if capacity > 0 else end
        plan.joins[head], candidates[head].waiting = 0, -1
        while option.queued and (capacity > 0 or shop.rules.setup_every_batch):
            op = its_option = -1
            if asking >= 0:
                op, its_option, _, _ = _best_entry(
                    shop, plan, times, space, weights, on, there_by, head, room if capacity > 0 else math.inf
                )
            else:
                op, its_option = _urgent_mate(shop, plan, space, urgent, head, on, room if capacity > 0 else math.inf)
            if op < 0:
                break
            if looks_ahead and capacity > 0 and _postpone_for_waits(shop, plan, times, space, op, start, end):
                continue
            plan.choice[op] = its_option
            if not may_join(shop, plan, members, size, op):
                break
            members[size], size, room = op, size + 1, room - load_of(shop, plan, op)
            plan.joins[op], candidates[op].waiting = 1, -1
            there_by += 0 if capacity > 0 else duration(shop.options, its_option, plan.sizes[shop.ops[op].lot])

        turn = commit_batch(shop, plan, times, members, size, turn)
        if key_of(tree, on) < times.machines[on].free:
            set_key(tree, on, _opens_at(shop, times, on, 0))
        if is_tied(shop, head) and excess_wait(shop, times, head) > 0:
            # The timetable will delay the step before, and so whatever follows that on its machine.
            before = times.ops[head - 1]
            if shop.options[plan.choice[head - 1]].queued and before.machine != on:
                state = times.machines[before.machine]
                state.free = max(state.free, before.free + excess_wait(shop, times, head))
        for place in range(turn - size, turn):
            op = plan.sequence[place] = times.retimed_ops[place]
            for arc in range(graph.leaving[op], graph.leaving[op + 1]):
                candidates[graph.after[arc]].waiting -= 1
                if candidates[graph.after[arc]].waiting == 0:
                    urgent = _enqueue(shop, plan, times, space, weights, graph.after[arc], urgent)
