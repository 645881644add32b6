"""Small problems, with times in minutes from a Monday's midnight."""

from rebatch.engine import solve
from rebatch.engine.construct.initial import build_initial
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.planning_input import input_of
from rebatch.schemas import Problem
from tests.state.plant import at, minutes


def step(machine, length, **more):
    return {"machine": machine, "seconds": 60 * length, **more}


def order(name, *route, family="A", due=None, release=None, **more):
    dates = {key: at(value) for key, value in (("due", due), ("release", release)) if value is not None}
    return {"id": name, "family": family, "route": route or None, **dates, **more}


def problem(*orders, machines=("M", "N"), families=("A", "B"), now=None, **shop):
    shop["machines"], shop["families"] = ([_named(one) for one in group] for group in (machines, families))
    return Problem.model_validate({"now": now or at(0), "shop": {"id": "s", **shop}, "orders": orders})


def _named(one):
    return {"id": one} if isinstance(one, str) else one


def solved(made, iterations=100, **more):
    return solve(made, solver="general", iterations=iterations, **more)


def spans(schedule):
    return {(op.order, op.step): (minutes(op.start), minutes(op.end)) for op in schedule.operations}


def queue(schedule, machine="M"):
    return [op.order for op in schedule.operations if op.machine == machine]


def initial(made, previous=None):
    return build_initial(input_of(made, previous), traits_of(made.shop, made.orders))


def drawn(rng, count, steps=2, **shop):
    """Weighted orders of two families on two machines, due about when half can be done."""
    families = [{"id": "A", "setup": 600, "setup_cost": 3}, {"id": "B", "setup": 1200, "setup_from": {"A": 300}}]
    orders = [
        order(
            f"o{number}",
            *(step(machine, rng.randint(5, 40)) for machine in rng.sample("MN", steps)),
            family=rng.choice("AB"),
            due=rng.randint(20, 35 * count),
            release=rng.choice([0, 0, 30]),
            weight=rng.randint(1, 4),
            earliness_cost=rng.choice([0, 6, 12]),
            tardiness_cost=rng.choice([6, 30]),
            waiting_cost=rng.choice([0, 6]),
        )
        for number in range(count)
    ]
    return problem(*orders, families=families, **shop)
