"""What the shops of one partition share."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import Any

from ..bus.base import Bus, size_of
from ..commit.transaction import TransactionBuffer
from ..records.inbound import Inbound
from ..search_pool import SearchPool
from ..settings import Settings
from ..telemetry.metrics import Metrics
from .priority import RevisionPriority

_MOST_QUEUED_EVENTS, _MOST_QUEUED_BYTES = 2000, 16 * 2**20


class QueuedEvents:
    """Counts the events that queue behind a large one, so that the partition reads no more than it can work off."""

    def __init__(self) -> None:
        self._events = self._bytes = 0
        self.has_room = asyncio.Event()
        self.has_room.set()

    def add(self, inbound: Inbound) -> None:
        self._count(inbound, 1)

    def remove(self, inbound: Inbound) -> None:
        self._count(inbound, -1)

    def _count(self, inbound: Inbound, sign: int) -> None:
        self._events += sign
        self._bytes += sign * size_of(inbound.record)
        is_full = self._events > _MOST_QUEUED_EVENTS or self._bytes > _MOST_QUEUED_BYTES
        (self.has_room.clear if is_full else self.has_room.set)()


@dataclass(slots=True)
class PartitionContext:
    """The replica's services, the partition's transaction, and the counts behind its limits."""

    settings: Settings
    bus: Bus
    metrics: Metrics
    pool: SearchPool
    priority: RevisionPriority
    transaction: TransactionBuffer
    spawn: Callable[[Coroutine[Any, Any, None]], "asyncio.Task[None]"]
    """Starts a task that ends with the partition's session."""
    caught_up: asyncio.Event = field(default_factory=asyncio.Event)
    defined: set[str] = field(default_factory=set)
    queued: QueuedEvents = field(default_factory=QueuedEvents)
    pending_bytes: int = 0
