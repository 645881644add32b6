"""Breakdowns, maintenance and overtime. A resource fails by its open time, busy or not, so alike under every policy."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from ..demand import moment
from ..random_streams import lognormal
from ..shifts import NEVER
from ..workload import Breakdown
from .resources import Resource
from .timeline import Process

# Coefficients of variation: of a repair's length, and of its estimate around that.
_REPAIR_SPREAD = 0.6
_ESTIMATE_SPREAD = 0.3


class Failure(NamedTuple):
    window: str
    repair: int
    estimate: int | None
    people: int | None = None
    """Of a crew, how many are away, if not all."""


def random_failures(resource: Resource, terms: Breakdown, name: str) -> Iterator[tuple[int, Failure]]:
    """Each with its time, counted from when it is asked for."""
    stream = resource.timeline.stream(name, resource.id)
    for number in count(1):
        time = resource.hours.after(resource.timeline.now, math.ceil(stream.expovariate(1 / terms.mean_uptime)))
        repair = math.ceil(terms.mean_repair * lognormal(stream, _REPAIR_SPREAD))
        estimate = math.ceil(repair * lognormal(stream, _ESTIMATE_SPREAD))
        if time == NEVER:
            return
        yield (
            time,
            Failure(f"{name}-{number}", repair, estimate if stream.random() < terms.estimated else None, terms.count),
        )


def break_down(resource: Resource, failure: Failure) -> Process:
    """Stop it at once, and return the process that repairs it."""
    timeline = resource.timeline
    resource.stop(failure.window, failure.people)
    until = {} if failure.estimate is None else {"until": moment(timeline.now + failure.estimate)}
    timeline.report(f"{resource.kind}.down", **_window(resource, failure.window, failure.people), **until)
    return _repair(resource, failure)


def maintain(resource: Resource, window: str, start: int, end: int, people: int | None) -> Process:
    timeline = resource.timeline
    if (people or resource.count) >= resource.count:
        resource.maintenance.append((start, end))
    timeline.announce(f"{resource.kind}.down", **_window(resource, window, people), **_span(start, end))
    yield timeline.env.timeout(max(0, start - timeline.now))
    resource.stop(window, people)
    yield timeline.until(end)
    resource.resume(window)


def work_overtime(resource: Resource, window: str, start: int, end: int, announced: int) -> Process:
    timeline = resource.timeline
    if announced > timeline.now:
        yield timeline.env.timeout(announced - timeline.now)
    resource.add_overtime(start, end)
    timeline.announce("overtime.added", **_window(resource, window), **_span(start, end))


def _repair(resource: Resource, failure: Failure) -> Process:
    timeline, failed = resource.timeline, resource.timeline.now
    if failure.estimate is not None and failure.estimate < failure.repair:
        yield timeline.env.timeout(failure.estimate)
        still_down = _window(resource, failure.window, failure.people) | {"from": moment(failed)}
        timeline.report(f"{resource.kind}.down", **still_down)
    yield timeline.env.timeout(failed + failure.repair - timeline.now)
    resource.resume(failure.window)
    timeline.report(f"{resource.kind}.up", **_window(resource, failure.window))


def _window(resource: Resource, window: str, people: int | None = None) -> dict[str, Any]:
    return {resource.kind: resource.id, "window": window} | ({"count": people} if people else {})


def _span(start: int, end: int) -> dict[str, Any]:
    return {"from": moment(start), "until": moment(end)}
