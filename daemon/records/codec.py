"""A whole record as JSON, for keeping it in the state topic or a file."""

import base64
import json

from ..bus.base import Record


def pack(record: Record) -> bytes:
    headers = [(name, as_base64(content)) for name, content in record.headers]
    return json.dumps([record.topic, as_base64(record.key), as_base64(record.value), headers, *record[4:]]).encode()


def unpack(packed: bytes) -> Record:
    topic, key, value, headers, *place = json.loads(packed)
    return Record(topic, _bytes(key), _bytes(value), [(name, _bytes(content)) for name, content in headers], *place)


def as_base64(content: bytes | None) -> str | None:
    return None if content is None else base64.b64encode(content).decode()


def _bytes(text: str | None) -> bytes | None:
    return None if text is None else base64.b64decode(text)
