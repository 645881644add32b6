"""Set-ups, crews and tools as the sweeps expect them. Each function compiles to little where a shop has no resources.

A crew's load is known only for the batches that are timed, so a wait further ahead is foreseen by its calendar alone.
"""

from ....core.arrays import PERSON, Resources, ShopArrays, Times
from ....core.attributes import changeover_seconds
from ....core.crew_load import earliest_span
from ....core.joint_hours import hours_of, work_backwards
from ....core.operations import setup_seconds
from ....jit.kernel import inline, subkernel
from .graph import Graph, as_end, as_start, option_on, working


@inline
def setup_between(
    shop: ShopArrays,
    resources: Resources | None,
    times: Times,
    graph: Graph,
    on: int,
    before: int,
    op: int,
    row: int,
) -> int:
    """Seconds of set-up before a batch that follows an operation, or with -1 the machine's last; -1 for none."""
    family = graph.nodes[before].family if before >= 0 else times.machines[on].family
    seconds, is_due = -1, family != graph.nodes[op].family or shop.rules.setup_every_batch
    if resources is not None:
        tool, had = times.ops[op].tool, times.ops[before].tool if before >= 0 else times.machines[on].tool
        is_due |= tool >= 0 and (tool != had or (before < 0 and times.resources.tools[tool].machine != on))
    if is_due and not shop.machines[on].mixes:
        seconds = setup_seconds(shop.setups, row, family)
    if resources is not None:
        profile = shop.ops[before].profile if before >= 0 else times.machines[on].profile
        change = changeover_seconds(resources, shop.machines[on], profile, shop.ops[op].profile)
        if change >= 0:
            seconds = max(0, seconds) + change
    return seconds


@subkernel
def _end_with_crew(
    shop: ShopArrays,
    resources: Resources,
    times: Times,
    graph: Graph,
    op: int,
    on: int,
    start: int,
    work: int,
    is_setup: bool,
) -> int:
    """The end of an operation's set-up or work from this start on, with the first of its crews to get there."""
    option, queue = (
        graph.nodes[op].option if graph.nodes[op].machine == on else option_on(shop, op, on),
        graph.queues[on],
    )
    needs, best = resources.needs[shop.options[option].needs], -1
    first, end = (needs.first_setup_crew, needs.end_setup_crew) if is_setup else (needs.first_crew, needs.end_crew)
    people, unbroken = PERSON if is_setup else needs.people, not is_setup and shop.machines[on].capacity > 0
    for crew in resources.qualified[first:end]:
        if resources.longest_runs[on, crew] >= (work if unbroken else 1):
            hours, time = hours_of(shop, resources, on, crew, -1), as_start(shop, queue, start)
            time = earliest_span(shop.windows, hours, times.resources, crew, people, time, work, unbroken)[1]
            best = time if best < 0 else min(best, time)
    return start + work if best < 0 else working(shop, queue, best)


@inline
def set_up_by(
    shop: ShopArrays, resources: Resources | None, times: Times, graph: Graph, op: int, on: int, free: int, setup: int
) -> int:
    """When a machine that is free then would be set up for the operation."""
    if resources is not None:
        tool = times.ops[op].tool
        if tool >= 0 and times.resources.tools[tool].machine != on:
            free = max(free, working(shop, graph.queues[on], times.resources.tools[tool].free))
        if setup > 0 and shop.options[graph.nodes[op].option].needs:
            return _end_with_crew(shop, resources, times, graph, op, on, free, setup, True)
    return free + max(0, setup)


@inline
def crew_delay(
    shop: ShopArrays, resources: Resources | None, times: Times, graph: Graph, op: int, on: int, start: int, work: int
) -> int:
    """How much later than on its machine alone the work would end."""
    if resources is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
        if times.ops[op].crew >= 0:
            return _end_with_crew(shop, resources, times, graph, op, on, start, work, False) - start - work
    return 0


@inline
def latest_setup_start(
    shop: ShopArrays, resources: Resources | None, times: Times, graph: Graph, op: int, setup: int
) -> int:
    node = graph.nodes[op]
    if resources is not None:  # noqa: SIM102 (numba prunes only a test that stands alone)
        if setup > 0 and times.ops[op].setup_crew >= 0:
            queue, hours = (
                graph.queues[node.machine],
                hours_of(shop, resources, node.machine, times.ops[op].setup_crew, -1),
            )
            time = work_backwards(shop.windows, hours, as_end(shop, queue, node.latest_start), setup)
            return working(shop, queue, time) - graph.state[0].crew_margin
    return node.latest_start - max(0, setup)


@inline
def charge_holders(
    shop: ShopArrays, resources: Resources | None, times: Times, graph: Graph, op: int, price: float
) -> None:
    """Pass a timed batch's price on to those whose crew or tool it waited for, and its latest start to its tool's."""
    if resources is not None:
        timed, node = times.ops[op], graph.nodes[op]
        for holder in (timed.crew_after, timed.setup_crew_after, timed.tool_after):
            if holder >= 0:
                graph.nodes[holder].extra_price += graph.state[0].crew_share * price
        holder = times.resources.found_tools[op].freed_by
        if timed.tool >= 0 and holder >= 0 and graph.nodes[holder].machine != node.machine:
            latest = latest_setup_start(shop, resources, times, graph, op, timed.setup)
            graph.nodes[holder].extra_deadline = max(
                as_start(shop, graph.queues[node.machine], latest), times.ops[holder].end
            )
