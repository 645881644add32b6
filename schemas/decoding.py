"""From a record's bytes to an event, or to the reason why they are not one."""

import base64
import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from pydantic_core import from_json

from .base import explain
from .events import Event

MAX_EVENT_BYTES = 4 * 1024 * 1024
MAX_NESTING = 32
MAX_ITEMS = 10_000
_TOO_DEEP = f"it is nested more than {MAX_NESTING} levels deep, which is the limit"
_ATTRIBUTES = ("specversion", "id", "source", "type", "subject", "time", "arrived")
_REGISTRY_PREFIX = re.compile(rb"\0.{4}(?=\s*\{)", re.DOTALL)
"""A Schema Registry's framing of JSON: a zero byte and the schema's number."""
_BLOCK_BYTES = 2**14
_BLANK_BLOCKS = tuple(blank * _BLOCK_BYTES for blank in (b" ", b"\t", b"\n", b"\r"))

Headers = Iterable[tuple[str, bytes | None]]


class Undecodable(ValueError):
    """The bytes are no usable event. `id` and `subject` are given where they could be read."""

    def __init__(self, reason: str, envelope: dict[str, Any] | None = None) -> None:
        super().__init__(reason)
        self.id, self.subject = (_label((envelope or {}).get(name)) for name in ("id", "subject"))


def decode_event(value: bytes | None, headers: Headers = (), max_bytes: int = MAX_EVENT_BYTES) -> Event:
    """Read a CloudEvent in structured or binary mode. Raises `Undecodable`, and nothing else."""
    if value is not None and len(value) > max_bytes:
        raise Undecodable(f"it has {len(value):,} bytes, and the limit (max_event_bytes) is {max_bytes:,}")
    return validate_event(read_envelope(value, headers))


def read_envelope(value: bytes | None, headers: Headers = ()) -> dict[str, Any]:
    """The event's attributes and data as plain JSON, whichever mode it came in."""
    named = {name.lower(): content for name, content in headers if content is not None}
    content_type = named.get("content-type", b"").strip().lower()
    if content_type.startswith(b"application/cloudevents-batch"):
        raise Undecodable("it is a batch of events; send each event as a record of its own")
    if not content_type.startswith(b"application/cloudevents") and ("ce_type" in named or "ce_id" in named):
        return _binary(value, named)
    return _structured(value)


def validate_event(envelope: dict[str, Any]) -> Event:
    try:
        return Event.model_validate(envelope)
    except ValidationError as error:
        if (faults := error.error_count()) > MAX_ITEMS:
            # Even naming the first would take seconds, since pydantic describes all or none.
            raise Undecodable(f"it has {faults:,} faults; try a small part of it to see them", envelope) from None
        raise Undecodable(explain(error), envelope) from None
    except (OverflowError, ValueError) as error:
        raise Undecodable(f"it holds a value out of range: {error}", envelope) from None


def _structured(value: bytes | None) -> dict[str, Any]:
    if not value:
        raise Undecodable("it is empty; send a CloudEvent as JSON, or its attributes as ce_ headers")
    envelope = _parse(value)
    if not isinstance(envelope, dict):
        raise Undecodable("it is JSON but not an object; send one event, with id, type, subject and data")
    if envelope.get("data") is None and isinstance(encoded := envelope.get("data_base64"), str):
        try:
            data = base64.b64decode(encoded, validate=True)
        except ValueError:
            raise Undecodable("its data_base64 is not base64", envelope) from None
        envelope["data"] = _data(data, envelope)
        del envelope["data_base64"]
    return envelope


def _binary(value: bytes | None, headers: dict[str, bytes]) -> dict[str, Any]:
    envelope: dict[str, Any] = {}
    for name in _ATTRIBUTES:
        if (content := headers.get(f"ce_{name}")) is not None:
            try:
                envelope[name] = content.decode()
            except UnicodeDecodeError:
                raise Undecodable(f"its header ce_{name} is not UTF-8", envelope) from None
    if value:
        envelope["data"] = _data(value, envelope)
    return envelope


def _data(value: bytes, envelope: dict[str, Any]) -> Any:
    try:
        return _parse(value)
    except Undecodable as fault:
        raise Undecodable(f"data: {fault}", envelope) from None


def _parse(value: bytes) -> Any:
    if not value.startswith(b"\0{\0") and (prefix := _REGISTRY_PREFIX.match(value)):
        value = value[prefix.end() :]
    try:
        document = _load(value.removeprefix(codecs.BOM_UTF8))
    except ValueError as error:
        raise Undecodable(_why_not_json(value, str(error))) from None
    if len(value) > MAX_ITEMS or value.count(b"{") + value.count(b"[") > MAX_NESTING:
        _check_shape(document)
    return document


def _load(text: bytes) -> Any:
    """The parser walks padding a byte at a time while it holds the interpreter, so whole blocks of it are cut first."""
    starts = range(0, len(text), _BLOCK_BYTES)
    if len(text) > _BLOCK_BYTES and (blank := {at for at in starts if text.startswith(_BLANK_BLOCKS, at)}):
        # A line break is blank between tokens and a fault within a string, so no text is ever shortened.
        with suppress(ValueError):
            cut = b"".join(b"\n" if at in blank else text[at : at + _BLOCK_BYTES] for at in starts)
            return from_json(cut, allow_inf_nan=False)
    return from_json(text, allow_inf_nan=False)


def _check_shape(document: Any) -> None:
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_NESTING):
        if (longest := max(map(len, level), default=0)) > MAX_ITEMS:
            raise Undecodable(f"it holds a list or object of {longest:,} items, and the limit is {MAX_ITEMS:,}")
        children = (child for parent in level for child in (parent.values() if type(parent) is dict else parent))
        level = [child for child in children if type(child) is dict or type(child) is list]
    if level:
        raise Undecodable(_TOO_DEEP)


def _why_not_json(value: bytes, complaint: str) -> str:
    if value.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, b"{\0", b"\0{")):
        return "it is UTF-16; send UTF-8"
    if value.startswith(b"\0"):
        return "it has a schema registry's framing with no JSON behind it; send JSON, not Avro or Protobuf"
    try:
        value.decode()
    except UnicodeDecodeError as error:
        return f"it is not UTF-8: byte {error.start} is 0x{value[error.start]:02x}"
    if "recursion limit" in complaint:
        return _TOO_DEEP
    if complaint.startswith("EOF"):
        return f"its JSON is cut off: {complaint}"
    try:
        from_json(value, allow_inf_nan=True)
    except ValueError:
        return f"it is not JSON: {complaint}"
    return f"it holds NaN or Infinity, which JSON does not allow: {complaint}"


def _label(value: object) -> str | None:
    return value[:200] if isinstance(value, str) and value else None
