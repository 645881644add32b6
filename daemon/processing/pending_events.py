"""One shop's events that are read, and neither applied nor rejected yet.

Each is a record of the state topic, since the input offsets move past it.
"""

import time
from collections.abc import Iterator, Mapping

from ...schemas.decoding import Undecodable
from ..bus.base import Record, size_of
from ..records.inbound import InboundEvent, pack, reopen, unpack
from ..telemetry.logs import log
from .context import PartitionContext

Need = tuple[str, str]
"""`shop`, `order` or `state`, and an id."""
_IN_MEMORY = 2048


def weight_of(record: Record) -> int:
    """With what it costs once decoded, or a flood of tiny events could take far more memory than its limit says."""
    return size_of(record) + _IN_MEMORY


class PendingEvents:
    def __init__(self, shop: str, office: PartitionContext) -> None:
        self._shop, self._office = shop, office
        self._next_number = 0
        self._waiting: dict[InboundEvent, tuple[Need, float]] = {}
        self._by_need: dict[Need, dict[InboundEvent, None]] = {}

    def __len__(self) -> int:
        return len(self._waiting)

    def restore(self, stored: Mapping[str, bytes]) -> Iterator[InboundEvent]:
        numbers = sorted(int(name) for name in stored if name.isdecimal())
        self._next_number = numbers[-1] + 1 if numbers else 0
        for number in numbers:
            try:
                record = unpack(stored[str(number)])
            except (ValueError, TypeError, KeyError):
                log.error("a held event is damaged, and is left in the state topic", shop=self._shop, number=number)
                continue
            try:
                letter = reopen(record)
            except Undecodable as fault:
                self._office.outbox.reject(record, str(fault), self._shop, fault.id)
                self._office.outbox.store.delete(("held", self._shop, str(number)))
                continue
            letter.number = number
            self._office.held_bytes += weight_of(record)
            yield letter

    def keep(self, letter: InboundEvent) -> None:
        if letter.number is None:
            letter.number, self._next_number = self._next_number, self._next_number + 1
            self._office.held_bytes += weight_of(letter.record)
            self._office.outbox.store.put(("held", self._shop, str(letter.number)), pack(letter.record))

    def drop(self, letter: InboundEvent) -> None:
        if letter.number is not None:
            self._office.held_bytes -= weight_of(letter.record)
            self._office.outbox.store.delete(("held", self._shop, str(letter.number)))
            letter.number = None

    def reject(self, letter: InboundEvent, reason: str) -> None:
        self.drop(letter)
        self._office.outbox.reject(letter.record, reason, self._shop, letter.event.id)

    def wait(self, letter: InboundEvent, need: Need, why: str) -> None:
        settings, is_new = self._office.settings, letter.number is None
        if is_new and len(self) >= settings.max_waiting:
            self.reject(letter, f"{why}, and the limit (max_waiting) of {settings.max_waiting:,} events already wait")
        elif is_new and self._office.held_bytes + weight_of(letter.record) > settings.max_waiting_bytes:
            limit = f"the limit (max_waiting_bytes) of {settings.max_waiting_bytes:,} bytes"
            self.reject(letter, f"{why}, and the events that wait have reached {limit}")
        else:
            self.keep(letter)
            self._waiting[letter] = need, time.monotonic() + settings.wait
            self._by_need.setdefault(need, {})[letter] = None

    def take(self, need: Need) -> list[InboundEvent]:
        """Those that waited for this, in order of arrival. They stay stored until they are dropped."""
        letters = list(self._by_need.pop(need, ()))
        for letter in letters:
            del self._waiting[letter]
        return letters

    def expire(self) -> None:
        while self._waiting:
            letter, (need, until) = next(iter(self._waiting.items()))
            if until > time.monotonic():
                return
            del self._waiting[letter], self._by_need[need][letter]
            if not self._by_need[need]:
                del self._by_need[need]
            (kind, name), seconds = need, self._office.settings.wait
            remedy = "shop.defined" if kind == "shop" else "order.placed"
            self.reject(letter, f"{kind} {name!r} is not known, and no {remedy} for it came within {seconds:g} s")
