"""From the best plan to the schedule that is published."""

from collections.abc import Sequence

import numpy as np

from ...schemas import Schedule
from ...schemas.schedule import Caveat, SolverRun, Trigger
from ..columnar import ABSENT, OUTCOME, ColumnarSchedule, Columns
from ..columnar.json_text import nullable, quoted, time_text
from ..core import objective
from ..core.arrays import INF_TIME, Array, Plan
from ..core.instance import Instance
from ..encode.builder import EncodedShop
from ..planning_input import Job, PlanningInput
from .caveats import mark_pins, missed_due_dates, missed_waits
from .listing import Listing
from .load_release import hold_loads
from .outlooks import Outlooks
from .readiness import Readiness
from .reasons import explain_lateness

_ROUTINE = {"operation.started", "operation.progressed", "operation.finished", "setup.started", "clock.ticked"}
_MOST_ROUTINE_TRIGGERS, _MOST_OTHER_TRIGGERS = 20, 100


def render_columns(
    model: EncodedShop,
    instance: Instance,
    plan: Plan,
    frozen: Array,
    bound: float,
    solver: SolverRun,
    caveats: Sequence[Caveat] = (),
) -> ColumnarSchedule:
    planning_input = model.planning_input
    shop, now = planning_input.shop, planning_input.now
    score, evaluator = instance.timed(plan)
    whole = instance.with_frozen_prefix(plan)
    if model.shop.rules.caution:
        plain = model.shop._replace(rules=model.shop.rules._replace(caution=0.0))
        score = objective.score_plan(plain, whole, evaluator.times, score.moved)
    if shop.hold_loads:
        hold_loads(model, whole, evaluator)
    listing, completions = Listing(model, whole, evaluator, frozen), evaluator.times.orders["completion"]
    outcomes = _outcomes(model, listing.eventful, completions)
    readiness = Readiness(planning_input, listing, completions, np.maximum(outcomes["release"] - now, 0))
    late = [listing.order_ids[order] for order in np.flatnonzero(outcomes["late_seconds"]).tolist()]

    warnings = [*caveats, *mark_pins(model, listing), *missed_waits(listing, readiness)]
    if shop.hard_due and late:
        warnings.append(missed_due_dates(late))
    details = explain_lateness(model, whole, evaluator.times.ops, listing, readiness, outcomes)
    for order, job in listing.eventful:
        if job.after or job.holds:
            details[order] += _parts_and_holds(job, now)
    # Sums taken in another order can put a tight bound a hair above the value.
    bound = score.value if abs(bound - score.value) <= 1e-7 * max(1.0, score.value) else bound
    heading = {
        "shop": shop.id,
        "revision": planning_input.revision,
        "time": time_text(now).strip('"'),
        "caused_by": [trigger.id for trigger in planning_input.triggers],
        "operations": [],
        "orders": [],
        "unscheduled": [
            {"order": job.order.id, "reason": reason, "held": job.held} for job, reason in model.splits.unscheduled
        ],
        "score": {
            "objective": shop.objective,
            "value": score.value,
            "bound": bound if bound or not score.value else None,
            "tardiness_hours": score.tardiness,
            "setup_seconds": round(score.setup),
        },
        "changes": _changes(planning_input, model.splits.names, late) | {"moved": evaluator.moved_count},
        "solver": solver,
        "warnings": warnings,
        "timezone": shop.timezone,
        "clock": shop.clock,
        "triggers": _described(planning_input.triggers),
        "refresh": shop.refresh,
    }
    names = listing.order_ids, model.tables.machine_ids, listing.crew_ids, listing.tool_ids
    columns = Columns(listing.ops, outcomes, *names, listing.steps.labels)
    outlooks = Outlooks(model, listing.unlisted, int(readiness.end.max(initial=0))).text()
    return ColumnarSchedule(Schedule.model_validate(heading), columns, details, outlooks)


def _outcomes(model: EncodedShop, eventful: list[tuple[int, Job]], completions: Array) -> Array:
    orders, now, outcomes = model.shop.orders, model.planning_input.now, np.empty(len(completions), OUTCOME)
    outcomes["completion"], outcomes["weight"] = completions + now, orders["weight"]
    outcomes["late_seconds"] = np.maximum(0, completions - orders["due"])
    outcomes["due"] = np.where(orders["due"] == INF_TIME, ABSENT, orders["due"] + now)
    releases = model.shop.lots["ready"][orders["first"]]
    releases[[order for order, _ in eventful]] = [(job.release or 0) - now for _, job in eventful]
    outcomes["release"] = np.where(releases > 0, releases + now, ABSENT)
    return outcomes


def _parts_and_holds(job: Job, now: int) -> str:
    """As members of the order's JSON."""
    parts = [f'{{"order":{quoted(link.order)},"step":{link.step}}}' for link in job.after if link.completed is None]
    holds = [
        f'{{"until":{time_text(hold.until)},"step":{hold.step},"reason":{nullable(hold.reason)}}}'
        for hold in job.holds
        if hold.until > now and not hold.is_release
    ]
    return "".join(f',"{name}":[{",".join(items)}]' for name, items in (("after", parts), ("holds", holds)) if items)


def _changes(planning_input: PlanningInput, scheduled: list[str], late: list[str]) -> dict[str, list[str]]:
    previous = planning_input.previous
    were_late = set(previous.late_orders if previous else ())
    no_longer = were_late.difference(late)
    recovered = [name for name in scheduled if name in no_longer] if no_longer else []
    return {"newly_late": [name for name in late if name not in were_late], "recovered": recovered}


def _described(triggers: Sequence[Trigger]) -> list[Trigger]:
    """In their order. A run of routine reports must not crowd out a breakdown."""
    routine = [place for place, trigger in enumerate(triggers) if trigger.type in _ROUTINE]
    others = [place for place, trigger in enumerate(triggers) if trigger.type not in _ROUTINE]
    return [triggers[place] for place in sorted(routine[-_MOST_ROUTINE_TRIGGERS:] + others[-_MOST_OTHER_TRIGGERS:])]
