"""The tables of a schedule's operations and orders. Times are whole seconds since 1970."""

import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

ABSENT = -(1 << 50)
"""In place of a time that is null."""

OPERATION = np.dtype(
    [
        *((name, "i8") for name in ("order", "machine", "label")),  # places in the lists of `Columns`
        *((name, "i8") for name in ("setup_crew", "crew", "tool")),  # likewise, or -1
        *((name, "i8") for name in ("lot", "step", "quantity", "done", "batch")),
        *((name, "i8") for name in ("setup_start", "setup_end", "start", "end")),
        ("turn", "i8"),  # or -1
        ("load", "f8"),  # -1 outside an oven
        ("crew_size", "f8"),
        *((name, "?") for name in ("running", "frozen", "pinned", "paused", "held", "moved")),
    ],
    align=True,
)
OUTCOME = np.dtype([("completion", "i8"), ("late_seconds", "i8"), ("due", "i8"), ("release", "i8"), ("weight", "f8")])

_BLANK = np.zeros(1, OPERATION)
_BLANK["setup_crew"] = _BLANK["crew"] = _BLANK["tool"] = _BLANK["turn"] = _BLANK["load"] = -1
_BLANK["setup_start"] = _BLANK["setup_end"] = ABSENT
_BLANK["crew_size"] = 1


def blank_operations(count: int) -> Any:
    """With each optional field at its default."""
    return np.frombuffer(bytearray(_BLANK.tobytes()) * count, OPERATION)


class StepLabel(NamedTuple):
    """What all operations of one step of a route have in common."""

    family: str | None
    step_id: str | None
    any_of: tuple[str, ...]
    text: str
    """The three as members of a JSON object."""


@lru_cache(maxsize=4096)
def step_label(family: str | None, step_id: str | None, any_of: tuple[str, ...]) -> StepLabel:
    fields = {"family": family, "step_id": step_id} | ({"any_of": any_of} if any_of else {})
    return StepLabel(family, step_id, any_of, "," + json.dumps(fields, ensure_ascii=False, separators=(",", ":"))[1:-1])


class Columns(NamedTuple):
    """Numbers mean something only within one schedule; across revisions, go by the ids."""

    ops: Any
    """`OPERATION` records, in order of start."""
    outcomes: Any
    """`OUTCOME` records, one for each of the first `order_ids`."""
    order_ids: Sequence[str]
    machine_ids: Sequence[str]
    crew_ids: Sequence[str]
    tool_ids: Sequence[str]
    labels: Sequence[StepLabel]
