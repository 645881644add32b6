"""Reading the traits of a shop and its orders."""

from collections.abc import Iterable

from ...schemas import Order, Shop
from ..core.traits import Traits
from ..planning_input import PlanningInput
from .numbering import RouteTraits
from .shop_tables import tables_of

# Orders times steps. Beyond this `general` alone does not find a good plan within a usual budget.
_MOST_FOR_GENERAL_ALONE = 400


def traits_of(shop: Shop, orders: Iterable[Order] = ()) -> Traits:
    orders = list(orders)
    links = any(order.after for order in orders)
    return _traits(shop, tables_of(shop).own_route_traits(orders), len(orders))._replace(links=links)


def traits_of_input(planning_input: PlanningInput) -> Traits:
    """Of the jobs that fit the shop, with what events have made of their links and holds."""
    jobs = [job for job in planning_input.jobs if not job.fault]
    kinds = tables_of(planning_input.shop).job_traits(jobs)
    return _traits(planning_input.shop, {kind.own_route for kind in kinds if kind.own_route}, len(jobs))._replace(
        links=any(kind.links for kind in kinds), step_holds=any(kind.step_holds for kind in kinds)
    )


def _traits(shop: Shop, own_routes: set[RouteTraits], orders: int) -> Traits:
    tables = tables_of(shop)
    routes = tables.family_traits | own_routes
    paths = {route.path for route in routes}
    choices, step_setups = any(route.choices for route in routes), any(route.step_setups for route in routes)
    sequence_setups = tables.sequence_setups or any(route.sequence_setups for route in routes)
    steps = max(map(len, paths), default=0)
    is_small = orders * steps <= _MOST_FOR_GENERAL_ALONE
    is_one_path = len(paths) <= 1 and all(len(set(path)) == len(path) for path in paths)
    return Traits(
        objective=shop.objective,
        machines=len(shop.machines),
        ovens=sum(machine.capacity is not None for machine in shop.machines),
        steps=steps,
        flow_line=not choices and is_one_path,
        choices=choices,
        setups=tables.has_setups or step_setups,
        sequence_setups=sequence_setups,
        step_setups=step_setups,
        splits=shop.max_lots > 1,
        equal_lots=shop.equal_lots,
        hard_due=shop.hard_due,
        setup_every_batch=shop.setup_every_batch,
        batch_availability=shop.availability == "batch",
        keep_batches=shop.keep_batches,
        cautious=is_small and shop.caution > 0 and shop.objective in ("late_orders", "tardiness"),
        crews=bool(shop.crews),
        tools=bool(shop.tools),
        changeovers=bool(tables.attributes.columns),
        min_waits=any(route.min_waits for route in routes),
        max_waits=any(route.max_waits for route in routes),
        no_wait=bool(routes) and all(route.no_wait for route in routes),
        parallel_stages=choices and is_one_path and not any(route.unrelated for route in routes),
        unlimited_machines=any(machine.unlimited for machine in shop.machines),
        run_costs=shop.objective == "cost" and any(machine.run_cost for machine in shop.machines),
    )
