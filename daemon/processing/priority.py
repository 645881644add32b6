"""Lets a schedule that is due go out ahead of another partition's backlog."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_LEAD = 0.02
"""Seconds before its deadline from which a revision goes first: its search is ending."""
_LONGEST_WAIT = 0.1


class RevisionPriority:
    """Knows the deadlines of a replica's revisions in hand.

    Rendering and committing one takes the interpreter dozens of times, and each would wait for a step of the backlog.
    """

    def __init__(self) -> None:
        self._deadlines: dict[asyncio.Event, float] = {}
        self._allowance = 0.0

    @contextmanager
    def due_at(self, deadline: float) -> Iterator[None]:
        """For the length of a revision, commit included. `deadline` is on `time.perf_counter`."""
        self._deadlines[done := asyncio.Event()] = deadline
        try:
            yield
        finally:
            del self._deadlines[done]
            done.set()

    async def give_way(self, worked: float) -> None:
        """After so many seconds on a backlog. Backlogs wait no longer than they have worked, so none starves."""
        self._allowance, now = min(self._allowance + worked, _LONGEST_WAIT), time.perf_counter()
        due = [done for done, deadline in self._deadlines.items() if deadline - _LEAD <= now]
        if not due or self._allowance <= 0:
            return
        with suppress(TimeoutError):
            async with asyncio.timeout(self._allowance):
                for done in due:
                    await done.wait()
        self._allowance -= time.perf_counter() - now
