"""The records that the daemon publishes. Their ids follow from their causes, so a repeat has the same id."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from hashlib import blake2b
from operator import attrgetter
from typing import NamedTuple

from pydantic import BaseModel
from pydantic_core import to_json

from ...schemas import Operation, Schedule
from ...schemas.notices import DispatchList, OrderNotice, Origin, Rejection
from ...schemas.topics import Topics
from ..bus.base import STRUCTURED, Bus, Record
from .inbound import as_base64

_INSTRUCTION = attrgetter(
    "order", "lot", "step", "quantity", "family", "setup_start", "start", "end", "status", "frozen", "pinned"
)


class Revision(NamedTuple):
    """A schedule, made ready to publish."""

    schedule: Schedule
    encoded: bytes
    records: list[Record]
    dispatch: dict[str, str]
    """A digest of each machine's list."""


def revision_of(
    schedule: Schedule, machines: Sequence[str], dispatched: Mapping[str, str], topics: Topics, length: int
) -> Revision:
    shop, name, encoded = schedule.shop, f"{schedule.shop}/{schedule.revision}", to_json(schedule)
    value = _envelope("schedule.revised", name, shop, schedule.time, encoded)
    records = [Record(topics.schedules, shop.encode(), value, STRUCTURED)]
    digests = {}
    for machine, operations in _queues(schedule, machines, length).items():
        digests[machine] = _digest(operations)
        if digests[machine] != dispatched.get(machine):
            data = DispatchList(
                shop=shop, machine=machine, revision=schedule.revision, time=schedule.time, operations=operations
            )
            value = _envelope("dispatch.revised", f"{name}/dispatch/{machine}", shop, schedule.time, to_json(data))
            records.append(Record(topics.dispatch, dispatch_key(shop, machine), value, STRUCTURED))
    records += [Record(topics.dispatch, dispatch_key(shop, gone), None) for gone in dispatched if gone not in digests]
    for kind, data in _order_notices(schedule):
        value = _envelope(kind, f"{name}/{kind}/{data.order}", shop, schedule.time, to_json(data))
        records.append(Record(topics.notices, shop.encode(), value, STRUCTURED))
    return Revision(schedule, encoded, records, digests)


def removal_of(shop: str, machines: Sequence[str], topics: Topics) -> list[Record]:
    lists = [Record(topics.dispatch, dispatch_key(shop, machine), None) for machine in machines]
    return [Record(topics.schedules, shop.encode(), None), *lists]


def answer_to(request: Record, kind: str, shop: str, data: BaseModel, topics: Topics) -> Record:
    value = _envelope(kind, f"{kind}/{_place(request)}", shop, datetime.now(UTC), to_json(data))
    return Record(topics.notices, shop.encode(), value, STRUCTURED)


def rejection_of(record: Record, reason: str, shop: str | None, event: str | None, bus: Bus) -> Record:
    """With as much of the original as the topic takes."""
    topic, origin = bus.topics.rejected, Origin(topic=record.topic, partition=record.partition, offset=record.offset)
    key, headers, value, truncated = record.key, record.headers, record.value, False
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


def _queues(schedule: Schedule, machines: Sequence[str], length: int) -> dict[str, list[Operation]]:
    queues: dict[str, list[Operation]] = {machine: [] for machine in machines}
    for operation in schedule.operations:
        queue = queues.setdefault(operation.machine, [])
        # Half of an oven's load would be a wrong instruction.
        if len(queue) < length or (queue[-1].batch, queue[-1].start) == (operation.batch, operation.start):
            queue.append(operation)
    return queues


def _digest(operations: Sequence[Operation]) -> str:
    """Of what the operator acts on. Batches may be numbered anew, and `moved` lapses by itself."""
    batches: dict[int, int] = {}
    rows = [(_INSTRUCTION(op), batches.setdefault(op.batch, len(batches))) for op in operations]
    return blake2b(to_json(rows), digest_size=8).hexdigest()


def _order_notices(schedule: Schedule) -> Iterator[tuple[str, OrderNotice]]:
    changes = schedule.changes
    outcomes = {order.id: order for order in schedule.orders} if changes.newly_late or changes.recovered else {}
    for kind, orders in (("order.late", changes.newly_late), ("order.recovered", changes.recovered)):
        for order in orders:
            known = {name: value for name, value in outcomes.get(order, ()) if name in OrderNotice.model_fields}
            yield kind, OrderNotice(shop=schedule.shop, revision=schedule.revision, order=order, **known)
