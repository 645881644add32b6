"""The answer to a what-if, for the terminal."""

from ...schemas.scenarios import OrderShift, ScenarioResult
from ..terminal import counted, printable
from .text import Clock, aligned, score_text, span_text

_FIRST_ORDERS = 20


def scenario_text(result: ScenarioResult, *, every: bool = False) -> str:
    """The summary comes last, where it stays on the screen."""
    clock, schedule = Clock(result.schedule), result.schedule
    groups: dict[str, list[OrderShift]] = {name: [] for name in ("Gain", "Slip", "Join the plan", "Leave the plan")}
    for shift in result.orders:
        groups[_verdict(shift)].append(shift)
    parts = []
    for title, shifts in groups.items():
        if shown := shifts[: None if every else _FIRST_ORDERS]:
            rest = [f"  and {len(shifts) - len(shown):,} more; --all lists them"] * (len(shown) < len(shifts))
            parts.append([f"{title} ({len(shifts):,})", *aligned([_row(shift, clock) for shift in shown]), *rest])
    leaving = {shift.order for shift in groups["Leave the plan"]}
    notes = [f"{one.order} is not scheduled: {one.reason}" for one in schedule.unscheduled if one.order in leaving]
    notes += [f"Warning: {warning.message}" for warning in schedule.warnings]
    notes += [f"Event {position} changes nothing." for position in result.ignored]
    late, changes = sum(order.late_seconds > 0 for order in schedule.orders), schedule.changes
    were_late = late + sum((shift.late_seconds_before > 0) - (shift.late_seconds_after > 0) for shift in result.orders)
    (name, before), (_, after) = score_text(result.before), score_text(result.after)
    summary = [
        f"{name}: {before} without the change, {after} with it",
        f"Late orders: {were_late:,} without, {late:,} with "
        f"({len(changes.newly_late):,} newly late, {len(changes.recovered):,} on time again)",
        f"{counted(result.moved, 'operation')} would move. Nothing was changed in revision {result.revision}.",
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in (*parts, notes, summary) if lines)


def _verdict(shift: OrderShift) -> str:
    if shift.before is None or shift.after is None:
        return "Leave the plan" if shift.before else "Join the plan"
    return "Gain" if (shift.late_seconds_after, shift.after) < (shift.late_seconds_before, shift.before) else "Slip"


def _row(shift: OrderShift, clock: Clock) -> dict[str, str]:
    def span(seconds: float) -> str:
        return span_text(seconds) if seconds else ""

    return {
        "Order": shift.order,
        "Without": clock.show(shift.before),
        "With": clock.show(shift.after),
        "Difference": span(abs((shift.after - shift.before).total_seconds()) if shift.before and shift.after else 0),
        "Due": clock.due(shift.due),
        "Late without": span(shift.late_seconds_before),
        "Late with": span(shift.late_seconds_after),
    }
