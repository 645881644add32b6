"""What a schedule says of each step of a route, worked out once for each route."""

import math
import threading
import weakref
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...schemas.order import route_of
from ...schemas.routes import Step, options_of
from ..columnar.columns import StepLabel, step_label
from ..core.arrays import INF_TIME, Array
from ..encode.builder import EncodedShop
from ..encode.route_tables import RouteTables
from ..planning_input import Job

_SPARE_ROUTES = 200


class Steps(NamedTuple):
    """The steps of the listed orders' routes, in one table."""

    labels: Sequence[StepLabel]
    waits: Array
    """Rows of `min_wait` and `max_wait`."""
    firsts: Array
    """By order, the place of its step 1."""
    instant: list[int]
    """The scheduled orders with steps of no length that the plan does not hold."""


class _KnownRoutes:
    """One shop's table, which grows as routes are seen. Routes that read alike share their rows."""

    def __init__(self) -> None:
        self.lock, self.labels, self.waits = threading.Lock(), list[StepLabel](), np.zeros((0, 2), np.int64)
        self.codes: dict[RouteTables, int] = {}
        """Twice the place of its step 1, and 1 more if it has steps of no length."""
        self._firsts: dict[tuple[tuple[StepLabel, int, int], ...], int] = {}
        self._new_waits: list[tuple[int, int]] = []

    def first_of(self, route: Sequence[Step], family: str, members: Mapping[str, Sequence[int]]) -> int:
        steps = tuple(_facts_of(step, family, members) for step in route)
        if (first := self._firsts.setdefault(steps, len(self.labels))) == len(self.labels):
            self.labels += [step[0] for step in steps]
            self._new_waits += [step[1:] for step in steps]
        return first

    def all_waits(self) -> Array:
        if self._new_waits:
            self.waits, self._new_waits = np.concatenate([self.waits, self._new_waits]), []
        return self.waits


_by_shop: dict[int, _KnownRoutes] = {}


def steps_of(model: EncodedShop, unscheduled: Sequence[Job]) -> Steps:
    """For the scheduled orders, and then for these."""
    shop, members, orders = model.planning_input.shop, model.tables.members, model.splits.rows
    if (known := _by_shop.get(id(shop))) is None:
        weakref.finalize(shop, _by_shop.pop, id(shop), None)
    if known is None or len(known.codes) > 2 * len(orders) + _SPARE_ROUTES:
        known = _by_shop[id(shop)] = _KnownRoutes()
    with known.lock:
        codes: list[Any] = [known.codes.get(order.route) for order in orders]
        for place in [place for place, code in enumerate(codes) if code is None] if None in codes else ():
            if (route := orders[place].route) not in known.codes:
                first = known.first_of(route.route, orders[place].job.order.family, members)
                known.codes[route] = 2 * first + bool(route.instant)
            codes[place] = known.codes[route]
        codes += [2 * known.first_of(route_of(shop, job.order) or (), job.order.family, members) for job in unscheduled]
        table = np.array(codes, np.int64)
        return Steps(known.labels.copy(), known.all_waits(), table >> 1, np.flatnonzero(table & 1).tolist())


def _facts_of(step: Step, family: str, members: Mapping[str, Sequence[int]]) -> tuple[StepLabel, int, int]:
    terms, names = vars(step), list(dict.fromkeys([option.machine for option in options_of(step)]))
    any_of, least = tuple(names) if len(names) > 1 or len(members[names[0]]) > 1 else (), math.ceil(terms["min_wait"])
    most = INF_TIME if terms["max_wait"] is None else max(least, math.floor(terms["max_wait"]))
    return step_label(family, terms["id"], any_of), least, most
