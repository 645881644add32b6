"""The description of a shop: its resources, its families and its policy."""

import math
from collections import Counter
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import Field, SerializationInfo, field_validator, model_serializer, model_validator

from .base import Amount, Count, Id, Input, Seconds, suggest
from .resources import DAYS, Calendar, Crew, Machine, Shift, Tool
from .routes import Choice, Family, Option, Route, Step, options_of
from .shop_index import ShopIndex

__all__ = [
    "CHOSEN_WHEN_LIVE",
    "DAYS",
    "Calendar",
    "Choice",
    "Family",
    "Machine",
    "Objective",
    "Option",
    "Route",
    "Shift",
    "Shop",
    "Step",
    "index_of",
    "options_of",
]

Objective = Literal["late_orders", "tardiness", "makespan", "cost"]
CHOSEN_WHEN_LIVE = ("hold_loads", "caution", "assume_setups")
"""Settings that read as off where they are not given, though a live shop then gets what serves it best."""
_USUAL_IMPROVE = 30.0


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
    improve: Annotated[Seconds, Field(le=3600)] | None = None
    crews: tuple[Crew, ...] = Field(default=(), max_length=500)
    tools: tuple[Tool, ...] = Field(default=(), max_length=5000)

    @property
    def improve_seconds(self) -> float:
        """How long a live shop's plan is searched on after a change."""
        if self.improve is not None:
            return self.improve
        return _USUAL_IMPROVE if self.clock == "wall" else 0.0

    def gives(self, setting: str) -> bool:
        """Whether the description states this setting, even at its default."""
        return setting in self.model_fields_set and getattr(self, setting) is not None

    def timestamp(self, moment: datetime) -> int:
        """Whole seconds since 1970. A time without an offset is read in the shop's zone."""
        return math.floor((moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(self.timezone))).timestamp())

    def model_copy(self, *, update: Any = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        # The engine keeps its tables by the index, and the settings chosen when live change neither.
        if not update or not update.keys() <= set(CHOSEN_WHEN_LIVE):
            vars(copy).pop("_index", None)
        return copy

    @cached_property
    def _index(self) -> ShopIndex:
        return ShopIndex(self.machines, self.families, self.crews, self.tools, self.keep_batches)

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            zones = ["UTC", "Europe/Berlin", "America/Chicago", *sorted(available_timezones())]
            raise ValueError(f"{name[:60]!r} is not an IANA time zone: {suggest(name, zones)}") from None
        return name

    @model_serializer(mode="wrap")
    def _keeps_what_was_given(self, dump: Any, info: SerializationInfo):  # noqa: ANN202 (a type would be the schema)
        """Read back, a dump has the same settings given and left open."""
        fields = dump(self)
        for name in CHOSEN_WHEN_LIVE:
            if not self.gives(name):
                fields.pop(name, None)
            elif info.exclude_defaults and info.include is None and name not in (info.exclude or ()):
                fields[name] = getattr(self, name)
        return fields

    @model_validator(mode="after")
    def _holds_together(self) -> Self:
        parts = {"machine": self.machines, "family": self.families, "calendar": self.calendars}
        for kind, items in (parts | {"crew": self.crews, "tool": self.tools}).items():
            for name, count in Counter(item.id for item in items).items():
                if count > 1:
                    raise ValueError(f"{kind} {name!r} is defined {count} times; give each its own id")
        if self.availability == "batch" and not self.setup_every_batch:
            raise ValueError("availability 'batch' needs setup_every_batch = true, which says where a batch ends")
        if self.hold_loads and not self.keep_batches:
            raise ValueError(
                "hold_loads needs keep_batches = true, since only there a load is settled for a whole line"
            )
        self._check_resources()
        for family in self.families:
            if fault := self._index.unknown_family(family.setup_from):
                raise ValueError(f"setup_from of family {family.id!r} names {fault}")
            if family.route and (fault := self._index.route_fault(family.route)):
                raise ValueError(f"family {family.id!r}: {fault}")
        return self

    def _check_resources(self) -> None:
        index, calendars = self._index, [calendar.id for calendar in self.calendars]
        for kind, items in (("machine", self.machines), ("crew", self.crews)):
            for item in items:
                if item.calendar is not None and item.calendar not in calendars:
                    remedy = suggest(item.calendar, calendars)
                    raise ValueError(f"{kind} {item.id!r} names unknown calendar {item.calendar!r}: {remedy}")
        for kind, known in (("machine", index.machines), ("tool", index.tools)):
            for item in known.values():
                if item.group != item.id and item.group in known:
                    raise ValueError(f"{item.group!r} is both a group and a {kind}; rename one of them")
        for machine in self.machines:
            if machine.family is not None and (fault := index.unknown_family([machine.family])):
                raise ValueError(f"machine {machine.id!r} is set up for {fault}")
            if fault := index.crew_fault(machine.setup_crew, machine.crew, machine.crew_size):
                raise ValueError(f"machine {machine.id!r} needs {fault}")
            if machine.unlimited and self.keep_batches:
                raise ValueError(f"machine {machine.id!r} is unlimited, so it has no batches for keep_batches to keep")


def index_of(shop: Shop) -> ShopIndex:
    return shop._index
