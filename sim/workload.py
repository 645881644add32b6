"""The workload file: a shop, the orders that reach it, and what goes wrong. Durations are seconds."""

import tomllib
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ..schemas import Order, Shop
from ..schemas.base import MAX_ATTRIBUTES, Amount, Count, Id, Input, Moment, Seconds, Size, Tally, suggest
from ..schemas.order import Link, circle_fault, order_fault
from ..schemas.shop import index_of

VERSION = 1
MAX_ORDERS = 200_000
SHIPPED = (
    "press-line",
    "burn-in",
    "machine-shop",
    "mixed-plant",
    "lot-sizing",
    "large-plant",
    "moulding",
    "heat-treatment",
)


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _rising(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] > bounds[1]:
        raise ValueError(f"a range is [least, most], but {bounds[0]:g} is more than {bounds[1]:g}")
    return bounds


Chance = Annotated[Amount, Field(le=1)]
Spread = Annotated[Amount, Field(le=3)]
# One number, or [least, most] to draw evenly from.
SecondsRange = Annotated[tuple[Seconds, Seconds], BeforeValidator(_as_range), AfterValidator(_rising)]
CountRange = Annotated[tuple[Count, Count], BeforeValidator(_as_range), AfterValidator(_rising)]


class PartKind(Input):
    """A part that is made to order, `per_unit` for each unit of the order whose `step` waits for it."""

    family: Id
    per_unit: Count = 1
    step: Count = 1
    unit_size: Amount = 1


class OrderKind(Input):
    """One kind of generated order. `share` is its frequency beside the other kinds."""

    family: Id
    share: Size = 1
    quantity: CountRange = (1, 1)
    unit_size: Amount = 1
    earliness_cost: Amount = 0
    tardiness_cost: Amount = 0
    waiting_cost: Amount = 0
    attributes: dict[Id, Annotated[tuple[Id, ...], BeforeValidator(_as_list), Field(min_length=1)]] = Field(
        default_factory=dict, max_length=MAX_ATTRIBUTES
    )
    """One value of each is drawn for the order and its parts."""
    parts: tuple[PartKind, ...] = Field(default=(), max_length=20)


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


class OnResource(Input):
    """Something that happens to a machine, a crew or a tool, or to each one of a group or a skill."""

    machine: Id | None = None
    crew: Id | None = None
    tool: Id | None = None
    count: Count | None = None
    """How many of a crew's people are away: all, unless given."""

    @property
    def kind(self) -> Literal["machine", "crew", "tool"]:
        return "machine" if self.machine else "crew" if self.crew else "tool"

    def members(self, shop: Shop) -> list[str]:
        index, name = index_of(shop), getattr(self, self.kind)
        known = {"machine": index.members, "crew": index.qualified, "tool": index.tool_members}[self.kind]
        if name not in known:
            raise ValueError(f"unknown {self.kind} {name!r}: {suggest(name, known)}")
        return known[name]

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if [self.machine, self.crew, self.tool].count(None) != 2:
            raise ValueError("give one of `machine`, `crew` and `tool`")
        if self.count and not self.crew:
            raise ValueError("`count` is a number of people, so it goes with `crew`")
        return self


class Breakdown(OnResource):
    """Random failures, or a crew's sick leave. `estimated` is the chance that the report gives an `until`."""

    mean_uptime: Annotated[Seconds, Field(ge=60)]
    mean_repair: Annotated[Seconds, Field(ge=1)]
    estimated: Chance = 0.5


class Maintenance(OnResource):
    """A planned stop, known from the start."""

    start: Moment
    end: Moment


class ExtraShift(OnResource):
    """Overtime for a machine or a crew, known from when it is `announced`: the workload's start, unless given."""

    start: Moment
    end: Moment
    announced: Moment | None = None

    @model_validator(mode="after")
    def _has_a_calendar_to_extend(self) -> Self:
        if self.tool or self.count:
            raise ValueError("overtime is for a machine or a whole crew; leave `tool` and `count` out")
        return self


