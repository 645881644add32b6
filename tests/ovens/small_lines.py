"""Small random oven lines, and plain readings of the rules to hold the solvers against."""

import random
from datetime import UTC, datetime, timedelta
from itertools import combinations
from typing import NamedTuple

from rebatch.engine.construct.initial import build_initial
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.planning_input import input_of
from rebatch.schemas import Problem

NOW = datetime(2027, 1, 4, tzinfo=UTC)
SOLVERS = ("auto", "basnet-greedy", "basnet-enumeration", "basnet-beam")


class Job(NamedTuple):
    size: float
    seconds: tuple
    family: str = "A"
    release: int = 0
    due: int | None = None
    weight: int = 1


class SmallLine(NamedTuple):
    jobs: list
    capacities: tuple
    objective: str = "makespan"
    mix: bool = True

    def problem(self, **shop):
        machines = [{"id": at, "capacity": room, "mix_families": self.mix} for at, room in enumerate(self.capacities)]
        orders = [
            {
                "id": number,
                "family": job.family,
                "unit_size": job.size,
                "route": [{"machine": at, "seconds": seconds} for at, seconds in enumerate(job.seconds)],
                "release": NOW + timedelta(seconds=job.release),
                "due": None if job.due is None else NOW + timedelta(seconds=job.due),
                "weight": job.weight,
            }
            for number, job in enumerate(self.jobs)
        ]
        terms = {"id": "line", "objective": self.objective, "keep_batches": True, "machines": machines}
        shop = terms | {"families": [{"id": "A"}, {"id": "B"}]} | shop
        return Problem.model_validate({"now": NOW, "shop": shop, "orders": orders})

    def fits(self, load):
        jobs = [self.jobs[job] for job in load]
        alike = self.mix or len({job.family for job in jobs}) == 1
        return alike and sum(job.size for job in jobs) <= min(self.capacities) + 1e-9

    def times(self, load):
        return [max(column) for column in zip(*(self.jobs[job].seconds for job in load), strict=True)]

    def value(self, loads):
        free, late = [0] * len(self.capacities), []
        for load in loads:
            time = max(self.jobs[job].release for job in load)
            for stage, seconds in enumerate(self.times(load)):
                time = free[stage] = max(time, free[stage]) + seconds
            late += [(job.weight, time - job.due) for job in map(self.jobs.__getitem__, load) if job.due is not None]
        if self.objective == "makespan":
            return free[-1]
        return sum(weight * (1 if self.objective == "late_orders" else by / 3600) for weight, by in late if by > 0)

    def loads(self, free):
        sets = (load for count in range(len(free)) for load in combinations(sorted(free), count + 1))
        return [load for load in sets if self.fits(load)]

    def maximal_loads(self, free):
        return [load for load in self.loads(free) if not any(self.fits((*load, job)) for job in free - set(load))]

    def loadings(self, free=None, maximal=False):
        """Every way to put the free jobs in loads, in every order."""
        free = set(range(len(self.jobs))) if free is None else free
        if not free:
            yield []
        for load in self.maximal_loads(free) if maximal else self.loads(free):
            for rest in self.loadings(free - set(load), maximal):
                yield [load, *rest]

    def optimum(self):
        return min(map(self.value, self.loadings()))


def draw(seed, jobs=5, objective="makespan", *, plain=False):
    """`plain` keeps to Basnet's problem: no dates, and one family."""
    rng = random.Random(seed)
    capacities = tuple(rng.choice((6, 6, 8, 9.5)) for _ in range(rng.randint(1, 4)))
    sizes = rng.choice([(1, 2, 3), (1, 2, 3, 4, 5, 6), (4, 5, 6), (0, 0.1, 2.9, 3), (2,)])
    latest, drawn = 0 if plain else rng.choice((0, 60)), []
    for _ in range(jobs):
        job = Job(rng.choice(sizes), tuple(rng.randint(1, 25) for _ in capacities), release=rng.randint(0, latest))
        due = rng.choice((None, *[rng.randint(-10, 40 + 25 * len(capacities))] * 5))
        drawn.append(job if plain else job._replace(family=rng.choice("AB"), due=due, weight=rng.randint(0, 4)))
    return SmallLine(drawn, capacities, objective, plain or rng.random() < 0.6)


def initial(problem, previous=None):
    return build_initial(input_of(problem, previous), traits_of(problem.shop, problem.orders))


def loads_on(schedule, machine):
    """The planned loads in order, each as a set of orders."""
    loads = {}
    for op in schedule.operations:
        if op.machine == machine and op.status == "planned":
            loads.setdefault(op.batch, set()).add(op.order)
    return list(loads.values())
