"""From a plan to its times and score, for Python callers."""

import numpy as np

from ..jit.kernel import kernel
from .arrays import Array, Plan, ShopArrays, Times, new_times
from .idle_insertion import insert_idle_time, new_nodes
from .objective import PlanScore, score_plan
from .stability import count_moved
from .timetable import invalidate_all, retime


class Evaluator:
    """Times plans of one shop. It keeps its scratch space, so each thread needs its own."""

    def __init__(self, shop: ShopArrays) -> None:
        self.shop = shop
        self.times = new_times(shop)
        self.nodes = new_nodes(shop) if shop.rules.idle_pays else None
        was_on = shop.ops["was_on"]
        kept = np.bincount(was_on[was_on >= 0], minlength=len(shop.machines))
        self.warm = bool(kept.any())
        self.queues = np.column_stack([kept.cumsum() - kept, kept])
        self.tails, self.parents = (np.zeros(len(shop.ops) + 1, np.int64) for _ in range(2))
        self.timed_count = 0

    def __call__(self, plan: Plan) -> PlanScore:
        """The plan's score. Its times are left in `self.times`, and its impossible joins are cleared."""
        shop, times, count = self.shop, self.times, len(plan.sequence)
        moved = count_moved(shop, plan, count, self.queues, self.tails, self.parents) if self.warm else 0
        self.time_earliest(plan)
        earliest = score_plan(shop, plan, times, moved)
        if self.nodes is None:
            return earliest
        insert_idle_time(shop, plan, times, self.nodes, self.timed_count)
        retime(shop, plan, count, times, 0)
        held = score_plan(shop, plan, times, moved)
        if held <= earliest:
            return held
        self.time_earliest(plan)  # closed time spoilt the delays
        return score_plan(shop, plan, times, moved)

    def time_earliest(self, plan: Plan) -> None:
        """Times with no idle time. The sequence may be only the beginning of one."""
        _invalidate_all(self.times)
        self.timed_count = retime(self.shop, plan, len(plan.sequence), self.times, 0)

    def moved_flags(self) -> Array:
        """By operation, whether the last plan moved it; meaningless for those of empty lots."""
        flags = self.shop.ops["was_on"] >= 0
        if self.warm:
            parents, stayed = self.parents.tolist(), []
            for base, length in self.queues.tolist():
                op = int(self.tails[base + length - 1]) if length else -1
                while op >= 0:
                    stayed.append(op)
                    op = parents[op]
            flags[stayed] = False
        return flags


@kernel
def _invalidate_all(times: Times) -> None:
    invalidate_all(times)
