"""Input events: a CloudEvents envelope around one model for each type."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from .base import Amount, Attributes, Count, Deadline, Id, Input, Moment, Seconds, Tally, suggest
from .order import Links, Order
from .routes import Route
from .shop import Shop

DEFAULT_SOURCE = "urn:rebatch:client"
"""CloudEvents demands a source, so this is written for none. The daemon takes the two for the same sender."""
SHEET_SOURCE = "rebatch/send/sheet"
"""An order that was placed, changed or reopened by this source came from a sheet."""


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
    attributes: Attributes | None = None
    after: Links | None = None

    @model_validator(mode="after")
    def _clears_only_what_may_be_empty(self) -> Self:
        for name in sorted(self.model_fields_set - {"route", "release", "due"}):
            if getattr(self, name) is None:
                raise ValueError(f"{name} cannot be null; leave it out to keep its value")
        return self


class OrderCancellation(Input):
    id: Id


class OrderHold(Input):
    """No unstarted work begins before `until`; with a step, from that step on. With no `until`, until its release."""

    id: Id
    until: Moment | None = None
    step: Count | None = None
    step_id: Id | None = None
    reason: Annotated[str, Field(max_length=500)] | None = None

    @model_validator(mode="after")
    def _a_step_has_an_end(self) -> Self:
        if self.until is None and (self.step is not None or self.step_id is not None):
            raise ValueError("a hold from one step on needs until; give one, or hold the whole order")
        return self


class OrderRelease(Input):
    """Ends the order's holds."""

    id: Id


class OrderReopening(Order):
    """An order, and the step to resume at. With `resume` its cancellation is undone, and it goes on where it was."""

    step: Count = 1
    step_id: Id | None = None
    resume: bool = False


class OrdersRequest(Input):
    """With no `ids`, every open order."""

    ids: tuple[Id, ...] = Field(default=(), max_length=500)


class SetupStart(Input):
    """`crew` is the one that sets it up. What is not given is as planned."""

    machine: Id
    family: Id
    crew: Id | None = None
    tool: Id | None = None


class OperationRef(Input):
    """One step of one lot of an order. `step` is a position in the route, and `step_id` may stand in its place."""

    order: Id
    step: Count = 1
    lot: Count = 1
    step_id: Id | None = None


class WorkReport(OperationRef):
    """A report from the floor. The crew and tool are those planned, unless it names them."""

    crew: Id | None = None
    tool: Id | None = None


class OperationStart(WorkReport):
    """`quantity` is required for a split order, since a later revision may have recut the lot."""

    machine: Id
    quantity: Count | None = None


class OperationProgress(WorkReport):
    """`done` is a running total, never an increment."""

    done: Tally
    machine: Id | None = None


class OperationPause(WorkReport):
    """The work stops and frees its machine. `done` is the total so far: the last that was reported, unless given."""

    done: Tally | None = None
    machine: Id | None = None
    past: bool = False
    """It happened at some unknown earlier time, and so says nothing of any machine's present state."""


class OperationFinish(WorkReport):
    """`good` is what goes on to the next step: all, unless given."""

    machine: Id | None = None
    good: Tally | None = None
    quantity: Count | None = None
    past: bool = False
    """It happened at some unknown earlier time, and so says nothing of any machine's present state."""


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


class CrewDown(Input):
    """`count` of its people are away: all, unless given."""

    model_config = ConfigDict(serialize_by_alias=True)

    crew: Id
    count: Count | None = None
    from_: Moment | None = Field(default=None, alias="from")
    until: Moment | None = None
    window: Id | None = None


class CrewUp(Input):
    crew: Id
    window: Id | None = None


class ToolDown(Input):
    model_config = ConfigDict(serialize_by_alias=True)

    tool: Id
    from_: Moment | None = Field(default=None, alias="from")
    until: Moment | None = None
    window: Id | None = None


class ToolUp(Input):
    tool: Id
    window: Id | None = None


class _Overtime(Input):
    machine: Id | None = None
    crew: Id | None = None

    @model_validator(mode="after")
    def _names_one_resource(self) -> Self:
        if (self.machine is None) == (self.crew is None):
            raise ValueError("overtime is for a machine or for a crew; give one of them")
        return self


