"""What a shop works with: machines, crews and tools, and the calendars on which they are open."""

from collections import Counter
from datetime import date, time
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from .base import MAX_ATTRIBUTES, Amount, Attributes, Count, CrewSize, Id, Input, Seconds, Size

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
    """When machines or crews are open. No shift starts on a `closed` date."""

    id: Id
    shifts: tuple[Shift, ...] = Field(default=(), max_length=100)
    closed: tuple[date, ...] = Field(default=(), max_length=4000)


class Crew(Input):
    """People who can stand in for one another, or one person."""

    id: Id
    count: Annotated[Count, Field(le=1000)] = 1
    calendar: Id | None = None
    skills: tuple[Id, ...] = Field(default=(), max_length=100)


class Tool(Input):
    """A mould, a die or a fixture. It exists once."""

    id: Id
    group: Id | None = None


class Changeover(Input):
    """The time to change one attribute: `matrix[from][to]`, or else `seconds`."""

    attribute: Id
    seconds: Seconds = 0
    matrix: dict[Id, dict[Id, Seconds]] = Field(default_factory=dict, max_length=1000)


class Machine(Input):
    """A machine; with a `capacity`, an oven."""

    id: Id
    group: Id | None = None
    capacity: Size | None = None
    mix_families: bool = True
    family: Id | None = None
    calendar: Id | None = None
    setup_cost_per_hour: Amount = 0
    setup_crew: Id | None = None
    crew: Id | None = None
    crew_size: CrewSize = 1
    changeovers: tuple[Changeover, ...] = Field(default=(), max_length=MAX_ATTRIBUTES)
    attributes: Attributes = Field(default_factory=dict)
    same: tuple[Id, ...] = Field(default=(), max_length=MAX_ATTRIBUTES)
    run_cost: Amount = 0
    unlimited: bool = False

    def __hash__(self) -> int:
        return hash(self.id)  # the tables among its fields have no hash

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        for name in ("same", "run_cost"):
            if self.capacity is None and getattr(self, name):
                raise ValueError(f"machine {self.id!r} has {name}, which only an oven takes; give it a capacity")
        for name in ("capacity", "changeovers", "setup_crew"):
            if self.unlimited and getattr(self, name):
                raise ValueError(f"machine {self.id!r} is unlimited, with no loads or set-ups; leave {name} out")
        for name, count in Counter(change.attribute for change in self.changeovers).items():
            if count > 1:
                raise ValueError(f"machine {self.id!r} has {count} changeovers for {name!r}; merge them into one")
        return self
