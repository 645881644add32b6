"""A schedule as a table for the terminal."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from rich.cells import cell_len

from ...schemas import Operation, Schedule
from ...schemas.schedule import OrderHold, Score
from ..terminal import counted, one_line
from .views import Duty, by_machine, crew_duties, status_of, tool_duties

_FIGURE = re.compile(r"[-+]?[\d.,]*%?|(\d+(\.\d+)? (d|h|min|s|ms) ?)+")
_OBJECTIVES = {
    "late_orders": "Weight of late orders",
    "tardiness": "Weighted hours late",
    "makespan": "Makespan",
    "cost": "Cost",
}


def schedule_text(schedule: Schedule) -> str:
    """The summary comes last, where it stays on the screen."""
    parts = [
        _queues(schedule),
        *_crews_and_tools(schedule),
        _parts(schedule),
        _late_orders(schedule),
        _exceptions(schedule),
        _summary(schedule),
    ]
    return "\n\n".join(filter(None, parts))


def span_text(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    days, hours = divmod(hours, 24)
    parts = [(days, "d"), (hours, "h")] if days else [(hours, "h"), (minutes, "min")]
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def score_text(score: Score) -> tuple[str, str]:
    """The objective's name, and its value."""
    return _OBJECTIVES[score.objective], (span_text if score.objective == "makespan" else _figure)(score.value)


def aligned(rows: Sequence[Mapping[str, str]]) -> list[str]:
    """A header and a line for each row, without the columns that are empty throughout. Figures go right."""
    names = [name for name in rows[0] if any(row[name] for row in rows)]
    lines = [names, *([one_line(row[name]) for name in names] for row in rows)]
    widths = [max(cell_len(line[place]) for line in lines) for place in range(len(names))]
    figures = {
        name for name in names if name not in ("Order", "Part") and all(_FIGURE.fullmatch(row[name]) for row in rows)
    }

    def padded(cell: str, name: str, width: int) -> str:
        padding = " " * (width - cell_len(cell))
        return padding + cell if name in figures else cell + padding

    return ["  " + "  ".join(map(padded, line, names, widths)).rstrip() for line in lines]


class Clock:
    """Times in the shop's zone. The year is shown only where it is not the schedule's."""

    def __init__(self, schedule: Schedule) -> None:
        self._zone = ZoneInfo(schedule.timezone)
        self._year = schedule.time.astimezone(self._zone).year
        brief = any(timedelta(0) < one.end - one.start < timedelta(minutes=1) for one in schedule.operations)
        self._form = "%H:%M:%S" if brief else "%H:%M"

    def show(self, moment: datetime | None, beside: datetime | None = None) -> str:
        """Without the day, if that is also the day of `beside`."""
        if moment is None:
            return ""
        local = moment.astimezone(self._zone)
        same_day = beside is not None and beside.astimezone(self._zone).date() == local.date()
        return f"{'' if same_day else self._day(local)}{local:{self._form}}"

    def due(self, moment: datetime | None) -> str:
        local = moment and moment.astimezone(self._zone)
        return f"{self._day(local - timedelta(days=1))}24:00" if local and local.time() == time() else self.show(moment)

    def _day(self, local: datetime) -> str:
        return f"{local:%a %d %b} " + (f"{local.year} " if local.year != self._year else "")


def hold_text(hold: OrderHold, clock: Clock) -> str:
    text = f"from step {hold.step} " * (hold.step > 1) + f"until {clock.show(hold.until)}"
    return f"{text} ({hold.reason})" if hold.reason else text


def _queues(schedule: Schedule) -> str:
    if not schedule.operations:
        return ""
    clock, outcomes, queues = Clock(schedule), {order.id: order for order in schedule.orders}, by_machine(schedule)
    steps, lots = (any(getattr(one, name) > 1 for one in schedule.operations) for name in ("step", "lot"))
    ovens = {machine.id for machine in schedule.machines if machine.capacity}

    def row(one: Operation) -> dict[str, str]:
        outcome = outcomes.get(one.order)
        late = outcome.late_seconds if outcome else 0
        return {
            "Start": clock.show(one.start),
            "End": clock.show(one.end, one.start),
            "Set-up from": clock.show(one.setup_start, one.start) if one.setup_start != one.start else "",
            "Batch": str(one.batch) if one.machine in ovens else "",
            "Order": one.order,
            "Step": one.step_id or (str(one.step) if steps else ""),
            "Lot": str(one.lot) if lots else "",
            "Family": one.family or "",
            "Quantity": f"{one.quantity:,}",
            "Set-up by": one.setup_crew or "",
            "Crew": one.crew or "",
            "Tool": one.tool or "",
            "Due": clock.due(outcome and outcome.due),
            "Late by": span_text(late) if late else "",
            "Status": ", ".join(filter(None, (status_of(one), f"{one.done:,} done" if one.done else ""))),
        }

    return _tables({name: list(map(row, queue)) for name, queue in queues.items()})


