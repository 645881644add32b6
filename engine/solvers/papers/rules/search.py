"""One dispatching rule throughout a plan."""

import numpy as np

from ....core.arrays import Array, Plan
from ....core.instance import Instance
from ...stepwise import Steps
from ..lot_streaming.decoder import BY_RULES
from ..lot_streaming.search import DecodingSearch
from .parameters import RULES, RuleParameters

_MOST_SPLITS = 8


class OneRuleSearch(DecodingSearch):
    """One rule throughout: first with the lots as they stand, then with every order in 1, 2, 3... equal lots."""

    def __init__(self, instance: Instance, start: Plan, rng: Array, parameters: RuleParameters, rule: str) -> None:
        super().__init__(instance, start, rng, parameters.delay)
        self._genes = np.full(len(instance.shop.ops), RULES.index(rule), np.int32)

    def steps(self) -> Steps:
        for count in range(1 + min(_MOST_SPLITS, self.splitter.most.max())):
            sizes = self.splitter.evenly(count)  # which for 0 are those that stand
            if count == 0 or not np.array_equal(sizes, self.start.sizes):
                plan = yield from self.decoded(sizes, self._genes, BY_RULES)
                self.consider(plan, self.instance.score(plan))
                yield
