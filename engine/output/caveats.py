"""A schedule's warnings: what was asked for and not done."""

from datetime import UTC, datetime, timedelta

import numpy as np

from ...schemas.schedule import Caveat
from ..core.arrays import NO_TIME
from ..encode.builder import EncodedShop
from ..planning_input import Pinned
from .listing import Listing
from .readiness import Readiness
from .reasons.wording import length

_MOST_NAMED = 5
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def mark_pins(model: EncodedShop, listing: Listing) -> list[Caveat]:
    """Flag the pinned operations, and report each pin that is not held."""
    planning_input, ops = model.planning_input, listing.ops
    jobs = [job for _, job in listing.eventful] + [job for job, _ in model.splits.unscheduled]
    jobs = [job for job in jobs if job.pins or job.unmet_pins]
    if not jobs:
        return []
    pins = [(job.order.id, pin) for job in jobs for pin in (*job.pins, *job.unmet_pins)]
    numbers = {name: number for number, name in enumerate(listing.order_ids)}
    places = np.array([(numbers.get(order, len(numbers)), pin.lot, pin.step) for order, pin in pins])
    rows = listing.find(*places.T)
    found = rows[rows >= 0]
    ops["pinned"][found] = ~ops["running"][found]
    listed = iter(zip(*(ops[name][found].tolist() for name in ("machine", "start", "running")), strict=True))
    caveats = []
    for (order, pin), row in zip(pins, rows.tolist(), strict=True):
        why = "the plan has no such operation"
        if row >= 0:
            machine, start, running = next(listed)
            why = _why_not_held(pin, model.tables.machine_ids[machine], start, running, planning_input.now)
        if why:
            message = f"The pin on order {order!r}, lot {pin.lot}, step {pin.step} is not held: {why}"
            caveats.append(Caveat(code="pin_not_held", message=message, order=order, lot=pin.lot, step=pin.step))
    return caveats


def _why_not_held(pin: Pinned, machine: str, start: int, running: bool, now: int) -> str | None:
    if running:
        return f"it has been running on {machine!r} since {_time(start)}; the pin applies once it is paused"
    if pin.machine not in (None, machine):
        return f"it cannot run on {pin.machine!r}, and is planned on {machine!r}"
    if pin.start is None or pin.start == start:
        return None
    return f"{_time(pin.start)} {'has passed' if pin.start < now else 'cannot be met'}, and it starts at {_time(start)}"


def _time(seconds: int) -> str:
    return f"{_EPOCH + timedelta(0, seconds):%Y-%m-%dT%H:%M:%SZ}"


def missed_waits(listing: Listing, readiness: Readiness) -> list[Caveat]:
    if not readiness.limits_waits:
        return []
    ops, waited, caveats = listing.ops, readiness.start - readiness.arrived, []
    is_open = (readiness.arrived != NO_TIME) & ~ops["running"] & ~ops["paused"]
    for row in np.flatnonzero(is_open & (waited > readiness.max_wait)).tolist():
        order, lot, step = listing.order_ids[ops["order"][row]], int(ops["lot"][row]), int(ops["step"][row])
        wait, most = int(waited[row]), int(readiness.max_wait[row])
        message = (
            f"Order {order!r}, lot {lot}, waits {length(wait)} for step {step}, "
            f"which is {length(wait - most)} more than its max_wait of {length(most)}"
        )
        caveats.append(Caveat(code="max_wait_missed", message=message, order=order, lot=lot, step=step))
    return caveats


def missed_due_dates(late: list[str]) -> Caveat:
    names = ", ".join(late[:_MOST_NAMED]) + (f" and {len(late) - _MOST_NAMED} more" if len(late) > _MOST_NAMED else "")
    message = f"No plan was found that meets every due date. This is the least tardy one; late: {names}"
    return Caveat(code="hard_due_missed", message=message)
