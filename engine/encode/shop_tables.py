"""What is kept of a shop from one revision to the next: its numbering, its routes, and each unchanged order's rows."""

import weakref
from collections.abc import Iterable
from struct import Struct
from typing import NamedTuple

from ...schemas import Order, Shop
from ...schemas.shop import Route
from ..core.arrays import INF_TIME, ORDER
from ..planning_input import Job
from .numbering import RouteTraits, ShopNumbering, flushed
from .route_tables import RouteTables
from .run_limits import Conditions, RunLimits

_ORDER = Struct("".join(ORDER[name].char for name in ORDER.names or ()))
# Orders' own attribute values pile up in a shop that runs for long. Past this many profiles its tables are made anew.
_MOST_PROFILES = 100_000


class OrderRows(NamedTuple):
    """What can be encoded of a job whatever the time."""

    job: Job
    name: str
    route: RouteTables
    row: bytes
    """Its `ORDER` record, with its due date in seconds since 1970, and without its lots and their limits."""
    profiles: bytes
    most: int
    """The largest lot of its unstarted units that can pass the route."""
    is_plain: bool
    """It has no pin, link, hold or begun lot, and nothing keeps it from being planned."""


class ShopTables(ShopNumbering):
    """A shop's numbering, with the routes and rows of the jobs that were last planned.

    Each cache is replaced whole by the next, so that what has closed is let go, and other threads see one or the other.
    """

    def __init__(self, shop: Shop) -> None:
        super().__init__(shop)
        self._penalty_rate = shop.penalty_weight / 3600
        self._limits: tuple[Conditions, RunLimits] | None = None
        self._rows: tuple[RunLimits | None, dict[int, OrderRows]] = (None, {})
        self._own_traits: dict[int, tuple[Route, RouteTraits]] = {}
        self.longest_run = [1] * len(shop.machines)

    def limits_under(self, shop: Shop, conditions: Conditions) -> RunLimits:
        """The same object as before while the limits are the same, since all routes rest on it."""
        if (known := self._limits) is None or known[0] != conditions:
            limits = RunLimits(shop, conditions)
            known = self._limits = (conditions, known[1] if known and known[1].equals(limits) else limits)
        return known[1]

    def rows_of(self, jobs: Iterable[Job], limits: RunLimits) -> list[OrderRows]:
        """Of jobs with no `fault`. Whatever is cached by an id holds its object, so no other can take that id."""
        made_for, known = self._rows
        known, routes, found = known if made_for is limits else {}, None, {}
        for job in jobs:
            if (rows := known.get(id(job))) is None:
                if routes is None:
                    routes = {old.route.key: old.route for old in known.values()}
                rows = self._encode(job, limits, routes)
            found[id(job)] = rows
        self._rows = (limits, found)
        return list(found.values())

    def own_traits(self, orders: Iterable[Order]) -> set[RouteTraits]:
        """Of the routes that orders bring."""
        known, routes = self._own_traits, [order.route for order in orders if order.route]
        found = {id(route): known.get(id(route)) or (route, self.traits_of(route)) for route in routes}
        if found:
            self._own_traits = found
        return {traits for _, traits in found.values()}

    def _encode(self, job: Job, limits: RunLimits, routes: dict[tuple[int, str, bool], RouteTables]) -> OrderRows:
        order, rate = job.order, self._penalty_rate
        steps, all_steps = order.route or self.family_routes[order.family], bool(job.after) or has_step_hold(job)
        if (route := routes.get((id(steps), order.family, all_steps))) is None:
            route = RouteTables(self, limits, steps, order.family, all_steps=all_steps)
            routes[route.key] = route
        due, completed = INF_TIME if job.due is None else job.due, len(job.taken) - len(job.lots)
        costs = (flushed(cost * rate) for cost in (order.earliness_cost, order.tardiness_cost, order.waiting_cost))
        terms = (self.families[order.family], due, flushed(order.weight), order.unit_size, *costs)
        most = route.limit(order.unit_size, job.first_step)[0] if job.unstarted_units else 0
        profiles = route.profiles(order.attributes) if self.attributes.columns else b""
        is_plain = not (job.taken or job.lots or job.pins or job.after or job.holds or job.blocked)
        return OrderRows(job, order.id, route, _ORDER.pack(*terms, 0, 0, 0, 0, completed), profiles, most, is_plain)


def has_step_hold(job: Job) -> bool:
    return any(hold.step > 1 for hold in job.holds)


_tables_by_shop: dict[int, ShopTables] = {}


def tables_of(shop: Shop) -> ShopTables:
    """They live as long as the shop's definition does."""
    if (tables := _tables_by_shop.get(id(shop))) is None:
        weakref.finalize(shop, _tables_by_shop.pop, id(shop), None)
    if tables is None or len(tables.attributes) > _MOST_PROFILES:
        tables = _tables_by_shop[id(shop)] = ShopTables(shop)
    return tables
