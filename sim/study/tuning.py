"""Gives each rule its best parameters for a workload, by coordinate search on seeds that are never reported."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any

from ...schemas.order import route_of
from ...schemas.shop import Objective, options_of
from ..demand import arrivals_of
from ..report import FloorOutcome
from ..workload import Workload
from .policies import Policy
from .results import MEASURE_OF
from .rules import DispatchRule

_PASSES = 3


def tune(
    policy: Policy, workload: Workload, trials: Callable[[list[DispatchRule]], list[list[FloorOutcome]]]
) -> Policy:
    """`trials` runs each of some rules on all the tuning seeds."""
    best = policy.way
    if not isinstance(best, DispatchRule):
        return policy
    objective = policy.tuned_for or workload.shop.objective
    choices = {key: values for key, values in _choices(best, workload, objective).items() if key not in policy.given}
    scores: dict[DispatchRule, tuple[float, ...]] = {}
    for _ in range(_PASSES):
        for key, values in choices.items():
            candidates = [best, *(best.model_copy(update={key: value}) for value in values)]
            untried = [rule for rule in dict.fromkeys(candidates) if rule not in scores]
            for rule, outcomes in zip(untried, trials(untried), strict=True):
                scores[rule] = _score(outcomes, objective, workload.shop.hard_due)
            best = min(candidates, key=lambda rule: scores[rule])
    shown = {key: getattr(best, key) for key in (*choices, *policy.given)}
    return Policy(policy.label, DispatchRule(name=best.name, **shown), objective, policy.given)


def _score(outcomes: Sequence[FloorOutcome], objective: Objective, hard_due: bool) -> tuple[float, ...]:
    unfinished, tardiness, value = (
        fmean(getattr(outcome, name) for outcome in outcomes)
        for name in ("unfinished", "tardiness_hours", MEASURE_OF[objective])
    )
    return unfinished, tardiness if hard_due else 0, value, tardiness


def _choices(rule: DispatchRule, workload: Workload, objective: Objective) -> dict[str, Sequence[Any]]:
    """The parameters that can matter in this shop, each with the values to try."""
    shop = workload.shop
    routes = [route_of(shop, arrival.order) or () for arrival in arrivals_of(workload)]
    options = [option for route in routes for step in route for option in options_of(step)]
    has_ovens = any(machine.capacity for machine in shop.machines)
    is_atcs = rule.name == "atcs"
    choices = {
        "rope": (has_ovens and shop.keep_batches, (False, True)),
        "k2": (
            is_atcs and any(terms.setup or terms.setup_from for terms in (*shop.families, *options)),
            (0.05, 0.1, 0.2, 0.35, 0.5, 0.8, 1.5, 4),
        ),
        "k1": (is_atcs, (0.5, 1, 2, 3, 4.5, 7, 12, 30)),
        "lead": (is_atcs and any(len(route) > 1 for route in routes), (1, 1.5, 2, 3, 5, 8)),
        "give_up": (is_atcs and objective == "late_orders", (False, True)),
        "lots": (shop.max_lots > 1, [lots for lots in (1, 2, 3, 5, 10) if lots < shop.max_lots] + [shop.max_lots]),
        "fill": (has_ovens, (0, 0.5, 0.75, 0.9)),
        "wait": (has_ovens, (0.3, 1, 3)),
        "batch": (shop.availability == "batch", (1, 2, 4, 8, 1000)),
        "hold": (objective == "cost", (None, 2, 6, 12, 18, 24, 36, 48, 72)),
    }
    return {key: values for key, (matters, values) in choices.items() if matters}