class Scrap(Input):
    """With this `chance` a step spoils up to the share `most` of its units.

    With `remake` they are ordered again. Otherwise one unit of a lot always survives.
    """

    chance: Chance = 0
    most: Chance = 0.1
    remake: bool = False


class Interruptions(Input):
    """With this `chance` an operation is paused part of the way through, and its order is held for `duration`."""

    chance: Chance = 0
    duration: SecondsRange = (600, 3600)


class RandomHolds(Input):
    """With this `chance` an order is held for `duration`.

    The share `material` are for one step's late material, with a known end. The rest stop the whole order, with none.
    """

    chance: Chance = 0
    duration: SecondsRange = (3600, 14400)
    material: Chance = 0.5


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
    overtime: tuple[ExtraShift, ...] = Field(default=(), max_length=200)
    scrap: Scrap = Scrap()
    interruptions: Interruptions = Interruptions()
    holds: RandomHolds = RandomHolds()
    changes: CustomerChanges = CustomerChanges()
    reporting: Reporting = Reporting()

    def varied(
        self,
        *,
        seed: int | None = None,
        orders: int | None = None,
        backlog: int | None = None,
        faulty: bool | None = None,
        noise: float | None = None,
        **shop: Any,
    ) -> "Workload":
        """A copy with another seed, size or noise, with faulty reporting on or off, or with other shop fields.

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
            fields["orders"] = _without_loose_links(listed[: max(0, orders)])
        if noise is not None:
            fields["noise"] = _given(self.noise) | {"work": noise, "setup": noise}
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
                raise ValueError("this is a shop; give an order sheet after it, or put it under `shop` in a workload")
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
        links = {order.id: order.after for order in self.orders}
        for order in self.orders:
            if missing := next((link.order for link in order.after if link.order not in links), None):
                raise ValueError(f"order {order.id!r} waits for unknown order {missing!r}: {suggest(missing, links)}")
        if fault := circle_fault(links, links.__getitem__):
            raise ValueError(fault)
        if self.arrivals:
            for kind in self.arrivals.mix:
                parts = [Order(id=part.family, family=part.family) for part in kind.parts]
                after = tuple(Link(order=part.family, step=part.step) for part in kind.parts)
                for order in (*parts, Order(id=kind.family, family=kind.family, after=after)):
                    if fault := order_fault(self.shop, order):
                        raise ValueError(f"arrivals.mix: {fault}")
            calendars, name = [calendar.id for calendar in self.shop.calendars], self.arrivals.calendar
            if name is not None and name not in calendars:
                raise ValueError(f"arrivals name unknown calendar {name!r}: {suggest(name, calendars)}")
        return self

    @model_validator(mode="after")
    def _names_known_resources(self) -> Self:
        for named in (*(OnResource(machine=name) for name in self.noise.exact), *self.breakdowns):
            named.members(self.shop)
        timestamp = self.shop.timestamp
        for what, spans in (("maintenance", self.maintenance), ("overtime", self.overtime)):
            for span in spans:
                span.members(self.shop)
                if timestamp(span.end) <= timestamp(span.start):
                    raise ValueError(f"the {what} of {getattr(span, span.kind)!r} must end after it starts")
        for extra in self.overtime:
            if extra.announced and timestamp(extra.announced) > timestamp(extra.start):
                raise ValueError(f"the overtime of {getattr(extra, extra.kind)!r} must be announced before it starts")
        return self


def load_workload(name: str) -> Workload:
    """One of the workloads that come with rebatch."""
    if name not in SHIPPED:
        raise ValueError(f"no workload is called {name[:200]!r}: {suggest(name, SHIPPED)}")
    text = (Path(__file__).parent / "workloads" / f"{name}.toml").read_text(encoding="utf-8")
    return Workload.model_validate(tomllib.loads(text))


def _without_loose_links(orders: list[ListedOrder]) -> list[ListedOrder]:
    """A part that is no longer among the orders counts as made."""
    known = {order.id for order in orders}
    return [
        order.model_copy(update={"after": tuple(link for link in order.after if link.order in known)})
        if order.after
        else order
        for order in orders
    ]


def _given(model: Input) -> dict[str, Any]:
    return {name: getattr(model, name) for name in model.model_fields_set}
