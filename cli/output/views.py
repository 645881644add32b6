"""A schedule's work as each machine, crew and tool has it. The text and the sheets both show these."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from ...schemas import Operation, Schedule


class Duty(NamedTuple):
    """A stretch of time for which people of a crew, or a tool, are taken."""

    start: datetime
    end: datetime
    task: str
    people: float | None
    operations: list[Operation]
    """One, or an oven's load."""

    @property
    def orders(self) -> str:
        return ", ".join(dict.fromkeys(one.order for one in self.operations))


def status_of(operation: Operation) -> str:
    """Empty for ordinary planned work."""
    flags = {"running": operation.status == "running", "paused": operation.paused, "held": operation.held}
    return ", ".join(word for word, is_so in flags.items() if is_so)


def by_machine(schedule: Schedule) -> dict[str, list[Operation]]:
    """In the shop's order, idle machines too."""
    queues: dict[str, list[Operation]] = defaultdict(list, {machine.id: [] for machine in schedule.machines})
    for operation in schedule.operations:
        queues[operation.machine].append(operation)
    return queues


def crew_duties(schedule: Schedule) -> dict[str, list[Duty]]:
    """An oven's load is one duty, since it takes its people once."""
    duties, loads = [], dict[tuple[str, int, str], Duty]()
    for one in schedule.operations:
        if one.setup_crew and one.setup_start and one.setup_end:
            duties.append((one.setup_crew, Duty(one.setup_start, one.setup_end, "set-up", 1, [one])))
        if one.crew is None:
            continue
        if load := loads.get(key := (one.machine, one.batch, one.crew)):
            load.operations.append(one)
        else:
            duties.append((one.crew, duty := Duty(one.start, one.end, "work", one.crew_size, [one])))
            if one.load is not None:
                loads[key] = duty
    return _by_owner((crew.id for crew in schedule.crews), duties)


def tool_duties(schedule: Schedule) -> dict[str, list[Duty]]:
    duties = [
        (
            one.tool,
            Duty(one.setup_start or one.start, one.end, "set-up and work" if one.setup_start else "work", None, [one]),
        )
        for one in schedule.operations
        if one.tool is not None
    ]
    return _by_owner((tool.id for tool in schedule.tools), duties)


def _by_owner(owners: Iterable[str], duties: list[tuple[str, Duty]]) -> dict[str, list[Duty]]:
    found: dict[str, list[Duty]] = {owner: [] for owner in owners}
    for owner, duty in sorted(duties, key=lambda pair: pair[1].start):
        found.setdefault(owner, []).append(duty)
    return found
