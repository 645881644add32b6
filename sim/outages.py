"""Breakdowns and maintenance. A machine fails by its open time, busy or not, and so alike under every policy."""

import math
from itertools import count

from .demand import moment
from .random_streams import lognormal, random_stream
from .shifts import NEVER
from .station import Process, Station
from .workload import Breakdown

_REPAIR_SPREAD = 0.6
_ESTIMATE_SPREAD = 0.3


def fail_at_random(station: Station, terms: Breakdown, name: str) -> Process:
    floor = station.floor
    stream = random_stream(floor.workload.seed, name, station.id)
    for number in count(1):
        failure = station.hours.after(floor.now, math.ceil(stream.expovariate(1 / terms.mean_uptime)))
        repair = math.ceil(terms.mean_repair * lognormal(stream, _REPAIR_SPREAD))
        estimate = math.ceil(repair * lognormal(stream, _ESTIMATE_SPREAD))
        estimated = stream.random() < terms.estimated
        if failure == NEVER:
            return
        yield floor.env.timeout(failure - floor.now)
        if floor.is_worked_off:
            return
        yield from break_down(station, f"{name}-{number}", repair, estimate if estimated else None)


def break_down(station: Station, window: str, repair: int, estimate: int | None) -> Process:
    """Stop the machine at once, and return the process that repairs it."""
    floor = station.floor
    floor.breakdowns += 1
    station.stop(window)
    until = {} if estimate is None else {"until": moment(floor.now + estimate)}
    floor.report("machine.down", machine=station.id, window=window, **until)
    return _repair(station, window, repair, estimate)


def maintain(station: Station, window: str, start: int, end: int) -> Process:
    floor = station.floor
    station.maintenance.append((start, end))
    floor.announce("machine.down", machine=station.id, window=window, until=moment(end), **{"from": moment(start)})
    yield floor.env.timeout(max(0, start - floor.now))
    station.stop(window)
    floor.expect(end)
    yield floor.env.timeout(max(0, end - floor.now))
    station.resume(window)


def _repair(station: Station, window: str, repair: int, estimate: int | None) -> Process:
    floor, failed = station.floor, station.floor.now
    if estimate is not None and estimate < repair:
        yield floor.env.timeout(estimate)
        floor.report("machine.down", machine=station.id, window=window, **{"from": moment(failed)})
    yield floor.env.timeout(failed + repair - floor.now)
    station.resume(window)
    floor.report("machine.up", machine=station.id, window=window)
