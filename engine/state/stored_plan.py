"""The published plan in a snapshot: a base that is seldom written, and what has changed since.

It holds what the next revision reads of the last: operations, completions and the score. Reasons and the machines'
outlooks are made anew each time, and are left out.
"""

import json
import zlib
from collections.abc import Hashable, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from ...schemas import Schedule
from ..columnar import OPERATION, OUTCOME, ColumnarSchedule, Columns
from ..columnar.columns import ABSENT, blank_operations, step_label

Table = dict[str, Any]
"""Columns of 64-bit integers, by name."""
_PLACES = {"order": 0, "machine": 1, "crew": 2, "setup_crew": 2, "tool": 3, "label": 4}
"""For each column that holds places in a list of names, which list."""
_FROM_START = ("end", "setup_start", "setup_end")
_REBASE_SHARE = 0.4
"""When the changes take this share of the base's bytes, the plan becomes the new base."""
_LEFT_OUT = {"caused_by": [], "triggers": [], "warnings": [], "unscheduled": []}


class _Base(NamedTuple):
    """`places` maps each list's names to their places. Each table ends in a row of zeros, which row -1 finds."""

    names: list[list[Any]]
    places: list[dict[Hashable, int]]
    ops: Table
    outcomes: Table
    keys: Any
    """Of its operations, sorted."""
    rows: Any
    """The row of each of `keys`."""


class StoredPlan:
    """Owns the base, and so must be restored from the same parts as the plan."""

    def __init__(self) -> None:
        self._base = _base_of(None)
        self._parts: dict[str, bytes] = {}
        self._written: ColumnarSchedule | None = None

    def parts_of(self, schedule: ColumnarSchedule | None) -> dict[str, bytes]:
        if schedule is None:
            self._base, self._parts = _base_of(None), {}
        elif schedule is not self._written:
            base = self._parts.get("plan/base", b"")
            if not base or len(changes := _changes(self._base, schedule.columns)) > _REBASE_SHARE * len(base):
                base, changes = _changes(_base_of(None), schedule.columns), b""
                self._base = _base_of(schedule.columns)
            heading = schedule.heading.model_copy(update=_LEFT_OUT).model_dump_json(exclude_defaults=True).encode()
            self._parts = {"plan/base": base, "plan/changes": heading + b"\n" + changes}
            self._parts["plan/unscheduled"] = to_json(schedule.unscheduled)
        self._written = schedule
        return self._parts

    def load(self, parts: Mapping[str, bytes]) -> ColumnarSchedule | None:
        self._parts = {name: part for name, part in parts.items() if name.startswith("plan/")}
        if not self._parts:
            return None
        heading, _, changes = parts["plan/changes"].partition(b"\n")
        try:
            columns = _applied(_base_of(None), parts["plan/base"])
            self._base = _base_of(columns)
            columns = _applied(self._base, changes) if changes else columns
        except (zlib.error, IndexError) as error:
            raise ValueError(f"its plan cannot be read: {error}") from error
        fields = json.loads(heading) | {"unscheduled": json.loads(parts["plan/unscheduled"])}
        self._written = bare_schedule(Schedule.model_validate(fields), columns)
        return self._written


def bare_schedule(heading: Schedule, columns: Columns) -> ColumnarSchedule:
    """With no reasons and no outlooks."""
    return ColumnarSchedule(heading, columns, [""] * len(columns.outcomes), "")


def _names(columns: Columns) -> list[Sequence[Any]]:
    labels = [label[:3] for label in columns.labels]
    return [columns.order_ids, columns.machine_ids, columns.crew_ids, columns.tool_ids, labels]


def _table(records: Any) -> Table:
    """Times count from the start, so that they stay the same when an operation shifts."""
    table = {name: records[name] for name in records.dtype.names}
    table = {name: one.view(np.int64) if one.dtype.kind == "f" else one.astype(np.int64) for name, one in table.items()}
    for name in table.keys() & _FROM_START:
        table[name] = np.where(table[name] == ABSENT, 0, 2 * (table[name] - table["start"]) + 1)
    return table


def _fill(records: Any, table: Table) -> Any:
    for name in table.keys() & records.dtype.names:
        column = table[name]
        if name in _FROM_START:
            column = np.where(column == 0, ABSENT, (column >> 1) + table["start"])
        records[name] = column.view(np.float64) if records.dtype[name].kind == "f" else column
    return records


def _keys(ops: Table) -> Any:
    """Two operations may share a key by overflow, which costs only bytes."""
    return (ops["order"] << 40) + (ops["lot"] << 10) + ops["step"]


