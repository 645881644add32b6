"""The nested genetic algorithm of Chan, Wong and Chan: GA1 chooses the numbers of lots, and GA2 sequences them."""

import itertools
from collections.abc import Generator

import numpy as np

from ....core.arrays import COST, Array, Plan
from ....core.evaluator import Evaluator
from ....core.instance import Instance
from ....core.objective import score_plan
from ...stepwise import Steps
from ..lot_streaming.decoder import BY_PREFERENCE
from ..lot_streaming.genetic_operators import (
    invert_lists,
    mate_counts,
    mate_lists,
    rank_weights,
    redraw_counts,
    shuffle_lists,
)
from ..lot_streaming.search import DecodingSearch
from .parameters import ChanParameters


def fitness(costs: Array) -> Array:
    """The paper's equation 10."""
    return (costs.max() - costs + costs.min()) / (costs.mean() or 1.0)


class NestedSearch(DecodingSearch):
    """Owns both populations: a whole run of GA2 gives the fitness of one string of GA1."""

    def __init__(self, instance: Instance, start: Plan, rng: Array, parameters: ChanParameters) -> None:
        super().__init__(instance, start, rng)
        shop, self._parameters = self.shop, parameters
        self._evaluator = Evaluator(shop)
        self._preferences = np.zeros((len(shop.machines), len(shop.lots)), np.int32)
        self._kept = np.zeros(len(shop.lots), bool)

    def steps(self) -> Steps:
        for _ in itertools.islice(itertools.count(), self._parameters.starts):
            if self.splitter.most.max() > 1:
                yield from self._evolve_counts()
            else:
                yield from self._evolve_lists(self.start.sizes)

    def _evolve_counts(self) -> Steps:
        """GA1. The better half breeds, by rank, and the best string lives on."""
        given, most = self._parameters, self.splitter.most.clip(1)
        size = given.lots_population
        parents, children = np.zeros((2, size + 1, len(most)), np.int64)
        costs, weights = np.zeros((2, size))
        for member in range(size):
            redraw_counts(self.rng, children[member], most, 1.0)
            if member == 0 and self.instance.warm:
                children[0] = self.splitter.counts
            costs[member] = yield from self._evolve_lists(self.splitter.evenly(children[member]))
        for _ in range(given.lots_generations - 1):
            parents, children = children, parents
            rank_weights(costs, weights)
            weights = np.maximum(0.0, weights - size // 2)
            children[0], costs[0] = parents[costs.argmin()], costs.min()
            for member in range(1, size):
                if member % 2:
                    mate_counts(self.rng, weights, parents, children[member : member + 2], most, given.lots_mutation)
                costs[member] = yield from self._evolve_lists(self.splitter.evenly(children[member]))

    def _evolve_lists(self, sizes: Array) -> Generator[None, None, float]:
        """GA2, for these lots. Returns the whole cost of the plan that it ends with. The best lists live on."""
        given, shop = self._parameters, self.shop
        size, lots = given.population, np.flatnonzero((sizes > 0) & (shop.lots["first"] < shop.lots["end"]))
        parents, children = np.empty((2, size + 1, len(shop.machines), len(lots)), np.int32)
        costs, wholes = np.zeros((2, size))
        for member in range(size):
            if member == 0 and self.instance.warm:
                children[0] = self._former_lists(lots)
            else:
                children[member] = lots
                shuffle_lists(self.rng, children[member])
            costs[member], wholes[member] = yield from self._assess(sizes, children[member])
        for _ in range(given.generations - 1):
            parents, children = children, parents
            weights, elite = fitness(costs), costs.argmin()
            children[0], costs[0], wholes[0] = parents[elite], costs[elite], wholes[elite]
            for member in range(1, size):
                if member % 2:
                    mate_lists(self.rng, weights, parents, children[member : member + 2], self._kept, given.mutation)
                costs[member], wholes[member] = yield from self._assess(sizes, children[member])
        return wholes[costs.argmin()]

    def _former_lists(self, lots: Array) -> Array:
        """Each machine's queue in the plan that the search began with, and then the lots that are not in it."""
        shop, sequence = self.shop, self.start.sequence[::-1]
        places = np.full(self._preferences.shape, len(sequence))
        machines = shop.options["machine"][self.start.choice[sequence]]
        places[machines, shop.ops["lot"][sequence]] = np.arange(len(sequence))[::-1]
        return lots[places[:, lots].argsort(axis=1, kind="stable")]

    def _assess(self, sizes: Array, lists: Array) -> Generator[None, None, tuple[float, float]]:
        """What GA2 minimises, which under `cost` leaves out the set-ups, and what GA1 does. It inserts no idle time."""
        invert_lists(lists, self._preferences)
        plan = yield from self.decoded(sizes, self._preferences.reshape(-1), BY_PREFERENCE)
        if self.shop.rules.idle_pays:
            self._evaluator.time_earliest(plan)
            found = score_plan(self.shop, plan, self._evaluator.times, 0)
        else:
            found = self._evaluator(plan)
        whole = self.consider(plan, found)
        yield
        return whole - (self._evaluator.times.setup_totals[1] if self.shop.rules.objective == COST else 0), whole


def compile_kernels(instance: Instance, start: Plan, rng: Array, parameters: ChanParameters) -> None:
    small = ChanParameters(lots_population=2, lots_generations=2, population=2, generations=2)
    for _ in NestedSearch(instance, start, rng, small)._evolve_counts():
        pass
