"""Which function reads each type of event, once its shop is defined."""

from ...schemas import Event
from ...schemas.base import moment_of
from ...schemas.events import SHEET_SOURCE
from ...schemas.schedule import Trigger
from . import order_events, resource_events
from .defined_shop import DefinedShop
from .durations import whole_seconds
from .facts import Stamp
from .setups import is_assumed, report_setup
from .windows import estimated_end
from .work_reports import report_work

_ON_WINDOWS = {
    **dict.fromkeys(("machine.down", "crew.down", "tool.down"), resource_events.add_downtime),
    **dict.fromkeys(("machine.up", "crew.up", "tool.up"), resource_events.end_downtime),
    "overtime.added": resource_events.add_overtime,
    "overtime.cancelled": resource_events.cancel_overtime,
}
_ON_ORDERS = {
    "order.placed": order_events.place,
    "order.changed": order_events.change,
    "order.reopened": order_events.reopen,
}


def handle(site: DefinedShop, event: Event, stamp: Stamp, now: int) -> Trigger | None:
    """The event as the cause of a revision, or None if none is due."""
    data = event.data
    if handler := _ON_WINDOWS.get(event.type):
        window = handler(site, data, stamp, now)
        return window and trigger_of(event, window.start, window.until)
    until = None
    match event.type:
        case "operation.started" | "operation.progressed" | "operation.paused" | "operation.finished":
            changed = report_work(site, data, stamp, now, is_dated=event.time is not None)
        case "order.placed" | "order.changed" | "order.reopened":
            changed = _ON_ORDERS[event.type](site, data, stamp, now)
            if event.source == SHEET_SOURCE:
                order_events.mark_from_sheet(site, data.id)
        case "order.cancelled":
            changed = order_events.cancel(site, data.id, stamp, now)
        case "order.held":
            changed, until = order_events.hold(site, data, stamp, now), data.until and site.shop.timestamp(data.until)
        case "order.released":
            changed = order_events.release(site, data.id, stamp, now)
        case "setup.started":
            changed = report_setup(site, data, stamp)
        case "operation.pinned" | "operation.unpinned":
            changed = order_events.pin(site, data, stamp, now)
        case "clock.ticked":
            changed = is_overtaken(site, now)
        case _:
            changed = False
    return trigger_of(event, None, until) if changed else None


def trigger_of(event: Event, start: int | None = None, until: int | None = None) -> Trigger:
    names = ("id",) if event.type.startswith("order.") else ("order", "machine", "crew", "tool")
    return Trigger(
        id=event.id,
        type=event.type,
        about=next(filter(None, map(vars(event.data).get, names)), None),
        start=None if start is None else moment_of(start),
        until=None if until is None else moment_of(until),
    )


def is_overtaken(site: DefinedShop, now: int) -> bool:
    """Whether something that the plan expected by now has not been reported."""
    published, estimate = site.published, whole_seconds(site.shop.repair_estimate)
    if published.schedule is None:
        return False
    if now > published.work_holds_until:
        return True
    for machine, start in published.first_setups.items():
        # A set-up from before the schedule's time is one that is under way.
        if published.time <= start < now and not is_assumed(site, machine):
            return True
    return any(estimated_end(window, estimate, published.time) <= now for window in site.downtime.open_ended())
