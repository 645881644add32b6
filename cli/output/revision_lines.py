"""Schedules and rejections, a line each, for the commands that follow the daemon."""

import sys
from zoneinfo import ZoneInfo

from pydantic import BaseModel

from ...schemas import Schedule
from ...schemas.notices import Rejection
from ..terminal import counted, json_line, one_line


def print_json(model: BaseModel) -> None:
    # ASCII alone is JSON in every code page, and holds nothing that a terminal would obey.
    sys.stdout.write(json_line(model.model_dump_json()).replace("\x7f", "\\u007f") + "\n")


def print_revision(schedule: Schedule, as_json: bool, score_before: float | None = None) -> None:
    if as_json:
        return print_json(schedule)
    score, late = schedule.score, sum(order.late_seconds > 0 for order in schedule.orders)
    facts = [counted(len(schedule.orders), "order"), f"{late:,} late"]
    if schedule.unscheduled:
        facts.append(f"{len(schedule.unscheduled):,} unscheduled")
    facts += [f"{score.objective} {round(score.value, 2):,.12g}", f"{schedule.changes.moved:,} moved"]
    when = schedule.time.astimezone(ZoneInfo(schedule.timezone))
    print(
        one_line(f"{when:%Y-%m-%d %H:%M:%S}  {schedule.shop} revision {schedule.revision}: {', '.join(facts)}"), end=""
    )
    print(one_line(f"  ({_cause(schedule, score_before)})"))


def rejection_text(rejection: Rejection) -> str:
    event = f"event {rejection.event!r}" if rejection.event else "an event"
    return one_line(f"rejected {event}: {'; '.join(rejection.reason.splitlines())}")


def _cause(schedule: Schedule, score_before: float | None) -> str:
    if not schedule.triggers and score_before is None:
        return "no event"
    if not schedule.triggers:
        return "a better plan was found" if schedule.score.value < (score_before or 0) else "time has passed"
    last, others = schedule.triggers[-1], len(schedule.caused_by) - 1
    return f"{last.type} {last.about or ''}".strip() + (f" and {others:,} more" if others > 0 else "")
