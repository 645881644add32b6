"""Runs floors on all cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..errors import SimulationError
from ..report import FloorOutcome
from ..workload import Workload
from .policies import Planning, run_policy
from .rules import DispatchRule

_PROGRESS_EVERY = 0.3
_runs_done: Any
"""In a worker: the number that all share, in which a run under way counts by the share of its work that is done."""


class FloorRun(NamedTuple):
    workload: Workload
    way: DispatchRule | Planning
    seed: int


OnProgress = Callable[[str, int, int, float], None]
"""Told what is being done, how many of its runs are over, their number, and the share of the work that is done."""
Runner = Callable[[str, Sequence[FloorRun]], list[FloorOutcome]]


@contextmanager
def runner(workers: int | None, on_progress: OnProgress) -> Iterator[Runner]:
    """Yields a function from a stage's name and its runs to their outcomes."""

    def run_here(stage: str, runs: Sequence[FloorRun]) -> list[FloorOutcome]:
        def on_share(share: float) -> None:
            on_progress(stage, len(outcomes), len(runs), (len(outcomes) + share) / len(runs))

        outcomes: list[FloorOutcome] = []
        for workload, way, seed in runs:
            on_share(0)
            outcomes.append(run_policy(workload.varied(seed=seed), way, on_share))
        return outcomes

    def run_in_pool(stage: str, runs: Sequence[FloorRun]) -> list[FloorOutcome]:
        runs_done.value = 0
        # Those that plan take longest, so they go first and no core is left idle at the end.
        order = sorted(range(len(runs)), key=lambda place: isinstance(runs[place].way, DispatchRule))
        futures = {place: pool.submit(_run_in_worker, runs[place]) for place in order}
        pending = set(futures.values())
        while pending:
            on_progress(stage, len(runs) - len(pending), len(runs), runs_done.value / len(runs))
            done, pending = wait(pending, _PROGRESS_EVERY)
            for future in done:
                future.result()
        return [futures[place].result() for place in range(len(runs))]

    if (workers := workers or _cores()) == 1:
        yield run_here
        return
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    runs_done = context.Value("d", 0.0)
    with ProcessPoolExecutor(workers, context, _start_worker, (runs_done,)) as pool:
        try:
            yield run_in_pool
        except BrokenProcessPool:
            raise SimulationError("a worker process died, perhaps for want of memory; try fewer --workers") from None
        except BaseException:
            # A run may take minutes, and nobody wants its result any more.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker(runs_done: Any) -> None:
    global _runs_done
    _runs_done = runs_done
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run_in_worker(run: FloorRun) -> FloorOutcome:
    counted = 0.0

    def on_share(share: float) -> None:
        nonlocal counted
        with _runs_done.get_lock():
            _runs_done.value += share - counted
        counted = share

    outcome = run_policy(run.workload.varied(seed=run.seed), run.way, on_share)
    on_share(1)
    return outcome
