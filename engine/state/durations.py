"""How long work and set-ups take."""

import math

from ...schemas import Option, Shop
from ...schemas.shop import Route, index_of, options_of


def whole_seconds(seconds: float) -> int:
    # 0.1 * 30 is a hair over 3.
    return max(1, math.ceil(seconds - 1e-9)) if seconds > 0 else 0


def option_on(shop: Shop, route: Route | None, step: int, machine: str | None) -> Option | None:
    """How this machine does the step, if it is meant to. Of several ways, the last counts."""
    if route is None or step > len(route):
        return None
    for way in options_of(route[step - 1])[::-1]:
        if way.machine == machine or machine in index_of(shop).members.get(way.machine, ()):
            return way
    return None


def usual_option(shop: Shop, route: Route | None, step: int, machine: str | None) -> Option | None:
    """Work on a machine that the route does not name takes as long as the step's first option."""
    if route is None or step > len(route):
        return None
    return option_on(shop, route, step, machine) or options_of(route[step - 1])[0]


def has_no_length(option: Option | None) -> bool:
    return option is not None and not option.seconds and not option.unit_seconds


def work_left(pace: tuple[float, float], quantity: int, done: int) -> int:
    """A step's fixed time is spent before its first unit comes off. If it has no other, the units share it."""
    seconds, unit_seconds = pace
    left = max(0, quantity - done)
    if not done:
        return whole_seconds(seconds + unit_seconds * quantity)
    return whole_seconds(unit_seconds * left if unit_seconds else seconds * left / quantity)


def setup_seconds(shop: Shop, before: str | None, family: str, option: Option | None) -> int:
    if option is not None and (option.setup is not None or option.setup_from is not None):
        usual, by_family = option.setup or 0, option.setup_from or {}
    else:
        terms = index_of(shop).families[family]
        usual, by_family = terms.setup, terms.setup_from
    return whole_seconds(by_family.get(before or "", usual))