class Overtime(_Overtime):
    """Open time beyond the calendar, from now unless `from` is given. It replaces the window of the same name."""

    model_config = ConfigDict(serialize_by_alias=True)

    from_: Moment | None = Field(default=None, alias="from")
    until: Moment
    window: Id | None = None


class OvertimeCancellation(_Overtime):
    """With no `window`, all the overtime that is still ahead."""

    window: Id | None = None


class _Typed(BaseModel):
    """Checks `data` against the model for `type`."""

    model_config = ConfigDict(frozen=True, extra="ignore")

    @field_validator("type", check_fields=False)
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in EVENT_DATA:
            raise ValueError(f"unknown event type {name[:60]!r}: {suggest(name, EVENT_DATA)}")
        return name

    @field_validator("data", check_fields=False)
    @classmethod
    def _matches_the_type(cls, data: Any, info: ValidationInfo) -> Any:
        model = EVENT_DATA.get(info.data.get("type", ""))
        return data if model is None else model.model_validate({} if data is None else data)


class ScenarioEvent(_Typed):
    """A change to try. It happens now."""

    type: str
    data: SerializeAsAny[Any] = Field(default=None, validate_default=True)
    """An instance of `EVENT_DATA[type]`."""

    @field_validator("type")
    @classmethod
    def _is_a_change(cls, name: str) -> str:
        if name.endswith(".requested") or name == "shop.removed":
            raise ValueError(f"{name} cannot be tried in a scenario; give events that change the plan")
        return name


class Scenario(Input):
    """What if these events came now? `budget` is the seconds of search for each side."""

    events: tuple[ScenarioEvent, ...] = Field(max_length=1000)
    budget: Annotated[Seconds, Field(le=60)] | None = None


EVENT_DATA: dict[str, type[Input]] = {
    "shop.defined": Shop,
    "shop.removed": NoData,
    "order.placed": Order,
    "order.changed": OrderChange,
    "order.cancelled": OrderCancellation,
    "order.reopened": OrderReopening,
    "order.held": OrderHold,
    "order.released": OrderRelease,
    "setup.started": SetupStart,
    "operation.started": OperationStart,
    "operation.progressed": OperationProgress,
    "operation.paused": OperationPause,
    "operation.finished": OperationFinish,
    "operation.pinned": Pin,
    "operation.unpinned": OperationRef,
    "machine.down": MachineDown,
    "machine.up": MachineUp,
    "crew.down": CrewDown,
    "crew.up": CrewUp,
    "tool.down": ToolDown,
    "tool.up": ToolUp,
    "overtime.added": Overtime,
    "overtime.cancelled": OvertimeCancellation,
    "quote.requested": Order,
    "scenario.requested": Scenario,
    "orders.requested": OrdersRequest,
    "clock.ticked": NoData,
    "sync.requested": NoData,
}


class Event(_Typed):
    """A CloudEvent about the shop in `subject`. Extension attributes are passed over."""

    specversion: Literal["1.0"] = "1.0"
    id: Id
    source: str = Field(default="", max_length=1000)
    type: str
    subject: Id
    time: Moment | None = None
    arrived: Moment | None = None
    """Set in a replay: when the event first reached Kafka. An event clock then follows this in place of `time`."""
    data: SerializeAsAny[Any] = Field(default=None, validate_default=True)
    """An instance of `EVENT_DATA[type]`."""

    def to_json(self) -> str:
        """The structured form. Its data holds only the fields that were given, as `order.changed` needs."""
        required = {"specversion": self.specversion, "source": self.source or DEFAULT_SOURCE}
        return self.model_copy(update=required).model_dump_json(exclude_unset=True)

    @model_validator(mode="after")
    def _defines_its_own_subject(self) -> Self:
        if isinstance(self.data, Shop) and self.data.id != self.subject:
            raise ValueError(f"the subject is {self.subject!r} but the shop's id is {self.data.id!r}; make them agree")
        return self
