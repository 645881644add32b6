"""Set-ups: those that the floor reports, and those that are taken to be under way as planned."""

from collections.abc import Collection, Mapping

from ...schemas.events import SetupStart
from ...schemas.order import attributes_of, route_of
from ...schemas.shop import index_of
from ...schemas.shop_index import needs_of
from ..planning_input import AssumedSetup, Job
from .defined_shop import DefinedShop
from .directives import is_ahead
from .durations import changeover_seconds, family_setup_seconds, option_on, whole_seconds
from .facts import SetupFact, Stamp
from .limits import Rejected
from .machines import present_setup, set_up_for
from .published import Listed


def report_setup(site: DefinedShop, data: SetupStart, stamp: Stamp) -> bool:
    site.need(("machine", data.machine))
    if fault := index_of(site.shop).unknown_family([data.family]):
        raise Rejected(f"the set-up names {fault}")
    if data.crew is not None:
        site.need(("crew", data.crew))
    if data.tool is not None:
        site.need(("tool", data.tool))
    return _set_up(site, data, stamp, assumed=False)


def is_assumed(site: DefinedShop, machine: str) -> bool:
    """Whether this machine's published set-ups begin with no report."""
    if site.shop.gives("assume_setups"):
        return site.shop.assume_setups
    facts = site.machines.facts.get(machine)
    return facts is None or facts.setup is None or facts.setup.assumed


def begin_published_setups(site: DefinedShop, now: int) -> None:
    """Under `assume_setups`, a published set-up is as good as reported once its time has passed."""
    busy, jobs = site.busy_machines(), site.orders.jobs()
    for machine in _due(site, busy, now):
        found = _next_setup(site, machine, jobs, now, of_closed_orders=True)
        if found and site.published.time <= found[1] and found[0].family in index_of(site.shop).families:
            head, start = found
            data = SetupStart(machine=machine, family=head.family or "", crew=head.setup_crew, tool=head.tool)
            _set_up(site, data, Stamp(start, start), assumed=True)


def assumed_setups(
    site: DefinedShop, jobs: Mapping[str, Job], busy: Collection[str], now: int
) -> dict[str, AssumedSetup]:
    """Where `assume_setups` is not given, one is under way only for as long as its operation stays next."""
    index, assumed = index_of(site.shop), {}
    for machine in _due(site, busy, now):
        facts = site.machines.facts.get(machine)
        if not is_assumed(site, machine) or (facts and present_setup(facts)):
            continue
        if found := _next_setup(site, machine, jobs, now, of_closed_orders=False):
            head, start = found
            members = site.published.batch_of(head) if index.machines[machine].capacity else [head]
            crew = head.setup_crew if head.setup_crew in index.crews else None
            tool = head.tool if head.tool in index.tools else None
            assumed[machine] = AssumedSetup(tuple(member.key for member in members), start, crew, tool)
    return assumed


def _due(site: DefinedShop, busy: Collection[str], now: int) -> list[str]:
    known, firsts = index_of(site.shop).machines, site.published.first_setups
    return [machine for machine, start in firsts.items() if start < now and machine not in busy and machine in known]


def _next_setup(
    site: DefinedShop, machine: str, jobs: Mapping[str, Job], now: int, of_closed_orders: bool
) -> tuple[Listed, int] | None:
    """The machine's next operation and when its set-up began, unless a report shows that other work came first."""
    for head in site.published.queue(machine):
        job = jobs.get(head.key[0])
        if not head.running and (of_closed_orders if job is None else is_ahead(job, *head.key[1:])):
            break
    else:
        return None
    if (start := head.setup_start) is None or (job and job.order.family != head.family):
        return None
    if facts := site.machines.facts.get(machine):
        news = (facts.setup, facts.started, facts.unstarted[0] if facts.unstarted else None)
        # Work that was planned before it may finish with no start, just as the set-up is due.
        if any(report and report.when >= start + (report is news[2]) for report in news):
            return None
        start = start if facts.freed is None else max(start, facts.freed)
    return (head, start) if start < now else None


def _set_up(site: DefinedShop, data: SetupStart, stamp: Stamp, assumed: bool) -> bool:
    shop, machine, family = site.shop, data.machine, data.family
    described, facts = index_of(shop).machines[machine], site.machines.facts.get(machine)
    mixes = described.capacity is not None and described.mix_families
    if described.unlimited or (mixes and not described.changeovers):
        return False
    # The report names no step, so the set-up's terms are those of the work that is next in the plan.
    head = next((op for op in site.published.queue(machine) if op.family == family and site.is_ahead(op.key)), None)
    option, attributes, crew, tool = None, index_of(shop).families[family].attributes, data.crew, data.tool
    if head and (job := site.orders.job(head.key[0])):
        tool, attributes = tool or head.tool, attributes_of(shop, job.order, head.key[2])
        option = option_on(shop, route_of(shop, job.order), head.key[2], machine, head.crew, tool)
    needed = needs_of(option, described).setup_crew if option else described.setup_crew
    qualified = index_of(shop).qualified.get(needed or "", [])
    crew = crew or (head.setup_crew if head and head.setup_crew in qualified else next(iter(qualified), None))

    before, old_attributes, old_tool = set_up_for(shop, machine, facts)
    parts = changeover_seconds(described, old_attributes, attributes)
    only_attributes_change = parts and before == family and tool in (None, old_tool) and not shop.setup_every_batch
    if not (mixes or only_attributes_change):
        parts.append(family_setup_seconds(shop, before, family, option))
    fact = SetupFact(*stamp, family, before, whole_seconds(sum(parts)), assumed, attributes or None, tool, crew)
    repeated = facts and present_setup(facts)
    if repeated and (repeated.family, repeated.attributes, repeated.tool) == (family, fact.attributes, tool):
        fact = fact._replace(before=repeated.before, work=repeated.work)
    return site.machines.set_up(machine, fact)
