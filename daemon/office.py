"""What the shops of one partition share."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from typing import Any

from .bus import Bus
from .metrics import Metrics
from .outbox import Outbox
from .planner import Planner
from .settings import Settings


@dataclass(slots=True)
class Office:
    settings: Settings
    bus: Bus
    metrics: Metrics
    planner: Planner
    outbox: Outbox
    spawn: Callable[[Coroutine[Any, Any, None]], "asyncio.Task[None]"]
    """Starts a task that ends with the claim on the partition."""
    caught_up: asyncio.Event = field(default_factory=asyncio.Event)
    defined: set[str] = field(default_factory=set)
    held_bytes: int = 0
