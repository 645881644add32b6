"""From an input record to an event on its way through the daemon."""

import time
from dataclasses import dataclass, field
from typing import Any

from ...schemas import Event
from ...schemas.decoding import Undecodable, decode_event, read_envelope, validate_event
from ..bus.base import UNREADABLE, Record

_SLOW_TO_VALIDATE = ("shop.defined", "scenario.requested")
_LARGE_BYTES = 16_000


@dataclass(slots=True, eq=False)
class Inbound:
    record: Record
    arrived: float = field(default_factory=time.perf_counter, kw_only=True)
    number: int | None = field(default=None, kw_only=True)
    """Its place among its shop's pending events, while it is one of them."""


@dataclass(slots=True, eq=False)
class InboundEvent(Inbound):
    event: Event

    @property
    def shop(self) -> str:
        return self.event.subject

    @property
    def id(self) -> str:
        return self.event.id


@dataclass(slots=True, eq=False)
class UnvalidatedEvent(Inbound):
    """A large event whose shop is known. Validating it may take seconds, which only that shop should wait for."""

    envelope: dict[str, Any]
    shop: str
    id: str


def decode(record: Record, max_bytes: int) -> InboundEvent | UnvalidatedEvent:
    """Raises `Undecodable`."""
    if record.value is None and (why := dict(record.headers).get(UNREADABLE)):
        raise Undecodable(why.decode(errors="replace"))
    if not _LARGE_BYTES < len(record.value or b"") <= max_bytes:
        return InboundEvent(record, decode_event(record.value, record.headers, max_bytes))
    envelope = read_envelope(record.value, record.headers)
    if envelope.get("type") not in _SLOW_TO_VALIDATE:
        return InboundEvent(record, validate_event(envelope))
    attributes = validate_event(envelope | {"type": "sync.requested", "data": None})
    return UnvalidatedEvent(record, envelope, attributes.subject, attributes.id)


def decode_stored(record: Record) -> InboundEvent | UnvalidatedEvent:
    """Its size was accepted once, and a limit that has been lowered since must not cost it."""
    return decode(record, len(record.value or b""))
