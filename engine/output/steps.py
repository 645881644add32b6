"""What a schedule says of each step of a route, worked out once for each route."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...schemas.order import route_of
from ...schemas.routes import Step, options_of
from ..columnar.columns import StepLabel, step_label
from ..core.arrays import INF_TIME, Array
from ..encode.builder import EncodedShop
from ..encode.route_tables import RouteTables
from ..planning_input import Job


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
    """The steps of the listed orders' routes, in one table."""

    def __init__(self, model: EncodedShop, unscheduled: Sequence[Job]) -> None:
        self._members, self.labels, self._waits = model.tables.members, [], []
        self._firsts: dict[RouteFacts, int] = {}
        by_route: dict[RouteTables, int] = {}
        for draft in model.splits.orders:
            if draft.route not in by_route:
                if (facts := _known.get(draft.route)) is None:
                    facts = _known[draft.route] = self._facts(draft.route.route, draft.job.order.family)
                by_route[draft.route] = self._first_of(facts)
        firsts, shop = [by_route[draft.route] for draft in model.splits.orders], model.planning_input.shop
        firsts += [
            self._first_of(self._facts(route_of(shop, job.order) or (), job.order.family)) for job in unscheduled
        ]
        self.firsts: Array = np.array(firsts, np.int64)
        """By order, the place of its step 1."""
        self.any_instant = any(route.instant for route in by_route)

    def waits(self) -> Array:
        """Rows of `min_wait` and `max_wait`."""
        return np.array(self._waits, np.int64).reshape(-1, 2)

    def _facts(self, route: Sequence[Step], family: str) -> RouteFacts:
        return _shared(tuple(_facts_of(step, family, self._members) for step in route))

    def _first_of(self, facts: RouteFacts) -> int:
        if (first := self._firsts.get(facts)) is None:
            first = self._firsts[facts] = len(self.labels)
            self.labels += [step.label for step in facts.steps]
            self._waits += [step[1:] for step in facts.steps]
        return first


def _facts_of(step: Step, family: str, members: Mapping[str, Sequence[int]]) -> StepFacts:
    names = tuple(dict.fromkeys(option.machine for option in options_of(step)))
    any_of = names if len(names) > 1 or len(members[names[0]]) > 1 else ()
    longest = INF_TIME if step.max_wait is None else max(math.floor(step.max_wait), math.ceil(step.min_wait))
    return StepFacts(step_label(family, step.id, any_of), math.ceil(step.min_wait), longest)
