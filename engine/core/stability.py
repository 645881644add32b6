"""Counting the operations that a plan moves from where the previous schedule had them."""

from ..jit.kernel import kernel
from .arrays import Array, Plan, ShopArrays
from .operations import entry_end


@kernel
def count_moved(shop: ShopArrays, plan: Plan, count: int, queues: Array, tails: Array, parents: Array) -> int:
    """Operations that changed machine, plus those outside the longest run of each queue that kept its order.

    A machine's row of `queues` gives where its part of `tails` begins, and receives the length of that run. The run
    can be read back from its last tail through `parents`.
    """
    moved = 0
    for machine in range(len(queues)):
        queues[machine, 1] = 0
    for position in range(count):
        entry = plan.sequence[position]
        for op in range(entry, entry_end(shop, entry)):
            machine, place = shop.ops[op].was_on, shop.ops[op].rank
            if machine < 0:
                continue
            moved += 1
            if shop.options[plan.choice[op]].machine != machine:
                continue
            low = base = queues[machine, 0]
            high = base + queues[machine, 1]
            if high == base or shop.ops[tails[high - 1]].rank <= place:
                low = high
                queues[machine, 1] += 1
                moved -= 1
            while low < high:
                middle = (low + high) >> 1
                if shop.ops[tails[middle]].rank <= place:
                    low = middle + 1
                else:
                    high = middle
            tails[low], parents[op] = op, tails[low - 1] if low > base else -1
    return moved


@kernel
def weigh_moved(shop: ShopArrays, plan: Plan, count: int, queues: Array, tails: Array, parents: Array) -> float:
    """The sum of `move_weight` over the operations that `count_moved` has just counted."""
    weight = 0.0
    for position in range(count):
        entry = plan.sequence[position]
        for op in range(entry, entry_end(shop, entry)):
            weight += shop.ops[op].move_weight if shop.ops[op].was_on >= 0 else 0.0
    for machine in range(len(queues)):
        op = tails[queues[machine, 0] + queues[machine, 1] - 1] if queues[machine, 1] else -1
        while op >= 0:
            weight, op = weight - shop.ops[op].move_weight, parents[op]
    return weight
