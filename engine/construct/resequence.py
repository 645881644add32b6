"""Listing operations again by the times at which they are wanted, so that ready work passes work that is not.

It works on rough times, without crews and tools. The timetable then scores the result.
"""

import math

import numpy as np

from ..core.arrays import INF_TIME, NO_TIME, Array, Plan, ShopArrays
from ..core.operations import CAPACITY_SLACK, can_run, duration, load_of, setup_before
from ..core.sequence import sequence_of
from ..core.working_time import clock_end, clock_start, next_nonpreemptive_start, to_working_time
from ..jit.kernel import kernel, subkernel
from .precedence import Precedence, may_go_together, may_share_batch
from .tournament import new_tournament, set_key

WANTED = np.dtype(
    [
        ("start", "f8"),
        ("batch", "i8"),  # a label; negative for new work, which takes any machine and any load with room
        ("ready", "i8"),
        ("waiting", "i8"),  # for this many operations; -1 once it is listed
        ("deferrals", "i8"),
    ]
)
_MACHINE = np.dtype(
    [
        ("free", "i8"),
        ("family", "i8"),
        ("head", "i8"),  # these four of its last batch; -1 before the first
        ("start", "i8"),
        ("length", "i8"),
        ("load", "f8"),
        ("next_pin", "i8"),  # its range of the pinned operations, in order of time
        ("end_pin", "i8"),
    ]
)
# After making way for this many pins an operation goes behind the last, which keeps the pass linear.
_MOST_DEFERRALS = 16


def resequence(shop: ShopArrays, graph: Precedence, base: Plan, starts: Array, batches: Array, patience: float) -> Plan:
    """`starts` and `batches` are by operation. One that is more than `patience` seconds late loses its place in the
    queue, and may take another machine."""
    wanted = np.zeros(len(shop.ops), WANTED)
    wanted["start"], wanted["batch"], wanted["waiting"] = starts, batches, graph.waiting
    wanted["ready"] = np.maximum(np.maximum(shop.lots["ready"][shop.ops["lot"]], shop.ops["release"]), shop.ops["pin"])
    machines = np.zeros(len(shop.machines), _MACHINE)
    machines["free"], machines["family"], machines["head"] = shop.machines["free"], shop.machines["family"], -1
    pins = shop.pinned[(shop.ops["pin"][shop.pinned] >= 0) & (graph.waiting[shop.pinned] >= 0)]
    pinned_on = shop.options["machine"][base.choice[pins]]
    counts = np.bincount(pinned_on, minlength=len(machines))
    machines["end_pin"], machines["next_pin"] = counts.cumsum(), counts.cumsum() - counts
    pins = pins[np.lexsort((shop.ops["pin"][pins], pinned_on))]

    plan = base.copy()._replace(sequence=np.empty(np.count_nonzero(graph.waiting >= 0), np.int64))
    tree, current = new_tournament(len(shop.lots)), shop.lots["first"].copy()
    _resequence(shop, plan, graph, wanted, machines, pins, tree, current, float(patience))
    return plan._replace(sequence=sequence_of(shop, plan.sequence, plan.choice, plan.joins))


@subkernel
def _rough_times(
    shop: ShopArrays, plan: Plan, wanted: Array, machines: Array, op: int, option: int, patience: float
) -> tuple[int, int, bool]:
    """The operation's start and end as the next on this option, and whether it joins the batch before it."""
    on, item = shop.options[option].machine, wanted[op]
    machine, state, windows = shop.machines[on], machines[on], shop.windows
    work = duration(shop.options, option, plan.sizes[shop.ops[op].lot])
    if not shop.options[option].queued:
        return item.ready, item.ready + work, False
    joins = state.head >= 0 and (machine.capacity > 0 or shop.rules.setup_every_batch)
    joins = joins and may_share_batch(shop, shop.resources, on, state.head, op)
    is_mate = joins and item.batch >= 0 and item.batch == wanted[state.head].batch
    is_displaced = max(item.ready, state.start) - patience > item.start or option != plan.choice[op]
    joins = joins and (is_mate or ((item.batch < 0 or is_displaced) and may_go_together(shop, on, state.head, op)))
    if machine.capacity > 0:
        fits = state.load + load_of(shop, plan, op) <= machine.capacity + CAPACITY_SLACK
        if joins and fits and item.ready <= state.start + patience * is_mate and (is_mate or work <= state.length):
            return max(state.start, item.ready), max(state.start, item.ready) + max(work, state.length), True
        joins = False
    joins = joins and item.ready <= state.free + patience * is_mate
    setup = 0 if joins else max(0, setup_before(shop, option, state.family, shop.ops[op].family))
    free = to_working_time(windows, machine.first, machine.end, state.free)
    working = max(free + setup, to_working_time(windows, machine.first, machine.end, item.ready))
    start = clock_start(windows, machine.first, machine.end, working)
    if machine.capacity == 0:
        return start, clock_end(windows, machine.first, machine.end, working + work), joins
    start = next_nonpreemptive_start(windows, machine.first, machine.end, start, work)
    return start, start + work, False


