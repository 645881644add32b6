"""Small planning inputs that call the same kernels as large ones."""

from collections.abc import Iterator
from typing import Any, get_args

from ...schemas import Family, Machine, Option, Order, Shop
from ...schemas.order import Link, route_of
from ...schemas.routes import Choice
from ...schemas.shop import Objective
from ..encode.calendars import WEEK
from ..planning_input import PlanningInput, new_job

_ORDERS = 6


def sample_of(planning_input: PlanningInput) -> PlanningInput:
    """Small, overdue orders on the shop's routes, with all always open, so that there is work to search."""
    shop, now = planning_input.shop, planning_input.now
    always_open = {
        name: tuple(each.model_copy(update={"calendar": None}) for each in getattr(shop, name))
        for name in ("machines", "crews")
    }
    shop = shop.model_copy(update=always_open)
    fitting = [job.order for job in planning_input.jobs if job.fault is None]
    models = [
        order.model_copy(update={"route": _with_work(shop, order)}) for order in fitting[:_ORDERS] or _stand_ins(shop)
    ]
    terms = {"quantity": 2, "unit_size": 0, "release": None, "earliness_cost": 1, "tardiness_cost": 1, "after": ()}
    orders = [models[at % len(models)].model_copy(update={"id": str(at), **terms}) for at in range(_ORDERS)]
    if any(order.after for order in fitting):
        orders[-1] = orders[-1].model_copy(update={"after": (Link(order=orders[0].id),)})
    jobs = [new_job(shop, order)._replace(due=now + at) for at, order in enumerate(orders)]
    return PlanningInput(shop, now, jobs)


def _with_work(shop: Shop, order: Order) -> tuple[Option | Choice, ...]:
    """The order's route, with no step so short or so long that it would be left out of the search."""

    def bounded(way: Option) -> Option:
        seconds, unit_seconds = max(1, min(way.seconds, WEEK)), min(way.unit_seconds, WEEK)
        return way.model_copy(update={"seconds": seconds, "unit_seconds": unit_seconds})

    return tuple(
        step.model_copy(update={"any_of": tuple(map(bounded, step.any_of))})
        if isinstance(step, Choice)
        else bounded(step)
        for step in route_of(shop, order) or ()
    )


def _stand_ins(shop: Shop) -> list[Order]:
    routed = [family for family in shop.families if family.route][:_ORDERS]
    route = None if routed else tuple(Option(machine=machine.id, seconds=1) for machine in shop.machines[:20])
    return [Order(id=family.id, family=family.id, route=route) for family in routed or shop.families[:1]]


def kinds_of_shop() -> Iterator[Shop]:
    """Between them, they need every kernel."""

    def shop(machines: int, capacity: float | None = None, **terms: Any) -> Shop:
        route = tuple(Option(machine=str(number), seconds=60) for number in range(machines))
        return Shop(
            id="sample",
            machines=tuple(Machine(id=step.machine, capacity=capacity) for step in route),
            families=tuple(Family(id=name, route=route, setup=0 if capacity else 60) for name in "AB"),
            **terms,
        )

    for objective in get_args(Objective):
        yield shop(1, objective=objective)
        yield shop(2, 3, objective=objective, keep_batches=True)
        yield shop(3, objective=objective, max_lots=2, equal_lots=objective == "cost")
        yield from (_with_resources(objective, max_wait) for max_wait in (None, 600))
        yield _no_wait_line(objective)
    yield from map(_twin_stages, ("A", "AB"))
    yield shop(1, objective="cost", hard_due=True, setup_every_batch=True)
    yield shop(2, objective="cost", hard_due=True, setup_every_batch=True, availability="batch")


def _with_resources(objective: Objective, max_wait: int | None) -> Shop:
    step = {"machine": "0", "seconds": 60, "tool": "tool", "crew": "crew", "setup_crew": "crew"}
    route = [
        step,
        {"machine": "1", "seconds": 60, "min_wait": 60, "max_wait": max_wait},
        {"machine": "2", "seconds": 60},
    ]
    machines = [
        {"id": "0", "changeovers": [{"attribute": "colour", "seconds": 60}]},
        {"id": "1", "capacity": 3, "same": ["colour"], "run_cost": 1},
        {"id": "2", "unlimited": True},
    ]
    families = [{"id": name, "route": route, "setup": 60, "attributes": {"colour": name}} for name in "AB"]
    resources = {"machines": machines, "crews": [{"id": "crew"}], "tools": [{"id": "tool"}]}
    return Shop.model_validate({"id": "sample", "objective": objective, "families": families, **resources})


def _no_wait_line(objective: Objective) -> Shop:
    route = Option(machine="0", seconds=60), Option(machine="1", seconds=60, max_wait=0)
    machines = Machine(id="0"), Machine(id="1")
    return Shop(id="sample", objective=objective, machines=machines, families=(Family(id="A", route=route),))


def _twin_stages(groups: str) -> Shop:
    route = tuple(Option(machine=group, seconds=60) for group in groups)
    machines = tuple(Machine(id=group + twin, group=group) for group in groups for twin in "12")
    return Shop(id="sample", objective="makespan", machines=machines, families=(Family(id="A", route=route),))
