"""Tiny job shops, and their optima by trying every cut, choice of machine and order of work."""

import itertools
import random

from benchmarks.job_shop_problems import at
from rebatch.engine.construct.initial import build_initial
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.planning_input import input_of
from rebatch.schemas import Problem

HOUR = 3600


def initial(problem, previous=None):
    return build_initial(input_of(problem, previous), traits_of(problem.shop, problem.orders))


class Tiny:
    """Times are whole hours. A step is a list of machines, each with its hours for a unit."""

    def __init__(self, seed, objective, orders=3, steps=2, options=1, max_lots=1, earliness=0):
        rng = random.Random(seed)
        self.objective, self.max_lots = objective, max_lots
        self.setups = {(one, other): rng.randint(0, 2) for one in (None, "A", "B") for other in "AB" if one != other}
        self.orders = [
            {
                "family": rng.choice("AB"),
                "quantity": rng.randint(2, 3),
                "release": rng.randint(0, 2),
                "due": rng.randint(4, 14),
                "weight": rng.randint(1, 3),
                "earliness": rng.randint(0, earliness),
                "route": [
                    [(machine, rng.randint(1, 3)) for machine in rng.sample("XYZ", rng.randint(1, options))]
                    for _ in range(steps)
                ],
            }
            for _ in range(orders)
        ]

    @property
    def problem(self):
        families = [
            {"id": own, "setup": self.setups[None, own] * HOUR, "setup_from": {other: self.setups[other, own] * HOUR}}
            for own, other in ("AB", "BA")
        ]
        orders = [
            {name: order[name] for name in ("family", "quantity", "weight")}
            | {name: at(order[name] * HOUR) for name in ("release", "due")}
            | {"id": number, "tardiness_cost": order["weight"], "earliness_cost": order["earliness"]}
            | {"route": [{"any_of": [{"machine": m, "unit_seconds": t * HOUR} for m, t in s]} for s in order["route"]]}
            for number, order in enumerate(self.orders)
        ]
        machines = [{"id": name, "setup_cost_per_hour": 2} for name in "XYZ"]
        shop = {"id": "tiny", "objective": self.objective, "max_lots": self.max_lots}
        shop |= {"machines": machines, "families": families}
        return Problem.model_validate({"now": at(0), "shop": shop, "orders": orders})

    def optimum(self):
        best = float("inf")
        for cuts in itertools.product(*(self._cuts(order["quantity"]) for order in self.orders)):
            lots = [(order, size) for order, cut in zip(self.orders, cuts, strict=True) for size in cut]
            start = tuple((0, order["release"]) for order, _ in lots), ((0, None),) * 3, 0
            states = {start}
            for _ in range(sum(len(order["route"]) for order, _ in lots)):
                states = {following for state in states for following in self._followers(lots, *state)}
            best = min(best, *(self._value(lots, [end for _, end in ends], setup) for ends, _, setup in states))
        return best

    def _cuts(self, quantity):
        counts = range(1, self.max_lots + 1)
        cuts = (itertools.combinations_with_replacement(range(1, quantity + 1), count) for count in counts)
        return [cut for cut in itertools.chain(*cuts) if sum(cut) == quantity]

    def _followers(self, lots, progress, machines, setups):
        for index, ((order, size), (step, ready)) in enumerate(zip(lots, progress, strict=True)):
            for name, hours in order["route"][step] if step < len(order["route"]) else ():
                on = "XYZ".index(name)
                free, family = machines[on]
                setup = self.setups.get((family, order["family"]), 0)
                earliest = max(ready, free + setup) + hours * size
                # Only a last step gains by waiting, and never beyond its due date.
                may_wait = order["earliness"] and step + 1 == len(order["route"])
                for end in range(earliest, max(earliest, order["due"] if may_wait else 0) + 1):
                    yield (
                        (*progress[:index], (step + 1, end), *progress[index + 1 :]),
                        (*machines[:on], (end, order["family"]), *machines[on + 1 :]),
                        setups + setup,
                    )

    def _value(self, lots, ends, setups):
        if self.objective == "makespan":
            return max(ends) * HOUR
        if self.objective == "cost":
            return 2 * setups + sum(
                size * max(order["weight"] * (end - order["due"]), order["earliness"] * (order["due"] - end))
                for (order, size), end in zip(lots, ends, strict=True)
            )
        value = 0
        for order in self.orders:
            late = max(end for (owner, _), end in zip(lots, ends, strict=True) if owner is order) - order["due"]
            value += order["weight"] * (max(0, late) if self.objective == "tardiness" else late > 0)
        return value
