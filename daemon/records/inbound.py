"""An input on its way through the daemon, and how it is forwarded or stored without losing where it came from."""

import base64
import json
import time
from dataclasses import dataclass, field

from ...schemas import Event
from ...schemas.decoding import decode_event
from ..bus.base import Record

_ORIGIN = "rebatch_origin"


@dataclass(slots=True, eq=False)
class InboundEvent:
    event: Event
    record: Record
    arrived: float = field(default_factory=time.perf_counter)
    number: int | None = None
    """Its place among its shop's held events, while it is one of them."""


def forwarded(record: Record, topic: str, partition: int) -> Record:
    origin = json.dumps([record.topic, record.partition, record.offset, record.timestamp]).encode()
    return Record(topic, record.key, record.value or b"", (*record.headers, (_ORIGIN, origin)), partition)


def unforwarded(record: Record) -> Record:
    """A record of the routed topic as it was first published. One that the daemon did not forward stays as it is."""
    match record.headers:
        case [*headers, (name, bytes(origin))] if name == _ORIGIN:
            try:
                topic, partition, offset, timestamp = json.loads(origin)
                place = int(partition), int(offset), float(timestamp)
            except (ValueError, TypeError, OverflowError, RecursionError):
                return record
            return Record(str(topic), record.key, record.value or None, headers, *place)
    return record


def pack(record: Record) -> bytes:
    headers = [(name, as_base64(content)) for name, content in record.headers]
    return json.dumps([record.topic, as_base64(record.key), as_base64(record.value), headers, *record[4:]]).encode()


def unpack(packed: bytes) -> Record:
    topic, key, value, headers, *place = json.loads(packed)
    return Record(topic, _bytes(key), _bytes(value), [(name, _bytes(content)) for name, content in headers], *place)


def reopen(record: Record) -> InboundEvent:
    """Its size was accepted once, and a limit that has been lowered since must not cost it."""
    return InboundEvent(decode_event(record.value, record.headers, len(record.value or b"")), record)


def as_base64(content: bytes | None) -> str | None:
    return None if content is None else base64.b64encode(content).decode()


def _bytes(text: str | None) -> bytes | None:
    return None if text is None else base64.b64decode(text)
