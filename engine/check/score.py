"""What a schedule says of itself: its heading, each order's outcome, and its score."""

import numpy as np

from ..columnar import ColumnarSchedule
from ..planning_input import PlanningInput
from .catalogue import NO_DATE, Array
from .lots import Lots
from .precedence import Arrivals
from .rows import Rows, Violation
from .setups import Setups


def check_heading(planning_input: PlanningInput, schedule: ColumnarSchedule) -> None:
    found = (schedule.shop, schedule.revision, schedule.time.timestamp(), schedule.score.objective)
    right = (planning_input.shop.id, planning_input.revision, planning_input.now, planning_input.shop.objective)
    for name, one, other in zip(("shop", "revision", "time", "objective"), found, right, strict=True):
        if one != other:
            raise Violation(f"the schedule's {name} is {one!r}, not {other!r}")


def check_score(schedule: ColumnarSchedule, rows: Rows, lots: Lots, arrivals: Arrivals, setups: Setups) -> None:
    shop, outcomes = rows.shop, schedule.outcomes
    jobs = rows.job_of_order[: len(outcomes)]
    if not np.array_equal(np.sort(jobs), np.flatnonzero(rows.scheduled)):
        raise Violation("orders must list each scheduled order once, and no other")
    completion = arrivals.completion[jobs]
    overdue, weight = np.maximum(0, completion - rows.jobs["due"][jobs]), rows.jobs["weight"][jobs]
    if (wrong := (outcomes["completion"] != completion) | (outcomes["late_seconds"] != overdue)).any():
        order = schedule.order_ids[int(wrong.argmax())]
        raise Violation(f"order {order!r}: its completion or lateness is not that of its last lot", order)
    if shop.hard_due and overdue.any() and not any(note.code == "hard_due_missed" for note in schedule.warnings):
        raise Violation("a hard due date is missed, and no warning says so")
    _check_changes(schedule, rows)

    doubt = 0.0
    if shop.objective == "cost":
        right = shop.penalty_weight * _penalty(rows, lots, arrivals) + shop.setup_weight * setups.cost + setups.run_cost
        doubt = shop.setup_weight * setups.doubtful_cost
    elif shop.objective == "makespan":
        right = float(completion.max(initial=rows.now) - rows.now)
    else:
        right = float((weight * (overdue / 3600 if shop.objective == "tardiness" else overdue > 0)).sum())
    score, slack = schedule.score, 1e-6 * max(1, right)
    if not right - slack <= score.value <= right + doubt + slack:
        raise Violation(f"the score's value is {score.value}, but the operations give {right}")
    if score.bound is not None and not score.bound <= score.value + slack:
        raise Violation(f"the bound of {score.bound} lies above the value of {score.value}")


def _penalty(rows: Rows, lots: Lots, arrivals: Arrivals) -> float:
    def rate(name: str, at: Array) -> Array:
        return rows.jobs[name][rows.job[at]] * rows.quantity[at] / 3600

    later, last = np.flatnonzero(lots.before >= 0), lots.last
    penalty = (rate("waiting_cost", later) * (rows.start[later] - rows.end[lots.before[later]])).sum()
    for row, place in zip(lots.first[lots.begun >= 0].tolist(), lots.begun[lots.begun >= 0].tolist(), strict=True):
        if (previous_end := rows.begun_lots[place][1].previous_end) is not None:
            penalty += rate("waiting_cost", row) * max(0, rows.start[row] - previous_end)
    last = last[rows.jobs["due"][rows.job[last]] != NO_DATE]
    due = rows.jobs["due"][rows.job[last]]
    penalty += (rate("earliness_cost", last) * np.maximum(0, due - rows.end[last])).sum()
    return float(penalty + (rate("tardiness_cost", last) * np.maximum(0, arrivals.available[last] - due)).sum())


def _check_changes(schedule: ColumnarSchedule, rows: Rows) -> None:
    """Notices are sent from these lists."""
    previous, late = rows.input.previous, set(schedule.late_orders)
    was_late = set(previous.late_orders if previous else ())
    if set(schedule.changes.newly_late) != late - was_late:
        raise Violation("changes.newly_late must list the orders that are late, and were not")
    numbers = {order: rows.job_numbers.get(order) for order in was_late - late}
    recovered = {order for order, number in numbers.items() if number is not None and rows.scheduled[number]}
    if set(schedule.changes.recovered) != recovered:
        raise Violation("changes.recovered must list the orders that were late, and are now on time")
