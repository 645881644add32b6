"""The batch that a machine has begun, and the published load that an oven has."""

from itertools import islice, takewhile

from ...schemas.order import route_of
from ...schemas.shop import index_of
from ..planning_input import Job, Key, MachineStatus
from .defined_shop import DefinedShop
from .directives import is_ahead, is_kept_waiting
from .durations import has_no_length, option_on
from .facts import LoadMember, SetupState, Stamp
from .machines import latest_setup

LOAD_PATIENCE = 300
"""How long the other members of a load await their own reports."""


def begin_batch(site: DefinedShop, machine: str, key: Key, stamp: Stamp, finished: bool) -> int:
    """Note the batch that this operation begins or continues, and return its load."""
    if not (site.shop.setup_every_batch or site.shop.keep_batches):
        return 0
    facts, listed = site.machines.edit(machine), site.published.find(key)
    continues = key in facts.batch
    if index_of(site.shop).machines[machine].capacity is not None and not finished:
        loaded = (run.work for run in site.orders.runs() if run.work.machine == machine)
        continues = facts.load > 0 and any(stamp.when < work.since + work.work for work in loaded)
    if not continues:
        members = site.published.batch_of(listed) if listed and listed.machine == machine else []
        facts.batch = [member.key for member in members]
        facts.load = site.loads = site.loads + 1
    if key not in facts.batch:
        facts.batch.append(key)
    return facts.load


def note_load(site: DefinedShop, machine: str, key: Key, now: int) -> None:
    """After a start: if it begins a published oven load, the others of that load are awaited."""
    facts = site.machines.facts[machine]
    if index_of(site.shop).machines[machine].capacity is None:
        return
    if now < facts.awaited_until and any(member.key == key for member in facts.members):
        return
    listed = site.published.find(key)
    members = site.published.batch_of(listed) if listed and listed.machine == machine else []
    if members and not any(member.running for member in members):
        facts = site.machines.edit(machine)
        facts.members = [LoadMember(one.key, one.quantity, one.tool) for one in members if len(members) > 1]
        facts.awaited_until = now + LOAD_PATIENCE if facts.members else 0


def leave_batch(site: DefinedShop, machine: str, key: Key) -> None:
    facts = site.machines.edit(machine)
    facts.batch = [other for other in facts.batch if other != key]
    facts.members = [member for member in facts.members if member.key != key]


def follow_batches(site: DefinedShop) -> None:
    """A new plan may give a begun batch other unstarted members."""
    for machine, facts in site.machines.facts.items():
        if not facts.batch:
            continue
        begun = [key for key in facts.batch if not site.is_ahead(key)]
        is_oven = index_of(site.shop).machines[machine].capacity is not None
        if not is_oven and any((listed := site.published.find(key)) and not listed.running for key in begun):
            continue  # the floor moved on while this plan was made
        running = list(takewhile(lambda operation: operation.running, site.published.queue(machine)))
        lead = next(iter(running[-1:] or islice(site.published.queue(machine), 1)), None)
        members = site.published.batch_of(lead) if lead and lead.key in facts.batch else []
        batch = begun + [member.key for member in members if member.key not in begun]
        if batch != facts.batch:
            site.machines.edit(machine).batch = batch


def with_begun_batches(
    site: DefinedShop, jobs: dict[str, Job], stations: dict[str, MachineStatus], busy: set[str], now: int
) -> None:
    """Fills in `batch_rest` and `batch_done`."""
    shop = site.shop

    def is_waiting(key: Key, machine: str) -> bool:
        job = jobs.get(key[0])
        if job is None or job.order.family != stations[machine].family or not is_ahead(job, key[1], key[2]):
            return False
        option = option_on(shop, route_of(shop, job.order), key[2], machine)
        is_paused = any(lot.number == key[1] and (lot.paused or lot.overlapping) for lot in job.lots)
        return option is not None and not (has_no_length(option) or is_paused or is_kept_waiting(job, key[2], now))

    def has_just_finished(key: Key) -> bool:
        job = jobs.get(key[0])
        lots = job.lots if job and not job.fault else ()
        return any((lot.number, lot.step, lot.running, lot.paused) == (key[1], key[2] + 1, None, False) for lot in lots)

    for machine, facts in site.machines.facts.items():
        described = index_of(shop).machines[machine]
        if facts.batch and described.capacity is None and not described.unlimited:
            rest = tuple(key for key in facts.batch if is_waiting(key, machine))
            waits = shop.availability == "batch" and (rest or machine in busy)
            done = tuple(key[:2] for key in facts.batch if waits and has_just_finished(key))
            stations[machine] = stations[machine]._replace(batch_rest=rest, batch_done=done)
            if isinstance(last := latest_setup(facts), SetupState) and last.crew in index_of(shop).crews:
                stations[machine] = stations[machine]._replace(batch_crew=(last.crew, last.crew_size))
    if shop.availability == "batch":
        _part_from_other_batches(stations)


def _part_from_other_batches(stations: dict[str, MachineStatus]) -> None:
    """A begun batch ends before a member that still waits for the end of a batch, or that another has claimed."""
    bound = {lot for station in stations.values() for lot in station.batch_done}
    claimed: set[Key] = set()
    for machine, station in stations.items():
        rest = tuple(takewhile(lambda key: key[:2] not in bound and key not in claimed, station.batch_rest))
        stations[machine] = station._replace(batch_rest=rest)
        claimed.update(rest)
