"""From a `Schedule` to columns: for one that a caller passes in, or that a snapshot holds."""

from datetime import datetime
from math import floor

import numpy as np
from pydantic_core import to_json

from ...schemas import Schedule
from .columns import ABSENT, OPERATION, OUTCOME, Columns, StepLabel, step_label


def columns_of(schedule: Schedule) -> Columns:
    orders = {outcome.id: place for place, outcome in enumerate(schedule.orders)}
    order_ids = [outcome.id for outcome in schedule.orders]
    machines, crews, tools = (
        {name: place for place, name in enumerate(dict.fromkeys(outlook.id for outlook in outlooks))}
        for outlooks in (schedule.machines, schedule.crews, schedule.tools)
    )
    labels: dict[StepLabel, int] = {}
    rows = []
    for op in map(vars, schedule.operations):  # a pydantic model's attributes are slow to read
        if op["order"] not in orders:
            orders[op["order"]] = len(order_ids)
            order_ids.append(op["order"])
        label = labels.setdefault(step_label(op["family"], op["step_id"], op["any_of"]), len(labels))
        rows.append(
            (
                *(orders[op["order"]], _number(machines, op["machine"]), label),
                *(_number(crews, op["setup_crew"]), _number(crews, op["crew"]), _number(tools, op["tool"])),
                *(op["lot"], op["step"], op["quantity"], op["done"], op["batch"]),
                _seconds(op["setup_start"]),
                _seconds(op["setup_end"] or (op["setup_start"] and op["start"])),
                *(_seconds(op["start"]), _seconds(op["end"]), -1 if op["turn"] is None else op["turn"]),
                -1 if op["load"] is None else op["load"],
                *(op["crew_size"], op["status"] == "running"),
                *(op["frozen"], op["pinned"], op["paused"], op["held"], op["moved"]),
            )
        )
    outcomes = [
        (_seconds(one.completion), one.late_seconds, _seconds(one.due), _seconds(one.release), one.weight)
        for one in schedule.orders
    ]
    tables = np.array(rows, OPERATION), np.array(outcomes, OUTCOME)
    return Columns(*tables, order_ids, list(machines), list(crews), list(tools), list(labels))


def details_of(schedule: Schedule) -> list[str]:
    """By order, the members of its JSON that are in no column."""
    return [f",{to_json(one, include={'reason', 'after', 'holds'}).decode()[1:-1]}" for one in schedule.orders]


def outlooks_of(schedule: Schedule) -> str:
    return f",{to_json(schedule, include={'machines', 'crews', 'tools'}).decode()[1:-1]}"


def _number(numbers: dict[str, int], name: str | None) -> int:
    return -1 if name is None else numbers.setdefault(name, len(numbers))


def _seconds(time: datetime | None) -> int:
    return ABSENT if time is None else floor(time.timestamp())
