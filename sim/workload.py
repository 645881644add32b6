"""The workload file: a shop, the orders that reach it, and what goes wrong. Durations are seconds."""

import tomllib
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..schemas import Order, Shop
from ..schemas.base import Amount, Count, Id, Input, Moment, Seconds, Size, Tally, suggest
from ..schemas.order import order_fault
from ..schemas.shop import index_of

VERSION = 1
MAX_ORDERS = 200_000
SHIPPED = ("press-line", "burn-in", "machine-shop", "mixed-plant", "lot-sizing", "large-plant")


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError(f"a range is [least, most], but {bounds[0]:g} is more than {bounds[1]:g}")
    return bounds


Chance = Annotated[Amount, Field(le=1)]
Spread = Annotated[Amount, Field(le=3)]
# One number, or [least, most] to draw evenly from.
SecondsRange = Annotated[tuple[Seconds, Seconds], BeforeValidator(_as_range), AfterValidator(_rising)]
CountRange = Annotated[tuple[Count, Count], BeforeValidator(_as_range), AfterValidator(_rising)]


class OrderKind(Input):
    """One kind of generated order. `share` is its frequency beside the other kinds."""

    family: Id
    share: Size = 1
    quantity: CountRange = (1, 1)
    unit_size: Amount = 1
    earliness_cost: Amount = 0
    tardiness_cost: Amount = 0
    waiting_cost: Amount = 0


class RushOrders(Input):
    """Orders that come with little notice and matter more."""

    chance: Chance = 0
    lead_time: SecondsRange = (3600, 3600)
    weight: Amount = 5


class Arrivals(Input):
    """Generated orders: `backlog` of them at the start, and the rest as a Poisson stream.

    An order is due `lead_time` plus `work_factor` times its own work after its release. Gaps and lead times count
    only the open time of `calendar`.
    """

    orders: Annotated[Count, Field(le=MAX_ORDERS)]
    backlog: Tally = 0
    mean_gap: Annotated[Seconds, Field(gt=0)]
    calendar: Id | None = None
    mix: tuple[OrderKind, ...] = Field(min_length=1)
    release_delay: SecondsRange = (0, 0)
    lead_time: SecondsRange
    work_factor: Annotated[Amount, Field(le=1000)] = 1
    due_every: Annotated[Seconds, Field(ge=1)] = 60
    """Due dates are rounded up to a multiple of this after the start."""
    weights: tuple[Amount, ...] = Field(default=(1,), min_length=1)
    rush: RushOrders = RushOrders()


class ListedOrder(Order):
    """An order, and when the shop hears of it: at the workload's start, unless given."""

    placed: Moment | None = None


class Noise(Input):
    """Real times are the shop's times a lognormal factor with mean 1 and this coefficient of variation."""

    work: Spread = 0
    setup: Spread = 0
    exact: tuple[Id, ...] = ()
    """Machines or groups that run to the clock, as an oven's programme does."""


class Breakdown(Input):
    """Failures of a machine, or of each in a group. `estimated` is the chance that the report gives an `until`."""

    machine: Id
    mean_uptime: Annotated[Seconds, Field(ge=60)]
    mean_repair: Annotated[Seconds, Field(ge=1)]
    estimated: Chance = 0.5


class Maintenance(Input):
    """A planned stop, known from the start."""

    machine: Id
    start: Moment
    end: Moment


class Scrap(Input):
    """With this `chance` a step spoils up to the share `most` of its units. One unit of a lot always survives."""

    chance: Chance = 0
    most: Chance = 0.1


class CustomerChanges(Input):
    """The chances that a customer moves an order's due date, changes its quantity or cancels it."""

    due: Chance = 0
    quantity: Chance = 0
    cancel: Chance = 0


class Reporting(Input):
    """The chances that a floor report is dropped, repeated or delayed by up to `longest_delay`.

    After `noticed_after`, a dropped report that has left the schedule wrong is sent again.
    """

    drop: Chance = 0
    repeat: Chance = 0
    delay: Chance = 0
    longest_delay: Annotated[Seconds, Field(ge=1)] = 1800
    noticed_after: Annotated[Seconds, Field(ge=60)] = 3600
    progress_every: Annotated[Seconds, Field(ge=1)] | None = None
    """Long operations report their running total this often."""
    setups: bool = True
    """Whether the start of a set-up is reported."""
    interval: Annotated[Seconds, Field(ge=1)] | None = None
    """Reports on operations are gathered and passed on this often, or sooner with any other event."""


