"""Moves in the sequence. Each keeps it in route order with whole batches, and widens the walk's touched range."""

import math

from ...arrays import Array, Plan, ShopArrays, Times
from ...kernel import inline, inner
from ...rng import below, uniform
from ...timetable import can_run, mark_stale
from .workspace import Workspace

EARLIER, LATER = -1, 1


@inline
def batch_around(plan: Plan, count: int, position: int) -> tuple[int, int]:
    begin, end = position, position + 1
    while begin > 0 and plan.joins[plan.sequence[begin]]:
        begin -= 1
    while end < count and plan.joins[plan.sequence[end]]:
        end += 1
    return begin, end


@inline
def _machine(shop: ShopArrays, plan: Plan, op: int) -> int:
    """Under `keep_batches` the line is one machine."""
    return 0 if shop.rules.keep_batches else shop.options[plan.choice[op]].machine


@inline
def _touch(plan: Plan, walk: Array, places: Array, begin: int, end: int) -> None:
    walk.low, walk.high = min(walk.low, begin), max(walk.high, end)
    for position in range(begin, end):
        places[plan.sequence[position]] = position


@inner
def _slide(shop: ShopArrays, plan: Plan, source: int, target: int) -> int:
    """Slide an entry along its batch, as far as its own lot allows. Returns where it is."""
    sequence, step = plan.sequence, 1 if target > source else -1
    while source != target and shop.ops[sequence[source + step]].lot != shop.ops[sequence[source]].lot:
        one, other = sequence[source], sequence[source + step]
        sequence[source], sequence[source + step] = other, one
        plan.joins[one], plan.joins[other] = plan.joins[other], plan.joins[one]
        source += step
    return source


@inner
def _regroup(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, begin: int, end: int) -> None:
    _touch(plan, space.walk[0], space.places, begin, end)
    for position in range(begin, end):
        mark_stale(shop, times, plan.sequence[position])


@inner
def _detach(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int, tail: bool) -> None:
    """Part an operation from its batch: alone, or with the `tail` of members on the side that it is going to."""
    position = space.places[op]
    begin, end = batch_around(plan, space.walk[0].count, position)
    if end - begin > 1:
        if not tail:
            position = _slide(shop, plan, position, begin if direction == EARLIER else end - 1)
        border = position + (direction == EARLIER)
        if border < end:
            plan.joins[plan.sequence[border]] = 0
        _regroup(shop, plan, times, space, begin, end)


@inner
def _shift(
    shop: ShopArrays, plan: Plan, space: Workspace, op: int, direction: int, hops: int, reach: int, run: int, kin: bool
) -> int:
    """Shift an operation's batch past `hops` others on its machine, or by `reach` positions if that comes first.

    Up to `run` neighbours of its family go with it. With `kin` it goes on until it meets its family again. Work that
    it depends on (or that depends on it) is carried along: with a `reach` only its lot's, and otherwise also what
    queues next to that, so that no other machine's order changes. Returns the last batch passed, by a member, or -1.
    """
    walk, sequence, buffer = space.walk[0], plan.sequence, space.buffer
    walk.stamp += 1
    stamp, machine, family = walk.stamp, _machine(shop, plan, op), shop.ops[op].family
    begin, end = batch_around(plan, walk.count, space.places[op])
    origin = edge = position = begin if direction == LATER else end - 1
    passed, carried, left = -1, 0, len(buffer)
    while 0 <= position < walk.count and (reach == 0 or abs(position - origin) <= reach):
        begin, end = batch_around(plan, walk.count, position)
        head = sequence[begin]
        on = _machine(shop, plan, head)
        goes = position == origin or (on != machine and reach == 0 and space.machine_marks[on] == stamp)
        for member in range(begin, end):
            goes |= space.lot_marks[shop.ops[sequence[member]].lot] == stamp
        if on == machine and not goes:
            alike = shop.ops[head].family == family
            if alike and run > 0 and passed < 0:
                goes, run = True, run - 1
            elif hops <= 0 and (alike or not kin):
                break
            else:
                passed, hops = head, hops - 1
        for index in range(end - begin):  # carried entries fill the buffer from its front, and the others from its back
            entry = sequence[position + direction * index]
            if goes:
                space.lot_marks[shop.ops[entry].lot], space.machine_marks[on], buffer[carried] = stamp, stamp, entry
                carried += 1
            else:
                left -= 1
                buffer[left] = entry
        edge = position + direction * (end - begin - 1)
        position = edge + direction
        if hops <= 0 and not kin:
            break

    position = origin
    for index in range(len(buffer) - 1, left - 1, -1):
        sequence[position] = buffer[index]
        position += direction
    for index in range(carried):
        sequence[position] = buffer[index]
        position += direction
    _touch(plan, walk, space.places, min(origin, edge), max(origin, edge) + 1)
    walk.shifted += carried
    return passed


