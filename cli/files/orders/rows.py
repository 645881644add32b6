"""From the rows of one order to the order, and where it stands."""

import re
from collections import defaultdict
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from ....schemas import Order, Shop
from ....schemas.base import explain
from ....schemas.order import order_fault
from ....schemas.routes import Route, position_of
from ...terminal import counted
from ..table import Fault, Row, Table, rows_named
from .columns import ATTRIBUTE, PLANNED_END, REMAINDER, STEP_QUANTITY
from .progress import Progress, progress_of_row, progress_of_steps
from .routes import TIMES, Routes
from .statuses import ORDER_IS_OVER
from .steps import OVER, SheetStep, are_in_order, has_numbered_steps, state_of, steps_of

_ORDER_FIELDS = frozenset(Order.model_fields)
_PROGRESS_FIELDS = ("status", "step_status", "current_step", "done_quantity", "actual_start")
_REMARKS = {
    "passed": "a step that has begun or finished ends the open ones before it",
    "somewhere": "begun, but at no named step, and so planned from the first",
    "remainder": "the quantity that is done is taken off, and the rest is planned from the first step",
    "lost": "the current operation is not in the route, so it is planned from the first step",
    "no route": "progress is not read, since the route is not known; give the shop file too",
    "unnumbered": "the steps have no numbers, so they come in the order of the rows, with those that have begun first",
    "held": "on hold, and so not scheduled",
}


class SheetOrder(NamedTuple):
    """An open order as a sheet has it."""

    order: Order
    fields: frozenset[str]
    """Those that the sheet has columns for. An attribute is named as in `attributes.colour`."""
    progress: Progress | None = None
    held: bool = False
    delivered: int = 0
    """Units that have been through the whole route, and were taken off the order's quantity."""
    is_remainder: bool = False
    """Its quantity is what is left to make, which falls as the work goes on."""
    by_step: bool = False
    """It has a row for each of its steps."""
    ends_sheet: bool = False
    """Its steps are the last rows of the sheet, so some may have been cut off."""


class Closed(NamedTuple):
    """An order that a sheet has as over."""

    state: Literal["finished", "cancelled"]
    last_step: str | None = None
    """Where it is finished only in that all of its listed steps are: the id of the last of them."""


