"""Look-ups into the last published schedule, each built when it is first needed."""

import math
from collections import defaultdict
from functools import cached_property

from ...schemas import Operation, Schedule
from ..columnar import ColumnarSchedule
from .facts import Key


def key_of(operation: Operation) -> Key:
    return operation.order, operation.lot, operation.step


class Published:
    def __init__(self, schedule: Schedule | None = None) -> None:
        self.columns = schedule and ColumnarSchedule.of(schedule)
        self.schedule = self.columns and self.columns.model
        self.time = int(schedule.time.timestamp()) if schedule else 0
        self._operations = schedule.operations if schedule else []

    @cached_property
    def by_order(self) -> dict[str, list[Operation]]:
        found = defaultdict(list)
        for operation in self._operations:
            found[operation.order].append(operation)
        return dict(found)

    @cached_property
    def queues(self) -> dict[str, list[Operation]]:
        """The operations that hold each machine, in order."""
        found = defaultdict(list)
        for operation in self._operations:
            if operation.end > operation.start or operation.status == "running":
                found[operation.machine].append(operation)
        return dict(found)

    def find(self, key: Key) -> Operation | None:
        return next((op for op in self.by_order.get(key[0], ()) if (op.lot, op.step) == key[1:]), None)

    def batch_of(self, operation: Operation) -> list[Key]:
        return [key_of(other) for other in self.queues.get(operation.machine, ()) if other.batch == operation.batch]

    def next_on(self, machine: str) -> Operation | None:
        return next((op for op in self.queues.get(machine, ()) if op.status == "planned"), None)

    @cached_property
    def work_holds_until(self) -> float:
        """The first moment at which some work should have started or ended."""
        moments = (op.end if op.status == "running" else op.start for op in self._operations)
        return min(moments).timestamp() if self._operations else math.inf

    @cached_property
    def setups_hold_until(self) -> float:
        starts = [op.setup_start for op in self._operations if op.setup_start and op.status == "planned"]
        # A set-up from before the schedule's time is one that is under way.
        return min((at for start in starts if (at := start.timestamp()) >= self.time), default=math.inf)
