"""What each resource of the log is, and each operation's share of its time.

A resource that works on several orders at once is an oven, a group of stations, or one machine whose bookings overlap.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .assumptions import Assumptions, some
from .hours import WorkingHours
from .operations import Visit

_TOGETHER = 120
"""Seconds within which two bookings count as simultaneous."""
_OFTEN = 0.25
_MOST_STATIONS = 20


class LoggedResource(NamedTuple):
    """One machine, several like stations, or an oven."""

    stations: int = 1
    capacity: int | None = None
    """Units in an oven's largest load."""


class Booking(NamedTuple):
    start: int
    end: int
    visit: Visit
    setup: bool


def apportion(
    visits: list[Visit], units: Mapping[str, int], hours_of: Mapping[str, WorkingHours], assumptions: Assumptions
) -> dict[str, LoggedResource]:
    """Fills in each visit's `work` and `setup`. `units` are the orders' quantities."""
    bookings: dict[str, list[Booking]] = defaultdict(list)
    for visit in visits:
        for report in visit.reports:
            booked = bookings[report.machine]
            if report.timed:
                booked.append(Booking(report.start, report.end, visit, report.setup))
            else:
                (visit.setup if report.setup else visit.work)[report.machine] += report.end - report.start
    resources, shared = {}, Counter[str]()
    for name, booked in sorted(bookings.items()):
        if capacity := _capacity(booked, units):
            resources[name], at_once = LoggedResource(capacity=capacity), len(booked)
        else:
            booked = [
                one._replace(start=start, end=end)
                for one in booked
                for start, end in hours_of[name].worked(one.start, one.end) or [(one.start, one.end)]
            ]
            at_once = _stations(booked)
            resources[name] = LoggedResource(at_once)
        for seconds, active in _stretches(booked):
            share = min(1, at_once / len(active))
            shared[name] += round(seconds * len(active) * (1 - share))
            for visit, setup in active.items():
                (visit.setup if setup else visit.work)[name] += seconds * share
    _describe(resources, +shared, assumptions)
    return resources


def _stretches(booked: list[Booking]) -> Iterator[tuple[int, dict[Visit, bool]]]:
    """Each stretch of busy time with the visits in it, and whether each is only being set up."""
    edges = sorted((time, index) for index, one in enumerate(booked) for time in (one.start, one.end))
    running: dict[int, Booking] = {}
    since = 0
    for time, index in edges:
        if running and time > since:
            active: dict[Visit, bool] = {}
            for one in running.values():
                active[one.visit] = one.setup and active.get(one.visit, True)
            yield time - since, active
        since = time
        if running.pop(index, None) is None:
            running[index] = booked[index]


def _stations(booked: list[Booking]) -> int:
    """The most operations at once that it holds for a good part of its busy time."""
    by_count = Counter[int]()
    for seconds, active in _stretches(booked):
        by_count[min(len(active), _MOST_STATIONS)] += seconds
    reached = 0
    for count in sorted(by_count, reverse=True):
        if (reached := reached + by_count[count]) >= _OFTEN * by_count.total():
            return count
    return 1


def _capacity(booked: list[Booking], units: Mapping[str, int]) -> int | None:
    """For an oven: most of its bookings start and end together with another order's."""
    loads: list[list[Booking]] = []
    for one in sorted((one for one in booked if not one.setup), key=lambda one: (one.start, one.end)):
        first = loads[-1][0] if loads else None
        near = min(_TOGETHER, (one.end - one.start) / 10)
        if first and max(one.start - first.start, abs(one.end - first.end)) <= near:
            loads[-1].append(one)
        else:
            loads.append([one])
    orders = [{one.visit.order for one in load} for load in loads]
    joint = [load for load in orders if len(load) > 1]
    if len(joint) < 2 or sum(map(len, joint)) < sum(map(len, orders)) / 2:
        return None
    return max(sum(units[order] for order in load) for load in orders)


def _describe(resources: dict[str, LoggedResource], shared: Counter[str], assumptions: Assumptions) -> None:
    for name, resource in resources.items():
        if resource.capacity:
            assumptions.assumed.append(
                f"{name!r} is an oven, since orders start and end in it together. It holds {resource.capacity:,} "
                "units of any parts, as in its largest load, takes no set-up and is always open."
            )
        elif resource.stations > 1:
            assumptions.assumed.append(
                f"{name!r} is {resource.stations} like stations, since it often has that many operations at once."
            )
    if shared:
        assumptions.assumed.append(
            "Orders that overlap on one machine share its time equally. This takes "
            f"{shared.total() / 3600:,.1f} booked hours off {some(name for name, _ in shared.most_common())}."
        )
