"""From columns to the `Operation` models of the public API."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...schemas import Operation
from ...schemas.fast_construct import assemble
from ...schemas.gc_pause import gc_paused
from .columns import ABSENT, Columns

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# The garbage collector is paused for this many at a time, which is a few milliseconds.
_CHUNK = 2000
_FIELDS = ("order", "lot", "step", "quantity", "machine", "batch", "running", "label", "load", "frozen", "pinned")
_MORE_FIELDS = ("moved", "done", "setup_crew", "crew", "crew_size", "tool", "paused", "held", "turn")


def operation_models(columns: Columns, ops: Any) -> list[Operation]:
    return [one for first in range(0, len(ops), _CHUNK) for one in _models(columns, ops[first : first + _CHUNK])]


@gc_paused()
def _models(columns: Columns, ops: Any) -> list[Operation]:
    orders, machines, labels = columns.order_ids, columns.machine_ids, columns.labels
    crews, tools = (*columns.crew_ids, None), (*columns.tool_ids, None)
    rows = [
        {
            "order": orders[order],
            "lot": lot,
            "step": step,
            "quantity": quantity,
            "machine": machines[machine],
            "batch": batch,
            "setup_start": None,
            "start": start,
            "end": end,
            "status": "running" if running else "planned",
            "family": labels[label][0],
            "load": None if load < 0 else load,
            "frozen": frozen,
            "pinned": pinned,
            "moved": moved,
            "step_id": labels[label][1],
            "done": done,
            "setup_end": None,
            "setup_crew": crews[setup_crew],
            "crew": crews[crew],
            "crew_size": crew_size,
            "tool": tools[tool],
            "paused": paused,
            "held": held,
            "any_of": labels[label][2],
            "turn": None if turn < 0 else turn,
        }
        for (
            (order, lot, step, quantity, machine, batch, running, label, load, frozen, pinned),
            (moved, done, setup_crew, crew, crew_size, tool, paused, held, turn),
            start,
            end,
        ) in zip(
            _values(ops, _FIELDS), _values(ops, _MORE_FIELDS), _times(ops["start"]), _times(ops["end"]), strict=True
        )
    ]
    for name in ("setup_start", "setup_end"):
        given = np.flatnonzero(ops[name] != ABSENT)
        for row, time in zip(given.tolist(), _times(ops[name][given]), strict=True):
            rows[row][name] = time
    return assemble(Operation, rows)


def _values(ops: Any, names: tuple[str, ...]) -> Any:
    return zip(*(ops[name].tolist() for name in names), strict=True)


def _times(seconds: Any) -> Any:
    return map(_EPOCH.__add__, seconds.astype("m8[s]").tolist())
