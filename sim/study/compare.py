"""Runs every policy on every seed, and sets their outcomes side by side."""

from collections.abc import Callable, Sequence
from statistics import fmean

from ..demand import arrivals_of
from ..errors import SimulationError
from ..report import FloorOutcome
from ..workload import Workload
from .policies import Planning, Policy, settled
from .results import MEASURES, Measure, PolicyResult, Study, paired
from .rules import DispatchRule
from .tuning import tune
from .workers import FloorRun, OnProgress, Runner, runner

_TUNING_OFFSET = 1_000_000
_MOST_TUNING_SEEDS = 10


def compare(
    workload: Workload,
    policies: Sequence[Policy],
    seeds: Sequence[int],
    *,
    reference: str | None = None,
    tuning_seeds: int | None = None,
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
    if tuning_seeds is None:  # one seed is a first look, which should not wait for tuning
        tuning_seeds = 0 if len(seeds) == 1 else min(len(seeds), _MOST_TUNING_SEEDS)
    count = min(tuning_seeds, tuning_seeds if _is_random(workload) else 1) if has_rules else 0
    tuning = [(max(seeds) + _TUNING_OFFSET + number) % 2**63 for number in range(count)]

    with runner(workers, on_progress) as run:
        # One at a time, so that each kernel is compiled once and a solver that does not fit is found at once.
        for policy in policies:
            if isinstance(policy.way, Planning):
                sample = FloorRun(workload.varied(orders=3), policy.way.model_copy(update={"iterations": 1}), seeds[0])
                run("Preparing the solvers", [sample])
        if tuning:
            policies = [tune(policy, workload, _trials(run, workload, policy, tuning)) for policy in policies]
        runs = [FloorRun(workload, policy.way, seed) for policy in policies for seed in seeds]
        outcomes = _in_groups(run("Comparing", runs), seeds)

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
    chances = (workload.noise.work, workload.noise.setup, *dict(workload.changes).values())
    chances += (workload.scrap.chance, workload.holds.chance, workload.interruptions.chance)
    return bool(workload.arrivals or workload.breakdowns or any(chances))


def _trials(
    run: Runner, workload: Workload, policy: Policy, seeds: Sequence[int]
) -> Callable[[list[DispatchRule]], list[list[FloorOutcome]]]:
    stage = f"Tuning {policy.way.name}"
    return lambda rules: _in_groups(
        run(stage, [FloorRun(workload, rule, seed) for rule in rules for seed in seeds]), seeds
    )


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
