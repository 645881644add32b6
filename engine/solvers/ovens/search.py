"""The search that `auto` takes for an oven line."""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import NEVER, Array, Plan
from ..protocol import Search
from .annealing import GIVEN_JOINS, GIVEN_SEQUENCE, JOINS, SCRATCH, SEQUENCE, WALK, anneal
from .bounds import lower_bound
from .first_plans import first_plans
from .insertion import ACCEPTED, BEST, FAR, WORKING, iterate, new_insertion
from .loads import new_loads
from .model import Model
from .passage import new_passage
from .spans import new_spans

if TYPE_CHECKING:
    from ...instance import Instance

MOVES = 128


def start_search(instance: "Instance", start: Plan, rng: Array) -> Search:
    model = Model(instance, start)
    terms = model.terms
    latest = max(model.line.jobs["release"].max(), model.line.stages["free"].max())
    fits_lanes = latest + model.seconds.sum() < FAR
    if terms["by_span"] and terms["singles"] and not terms["move_price"] and model.count > 1 and fits_lanes:
        return InsertionSearch(model, rng)
    return LoadSearch(model, rng)


def compile_searches(instance: "Instance", start: Plan, rng: Array) -> None:
    """Which search runs depends on the orders of the moment, so a shop needs both if its objective allows both."""
    model = Model(instance, start)
    LoadSearch(model, rng).advance(1, 0.0)
    if model.terms["span_price"]:
        work = new_insertion(model.line)
        iterate(model.line, work, rng, 0)


class LoadSearch(Search):
    """Rounds of annealing. A small problem gets many, a large one a single round that ends with the budget."""

    def __init__(self, model: Model, rng: Array) -> None:
        self.model, self.line, self.rng = model, model.line, rng
        self.bound, self.exact = lower_bound(model), model.exact
        self.loads, self.passage, self.spans = (
            new_loads(self.line, model.width),
            new_passage(self.line),
            new_spans(self.line),
        )
        self.walks, self.kept = np.zeros(1, WALK), np.zeros((SCRATCH + 1, model.count), np.int64)
        self.walk, terms = self.walks[0], model.terms
        self.walk["best"], self.walk["hottest"], self.walk["grain"] = np.inf, 30 * model.step, model.step * 3e-3
        self.walk["temperature"] = model.step * 0.05
        self.walk["reorders"] = 1 if terms["singles"] else (0.03 if terms["by_span"] else 0.15)
        self.walk["regroups"] = 0 if terms["singles"] else (0.03 if terms["by_span"] else 0.15)
        self.round_moves = int(500 * model.count**2)
        self.moves = self.stale_rounds = 0
        self.round_began, self.best_before, self.progress = 0.0, np.inf, 0.0
        self.offer(model.start)
        self.first_plans = first_plans(model)

    def _take_up(self, sequence: Array, joins: Array) -> None:
        """Go on from these loads."""
        self.kept[GIVEN_SEQUENCE], self.kept[GIVEN_JOINS] = sequence, joins
        self._anneal(0)

    def _anneal(self, moves: int) -> None:
        anneal(self.line, self.loads, self.passage, self.spans, self.walks, self.kept, self.rng, moves)

    def advance(self, iterations: int, progress: float) -> bool:
        before = self.walk["best"]
        for loading in islice(self.first_plans, iterations):
            iterations, self.round_began = iterations - 1, progress
            if loading:
                self._take_up(*loading)
                self._take_up(self.kept[SEQUENCE], self.kept[JOINS])
        moves = iterations * MOVES
        while moves and not self.finished:
            through = max(self.moves / self.round_moves, (progress - self.round_began) / (1 - self.round_began + 1e-9))
            share = min(moves, self.round_moves // 20 + 1)
            self.walk["uphill"] = (
                1
                * (1.2e-4 if self.model.terms["span_price"] else 8e-4)
                * min(150, ((self.moves + share) / max(through, 0.01) / self.model.count) ** 0.5)
                * 0.04 ** min(through, 1)
            )
            self._anneal(share)
            self.moves, moves = self.moves + share, moves - share
            if self.moves >= self.round_moves:
                self._end_round(progress)
        self.finished |= self.bound is not None and self.walk["best"] <= self.bound + 1e-9
        return bool(self.walk["best"] < before)

    def _end_round(self, progress: float) -> None:
        self.stale_rounds = 0 if self.walk["best"] < self.best_before else self.stale_rounds + 1
        self.moves, self.round_began, self.best_before = 0, progress, self.walk["best"]
        self.finished = self.stale_rounds >= 30
        self.walk["temperature"] *= 4

    def best(self) -> Plan:
        return self.model.plan_of(self.kept[SEQUENCE], self.kept[JOINS])

    def offer(self, plan: Plan) -> None:
        if loading := self.model.loads_of(plan):
            self._take_up(*loading)


class InsertionSearch(Search):
    """NEH, and then iterated greedy from the better of its sequence and the first plan's."""

    def __init__(self, model: Model, rng: Array) -> None:
        self.model, self.rng, self.work = model, rng, new_insertion(model.line)
        self.bound, self.exact = lower_bound(model), model.exact
        self.state, self.steps = self.work.state[0], 1 + 20_000 // (100 + model.seconds.size)
        self.state["best"] = self.state["accepted"] = FAR
        self.state["temperature"], self.state["removals"] = 0.04 * model.seconds.mean(), 4
        self.state["side"] = 1
        self.state["partial"] = 0
        self.work.sequences[WORKING] = np.argsort(-model.seconds.sum(axis=1), kind="stable")
        self.offer(model.start)

    def advance(self, iterations: int, progress: float) -> bool:
        before = self.state["best"]
        iterate(self.model.line, self.work, self.rng, iterations * self.steps)
        self.finished = self.bound is not None and bool(self.state["best"] <= self.bound)
        return bool(self.state["best"] < before)

    def best(self) -> Plan:
        return self.model.plan_of(self.work.sequences[BEST], np.zeros(self.model.count, np.int64))

    def offer(self, plan: Plan) -> None:
        if not (loading := self.model.loads_of(plan)):
            return
        ends = self.model.line.jobs["release"][loading[0]]
        for seconds, free in zip(self.model.seconds[loading[0]].T, self.model.line.stages["free"], strict=True):
            done = seconds.cumsum()
            ends = done + np.maximum(free, np.maximum.accumulate(ends - done + seconds))
        if ends[-1] < self.state["best"]:
            self.state["best"] = self.state["accepted"] = ends[-1]
            self.work.sequences[[BEST, ACCEPTED]] = loading[0]
