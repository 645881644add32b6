"""Progress on standard error: a bar on a terminal, and a line now and then elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from ..terminal import tell

_SECONDS_BETWEEN_LINES = 10


class ShowProgress(Protocol):
    def __call__(self, stage: str, done: int, total: int, share: float | None = None, /) -> None:
        """`share` is how much of the work is done, where that is known more finely than by the count."""


@contextmanager
def showing_progress() -> Iterator[ShowProgress]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        yield _ProgressLines()
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task("Starting", total=None)

        def draw(stage: str, done: int, total: int, share: float | None = None) -> None:
            share = done / max(1, total) if share is None else share
            progress.update(task, description=f"{stage}: {done:,} of {total:,}", completed=share, total=1)

        yield draw


class _ProgressLines:
    """One at each quarter of a stage, and more where that takes long."""

    def __init__(self) -> None:
        self._quarters: dict[str, int] = {}
        self._line, self._written = "", time.monotonic()

    def __call__(self, stage: str, done: int, total: int, share: float | None = None) -> None:
        quarter = 4 * done // max(1, total) if share is None else int(4 * share)
        line = f"{stage}: {done:,} of {total:,}" + ("" if share is None else f" ({share:.0%} of the work)")
        is_overdue = line != self._line and time.monotonic() - self._written > _SECONDS_BETWEEN_LINES
        if quarter > self._quarters.get(stage, -1) or is_overdue:
            self._quarters[stage], self._line, self._written = quarter, line, time.monotonic()
            tell(line)
