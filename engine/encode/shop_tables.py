"""What is kept of a shop from one revision to the next: its numbering, its routes, and each unchanged order's rows."""

import weakref
from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from ...schemas import Order, Shop
from ...schemas.shop import index_of
from ...schemas.shop_index import ShopIndex
from ..core.arrays import INF_TIME, LOT, NO_TIME, OP, ORDER
from ..planning_input import Job
from .caches import IdentityCache
from .numbering import RouteTraits, ShopNumbering, flushed
from .route_tables import RouteTables
from .run_limits import Conditions, RunLimits

_ORDER, _LOT = (Struct("".join(table[name].char for name in table.names or ())) for table in (ORDER, LOT))
_PROFILE_BYTES = 8
# Orders' own attribute values pile up in a shop that runs for long. Past this many profiles its tables are made anew.
_MOST_PROFILES = 100_000
# A revision may try two horizons that shut different machines, and a scenario may add overtime beside it.
_MOST_CONDITIONS = 3


class OrderRows(NamedTuple):
    """What can be encoded of a job whatever the time. The rows of lots count only if it `is_plain`."""

    job: Job
    name: str
    route: RouteTables
    is_plain: bool
    """Nothing of it has begun, and it has no pin, link or hold."""
    most: int
    """The largest lot of its unstarted units that can pass the route."""
    order_row: bytes
    """Its `ORDER` record, with its due date in seconds since 1970, and without the range of its lots."""
    lot_rows: bytes
    """See `lot_row`. Its `ready` is in seconds since 1970."""
    op_rows: bytes
    profiles: bytes
    """As int64, by operation of its whole route; empty where no machine heeds attributes."""
    cut: tuple[tuple[int, int], ...]
    """The number and size of each lot. As first encoded, one lot has all units."""
    recut: dict[object, "OrderRows"]
    """The same under the cut that it was last given, by what that cut rests on."""

    def with_cut(self, cut: dict[int, int]) -> "OrderRows":
        release = NO_TIME if self.job.release is None else self.job.release
        return self._replace(
            lot_rows=b"".join([lot_row(self.route, 1, size, release, NO_TIME, 0, False) for size in cut.values()]),
            op_rows=self.op_rows * len(cut),
            profiles=self.profiles * len(cut),
            cut=tuple(cut.items()),
            recut={},
        )


class JobTraits(NamedTuple):
    own_route: RouteTraits | None
    links: bool
    step_holds: bool


def lot_row(route: RouteTables, step: int, size: int, ready: int, previous_end: int, waited: int, fixed: bool) -> bytes:
    """A `LOT` record with no place yet: it has its size in `first`, and the count of its operations in `end`."""
    trailing, count = step <= route.length and route.length in route.instant, len(route.numbers) - route.position[step]
    return _LOT.pack(0, size, count, ready, previous_end, waited, size if fixed else 0, trailing, 0.0, INF_TIME)


def from_step(rows: OrderRows, step: int) -> tuple[bytes, bytes]:
    """The `OP` records and the profiles of a lot that has come to this step."""
    done = rows.route.position[step]
    return rows.route.op_bytes[done * OP.itemsize :], rows.profiles[done * _PROFILE_BYTES :]


class ShopTables(ShopNumbering):
    """A shop's numbering, with the routes, rows and traits of the jobs that were planned lately."""

    def __init__(self, shop: Shop) -> None:
        super().__init__(shop)
        self._penalty_rate, self._min_lot = shop.penalty_weight / 3600, shop.min_lot
        self._limits: dict[Conditions, RunLimits] = {}
        self._rows: dict[RunLimits, IdentityCache[Job, OrderRows]] = {}
        self._routes = weakref.WeakValueDictionary[tuple[int, int, str, bool], RouteTables]()
        """By the ids of the limits and the route, both of which the tables hold."""
        self._job_traits = IdentityCache[Job, JobTraits]()
        self._route_traits = IdentityCache[tuple, RouteTraits]()

    def limits_under(self, shop: Shop, conditions: Conditions) -> RunLimits:
        """The same object as before while the limits are the same, since all routes rest on it."""
        known = self._limits
        if (limits := known.get(conditions)) is None:
            made = RunLimits(shop, conditions)
            limits = next((old for old in known.values() if old.equals(made)), made)
            self._limits = dict([*known.items(), (conditions, limits)][-_MOST_CONDITIONS:])
            self._rows = {kept: self._rows.get(kept) or IdentityCache() for kept in self._limits.values()}
        return limits

    def rows_of(self, jobs: Sequence[Job], limits: RunLimits) -> list[OrderRows]:
        """Of jobs with no `fault`."""
        cache = self._rows.get(limits) or IdentityCache[Job, OrderRows]()
        return cache.values(jobs, lambda job: self._encode(job, limits))

    def own_route_traits(self, orders: Sequence[Order]) -> set[RouteTraits]:
        return set(self._route_traits.values([order.route for order in orders if order.route], self.traits_of))

    def job_traits(self, jobs: Sequence[Job]) -> set[JobTraits]:
        """Of jobs with no `fault`."""

        def traits(job: Job) -> JobTraits:
            route = self.traits_of(job.order.route) if job.order.route else None
            return JobTraits(route, bool(job.after), _has_step_hold(job))

        return set(self._job_traits.values(jobs, traits))

    def _encode(self, job: Job, limits: RunLimits) -> OrderRows:
        order, rate, units, step = job.order, self._penalty_rate, job.unstarted_units, job.first_step
        steps, all_steps = order.route or self.family_routes[order.family], bool(job.after) or _has_step_hold(job)
        if (route := self._routes.get(key := (id(limits), id(steps), order.family, all_steps))) is None:
            route = self._routes[key] = RouteTables(self, limits, steps, order.family, all_steps=all_steps)
        due, completed = INF_TIME if job.due is None else job.due, len(job.taken) - len(job.lots)
        costs = (flushed(cost * rate) for cost in (order.earliness_cost, order.tardiness_cost, order.waiting_cost))
        terms = (self.families[order.family], due, flushed(order.weight), order.unit_size, *costs)
        most = route.limit(order.unit_size, step)[0] if units else 0
        is_eventful = job.taken or job.lots or job.pins or job.after or job.holds or job.blocked
        return OrderRows(
            job,
            order.id,
            route,
            not is_eventful and step == 1,
            most,
            _ORDER.pack(*terms, 0, 0, min(self._min_lot, units), most, completed),
            lot_row(route, 1, units, NO_TIME if job.release is None else job.release, NO_TIME, 0, False),
            route.op_bytes,
            route.profiles(order.attributes) if self.attributes.columns else b"",
            ((1, units),),
            {},
        )


def _has_step_hold(job: Job) -> bool:
    return any(hold.step > 1 for hold in job.holds)


_tables = weakref.WeakKeyDictionary[ShopIndex, ShopTables]()


def tables_of(shop: Shop) -> ShopTables:
    """They live as long as the shop's definition does."""
    tables = _tables.get(index := index_of(shop))
    if tables is None or len(tables.attributes) > _MOST_PROFILES:
        tables = _tables[index] = ShopTables(shop)
    return tables
