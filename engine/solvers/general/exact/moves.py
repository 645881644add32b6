"""Moves in the sequence. Each keeps it in route order with whole batches, and widens the touched range."""

from ....core.arrays import Array, Plan, ShopArrays, Times
from ....core.timetable import can_run, mark_stale
from ....jit.kernel import inline, subkernel
from ....jit.rng import below, uniform
from .operator_selection import ALONE, JOIN, REASSIGN, REASSIGN_TO_FAMILY, SLIDE, SPLIT, TO_EDGE, TO_FAMILY, WITH_ALL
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
def _touch(plan: Plan, state: Array, places: Array, begin: int, end: int) -> None:
    state.low, state.high = min(state.low, begin), max(state.high, end)
    for position in range(begin, end):
        places[plan.sequence[position]] = position


@subkernel
def _slide(shop: ShopArrays, plan: Plan, source: int, target: int) -> int:
    """Slide an entry along its batch, as far as its own lot allows. Returns where it is."""
    sequence, step = plan.sequence, 1 if target > source else -1
    while source != target and shop.ops[sequence[source + step]].lot != shop.ops[sequence[source]].lot:
        one, other = sequence[source], sequence[source + step]
        sequence[source], sequence[source + step] = other, one
        plan.joins[one], plan.joins[other] = plan.joins[other], plan.joins[one]
        source += step
    return source


@subkernel
def _regroup(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, begin: int, end: int) -> None:
    _touch(plan, space.state[0], space.places, begin, end)
    for position in range(begin, end):
        mark_stale(shop, times, plan.sequence[position])


@subkernel
def _detach(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int, tail: bool) -> None:
    """Part an operation from its batch: alone, or with the `tail` of members on the side that it is going to."""
    position = space.places[op]
    begin, end = batch_around(plan, space.state[0].count, position)
    if end - begin > 1:
        if not tail:
            position = _slide(shop, plan, position, begin if direction == EARLIER else end - 1)
        border = position + (direction == EARLIER)
        if border < end:
            plan.joins[plan.sequence[border]] = 0
        _regroup(shop, plan, times, space, begin, end)


@subkernel
def _shift(
    shop: ShopArrays, plan: Plan, space: Workspace, op: int, direction: int, hops: int, reach: int, run: bool, stop: int
) -> int:
    """Shift an operation's batch past `hops` others on its machine, or by `reach` positions if that comes first.

    With `run`, the neighbours of its family that lie ahead go with it. As `stop` says, it then goes on to the edge of
    a family's run, or until it meets its own family. Work that it depends on (or that depends on it) is carried along:
    with a `reach` only its lot's, and otherwise also what queues next to that, so that no other machine's order
    changes. Returns the last batch passed, by a member, or -1.
    """
    state, sequence, buffer = space.state[0], plan.sequence, space.buffer
    state.stamp += 1
    stamp, machine, family = state.stamp, _machine(shop, plan, op), shop.ops[op].family
    begin, end = batch_around(plan, state.count, space.places[op])
    origin = edge = position = begin if direction == LATER else end - 1
    passed, carried, left = -1, 0, len(buffer)
    while 0 <= position < state.count and (reach == 0 or abs(position - origin) <= reach):
        begin, end = batch_around(plan, state.count, position)
        head = sequence[begin]
        on = _machine(shop, plan, head)
        goes = position == origin or (on != machine and reach == 0 and space.machine_marks[on] == stamp)
        for member in range(begin, end):
            goes |= space.lot_marks[shop.ops[sequence[member]].lot] == stamp
        if on == machine and not goes:
            alike = shop.ops[head].family == family
            edge_here = passed < 0 or shop.ops[head].family != shop.ops[passed].family
            if alike and run and passed < 0:
                goes = True
            elif hops <= 0 and (alike if stop == TO_FAMILY else edge_here):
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
        if hops <= 0 and stop == SLIDE:
            break

    position = origin
    for index in range(len(buffer) - 1, left - 1, -1):
        sequence[position] = buffer[index]
        position += direction
    for index in range(carried):
        sequence[position] = buffer[index]
        position += direction
    _touch(plan, state, space.places, min(origin, edge), max(origin, edge) + 1)
    state.shifted += carried
    return passed


@subkernel
def _join(shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int) -> None:
    """Make one batch of the operation's and the one that it has just passed, with the operation anywhere in it."""
    count = space.state[0].count
    begin, end = batch_around(plan, count, space.places[op])
    border = end if direction == EARLIER else begin
    if 0 < border < count:
        plan.joins[plan.sequence[border]] = 1
        begin, end = batch_around(plan, count, border)
        if uniform(space.rng) < 0.7:
            _slide(shop, plan, space.places[op], begin + below(space.rng, end - begin))
        _regroup(shop, plan, times, space, begin, end)


