"""A problem as the peer's models read it. Time counts from now, in the largest tick that loses nothing."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Any, NamedTuple, Protocol

from ortools.sat.python.cp_model import CpModel

from rebatch.engine.check.open_time import NEVER, open_time
from rebatch.engine.check.ways import option_for
from rebatch.engine.core.timetable import work_seconds
from rebatch.schemas import Machine, Option, Order, Problem, Schedule
from rebatch.schemas.order import route_of

Values = Callable[[Any], int]


class Placement(NamedTuple):
    """An operation in ticks. `joins` says that it shares a batch with the one before it on its machine."""

    order: str
    lot: int
    step: int
    quantity: int
    machine: str
    start: int
    end: int
    joins: bool = False


class Statement(Protocol):
    """A CP-SAT model whose objective is the shop's, once multiplied by `unit`."""

    name: str
    model: CpModel
    unit: float

    def decisions(self, placements: list[Placement]) -> Iterable[tuple[Any, int]]:
        """The variables that settle this schedule, with their values."""
        ...

    def placements(self, value: Values) -> list[Placement]: ...


class Facts:
    def __init__(self, problem: Problem, first: Schedule) -> None:
        """The peer may plan twice as far ahead as the `first` schedule goes."""
        self.problem, self.shop = problem, problem.shop
        shop, orders = self.shop, problem.orders
        self.now = shop.timestamp(problem.now)
        self.orders = {order.id: order for order in orders}
        self.machines = {machine.id: machine for machine in shop.machines}
        self.families = {family.id: family for family in shop.families}
        self.routes = {order.id: [self._options(step) for step in route_of(shop, order) or ()] for order in orders}
        """For each step, its options by machine."""
        dates = [self._seconds(date) for order in orders for date in (order.release, order.due) if date]
        last = max([self._seconds(op.end) for op in first.operations] + (dates if shop.objective == "cost" else []))
        pauses = {machine.id: self._pauses(machine, 2 * last) for machine in shop.machines}

        lengths = [*dates, *(time for spans in pauses.values() for span in spans for time in span)]
        for terms in shop.families:
            lengths += [terms.setup, *terms.setup_from.values()]
        for order in orders:
            for option in (option for step in self.routes[order.id] for option in step.values()):
                lengths += [option.setup or 0, *(option.setup_from or {}).values()]
                whole = shop.max_lots == 1 or order.quantity == 1
                lengths += [seconds_for(option, order.quantity)] if whole else [option.seconds, option.unit_seconds]
        self.tick = math.gcd(*(int(length) if length % 1 == 0 else 1 for length in lengths)) or 1
        self.horizon = 2 * last // self.tick
        self.pauses = {name: [(a // self.tick, b // self.tick) for a, b in spans] for name, spans in pauses.items()}
        """By machine: the start and the length of each closed time."""

    def _options(self, step: Any) -> dict[str, Option]:
        return {name: option for name, machine in self.machines.items() if (option := option_for(step, machine))}

    def _seconds(self, moment: datetime) -> int:
        return self.shop.timestamp(moment) - self.now

    def _pauses(self, machine: Machine, last: int) -> list[tuple[int, int]]:
        calendar = next((calendar for calendar in self.shop.calendars if calendar.id == machine.calendar), None)
        if calendar is None:
            return []
        hours, pauses, time = open_time(calendar, self.shop.timezone, (), self.now, self.now + last), [], self.now
        while time <= self.now + last:
            opens = hours.next_open(time)
            if opens > time:
                pauses.append((time - self.now, (last if opens == NEVER else opens - time)))
            time = opens + bisect_left(range(1, last + 2), True, key=lambda n: hours.between(opens, opens + n) < n)
        return pauses

    def ticks(self, moment: datetime) -> int:
        return self._seconds(moment) // self.tick

    def release(self, order: Order) -> int:
        return max(0, self.ticks(order.release)) if order.release else 0

    def work(self, option: Option, quantity: int) -> int:
        return seconds_for(option, quantity) // self.tick

    def setup(self, machine: str, before: str | None, order: Order, step: int) -> int | None:
        """Before a batch that this step heads; None where it needs no set-up."""
        if self.mixes(machine) or (before == order.family and not self.shop.setup_every_batch):
            return None
        option = self.routes[order.id][step - 1][machine]
        terms = self.families[order.family] if option.setup is None and option.setup_from is None else option
        return math.ceil((terms.setup_from or {}).get(before or "", terms.setup or 0) - 1e-9) // self.tick

    def mixes(self, machine: str) -> bool:
        return self.machines[machine].capacity is not None and self.machines[machine].mix_families

    def sets_up(self, machine: str) -> bool:
        """Whether a set-up there can take time or cost money."""
        terms = [
            *self.shop.families,
            *(step[machine] for steps in self.routes.values() for step in steps if machine in step),
        ]
        costs = self.shop.objective == "cost" and any(family.setup_cost for family in self.shop.families)
        return not self.mixes(machine) and (costs or any(each.setup or each.setup_from for each in terms))

    @property
    def is_plain(self) -> bool:
        """Whole orders, steps that all take time, machines that never close, and no costs."""
        shop = self.shop
        options = (option for steps in self.routes.values() for step in steps for option in step.values())
        simple = shop.max_lots == 1 and shop.objective != "cost" and not shop.setup_every_batch
        return simple and not any(self.pauses.values()) and all(seconds_for(option, 1) for option in options)

    @property
    def has_single_loads(self) -> bool:
        """No two orders fit an oven together."""
        smallest = sum(sorted(order.quantity * order.unit_size for order in self.orders.values())[:2])
        return all(smallest > (machine.capacity or -1) + 1e-9 for machine in self.shop.machines)

    def placements_of(self, schedule: Schedule) -> list[Placement]:
        seen, placements = set(), []
        for op in schedule.operations:
            times, joins = (self.ticks(op.start), self.ticks(op.end)), (op.machine, op.batch) in seen
            placements.append(Placement(op.order, op.lot, op.step, op.quantity, op.machine, *times, joins))
            seen.add((op.machine, op.batch))
        return placements


def seconds_for(option: Option, quantity: int) -> int:
    return work_seconds(option.seconds, option.unit_seconds, quantity) if option.seconds or option.unit_seconds else 0


def lateness_objective(model: CpModel, facts: Facts, completions: dict[str, Any]) -> Any:
    """The value of any objective but `cost`, from each order's completion. It enforces `hard_due` too."""
    shop, terms = facts.shop, []
    for name, completion in completions.items():
        order = facts.orders[name]
        if order.due is None:
            continue
        due = facts.ticks(order.due)
        if shop.hard_due:
            model.add(completion <= due)
        elif shop.objective == "late_orders":
            late = model.new_bool_var("")
            model.add(completion <= due).only_enforce_if(~late)
            model.add(completion > due).only_enforce_if(late)
            terms.append(order.weight * late)
        elif shop.objective == "tardiness":
            terms.append(order.weight * facts.tick / 3600 * largest(model, facts, [0, completion - due], -due))
    return facts.tick * largest(model, facts, completions.values()) if shop.objective == "makespan" else sum(terms)


def largest(model: CpModel, facts: Facts, times: Iterable[Any], beyond: int = 0) -> Any:
    """The largest of these times, which is at most so far `beyond` the horizon."""
    result = model.new_int_var(0, facts.horizon + max(0, beyond), "")
    model.add_max_equality(result, list(times))
    return result


def whole(size: float) -> int:
    """Room in an oven, in millionths."""
    return round(size * 1_000_000)
