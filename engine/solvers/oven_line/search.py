"""The search that `auto` takes for an oven line: of loads, or of a permutation where each load is one order."""

from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Array, Plan
from ...jit.rng import shuffle
from ..protocol import Parameters, Search
from .anneal_search import LoadSearch
from .bounds import lower_bound
from .model import OvenModel
from .neh import ACCEPTED, BEST, FAR, WORKING, iterate, new_insertion

if TYPE_CHECKING:
    from ...core.instance import Instance

# Of iterated greedy: its temperature in mean operation times, and how many jobs it takes out at once.
TEMPERATURE, REMOVALS = 0.04, 2
# Jobs times stages in one iteration.
CELLS = 20_000


def start_search(instance: "Instance", start: Plan, rng: Array, _: Parameters | None = None) -> Search:
    model = OvenModel(instance, start)
    terms = model.terms
    latest = max(model.line.jobs["release"].max(), model.line.stages["free"].max())
    fits_lanes = latest + model.seconds.sum() < FAR
    if terms["by_span"] and terms["singles"] and not terms["move_price"] and model.count > 1 and fits_lanes:
        return InsertionSearch(model, rng)
    return LoadSearch(model, rng)


def compile_searches(instance: "Instance", start: Plan, rng: Array, _: Parameters) -> None:
    """Which search runs depends on the orders of the moment, so a shop needs both if its objective allows both."""
    model = OvenModel(instance, start)
    LoadSearch(model, rng).advance(100, 0.0)  # long enough for a round to end
    shuffle(rng, np.zeros(0, np.int64), 0)  # only some rounds end with one
    if model.terms["span_price"]:
        work = new_insertion(model.line)
        iterate(model.line, work, rng, 0)


class InsertionSearch(Search):
    """NEH, and then iterated greedy from the better of its sequence and the first plan's."""

    def __init__(self, model: OvenModel, rng: Array) -> None:
        self.model, self.rng, self.work = model, rng, new_insertion(model.line)
        self.bound, self.exact = lower_bound(model), model.exact
        self.state, self.steps = self.work.state[0], 1 + CELLS // (100 + model.seconds.size)
        self.state["best"] = self.state["accepted"] = FAR
        self.state["temperature"], self.state["removals"] = TEMPERATURE * model.seconds.mean(), REMOVALS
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