def _tables(rows: Mapping[str, Sequence[Mapping[str, str]]]) -> str:
    """A table under each name that has rows, all with the same columns."""
    if not any(rows.values()):
        return ""
    header, *lines = aligned([row for own in rows.values() for row in own])
    rest = iter(lines)
    tables = ([one_line(name), header, *(next(rest) for _ in own)] for name, own in rows.items() if own)
    return "\n\n".join(map("\n".join, tables))


def _crews_and_tools(schedule: Schedule) -> list[str]:
    clock = Clock(schedule)

    def row(duty: Duty) -> dict[str, str]:
        return {
            "Start": clock.show(duty.start),
            "End": clock.show(duty.end, duty.start),
            "Machine": duty.operations[0].machine,
            "Task": duty.task,
            "People": f"{duty.people:g}" if duty.people else "",
            "Order": duty.orders,
        }

    kinds = ("Crew", crew_duties(schedule)), ("Tool", tool_duties(schedule))
    return [_tables({f"{kind} {name}": list(map(row, own)) for name, own in duties.items()}) for kind, duties in kinds]


def _parts(schedule: Schedule) -> str:
    links = [(order.id, part) for order in schedule.orders for part in order.after]
    if not links:
        return ""
    clock, completions = Clock(schedule), {order.id: order.completion for order in schedule.orders}
    rows = [
        {"Order": name, "Step": str(part.step), "Part": part.order, "Complete": clock.show(completions.get(part.order))}
        for name, part in links
    ]
    return "\n".join(["Assemblies", *aligned(rows)])


def _late_orders(schedule: Schedule) -> str:
    late = sorted((order for order in schedule.orders if order.late_seconds), key=lambda order: -order.late_seconds)
    rows = [
        {"Order": one.id, "Late by": span_text(one.late_seconds), "Why": one.reason.message if one.reason else ""}
        for one in late
    ]
    return "\n".join(["Late orders", *aligned(rows)]) if rows else ""


def _exceptions(schedule: Schedule) -> str:
    clock = Clock(schedule)
    lines = [f"On hold: {one.id}: {hold_text(hold, clock)}" for one in schedule.orders for hold in one.holds]
    lines += [f"Not scheduled: {one.order}: {one.reason}" for one in schedule.unscheduled]
    return "\n".join(map(one_line, lines + [f"Warning: {warning.message}" for warning in schedule.warnings]))


def _summary(schedule: Schedule) -> str:
    clock, score, run = Clock(schedule), schedule.score, schedule.solver
    late = sum(order.late_seconds > 0 for order in schedule.orders)
    facts = [counted(len(schedule.orders), "order"), f"{late:,} late" if late else "none late"]
    facts += [f"{len(schedule.unscheduled):,} more not scheduled"] * bool(schedule.unscheduled)
    facts += [f"{span_text(score.setup_seconds)} of set-ups"] * bool(score.setup_seconds)
    if schedule.orders:
        facts.append(f"all done by {clock.show(max(order.completion for order in schedule.orders))}")
    figure, value = span_text if score.objective == "makespan" else _figure, ": ".join(score_text(score))
    if score.bound is not None and score.value <= score.bound + 1e-9:
        value += ", which is optimal"
    elif score.bound:
        value += f", and no plan is below {figure(score.bound)}"
    moved = f" {counted(schedule.changes.moved, 'operation')} moved." if run.warm else ""
    start = f"{schedule.time.astimezone(ZoneInfo(schedule.timezone)):%a %d %b %Y %H:%M}"
    return (
        f"{one_line(schedule.shop)}, from {start} ({schedule.timezone}): {', '.join(facts)}.\n"
        f"{value}. Solver {one_line(run.name)}, {run.seconds:.2f} s.{moved}"
    )


def _figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".")
