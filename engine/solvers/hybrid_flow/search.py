"""The search of `hybrid-flow`: it anneals the shop and its mirror image for a while, and then the better one."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import Array, Plan
from ..annealing import geometric
from ..protocol import Search
from .annealing import BEST_SPAN, ENERGY, anneal
from .model import FlowShop, flow_shop_of

if TYPE_CHECKING:
    from ...core.instance import Instance

# In mean operation times.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.05, 0.007
_SHARE_FOR_BOTH = 0.3
_OPERATIONS_IN_AN_ITERATION = 10_000
# Beyond this, times and the numbers of jobs do not fit 32 bits together.
_MOST_JOBS_TIMES_OPERATIONS = 200_000_000


class _Direction:
    """The annealing of the shop, or of its mirror image."""

    def __init__(self, shop: FlowShop, places: Array) -> None:
        entry = np.argsort(places[shop.ops[0]] * (-1 if shop.is_mirrored else 1))
        self.shop, (self.state, scale) = shop, shop.new_state(entry)
        self.mean_work = float(scale * shop.work.mean())


class EntrySearch(Search):
    """It gives up at once on a shop with work under way or closed time, which leaves the budget to `general`."""

    def __init__(self, instance: "Instance", start: Plan, rng: Array, _: Any) -> None:
        self._shop, self._start, self._rng, self._directions = instance.shop, start, rng, []
        flow = flow_shop_of(instance.shop, start)
        if flow is None or flow.work.size * len(flow.releases) > _MOST_JOBS_TIMES_OPERATIONS:
            self.finished = True
            return
        places = np.zeros(len(instance.shop.ops), np.int64)
        places[start.sequence] = np.arange(len(start.sequence))
        shops = [flow] if flow.releases.any() else [flow, flow.mirrored()]
        self._directions = [_Direction(shop, places) for shop in shops]
        self._leader, self._rounds = self._directions[0], 1 + _OPERATIONS_IN_AN_ITERATION // (flow.work.size + 200)
        self.bound, self.exact = flow.lower_bound(), True

    def advance(self, iterations: int, progress: float) -> bool:
        if progress > _SHARE_FOR_BOTH:
            self._directions = [min(self._directions, key=lambda each: each.state.values[ENERGY])]
        before, heat = self._leader.state.values[BEST_SPAN], geometric(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, progress)
        for each in self._directions:
            anneal(each.state, self._rng, heat * each.mean_work, -(-iterations * self._rounds // len(self._directions)))
        self._leader = min(self._leader, *self._directions, key=lambda each: each.state.values[BEST_SPAN])
        return bool(self._leader.state.values[BEST_SPAN] < before)

    def best(self) -> Plan:
        if not self._directions:
            return self._start
        return self._leader.shop.plan_of(self._shop, self._start, self._leader.state.best)


def compile_kernels(instance: "Instance", start: Plan, rng: Array, _: Any) -> None:
    one = np.zeros(1, np.int64)
    anneal(FlowShop(one[None], one[None] + 1, one, [one]).new_state(one)[0], rng, 1.0, 1)
