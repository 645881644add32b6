"""What a schedule says of each step of a route, worked out once for each route."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...schemas.routes import Step, options_of
from ..columnar.columns import StepLabel, step_label
from ..core.arrays import INF_TIME, Array
from ..encode.builder import EncodedShop
from ..encode.shop_tables import RouteTables


class StepFacts(NamedTuple):
    label: StepLabel
    min_wait: int
    max_wait: int


class RouteFacts:
    """Compared by identity, and shared between routes that are alike."""

    def __init__(self, steps: Sequence[StepFacts]) -> None:
        self.steps = steps


_shared = lru_cache(maxsize=4096)(RouteFacts)
_known: WeakKeyDictionary[RouteTables, RouteFacts] = WeakKeyDictionary()


class Steps:
    """The steps of all scheduled orders' routes, in one table."""

    def __init__(self, model: EncodedShop) -> None:
        self._model, self.labels, self._waits = model, [], []
        self._firsts: dict[RouteFacts, int] = {}
        by_route: dict[RouteTables, int] = {}
        for draft in model.splits.orders:
            if draft.route not in by_route:
                by_route[draft.route] = self._first_of(draft.route, draft.job.order.family)
        self.firsts: Array = np.array([by_route[draft.route] for draft in model.splits.orders], np.int64)
        """By order, the place of its step 1."""
        self.any_instant = any(route.instant for route in by_route)

    def place_of(self, route: RouteTables, family: str, step: int) -> int:
        return self._first_of(route, family) + step - 1

    def waits(self) -> Array:
        """Rows of `min_wait` and `max_wait`."""
        return np.array(self._waits, np.int64).reshape(-1, 2)

    def _first_of(self, route: RouteTables, family: str) -> int:
        if (facts := _known.get(route)) is None:
            members = self._model.tables.members
            facts = _known[route] = _shared(tuple(_facts_of(step, family, members) for step in route.route))
        if (first := self._firsts.get(facts)) is None:
            first = self._firsts[facts] = len(self.labels)
            self.labels += [step.label for step in facts.steps]
            self._waits += [step[1:] for step in facts.steps]
        return first


def _facts_of(step: Step, family: str, members: dict[str, list[int]]) -> StepFacts:
    names = tuple(dict.fromkeys(option.machine for option in options_of(step)))
    any_of = names if len(names) > 1 or len(members[names[0]]) > 1 else ()
    longest = INF_TIME if step.max_wait is None else max(math.floor(step.max_wait), math.ceil(step.min_wait))
    return StepFacts(step_label(family, step.id, any_of), math.ceil(step.min_wait), longest)
