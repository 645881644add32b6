"""The records that the daemon publishes. Their ids follow from their causes, so a repeat has the same id."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
from pydantic import BaseModel
from pydantic_core import to_json

from ...engine.columnar import ColumnarSchedule
from ...schemas.notices import OrderNotice, Origin, Rejection
from ...schemas.topics import Topics
from ..bus.base import STRUCTURED, Bus, Record, size_of
from .codec import as_base64

_NO_ROWS = np.zeros(0, np.int64)


class Revision(NamedTuple):
    """A schedule, made ready to publish."""

    schedule: ColumnarSchedule
    records: list[Record]
    dispatch: dict[str, str]
    """A digest of each machine's list."""


def revision_of(
    schedule: ColumnarSchedule, machines: Sequence[str], dispatched: Mapping[str, str], topics: Topics, length: int
) -> Revision:
    shop, name, digests = schedule.shop, f"{schedule.shop}/{schedule.revision}", {}
    value = _envelope("schedule.revised", name, shop, schedule.time, schedule.encoded)
    records = [Record(topics.schedules, shop.encode(), value, STRUCTURED)]
    for machine, queue in (dict.fromkeys(machines, _NO_ROWS) | schedule.queues).items():
        digests[machine] = schedule.digest(rows := _next_rows(schedule, queue, length))
        if digests[machine] != dispatched.get(machine):
            heading = {"shop": shop, "machine": machine, "revision": schedule.revision, "time": schedule.time}
            data = b'%s,"operations":%s}' % (to_json(heading)[:-1], schedule.operations_json(rows))
            value = _envelope("dispatch.revised", f"{name}/dispatch/{machine}", shop, schedule.time, data)
            records.append(Record(topics.dispatch, dispatch_key(shop, machine), value, STRUCTURED))
    records += [Record(topics.dispatch, dispatch_key(shop, gone), None) for gone in dispatched if gone not in digests]
    for kind, notice in _order_notices(schedule):
        value = _envelope(kind, f"{name}/{kind}/{notice.order}", shop, schedule.time, to_json(notice))
        records.append(Record(topics.notices, shop.encode(), value, STRUCTURED))
    return Revision(schedule, records, digests)


def removal_of(shop: str, machines: Sequence[str], topics: Topics) -> list[Record]:
    lists = [Record(topics.dispatch, dispatch_key(shop, machine), None) for machine in machines]
    return [Record(topics.schedules, shop.encode(), None), *lists]


def answer_to(request: Record, kind: str, shop: str, data: BaseModel, topics: Topics) -> Record:
    value = _envelope(kind, f"{kind}/{_place(request)}", shop, datetime.now(UTC), to_json(data))
    return Record(topics.notices, shop.encode(), value, STRUCTURED)


def rejection_of(
    record: Record, reason: str, shop: str | None, event: str | None, bus: Bus, most: int | None = None
) -> Record:
    """With as much of the original as the topic takes, and no more than about `most` bytes of it."""
    topic, origin = bus.topics.rejected, Origin(topic=record.topic, partition=record.partition, offset=record.offset)
    key, headers, value, truncated = record.key, record.headers, record.value, False
    if most is not None and size_of(record) > most:
        key, headers, value, truncated = key and key[:1000], (), value and value[:most], True
    while True:
        data = Rejection(
            reason=reason,
            origin=origin,
            shop=shop,
            event=event,
            key_base64=as_base64(key),
            headers_base64=[(name, as_base64(content)) for name, content in headers],
            value_base64=as_base64(value),
            truncated=truncated,
        )
        envelope = _envelope("event.rejected", f"rejected/{_place(record)}", shop, datetime.now(UTC), to_json(data))
        rejection = Record(topic, key, envelope, STRUCTURED)
        if bus.fits(rejection) or (truncated and not value):
            return rejection
        kept = min(len(value or b""), bus.max_bytes(topic)) // 2
        key, headers, value, truncated = key and key[:1000], (), value and value[:kept], True


def dispatch_key(shop: str, machine: str) -> bytes:
    # The first slash must be ours, or shop "a/b" with machine "c" would overwrite shop "a" with machine "b/c".
    return f"{shop.replace('%', '%25').replace('/', '%2F')}/{machine}".encode()


def _place(record: Record) -> str:
    return f"{record.topic}/{record.partition}/{record.offset}"


def _envelope(kind: str, id: str, subject: str | None, time: datetime, data: bytes) -> bytes:
    head = {"specversion": "1.0", "id": id, "source": "rebatch", "type": kind, "time": time}
    head |= {"datacontenttype": "application/json"} | ({"subject": subject} if subject else {})
    return b'%s,"data":%s}' % (to_json(head)[:-1], data)


def _next_rows(schedule: ColumnarSchedule, queue: Any, length: int) -> Any:
    """The head of a machine's queue. Half of an oven's load would be a wrong instruction, so that is listed whole."""
    if len(queue) <= length:
        return queue
    batch, start = (schedule.ops[column][queue[length - 1 :]] for column in ("batch", "start"))
    beyond = np.flatnonzero((batch != batch[0]) | (start != start[0]))
    return queue[: length - 1 + beyond[0]] if len(beyond) else queue


def _order_notices(schedule: ColumnarSchedule) -> Iterator[tuple[str, OrderNotice]]:
    changes = schedule.changes
    for kind, orders in (("order.late", changes.newly_late), ("order.recovered", changes.recovered)):
        for order in orders:
            known = {name: value for name, value in schedule.outcome(order) or () if name in OrderNotice.model_fields}
            yield kind, OrderNotice(shop=schedule.shop, revision=schedule.revision, order=order, **known)
