"""Each machine as planning sees it."""

import math
from collections import defaultdict
from itertools import takewhile

from ...schemas.order import route_of
from ...schemas.shop import index_of
from ..planning_input import MachineStatus, Running
from .durations import has_no_length, option_on, whole_seconds
from .facts import Key, MachineFacts
from .floor import Floor
from .machines import family_on, present_setup
from .outages import estimated_end
from .progress import is_ahead


def stations_of(floor: Floor, now: int) -> dict[str, MachineStatus]:
    shop, index = floor.shop, index_of(floor.shop)
    estimate = whole_seconds(shop.repair_estimate)
    orphan_runs, busy_since = defaultdict(list), {}
    for work in floor.orders.orphan_runs():
        orphan_runs[work.machine].append(work)
    for work in floor.orders.running():
        busy_since[work.machine] = min(work.start, busy_since.get(work.machine, now))
    stations = {}
    for machine in sorted((floor.machines.facts.keys() | orphan_runs.keys()) & index.machines.keys()):
        facts, described = floor.machines.facts.get(machine) or MachineFacts(machine), index.machines[machine]
        family, begun = family_on(shop, machine, facts), present_setup(facts)
        takes_setups = described.capacity is None or not described.mix_families
        setup = Running(machine, begun.when, begun.when, begun.work) if begun and family and takes_setups else None
        since = min(busy_since.get(machine, now), setup.since if setup else math.inf)
        spans = ((window.start, estimated_end(window, estimate, now)) for window in floor.machines.windows(machine))
        outages = tuple(sorted(span for span in spans if span[1] > since))
        rest, done = (), ()
        if described.capacity is None and (shop.setup_every_batch or shop.keep_batches):
            rest = tuple(key for key in facts.batch if _is_waiting(floor, key, machine, family))
            if shop.availability == "batch" and (rest or machine in busy_since):
                done = tuple(key[:2] for key in facts.batch if _has_just_finished(floor, key))
        stations[machine] = MachineStatus(family, setup, outages, tuple(orphan_runs[machine]), rest, done)
    if shop.availability == "batch":
        _part_from_other_batches(stations)
    return stations


def _part_from_other_batches(stations: dict[str, MachineStatus]) -> None:
    """A begun batch ends before a member that still waits for the end of a batch, or that another has claimed."""
    bound = {lot for station in stations.values() for lot in station.batch_done}
    claimed: set[Key] = set()
    for machine, station in stations.items():
        rest = tuple(takewhile(lambda key: key[:2] not in bound and key not in claimed, station.batch_rest))
        stations[machine] = station._replace(batch_rest=rest)
        claimed.update(rest)


def _is_waiting(floor: Floor, key: Key, machine: str, family: str | None) -> bool:
    job = floor.orders.job(key[0])
    if job is None or job.fault or job.order.family != family or not is_ahead(job, key[1], key[2]):
        return False
    option = option_on(floor.shop, route_of(floor.shop, job.order), key[2], machine)
    return option is not None and not has_no_length(option)


def _has_just_finished(floor: Floor, key: Key) -> bool:
    job = floor.orders.job(key[0])
    lots = job.lots if job and not job.fault else ()
    return any((lot.number, lot.step, lot.running) == (key[1], key[2] + 1, None) for lot in lots)
