"""The search of loads and their order: first plans, and then rounds of annealing."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Plan
from ...jit.rng import below, shuffle, uniform
from ..protocol import Search
from .annealing import ANNEAL_STATE, GIVEN_JOINS, GIVEN_SEQUENCE, JOINS, SCRATCH, SEQUENCE, anneal
from .bounds import lower_bound
from .evaluate import new_prefixes
from .first_plans import first_plans
from .heads_tails import new_heads_tails, soften
from .loads import new_loads
from .model import OvenModel

MOVES_IN_ITERATION = 128
SHARE_FOR_FIRST_PLANS = 0.1
# A round without a gain makes the next one longer, and after so many in a row the search ends.
STALE_ROUNDS, LENGTHENING = 60, 1.04
MOST_HEAT = 150
REHEATING = 4
# Under the makespan, problems of so many jobs or fewer get up to three times the heat, and half the softness.
SMALL = 60
SOFTNESS_IN_TEMPERATURES = 6


class Cooling(NamedTuple):
    length: float
    """Of a round, in moves for each cube of the number of jobs."""
    uphill: float
    """The share of the trials that go uphill at a round's start, for each unit of heat."""
    end: float
    """The part of that share which is left at its end."""


BY_SPAN, BY_PREFIXES = Cooling(6, 5e-5, 0.04), Cooling(0.5, 8e-4, 0.025)


class LoadSearch(Search):
    """A small problem gets many rounds, and a large one a single round that ends with the budget."""

    prices_moves = True

    def __init__(self, model: OvenModel, rng: Array) -> None:
        self.model, self.line, self.rng = model, model.line, rng
        self.bound, self.exact = lower_bound(model), model.exact
        self.loads = new_loads(self.line, model.width)
        self.prefixes, self.paths = new_prefixes(self.line), new_heads_tails(self.line)
        self.states, self.kept = np.zeros(1, ANNEAL_STATE), np.zeros((SCRATCH + 1, model.count), np.int64)
        self.state = state = self.states[0]
        state["best"], state["step"], state["temperature"] = np.inf, model.step, 0.05 * model.step
        self.cooling = BY_SPAN if model.terms["by_span"] else BY_PREFIXES
        self.round_moves = 1000 + int(self.cooling.length * model.count**3)
        self.moves = self.stale_rounds = 0
        self.round_began, self.best_before = 0.0, np.inf
        self.offer(model.start)
        self.first_plans = first_plans(model)

    def advance(self, iterations: int, progress: float) -> bool:
        before = self.state["best"]
        moves = MOVES_IN_ITERATION * self._try_first_plans(iterations, progress)
        while moves and not self.finished:
            share = min(moves, self.round_moves // 20)
            by_budget = (progress - self.round_began) / (1 - self.round_began + 1e-9)
            through = min(1, max(self.moves / self.round_moves, by_budget))
            self._cool(through, (self.moves + share) / max(through, 0.01))
            self._anneal(share)
            self.moves, moves = self.moves + share, moves - share
            if self.moves >= self.round_moves:
                self._end_round(progress)
        # Other bounds count the lateness of frozen work too, which the walk does not see.
        if self.model.terms["span_price"] and self.bound is not None:
            self.finished |= bool(self.state["best"] <= self.bound)
        return bool(self.state["best"] < before)

    def best(self) -> Plan:
        return self.model.plan_of(self.kept[SEQUENCE], self.kept[JOINS])

    def offer(self, plan: Plan) -> None:
        if loading := self.model.loads_of(plan):
            self._start_from(*loading)

    def _try_first_plans(self, iterations: int, progress: float) -> int:
        """Returns how many of the iterations are left."""
        while iterations and self.first_plans:
            iterations, self.round_began = iterations - 1, progress
            if (loading := next(self.first_plans, ())) is None:
                continue
            if loading:
                self._start_from(*loading)
            if not loading or progress > SHARE_FOR_FIRST_PLANS:
                self.first_plans = None
                self._start_from(self.kept[SEQUENCE], self.kept[JOINS])
        return iterations

    def _start_from(self, sequence: Array, joins: Array) -> None:
        """Go on from these loads."""
        self.kept[GIVEN_SEQUENCE], self.kept[GIVEN_JOINS] = sequence, joins
        self._anneal(0)

    def _anneal(self, moves: int) -> None:
        anneal(self.line, self.loads, self.prefixes, self.paths, self.states, self.kept, self.rng, moves)

    def _cool(self, through: float, expected_moves: float) -> None:
        """The fewer moves a round will have, the cooler it starts, so that a short one keeps what it was given."""
        state, terms, count = self.state, self.model.terms, self.model.count
        heat = min(MOST_HEAT, (expected_moves / count) ** 0.5)
        state["uphill"] = self.cooling.uphill * heat * self.cooling.end**through
        state["reorders"], state["regroups"] = 0.15, 0.35
        if terms["by_span"]:
            # Here an exchange is far cheaper to try than the other moves, which matter where loads are small.
            smallness = max(0.1, self.loads.change[0]["count"] / count) ** 2
            state["reorders"], state["regroups"] = 0.5 * smallness, 0.3 * smallness
            state["uphill"] *= min(3, max(1, SMALL / count))
            soften(self.paths, SOFTNESS_IN_TEMPERATURES * min(1, max(0.5, count / SMALL)) * state["temperature"])
        if terms["singles"]:
            state["reorders"], state["regroups"] = 1, 0

    def _end_round(self, progress: float) -> None:
        self.stale_rounds = 0 if self.state["best"] < self.best_before else self.stale_rounds + 1
        self.moves, self.round_began, self.best_before = 0, progress, self.state["best"]
        self.finished = self.stale_rounds >= STALE_ROUNDS
        self.round_moves = int(self.round_moves * (LENGTHENING if self.stale_rounds else 1))
        self.state["temperature"] *= REHEATING
        self._start_from(self.kept[SEQUENCE], self._new_joins())

    def _new_joins(self) -> Array:
        """Joins that cut the best sequence into the next round's loads: about as many as it has, or any number."""
        rng, count, joins = self.rng, self.model.count, self.kept[JOINS].copy()
        loads, far = count - int(joins.sum()), uniform(rng) < min(0.3, 8 / count)
        wanted = round(count ** (0.4 + 0.5 * uniform(rng))) if far else min(max(loads - 1 + below(rng, 4), 1), count)
        # Left alone, annealing drifts to few loads, which allow many fair makespans, and misses the rare good ones.
        self.state["fewest"] = wanted * self.model.terms["by_span"]
        if wanted < loads or uniform(rng) < 0.5:
            return 1 - np.diff(np.arange(count) * wanted // count, prepend=-1)
        joined = np.flatnonzero(joins)
        shuffle(rng, joined, len(joined))
        joins[joined[: wanted - loads]] = 0
        return joins