class OrderReader:
    """Reads the orders of one table, adding their faults and notes to it."""

    def __init__(self, table: Table, shop: Shop | None, by_step: bool, strict: bool) -> None:
        self._table, self._shop, self._by_step, self._strict = table, shop, by_step, strict
        self._routes = Routes(table, shop, strict)
        self._numbered = by_step and has_numbered_steps(table)
        self._steps: dict[int, tuple[list[SheetStep], list[str]]] = {}
        self._remarks: dict[str, list[int]] = defaultdict(list)
        self._over: set[int] = set()
        """Rows of steps with no work left, whose machines and times need not be readable."""
        has = table.columns.keys()
        self._attributes = [name for name in has if name.startswith(ATTRIBUTE)]
        self._fields = frozenset(
            [*(has & _ORDER_FIELDS), *self._attributes]
            + ["weight"] * ("priority" in has)
            + ["status"] * bool(has & {"status", "step_status"})
            + ["route"] * self._routes.timed
        )
        self._tells_progress = not has.isdisjoint(_PROGRESS_FIELDS)
        self._last_row = table.rows[-1].number if table.rows else 0
        self._is_remainder = table.is_headed("quantity", REMAINDER)
        if self._is_remainder and "done_quantity" in has:
            table.ignore("done_quantity")
        varying = {"quantity": (*STEP_QUANTITY, *REMAINDER), "due": PLANNED_END}
        self._by_largest = {name for name, headers in varying.items() if table.is_headed(name, headers)}
        """Fields whose columns are about each step, so that the order's is the largest."""

    def closed(self, rows: list[Row], parent: SheetOrder | None) -> Closed | None:
        values = rows[0].values
        if len(rows) > 1 and not self._by_step:
            return None
        if (status := values.get("status")) in ("finished", "cancelled"):
            return Closed(status)
        if all(ORDER_IS_OVER in row.values for row in rows):
            return Closed("finished")
        steps, states = self._steps_of(rows, parent)
        if not steps:
            is_whole = "current_step" not in values
            if is_whole and (status := values.get("step_status")) in ("finished", "cancelled"):
                return Closed(status)
            made = is_whole and values.get("done_quantity", 0) >= (values.get("quantity") or float("inf"))
            ended = is_whole and "actual_finish" in values and not status and not values.get("done_quantity")
            return Closed("finished") if made or ended or (self._is_remainder and values.get("quantity") == 0) else None
        left = [(step, state) for step, state in zip(steps, states, strict=True) if state != "cancelled"]
        if not left:
            return Closed("cancelled")
        if left[-1][1] != "finished":
            return None
        usual = self._routes.usual(self._family(rows, parent) or "")
        if not self._routes.timed and usual and (position_of(usual, steps[-1].id) or len(usual)) < len(usual):
            return None
        if any(state != "finished" for _, state in left):
            self._remarks["passed"].append(rows[0].number)
        return Closed("finished", left[-1][0].id)

    def read(self, rows: list[Row], parent: SheetOrder | None) -> SheetOrder | None:
        """None, with the faults added to the table, if the rows do not make an order."""
        first, fields = rows[0], self._order_fields(rows if self._by_step else rows[:1], parent)
        if "family" not in fields:
            return None
        steps, states = self._steps_of(rows, parent)
        if steps:
            route = self._routes.of_steps(steps, states, fields["family"])
            over = [step for step, state in zip(steps, states, strict=True) if state in OVER]
            self._over.update(row.number for step in over for row in step.rows)
        else:
            route = self._routes.of_one_row(first, fields["family"]) if self._routes.timed else []
        if "after" in fields and not parent:
            ids = (
                [step.get("id") for step in route]
                if route
                else [step.id for step in self._routes.usual(fields["family"]) or ()]
            )
            fields["after"] = fields["after"] if any(ids) else [*map(_by_position, fields["after"])]
        if not (order := self._validated(fields | {"route": route} if route else fields, first, route is not None)):
            return None
        listed = SheetOrder(
            order,
            self._fields | parent.fields if parent else self._fields,
            held=first.values.get("status") == "held" or "held" in states or bool(parent and parent.held),
            is_remainder=parent.is_remainder if parent and "quantity" in parent.fields else self._is_remainder,
            by_step=bool(steps),
            ends_sheet=bool(steps) and rows[-1].number == self._last_row,
        )
        if listed.held:
            self._remarks["held"].append(first.number)
        if not (steps or self._tells_progress):
            return listed
        return self._with_progress(listed, first, steps, states, order.route or self._routes.usual(order.family))

    def finish(self) -> None:
        """Adds the notes, and takes back the faults that do not matter."""
        table, spared = self._table, (*TIMES, "setup", "machine")
        table.faults = [fault for fault in table.faults if not (fault.row in self._over and fault.field in spared)]
        self._routes.note_overridden_setups()
        for key, rows in self._remarks.items():
            self._table.notes.append(f"{counted(len(rows), 'order')}, in {rows_named(rows, 10)}: {_REMARKS[key]}")

    def _steps_of(self, rows: list[Row], parent: SheetOrder | None) -> tuple[list[SheetStep], list[str]]:
        """The steps in the order of the route, and the state of each."""
        if not self._by_step:
            return [], []
        if (first := rows[0].number) not in self._steps:
            steps = steps_of(rows, self._numbered, self._table)
            pairs = list(zip(steps, _states(steps, rows, parent), strict=True))
            if not are_in_order(steps, self._numbered):
                usual = self._routes.usual(self._family(rows, parent) or "")
                if all(position_of(usual, step.id) for step in steps):
                    pairs.sort(key=lambda pair: position_of(usual, pair[0].id) or 0)
                else:
                    pairs.sort(key=lambda pair: (pair[1] != "finished", pair[1] not in ("started", "paused")))
                    self._remarks["unnumbered"].append(first)
            self._steps[first] = [step for step, _ in pairs], [state for _, state in pairs]
        return self._steps[first]

    def _family(self, rows: list[Row], parent: SheetOrder | None) -> str | None:
        if parent:
            return parent.order.family
        if self._shop and "family" not in self._table.columns:
            return self._shop.families[0].id
        return next((row.values["family"] for row in rows if "family" in row.values), None)

    def _order_fields(self, rows: list[Row], parent: SheetOrder | None) -> dict[str, Any]:
        table, fields = self._table, {}
        for row in rows:
            for name, value in row.values.items():
                if (name in _ORDER_FIELDS or name in self._attributes) and fields.setdefault(name, value) != value:
                    if name in self._by_largest:
                        fields[name] = max(fields[name], value, key=_magnitude)
                    elif not (parent and name in parent.fields):
                        table.fault(row, name, f"it differs from row {rows[0].number} of the same order")
        if attributes := {
            name.removeprefix(ATTRIBUTE): fields.pop(name) for name in self._attributes if name in fields
        }:
            fields["attributes"] = attributes
        if "after" in fields:
            fields["after"] = _links(fields["after"])
        if parent:
            fields |= {name: getattr(parent.order, name) for name in parent.order.model_fields_set - {"route"}}
            fields |= {"quantity": parent.order.quantity + parent.delivered} if parent.delivered else {}
        elif "family" not in table.columns and self._shop:
            fields["family"] = self._shop.families[0].id
        for name in ("family", "quantity"):
            if name in table.columns and name not in fields:
                table.fault(rows[0], name, "it is empty; fill it in")
        return fields

    def _validated(self, fields: dict[str, Any], row: Row, has_route: bool) -> Order | None:
        try:
            order = Order.model_validate(fields)
        except ValidationError as error:
            for line in explain(error).splitlines():
                name, _, message = line.partition(": ")
                self._table.faults.append(Fault(row.number, name, message))
            return None
        if self._shop and self._strict and has_route and (fault := order_fault(self._shop, order)):
            name = "family" if fault.startswith("it names") else "after" if fault.startswith("it waits") else None
            self._table.faults.append(Fault(row.number, name, fault))
        return order if has_route else None

    def _with_progress(
        self, listed: SheetOrder, row: Row, steps: list[SheetStep], states: list[str], route: Route | None
    ) -> SheetOrder:
        if not route:
            if (
                {"finished", "started", "paused"} & {*states}
                or row.values.get("done_quantity")
                or "current_step" in row.values
            ):
                self._remarks["no route"].append(row.number)
            return listed
        if steps:
            progress, passed = progress_of_steps(steps, states, route)
            if passed:
                self._remarks["passed"].append(row.number)
        elif not (progress := progress_of_row(row, route)):
            self._remarks["lost"].append(row.number)
        elif len(route) > 1 and "current_step" not in row.values:
            if 0 < (done := int(row.values.get("done_quantity", 0))) < listed.order.quantity:
                self._remarks["remainder"].append(row.number)
                order = listed.order.model_copy(update={"quantity": listed.order.quantity - done})
                return listed._replace(order=order, delivered=done)
            if row.values.get("status") == "started" or "actual_start" in row.values:
                self._remarks["somewhere"].append(row.number)
        has_begun = progress and (progress.step > 1 or progress.running or progress.done)
        return listed._replace(progress=progress) if has_begun else listed


