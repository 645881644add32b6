"""The job-shop solver: the general search, with a tabu search among its stages where that applies."""

from ...core.arrays import MAKESPAN, Array, Plan
from ...core.instance import Instance
from ...jit.rng import below, uniform
from ..general.search import GeneralSearch, Stage
from ..protocol import Parameters, Search
from .tabu_driver import TabuSearch, share_one_calendar

# The tabu search's weight in the budget, beside general stages that come to 1. It keeps the lots that it is given,
# does not price moves, and with changeovers stays near its start; so it is either all but alone, or one of several.
_ALONE, _AMONG_OTHERS = 12.0, 0.4


class JobShopSearch(GeneralSearch):
    def __init__(self, instance: Instance, start: Plan, rng: Array, _: Parameters | None = None) -> None:
        super().__init__(instance, start, rng)

    def _stages(self) -> list[Stage]:
        shop, stages = self._instance.shop, super()._stages()
        if shop.rules.objective != MAKESPAN or len(shop.pinned) or not share_one_calendar(shop):
            return stages
        total = sum(share for _, share in stages)
        if len(shop.lots) > len(shop.orders) or shop.setups.any() or self._score.overdue or shop.rules.stability > 0:
            return [*stages, (self._tabu, _AMONG_OTHERS * total), (self._polish, 0.1 * total)]
        return [*stages, (self._tabu, _ALONE * total)]

    def _tabu(self) -> Search:
        if self._score.overdue:
            return self._polish()
        return TabuSearch(self._instance.shop, self._best, self._rng, self.bound or 0)


def compile_tabu(instance: Instance, start: Plan, rng: Array, _: Parameters) -> None:
    if instance.shop.rules.objective == MAKESPAN:
        below(rng, 1 + int(uniform(rng)))  # restarts draw from Python
        TabuSearch(instance.shop, start, rng, 0).advance(1, 0.0)
