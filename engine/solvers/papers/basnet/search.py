"""The three heuristics of Basnet (2016), "Heuristics for batching and sequencing in batch processing machines"."""

from typing import TYPE_CHECKING

import numpy as np

from ....core.arrays import Plan
from ...oven_line.bounds import lower_bound
from ...oven_line.evaluate import new_prefixes
from ...oven_line.loads import new_loads
from ...oven_line.model import OvenModel
from ...protocol import Search
from .batching import new_batching
from .tree import BEAM, ENUMERATION, GREEDY, explore, keep_if_best, new_tree, start_from

if TYPE_CHECKING:
    from ....core.instance import Instance

# Jobs times stages in one iteration.
CELLS = 20_000
METHODS = {"greedy": GREEDY, "enumeration": ENUMERATION, "beam": BEAM}


class BasnetSearch(Search):
    """The greedy heuristic, and then the enumeration or the beam, so that there is a plan at any deadline."""

    def __init__(self, instance: "Instance", start: Plan, method: int, width: int = 1) -> None:
        self.model = model = OvenModel(instance, start)
        self.line = line = model.line
        self.loads, self.prefixes = new_loads(line, model.width), new_prefixes(line)
        self.batching, self.tree = new_batching(line), new_tree(line, method, width)
        self.cursor, self.steps = self.tree.cursor[0], 1 + CELLS // (100 + model.seconds.size)
        self.bound, self.exact = lower_bound(model), model.exact

        self.tree.best[:] = model.loads_of(start)
        if instance.warm:
            self.bound_by_start()
        # Longest first, and a new batch begins with the first job that does not fit.
        longest = np.lexsort((-model.seconds.sum(axis=1), line.jobs["kind"]))
        start_from(line, self.loads, longest, np.ones_like(longest))
        self.cursor["rules_left"] = max(1, len(line.stages) - 1)

    def bound_by_start(self) -> None:
        start_from(self.line, self.loads, *self.tree.best)
        keep_if_best(self.line, self.loads, self.prefixes, self.tree)

    def advance(self, iterations: int, progress: float) -> bool:
        before = self.cursor["best"]
        explore(self.line, self.loads, self.prefixes, self.batching, self.tree, iterations * self.steps)
        self.finished = bool(self.cursor["finished"])
        return bool(self.cursor["best"] < before)

    def best(self) -> Plan:
        return self.model.plan_of(*self.tree.best)


def compile_kernels(instance: "Instance", start: Plan, *_: object) -> None:
    search = BasnetSearch(instance, start, GREEDY)
    search.advance(1, 0.0)
    search.bound_by_start()
