"""From a plan to its times and score, for Python callers."""

import numpy as np

from ..jit.kernel import kernel
from .arrays import Array, Plan, ShopArrays, Times, new_times
from .idle_insertion import insert_idle_time, new_nodes
from .max_waits import new_waits, retime_within_waits
from .objective import PlanScore, score_plan
from .stability import count_moved, weigh_moved
from .timetable import invalidate_all, retime


class Evaluator:
    """Times plans of one shop, which it trusts. It owns the scratch space for that, so each thread needs its own."""

    def __init__(self, shop: ShopArrays) -> None:
        self.shop = shop
        self.times = new_times(shop)
        self.nodes = new_nodes(shop) if shop.rules.idle_pays else None
        self.waits = new_waits(shop) if shop.rules.max_waits else None
        was_on = shop.ops["was_on"]
        kept = np.bincount(was_on[was_on >= 0], minlength=len(shop.machines))
        self.warm = bool(kept.any())
        self._weighs_moves = self.warm and bool((shop.ops["move_weight"] != 1).any())
        self.queues = np.column_stack([kept.cumsum() - kept, kept])
        self.tails, self.parents = (np.zeros(len(shop.ops) + 1, np.int64) for _ in range(2))
        self.timed_count = 0
        self.moved_count = 0
        """How many operations the last plan moved, whatever they weigh."""

    def __call__(self, plan: Plan) -> PlanScore:
        """The plan's score. Its times are left in `self.times`, and its impossible joins are cleared."""
        shop, times, moved = self.shop, self.times, 0.0
        if self.warm:
            arguments = (shop, plan, len(plan.sequence), self.queues, self.tails, self.parents)
            self.moved_count = count_moved(*arguments)
            moved = weigh_moved(*arguments) if self._weighs_moves and self.moved_count else float(self.moved_count)
        self.time_earliest(plan)
        earliest = score_plan(shop, plan, times, moved)
        if self.nodes is None:
            return earliest
        insert_idle_time(shop, plan, times, self.nodes, self.timed_count)
        self.retime(plan)
        if (delayed := score_plan(shop, plan, times, moved)) <= earliest:
            return delayed
        self.time_earliest(plan)  # closed time or a busy crew made the delays longer than was meant
        return score_plan(shop, plan, times, moved)

    def time_earliest(self, plan: Plan) -> None:
        """Times with no idle time but what `max_wait` needs. The sequence may be only the beginning of one."""
        _invalidate_all(self.times)
        self.timed_count = self.retime(plan)

    def retime(self, plan: Plan) -> int:
        """Time what is stale, keeping the idle time that is set. Returns how many operations that was."""
        count = retime(self.shop, plan, len(plan.sequence), self.times, 0)
        if self.waits is not None:
            retime_within_waits(self.shop, plan, self.times, self.waits, count)
        return count

    def moved_flags(self) -> Array:
        """By operation, whether the last plan moved it; meaningless for those of empty lots."""
        flags = self.shop.ops["was_on"] >= 0
        if self.warm:
            clear_unmoved(flags, self.queues, self.tails, self.parents)
        return flags


@kernel
def _invalidate_all(times: Times) -> None:
    invalidate_all(times)


@kernel
def clear_unmoved(flags: Array, queues: Array, tails: Array, parents: Array) -> None:
    for machine in range(len(queues)):
        op = tails[queues[machine, 0] + queues[machine, 1] - 1] if queues[machine, 1] else -1
        while op >= 0:
            flags[op], op = False, parents[op]
