"""From reports to operations: several rows make one, and a return to an activity makes another."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

from ..terminal import counted
from .assumptions import Assumptions, some
from .entries import LogEntry

_MOST_STEPS = 500


@dataclass(eq=False)
class Visit:
    """One step of an order as it happened."""

    order: str
    activity: str
    start: int
    end: int
    reports: list[LogEntry] = field(default_factory=list)
    work: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    """Seconds by machine, once overlaps are resolved."""
    setup: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def machine(self) -> str:
        return max(self.work, key=self.work.__getitem__)

    @property
    def numbered(self) -> bool:
        """Step 20 of one part has nothing in common with step 20 of another."""
        return self.activity.isdecimal()

    @property
    def seconds(self) -> int:
        return max(1, round(sum(self.work.values())))


def visits_by_order(reports: list[LogEntry], merge_rework: bool, assumptions: Assumptions) -> dict[str, list[Visit]]:
    by_order: dict[str, list[LogEntry]] = defaultdict(list)
    for report in reports:
        by_order[report.order].append(report)
    routes, unused = {}, []
    for order, its_reports in by_order.items():
        route = _visits(its_reports, merge_rework)
        if len(route) > _MOST_STEPS:
            assumptions.assumed.append(f"Order {order!r} has too many steps, so each of its activities is one step.")
            route = _visits(its_reports, True)
        unused += _attach_setups([report for report in its_reports if report.setup], route)
        if route:
            routes[order] = route
    assumptions.leave_out(unused, "setting up a machine that did no work on the order")
    _describe(routes, merge_rework, assumptions)
    return routes


def _visits(reports: list[LogEntry], merge_rework: bool) -> list[Visit]:
    route: list[Visit] = []
    latest: dict[str, Visit] = {}
    for report in reports:
        if report.setup:
            continue
        visit = latest.get(report.activity)
        if visit is None or (not merge_rework and _went_on(visit, route, report)):
            visit = latest[report.activity] = Visit(report.order, report.activity, report.start, report.end)
            route.append(visit)
        visit.reports.append(report)
        visit.end = max(visit.end, report.end)
    return route


def _went_on(visit: Visit, route: list[Visit], report: LogEntry) -> bool:
    """Whether the order had a whole other operation in between. Steps that overlap are a lot passed on in parts."""
    return any(visit.end <= other.start and other.end <= report.start for other in route[-_MOST_STEPS:])


def _attach_setups(setups: list[LogEntry], route: list[Visit]) -> list[int]:
    """Gives each set-up to the order's next operation on that machine, and returns the rows of those with none."""
    unused = []
    for setup in setups:
        there = [visit for visit in route if any(report.machine == setup.machine for report in visit.reports)]
        if there:
            next((visit for visit in there if visit.end > setup.start), there[-1]).reports.append(setup)
        else:
            unused.append(setup.row)
    return unused


def _describe(routes: dict[str, list[Visit]], merge_rework: bool, assumptions: Assumptions) -> None:
    visits = [visit for route in routes.values() for visit in route]
    work = [[report for report in visit.reports if not report.setup] for visit in visits]
    if several := sum(len(reports) > 1 for reports in work):
        assumptions.assumed.append(
            f"Rows of one order and activity are one operation, without the pauses between them ({several:,} such). "
            "Where they overlap on one machine, that time counts once."
        )
    if spread := sum(len({report.machine for report in reports}) > 1 for reports in work):
        assumptions.assumed.append(
            f"An operation that was spread over several machines runs whole on the one that did most ({spread:,} such)."
        )
    if merge_rework:
        assumptions.assumed.append("A return to an activity is added to the first visit.")
    elif looped := [order for order, route in routes.items() if len({visit.activity for visit in route}) < len(route)]:
        assumptions.assumed.append(
            "A return to an activity after another is rework, and a further step that is known from the start "
            f"(--merge-rework), in {counted(len(looped), 'order')}: {some(looped)}."
        )
    if overlapping := sum(b.start < a.end for route in routes.values() for a, b in pairwise(route)):
        assumptions.assumed.append(
            f"A step that began before the one before it ended now waits ({overlapping:,} such)."
        )
