"""The description of a shop: machines, families, routes, calendars and policy."""

import math
from collections import Counter
from datetime import date, datetime, time
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from .base import Amount, Count, Id, Input, Seconds, Size, suggest

Objective = Literal["late_orders", "tardiness", "makespan", "cost"]
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _as_day(value: Any) -> Any:
    name = value.strip().lower() if isinstance(value, str) else value
    return name[:3] if name in _FULL_DAYS else name


def _as_time_of_day(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f'{value} is not a time of day; write it in quotes, such as "06:00"')
    if isinstance(value, str):
        value = value.strip()
        return "00:00" if value in ("24:00", "24:00:00") else "0" + value if value[1:2] == ":" else value
    return value


Day = Annotated[Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"], BeforeValidator(_as_day)]
TimeOfDay = Annotated[time, BeforeValidator(_as_time_of_day)]


class Shift(Input):
    """Open time that starts on each of `days`. An end at or before the start lies on the next day."""

    days: tuple[Day, ...] = DAYS
    start: TimeOfDay
    end: TimeOfDay

    @field_validator("start", "end")
    @classmethod
    def _is_local(cls, value: time) -> time:
        if value.tzinfo is not None:
            raise ValueError("a shift is in the shop's timezone; leave the offset out")
        return value.replace(microsecond=0)


class Calendar(Input):
    """When machines are open. No shift starts on a `closed` date."""

    id: Id
    shifts: tuple[Shift, ...] = Field(default=(), max_length=100)
    closed: tuple[date, ...] = Field(default=(), max_length=4000)


class Machine(Input):
    """A machine; with a `capacity`, an oven."""

    id: Id
    group: Id | None = None
    capacity: Size | None = None
    mix_families: bool = True
    family: Id | None = None
    calendar: Id | None = None
    setup_cost_per_hour: Amount = 0


class Option(Input):
    """One way to do a step: on this machine, or on any machine of this group."""

    machine: Id
    seconds: Seconds = 0
    unit_seconds: Seconds = 0
    setup: Seconds | None = None
    setup_from: dict[Id, Seconds] | None = None


class Choice(Input):
    """A step that can be done in several ways."""

    any_of: tuple[Option, ...] = Field(min_length=1, max_length=200)


def _as_step(value: Any) -> Any:
    # Chosen here, so that an error speaks of the one form that was meant.
    if isinstance(value, Option | Choice):
        return value
    return (Choice if isinstance(value, dict) and "any_of" in value else Option).model_validate(value)


Step = Annotated[Option | Choice, BeforeValidator(_as_step)]
Route = Annotated[tuple[Step, ...], Field(min_length=1, max_length=500)]


def options_of(step: Option | Choice) -> tuple[Option, ...]:
    return step.any_of if isinstance(step, Choice) else (step,)


class Family(Input):
    """Products that share a set-up."""

    id: Id
    route: Route | None = None
    setup: Seconds = 0
    setup_from: dict[Id, Seconds] = Field(default_factory=dict)
    setup_cost: Amount = 0


class Shop(Input):
    """One description for every kind of shop; the engine reads its structure and picks the solver."""

    id: Id
    machines: tuple[Machine, ...] = Field(min_length=1, max_length=1000)
    families: tuple[Family, ...] = Field(min_length=1, max_length=5000)
    objective: Objective = "tardiness"
    hard_due: bool = False
    max_lots: Annotated[Count, Field(le=1000)] = 1
    min_lot: Count = 1
    equal_lots: bool = False
    setup_every_batch: bool = False
    availability: Literal["item", "batch"] = "item"
    keep_batches: bool = False
    hold_loads: bool = False
    penalty_weight: Amount = 1
    setup_weight: Amount = 1
    timezone: str = "UTC"
    calendars: tuple[Calendar, ...] = Field(default=(), max_length=200)
    budget: Annotated[Seconds, Field(le=3600)] = 0.2
    solver: Id = "auto"
    solver_parameters: dict[str, bool | int | float | str] = Field(default_factory=dict)
    freeze: Seconds = 0
    stability: Amount | None = None
    caution: Annotated[Amount, Field(le=1)] = 0
    assume_setups: bool = False
    refresh: Annotated[Seconds, Field(gt=0)] = 60
    repair_estimate: Annotated[Seconds, Field(ge=1)] = 3600
    clock: Literal["wall", "event"] = "wall"

    def timestamp(self, moment: datetime) -> int:
        """Whole seconds since 1970. A time without an offset is read in the shop's zone."""
        return math.floor((moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(self.timezone))).timestamp())

    def model_copy(self, *, update: Any = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        vars(copy).pop("_index", None)  # it describes the original
        return copy

    @cached_property
    def _index(self) -> "ShopIndex":
        return ShopIndex(self)

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            zones = ["UTC", "Europe/Berlin", "America/Chicago", *sorted(available_timezones())]
            raise ValueError(f"{name[:60]!r} is not an IANA time zone: {suggest(name, zones)}") from None
        return name

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        for kind, items in (("machine", self.machines), ("family", self.families), ("calendar", self.calendars)):
            for name, count in Counter(item.id for item in items).items():
                if count > 1:
                    raise ValueError(f"{kind} {name!r} is defined {count} times; give each its own id")
        if self.availability == "batch" and not self.setup_every_batch:
            raise ValueError("availability 'batch' needs setup_every_batch = true, which says where a batch ends")
        if self.hold_loads and not self.keep_batches:
            raise ValueError(
                "hold_loads needs keep_batches = true, since only there a load is settled for a whole line"
            )
        index, calendars = self._index, [calendar.id for calendar in self.calendars]
        for machine in self.machines:
            if machine.calendar is not None and machine.calendar not in calendars:
                remedy = suggest(machine.calendar, calendars)
                raise ValueError(f"machine {machine.id!r} names unknown calendar {machine.calendar!r}: {remedy}")
            if machine.group != machine.id and machine.group in index.machines:
                raise ValueError(f"{machine.group!r} is both a group and a machine; rename one of them")
            if machine.family is not None and (fault := index.unknown_family([machine.family])):
                raise ValueError(f"machine {machine.id!r} is set up for {fault}")
        for family in self.families:
            if fault := index.unknown_family(family.setup_from):
                raise ValueError(f"setup_from of family {family.id!r} names {fault}")
            if family.route and (fault := index.route_fault(family.route)):
                raise ValueError(f"family {family.id!r}: {fault}")
        return self


class ShopIndex:
    """Look-ups into a shop, and the tests of what refers to it."""

    def __init__(self, shop: Shop) -> None:
        self.machines = {machine.id: machine for machine in shop.machines}
        self.families = {family.id: family for family in shop.families}
        self.members: dict[str, list[str]] = {}
        """The machines that a step's `machine` stands for: itself, or its group's."""
        for machine in shop.machines:
            for name in {machine.id, machine.group or machine.id}:
                self.members.setdefault(name, []).append(machine.id)
        self._keep_batches = shop.keep_batches
        self.line = next((self.path(family.route) for family in shop.families if family.route), None)
        """Under `keep_batches`, the machines that every route must name, where a family's route says so."""

    def path(self, route: Route) -> tuple[str, ...]:
        """Each step's first machine."""
        names = (next(iter(options_of(step))).machine for step in route)
        return tuple(self.members.get(name, [name])[0] for name in names)

    def unknown_family(self, names: Any) -> str | None:
        for name in names:
            if name not in self.families:
                return f"unknown family {name!r}: {suggest(name, self.families)}"
        return None

    def route_fault(self, route: Route) -> str | None:
        """Why the shop cannot run this route, if it cannot."""
        for number, step in enumerate(route, 1):
            options = options_of(step)
            for option in options:
                if option.machine not in self.members:
                    remedy = suggest(option.machine, self.members)
                    return f"step {number} needs unknown machine {option.machine!r}: {remedy}"
                if option.setup_from and (fault := self.unknown_family(option.setup_from)):
                    return f"setup_from of step {number} names {fault}"
            if self._keep_batches and sum(len(self.members[option.machine]) for option in options) > 1:
                return f"step {number} offers a choice of machines, but keep_batches needs one machine for each step"
        if self._keep_batches:
            path = self.path(route)
            if len(set(path)) < len(path):
                return "its route visits a machine twice, which keep_batches does not allow"
            if self.line is not None and path != self.line:
                return f"under keep_batches every route must pass {', '.join(self.line)} in this order"
        return None


def index_of(shop: Shop) -> ShopIndex:
    return shop._index
