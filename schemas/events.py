"""Input events: a CloudEvents envelope around one model for each type."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from .base import Amount, Count, Deadline, Id, Input, Moment, Tally, suggest
from .order import Order
from .shop import Route, Shop


class NoData(Input):
    """The data of an event that needs none."""


class OrderChange(Input):
    """The fields that change; `model_fields_set` says which. Null clears `route`, `release` or `due`."""

    id: Id
    family: Id | None = None
    quantity: Count | None = None
    unit_size: Amount | None = None
    route: Route | None = None
    release: Moment | None = None
    due: Deadline | None = None
    weight: Amount | None = None
    earliness_cost: Amount | None = None
    tardiness_cost: Amount | None = None
    waiting_cost: Amount | None = None

    @model_validator(mode="after")
    def _clears_only_what_may_be_empty(self) -> Self:
        for name in sorted(self.model_fields_set - {"route", "release", "due"}):
            if getattr(self, name) is None:
                raise ValueError(f"{name} cannot be null; leave it out to keep its value")
        return self


class OrderCancellation(Input):
    id: Id


class OrderReopening(Order):
    """An order, and the step to resume at."""

    step: Count = 1


class SetupStart(Input):
    machine: Id
    family: Id


class OperationRef(Input):
    """One step of one lot of an order."""

    order: Id
    step: Count = 1
    lot: Count = 1


class OperationStart(OperationRef):
    """`quantity` is required for a split order, since a later revision may have recut the lot."""

    machine: Id
    quantity: Count | None = None


class OperationProgress(OperationRef):
    """`done` is a running total, never an increment."""

    done: Tally


class OperationFinish(OperationRef):
    """`good` is what goes on to the next step: all, unless given."""

    machine: Id | None = None
    good: Tally | None = None
    quantity: Count | None = None


class Pin(OperationRef):
    machine: Id | None = None
    start: Moment | None = None

    @model_validator(mode="after")
    def _pins_something(self) -> Self:
        if self.machine is None and self.start is None:
            raise ValueError("a pin needs a machine, a start or both")
        return self


class MachineDown(Input):
    """A breakdown or, with a future `from`, planned maintenance."""

    model_config = ConfigDict(serialize_by_alias=True)

    machine: Id
    from_: Moment | None = Field(default=None, alias="from")
    until: Moment | None = None
    window: Id | None = None


class MachineUp(Input):
    machine: Id
    window: Id | None = None


EVENT_DATA: dict[str, type[Input]] = {
    "shop.defined": Shop,
    "shop.removed": NoData,
    "order.placed": Order,
    "order.changed": OrderChange,
    "order.cancelled": OrderCancellation,
    "order.reopened": OrderReopening,
    "setup.started": SetupStart,
    "operation.started": OperationStart,
    "operation.progressed": OperationProgress,
    "operation.finished": OperationFinish,
    "operation.pinned": Pin,
    "operation.unpinned": OperationRef,
    "machine.down": MachineDown,
    "machine.up": MachineUp,
    "quote.requested": Order,
    "clock.ticked": NoData,
    "sync.requested": NoData,
}


class Event(BaseModel):
    """A CloudEvent about the shop in `subject`. Extension attributes are passed over."""

    model_config = ConfigDict(frozen=True, extra="ignore")

    specversion: Literal["1.0"] = "1.0"
    id: Id
    source: str = Field(default="", max_length=1000)
    type: str
    subject: Id
    time: Moment | None = None
    data: SerializeAsAny[Any] = Field(default=None, validate_default=True)
    """An instance of `EVENT_DATA[type]`."""

    def to_json(self) -> str:
        """The structured form. It holds only the fields that were given, as `order.changed` needs."""
        return self.model_dump_json(exclude_unset=True)

    @field_validator("type")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in EVENT_DATA:
            raise ValueError(f"unknown event type {name[:60]!r}: {suggest(name, EVENT_DATA)}")
        return name

    @field_validator("data")
    @classmethod
    def _matches_the_type(cls, data: Any, info: ValidationInfo) -> Any:
        model = EVENT_DATA.get(info.data.get("type", ""))
        return data if model is None else model.model_validate({} if data is None else data)

    @model_validator(mode="after")
    def _defines_its_own_subject(self) -> Self:
        if isinstance(self.data, Shop) and self.data.id != self.subject:
            raise ValueError(f"the subject is {self.subject!r} but the shop's id is {self.data.id!r}; make them agree")
        return self
