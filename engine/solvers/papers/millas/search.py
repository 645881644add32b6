"""The twin-chromosome genetic algorithm of Millas and Vosniakos (2007): ratios for the lots, and a string of rules."""

import numpy as np

from ....core.arrays import Array, Plan
from ....core.instance import Instance
from ...stepwise import Steps
from ..lot_streaming.decoder import BY_RULES, RULE_COUNT, TO_IMITATE
from ..lot_streaming.genetic_operators import mate_twins, rank_weights, redraw_ratios, redraw_rules
from ..lot_streaming.search import DecodingSearch
from ..rules.parameters import RULES
from .parameters import MillasParameters


class TwinSearch(DecodingSearch):
    """Owns two generations, in which each member is a pair of chromosomes."""

    def __init__(self, instance: Instance, start: Plan, rng: Array, parameters: MillasParameters) -> None:
        super().__init__(instance, start, rng, parameters.delay)
        shop, self._parameters = self.shop, parameters
        lots = max(1, min(int(self.splitter.most.max()), parameters.lots or len(shop.lots)))
        self._in_use, self._points = self.splitter.in_use(lots), 2 * lots + 1
        steps = (shop.lots["end"] - shop.lots["first"]) * ~self.splitter.free
        longest = np.zeros(len(shop.orders), np.int64)
        np.maximum.at(longest, shop.lots["order"], (shop.lots["end"] - shop.lots["first"]) * self.splitter.free)
        genes = max(1, steps.sum() + longest @ np.minimum(self.splitter.most, np.maximum(self.splitter.counts, lots)))
        # Two generations, each with room for the second child of its last pair.
        rows = (2, parameters.population + 1)
        self._ratios, self._rules = np.zeros((*rows, len(shop.lots))), np.zeros((*rows, genes), np.int32)
        self._costs, self._weights = np.zeros(parameters.population), np.zeros(parameters.population)
        self.generation = 0

    def steps(self) -> Steps:
        given = self._parameters
        for member in range(given.population):
            yield from self._first_member(member)
        while self.generation != given.generations:
            self.generation += 1
            side, elite = self.generation % 2, self._costs.argmin()
            ratios, rules = self._ratios[side], self._rules[side]
            parents = self._ratios[1 - side], self._rules[1 - side]
            rank_weights(self._costs, self._weights)
            ratios[0], rules[0], self._costs[0] = parents[0][elite], parents[1][elite], self._costs[elite]
            for member in range(1, given.population):
                if member % 2:
                    children = ratios[member : member + 2], rules[member : member + 2]
                    odds = self._points, given.crossover, given.mutation
                    mate_twins(self.rng, self.shop.orders, self._in_use, self._weights, parents, children, *odds)
                yield from self._assess(side, member, BY_RULES)

    def _first_member(self, member: int) -> Steps:
        """A random member of the first generation. When warm, a few instead stay as near the last plan as they can."""
        ratios, rules, rule = self._ratios[0, member], self._rules[0, member], self._parameters.rule
        if rule == "all":
            redraw_rules(self.rng, rules)
        else:
            rules[:] = RULES.index(rule)
        if self.instance.warm and member < min(RULE_COUNT, self._parameters.population // 2):
            sizes, least = self.start.sizes, self.shop.orders["least"][self.shop.lots["order"]]
            ratios[:] = (sizes - least + 1e-6) * (self.splitter.free & (sizes > 0))
            if rule == "all":
                rules[:] = member
                return self._assess(0, member, TO_IMITATE)
        else:
            redraw_ratios(self.rng, ratios, self._in_use, 0, len(ratios))
        return self._assess(0, member, BY_RULES)

    def _assess(self, side: int, member: int, mode: int) -> Steps:
        sizes = self.splitter.by_ratios(self._ratios[side, member])
        plan = yield from self.decoded(sizes, self._rules[side, member], mode)
        self._costs[member] = self.consider(plan, self.instance.score(plan))
        yield


def compile_kernels(instance: Instance, start: Plan, rng: Array, parameters: MillasParameters) -> None:
    for _ in TwinSearch(instance, start, rng, MillasParameters(population=2, generations=1)).steps():
        pass
