"""The ways of running a floor that a study compares, and one run of each."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from ...schemas import Event
from ...schemas.base import Amount, Count, Id, Input, Seconds, explain, suggest
from ...schemas.shop import Objective
from ..closed_loop import ClosedLoop, progress_meter
from ..errors import SimulationError
from ..floor import Floor
from ..floor.timeline import Process
from ..report import FloorOutcome
from ..shifts import NEVER
from ..workload import Workload
from .rules import DispatchRule, run_rule

RULES = ("fifo", "edd", "spt", "atcs")
PLANS = ("shift", "cold", "warm")
# A plan for a whole shift is worth more thought than one revision.
_SHIFT_EFFORT = 10


class Planning(Input):
    """Run by schedules: made afresh once a `shift`, afresh at each event (`cold`), or as the daemon does (`warm`)."""

    name: Literal["shift", "cold", "warm"]
    budget: Annotated[Seconds, Field(le=3600)] | None = None
    iterations: Count | None = None
    solver: Id | None = None
    freeze: Seconds | None = None
    stability: Amount | None = None
    caution: Amount | None = None
    hold_loads: bool | None = None
    objective: Objective | None = None
    every: Annotated[Seconds, Field(ge=60)] | None = None
    """`shift`: seconds between plans. Otherwise one is made as each shift starts, or every eight hours."""


@dataclass(frozen=True)
class Policy:
    label: str
    way: DispatchRule | Planning
    tuned_for: Objective | None = None
    """What a rule's free parameters are tuned for, if not the shop's objective."""
    given: frozenset[str] = field(default_factory=frozenset)
    """The parameters that are not free."""


def parse_policy(text: str, **defaults: Any) -> Policy:
    """From `warm` or `warm:budget=0.05,freeze=1800`. `defaults` are for the policies that plan."""
    name, _, rest = (part.strip() for part in text.partition(":"))
    if (name := name.lower()) not in (*RULES, *PLANS):
        raise SimulationError(f"unknown policy {name[:60]!r}: {suggest(name, (*RULES, *PLANS))}")
    settings = {}
    for pair in filter(str.strip, rest.split(",")):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or key == "name":
            raise SimulationError(f"policy {text[:100]!r}: write its settings as in warm:budget=0.05,freeze=1800")
        settings[key] = value
    try:
        if name in RULES:
            tuned_for = Planning.model_validate(
                {"name": "warm", "objective": settings.pop("objective", None)}
            ).objective
            return Policy(text, DispatchRule.model_validate({"name": name} | settings), tuned_for, frozenset(settings))
        defaults = {key: value for key, value in defaults.items() if value is not None}
        if "budget" in settings or "iterations" in settings:
            defaults = {key: value for key, value in defaults.items() if key not in ("budget", "iterations")}
        way = Planning.model_validate({"name": name} | defaults | settings)
    except ValidationError as error:
        raise SimulationError(f"policy {text[:100]!r}: {explain(error)}") from None
    if way.budget is not None and way.iterations is not None:
        raise SimulationError(f"policy {text[:100]!r}: give a budget or iterations, not both")
    return Policy(text, way, given=frozenset(settings))


def settled(policy: Policy, workload: Workload) -> Policy:
    """A planning policy with the effort that it will really have."""
    way = policy.way
    if isinstance(way, DispatchRule):
        return policy
    factor = _SHIFT_EFFORT if way.name == "shift" and not policy.given & {"budget", "iterations"} else 1
    budget = workload.shop.budget if way.budget is None else way.budget
    effort = (
        {"budget": min(3600, budget * factor)} if way.iterations is None else {"iterations": way.iterations * factor}
    )
    return Policy(policy.label, way.model_copy(update=effort), given=policy.given)


def run_policy(
    workload: Workload, way: DispatchRule | Planning, on_share: Callable[[float], None] = lambda _: None
) -> FloorOutcome:
    return (
        run_rule(workload, way) if isinstance(way, DispatchRule) else asyncio.run(_run_planned(workload, way, on_share))
    )


async def _run_planned(workload: Workload, way: Planning, on_share: Callable[[float], None]) -> FloorOutcome:
    from ..runner.direct import DirectPlanner

    floor = Floor(workload.varied(**way.model_dump(exclude={"name", "iterations", "every"})))
    planner = DirectPlanner(floor.shop.id, iterations=way.iterations, cold=way.name != "warm")
    is_urgent: Callable[[Event], bool] = _is_news
    if way.name == "shift":
        floor.env.process(_tick_at_shift_starts(floor, way.every))
        is_urgent = _is_shift_start
    report = await ClosedLoop(
        floor, planner, is_urgent=is_urgent, on_progress=progress_meter(floor, on_share)
    ).in_lock_step()
    # A policy that lost work would look good, so such a run must not count.
    if faults := [fault for fault in report.faults if "never finished" not in fault]:
        raise SimulationError(f"policy {way.name} went wrong with seed {workload.seed}: {faults[0]}")
    return report


def _is_news(event: Event) -> bool:
    """A start follows the schedule and frees nothing, so it goes with the next report. That halves a study's cost."""
    return event.type not in ("setup.started", "operation.started")


def _is_shift_start(event: Event) -> bool:
    return event.type in ("shop.defined", "clock.ticked")


def _tick_at_shift_starts(floor: Floor, every: float | None) -> Process:
    calendars = [] if every else [station.hours for station in floor.stations.values() if station.machine.calendar]
    while True:
        starts = (
            next((start for start, _ in hours.spans(floor.now) if start > floor.now), NEVER) for hours in calendars
        )
        start = min(starts, default=NEVER)
        yield floor.env.timeout(round(every or 8 * 3600) if start == NEVER else start - floor.now)
        floor.announce("clock.ticked")