def _base_of(columns: Columns | None) -> _Base:
    columns = columns or Columns(np.zeros(0, OPERATION), np.zeros(0, OUTCOME), [], [], [], [], [])
    names, ops = [list(names) for names in _names(columns)], _table(columns.ops)
    keys = _keys(ops)
    rows = keys.argsort(kind="stable")
    padded = [{name: np.append(one, 0) for name, one in table.items()} for table in (ops, _table(columns.outcomes))]
    places = [{name: place for place, name in enumerate(some)} for some in names]
    beyond = np.iinfo(np.int64).max
    return _Base(names, places, padded[0], padded[1], np.append(keys[rows], beyond), np.append(rows, -1))


def _changes(base: _Base, columns: Columns) -> bytes:
    """Each row names its row in the base, and holds its differences from that, which are mostly zero."""
    ops, arrays, added, lists = _table(columns.ops), {}, [], []
    for number, (names, known) in enumerate(zip(_names(columns), base.places, strict=True)):
        places = np.fromiter(map(known.get, names, repeat(-1)), np.int64, len(names))
        new = np.flatnonzero(places < 0)
        places[new] = len(base.names[number]) + np.arange(len(new))
        added.append([names[place] for place in new.tolist()])
        arrays[f"names.{number}"] = np.diff(places, prepend=-1) - 1
        lists.append(np.append(places, -1))
    for name, number in _PLACES.items():
        ops[name] = lists[number][ops[name]]
    keys = _keys(ops)
    found = base.keys.searchsorted(keys)
    rows = np.where(base.keys[found] == keys, base.rows[found], -1)
    arrays["rows"] = np.diff(rows, prepend=-1) - 1
    arrays |= {f"ops.{name}": column - base.ops[name][rows] for name, column in ops.items()}
    arrays["ops.start"] = np.diff(arrays["ops.start"], prepend=0)
    rows = _outcome_rows(base, lists[0][: len(columns.outcomes)])
    arrays |= {f"outcomes.{name}": one - base.outcomes[name][rows] for name, one in _table(columns.outcomes).items()}
    return _packed(added, arrays)


def _applied(base: _Base, changes: bytes) -> Columns:
    added, arrays = _unpacked(changes)
    added[-1] = [(family, step_id, tuple(any_of)) for family, step_id, any_of in added[-1]]
    rows = (arrays["rows"] + 1).cumsum() - 1
    arrays["ops.start"] = arrays["ops.start"].cumsum()
    ops = {name: arrays[f"ops.{name}"] + one[rows] for name, one in base.ops.items() if f"ops.{name}" in arrays}
    lists, names = [(arrays[f"names.{number}"] + 1).cumsum() - 1 for number in range(len(added))], []
    for number, places in enumerate(lists):
        known = base.names[number] + added[number]
        names.append([known[place] for place in places.tolist()])
        own = np.full(len(known) + 1, -1)
        own[places] = np.arange(len(places))
        ops |= {name: own[ops[name]] for name, which in _PLACES.items() if which == number}
    count = len(arrays["outcomes.completion"])
    sources = _outcome_rows(base, lists[0][:count])
    stored = (name for name in base.outcomes if f"outcomes.{name}" in arrays)
    outcomes = {name: arrays[f"outcomes.{name}"] + base.outcomes[name][sources] for name in stored}
    tables = _fill(blank_operations(len(rows)), ops), _fill(np.zeros(count, OUTCOME), outcomes)
    return Columns(*tables, names[0], names[1], names[2], names[3], [step_label(*label) for label in names[4]])


def _outcome_rows(base: _Base, orders: Any) -> Any:
    return np.where(orders < len(base.outcomes["completion"]) - 1, orders, -1)


def _packed(names: list[list[Any]], arrays: Table) -> bytes:
    """A line of JSON, then each array's bytes, all the lowest first. Small numbers of either sign leave zeros."""
    shapes, planes = {}, []
    for name, array in arrays.items():
        width = 0
        if array.any():
            folded = ((array << 1) ^ (array >> 63)).view(np.uint64).astype("<u8", copy=False)
            width = (int(folded.max()).bit_length() + 7) // 8
            planes.append(folded.view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes())
        shapes[name] = (len(array), width)
    return zlib.compress(b"".join([json.dumps([names, shapes], separators=(",", ":")).encode(), b"\n", *planes]), 1)


def _unpacked(packed: bytes) -> tuple[list[list[Any]], Table]:
    line, _, planes = zlib.decompress(packed).partition(b"\n")
    (names, shapes), arrays, place = json.loads(line), {}, 0
    for name, (length, width) in shapes.items():
        whole = np.zeros((length, 8), np.uint8)
        whole[:, :width] = np.frombuffer(planes, np.uint8, length * width, place).reshape(width, length).T
        folded, place = whole.view("<u8").ravel(), place + length * width
        arrays[name] = (folded >> np.uint64(1)).astype(np.int64) ^ -(folded & np.uint64(1)).astype(np.int64)
    return names, arrays
