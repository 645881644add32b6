"""Draws of job shops, for the benchmarks and the tests. Each function returns a problem as plain data."""

import random
from datetime import UTC, datetime, timedelta
from typing import Any

NOW = datetime(2027, 1, 4, 6, tzinfo=UTC)
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
CALENDARS = [
    {"id": "two", "shifts": [{"days": WEEKDAYS, "start": "06:00", "end": "22:00"}]},
    {"id": "long", "shifts": [{"days": [*WEEKDAYS, "sat"], "start": "04:00", "end": "23:00"}]},
]
Data = dict[str, Any]


def at(seconds: float) -> str:
    return (NOW + timedelta(seconds=int(seconds))).isoformat()


def classic(seed: int, jobs: int, machines: int, options: int = 1, **terms: Any) -> Data:
    """Every order visits every machine, for 1 to 99 minutes. With `options`, a step has up to so many machines.

    Due dates are 1.3 times an order's own work, and a fifth of the orders weigh 4, a fifth 1 and the rest 2.
    """
    rng, names, orders = random.Random(seed), [f"M{index}" for index in range(machines)], []
    for job in range(jobs):
        route = []
        for name in rng.sample(names, machines):
            others = rng.sample([other for other in names if other != name], rng.randrange(options))
            route.append({"any_of": [{"machine": on, "seconds": 60 * rng.randint(1, 99)} for on in (name, *others)]})
        work = sum(min(option["seconds"] for option in step["any_of"]) for step in route)
        weight = 4 if job < 0.2 * jobs else 2 if job < 0.8 * jobs else 1
        orders.append({"id": f"J{job}", "family": "F", "route": route, "due": at(1.3 * work), "weight": weight})
    shop = {"id": "classic", "objective": "makespan", "machines": [{"id": name} for name in names]}
    return {"now": at(0), "shop": {**shop, "families": [{"id": "F"}], **terms}, "orders": orders}


def hybrid_flow(seed: int, jobs: int, stages: list[int], **terms: Any) -> Data:
    """Every order passes stages of so many identical machines, for 1 to 99 minutes each."""
    rng = random.Random(seed)
    machines = [
        {"id": f"S{stage}-{number}", "group": f"S{stage}"}
        for stage, size in enumerate(stages)
        for number in range(size)
    ]
    routes = [
        [{"machine": f"S{number}", "seconds": 60 * rng.randint(1, 99)} for number in range(len(stages))]
        for _ in range(jobs)
    ]
    shop = {"id": "hybrid", "objective": "makespan", "machines": machines, "families": [{"id": "F"}], **terms}
    orders = [{"id": f"J{job}", "family": "F", "route": route} for job, route in enumerate(routes)]
    return {"now": at(0), "shop": shop, "orders": orders}


def unrelated_machines(seed: int, jobs: int, machines: int, **terms: Any) -> Data:
    """One step on any machine, for 1 to 99 minutes, after a set-up of 1 to 49 that depends on the order before."""
    rng, names = random.Random(seed), [f"J{job}" for job in range(jobs)]

    def way(machine: int) -> Data:
        setups = {other: 60 * rng.randint(1, 49) for other in names}
        return {"machine": f"M{machine}", "seconds": 60 * rng.randint(1, 99), "setup_from": setups}

    families = [{"id": name, "route": [{"any_of": [way(machine) for machine in range(machines)]}]} for name in names]
    shop = {"id": "unrelated", "objective": "makespan", "machines": [{"id": f"M{each}"} for each in range(machines)]}
    orders = [{"id": name, "family": name} for name in names]
    return {"now": at(0), "shop": {**shop, "families": families, **terms}, "orders": orders}


def plant(seed: int, orders: int, stations: int, *, shifts: bool = False, twins: bool = False, **terms: Any) -> Data:
    """Families with routes and changeovers, and orders with releases, weights and tight due dates.

    With `twins` every other station has two machines; with `shifts` the machines keep two different calendars.
    """
    rng, names = random.Random(seed), [f"S{index}" for index in range(stations)]
    counts = {name: 2 if twins and index % 2 else 1 for index, name in enumerate(names)}
    machines = [
        {"id": f"{name}-{copy}", "group": name, "setup_cost_per_hour": 40}
        | ({"calendar": rng.choice(CALENDARS)["id"]} if shifts else {})
        for name in names
        for copy in range(counts[name])
    ]
    kinds = [f"F{index}" for index in range(max(2, round(orders**0.5) + 1))]
    families = {
        kind: {
            "id": kind,
            "setup": 1800,
            "setup_from": {other: 60 * rng.randint(10, 45) for other in kinds if other != kind},
            "route": [
                {"machine": name, "unit_seconds": rng.randint(30, 180) * counts[name]}
                for name in rng.sample(names, rng.randint(min(3, stations), min(6, stations)))
            ],
        }
        for kind in kinds
    }
    book, loads = [], dict.fromkeys(names, 0.0)
    for index in range(orders):
        kind, quantity = rng.choice(kinds), rng.randint(20, 100)
        book.append({"id": f"A{index}", "family": kind, "quantity": quantity, "weight": rng.choice([1, 1, 2, 4])})
        for step in families[kind]["route"]:
            loads[step["machine"]] += step["unit_seconds"] * quantity / counts[step["machine"]]
    span, stretch = max(loads.values()), 1.8 if shifts else 1.0
    for order in book:
        work = order["quantity"] * sum(step["unit_seconds"] for step in families[order["family"]]["route"])
        due = (0.6 * work + rng.uniform(0, 0.8) * span) * stretch
        release = max(0.0, due - rng.uniform(1.5, 5) * work * stretch)
        order |= {"due": at(due), "release": at(release), "tardiness_cost": order["weight"]}
    shop = {"id": "plant", "machines": machines, "families": list(families.values()), "min_lot": 10}
    return {"now": at(0), "shop": {**shop, "calendars": CALENDARS if shifts else [], **terms}, "orders": book}


def just_in_time(seed: int, jobs: int, machines: int, **terms: Any) -> Data:
    """The ranges of Chan, Wong and Chan, in hours, with set-ups of three hours and due dates of our choosing."""
    rng, names, orders = random.Random(seed), [f"M{index}" for index in range(machines)], []
    for job in range(jobs):
        quantity = rng.randint(1, 30)
        route = [{"machine": name, "unit_seconds": 3600 * rng.randint(1, 10)} for name in rng.sample(names, machines)]
        work = quantity * sum(step["unit_seconds"] for step in route)
        due = 3600 * round((work * rng.uniform(0.6, 1.2) + rng.uniform(0, 60 * jobs * 3600)) / 3600)
        costs = {"earliness_cost": rng.randint(1, 10), "tardiness_cost": rng.randint(1, 10)}
        family = f"F{rng.randrange(20)}"
        orders.append(
            {"id": f"J{job}", "family": family, "quantity": quantity, "route": route, "due": at(due), **costs}
        )
    shop = {
        "id": "just-in-time",
        "objective": "cost",
        "max_lots": 3,
        "equal_lots": True,
        "machines": [{"id": name, "setup_cost_per_hour": rng.randint(1, 20)} for name in names],
        "families": [{"id": f"F{index}", "setup": 10800} for index in range(20)],
    }
    return {"now": at(0), "shop": shop | terms, "orders": orders}