def _states(steps: list[SheetStep], rows: list[Row], parent: SheetOrder | None) -> list[str]:
    # One status on all rows, with nothing else to show for it, is the order's and says nothing of any step.
    if len(steps) > 1 and all(
        values.get("step_status") == "started" and not (values.get("done_quantity") or "actual_start" in values)
        for _, values in rows
    ):
        return ["open"] * len(steps)
    quantity = next((row.values["quantity"] for row in rows if "quantity" in row.values), None)
    quantity = quantity or (parent and parent.order.quantity + parent.delivered)
    return [state_of(step, quantity) for step in steps]


def _magnitude(value: Any) -> float:
    """Times with and without an offset cannot be compared as they are."""
    return value if isinstance(value, int | float) else value.timestamp()


def _by_position(link: dict[str, str]) -> dict[str, str]:
    """For a route whose steps have no ids."""
    return {"step" if name == "step_id" else name: value for name, value in link.items()}


def _links(text: str) -> list[dict[str, str]]:
    """`A1; B2@20` waits for A1, and at its step 20 for B2. Commas also separate, where nothing else does."""
    links = []
    for part in filter(None, map(str.strip, re.split(r"[;|\n]" if re.search(r"[;|\n]", text) else ",", text))):
        order, at, step = part.rpartition("@")
        links.append({"order": order.strip(), "step_id": step.strip()} if at and order and step else {"order": part})
    return links
