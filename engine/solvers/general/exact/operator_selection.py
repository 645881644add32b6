"""Adaptive operator selection. A move's target, kind, scope and distance are drawn apart, each by weights of its own.

An option's weight follows the change of energy that its accepted moves made, divided by the work that all its moves
took (Hustin's rule for annealing).
"""

import numpy as np

from ....core.arrays import Array, ShopArrays
from ....jit.kernel import inline
from ....jit.rng import uniform

TARGET, KIND, SCOPE, DISTANCE = range(4)
ANYWHERE, ON_CHAIN, OWN_WORK, UNSETTLED = range(4)
SLIDE, TO_EDGE, TO_FAMILY, JOIN, SPLIT, REASSIGN, REASSIGN_TO_FAMILY, EXCHANGE, WHOLE_ORDER, RECUT = range(10)
ALONE, WITH_TAIL, WITH_ALL = range(3)
DISTANCES = 4
OPERATOR = np.dtype([("odds", "f8"), ("credit", "f8"), ("work", "f8")])
"""By dimension and option. Along a dimension the odds are summed, and end in 1."""

# weight = merit ** _POWER + _FLOOR, where merit is 1 for an average option. Each revision keeps _MEMORY of the counts.
_POWER, _FLOOR, _MEMORY = 1.5, 0.15, 0.9


@inline
def draw(operators: Array, dimension: int, rng: Array) -> int:
    chance, option = uniform(rng), 0
    while operators[dimension, option].odds <= chance:
        option += 1
    return option


class OperatorWeights:
    """Owns the table that the kernel draws from and credits."""

    def __init__(self, shop: ShopArrays, has_unsettled: bool) -> None:
        rules, ops = shop.rules, shop.ops
        batches = rules.setup_every_batch or rules.keep_batches or bool(shop.machines["capacity"].any())
        setups = bool(shop.setups.any() or shop.setup_costs.any() or shop.resources)
        choices = bool((ops["end"] - ops["first"] > 1).any())
        routes = len(ops) > len(shop.lots) and not rules.keep_batches
        splits, grouped = len(shop.lots) > len(shop.orders), batches or setups
        self._offered = offered = np.zeros((4, RECUT + 1))
        offered[TARGET, : UNSETTLED + 1] = 1, 1, 1, has_unsettled
        offered[KIND, :REASSIGN] = 1, setups, setups, batches, batches / 2
        offered[KIND, REASSIGN:] = choices, choices and grouped, 1, routes or splits or rules.whole_passes, splits
        offered[SCOPE, : WITH_ALL + 1] = 1, grouped, grouped
        offered[DISTANCE, :DISTANCES] = 1
        offered /= offered.sum(1, keepdims=True)
        self.table = np.zeros(offered.shape, OPERATOR)
        self.revise()

    def revise(self) -> None:
        credit, work = self.table["credit"], self.table["work"]
        # What has hardly been tried counts as average.
        usual, some = (credit[0].sum() + 1e-9) / (work[0].sum() + 1), work[0].sum() / 200 + 1
        merit = ((credit + usual * some) / (work + some) / usual) ** _POWER
        odds = (self._offered * (merit + _FLOOR)).cumsum(1)
        self.table["odds"] = odds / odds[:, -1:]
        credit *= _MEMORY
        work *= _MEMORY