@inner
def _join(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int) -> None:
    """Make one batch of the operation's and the one that it has just passed, with the operation anywhere in it."""
    count = space.walk[0].count
    begin, end = batch_around(plan, count, space.places[op])
    border = end if direction == EARLIER else begin
    if 0 < border < count:
        plan.joins[plan.sequence[border]] = 1
        begin, end = batch_around(plan, count, border)
        if uniform(space.rng) < 0.7:
            _slide(shop, plan, space.places[op], begin + below(space.rng, end - begin))
        _regroup(shop, plan, times, space, begin, end)


@inline
def _draw_hops(space: Workspace) -> int:
    if uniform(space.rng) < 0.35:
        return 1
    return int(math.exp(uniform(space.rng) * math.log(space.walk[0].queue_length + 1)))


@inner
def relocate(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int, away: bool) -> bool:
    """Move an operation, or its batch or its family's run, along its machine's queue or `away` to another machine."""
    rng, hops, kind = space.rng, _draw_hops(space), uniform(space.rng)
    if kind < 0.65:
        _detach(shop, plan, times, space, op, direction, kind < 0.15)
    if away:
        option = shop.ops[op].first + below(rng, shop.ops[op].end - shop.ops[op].first - 1)
        target = shop.options[option + (option >= plan.choice[op])].machine
        begin, end = batch_around(plan, space.walk[0].count, space.places[op])
        _regroup(shop, plan, times, space, begin, end)
        for position in range(begin, end):
            if not _assign(shop, plan, plan.sequence[position], target):
                return False
        hops, space.walk[0].shifted = hops - 1, space.walk[0].shifted + end - begin

    machine = shop.machines[shop.options[plan.choice[op]].machine]
    batches = shop.rules.setup_every_batch or shop.rules.keep_batches or machine.capacity > 0
    joining = batches and uniform(rng) < 0.5
    kin = not machine.mixes and (joining or uniform(rng) < 0.3)
    run = _draw_hops(space) * 2 if kind > 0.75 and not batches and not away else 0
    if kin and joining:
        hops -= 1
    elif batches and not joining and not away and uniform(rng) < 0.2:
        hops = 0  # only a split
    passed = _shift(shop, plan, space, op, direction, hops, 0, run, kin) if hops > 0 or kin else -1
    if joining and kin:
        passed = _shift(shop, plan, space, op, direction, 1, 0, 0, False)
    if joining and passed >= 0:
        _join(shop, plan, times, space, op, direction)
    return passed >= 0 or away or batches


@inline
def _assign(shop: ShopArrays, plan: Plan, op: int, machine: int) -> bool:
    for option in range(shop.ops[op].first, shop.ops[op].end):
        if shop.options[option].machine == machine:
            plan.choice[op] = option
            return can_run(shop, plan, op, option)
    return False


@inner
def shift_lot(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int) -> None:
    """Give a lot more priority, or less, on every machine."""
    lot, count = shop.lots[shop.ops[op].lot], space.walk[0].count
    reach = 1 + int(_draw_hops(space) * count / space.walk[0].queue_length * (0.5 + uniform(space.rng)))
    for index in range(lot.end - lot.first):
        step = lot.first + index if direction == EARLIER else lot.end - 1 - index
        _detach(shop, plan, times, space, step, direction, False)
        _shift(shop, plan, space, step, direction, count, reach, 0, False)


@inner
def exchange(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int) -> bool:
    """Let an operation and another take each other's places, in their batches and on their machines."""
    sequence, count, places = plan.sequence, space.walk[0].count, space.places
    machine, hops, position = _machine(shop, plan, op), _draw_hops(space), places[op]
    target = machine
    if not shop.rules.keep_batches:
        target = shop.options[shop.ops[op].first + below(space.rng, shop.ops[op].end - shop.ops[op].first)].machine
    kin = uniform(space.rng) < 0.3
    while hops > 0:
        position += direction
        if not 0 <= position < count:
            return False
        other = sequence[position]
        hops -= _machine(shop, plan, other) == target and (not kin or shop.ops[other].family == shop.ops[op].family)
    low, high = min(position, places[op]), max(position, places[op])
    early, late = sequence[low], sequence[high]
    if not shop.rules.keep_batches:
        if early + 1 < shop.lots[shop.ops[early].lot].end and places[early + 1] <= high:
            return False
        if late > shop.lots[shop.ops[late].lot].first and places[late - 1] >= low:
            return False
    other = sequence[position]
    sequence[low], sequence[high] = late, early
    plan.joins[early], plan.joins[late] = plan.joins[late], plan.joins[early]
    for position in (low, high):
        begin, end = batch_around(plan, count, position)
        _regroup(shop, plan, times, space, begin, end)
    space.walk[0].shifted += 2
    return target == machine or (_assign(shop, plan, op, target) and _assign(shop, plan, other, machine))
