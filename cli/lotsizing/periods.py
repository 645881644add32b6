"""A schedule as a table by period."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from ...schemas import Problem, Schedule
from ..output.sheets import inert
from ..output.text import aligned
from ..terminal import counted
from .demand import Demand


class Use(NamedTuple):
    """What one machine does for one item, by period from 0."""

    setup: defaultdict[int, float]
    """In periods."""
    made: defaultdict[int, float]


class PeriodTable:
    def __init__(self, demand: Demand, problem: Problem, schedule: Schedule) -> None:
        self._demand, self._schedule, self._length = demand, schedule, demand.period_seconds
        self._machines = [machine.id for machine in problem.shop.machines]
        self._uses = {
            (machine, item.name): Use(defaultdict(float), defaultdict(float))
            for machine in self._machines
            for item in demand.items
        }
        for one in schedule.operations:
            use = self._uses[one.machine, str(one.family)]
            for period, share in self._shares(one.start, one.end):
                use.made[period] += one.quantity * share / (self._at(one.end) - self._at(one.start))
            for period, share in self._shares(one.setup_start or one.start, one.start):
                use.setup[period] += share
        last = max((math.ceil(self._at(one.end)) for one in schedule.operations), default=0)
        self._periods = demand.periods + [f"+{more + 1}" for more in range(last - len(demand.periods))]
        costs = {item.name: item.setup_cost for item in demand.items}
        batches = {(one.machine, one.batch): costs[str(one.family)] for one in schedule.operations}
        self._setups, self._setup_cost = len(batches), sum(batches.values())

    def text(self) -> str:
        stocks = self._stocks()
        rows = [
            {"Period": name}
            | {machine: self._work(machine, period) for machine in self._machines}
            | {f"Stock of {item}": _figure(stock[period]) for item, stock in stocks.items()}
            for period, name in enumerate(self._periods)
        ]
        score = self._schedule.score
        summary = (
            f"Cost {_figure(score.value)}: {_figure(self._setup_cost)} for {counted(self._setups, 'set-up')} "
            f"and {_figure(score.value - self._setup_cost)} for stock."
        )
        proven = not self._schedule.warnings and score.bound is not None and score.value <= score.bound + 1e-9
        return "\n".join([*aligned(rows), "", summary + " No plan of these orders costs less." * proven, ""])

    def csv(self) -> str:
        stocks, writer = self._stocks(), csv.writer(text := io.StringIO(), lineterminator="\n")
        by_machine = [f"{what}_{name}" for name in self._machines for what in Use._fields]
        writer.writerow(
            ["period", "item", "demand", *(by_machine if len(self._machines) > 1 else Use._fields), "stock"]
        )
        for period, name in enumerate(self._periods):
            for item in self._demand.items:
                uses = [amounts[period] for machine in self._machines for amounts in self._uses[machine, item.name]]
                figures = [sum(item.demand[period : period + 1]), *uses, stocks[item.name][period]]
                writer.writerow([inert(name), inert(item.name), *map(_figure, figures)])
        return text.getvalue()

    def shortfalls(self) -> Iterator[str]:
        for order in self._schedule.orders:
            if order.late_seconds:
                late = _figure(order.late_seconds / self._length)
                yield f"{self._named(order.id)} is late by {late} period{'s' * (late != '1')}"
        for order in self._schedule.unscheduled:
            yield f"{self._named(order.order)} is not planned: {order.reason}"

    def _named(self, order: str) -> str:
        item, _, period = order.rpartition("@")
        return f"the demand for {item} in period {self._periods[int(period) - 1]}"

    def _at(self, moment: datetime) -> float:
        return (moment - self._schedule.time).total_seconds() / self._length

    def _shares(self, start: datetime, end: datetime) -> Iterator[tuple[int, float]]:
        begin, finish = self._at(start), self._at(end)
        for period in range(int(begin), math.ceil(finish)):
            yield period, min(finish, period + 1) - max(begin, period)

    def _stocks(self) -> dict[str, list[float]]:
        """At the end of each period: made on the last machine, and not yet demanded."""
        stocks = {}
        for item in self._demand.items:
            stock, made = float(item.stock), self._uses[self._machines[-1], item.name].made
            stocks[item.name] = [
                stock := stock + made[period] - sum(item.demand[period : period + 1])
                for period in range(len(self._periods))
            ]
        return stocks

    def _work(self, machine: str, period: int) -> str:
        parts = []
        for item in self._demand.items:
            setup, made = (amounts[period] for amounts in self._uses[machine, item.name])
            # What began in the period before comes first, and a set-up that nothing follows comes last.
            place = 0 if not setup else 1 if made else 2
            words = [f"set up {item.name}"] * bool(setup) + [f"make {_figure(made)} {item.name}"] * bool(made)
            parts += [(place, word) for word in words]
        return ", ".join(word for _, word in sorted(parts, key=lambda part: part[0])) or "idle"


def _figure(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")
