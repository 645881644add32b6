"""From the best plan to the schedule that is published."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ...schemas import Operation, Schedule
from ...schemas.fast_construct import assemble
from ...schemas.schedule import Caveat, OrderOutcome, SolverRun, Trigger
from ..core import objective
from ..core.arrays import INF_TIME, Array, Plan
from ..core.instance import Instance
from ..encode.builder import EncodedShop
from ..planning_input import Pinned
from .load_release import hold_loads
from .machines import machine_rows
from .operations import DatetimeCache, OperationRows, Row
from .reasons import explain_lateness

_ROUTINE = {"operation.started", "operation.progressed", "operation.finished", "setup.started", "clock.ticked"}
_MOST_ROUTINE_TRIGGERS, _MOST_OTHER_TRIGGERS = 20, 100


def render(
    model: EncodedShop,
    instance: Instance,
    plan: Plan,
    frozen: Array,
    bound: float,
    solver: SolverRun,
    caveats: Sequence[Caveat] = (),
) -> Schedule:
    planning_input = model.planning_input
    shop = planning_input.shop
    score, evaluator = instance.timed(plan)
    moments, whole = DatetimeCache(planning_input.now), instance.with_frozen_prefix(plan)
    if shop.caution:
        plain = model.shop._replace(rules=model.shop.rules._replace(caution=0.0))
        score = objective.score_plan(plain, whole, evaluator.times, int(score.moved))
    if shop.hold_loads:
        hold_loads(model, whole, evaluator)
    listing = OperationRows(model, whole, evaluator, frozen, moments)
    completions = evaluator.times.orders["completion"]
    orders = _outcomes(model, completions, moments)
    late = [order["id"] for order in orders if order["late_seconds"]]

    warnings = [*caveats, *_mark_pins(model, listing.rows, moments)]
    explain_lateness(planning_input, listing, orders)
    if shop.hard_due and late:
        names = ", ".join(late[:5]) + (f" and {len(late) - 5} more" if len(late) > 5 else "")
        message = f"No plan was found that meets every due date. This is the least tardy one; late: {names}"
        warnings.append(Caveat(code="hard_due_missed", message=message))
    # Sums taken in another order can put a tight bound a hair above the value.
    bound = score.value if abs(bound - score.value) <= 1e-7 * max(1.0, score.value) else bound
    return Schedule.model_validate(
        {
            "shop": shop.id,
            "revision": planning_input.revision,
            "time": moments[0],
            "caused_by": [trigger.id for trigger in planning_input.triggers],
            "operations": assemble(Operation, listing.rows),
            "orders": assemble(OrderOutcome, orders),
            "unscheduled": [{"order": job.order.id, "reason": reason} for job, reason in model.splits.unscheduled],
            "score": {
                "objective": shop.objective,
                "value": score.value,
                "bound": bound if bound or not score.value else None,
                "tardiness_hours": score.tardiness,
                "setup_seconds": round(score.setup),
            },
            "changes": _changes(planning_input.previous, orders, late, int(score.moved)),
            "solver": solver,
            "warnings": warnings,
            "timezone": shop.timezone,
            "clock": shop.clock,
            "machines": machine_rows(model, int(completions.max(initial=0)), moments),
            "triggers": _described(planning_input.triggers),
            "refresh": shop.refresh,
        }
    )


def _described(triggers: Sequence[Trigger]) -> list[Trigger]:
    """In their order. A run of routine reports must not crowd out a breakdown."""
    routine = [place for place, trigger in enumerate(triggers) if trigger.type in _ROUTINE]
    others = [place for place, trigger in enumerate(triggers) if trigger.type not in _ROUTINE]
    return [triggers[place] for place in sorted(routine[-_MOST_ROUTINE_TRIGGERS:] + others[-_MOST_OTHER_TRIGGERS:])]


def _outcomes(model: EncodedShop, completions: Array, moments: DatetimeCache) -> list[Row]:
    orders = model.shop.orders
    is_dated = orders["due"] != INF_TIME
    return [
        {
            "id": name,
            "completion": end,
            "late_seconds": late,
            "reason": None,
            "due": due if dated else None,
            "weight": weight,
            "release": None,
            "after": (),
            "holds": (),
        }
        for name, end, late, due, dated, weight in zip(
            model.splits.names,
            moments.all(completions),
            np.maximum(0, completions - orders["due"]).tolist(),
            moments.all(orders["due"] * is_dated),
            is_dated.tolist(),
            orders["weight"].tolist(),
            strict=True,
        )
    ]


def _changes(previous: Schedule | None, orders: list[Row], late: list[str], moved: int) -> Row:
    were_late = {order["id"] for order in map(vars, previous.orders if previous else ()) if order["late_seconds"]}
    recovered = [order["id"] for order in orders if not order["late_seconds"] and order["id"] in were_late]
    return {"moved": moved, "newly_late": [name for name in late if name not in were_late], "recovered": recovered}


def _mark_pins(model: EncodedShop, operations: list[Row], moments: DatetimeCache) -> list[Caveat]:
    """Flag the pinned operations, and report each pin that is not held."""
    pins = {(job.order.id, pin.lot, pin.step): pin for job in model.planning_input.jobs if job.pins for pin in job.pins}
    listed = {(row["order"], row["lot"], row["step"]): row for row in operations} if pins else {}
    caveats = []
    for (order, lot, step), pin in pins.items():
        if row := listed.get((order, lot, step)):
            row["pinned"] = True
        start = None if pin.start is None else moments[pin.start - model.planning_input.now]
        if why := _why_not_held(pin, start, row, moments[0]):
            message = f"The pin on order {order!r}, lot {lot}, step {step} is not held: {why}"
            caveats.append(Caveat(code="pin_not_held", message=message, order=order, lot=lot, step=step))
    return caveats


def _why_not_held(pin: Pinned, start: datetime | None, row: Row | None, now: datetime) -> str | None:
    if row is None:
        return "the plan has no such operation"
    if pin.machine not in (None, row["machine"]):
        return f"it cannot run on {pin.machine!r}, and is planned on {row['machine']!r}"
    if start is None or start == row["start"]:
        return None
    cause = "has passed" if start < now else "cannot be met"
    return f"{start:%Y-%m-%dT%H:%M:%SZ} {cause}, and it starts at {row['start']:%Y-%m-%dT%H:%M:%SZ}"