_FAULTY = {"drop": 0.08, "repeat": 0.08, "delay": 0.15}


class Workload(Input):
    """Everything that a simulation needs. The same workload and seed give the same orders and the same bad luck."""

    version: int = VERSION
    description: str = Field(default="", max_length=2000)
    seed: int = Field(default=0, ge=0, lt=2**63)
    start: Moment
    shop: Shop
    arrivals: Arrivals | None = None
    orders: tuple[ListedOrder, ...] = Field(default=(), max_length=MAX_ORDERS)
    noise: Noise = Noise()
    breakdowns: tuple[Breakdown, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    scrap: Scrap = Scrap()
    changes: CustomerChanges = CustomerChanges()
    reporting: Reporting = Reporting()

    def varied(
        self,
        *,
        seed: int | None = None,
        orders: int | None = None,
        backlog: int | None = None,
        faulty: bool | None = None,
        **shop: Any,
    ) -> "Workload":
        """A copy with another seed or size, with faulty reporting on or off, or with other values of shop fields.

        None changes nothing. A list of orders can only be shortened, to those placed first.
        """
        fields = _given(self) | ({} if seed is None else {"seed": seed})
        if changed := {name: value for name, value in shop.items() if value is not None}:
            fields["shop"] = _given(self.shop) | changed
        if self.arrivals:
            count = self.arrivals.orders if orders is None else orders
            if backlog is None:
                backlog = self.arrivals.backlog if orders is None else min(self.arrivals.backlog, max(0, count) // 2)
            fields["arrivals"] = _given(self.arrivals) | {"orders": count, "backlog": backlog}
        elif orders is not None:
            listed = sorted(self.orders, key=lambda order: self.shop.timestamp(order.placed or self.start))
            fields["orders"] = listed[: max(0, orders)]
        if faulty is not None and faulty != any(getattr(self.reporting, name) for name in _FAULTY):
            fields["reporting"] = _given(self.reporting) | (_FAULTY if faulty else dict.fromkeys(_FAULTY, 0))
        return Workload.model_validate(fields)

    @model_validator(mode="before")
    @classmethod
    def _is_a_workload_we_can_read(cls, data: Any) -> Any:
        if isinstance(data, dict):
            if (version := data.get("version", VERSION)) not in (VERSION, str(VERSION)):
                raise ValueError(f"this release reads version {VERSION}, not {str(version)[:20]}; upgrade rebatch")
            if "machines" in data and "shop" not in data:
                raise ValueError("this is a shop; a workload has it under `shop`, with `start` and the orders")
        return data

    @model_validator(mode="after")
    def _has_orders_that_fit(self) -> Self:
        if (self.arrivals is None) == (not self.orders):
            raise ValueError("give either `arrivals`, to generate orders, or a list of `orders`")
        for name, count in Counter(order.id for order in self.orders).items():
            if count > 1:
                raise ValueError(f"order {name!r} is listed {count} times; give each order its own id")
        for order in self.orders:
            if fault := order_fault(self.shop, order):
                raise ValueError(f"order {order.id!r}: {fault}")
        if self.arrivals:
            for demand in self.arrivals.mix:
                if fault := order_fault(self.shop, Order(id="generated", family=demand.family)):
                    raise ValueError(f"arrivals.mix: {fault}")
            calendars, name = [calendar.id for calendar in self.shop.calendars], self.arrivals.calendar
            if name is not None and name not in calendars:
                raise ValueError(f"arrivals name unknown calendar {name!r}: {suggest(name, calendars)}")
        return self

    @model_validator(mode="after")
    def _troubles_known_machines(self) -> Self:
        known = index_of(self.shop).members
        for name in (*self.noise.exact, *(item.machine for item in (*self.breakdowns, *self.maintenance))):
            if name not in known:
                raise ValueError(f"unknown machine {name!r}: {suggest(name, known)}")
        for stop in self.maintenance:
            if self.shop.timestamp(stop.end) <= self.shop.timestamp(stop.start):
                raise ValueError(f"the maintenance of {stop.machine!r} must end after it starts")
        return self


def load_workload(name: str) -> Workload:
    """One of the workloads that come with rebatch."""
    if name not in SHIPPED:
        raise ValueError(f"no workload is called {name[:200]!r}: {suggest(name, SHIPPED)}")
    text = (Path(__file__).parent / "workloads" / f"{name}.toml").read_text(encoding="utf-8")
    return Workload.model_validate(tomllib.loads(text))


def _given(model: Input) -> dict[str, Any]:
    return {name: getattr(model, name) for name in model.model_fields_set}
