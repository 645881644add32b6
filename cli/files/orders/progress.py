"""How far a sheet says that the floor has got with an order."""

from datetime import datetime
from typing import NamedTuple

from ....schemas.routes import Route, options_of, position_of
from ..cells import loosely
from ..table import Row
from .steps import SheetStep


class Progress(NamedTuple):
    """An order's first unfinished step, what has happened there, and what came out of the step before."""

    step: int
    running: bool = False
    done: int = 0
    machine: str | None = None
    started: datetime | None = None
    start_is_sure: bool = True
    """False where `started` may be the order's start, and so an earlier step's."""
    previous_end: datetime | None = None
    good: int | None = None


def progress_of_steps(steps: list[SheetStep], states: list[str], route: Route) -> tuple[Progress, bool]:
    """And whether steps that are listed as open were passed: as on the floor, work on a step ends those before it.

    Of two steps that have both begun, the earlier counts, so that none of its work is lost.
    """
    placed = [
        (place, step, state)
        for step, state in zip(steps, states, strict=True)
        if state != "cancelled" and (place := position_of(route, step.id))
    ]
    placed.sort(key=lambda item: item[0])
    last_finished = max((place for place, _, state in placed if state == "finished"), default=0)
    begun = [place for place, _, state in placed if place > last_finished and state in ("started", "paused")]
    # An export of open operations leaves out the finished ones.
    position = min(begun, default=last_finished + 1 if last_finished or not placed else placed[0][0])
    progress = Progress(position)
    for place, step, state in placed:
        done = int(step.value("done_quantity") or 0)
        if place == position - 1 and state == "finished":
            progress = progress._replace(previous_end=step.value("actual_finish"), good=max(0, done) or None)
        elif place == position:
            row = next((row for row in step.rows if row.values.get("step_status") == "started"), None)
            machine = (row or step.rows[0]).values.get("machine") if row or len(step.rows) == 1 else None
            progress = progress._replace(
                running=state == "started", done=max(0, done), machine=machine, started=step.value("actual_start")
            )
    return progress, any(place < position and state != "finished" for place, _, state in placed)


def progress_of_row(row: Row, route: Route) -> Progress | None:
    """From an order's one row. None if its current operation is not in its route."""
    values = row.values
    position = _position(values["current_step"], route) if "current_step" in values else 1
    if position is None:
        return None
    if values.get("step_status") == "finished":
        return Progress(position + 1)
    is_about_step = len(route) == 1 or "step_status" in values
    done = max(0, int(values.get("done_quantity", 0))) if len(route) == 1 or "current_step" in values else 0
    status, started = values.get("step_status") or values.get("status"), values.get("actual_start")
    is_started = status == "started" and (is_about_step or done > 0)
    running = status not in ("paused", "held") and (is_started or started is not None)
    return Progress(
        position, running, done, values.get("machine"), started, start_is_sure=is_started or len(route) == 1
    )


def _position(name: str, route: Route) -> int | None:
    """By a step's id or machine; in a route with no ids, also by its place."""
    if place := position_of(route, name) or position_of(route, name.split()[0]):
        return place
    if name.isascii() and name.isdigit() and len(name) < 9 and not any(step.id for step in route):
        return int(name) if 1 <= int(name) <= len(route) else None
    for place, step in enumerate(route, 1):
        if loosely(name) in [loosely(step.id or ""), *(loosely(way.machine) for way in options_of(step))]:
            return place
    return None
