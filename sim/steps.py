"""An order's route as the floor reads it: where each step can be done, how long it takes, and its set-up."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..schemas import Machine, Option, Order, Shop
from ..schemas.order import attributes_of, route_of
from ..schemas.shop import index_of, options_of


def whole_seconds(seconds: float) -> int:
    return math.ceil(seconds - 1e-9)


def duration(option: Option, quantity: int, done: int = 0) -> int:
    """Of the units that are not `done`. The first unit spends the fixed time, unless there is no other to share."""
    if not done:
        return whole_seconds(option.seconds + option.unit_seconds * quantity)
    return whole_seconds((option.unit_seconds or option.seconds / quantity) * (quantity - done))


class RouteStep(NamedTuple):
    id: str | None
    options: dict[str, list[Option]]
    """By machine. Those of one machine differ in their crew or tool."""
    attributes: dict[str, str]
    min_wait: int
    max_wait: int | None

    def least_work(self, quantity: int) -> int:
        return min(duration(option, quantity) for options in self.options.values() for option in options)


def steps_of(shop: Shop, order: Order) -> list[RouteStep]:
    members, steps = index_of(shop).members, []
    for number, step in enumerate(route_of(shop, order) or (), 1):
        distinct: dict[str, dict[tuple[str | None, str | None], Option]] = {}
        for option in options_of(step):
            for machine in members[option.machine]:
                distinct.setdefault(machine, {})[option.crew, option.tool] = option
        options = {machine: list(found.values()) for machine, found in distinct.items()}
        max_wait = None if step.max_wait is None else whole_seconds(step.max_wait)
        attributes = attributes_of(shop, order, number)
        steps.append(RouteStep(step.id, options, attributes, whole_seconds(step.min_wait), max_wait))
    return steps


def least_work(steps: Iterable[RouteStep], quantity: int) -> int:
    """Seconds that these steps take on their fastest machines, with the waits that they demand."""
    return sum(step.min_wait + step.least_work(quantity) for step in steps)


def changeover_seconds(machine: Machine, before: Mapping[str, str], after: Mapping[str, str]) -> float | None:
    """None if no attribute changes from one known value to another."""
    total = None
    for change in machine.changeovers:
        old, new = before.get(change.attribute), after.get(change.attribute)
        if old is not None and new is not None and old != new:
            total = (total or 0) + change.matrix.get(old, {}).get(new, change.seconds)
    return total


def load_attributes(machine: Machine) -> tuple[str, ...]:
    """Those in which the members of an oven's load must agree."""
    return (*machine.same, *(change.attribute for change in machine.changeovers))


def mixed_attribute(machine: Machine, members: Iterable[Mapping[str, str]]) -> str | None:
    """One of `load_attributes` in which these members differ."""
    names = load_attributes(machine)
    members = list(members) if names else []
    return next((name for name in names if len({attributes.get(name) for attributes in members}) > 1), None)