@subkernel
def _pin_in_the_way(shop: ShopArrays, plan: Plan, wanted: Array, state: Array, pins: Array, op: int, end: int) -> int:
    """The time of the machine's next pin if the operation, ending then, would delay it. Otherwise -1."""
    while state.next_pin < state.end_pin:
        pinned = pins[state.next_pin]
        row, machine = shop.ops[pinned], shop.machines[shop.options[plan.choice[pinned]].machine]
        if wanted[pinned].waiting >= 0 and row.pin >= max(wanted[op].start, state.free):
            setup = max(0, setup_before(shop, plan.choice[pinned], shop.ops[op].family, row.family))
            free = to_working_time(shop.windows, machine.first, machine.end, end)
            delays = free + setup > to_working_time(shop.windows, machine.first, machine.end, row.pin)
            return row.pin if delays and row.lot != shop.ops[op].lot else -1
        state.next_pin += 1
    return -1


@kernel
def _resequence(
    shop: ShopArrays,
    plan: Plan,
    graph: Precedence,
    wanted: Array,
    machines: Array,
    pins: Array,
    tree: Array,
    current: Array,
    patience: float,
) -> None:
    """`current` is each lot's next operation, and the tree orders the lots by when that is wanted."""
    for lot in range(len(shop.lots)):
        if current[lot] < shop.lots[lot].end and wanted[current[lot]].waiting == 0:
            set_key(tree, lot, _turn(wanted[current[lot]], patience))
    count = 0
    while count < len(plan.sequence):
        lot = tree[1].item
        op = current[lot]
        item, row, chosen = wanted[op], shop.ops[op], plan.choice[op]
        start, end, joins = _rough_times(shop, plan, wanted, machines, op, chosen, patience)
        if item.batch < 0 or (start > item.start + patience and row.pin == NO_TIME):
            least = end - (0.0 if item.batch < 0 else patience)
            for option in range(row.first, row.end):
                if option != plan.choice[op] and can_run(shop, plan, op, option):
                    found = _rough_times(shop, plan, wanted, machines, op, option, patience)
                    if found[1] < least:
                        chosen, least, (start, end, joins) = option, found[1], found
        state, queued = machines[shop.options[chosen].machine], shop.options[chosen].queued
        if row.pin == NO_TIME and queued and item.deferrals <= _MOST_DEFERRALS and not joins:
            pin = _pin_in_the_way(shop, plan, wanted, state, pins, op, end)
            if pin >= 0:
                if item.deferrals == _MOST_DEFERRALS:
                    pin = shop.ops[pins[state.end_pin - 1]].pin
                item.start, item.deferrals = pin + 0.9, item.deferrals + 1
                set_key(tree, lot, _turn(item, patience))
                continue

        plan.sequence[count], plan.choice[op], plan.joins[op], item.waiting = op, chosen, joins, -1
        count, current[lot] = count + 1, op + 1
        if queued:
            state.head, state.load = state.head if joins else op, load_of(shop, plan, op) + state.load * joins
            state.free, state.family, state.start, state.length = end, row.family, start, end - start
        set_key(tree, lot, math.inf)
        for arc in range(graph.leaving[op], graph.leaving[op + 1]):
            following, its_row = wanted[graph.after[arc]], shop.ops[graph.after[arc]]
            following.ready, following.waiting = max(following.ready, end + its_row.min_wait), following.waiting - 1
            if following.waiting == 0:
                # Steps that are listed back to back can always keep their `max_wait`.
                is_tied = its_row.max_wait != INF_TIME and following.batch < 0
                set_key(tree, its_row.lot, -math.inf if is_tied else _turn(following, patience))


@subkernel
def _turn(item: Array, patience: float) -> float:
    return max(item.start, item.ready - (0.0 if item.batch < 0 else patience))
