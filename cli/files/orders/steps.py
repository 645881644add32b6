"""An order's rows, sorted into its steps."""

import re
from typing import Any, NamedTuple

from ....schemas.routes import step_key
from ..table import Row, Table

OVER = ("finished", "cancelled")
"""The states of a step that has no work left."""

_NUMBERED = re.compile(r"\D{0,10}?(\d{1,9}(?:\.\d{1,9})?)(?:\D.*)?", re.ASCII | re.DOTALL)
_NUMBER = re.compile(r"\d{1,9}(\.\d{1,9})?", re.ASCII)
_STARTED = ("started", "paused")


class SheetStep(NamedTuple):
    """Several rows are a choice of machines."""

    id: str
    rows: list[Row]

    def value(self, field: str) -> Any:
        return next((row.values[field] for row in self.rows if field in row.values), None)


def lists_steps(table: Table) -> bool:
    """Whether an order has a row for each of its steps."""
    has = table.columns.keys()
    if "step" not in has or "current_step" in has:
        return False
    if "step_status" in has or ("machine" in has and not has.isdisjoint(("seconds", "unit_seconds"))):
        return True
    ids = [row.values.get("id") for row in table.rows if "step" in row.values]
    return len(set(ids)) < len(ids)


def has_numbered_steps(table: Table) -> bool:
    """Whether most steps are numbers, so that a word among them is a slip."""
    ids = [row.values["step"] for row in table.rows if "step" in row.values]
    return sum(bool(_NUMBER.fullmatch(id)) for id in ids) > len(ids) / 2


def steps_of(rows: list[Row], numbered: bool, table: Table) -> list[SheetStep]:
    """By their numbers, such as 20 or Op20. Steps that have only names stay in the order of the rows."""
    steps: dict[str, SheetStep] = {}
    for row in rows:
        id = row.values.get("step", "").removesuffix(".0")
        if id and not (numbered and not _NUMBERED.fullmatch(id)):
            steps.setdefault(step_key(id), SheetStep(id, [])).rows.append(row)
        elif len(rows) > 1 or id:
            table.fault(row, "step", f"{id[:50]!r} is not a step's number, such as 1, 2, 3 or 10, 20, 30")
    places = _places(list(steps.values()), numbered)
    return sorted(steps.values(), key=lambda step: places[step.id]) if places else list(steps.values())


def are_in_order(steps: list[SheetStep], numbered: bool) -> bool:
    """Whether the sheet says in which order they come, other than by that of its rows."""
    return len(steps) < 2 or bool(_places(steps, numbered))


def _places(steps: list[SheetStep], numbered: bool) -> dict[str, float]:
    places = {step.id: float(found[1]) for step in steps if (found := _NUMBERED.fullmatch(step.id))}
    if len(places) == len(steps) and (numbered or len({id.rstrip("0123456789.") for id in places}) == 1):
        return places
    places = {step.id: place for step in steps if (place := step.value("step_order")) is not None}
    return places if len(places) == len(steps) and len(set(places.values())) > 1 else {}


def state_of(step: SheetStep, quantity: int | None) -> str:
    """From its status or, where that does not say that it has begun, from its count and its times."""
    statuses = {row.values.get("step_status") for row in step.rows}
    if statuses == {"cancelled"}:
        return "cancelled"
    # Rows of one step on one machine are no choice, but parts of its work.
    parts = {row.values.get("machine") for row in step.rows if row.values.get("step_status") == "finished"}
    if any(values.get("machine") in parts and values.get("step_status") not in OVER for _, values in step.rows):
        return "started" if "started" in statuses else "paused"
    done = step.value("done_quantity") or 0
    if "finished" in statuses or done >= (step.value("quantity") or quantity or float("inf")):
        return "finished"
    if said := next((status for status in ("held", *_STARTED) if status in statuses), None):
        return said
    # A partial confirmation has an actual finish too.
    if step.value("actual_finish"):
        return "paused" if done else "finished"
    return "started" if step.value("actual_start") else "paused" if done else "open"
