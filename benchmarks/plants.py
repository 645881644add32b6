"""Generated plants with shifts, twin machines, set-ups and ovens: python benchmarks/plants.py OPERATIONS > plant.json

Each work centre is loaded to 55-85% of its open hours before set-ups, over a span that grows with the plant, and the
due dates lie across that span. All times are whole minutes.
"""

import argparse
import json
import math
import random
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

Data = dict[str, Any]

NOW = datetime(2027, 1, 4, 6, tzinfo=UTC)
"""A Monday, as the first shift begins."""
HOURS_A_DAY = {"one-shift": 8, "two-shifts": 16, "three-shifts": 24}
"""By calendar. Each is open from 06:00 on Monday to Friday. Ovens never close."""
COLOURS = ("white", "yellow", "red", "blue", "black")
OPTIONS = ("crews", "tools", "colours", "assemblies")
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
_HOUR, _DAY = 3600, 86400
_LOADS = 0.55, 0.85
_ORDERS_IN_A_LOAD = 3.5


class _Centre(NamedTuple):
    name: str
    calendars: list[str | None]
    """One for each machine."""

    @property
    def is_oven(self) -> bool:
        return self.calendars[0] is None


def plant(
    seed: int,
    operations: int,
    *,
    crews: bool = False,
    tools: bool = False,
    colours: bool = False,
    assemblies: bool = False,
    **terms: Any,
) -> Data:
    """A problem of at least so many operations, as plain data. `terms` are further fields of the shop.

    The options add to the same plant: setters and operators, moulds at the first centre, paint and drying at the last,
    and orders that wait for others.
    """
    rng = random.Random(seed)
    centres = [_centre(rng, number) for number in range(5 + operations // 250)]
    families = {f"F{number}": _route(rng, centres) for number in range(max(3, round(0.65 * operations**0.5)))}
    orders = _orders(rng, families, operations)
    days = 0.45 * operations**0.4
    machines = [machine for centre in centres for machine in _sized(rng, centre, families, orders, days)]
    for order in orders:
        work = sum(_seconds(step, order) for step in families[order["family"]])
        due = 1.6 * work + rng.uniform(0.05, 1.0) * days * 7 / 5 * _DAY
        order["due"] = _at(due)
        if (release := due - 2 * work - rng.uniform(4, 10) * _DAY) > 0:
            order["release"] = _at(release)
    calendars = [
        {"id": name, "shifts": [{"days": _WEEKDAYS, "start": "06:00", "end": f"{(6 + hours) % 24:02}:00"}]}
        for name, hours in HOURS_A_DAY.items()
    ]
    shop: Data = {"id": f"plant-{operations}-{seed}", "calendars": calendars, "machines": machines}
    shop["families"] = [{"id": name, "route": route} for name, route in families.items()]
    if crews:
        _add_crews(shop, centres)
    if tools:
        _add_tools(shop, centres[0])
    if colours:
        _add_colours(random.Random(seed), shop, orders, [centre for centre in centres if not centre.is_oven][-1])
    if assemblies:
        _add_assemblies(random.Random(seed), families, orders)
    return {"now": _at(0), "shop": shop | terms, "orders": orders}


def _at(seconds: float) -> str:
    return (NOW + timedelta(minutes=15 * (seconds // 900))).isoformat()


def _seconds(step: Data, order: Data) -> int:
    return step.get("seconds", 0) + step.get("unit_seconds", 0) * order["quantity"]


def _centre(rng: random.Random, number: int) -> _Centre:
    if number % 7 == 3:
        return _Centre(f"oven{number}", [None] * rng.randint(1, 2))
    return _Centre(f"W{number}", [*rng.choices(list(HOURS_A_DAY), (1, 4, 2), k=rng.choice((1, 2, 2, 2, 3)))])


def _route(rng: random.Random, centres: list[_Centre]) -> list[Data]:
    """Work mostly flows one way through the plant. The times are relative until `_sized` scales them."""
    visited = rng.sample(range(len(centres)), rng.randint(3, min(9, len(centres))))
    visited.sort(key=lambda number: number + rng.gauss(0, len(centres) / 6))
    return [{"machine": centres[number].name, "unit_seconds": rng.uniform(0.4, 1.6)} for number in visited]


def _orders(rng: random.Random, families: dict[str, list[Data]], operations: int) -> list[Data]:
    """A few families take most of the orders."""
    orders, popularity = [], [1 / (rank + 4) for rank in range(len(families))]
    while operations > 0:
        family = rng.choices(list(families), popularity)[0]
        quantity = 10 * min(20, math.ceil(rng.lognormvariate(1.4, 0.6)))
        weight = rng.choice((1, 1, 1, 2, 2, 4))
        orders.append({"id": f"O{len(orders) + 1}", "family": family, "quantity": quantity, "weight": weight})
        operations -= len(families[family])
    return orders


def _sized(
    rng: random.Random, centre: _Centre, families: dict[str, list[Data]], orders: list[Data], days: float
) -> list[Data]:
    """The centre's machines. Its steps get the times that load it over so many working days."""
    steps = {name: step for name, route in families.items() for step in route if step["machine"] == centre.name}
    visits = [order for order in orders if order["family"] in steps]
    load = rng.uniform(*_LOADS) * days * _HOUR * sum(HOURS_A_DAY.get(name or "", 24) for name in centre.calendars)
    machines = [{"id": f"{centre.name}-{at + 1}", "group": centre.name} for at in range(len(centre.calendars))]
    if centre.is_oven:
        bake = 1800 * min(12, max(2, round(load * _ORDERS_IN_A_LOAD / max(1, len(visits)) / 1800)))
        for step in steps.values():
            del step["unit_seconds"]
            step["seconds"] = bake
        capacity = max(240, 10 * round(bake * sum(order["quantity"] for order in visits) / load / 8))
        return [machine | {"capacity": capacity} for machine in machines]
    relative = sum(steps[order["family"]]["unit_seconds"] * order["quantity"] for order in visits) or 1
    scale, setup_share = min(load / relative, 240), rng.uniform(0.1, 0.6)
    for step in steps.values():
        step["unit_seconds"] = 6 * max(1, round(step["unit_seconds"] * scale / 6))
        step["setup"] = 300 * max(1, round(setup_share * rng.uniform(0.5, 1.5) * scale * 50 / 300))
    return [machine | {"calendar": name} for machine, name in zip(machines, centre.calendars, strict=True)]


def _add_crews(shop: Data, centres: list[_Centre]) -> None:
    """Setters serve every second centre. An operator tends two machines of every third."""
    names = [centre.name for centre in centres if not centre.is_oven]
    set_up = [machine for machine in shop["machines"] if machine["group"] in names[::2]]
    tended = [machine for machine in shop["machines"] if machine["group"] in names[1::3]]
    for machine in set_up:
        machine["setup_crew"] = "setters"
    for machine in tended:
        machine |= {"crew": "operators", "crew_size": 0.5}
    shop["crews"] = [
        {"id": "setters", "count": math.ceil(len(set_up) / 4), "calendar": "two-shifts"},
        {"id": "operators", "count": math.ceil(len(tended) * 0.4), "calendar": "three-shifts"},
    ]


def _add_tools(shop: Data, presses: _Centre) -> None:
    shop["tools"] = []
    for family in shop["families"]:
        for step in family["route"]:
            if step["machine"] == presses.name:
                step["tool"] = f"mould-{family['id']}"
                shop["tools"].append({"id": step["tool"]})


def _add_colours(rng: random.Random, shop: Data, orders: list[Data], booths: _Centre) -> None:
    """Going darker is quick, and going lighter needs a wash. Paint dries for two hours."""
    darker = {colour: dict.fromkeys(COLOURS[at + 1 :], 300) for at, colour in enumerate(COLOURS[:-1])}
    for machine in shop["machines"]:
        if machine["group"] == booths.name:
            machine["changeovers"] = [{"attribute": "colour", "seconds": 1200, "matrix": darker}]
    for family in shop["families"]:
        for step, following in zip(family["route"], [*family["route"][1:], {}], strict=True):
            if step["machine"] == booths.name:
                step["setup"], following["min_wait"] = 0, 2 * _HOUR
    for order in orders:
        order["attributes"] = {"colour": rng.choice(COLOURS)}


def _add_assemblies(rng: random.Random, families: dict[str, list[Data]], orders: list[Data]) -> None:
    """The last step of every eighth order waits for up to three that are due well before it."""
    by_due = sorted(orders, key=lambda order: order["due"])
    gap = max(3, len(orders) // 5)
    for at in range(gap + 3, len(by_due), 8):
        order, parts = by_due[at], by_due[at - gap - rng.randint(1, 3) : at - gap]
        order["after"] = [{"order": part["id"], "step": len(families[order["family"]])} for part in parts]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Prints a generated plant as a problem file.")
    parser.add_argument("operations", type=int)
    parser.add_argument("--seed", type=int, default=0)
    for option in OPTIONS:
        parser.add_argument(f"--{option}", action="store_true")
    print(json.dumps(plant(**vars(parser.parse_args()))))
