"""A sheet of demand, items by periods, and the orders that it stands for."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

from ...schemas import Problem
from ...schemas.base import MAX_QUANTITY
from ..files import Column, Table
from ..files.non_data_rows import is_total
from ..files.options import SheetOptions
from ..files.sheets import scan_table
from ..files.text import Source

START = datetime(2001, 1, 1, tzinfo=UTC)
"""Periods have no dates, but orders need some."""
_HOUR = 3600
# A quarter of the planning horizon, so that a plan that runs late still fits it.
_LONGEST_SPAN = 80_000_000
_COLUMNS = (
    Column("item", aliases=("product", "family", "part", "sku", "article"), fallbacks=("id", "name"), required=True),
    Column("setup", "number", ("setup time", "setup periods", "changeover"), hints=("setuptime", "changeovertime")),
    Column("setup_cost", "number", ("changeover cost", "setup costs"), required=True, gaps=True),
    Column("holding_cost", "number", ("holding", "holding costs", "carrying cost"), required=True, gaps=True),
    Column("rate", "number", ("units per period", "capacity", "production rate")),
    Column("stock", "count", ("opening stock", "initial stock", "on hand", "inventory", "initial inventory")),
)
_PERIOD = re.compile(
    r".*\d.*|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)"
    r"(\.|uary|ruary|ch|il|e|y|ust|t|tember|ober|ember|day|sday|nesday|rsday|urday)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Item:
    name: str
    demand: list[int]
    setup: float = 0
    setup_cost: float = 0
    holding_cost: float = 0
    rate: float = 1
    stock: int = 0

    def jobs(self, joins_runs: bool) -> Iterator[tuple[int, int]]:
        """The period, from 1, and the units of each job. Demand that fills its period continues the job before it."""
        stock, units = self.stock, 0
        for period, (demand, following) in enumerate(pairwise([*self.demand, 0]), 1):
            units, stock = units + max(0, demand - stock), max(0, stock - demand)
            if units and not (joins_runs and following == self.rate):
                yield period, units
                units = 0


@dataclass(frozen=True)
class Demand:
    periods: list[str]
    items: list[Item]

    @property
    def period_seconds(self) -> int:
        """An hour, or a multiple in which every unit takes whole seconds, so that a full period is not overrun."""
        work = sum(sum(item.demand) / item.rate + item.setup * sum(map(bool, item.demand)) for item in self.items)
        most = max(1, int(_LONGEST_SPAN / (len(self.periods) + work)))
        exact = math.lcm(_HOUR, *(item.rate.as_integer_ratio()[0] for item in self.items))
        return exact if exact <= most else most // _HOUR * _HOUR or most

    def problem(self, availability: str, machines: int) -> Problem:
        length = self.period_seconds
        line = [f"M{number + 1}" for number in range(machines)]
        families = [
            {
                "id": item.name,
                "setup": item.setup * length,
                "setup_cost": item.setup_cost,
                "route": [{"machine": machine, "unit_seconds": length / item.rate} for machine in line],
            }
            for item in self.items
        ]
        orders = [
            {
                "id": f"{item.name}@{period}",
                "family": item.name,
                "quantity": units,
                "due": START + timedelta(seconds=period * length),
                "earliness_cost": item.holding_cost * _HOUR / length,
                "waiting_cost": item.holding_cost * _HOUR / length * (machines - 1),
            }
            for item in self.items
            # A batch that ships as a whole must be there for the first period of a run, not the last.
            for period, units in item.jobs(joins_runs=availability == "item")
        ]
        shop = {"id": "lot-sizing", "objective": "cost", "hard_due": True, "setup_every_batch": True, "budget": 1}
        shop |= {"availability": availability, "machines": [{"id": name} for name in line], "families": families}
        return Problem.model_validate({"now": START, "shop": shop, "orders": orders})


def read_demand(path: Source, options: SheetOptions) -> Demand:
    table = scan_table(path, _COLUMNS, options, others="count")
    periods = [name for name in table.others if _PERIOD.fullmatch(name) and not is_total([name], [])]
    for name in table.others:
        if name not in periods:
            table.ignore(name)
    if faults := [*_period_faults(periods), *_row_faults(table)]:
        table.refuse(faults)
    table.settle()
    return Demand(periods, [_item(row.values, periods) for row in table.rows])


def _item(values: dict[str, Any], periods: list[str]) -> Item:
    terms = {column.name: values[column.name] for column in _COLUMNS[1:] if column.name in values}
    terms["rate"] = float(terms.get("rate", 1))
    return Item(values["item"], [values.get(period, 0) for period in periods], **terms)


def _period_faults(periods: list[str]) -> Iterator[tuple[None, None, str]]:
    if not periods:
        yield None, None, "no column is a period; head them 1, 2, 3, or Week 1, or Jan, with a row for each item"
    numbered = [re.fullmatch(r"(\D*)(\d{1,3})", name) for name in periods]
    for one, other in pairwise(numbered):
        if one and other and one[1] == other[1] and int(other[2]) not in (int(one[2]) + 1, 0, 1):
            yield None, None, f"period {other[0]!r} follows {one[0]!r}; give every period a column, in order"


def _row_faults(table: Table) -> Iterator[tuple[int | None, str | None, str]]:
    if not table.rows and not table.faults:
        yield None, None, "there is no item below the header"
    seen = set()
    for number, values in table.rows:
        for name, value in values.items():
            if name != "item" and not 0 <= value <= MAX_QUANTITY:
                yield number, name, f"it must be from 0 to {MAX_QUANTITY:,}"
        if 0 <= values.get("rate", 1) < 1e-6:
            yield number, "rate", "it must be above 0"
        if (item := values.get("item")) in seen:
            yield number, "item", f"{item!r} is listed a second time; add its rows together"
        seen |= {item} - {None}
