"""What a log says of each order as a whole."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from ...schemas.base import MAX_QUANTITY
from ..files import Row
from .assumptions import Assumptions, some

_RULES = {"part": "most frequent", "quantity": "largest", "due": "last listed", "release": "earliest"}


class Facts(NamedTuple):
    part: str | None = None
    quantity: int | None = None
    due: int | None = None
    release: int | None = None


def facts_of(rows: list[Row], assumptions: Assumptions) -> dict[str, Facts]:
    seen: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    made: dict[str, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
    for _, values in rows:
        given = seen[values["order"]]
        for name in _RULES.keys() & values.keys():
            given[name].append(values[name])
        made[values["order"]][values.get("activity", values.get("machine"))] += values.get("good", 0)
    for name, rule in _RULES.items():
        if differing := [order for order, given in seen.items() if len(set(given[name])) > 1]:
            assumptions.assumed.append(f"Where an order's rows differ in {name}, the {rule} holds: {some(differing)}.")
    if any(not given["quantity"] and max(made[order].values()) > 0 for order, given in seen.items()):
        assumptions.assumed.append("An order with no quantity is for the most good units that one activity reported.")
    return {
        order: Facts(
            next((name for name, _ in Counter(given["part"]).most_common(1)), None),
            min(math.ceil(max([0, *(given["quantity"] or made[order].values())])), MAX_QUANTITY) or None,
            next(reversed(given["due"]), None),
            min(given["release"], default=None),
        )
        for order, given in seen.items()
    }
