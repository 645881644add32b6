"""What the searches that decode chromosomes share."""

from collections.abc import Generator

import numpy as np

from ....core.arrays import TIMED_MACHINE, Array, Plan
from ....core.instance import Instance
from ....core.objective import PlanScore, is_better, sort_key
from ...stepwise import StepwiseSearch
from .decoder import CANDIDATE, STATE, DecoderState, decode
from .splitting import LotSplitter

_EFFORT = 20_000  # candidates looked at in one iteration


class DecodingSearch(StepwiseSearch):
    """A search that decodes chromosomes into plans, and keeps the best of them."""

    def __init__(self, instance: Instance, start: Plan, rng: Array, delay: float = 0.0) -> None:
        shop = self.shop = instance.shop
        self.instance, self.start, self.rng = instance, start, rng
        self.splitter = LotSplitter(shop, start.sizes)
        self.repaired = instance.repaired or instance.score(start)
        self._best, self._rank = start, None
        self._plan = start.copy()._replace(sequence=np.zeros(len(shop.ops), np.int64))
        places, pinned = len(shop.ops) + np.arange(len(shop.ops)), np.zeros(len(shop.lots), bool)
        if instance.warm:
            places[start.sequence] = np.arange(len(start.sequence))
        pinned[shop.ops["lot"][shop.pinned]] = True
        self._decoder = DecoderState(
            state=np.zeros(1, STATE),
            candidates=np.zeros(len(shop.lots), CANDIDATE),
            rivals=np.zeros(len(shop.lots), np.int64),
            machines=np.zeros(len(shop.machines), TIMED_MACHINE),
            remaining=np.zeros(len(shop.ops), np.int64),
            places=places,
            pinned=pinned,
        )
        self._placed, self._decoder.state["delay"] = self._decoder.state["placed"], delay

    def decoded(self, sizes: Array, genes: Array, mode: int) -> Generator[None, None, Plan]:
        """The plan that the genes stand for. The next call overwrites it."""
        self._plan.sizes[:], self._placed[0] = sizes, -1
        while not decode(self.shop, self._plan, self._decoder, genes, mode, _EFFORT):
            yield
        return self._plan._replace(sequence=self._plan.sequence[: self._placed[0]])

    def consider(self, plan: Plan, score: PlanScore) -> float:
        """Keep the plan if it is the best so far. For selection, returns its value behind pins and hard due dates."""
        its = sort_key(self.shop.rules, score, self.repaired)
        if self._rank is None or (its < self._rank and is_better(its, self._rank)):
            self._best, self._rank, self.improved = plan.copy(), its, True
        scale = max(1.0, self.repaired.value)
        return score.breach + (scale * (1 + score.overdue) if score.overdue else 0) + its[2]

    def best(self) -> Plan:
        return self._best
