"""Runs every policy on every seed, on all cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from statistics import fmean

from ..demand import SimulationError, arrivals_of
from ..report import FloorOutcome
from ..workload import Workload
from .policies import Planning, Policy, run_policy, settled
from .results import MEASURES, Measure, PolicyResult, Study, paired
from .rules import DispatchRule
from .tuning import tune

Run = tuple[DispatchRule | Planning, int, int | None]
"""A way of running the floor, a seed, and the number of orders if not all."""
OnProgress = Callable[[str, int, int], None]
"""Told what is being done, and how many of its runs are over."""
Runner = Callable[[str, Sequence[Run]], list[FloorOutcome]]

_TUNING_OFFSET = 1_000_000
_worker_workload: Workload


def compare(
    workload: Workload,
    policies: Sequence[Policy],
    seeds: Sequence[int],
    *,
    reference: str | None = None,
    tuning_seeds: int = 10,
    workers: int | None = None,
    on_progress: OnProgress = lambda *_: None,
) -> Study:
    """`reference` is the label that the others are set against: by default the first `warm` policy, or the last."""
    labels = [policy.label for policy in policies]
    if len(set(labels)) < len(labels):
        raise SimulationError("a policy is named twice")
    reference = reference or next((policy.label for policy in policies if policy.way.name == "warm"), labels[-1])
    if reference not in labels:
        raise SimulationError(f"the reference {reference[:100]!r} is not among the policies: {', '.join(labels)}")
    policies = [settled(policy, workload) for policy in policies]
    has_rules = any(isinstance(policy.way, DispatchRule) for policy in policies)
    count = min(tuning_seeds, tuning_seeds if _is_random(workload) else 1) if has_rules else 0
    tuning = [(max(seeds) + _TUNING_OFFSET + number) % 2**63 for number in range(count)]

    with _runner(workload, workers or _cores(), on_progress) as run:
        # One at a time, so that each kernel is compiled once and a solver that does not fit is found at once.
        for policy in policies:
            if isinstance(policy.way, Planning):
                run("Preparing the solvers", [(policy.way.model_copy(update={"iterations": 1}), seeds[0], 3)])
        if tuning:
            policies = [tune(policy, workload, _trials(run, policy, tuning)) for policy in policies]
        outcomes = _in_groups(
            run("Comparing", [(policy.way, seed, None) for policy in policies for seed in seeds]), seeds
        )

    base = _values(outcomes[labels.index(reference)])
    return Study(
        shop=workload.shop.id,
        description=workload.description,
        objective=workload.shop.objective,
        orders=len(arrivals_of(workload)),
        seeds=list(seeds),
        tuning_seeds=tuning,
        reference=reference,
        policies=[
            _result(policy, _values(runs), {} if policy.label == reference else base)
            for policy, runs in zip(policies, outcomes, strict=True)
        ],
    )


def _is_random(workload: Workload) -> bool:
    chances = (workload.noise.work, workload.noise.setup, workload.scrap.chance, *dict(workload.changes).values())
    return bool(workload.arrivals or workload.breakdowns or any(chances))


def _trials(
    run: Runner, policy: Policy, seeds: Sequence[int]
) -> Callable[[list[DispatchRule]], list[list[FloorOutcome]]]:
    stage = f"Tuning {policy.way.name}"
    return lambda rules: _in_groups(run(stage, [(rule, seed, None) for rule in rules for seed in seeds]), seeds)


def _in_groups(outcomes: list[FloorOutcome], seeds: Sequence[int]) -> list[list[FloorOutcome]]:
    return [outcomes[first : first + len(seeds)] for first in range(0, len(outcomes), len(seeds))]


def _values(outcomes: list[FloorOutcome]) -> dict[str, list[float]]:
    return {name: [getattr(outcome, name) for outcome in outcomes] for name in MEASURES if hasattr(outcomes[0], name)}


def _result(policy: Policy, values: dict[str, list[float]], base: dict[str, list[float]]) -> PolicyResult:
    settings = policy.way.model_dump(exclude_unset=True, exclude_none=True, exclude={"name"})
    measures = {
        name: Measure(mean=fmean(runs), by_seed=runs, difference=paired(runs, base[name]) if name in base else None)
        for name, runs in values.items()
    }
    return PolicyResult(label=policy.label, kind=policy.way.name, settings=settings, measures=measures)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _runner(workload: Workload, workers: int, on_progress: OnProgress) -> Iterator[Runner]:
    def run_here(stage: str, runs: Sequence[Run]) -> list[FloorOutcome]:
        outcomes = []
        for run in runs:
            on_progress(stage, len(outcomes), len(runs))
            outcomes.append(_run(run, workload))
        return outcomes

    def run_in_pool(stage: str, runs: Sequence[Run]) -> list[FloorOutcome]:
        futures = [pool.submit(_run, run) for run in runs]
        on_progress(stage, 0, len(runs))
        for done, future in enumerate(as_completed(futures), 1):
            future.result()
            on_progress(stage, done, len(runs))
        return [future.result() for future in futures]

    if workers == 1:
        yield run_here
        return
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (workload,)) as pool:
        try:
            yield run_in_pool
        except BrokenProcessPool:
            raise SimulationError("a worker process died, perhaps for want of memory; try fewer --workers") from None
        except BaseException:
            # A run may take minutes, and nobody wants its result any more.
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


def _start_worker(workload: Workload) -> None:
    global _worker_workload
    _worker_workload = workload
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _run(run: Run, workload: Workload | None = None) -> FloorOutcome:
    way, seed, orders = run
    return run_policy((workload or _worker_workload).varied(seed=seed, orders=orders), way)
