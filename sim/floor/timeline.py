"""The floor's clock, and the messages that it has yet to send."""

import math
from collections.abc import Generator
from random import Random
from typing import Any, NamedTuple

import simpy

from ..random_streams import random_stream
from ..shifts import NEVER
from ..workload import Workload

Process = Generator[Any, Any, None]

# With nothing done or awaited for this long, the open orders never will be.
_STALLED_AFTER = 30 * 86400


class Message(NamedTuple):
    """An event before it is sent. Those from the shop floor can go astray; those from the office cannot."""

    time: int
    type: str
    data: Any
    from_floor: bool


class Timeline:
    """What all parts of a floor share: the workload, the SimPy clock and the outbox."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.shop = workload.shop.model_copy(update={"clock": "event"})
        self.start = self.shop.timestamp(workload.start)
        self.env = simpy.Environment(self.start)
        self.outbox: list[Message] = []
        self._expected = self.start
        self._wakes: set[int] = set()

    @property
    def now(self) -> int:
        """In seconds since 1970."""
        return int(self.env.now)

    @property
    def is_stalled(self) -> bool:
        return self.env.peek() > self._expected + _STALLED_AFTER

    def stream(self, *name: object) -> Random:
        return random_stream(self.workload.seed, *name)

    def advance(self, limit: float = math.inf) -> None:
        """Play the next instant at which anything happens, or move the clock to `limit` if that comes first."""
        if limit < self.env.peek():
            self.env.timeout(max(0, int(limit) - self.now))
        instant = self.env.peek()
        while self.env.peek() == instant != math.inf:
            self.env.step()

    def expect(self, time: int) -> None:
        """Note that something is bound to happen then, so the floor has not stalled."""
        self._expected = max(self._expected, time)

    def until(self, time: int) -> simpy.Timeout:
        """For a process to wait on, where the floor is waiting too."""
        self.expect(time)
        return self.env.timeout(max(0, time - self.now))

    def wake_at(self, time: int) -> None:
        """Have the dispatcher look again then."""
        if self.now < time < NEVER and time not in self._wakes:
            self._wakes.add(time)
            self.until(time)

    def announce(self, kind: str, /, **data: Any) -> None:
        self.outbox.append(Message(self.now, kind, data, False))

    def report(self, kind: str, /, **data: Any) -> None:
        self.outbox.append(Message(self.now, kind, data, True))
