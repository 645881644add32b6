"""The crews and tools of one planning input, as begun work and absences leave them."""

from collections import Counter
from itertools import accumulate

import numpy as np

from ..core.arrays import CREW, NO_TIME, OUTSIDE_PLAN, PERSON, SPARE, TOOL, Array, Resources
from ..planning_input import PlanningInput
from .numbering import ShopNumbering
from .resource_tables import parts_of_a_person
from .run_limits import RunLimits
from .windows import Windows
from .wip import TakenResources


def encode_resources(
    planning_input: PlanningInput,
    tables: ShopNumbering,
    limits: RunLimits,
    windows: Windows,
    taken: list[TakenResources],
) -> Resources | None:
    """To be called once all routes and profiles have their numbers."""
    if not tables.has_resources:
        return None
    crews, spare = _crews(planning_input, windows, taken)
    tools, attributes = _tools(planning_input, tables, windows, taken), tables.attributes
    return Resources(
        *tables.needs.arrays(),
        crews,
        spare,
        limits.with_crew,
        tools,
        attributes.profiles(),
        attributes.attributes,
        attributes.matrix,
    )


def _crews(planning_input: PlanningInput, windows: Windows, taken: list[TakenResources]) -> tuple[Array, Array]:
    now, changes = planning_input.now, {crew.id: Counter[int]() for crew in planning_input.shop.crews}
    spans = [(one.crew, one.start, one.end, parts_of_a_person(one.crew_size)) for one in taken if one.crew]
    for name, status in planning_input.crews.items():
        spans += [(name, start - now, until - now, away * PERSON) for start, until, away in status.absences]
    for name, start, end, people in spans:
        if start < end and name in changes:
            changes[name][start] -= people
            changes[name][end] += people
    crews, spare = [], []
    for crew, hours in zip(planning_input.shop.crews, windows.crews, strict=True):
        steps = [(NO_TIME, crew.count * PERSON), *sorted(step for step in changes[crew.id].items() if step[1])]
        crews.append((*hours, len(spare), len(spare) + len(steps)))
        free = accumulate(change for _, change in steps)
        spare += [(time, people, OUTSIDE_PLAN) for (time, _), people in zip(steps, free, strict=True)]
    return np.array(crews, CREW), np.array(spare, SPARE)


def _tools(
    planning_input: PlanningInput, tables: ShopNumbering, windows: Windows, taken: list[TakenResources]
) -> Array:
    numbers = tables.needs.tools
    tools = np.zeros(len(numbers), TOOL)
    tools["free"], tools["machine"] = NO_TIME, -1
    for name, hours in windows.tools.items():
        if name in numbers:
            tools["first"][numbers[name]], tools["end"][numbers[name]] = hours
    for name, station in planning_input.stations.items():
        if station.tool in numbers and name in tables.machines:
            tools["machine"][numbers[station.tool]] = tables.machines[name]
    for one in sorted(taken, key=lambda one: one.start):
        if one.tool in numbers:
            tool = tools[numbers[one.tool]]
            tool["free"], tool["machine"] = max(tool["free"], one.end), one.machine
    return tools
