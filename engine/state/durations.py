"""How long work and set-ups take."""

import math
from collections.abc import Mapping

from ...schemas import Machine, Option, Shop
from ...schemas.routes import Route, options_of
from ...schemas.shop import index_of
from ...schemas.shop_index import needs_of
from .facts import Pace, Position


def whole_seconds(seconds: float) -> int:
    # 0.1 * 30 is a hair over 3.
    return max(1, math.ceil(seconds - 1e-9)) if seconds > 0 else 0


def ways_of(route: Route | None, step: Position) -> tuple[Option, ...]:
    """None for a step that is not in the route."""
    return options_of(route[int(step) - 1]) if route and step == int(step) and 1 <= step <= len(route) else ()


def option_on(
    shop: Shop,
    route: Route | None,
    step: Position,
    machine: str | None,
    crew: str | None = None,
    tool: str | None = None,
) -> Option | None:
    """How this machine does the step, if it is meant to. Of several ways, the last with this crew and tool counts."""
    index = index_of(shop)
    described = index.machines.get(machine or "")
    names = (machine, described and described.group)
    ways = [way for way in reversed(ways_of(route, step)) if way.machine in names]
    if described is None or len(ways) < 2:
        return ways[0] if ways else None

    def likeness(way: Option) -> int:
        needs = needs_of(way, described)
        has_crew = crew in index.qualified[needs.crew] if needs.crew else crew is None
        return has_crew + (tool in index.tool_members[needs.tool] if needs.tool else tool is None)

    return max(ways, key=likeness)


def usual_option(
    shop: Shop,
    route: Route | None,
    step: Position,
    machine: str | None,
    crew: str | None = None,
    tool: str | None = None,
) -> Option | None:
    """Work on a machine that the route does not name takes as long as the step's first option."""
    return option_on(shop, route, step, machine, crew, tool) or next(iter(ways_of(route, step)), None)


def pace_of(option: Option) -> Pace:
    return option.seconds, option.unit_seconds


def has_no_length(option: Option | None) -> bool:
    return option is not None and not option.seconds and not option.unit_seconds


def work_left(pace: Pace, quantity: int, done: int) -> int:
    """A step's fixed time is spent before its first unit comes off. If it has no other, the units share it."""
    seconds, unit_seconds = pace
    left = max(0, quantity - done)
    if not done:
        return whole_seconds(seconds + unit_seconds * quantity)
    return whole_seconds(unit_seconds * left if unit_seconds else seconds * left / quantity)


def family_setup_seconds(shop: Shop, before: str | None, family: str, option: Option | None) -> float:
    if option is not None and (option.setup is not None or option.setup_from is not None):
        usual, by_family = option.setup or 0, option.setup_from or {}
    else:
        terms = index_of(shop).families[family]
        usual, by_family = terms.setup, terms.setup_from
    return by_family.get(before or "", usual)


def changeover_seconds(machine: Machine, before: Mapping[str, str], after: Mapping[str, str]) -> list[float]:
    """One for each attribute that changes."""
    pairs = ((change, before.get(change.attribute), after.get(change.attribute)) for change in machine.changeovers)
    return [
        change.matrix.get(old, {}).get(new, change.seconds) for change, old, new in pairs if old and new and old != new
    ]
