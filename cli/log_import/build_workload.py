"""The shop and the workload that stand for a log."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from statistics import median
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from ..files import FileError
from ..terminal import counted
from .assumptions import Assumptions, some
from .entries import LogEntry
from .facts import Facts
from .hours import WorkingHours, own_hours, working_hours
from .operations import Visit, visits_by_order
from .outliers import closed_in_time, without_strays
from .resources import LoggedResource, apportion
from .steps import RouteBuilder

Routes = Mapping[str, list[Visit]]

_LOOSEST = 2
"""A plant's longer lead times are mostly waits that the workload does not have."""
_LONGEST_LEAD = 5 * 365 * 86400


class Choices(NamedTuple):
    """What a log cannot tell, and the user may."""

    shop_id: str
    zone: ZoneInfo
    due_factor: float | None
    noise: float
    alternatives: str
    merge_rework: bool
    always_open: bool


def build_workload(
    reports: list[LogEntry], facts: Mapping[str, Facts], choices: Choices, assumptions: Assumptions
) -> tuple[dict[str, Any], str]:
    """The workload with its shop inside, and a sentence on how the plant itself did."""
    reports = without_strays(reports, assumptions)
    hours = working_hours([one for one in reports if one.timed], choices.zone, choices.always_open, assumptions)
    reports = closed_in_time(reports, hours, assumptions)
    routes = visits_by_order(reports, choices.merge_rework, assumptions)
    if not routes:
        raise FileError("the log holds set-ups and no work; if they are work, give --column kind=")
    if idle := [order for order in facts if order not in routes]:
        assumptions.left_out.append(f"{counted(len(idle), 'order')} with no work in the rows that remain: {some(idle)}")
    visits = [visit for route in routes.values() for visit in route]
    units = {order: facts[order].quantity or 1 for order in routes}
    hours_of = own_hours(reports, hours, choices.always_open)
    resources = apportion(visits, units, hours_of, assumptions)
    family_of = _families(routes, facts, assumptions)
    steps = RouteBuilder(visits, family_of, resources, choices.alternatives)
    steps.describe(assumptions)
    placed = _arrivals(routes, facts, assumptions)
    due = _due_dates(routes, facts, placed, steps, hours, choices.due_factor, assumptions)

    def moment(seconds: int) -> str:
        return datetime.fromtimestamp(seconds, choices.zone).isoformat()

    orders = [
        {"id": order, "family": family_of[order], "quantity": units[order], "placed": moment(placed[order])}
        | ({"due": moment(due[order])} if order in due else {})
        | {"route": steps.own(routes[order], units[order])}
        for order in sorted(routes, key=placed.__getitem__)
    ]
    shop = {"id": choices.shop_id, "objective": "tardiness", "timezone": choices.zone.key}
    shop |= _machines(resources, hours, hours_of, assumptions) | {
        "families": _usual_routes(routes, facts, family_of, steps, assumptions)
    }
    assumptions.assumed.append(
        f"The workload gives each order its logged route and times, and the floor varies those by {choices.noise:.0%} "
        "(--noise). It starts with an empty shop, and has no breakdowns or scrap. The objective is tardiness."
    )
    workload = {"version": 1, "description": f"The production log of {choices.shop_id}", "start": orders[0]["placed"]}
    workload |= {"noise": {"work": choices.noise, "setup": choices.noise}, "shop": shop, "orders": orders}
    return workload, _as_it_went(routes, placed, due)


def _families(routes: Routes, facts: Mapping[str, Facts], assumptions: Assumptions) -> dict[str, str]:
    parts = {facts[order].part for order in routes}
    names = (name for number in range(1, 2 * len(routes) + 1) if (name := f"route {number}") not in parts)
    variants: dict[frozenset[str], str] = defaultdict(lambda: next(names))
    family_of = {
        order: facts[order].part
        or variants[frozenset(visit.machine if visit.numbered else visit.activity for visit in route)]
        for order, route in routes.items()
    }
    if parts != {None}:
        assumptions.assumed.append("Each part is a family of its own (--column part= names another column).")
    if variants:
        assumptions.assumed.append(
            "Orders with no part are one family where they have the same activities, or for numbered "
            "steps the same machines."
        )
    return family_of


