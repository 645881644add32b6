"""What a schedule says of itself: its heading, each order's outcome, and its score."""

from itertools import pairwise

from rebatch.engine.planning_input import Job, PlanningInput
from rebatch.schemas import Schedule

from .machines import Setups
from .rows import Row, Rows, Violation


def check_heading(planning_input: PlanningInput, schedule: Schedule) -> None:
    found = (schedule.shop, schedule.revision, schedule.time.timestamp(), schedule.score.objective)
    right = (planning_input.shop.id, planning_input.revision, planning_input.now, planning_input.shop.objective)
    for name, one, other in zip(("shop", "revision", "time", "objective"), found, right, strict=True):
        if one != other:
            raise Violation(f"the schedule's {name} is {one!r}, not {other!r}")


def check_score(planning_input: PlanningInput, schedule: Schedule, rows: Rows, setups: Setups) -> None:
    shop, outcomes = planning_input.shop, {(fields := outcome.__dict__)["id"]: fields for outcome in schedule.orders}
    if len(outcomes) != len(schedule.orders) or outcomes.keys() != rows.jobs.keys():
        raise Violation("orders must list each scheduled order once, and no other")
    late_weight = tardiness = penalty = 0.0
    last, late, costs = planning_input.now, set(), shop.objective == "cost"
    for (order, job), lots in zip(rows.jobs.items(), rows.lots.values(), strict=True):
        completion, due, outcome = planning_input.now, job.due, outcomes[order]
        for steps in lots.values():
            if steps[-1].available > completion:
                completion = steps[-1].available
        overdue = 0 if due is None or completion < due else completion - due
        if outcome["completion"].timestamp() != completion or outcome["late_seconds"] != overdue:
            raise Violation(f"order {order!r}: its completion or lateness is not that of its last lot", order)
        if completion > last:
            last = completion
        if overdue:
            late.add(order)
            late_weight += (weight := job.order.weight)
            tardiness += weight * overdue / 3600
        if costs:
            penalty += sum(_penalty(job, steps) for steps in lots.values())
    if shop.hard_due and late and not any(note.code == "hard_due_missed" for note in schedule.warnings):
        raise Violation("a hard due date is missed, and no warning says so")
    _check_changes(planning_input, schedule, rows, late)
    cost = shop.penalty_weight * penalty + shop.setup_weight * setups.cost
    values = {"late_orders": late_weight, "tardiness": tardiness, "makespan": last - planning_input.now, "cost": cost}
    right, score = values[shop.objective], schedule.score
    slack, doubt = 1e-6 * max(1, right), shop.setup_weight * setups.doubtful_cost if costs else 0
    if not right - slack <= score.value <= right + doubt + slack:
        raise Violation(f"the score's value is {score.value}, but the operations give {right}")
    if score.bound is not None and not score.bound <= score.value + slack:
        raise Violation(f"the bound of {score.bound} lies above the value of {score.value}")


def _penalty(job: Job, steps: list[Row]) -> float:
    order, first, last = job.order, steps[0], steps[-1]
    waited = sum(after.start - before.end for before, after in pairwise(steps))
    if first.begun is not None and first.begun.previous_end is not None:
        waited += max(0, first.start - first.begun.previous_end)
    rate = order.waiting_cost * waited
    if job.due is not None:
        rate += order.earliness_cost * max(0, job.due - last.end)
        rate += order.tardiness_cost * max(0, last.available - job.due)
    return rate * first.quantity / 3600


def _check_changes(planning_input: PlanningInput, schedule: Schedule, rows: Rows, late: set[str]) -> None:
    """Notices are sent from these lists."""
    before = planning_input.previous.orders if planning_input.previous else ()
    was_late = {outcome.id for outcome in before if outcome.late_seconds}
    if set(schedule.changes.newly_late) != late - was_late:
        raise Violation("changes.newly_late must list the orders that are late, and were not")
    if set(schedule.changes.recovered) != (was_late - late) & rows.jobs.keys():
        raise Violation("changes.recovered must list the orders that were late, and are now on time")
