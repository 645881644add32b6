"""Moves that change the number and the sizes of an order's lots."""

import math

from ....core.arrays import Plan, ShopArrays
from ....core.lot_rules import even_size, is_well_cut
from ....core.timetable import can_run
from ....jit.kernel import subkernel
from ....jit.rng import below, uniform
from .workspace import Workspace


@subkernel
def _rewrite(shop: ShopArrays, plan: Plan, space: Workspace, model: int, added: int, removed: int) -> None:
    """Take one lot out of the sequence, or put one in with each operation just behind the `model` lot's."""
    state, kept, count = space.state[0], space.kept, 0
    together = shop.rules.setup_every_batch and uniform(space.rng) < 0.7
    for position in range(state.kept_count):
        op = kept.sequence[position]
        follower = kept.sequence[position + 1] if position + 1 < state.kept_count else op
        if shop.ops[op].lot == removed:
            plan.joins[follower] &= plan.joins[op]
            continue
        plan.sequence[count] = op
        count += 1
        if shop.ops[op].lot == model and added >= 0:
            twin = shop.lots[added].first + op - shop.lots[model].first
            plan.sequence[count], plan.choice[twin] = twin, plan.choice[op]
            plan.joins[twin] = together or (follower != op and plan.joins[follower] != 0)
            count += 1
    state.count = count


@subkernel
def recut(shop: ShopArrays, plan: Plan, space: Workspace, lot: int) -> bool:
    """Add a lot beside this one, drop one of its order's, or pass units between two."""
    index, rng, sizes, active = shop.lots[lot].order, space.rng, plan.sizes, space.buffer
    order, count, spare, free_units, units = shop.orders[index], 0, -1, 0, 0
    if shop.lots[lot].fixed:
        return False
    for number in range(order.end - 1, order.first - 1, -1):
        units += sizes[number]
        if sizes[number] == 0:
            spare = number
        elif not shop.lots[number].fixed:
            active[count], count, free_units = number, count + 1, free_units + sizes[number]

    kind, evenly = uniform(rng), shop.rules.equal_lots or uniform(rng) < 0.5
    other = active[below(rng, count)]
    if spare >= 0 and (count == 1 or kind < 0.3):
        _rewrite(shop, plan, space, lot, spare, -1)
        sizes[spare] = order.least + below(rng, max(1, sizes[lot] - 2 * order.least + 1))
        sizes[lot] -= sizes[spare]
        active[count], count = spare, count + 1
    elif count > 1 and kind < 0.5:  # the highest number goes, so that lot 1 stays
        _rewrite(shop, plan, space, lot, -1, active[0])
        other = active[1 + below(rng, count - 1)]
        sizes[other], sizes[active[0]] = sizes[other] + sizes[active[0]], 0
        active[0], count = active[count - 1], count - 1
    elif other == lot:
        return False
    elif shop.rules.equal_lots:
        sizes[lot], sizes[other], evenly = sizes[other], sizes[lot], False
    else:
        passed = int(math.exp(uniform(rng) * math.log(max(1, sizes[lot] - order.least) + 1)))
        sizes[lot], sizes[other], evenly = sizes[lot] - passed, sizes[other] + passed, False

    turn = below(rng, count)
    for place in range(count):
        number = active[place]
        if evenly:
            sizes[number] = even_size(free_units, count, (place + turn) % count, shop.rules.equal_lots)
        if sizes[number] <= 0:
            return False
        for op in range(shop.lots[number].first, shop.lots[number].end):
            if shop.rules.keep_batches:
                plan.choice[op] = shop.ops[op].first
            if not can_run(shop, plan, op, plan.choice[op]):
                return False
    return is_well_cut(shop, sizes, index, units)
