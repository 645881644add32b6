"""The schedule that a live shop keeps from one revision to the next."""

from collections.abc import Sequence
from functools import cached_property
from hashlib import blake2b
from typing import Any

import numpy as np
from pydantic_core import to_json

from ...schemas.schedule import Operation, OrderOutcome, Schedule
from .columns import Columns
from .from_model import columns_of, details_of, outlooks_of
from .json_text import BATCH, MOVED, json_array, operation_pieces, outcome_pieces, quoted, texts
from .to_model import operation_models

_BULKY = {"operations", "orders", "machines", "crews", "tools"}


class ColumnarSchedule:
    """A schedule whose operations and orders are arrays. Its JSON and its models are made when first asked for.

    It is not changed once made, so any thread may read it. `rows` are places in `ops`.
    """

    def __init__(self, heading: Schedule, columns: Columns, details: Sequence[str], outlooks: str) -> None:
        """`heading` has all but the operations, orders, machines, crews and tools.

        `details` (each order's reason, parts and holds) and `outlooks` (the machines, crews and tools) are members
        of a JSON object, each after a comma, since the engine never reads them again.
        """
        self.heading, self.columns, self._details, self._outlooks = heading, columns, details, outlooks
        self.ops, self.outcomes = columns.ops, columns.outcomes
        self.order_ids, self.machine_ids = columns.order_ids, columns.machine_ids
        self.crew_ids, self.tool_ids = columns.crew_ids, columns.tool_ids
        self.shop, self.revision, self.time = heading.shop, heading.revision, heading.time
        self.score, self.changes, self.solver = heading.score, heading.changes, heading.solver
        self.caused_by, self.unscheduled, self.warnings = heading.caused_by, heading.unscheduled, heading.warnings

    @classmethod
    def of(cls, schedule: "Schedule | ColumnarSchedule") -> "ColumnarSchedule":
        if isinstance(schedule, ColumnarSchedule):
            return schedule
        heading = schedule.model_copy(update={name: [] for name in _BULKY})
        made = cls(heading, columns_of(schedule), details_of(schedule), outlooks_of(schedule))
        made.model = schedule
        return made

    def with_heading(self, **fields: Any) -> "ColumnarSchedule":
        """The same plan under another `revision`, say."""
        return ColumnarSchedule(self.heading.model_copy(update=fields), self.columns, self._details, self._outlooks)

    def without_operations(self) -> "ColumnarSchedule":
        return ColumnarSchedule(self.heading, self.columns._replace(ops=self.ops[:0]), self._details, self._outlooks)

    @cached_property
    def encoded(self) -> bytes:
        """The JSON that is published."""
        return self._json(json_array(self._pieces))

    def _json(self, parts: list[str]) -> bytes:
        """`parts` begin as the operations' texts. All is joined at once, since each copy of it takes its time."""
        parts[0] = f'{to_json(self.heading, exclude=_BULKY).decode()[:-1]},"operations":{parts[0]}'
        parts += (',"orders":', *json_array(self._outcome_pieces), self._outlooks, "}")
        return "".join(parts).encode()

    @cached_property
    def model(self) -> Schedule:
        """For the public API. It costs more than all else that an event does, so a live shop does without."""
        rest = Schedule.model_validate_json(self._json(["[]"]))
        return rest.model_copy(update={"operations": operation_models(self.columns, self.ops)})

    @property
    def operations(self) -> list[Operation]:
        """Of `model`."""
        return self.model.operations

    @property
    def orders(self) -> list[OrderOutcome]:
        """Of `model`."""
        return self.model.orders

    @cached_property
    def order_numbers(self) -> dict[str, int]:
        return dict(zip(self.order_ids, range(len(self.order_ids)), strict=True))

    @cached_property
    def late_orders(self) -> list[str]:
        return list(map(self.order_ids.__getitem__, np.flatnonzero(self.outcomes["late_seconds"]).tolist()))

    def outcome(self, order: str) -> OrderOutcome | None:
        if (number := self.order_numbers.get(order, len(self.outcomes))) >= len(self.outcomes):
            return None
        return OrderOutcome.model_validate_json("".join(self._outcome_pieces[number].tolist())[1:])

    def rows_of(self, order: str) -> Any:
        return np.flatnonzero(self.ops["order"] == self.order_numbers.get(order, -1))

    @cached_property
    def queues(self) -> dict[str, Any]:
        """By machine, its rows in order of start."""
        rows = (
            self.ops["machine"].astype(np.int16 if len(self.machine_ids) < 2**15 else np.int64).argsort(kind="stable")
        )
        ends = np.bincount(self.ops["machine"], minlength=len(self.machine_ids)).cumsum().tolist()
        return {name: rows[first:end] for name, first, end in zip(self.machine_ids, [0, *ends], ends, strict=False)}

    def operations_json(self, rows: Any) -> bytes:
        return "".join(json_array(self._pieces[rows])).encode()

    def operations_at(self, rows: Any) -> list[Operation]:
        return operation_models(self.columns, self.ops.take(rows))

    def digest(self, rows: Any) -> str:
        """Of what an operator acts on. Batches may be numbered anew, and `moved` lapses by itself."""
        pieces, batches = self._pieces.take(rows, axis=0), {}
        pieces[:, MOVED] = ""
        pieces[:, BATCH] = [batches.setdefault(batch, str(len(batches))) for batch in pieces[:, BATCH].tolist()]
        return blake2b("".join(pieces.ravel().tolist()).encode(), digest_size=8).hexdigest()

    @cached_property
    def _order_names(self) -> Any:
        return texts(map(quoted, self.order_ids))

    @cached_property
    def _pieces(self) -> Any:
        return operation_pieces(self.columns, self._order_names)

    @cached_property
    def _outcome_pieces(self) -> Any:
        return outcome_pieces(self.columns, self._order_names, self._details)
