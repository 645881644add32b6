"""What single orders add to their routes' rows: links, holds, pins, paused steps and waits that are under way."""

from collections.abc import Iterator

import numpy as np

from ..core.arrays import INF_TIME, NO_TIME, OPTION, Array
from ..core.operations import CAPACITY_SLACK
from ..planning_input import PlanningInput
from .calendars import HORIZON
from .lots import LotSplits, LotState, OrderLots
from .numbering import ShopNumbering


class OrderConstraints:
    """Writes into the tables of lots and operations. It owns the links, and the options that paused steps add."""

    def __init__(
        self,
        planning_input: PlanningInput,
        tables: ShopNumbering,
        splits: LotSplits,
        lots: Array,
        ops: Array,
        options: Array,
    ) -> None:
        self._input, self._now, self._tables, self._splits = planning_input, planning_input.now, tables, splits
        self._lots, self._ops, self._firsts = lots, ops, lots["first"]
        self._links: list[int] = []
        rest = bytearray()
        for order in splits.special:
            if order.job.lots or order.job.holds or order.route.waits:
                for index in range(order.first, order.end):
                    self._carry_waits(order, index)
                    self._apply_holds(order, index)
                    rest += self._rest_of_paused(order, index, len(options) + len(rest) // OPTION.itemsize)
            if order.job.after:
                self._link(order)
        self.options: Array = np.concatenate([options, np.frombuffer(rest, OPTION)]) if rest else options
        self.links: Array = np.array(self._links, np.int64)

    def apply_pins(self) -> None:
        """A pin that does not fit is passed over here; the schedule reports each pin that it does not meet."""
        ops, lots = self._ops, self._splits.lots
        for order in self._splits.special:
            by_number = {lots[index].number: index for index in range(order.first, order.end)} if order.job.pins else {}
            for pin in order.job.pins:
                index = by_number.get(pin.lot)
                if index is None or not lots[index].size or not lots[index].step <= pin.step <= order.route.length:
                    continue
                self._lots["fixed"][index] = lots[index].size
                if (op := self._op_at(order, index, pin.step)) is None:
                    continue
                if pin.start is not None and pin.start - self._now < HORIZON:
                    ops["pin"][op] = pin.start - self._now
                if (machine := self._tables.machines.get(pin.machine or "")) is not None:
                    self._keep_to(machine, op, lots[index].size, order.job.order.unit_size)

    def mark_assumed_setups(self) -> None:
        crews, tools = self._tables.needs.crews, self._tables.needs.tools
        for name, station in self._input.stations.items():
            if (assumed := station.assumed_setup) and name in self._tables.machines:
                for place, op in enumerate(op for key in assumed.operations for op in self._find(*key)):
                    row = self._ops[op]
                    row["assumed_on"], row["was_setup_crew"] = (
                        self._tables.machines[name],
                        crews.get(assumed.crew or "", -1),
                    )
                    if place == 0:
                        row["was_tool"] = tools.get(assumed.tool or "", -1)

    def _find(self, name: str, number: int, step: int) -> Iterator[int]:
        if (at := self._splits.numbers.get(name)) is not None:
            order = self._splits.orders[at]
            for index in range(order.first, order.end):
                if self._splits.lots[index].number == number and (op := self._op_at(order, index, step)) is not None:
                    yield op

    def _op_at(self, order: OrderLots, index: int, step: int) -> int | None:
        route, lot = order.route, self._splits.lots[index]
        if not lot.step <= step <= route.length or step in route.instant:
            return None
        return int(self._firsts[index]) + route.position[step] - route.position[lot.step]

    def _keep_to(self, machine: int, op: int, size: int, unit_size: float) -> None:
        first = self._ops["first"][op]
        options, capacity = self.options[first : self._ops["end"][op]], self._tables.capacities[machine]
        there = np.flatnonzero(options["machine"] == machine)
        has_room = not capacity or size * unit_size <= capacity + CAPACITY_SLACK
        if len(there) and (has_room or not options["queued"][there[0]]) and size <= options["most"][there].max():
            self._ops["first"][op], self._ops["end"][op] = first + there[0], first + there[-1] + 1

    def _carry_waits(self, order: OrderLots, index: int) -> None:
        """The waits of a lot's next step count from the end of the begun one before it."""
        lot = self._splits.lots[index]
        if (waits := order.route.waits.get(lot.step)) is None or lot.previous_end == NO_TIME or _is_paused(lot):
            return
        available = max(lot.previous_end, lot.batch_end)
        self._lots["ready"][index] = lot.ready = max(lot.ready, available + waits[0])
        self._lots["deadline"][index] = INF_TIME if waits[1] == INF_TIME else available + waits[1]

    def _apply_holds(self, order: OrderLots, index: int) -> None:
        lot = self._splits.lots[index]
        for hold in order.job.holds if lot.step <= order.route.length else ():
            if hold.step <= lot.step:
                self._lots["ready"][index] = lot.ready = max(lot.ready, hold.until - self._now)
            elif (op := self._op_at(order, index, hold.step)) is not None:
                self._ops["release"][op] = max(self._ops["release"][op], hold.until - self._now)

    def _rest_of_paused(self, order: OrderLots, index: int, first: int) -> bytes:
        """Give each step that is partly done options of its own, numbered from `first`, and return them."""
        lot, rows = self._splits.lots[index], b""
        if lot.begun is None:
            return rows
        for step, done in ((lot.begun.step, lot.begun.done), *lot.begun.done_later):
            if done and (op := self._op_at(order, index, step)) is not None:
                self._ops["first"][op] = first + len(rows) // OPTION.itemsize
                rows += order.route.options_of_rest(step, lot.size, done)
                self._ops["end"][op] = first + len(rows) // OPTION.itemsize
        return rows

    def _link(self, order: OrderLots) -> None:
        ops = self._ops
        for step in {link.step for link in order.job.after}:
            links, first = [link for link in order.job.after if link.step == step], len(self._links)
            awaited = (self._splits.numbers.get(link.order) for link in links if link.completed is None)
            self._links += [number for number in awaited if number is not None]
            completed = max(
                (link.completed - self._now for link in links if link.completed is not None), default=NO_TIME
            )
            for index in range(order.first, order.end):
                if (op := self._op_at(order, index, step)) is not None:
                    ops["first_link"][op], ops["end_link"][op] = first, len(self._links)
                    ops["release"][op] = max(ops["release"][op], completed + ops["min_wait"][op])


def _is_paused(lot: LotState) -> bool:
    return lot.begun is not None and lot.begun.paused and lot.begun.step == lot.step
