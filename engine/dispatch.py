"""A quick first place for new lots: list scheduling behind the known work, on rough times."""

from .arrays import NEVER, Array, Plan, ShopArrays
from .kernel import inline, kernel
from .timetable import CAPACITY_SLACK, can_run, duration, load_of, setup_before
from .worktime import starts_at, worked


@inline
def _rough_start(shop: ShopArrays, machines: Array, op: int, option: int, ready: int) -> int:
    on = shop.options[option].machine
    first, end = shop.machines[on].first, shop.machines[on].end
    start = max(ready, machines[on].free + max(0, setup_before(shop, option, machines[on].family, shop.ops[op].family)))
    return starts_at(shop.windows, first, end, worked(shop.windows, first, end, start))


@kernel
def dispatch(
    shop: ShopArrays, plan: Plan, count: int, machines: Array, waiting: Array, cursors: Array, ready: Array, reach: int
) -> None:
    """Append the `waiting` lots, most urgent first, to the first `count` entries of the sequence.

    Among the `reach` most urgent, the operation that can start first goes next. `machines` holds their states after
    the known work; by lot, `cursors` holds its next operation and `ready` when that may start. All four are used up.
    """
    front = 0
    while front < len(waiting):
        last = min(len(waiting), front + reach)
        chosen, start, option = front, NEVER * 4, -1
        for place in range(front, last):
            lot = waiting[place]
            op, soonest, its_start, its_option = cursors[lot], NEVER * 8, 0, -1
            for way in range(shop.ops[op].first, shop.ops[op].end):
                if can_run(shop, plan, op, way):
                    begin = _rough_start(shop, machines, op, way, ready[lot])
                    if begin + duration(shop.options, way, plan.sizes[lot]) < soonest:
                        soonest, its_start, its_option = (
                            begin + duration(shop.options, way, plan.sizes[lot]),
                            begin,
                            way,
                        )
            if its_start < start:
                chosen, start, option = place, its_start, its_option

        on, head = shop.options[option].machine, cursors[waiting[chosen]]
        machine, finish, load, first_entry = shop.machines[on], start, 0.0, count
        for turn in range(last - front if machine.capacity > 0 or shop.rules.setup_every_batch else 1):
            lot = waiting[front + (chosen - front + turn) % (last - front)]
            op = cursors[lot]
            if ready[lot] > start or not (machine.mixes or shop.ops[op].family == shop.ops[head].family):
                continue
            if machine.capacity > 0 and load + load_of(shop, plan, op) > machine.capacity + CAPACITY_SLACK:
                continue
            for way in range(shop.ops[op].first, shop.ops[op].end):
                if shop.options[way].machine == on and can_run(shop, plan, op, way):
                    work = duration(shop.options, way, plan.sizes[lot])
                    finish = max(finish, start + work) if machine.capacity > 0 else finish + work
                    plan.sequence[count], plan.choice[op], plan.joins[op] = op, way, count > first_entry
                    count, load, ready[lot] = count + 1, load + load_of(shop, plan, op), finish
                    cursors[lot] += 1
        machines[on].free, machines[on].family = finish, shop.ops[head].family

        kept = last
        for place in range(last - 1, front - 1, -1):
            if cursors[waiting[place]] < shop.lots[waiting[place]].end:
                kept -= 1
                waiting[kept] = waiting[place]
        front = kept
