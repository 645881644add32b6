"""A search that is written as a generator, which pauses after each small piece of work."""

from abc import abstractmethod
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import repeat

from .protocol import Search

Steps = Generator[None, None, None]
STEP_NANOSECONDS = 200_000


def exhaust(steps: Iterator[None]) -> None:
    for _ in steps:
        pass


class Pace:
    """Evens out pieces of work into steps, since slices are sized as if all steps took the same time."""

    _owed = 0

    def spend(self, nanoseconds: int) -> Iterator[None]:
        """Pause for work that is reckoned to take this long. The clock is not read, so a counted search repeats."""
        steps, self._owed = divmod(self._owed + nanoseconds, STEP_NANOSECONDS)
        return repeat(None, steps)


class StepwiseSearch(Search):
    progress = 0.0
    """The share of the budget that was spent when this slice began."""
    improved = False
    """Set by `steps` when the best plan has changed."""
    _running: Steps | None = None

    @cached_property
    def pace(self) -> Pace:
        return Pace()

    @abstractmethod
    def steps(self) -> Steps:
        """The whole search. It yields after at most a millisecond's work, and returns when more is of no use."""

    def advance(self, iterations: int, progress: float) -> bool:
        self.progress, self.improved = progress, False
        self._running = self._running or self.steps()
        for _ in range(iterations):
            if self.finished or next(self._running, True):
                self.finished = True
                break
        return self.improved
