"""Look-ups into the last published schedule, each made when it is first needed."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..columnar import ABSENT, ColumnarSchedule
from ..planning_input import Key
from .route_edits import Renumbering
from .stored_plan import bare_schedule

_FIELDS = "order lot step machine label setup_crew crew tool quantity batch setup_start running".split()  # noqa: SIM905


class Listed(NamedTuple):
    """An operation as it was published."""

    key: Key
    machine: str
    family: str | None
    setup_crew: str | None
    crew: str | None
    tool: str | None
    quantity: int
    batch: int
    setup_start: int | None
    running: bool


class PublishedPlan:
    """The plan that the floor's reports refer to. It is empty before the first."""

    def __init__(self, schedule: ColumnarSchedule | None = None) -> None:
        self.schedule = schedule
        self.time = int(schedule.time.timestamp()) if schedule else 0

    def of_order(self, order: str) -> list[Listed]:
        return self._listed(self.schedule.rows_of(order)) if self.schedule else []

    def find(self, key: Key) -> Listed | None:
        if self.schedule is None:
            return None
        rows, ops = self.schedule.rows_of(key[0]), self.schedule.ops
        return next(iter(self._listed(rows[(ops["lot"][rows] == key[1]) & (ops["step"][rows] == key[2])])), None)

    def queue(self, machine: str) -> Iterator[Listed]:
        """The operations that hold the machine, in order."""
        rows, first = self._queues.get(machine, ()), 0
        while first < len(rows):
            yield from self._listed(rows[first : 4 * first + 1])
            first = 4 * first + 1

    def batch_of(self, operation: Listed) -> list[Listed]:
        rows = self._queues.get(operation.machine)
        if rows is None or self.schedule is None:
            return []
        return self._listed(rows[self.schedule.ops["batch"][rows] == operation.batch])

    def renumbered(self, orders: Mapping[str, Renumbering]) -> "PublishedPlan":
        """Without the steps that are gone, or that have changed places."""
        if self.schedule is None or not orders:
            return self
        ops, names = self.schedule.ops.copy(), self.schedule.order_ids
        tables = {order: _rising(steps) for order, steps in orders.items()}
        edited = np.flatnonzero(np.array([name in tables for name in names], bool)[ops["order"]])
        steps = zip(ops["order"][edited].tolist(), ops["step"][edited].tolist(), strict=True)
        ops["step"][edited] = [tables[names[int(order)]].get(step, 0) for order, step in steps]
        columns = self.schedule.columns._replace(ops=ops[ops["step"] > 0])
        return PublishedPlan(bare_schedule(self.schedule.heading, columns))

    @cached_property
    def work_holds_until(self) -> float:
        """The first moment at which some work should have started or ended."""
        if self.schedule is None or not len(ops := self.schedule.ops):
            return math.inf
        return int(np.where(ops["running"], ops["end"], ops["start"]).min())

    @cached_property
    def first_setups(self) -> dict[str, int]:
        """By machine, when the first of its planned set-ups begins."""
        if self.schedule is None:
            return {}
        ops, names = self.schedule.ops, self.schedule.machine_ids
        rows = np.flatnonzero((ops["setup_start"] != ABSENT) & ~ops["running"])[::-1]
        firsts = np.full(len(names), ABSENT)
        firsts[ops["machine"][rows]] = ops["setup_start"][rows]
        return {name: start for name, start in zip(names, firsts.tolist(), strict=True) if start != ABSENT}

    @cached_property
    def _queues(self) -> dict[str, Any]:
        if self.schedule is None:
            return {}
        ops = self.schedule.ops
        holds = (ops["end"] > ops["start"]) | ops["running"]
        queues = self.schedule.queues
        return queues if holds.all() else {machine: rows[holds[rows]] for machine, rows in queues.items()}

    def _listed(self, rows: Any) -> list[Listed]:
        assert self.schedule is not None
        columns = self.schedule.columns
        crews, tools = (*columns.crew_ids, None), columns.tool_ids
        return [
            Listed(
                (columns.order_ids[int(order)], lot, step),
                columns.machine_ids[int(machine)],
                columns.labels[label].family,
                crews[setup_crew],
                crews[crew],
                tools[int(tool)] if tool >= 0 else None,
                quantity,
                batch,
                None if setup == ABSENT else setup,
                running,
            )
            for order, lot, step, machine, label, setup_crew, crew, tool, quantity, batch, setup, running in (
                self._fields[rows].tolist()
            )
        ]

    @cached_property
    def _fields(self) -> Any:
        assert self.schedule is not None
        return self.schedule.ops[_FIELDS]


def _rising(steps: Renumbering) -> Renumbering:
    kept, last = {}, 0
    for before, after in sorted(steps.items()):
        if after > last:
            kept[before] = last = after
    return kept
