"""Events about machines, crews and tools: downtime and overtime."""

from typing import Any

from ...schemas.shop import index_of
from .defined_shop import DefinedShop
from .facts import Resource, Stamp, Window, WindowReport
from .limits import Rejected
from .windows import WindowBook


def resource_of(data: Any) -> Resource:
    fields = vars(data)
    kind = next(kind for kind in ("machine", "crew", "tool") if fields.get(kind) is not None)
    return kind, fields[kind]  # pyright: ignore[reportReturnType]


def add_downtime(site: DefinedShop, data: Any, stamp: Stamp, now: int) -> Window | None:
    """The window, if it changes anything."""
    resource, before = resource_of(data), site.downtime.of(resource_of(data))
    window = _add(site, site.downtime, data, stamp, now)
    # Work that was reported first, and began later, shows that a breakdown is over.
    for machine, facts in site.machines.facts.items():
        start = facts.started
        if start and start.at > stamp.at and resource in (("machine", machine), ("tool", start.tool)):
            site.downtime.show_working(resource, Stamp(start.at, start.when))
    return window if site.downtime.of(resource) != before else None


def end_downtime(site: DefinedShop, data: Any, stamp: Stamp, now: int) -> Window | None:
    return _end(site, site.downtime, data, WindowReport(*stamp, "up", data.window), now)


def add_overtime(site: DefinedShop, data: Any, stamp: Stamp, now: int) -> Window | None:
    before = site.overtime.of(resource_of(data))
    window = _add(site, site.overtime, data, stamp, now)
    return window if site.overtime.of(resource_of(data)) != before else None


def cancel_overtime(site: DefinedShop, data: Any, stamp: Stamp, now: int) -> Window | None:
    return _end(site, site.overtime, data, WindowReport(*stamp, "up" if data.window else "clear", data.window), now)


def _add(site: DefinedShop, book: WindowBook, data: Any, stamp: Stamp, now: int) -> Window:
    site.need(resource := resource_of(data))
    people = vars(data).get("count")
    if people is not None and people > (count := index_of(site.shop).crews[resource[1]].count):
        raise Rejected(f"crew {resource[1]!r} has only {count} people, so {people} cannot be away")
    start, until = (moment and site.shop.timestamp(moment) for moment in (data.from_, data.until))
    report = WindowReport(*stamp, "down", data.window, start, until, people)
    book.admit(resource, report)
    book.record(resource, report, site.busy_since(now))
    return Window(stamp.when if start is None else start, until)


def _end(site: DefinedShop, book: WindowBook, data: Any, report: WindowReport, now: int) -> Window | None:
    """A window that it ended or called off, as that was."""
    site.need(resource := resource_of(data))
    before = book.of(resource)
    book.record(resource, report, site.busy_since(now))
    after = set(book.of(resource))
    changed = [window for window in before if window not in after] or list(after.difference(before))
    return max(changed, key=lambda window: window.start, default=None)
