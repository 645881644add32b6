"""What the shops of one partition share."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import Any

from ..bus.base import Bus
from ..commit.transaction import TransactionBuffer
from ..search_pool import SearchPool
from ..settings import Settings
from ..telemetry.metrics import Metrics


@dataclass(slots=True)
class PartitionContext:
    settings: Settings
    bus: Bus
    metrics: Metrics
    planner: SearchPool
    outbox: TransactionBuffer
    spawn: Callable[[Coroutine[Any, Any, None]], "asyncio.Task[None]"]
    """Starts a task that ends with the claim on the partition."""
    caught_up: asyncio.Event = field(default_factory=asyncio.Event)
    defined: set[str] = field(default_factory=set)
    held_bytes: int = 0
