"""A record that came on the wrong partition is passed on with a header that says where it was first published."""

import json

from .base import Record

_ORIGIN = "rebatch_origin"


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