def _arrivals(routes: Routes, facts: Mapping[str, Facts], assumptions: Assumptions) -> dict[str, int]:
    first = {order: min(one.start for visit in route for one in visit.reports) for order, route in routes.items()}
    released = {order: release for order in routes if (release := facts[order].release) is not None}
    if released:
        assumptions.assumed.append(
            "An order arrives at its release, or at its first report if that is sooner or it has none."
        )
    else:
        assumptions.assumed.append(
            "An order arrives at its first report, so no policy can begin it sooner than you did."
        )
    return {order: min(start, released.get(order, start)) for order, start in first.items()}


def _due_dates(
    routes: Routes,
    facts: Mapping[str, Facts],
    placed: Mapping[str, int],
    steps: RouteBuilder,
    hours: WorkingHours,
    factor: float | None,
    assumptions: Assumptions,
) -> dict[str, int]:
    if logged := {order: due for order in routes if (due := facts[order].due) is not None}:
        if undated := [order for order in routes if order not in logged]:
            assumptions.assumed.append(f"An order with no due date cannot be late: {some(undated)}.")
        return logged
    work = {
        order: sum(visit.seconds + steps.setup_seconds(visit, visit.machine) for visit in route)
        for order, route in routes.items()
    }
    taken = median(
        sum(until - since for since, until in hours.worked(placed[order], _end(route))) / work[order]
        for order, route in routes.items()
    )
    # Dates that every policy meets, or none, would not tell them apart.
    factor = min(max(1, round(taken, 1)), _LOOSEST) if factor is None else factor
    assumptions.assumed.append(
        f"The log has no due dates, so an order is due {factor:g} times its own work after it arrives, in open time "
        f"(--due-factor). The median order in the log took {taken:.1f} times its work."
    )
    return {order: hours.after(placed[order], min(factor * work[order], _LONGEST_LEAD)) for order in routes}


def _machines(
    resources: Mapping[str, LoggedResource],
    plant: WorkingHours,
    hours_of: Mapping[str, WorkingHours],
    assumptions: Assumptions,
) -> dict[str, Any]:
    machines: list[dict[str, Any]] = []
    users: dict[WorkingHours, list[str]] = defaultdict(list)
    for name, resource in resources.items():
        if resource.capacity:
            machines.append({"id": name, "capacity": resource.capacity})
            continue
        users[hours := hours_of[name]].append(name)
        calendar = {} if hours.always else {"calendar": hours.name}
        if resource.stations == 1:
            machines.append({"id": name} | calendar)
        else:
            ids = [f"{name} #{number}" for number in range(1, resource.stations + 1)]
            machines += [{"id": one + "'" * (one in resources), "group": name} | calendar for one in ids]
    assumptions.assumed += [
        f"By their own reports, these work {hours}: {some(names)}." for hours, names in users.items() if hours != plant
    ]
    calendars = [hours.calendar() for hours in users if not hours.always]
    return {"machines": machines} | ({"calendars": calendars} if calendars else {})


def _usual_routes(
    routes: Routes,
    facts: Mapping[str, Facts],
    family_of: Mapping[str, str],
    steps: RouteBuilder,
    assumptions: Assumptions,
) -> list[dict[str, Any]]:
    members: dict[str, list[str]] = defaultdict(list)
    for order, family in family_of.items():
        members[family].append(order)
    units = {order: quantity for order in routes if (quantity := facts[order].quantity)}
    if unknown := [order for order in routes if order not in units]:
        assumptions.assumed.append(f"An order with no quantity is for one unit: {some(unknown) if units else 'all'}.")
    assumptions.assumed.append(
        "In the shop file a family has its most frequent route, with the median time of each step"
        + (" in proportion to quantity." if units else ".")
    )
    families = []
    for family, orders in sorted(members.items()):
        sized = [order for order in orders if order in units]
        usual = steps.usual([routes[order] for order in sized or orders], units if sized else None)
        families.append({"id": family, "route": usual})
    return families


def _end(route: list[Visit]) -> int:
    return max(visit.end for visit in route)


def _as_it_went(routes: Routes, placed: Mapping[str, int], due: Mapping[str, int]) -> str:
    late = [hours for order in due if (hours := (_end(routes[order]) - due[order]) / 3600) > 0]
    flow = sum(_end(route) - placed[order] for order, route in routes.items()) / len(routes) / 3600
    return (
        f"By these due dates the log itself has {len(late):,} of {counted(len(routes), 'order')} late, "
        f"{sum(late):,.1f} hours of tardiness and a mean flow time of {flow:,.1f} hours."
    )
