"""JSON straight from columns: each value's text is looked up, and all of them are joined once.

Fields that are rarely used are left out where they have their default.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from json.encoder import encode_basestring as quoted  # pyright: ignore[reportAttributeAccessIssue]
from typing import Any

import numpy as np

from .columns import ABSENT, Columns

_MOST_REMEMBERED, _FEW = 50_000, 32
_EPOCH = date(1970, 1, 1)
_STEPS_IN_CODE = 512
BATCH, MOVED = 4, 18
"""Two columns of `operation_pieces`. The second also holds `turn`."""


def texts(strings: Iterable[str]) -> Any:
    return np.fromiter(strings, object)


def nullable(text: str | None) -> str:
    return "null" if text is None else quoted(text)


class TextCache(dict[Any, str]):
    """The texts of numbers, each formatted once."""

    def __init__(self, form: Callable[[Any], str]) -> None:
        self._form = form

    def __missing__(self, number: Any) -> str:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        text = self[number] = self._form(number)
        return text

    def of(self, numbers: Any) -> Any:
        """An array of texts, or one of length 1 where all are the same."""
        if len(numbers) > _FEW:
            least, most = numbers.min().item(), numbers.max().item()
            if least == most:
                return texts([self[least]])
            if numbers.dtype.kind == "i" and most - least < len(numbers):
                return texts(map(self.__getitem__, range(least, most + 1)))[numbers - least]
        return np.fromiter(map(self.__getitem__, numbers.tolist()), object, len(numbers))


_WITHIN_HOUR = texts(f'{second // 60:02}:{second % 60:02}Z"' for second in range(3600))


def _up_to_hour(hour: int) -> str:
    return f'"{_EPOCH + timedelta(hour // 24)}T{hour % 24:02}:'


def time_text(time: int) -> str:
    return _HOURS[time // 3600] + _WITHIN_HOUR[time % 3600]


class _TimeField:
    """A time takes two pieces: up to its hour, and the rest."""

    def __init__(self, name: str, absent: str | None = None) -> None:
        self._hours = TextCache(lambda hour: f',"{name}":{_up_to_hour(hour)}')
        self._absent = texts((f',"{name}":null' if absent is None else absent, ""))

    def write(self, pieces: Any, times: Any) -> None:
        given = times != ABSENT
        if given.all():
            given = slice(None)
        else:
            pieces[:], times = self._absent, times[given]
        hours = times // 3600
        pieces[given, 0], pieces[given, 1] = self._hours.of(hours), _WITHIN_HOUR[times - hours * 3600]


def _flags_text(code: int) -> str:
    running, frozen, pinned, paused, held = (code >> bit & 1 for bit in range(5))
    text = f',"status":"{"running" if running else "planned"}","frozen":{_WORDS[frozen]},"pinned":{_WORDS[pinned]}'
    return text + ',"paused":true' * paused + ',"held":true' * held


_WORDS = ("false", "true")
_HOURS = TextCache(_up_to_hour)
_FLAGS, _MOVED = texts(map(_flags_text, range(32))), texts(f',"moved":{word}' for word in _WORDS)
_LOTS_AND_STEPS = TextCache(
    lambda code: f',"lot":{code // _STEPS_IN_CODE + 1},"step":{code % _STEPS_IN_CODE},"quantity":'
)
_NUMBERS = TextCache(str)
_BATCHES = TextCache(',"batch":{}'.format)
_TURNS = TextCache(lambda turn: "" if turn < 0 else f',"turn":{turn}')
_DONE = TextCache(',"done":{}'.format)
_LOADS = TextCache(',"load":{!r}'.format)
_CREW_SIZES = TextCache(lambda size: "" if size == 1 else f',"crew_size":{size!r}')
_WEIGHTS = TextCache(',"weight":{!r}'.format)
_OPERATION_TIMES = {name: _TimeField(name) for name in ("setup_start", "setup_end", "start", "end")}
_OUTCOME_TIMES = {"completion": _TimeField("completion"), "due": _TimeField("due")}
_OUTCOME_TIMES["release"] = _TimeField("release", absent="")


def operation_pieces(columns: Columns, order_names: Any) -> Any:
    """A row of texts for each operation, which joined are a comma and its JSON. `order_names` are quoted."""
    ops = columns.ops
    pieces = np.empty((len(ops), 20), object)
    pieces[:, 0], pieces[:, 1] = ',{"order":', order_names[ops["order"]]
    pieces[:, 2] = _LOTS_AND_STEPS.of((ops["lot"] - 1) * _STEPS_IN_CODE + ops["step"])
    pieces[:, 3], pieces[:, BATCH] = _NUMBERS.of(ops["quantity"]), _BATCHES.of(ops["batch"])
    pieces[:, 5] = texts(f',"machine":{quoted(name)}' for name in columns.machine_ids)[ops["machine"]]
    for place, (name, field) in enumerate(_OPERATION_TIMES.items()):
        field.write(pieces[:, 6 + 2 * place : 8 + 2 * place], ops[name])
    pieces[:, 14] = texts([label.text for label in columns.labels])[ops["label"]]
    flags = ops["running"] + 2 * ops["frozen"] + 4 * ops["pinned"] + 8 * ops["paused"] + 16 * ops["held"]
    pieces[:, 15], pieces[:, 16] = _FLAGS[flags], ',"load":null'
    in_ovens = np.flatnonzero(ops["load"] >= 0)
    pieces[in_ovens, 16] = _LOADS.of(ops["load"][in_ovens])
    pieces[:, 17], pieces[:, MOVED] = _DONE.of(ops["done"]), _MOVED[ops["moved"].view(np.uint8)]
    if (ops["turn"] >= 0).any():
        pieces[:, MOVED] += _TURNS.of(ops["turn"])
    pieces[:, 19] = _crews_and_tools(columns)
    return pieces


def _crews_and_tools(columns: Columns) -> Any:
    if not (columns.crew_ids or columns.tool_ids):
        return ',"setup_crew":null,"crew":null,"tool":null}'
    ops, crews = columns.ops, texts((*map(quoted, columns.crew_ids), "null"))
    tools = ',"tool":' + texts((*map(quoted, columns.tool_ids), "null")) + "}"
    people = (',"setup_crew":' + crews)[ops["setup_crew"]] + (',"crew":' + crews)[ops["crew"]]
    return people + _CREW_SIZES.of(ops["crew_size"]) + tools[ops["tool"]]


def outcome_pieces(columns: Columns, order_names: Any, details: Sequence[str]) -> Any:
    """Likewise for each order."""
    outcomes = columns.outcomes
    pieces = np.empty((len(outcomes), 13), object)
    pieces[:, 0], pieces[:, 1] = ',{"id":', order_names[: len(outcomes)]
    for place, (name, field) in enumerate(_OUTCOME_TIMES.items()):
        field.write(pieces[:, 2 + 2 * place : 4 + 2 * place], outcomes[name])
    pieces[:, 8], pieces[:, 9] = ',"late_seconds":', texts(map(str, outcomes["late_seconds"].tolist()))
    pieces[:, 10], pieces[:, 11], pieces[:, 12] = _WEIGHTS.of(outcomes["weight"]), details, "}"
    return pieces


def json_array(pieces: Any) -> list[str]:
    """The texts of an array of rows that each begin with a comma."""
    flat = pieces.ravel().tolist() or [","]
    flat[0] = "[" + flat[0][1:]
    flat.append("]")
    return flat
