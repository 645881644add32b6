"""In words, why an order cannot be planned."""

from collections.abc import Iterable

from ..planning_input import Job
from .calendars import HORIZON
from .numbering import ShopNumbering
from .route_tables import RouteTables, StepWay
from .run_limits import RunLimits

TOO_MANY_OPTIONS = (
    "with its route, the steps of the open orders' routes times the machines that can do them come to more than {:,}; "
    "use smaller groups, or fewer routes at once"
)
_MOST_NAMED = 10


def with_dependants(jobs: Iterable[Job], reasons: dict[str, str]) -> dict[str, str]:
    """The reasons by order id, and one more for each order that waits for one of them, directly or not."""
    waiting: dict[str, list[str]] = {}
    for job in jobs:
        for link in job.after:
            if link.completed is None:
                waiting.setdefault(link.order, []).append(job.order.id)
    reasons, names = dict(reasons), list(reasons)
    for name in names:
        for other in waiting.get(name, ()):
            if other not in reasons:
                reasons[other] = f"it waits for order {name!r}, which is unscheduled"
                names.append(other)
    return reasons


def why_too_large(
    tables: ShopNumbering, limits: RunLimits, route: RouteTables, unit_size: float, from_step: int, how: str
) -> str:
    """For a lot that the rest of its route cannot take. `how` says why it is as large as it is."""
    most, step = route.limit(unit_size, from_step)
    ways = route.ways[route.position[step]]
    names = _named(tables.machine_ids[machine] for way in ways for machine in way.on.machines)
    usable = [way for way in ways if limits.alone[way.on.machines[0]]]
    if not usable:
        return f"step {step} needs {names}, which is closed or down for the next ten years"
    way = max(usable, key=lambda way: (route.most_on(way, unit_size), route.longest_run(way)))
    if not route.longest_run(way):
        return f"step {step} needs crew {_absent_crews(tables, limits, way)}, which is never open together with {names}"
    if route.most_in_time(way) > most:
        limit = "for lack of room in the oven"
    elif route.longest_run(way) < limits.alone[way.on.machines[0]]:
        crews = _named(tables.crew_ids[crew] for crew in tables.needs.qualified(way.needs)[1])
        limit = f"as an oven run must fit into one stretch in which crew {crews} is open too"
    elif route.longest_run(way) < HORIZON:
        limit = "as an oven run must fit into one open stretch of its calendar"
    else:
        limit = "within the planning horizon of ten years"
    return f"step {step} on {names} can take at most {most} units at once {limit}" + (f", but {how}" if most else "")


def _absent_crews(tables: ShopNumbering, limits: RunLimits, way: StepWay) -> str:
    setters, crews, _ = tables.needs.qualified(way.needs)
    absent = setters if setters and not limits.with_crew[way.on.machines[0], setters].any() else crews
    return _named(tables.crew_ids[crew] for crew in absent)


def _named(ids: Iterable[str]) -> str:
    names = [repr(name) for name in dict.fromkeys(ids)]
    return ", ".join(names[:_MOST_NAMED]) + (
        f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    )
