"""One shop's events that are read, and neither applied nor rejected yet.

Each is a record of the state topic, since the input offsets move past it.
"""

import time
from collections.abc import Iterator, Mapping
from functools import partial

from ...schemas.decoding import Undecodable
from ..bus.base import Record, size_of
from ..records.codec import pack, unpack
from ..records.inbound import Inbound, InboundEvent, UnvalidatedEvent, decode_stored
from ..telemetry.logs import log
from .context import PartitionContext

Dependency = tuple[str, str]
"""`shop`, `order` or `state`, and an id."""
_DECODED_OVERHEAD = 2048


def memory_bytes(record: Record) -> int:
    """With what it costs once decoded, or a flood of tiny events could take far more memory than its limit says."""
    return size_of(record) + _DECODED_OVERHEAD


class PendingEvents:
    """Owns their stored copies, and the index of those that wait for a shop or an order. Its length counts these."""

    def __init__(self, shop: str, context: PartitionContext) -> None:
        self._shop, self._context = shop, context
        self._next_number = 0
        self._waiting: dict[InboundEvent, tuple[Dependency, float, str]] = {}
        """What each waits for, until when, and why."""
        self._by_dependency: dict[Dependency, dict[InboundEvent, None]] = {}

    def __len__(self) -> int:
        return len(self._waiting)

    def restore(self, stored: Mapping[str, bytes]) -> Iterator[InboundEvent | UnvalidatedEvent]:
        numbers = sorted(int(name) for name in stored if name.isdecimal())
        self._next_number = numbers[-1] + 1 if numbers else 0
        for number in numbers:
            try:
                record = unpack(stored[str(number)])
            except (ValueError, TypeError, KeyError):
                log.error("a pending event is damaged, and is left in the state topic", shop=self._shop, number=number)
                continue
            try:
                inbound = decode_stored(record)
            except Undecodable as fault:
                self._context.transaction.reject(record, str(fault), self._shop, fault.id)
                self._context.transaction.changelog.delete(("held", self._shop, str(number)))
                continue
            inbound.number = number
            self._context.pending_bytes += memory_bytes(record)
            yield inbound

    def keep(self, inbound: Inbound) -> None:
        if inbound.number is None:
            inbound.number, self._next_number = self._next_number, self._next_number + 1
            self._context.pending_bytes += memory_bytes(inbound.record)
            path = "held", self._shop, str(inbound.number)
            self._context.transaction.changelog.put(path, partial(pack, inbound.record))

    def drop(self, inbound: Inbound) -> None:
        if inbound.number is not None:
            self._context.pending_bytes -= memory_bytes(inbound.record)
            self._context.transaction.changelog.delete(("held", self._shop, str(inbound.number)))
            inbound.number = None

    def reject(self, inbound: InboundEvent | UnvalidatedEvent, reason: str) -> None:
        self.drop(inbound)
        self._context.transaction.reject(inbound.record, reason, self._shop, inbound.id)

    def wait(self, inbound: InboundEvent, dependency: Dependency, why: str) -> None:
        settings, is_new = self._context.settings, inbound.number is None
        if is_new and len(self) >= settings.max_waiting:
            self.reject(inbound, f"{why}, and the limit (max_waiting) of {settings.max_waiting:,} events already wait")
        elif is_new and self._context.pending_bytes + memory_bytes(inbound.record) > settings.max_waiting_bytes:
            limit = f"the limit (max_waiting_bytes) of {settings.max_waiting_bytes:,} bytes"
            self.reject(inbound, f"{why}, and the events that wait have reached {limit}")
        else:
            self.keep(inbound)
            self._waiting[inbound] = dependency, time.monotonic() + settings.wait, why
            self._by_dependency.setdefault(dependency, {})[inbound] = None

    def take(self, dependency: Dependency) -> list[InboundEvent]:
        """Those that waited for this, in order of arrival. They stay stored until they are dropped."""
        waited = list(self._by_dependency.pop(dependency, ()))
        for inbound in waited:
            del self._waiting[inbound]
        return waited

    def expire(self) -> None:
        while self._waiting:
            inbound, (dependency, until, why) = next(iter(self._waiting.items()))
            if until > time.monotonic():
                return
            del self._waiting[inbound], self._by_dependency[dependency][inbound]
            if not self._by_dependency[dependency]:
                del self._by_dependency[dependency]
            is_unknown = why.endswith("is not known")
            awaited = (
                f"no {'shop.defined' if dependency[0] == 'shop' else 'order.placed'} for it" if is_unknown else "none"
            )
            self.reject(inbound, f"{why}, and {awaited} came within {self._context.settings.wait:g} s")
