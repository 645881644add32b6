"""One operation on one option: how long it takes, whether it fits, when it may start and what set-up it needs."""

import math

from ..jit.kernel import inline
from .arrays import FRESHLY_SET_UP, INF_TIME, NO_TIME, Array, Plan, Resources, ShopArrays, Times
from .attributes import changeover_seconds

CAPACITY_SLACK = 1e-9


@inline
def work_seconds(seconds: float, unit_seconds: float, quantity: int) -> int:
    # The slack keeps 0.1 * 30 from rounding up to 4.
    return max(1, math.ceil(seconds + unit_seconds * quantity - 1e-9))


@inline
def duration(options: Array, option: int, quantity: int) -> int:
    return work_seconds(options[option].seconds, options[option].unit_seconds, quantity)


@inline
def is_instant(options: Array, option: int) -> bool:
    """Whether it is a step of no length, which happens when its lot is ready and takes nothing."""
    return options[option].seconds + options[option].unit_seconds == 0


@inline
def load_of(shop: ShopArrays, plan: Plan, op: int) -> float:
    lot = shop.ops[op].lot
    return plan.sizes[lot] * shop.orders[shop.lots[lot].order].unit_size


@inline
def can_run(shop: ShopArrays, plan: Plan, op: int, option: int) -> bool:
    """Whether the lot, at its size in the plan, fits this option."""
    capacity = shop.machines[shop.options[option].machine].capacity
    if plan.sizes[shop.ops[op].lot] > shop.options[option].most:
        return False
    return capacity == 0 or not shop.options[option].queued or load_of(shop, plan, op) <= capacity + CAPACITY_SLACK


@inline
def entry_end(shop: ShopArrays, entry: int) -> int:
    """An entry of the sequence stands for the operations from itself up to this one."""
    return shop.lots[shop.ops[entry].lot].end if shop.rules.keep_batches else entry + 1


@inline
def ready_time(shop: ShopArrays, times: Times, op: int) -> int:
    """When the operation's own lot is there for it."""
    lot = shop.lots[shop.ops[op].lot]
    return lot.ready if op == lot.first else times.ops[op - 1].available + shop.ops[op].min_wait


@inline
def earliest_start(shop: ShopArrays, plan: Plan, times: Times, op: int) -> int:
    """When it could start if its machine, crews and tool were free. All that it waits for must have been timed."""
    row = shop.ops[op]
    ready = max(ready_time(shop, times, op), row.release, row.pin, times.ops[op].not_before)
    for link in range(row.first_link, row.end_link):
        order = shop.orders[shop.links[link]]
        for number in range(order.first, order.end):
            lot = shop.lots[number]
            if plan.sizes[number]:
                available = lot.ready if lot.first == lot.end else times.ops[lot.end - 1].available
                ready = max(ready, available + row.min_wait)
    return ready


@inline
def excess_wait(shop: ShopArrays, times: Times, op: int) -> int:
    """The seconds by which a timed operation passes its `max_wait`; 0 or less if it does not."""
    lot = shop.lots[shop.ops[op].lot]
    if shop.ops[op].max_wait == INF_TIME:
        return NO_TIME
    deadline = lot.deadline if op == lot.first else times.ops[op - 1].available + shop.ops[op].max_wait
    return times.ops[op].start - deadline


@inline
def setup_seconds(setups: Array, row: int, previous_family: int) -> int:
    """The length of a set-up between families, given that one is needed."""
    return setups[row, previous_family + 1 if setups.shape[1] > 1 else 0]


@inline
def setup_before(shop: ShopArrays, option: int, previous_family: int, family: int) -> int:
    """Seconds of set-up between families before a new batch, or -1 where it needs none."""
    if shop.machines[shop.options[option].machine].mixes:
        return -1
    if previous_family == family and not shop.rules.setup_every_batch:
        return -1
    return setup_seconds(shop.setups, shop.options[option].setup, previous_family)


@inline
def setup_due(
    shop: ShopArrays,
    resources: Resources | None,
    state: Array,
    op: int,
    option: int,
    keeps_tool: bool,
    continues: bool,
) -> int:
    """All the seconds of set-up before a batch that finds its machine in this state, or -1 where it needs none.

    `keeps_tool` is true also where it takes none. `continues` says that it follows a begun batch without a gap.
    """
    family, fresh = shop.ops[op].family, state.opening == FRESHLY_SET_UP
    setup = setup_before(shop, option, state.family, family)
    if state.family == family and (continues or fresh):
        setup = -1
    if resources is not None:
        machine = shop.machines[shop.options[option].machine]
        change = changeover_seconds(resources, machine, state.profile, shop.ops[op].profile)
        if not machine.mixes and (not keeps_tool or (continues and change >= 0)):
            setup = setup_seconds(shop.setups, shop.options[option].setup, state.family)
        if change >= 0:
            setup = max(setup, 0) + change
    return setup
