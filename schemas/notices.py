"""What the daemon publishes beside schedules, and the CloudEvents envelope around all of its output."""

import base64
from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel

from .base import Output
from .order_listing import OrderListing
from .quotes import Quote
from .scenarios import ScenarioResult
from .schedule import Operation, Reason, Schedule

Data = TypeVar("Data")


class DispatchList(Output):
    """A machine's next few operations, as of the revision that last changed them."""

    shop: str
    machine: str
    revision: int
    time: datetime
    operations: list[Operation]


class OrderNotice(Output):
    """An order that a revision made late, or brought back on time."""

    shop: str
    revision: int
    order: str
    due: datetime | None = None
    completion: datetime | None = None
    late_seconds: int = 0
    reason: Reason | None = None


class QuoteAnswer(Quote):
    """A quote, with the id of the event that asked for it."""

    request: str


class ScenarioAnswer(ScenarioResult):
    """A scenario's result, with the id of the event that asked for it."""

    request: str


class SyncAnswer(Output):
    """`revision` covers all that came before the request. It is 0 for a shop that has never had a schedule."""

    shop: str
    request: str
    revision: int
    waiting: int = 0
    """How many of the shop's events still wait for their order or shop."""
    error: str | None = None
    """Set if the shop could not be planned, so that `revision` is only the last one that there is."""


class Origin(Output):
    """Where a record was first published."""

    topic: str
    partition: int
    offset: int


class Rejection(Output):
    """An input that changed nothing. Its key, headers and value are given in base64."""

    reason: str
    origin: Origin
    shop: str | None = None
    event: str | None = None
    key_base64: str | None = None
    headers_base64: list[tuple[str, str | None]] = []
    value_base64: str | None = None
    truncated: bool = False
    """The whole did not fit the topic, so only the start of the value is here. The rest is at `origin`."""

    @property
    def value(self) -> bytes | None:
        return None if self.value_base64 is None else base64.b64decode(self.value_base64)


OUTPUT_DATA: dict[str, type[BaseModel]] = {
    "schedule.revised": Schedule,
    "dispatch.revised": DispatchList,
    "order.late": OrderNotice,
    "order.recovered": OrderNotice,
    "quote.answered": QuoteAnswer,
    "scenario.answered": ScenarioAnswer,
    "orders.listed": OrderListing,
    "sync.answered": SyncAnswer,
    "event.rejected": Rejection,
}


class Published(Output, Generic[Data]):
    """A CloudEvent from the daemon. `data` is an instance of `OUTPUT_DATA[type]`."""

    specversion: Literal["1.0"] = "1.0"
    id: str
    source: str = "rebatch"
    type: str
    subject: str | None = None
    time: datetime
    datacontenttype: str = "application/json"
    data: Data


class _Typed(Output):
    type: str


_ENVELOPES = {name: Published[model] for name, model in OUTPUT_DATA.items()}


def decode_schedule(value: bytes) -> Schedule:
    """Read a record of the schedules topic."""
    return Published[Schedule].model_validate_json(value).data


def decode_output(value: bytes) -> Published[Any]:
    """Read a record of any output topic. The data of a type from a later release stays plain JSON."""
    return _ENVELOPES.get(_Typed.model_validate_json(value).type, Published[Any]).model_validate_json(value)
