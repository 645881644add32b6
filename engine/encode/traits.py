"""Reading the traits of a shop and its orders."""

from collections.abc import Iterable

from ...schemas import Order, Shop
from ..core.traits import Traits
from ..planning_input import PlanningInput
from .shop_tables import has_step_hold, tables_of

# Orders times steps. Beyond this `general` alone does not find a good plan within a usual budget.
_MOST_FOR_GENERAL_ALONE = 400


def traits_of(shop: Shop, orders: Iterable[Order] = ()) -> Traits:
    tables, orders = tables_of(shop), list(orders)
    routes = tables.family_traits | tables.own_traits(orders)
    paths = {route.path for route in routes}
    choices, step_setups = any(route.choices for route in routes), any(route.step_setups for route in routes)
    sequence_setups = tables.sequence_setups or any(route.sequence_setups for route in routes)
    steps = max(map(len, paths), default=0)
    is_small = len(orders) * steps <= _MOST_FOR_GENERAL_ALONE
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
        links=any(order.after for order in orders),
        min_waits=any(route.min_waits for route in routes),
        max_waits=any(route.max_waits for route in routes),
        no_wait=bool(routes) and all(route.no_wait for route in routes),
        parallel_stages=choices and is_one_path and not any(route.unrelated for route in routes),
        unlimited_machines=any(machine.unlimited for machine in shop.machines),
        run_costs=shop.objective == "cost" and any(machine.run_cost for machine in shop.machines),
    )


def traits_of_input(planning_input: PlanningInput) -> Traits:
    """Of the jobs that fit the shop, with what events have made of their links and holds."""
    jobs = [job for job in planning_input.jobs if job.fault is None]
    return traits_of(planning_input.shop, [job.order for job in jobs])._replace(
        links=any(job.after for job in jobs), step_holds=any(has_step_hold(job) for job in jobs if job.holds)
    )
