"""The floor's own reading of a schedule's crews, tools, changeovers, links and waits.

Only planned work can be at fault. What is running is a report, and the floor is right.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from ...schemas import Operation, Schedule
from ...schemas.shop import index_of
from ...schemas.shop_index import needs_of
from ..floor import Floor
from ..steps import RouteStep, changeover_seconds, mixed_attribute

T = TypeVar("T")


def broken_rules(floor: Floor, schedule: Schedule) -> Iterator[str]:
    shop, jobs = floor.shop, floor.open_jobs.values()
    checks = {
        _assignments: shop.crews or shop.tools,
        _crews: shop.crews,
        _tools: shop.tools,
        _attributes: any(machine.same or machine.changeovers for machine in shop.machines),
        _links: any(job.parts for job in jobs),
        _waits: any(step.min_wait or step.max_wait is not None for job in jobs for step in job.steps),
        _unlimited: any(machine.unlimited for machine in shop.machines),
    }
    for check in filter(checks.get, checks):
        yield from check(floor, schedule)


def name_of(operation: Operation) -> str:
    return f"order {operation.order} lot {operation.lot} step {operation.step}"


def _assignments(floor: Floor, schedule: Schedule) -> Iterator[str]:
    index = index_of(floor.shop)

    def answers(name: str | None, chosen: str | None, known: dict[str, list[str]]) -> bool:
        return chosen is None if name is None else chosen in known[name]

    for operation in filter(_is_planned, _real_work(schedule)):
        machine = index.machines[operation.machine]
        needs = [needs_of(option, machine) for option in _step(floor, operation).options.get(machine.id, ())]
        if not any(
            answers(need.tool, operation.tool, index.tool_members)
            and (answers(need.crew, operation.crew, index.qualified) or (machine.capacity and not need.crew))
            and (not _sets_up(operation) or answers(need.setup_crew, operation.setup_crew, index.qualified))
            for need in needs
        ):
            yield f"{name_of(operation)} is planned without the machine, crew or tool that it needs"


def _crews(floor: Floor, schedule: Schedule) -> Iterator[str]:
    index, changes = index_of(floor.shop), defaultdict(list)
    for members in _runs(floor, schedule):
        if setting := next((member for member in members if member.setup_crew and _sets_up(member)), None):
            changes[setting.setup_crew] += [(setting.setup_start, 1, True), (setting.setup_end, -1, False)]
        if head := next((member for member in members if member.crew), None):
            options = _step(floor, head).options.get(head.machine, ())
            size = min((needs_of(option, index.machines[head.machine]).crew_size for option in options), default=0)
            changes[head.crew] += [(head.start, size, _is_planned(head)), (head.end, -size, False)]
    for crew, moments in changes.items():
        busy = 0.0
        for time, change, is_planned in sorted(moments):
            busy += change
            if is_planned and time >= schedule.time and busy > index.crews[crew].count + 1e-6:
                yield f"crew {crew} is planned for more people than it has"


def _tools(floor: Floor, schedule: Schedule) -> Iterator[str]:
    for uses in _grouped((use for use in _real_work(schedule) if use.tool), lambda use: use.tool):
        for before, after in pairwise(uses):
            if _is_planned(after) and (after.setup_start or after.start) < before.end and before.end > schedule.time:
                yield f"tool {after.tool} is planned for {name_of(after)} while it is in use"


def _attributes(floor: Floor, schedule: Schedule) -> Iterator[str]:
    machines = index_of(floor.shop).machines
    for runs in _grouped(_runs(floor, schedule), lambda members: members[0].machine):
        machine, before = machines[runs[0][0].machine], None
        for members in runs:
            attributes, head = [_step(floor, member).attributes for member in members], members[0]
            if all(map(_is_planned, members)) and (name := mixed_attribute(machine, attributes)):
                yield f"the load of {name_of(head)} mixes values of {name}"
            if before and _is_planned(before) and _is_planned(head):
                seconds = changeover_seconds(machine, _step(floor, before).attributes, attributes[0]) or 0
                if seconds and head.start < before.end + timedelta(seconds=seconds):
                    yield f"{name_of(head)} has no time for its changeover"
            before = head


def _links(floor: Floor, schedule: Schedule) -> Iterator[str]:
    completions = {order.id: order.completion for order in schedule.orders}
    unscheduled = {item.order for item in schedule.unscheduled}
    for operation in filter(_is_planned, schedule.operations):
        job = floor.jobs[operation.order]
        lot = job.lots.get(operation.lot)
        if lot and (lot.step + lot.running > operation.step or lot.done):
            continue  # it has begun, though the report may not have come
        wait = timedelta(seconds=_step(floor, operation).min_wait)
        for part in job.parts.get(operation.step, ()):
            if part in unscheduled or (part in completions and operation.start < completions[part] + wait):
                yield f"{name_of(operation)} is planned before its part {part} is there"


def _waits(floor: Floor, schedule: Schedule) -> Iterator[str]:
    batch_ends = _batch_ends(schedule) if floor.shop.availability == "batch" else {}
    warned = {warning.order for warning in schedule.warnings if warning.code == "max_wait_missed"}
    for steps in _grouped(schedule.operations, lambda operation: (operation.order, operation.lot)):
        for before, after in pairwise(sorted(steps, key=lambda operation: operation.step)):
            step, since = _step(floor, after), batch_ends.get((before.machine, before.batch), before.end)
            waited = (after.start - since).total_seconds()
            if _is_planned(after) and waited < step.min_wait > 0:
                yield f"{name_of(after)} is planned before its min_wait is over"
            is_too_long = step.max_wait is not None and waited > step.max_wait
            if _is_planned(after) and is_too_long and warned.isdisjoint((None, after.order)):
                yield f"{name_of(after)} is planned after its max_wait, with no warning"


def _unlimited(floor: Floor, schedule: Schedule) -> Iterator[str]:
    for operation in schedule.operations:
        if _sets_up(operation) and floor.stations[operation.machine].machine.unlimited:
            yield f"{name_of(operation)} has a set-up on an unlimited machine"


def _step(floor: Floor, operation: Operation) -> RouteStep:
    return floor.jobs[operation.order].steps[operation.step - 1]


def _is_planned(operation: Operation) -> bool:
    return operation.status == "planned"


def _sets_up(operation: Operation) -> bool:
    return operation.setup_start is not None and operation.setup_start < (operation.setup_end or operation.start)


def _real_work(schedule: Schedule) -> Iterator[Operation]:
    return (operation for operation in schedule.operations if operation.start < operation.end)


def _runs(floor: Floor, schedule: Schedule) -> list[list[Operation]]:
    """Each oven's loads, and each other operation by itself, in order of start."""

    def run_of(operation: Operation) -> Hashable:
        return (operation.machine, operation.batch) if floor.stations[operation.machine].is_oven else id(operation)

    return _grouped(_real_work(schedule), run_of)


def _batch_ends(schedule: Schedule) -> dict[tuple[str, int], datetime]:
    return {(operation.machine, operation.batch): operation.end for operation in _real_work(schedule)}


def _grouped(things: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups = defaultdict(list)
    for thing in things:
        groups[key(thing)].append(thing)
    return list(groups.values())
