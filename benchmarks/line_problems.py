"""Random problems for one machine, or two in line, by published recipes."""

from datetime import UTC, datetime, timedelta
from random import Random
from typing import Any

from rebatch.schemas import Problem

NOW = datetime(2027, 1, 4, tzinfo=UTC)
MINUTE, HOUR = 60, 3600


def _at(seconds: float) -> datetime:
    return NOW + timedelta(seconds=int(seconds))


def _problem(orders: list[dict[str, Any]], **shop: Any) -> Problem:
    return Problem.model_validate(
        {"now": NOW, "shop": {"id": "line", "machines": [{"id": "M1"}]} | shop, "orders": orders}
    )


def _job(number: int, family: int, minutes: int, due: float, **more: Any) -> dict[str, Any]:
    route = [{"machine": "M1", "seconds": minutes * MINUTE}]
    return {"id": number, "family": f"F{family}", "route": route, "due": _at(round(due) * MINUTE), **more}


def late_jobs(seed: int, jobs: int, families: int, tardiness_factor: float, due_range: float) -> Problem:
    """Crauwels, Potts and Van Wassenhove (1995), section 7, in minutes."""
    random = Random(seed)
    setups = [random.randint(1, 10) for _ in range(families)]
    drawn = [(number % families, random.randint(1, 10)) for number in range(jobs)]
    span = sum(setups[family] / 2 + minutes for family, minutes in drawn)
    low, high = (round(span * (1 - tardiness_factor + side * due_range / 2)) for side in (-1, 1))
    orders = [_job(number, *job, random.randint(low, high)) for number, job in enumerate(drawn)]
    kinds = [{"id": f"F{family}", "setup": setup * MINUTE} for family, setup in enumerate(setups)]
    return _problem(orders, objective="late_orders", families=kinds)


def changeovers(
    seed: int, jobs: int, families: int, tardiness_factor: float, releases: float = 0, objective: str = "tardiness"
) -> Problem:
    """Weights and a changeover matrix, with releases over this share of the plan's length."""
    random = Random(seed)
    names = [f"F{family}" for family in range(families)]
    kinds = [
        {
            "id": name,
            "setup": random.randint(5, 40) * MINUTE,
            "setup_from": {other: random.randint(5, 40) * MINUTE for other in names if other != name},
        }
        for name in names
    ]
    span, orders = jobs * 42, []
    for number in range(jobs):
        minutes, release = random.randint(5, 60), round(random.uniform(0, releases * span))
        due = max(release + minutes, span * (1 - tardiness_factor + random.uniform(-0.3, 0.3)))
        family = number if families == jobs else random.randrange(families)
        orders.append(_job(number, family, minutes, due, weight=random.randint(1, 5), release=_at(release * MINUTE)))
    return _problem(orders, objective=objective, families=kinds)


def lot_sizing(
    seed: int, items: int, load: float, availability: str = "item", machines: int = 1, periods: int = 60
) -> Problem:
    """Demand at the sizes of Jordan (1995), in hours: set-ups of 0 to 2 periods, and a holding cost of 1.

    The demand is that of a schedule drawn at random, so some plan meets every due date.
    """
    random = Random(seed)
    line = [{"id": f"M{number + 1}"} for number in range(machines)]
    route = [{"machine": machine["id"], "unit_seconds": HOUR} for machine in line]
    setups = [random.randint(0, 2) for _ in range(items)]
    costs = [random.randint(10, 60) for _ in range(items)]
    demand: dict[tuple[int, int], int] = {}
    time = made = 0
    lag = 8 * (machines - 1)
    while made < load * (periods - lag):
        item, units = random.randrange(items), random.randint(1, 6)
        time += setups[item] + units
        if time + lag > periods:
            break
        made += units
        while units:
            part = min(units, random.choice((1, 1, 1, 2, 3)))
            key = (item, random.randint(time + lag, min(periods, time + lag + periods // 3)))
            demand[key], units = demand.get(key, 0) + part, units - part
    orders = [
        {"id": f"F{item}-{due}", "family": f"F{item}", "quantity": units, "due": _at(due * HOUR)}
        | {"earliness_cost": 1, "waiting_cost": machines - 1}
        for (item, due), units in sorted(demand.items())
    ]
    kinds = [
        {"id": f"F{at}", "setup": setups[at] * HOUR, "setup_cost": costs[at], "route": route} for at in range(items)
    ]
    rules = {"objective": "cost", "hard_due": True, "setup_every_batch": True, "availability": availability}
    return _problem(orders, machines=line, families=kinds, **rules)
