"""Causes of lateness in words, and as JSON."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...columnar.json_text import TextCache, quoted, texts
from ...core.arrays import Array
from .pauses import Pauses

_DAY = 1440
_Phrase = Callable[[str, str, str], str]
"""Of a length of time, a resource and some orders."""


def _waits(time: str, place: str, orders: str) -> str:
    return f"it waits {time} for {place}, behind {orders}" if orders else f"it waits {time} for {place}"


_PHRASES: dict[str, _Phrase] = {
    "overdue": lambda time, place, orders: f"it was already due {time} ago",
    "too_long": lambda time, place, orders: f"its own work takes {time}, even in an empty shop",
    "released_late": lambda time, place, orders: f"it is not released for another {time}",
    "held": lambda time, place, orders: f"a hold keeps it from {place} for {time}",
    "part": lambda time, place, orders: f"it waits {time} for its part {orders}",
    "breakdown": lambda time, place, orders: f"downtime on {place} holds it up for {time}",
    "closed": lambda time, place, orders: f"closed shifts on {place} hold it up for {time}",
    "pin": lambda time, place, orders: f"the pin on {orders} holds it up for {time} on {place}",
    "freeze": lambda time, place, orders: f"it waits {time} behind frozen work, last {orders} on {place}",
    "queue": _waits,
    "crew": _waits,
    "tool": _waits,
    "batch": lambda time, place, orders: f"it waits {time} on {place} for the rest of its batch",
    "slower_machine": lambda time, place, orders: f"it takes {time} longer on {place} than on the fastest machine",
    "held_back": lambda time, place, orders: f"{orders} is held back {time} on {place}, as that costs less",
}
CODES = tuple(_PHRASES)
_IN_ONE_SUM = CODES.index("freeze")
_FORMS = tuple(_PHRASES.values())
_OPENINGS = texts(f'{{"code":"{code}","seconds":' for code in CODES)
_REASONS = texts(f',"reason":{{"code":"{code}","message":"Late by ' for code in CODES)


class Causes(NamedTuple):
    """Grouped by late order, and in each the leading one first."""

    lines: Array
    """Its late order's place among them."""
    codes: Array
    seconds: Array
    """How much of the lateness it accounts for."""
    extent: Array
    """How long it lasts."""
    there: Array
    """How much of that is in the place that it names."""
    resources: Array
    """As `Pauses` numbers them, or -1."""
    orders: Array
    """Nearest first, and then -1."""


def length(seconds: int) -> str:
    """A duration as a planner would say it."""
    if seconds < 60:
        return f"{seconds} s"
    hours, minutes = divmod((seconds + 30) // 60, 60)
    if hours >= 24:
        return f"{hours // 24} d {hours % 24} h" if hours % 24 else f"{hours // 24} d"
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def _length_of_code(code: int) -> str:
    """Codes count seconds up to a minute, then minutes up to a day, and then hours."""
    minutes = code - 59
    return length(code if code < 60 else 60 * minutes if minutes < _DAY else 3600 * (minutes - _DAY + 24))


_LENGTHS = TextCache(_length_of_code)


def _lengths(seconds: Array) -> Array:
    minutes = (seconds + 30) // 60
    codes = np.where(seconds < 60, seconds, 59 + np.where(minutes < _DAY, minutes, _DAY - 24 + minutes // 60))
    return np.broadcast_to(_LENGTHS.of(codes), len(codes))


def reasons_json(causes: Causes, late_seconds: Array, order_ids: Sequence[str], pauses: Pauses) -> Array:
    """For each late order, its `reason` as a member of its JSON. All text is escaped from the start."""
    places, fields = _resources(pauses)
    in_words, in_json = _orders(causes.orders, order_ids)
    messages = _messages(causes, places[causes.resources], in_words)
    leads = np.flatnonzero(np.append(True, causes.lines[1:] != causes.lines[:-1]))
    has_second = np.diff(leads, append=len(messages)) > 1

    # A line for each cause. The leading one's also opens the reason, after a line break to split at.
    pieces = np.empty((len(messages), 13), object)
    pieces[:] = ("", "", "", "", "", ",", "", "", ',"message":"', "", "", "", "]}")
    pieces[leads, 0], pieces[leads, 1] = "]}\n" + _REASONS[causes.codes[leads]], _lengths(late_seconds) + ": "
    pieces[leads, 2], pieces[leads, 5] = messages[leads], '.","causes":['
    pieces[leads[has_second], 3], pieces[leads[has_second], 4] = "; ", messages[leads[has_second] + 1]
    pieces[:, 6], pieces[:, 7] = _OPENINGS[causes.codes], texts(map(str, causes.seconds.tolist()))
    pieces[:, 9], pieces[:, 10], pieces[:, 11] = messages, fields[causes.resources], in_json
    return texts("".join([*pieces.ravel().tolist(), "]}"]).split("\n")[1:])


def _messages(causes: Causes, places: Array, orders: Array) -> Array:
    told = np.where(causes.codes == _IN_ONE_SUM, causes.extent, causes.there)
    forms = map(_FORMS.__getitem__, causes.codes.tolist())
    parts = zip(forms, _lengths(told).tolist(), places.tolist(), orders.tolist(), strict=True)
    messages = texts([form(time, place, names) for form, time, place, names in parts])
    rest = np.flatnonzero(causes.extent - told >= 60)
    messages[rest] += " (and " + _lengths((causes.extent - told)[rest]) + " elsewhere)"
    return messages


def _resources(pauses: Pauses) -> tuple[Array, Array]:
    """For each resource and then for none: its name in a sentence, and the JSON between a message and its orders."""
    places, fields = [], []
    for number, name in enumerate(map(quoted, pauses.names)):
        kind = "machine" if number < pauses.first_crew else "crew" if number < pauses.first_tool else "tool"
        places.append(name[1:-1] if kind == "machine" else f"{kind} {name[1:-1]}")
        fields.append(
            f'","machine":{name},"orders":[' if kind == "machine" else f'","machine":null,"{kind}":{name},"orders":['
        )
    return texts([*places, ""]), texts([*fields, '","machine":null,"orders":['])


def _orders(named: Array, order_ids: Sequence[str]) -> tuple[Array, Array]:
    """For each cause its orders, the furthest first: in words, and as the items of a JSON array."""
    in_words, in_json = np.full((2, len(named)), "", object)
    if len(at := np.flatnonzero(named[:, 0] >= 0)):
        # No escaped text holds a control character, so those serve as separators until the last moment.
        names = texts("\t".join(map(quoted, order_ids))[1:-1].replace('"\t"', "\n\t").split("\t"))
        names[-1] += "\n"
        pieces = np.append(names, "")[named[at, ::-1]]
        pieces[:, -1] += "\r"
        text = "".join(pieces.ravel().tolist())
        in_words[at] = text.replace("\n\r", "\r").replace("\n", ", ").split("\r")[:-1]
        in_json[at] = ('"' + text.replace("\n\r", '"\r"').replace("\n", '","')).split("\r")[:-1]
    return in_words, in_json