@subkernel
def _run_end(shop: ShopArrays, plan: Plan, space: Workspace, op: int, direction: int) -> int:
    """The last operation in this direction of the operation's run of one family."""
    position, machine = space.places[op] + direction, _machine(shop, plan, op)
    while 0 <= position < space.state[0].count:
        other = plan.sequence[position]
        if _machine(shop, plan, other) == machine:
            if shop.ops[other].family != shop.ops[op].family:
                break
            op = other
        position += direction
    return op


@inline
def _forms_batches(shop: ShopArrays, plan: Plan, op: int) -> bool:
    oven = shop.machines[shop.options[plan.choice[op]].machine].capacity > 0
    return oven or shop.rules.setup_every_batch or shop.rules.keep_batches


@subkernel
def relocate(
    shop: ShopArrays,
    plan: Plan,
    times: Times,
    space: Workspace,
    op: int,
    direction: int,
    hops: int,
    kind: int,
    scope: int,
) -> bool:
    """Move an operation, or its batch or its family's run, along its machine's queue or to another machine."""
    reassigns, batches = kind in (REASSIGN, REASSIGN_TO_FAMILY), _forms_batches(shop, plan, op)
    if (reassigns and shop.ops[op].end - shop.ops[op].first == 1) or (kind in (JOIN, SPLIT) and not batches):
        return False
    if scope != WITH_ALL or kind == SPLIT:
        _detach(shop, plan, times, space, op, direction, scope != ALONE)
    elif not batches and not reassigns:
        op = _run_end(shop, plan, space, op, -direction)
    if kind == SPLIT:
        return True
    if reassigns:
        option = shop.ops[op].first + below(space.rng, shop.ops[op].end - shop.ops[op].first - 1)
        target = shop.options[option + (option >= plan.choice[op])].machine
        begin, end = batch_around(plan, space.state[0].count, space.places[op])
        _regroup(shop, plan, times, space, begin, end)
        for position in range(begin, end):
            if not _assign(shop, plan, plan.sequence[position], target):
                return False
        space.state[0].shifted += end - begin
        batches = _forms_batches(shop, plan, op)

    joining = kind == JOIN or (kind == REASSIGN_TO_FAMILY and batches)
    stop = kind if kind in (TO_EDGE, TO_FAMILY) else SLIDE if kind in (SLIDE, REASSIGN) else TO_FAMILY
    if shop.machines[shop.options[plan.choice[op]].machine].mixes:
        stop = SLIDE
    hops -= reassigns or joining
    passed = -1
    for turn in range(1 + joining):  # to join a batch it passes that too
        if turn:
            hops, stop = 1, SLIDE
        if hops > 0 or stop != SLIDE:
            passed = _shift(
                shop, plan, space, op, direction, hops, 0, scope != ALONE and not batches and not reassigns, stop
            )
    if joining and passed >= 0:
        _join(shop, plan, times, space, op, direction)
    return passed >= 0 or reassigns or batches


@inline
def _assign(shop: ShopArrays, plan: Plan, op: int, machine: int) -> bool:
    for option in range(shop.ops[op].first, shop.ops[op].end):
        if shop.options[option].machine == machine:
            plan.choice[op] = option
            return can_run(shop, plan, op, option)
    return False


@subkernel
def shift_order(
    shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int, hops: int, scope: int
) -> None:
    """Give a lot more priority, or less, on every machine; unless it goes alone, its order's other lots too."""
    own, count = shop.ops[op].lot, space.state[0].count
    order = shop.orders[shop.lots[own].order]
    reach = 1 + int(hops * count / space.state[0].queue_length * (0.5 + uniform(space.rng)))
    for number in range(order.first, order.end):
        lot = shop.lots[number]
        steps = min(1, lot.end - lot.first) if shop.rules.keep_batches else lot.end - lot.first
        for index in range(steps if plan.sizes[number] and (number == own or scope != ALONE) else 0):
            step = lot.first + (index if direction == EARLIER else steps - 1 - index)
            _detach(shop, plan, times, space, step, direction, False)
            _shift(shop, plan, space, step, direction, count, reach, False, SLIDE)


@subkernel
def exchange(
    shop: ShopArrays, plan: Plan, times: Times, space: Workspace, op: int, direction: int, hops: int, same_family: bool
) -> bool:
    """Let an operation and another take each other's places, in their batches and on their machines."""
    sequence, count, places = plan.sequence, space.state[0].count, space.places
    machine, position = _machine(shop, plan, op), places[op]
    target = machine
    if not shop.rules.keep_batches:
        target = shop.options[shop.ops[op].first + below(space.rng, shop.ops[op].end - shop.ops[op].first)].machine
    while hops > 0:
        position += direction
        if not 0 <= position < count:
            return False
        other = sequence[position]
        hops -= _machine(shop, plan, other) == target and (
            not same_family or shop.ops[other].family == shop.ops[op].family
        )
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
    space.state[0].shifted += 2
    return target == machine or (_assign(shop, plan, op, target) and _assign(shop, plan, other, machine))
