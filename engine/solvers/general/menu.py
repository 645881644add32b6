"""What a move is made of, and how often each ingredient is drawn.

The odds follow what has paid in this search: the change of energy that an ingredient's accepted moves made, for the
work that all its moves took. That is Hustin's rule for annealing, kept apart for each of the four courses.
"""

import numpy as np

from ...core.arrays import Array, ShopArrays
from ...jit.kernel import inline
from ...jit.rng import uniform

AIM, KIND, GRIP, RANGE = range(4)
ANYWHERE, ON_CHAIN, OWN_WORK, UNSETTLED = range(4)
SLIDE, TO_EDGE, TO_KIN, JOIN, SPLIT, AWAY, AWAY_TO_KIN, EXCHANGE, WHOLE_ORDER, RECUT = range(10)
ALONE, WITH_TAIL, WITH_ALL = range(3)
RANGES = 4
MENU = np.dtype([("odds", "f8"), ("credit", "f8"), ("work", "f8")])
"""By course and ingredient. Along a course the odds are summed, and end in 1."""

_FLOOR = 0.15
_MEMORY = 0.9
_POWER = 1.5


@inline
def draw(menu: Array, course: int, rng: Array) -> int:
    chance, ingredient = uniform(rng), 0
    while menu[course, ingredient].odds <= chance:
        ingredient += 1
    return ingredient


class Menu:
    def __init__(self, shop: ShopArrays, has_unsettled: bool) -> None:
        rules, ops = shop.rules, shop.ops
        batches = rules.setup_every_batch or rules.keep_batches or bool(shop.machines["capacity"].any())
        setups = bool(shop.setups.any() or shop.setup_costs.any())
        choices = bool((ops["end"] - ops["first"] > 1).any())
        routes = len(ops) > len(shop.lots) and not rules.keep_batches
        splits, grouped = len(shop.lots) > len(shop.orders), batches or setups
        self._offered = offered = np.zeros((4, RECUT + 1))
        offered[AIM, : UNSETTLED + 1] = 1, 1, 1, has_unsettled
        offered[KIND, :AWAY] = 1, setups, setups, batches, batches / 2
        offered[KIND, AWAY:] = choices, choices and grouped, 1, routes or splits, splits
        offered[GRIP, : WITH_ALL + 1] = 1, grouped, grouped
        offered[RANGE, :RANGES] = 1
        offered /= offered.sum(1, keepdims=True)
        self.table = np.zeros(offered.shape, MENU)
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
