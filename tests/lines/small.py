"""Small problems in whole hours, and their optima by trying everything."""

import itertools
import math
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cache
from random import Random
from typing import NamedTuple

from benchmarks.line_problems import HOUR, NOW
from rebatch.engine.construct.initial import build_initial
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.planning_input import input_of
from rebatch.engine.solvers.single_machine.model import LineModel
from rebatch.schemas import Problem

SHIFT_HOURS = 16


class Job(NamedTuple):
    family: str
    work: int
    due: int
    weight: int = 1
    release: int = 0
    earliness: int = 0


@dataclass
class Small:
    jobs: list[Job]
    setups: dict
    """By the previous family, or None, and the next. After itself, a family takes the set-up that it has from None."""
    objective: str = "late_orders"
    present: str | None = None
    has_shifts: bool = False
    setup_costs: dict = field(default_factory=dict)
    machines: int = 1
    rules: dict = field(default_factory=dict)

    @property
    def problem(self):
        names = sorted({family for _, family in self.setups})
        line = [{"id": f"M{number}", "family": self.present} for number in range(self.machines)]
        families = [
            {"id": name, "setup": self.setups[None, name] * HOUR, "setup_cost": self.setup_costs.get(name, 0)}
            | {"setup_from": {other: hours * HOUR for other, hours in self._changeovers(name)}}
            for name in names
        ]
        shop = {"id": "small", "objective": self.objective, "machines": line, "families": families, **self.rules}
        if self.has_shifts:
            shop["calendars"] = [{"id": "days", "shifts": [{"start": "00:00", "end": f"{SHIFT_HOURS}:00"}]}]
            line[0]["calendar"] = "days"
        orders = [
            {"id": number, "family": job.family, "weight": job.weight, "earliness_cost": job.earliness}
            | {"release": NOW + timedelta(hours=job.release), "due": NOW + timedelta(hours=job.due)}
            | {"route": [{"machine": machine["id"], "seconds": job.work * HOUR} for machine in line]}
            | {"tardiness_cost": job.weight, "waiting_cost": job.earliness * (self.machines - 1)}
            for number, job in enumerate(self.jobs, 1)
        ]
        return Problem.model_validate({"now": NOW, "shop": shop, "orders": orders})

    def _changeovers(self, name):
        usual = self.setups[None, name]
        return [(one, hours) for (one, other), hours in self.setups.items() if other == name and hours != usual]

    def optimum(self):
        """Over every order of the jobs, each run as soon as it can be."""
        return min(map(self._value, itertools.permutations(self.jobs)))

    def _value(self, order):
        time, family, late = 0, self.present, []
        for job in order:
            time = self._after(time, 0 if family == job.family else self.setups[family, job.family])
            time, family = self._after(max(time, job.release), job.work), job.family
            late.append((job.weight, max(0, time - job.due)))
        if self.objective == "makespan":
            return time * HOUR
        return sum(weight * (hours if self.objective == "tardiness" else hours > 0) for weight, hours in late)

    def _after(self, time, hours):
        while self.has_shifts and hours:
            time, hours = time + 1, hours - (time % 24 < SHIFT_HOURS)
        return time + hours

    def least_late_weight(self):
        """Over every set of early jobs, where set-ups do not depend on the previous family."""
        soonest = {(frozenset(), self.present): 0}
        layer = dict(soonest)
        while layer:
            following = {}
            for (done, family), time in layer.items():
                for number, job in enumerate(self.jobs):
                    end = max(time + self.setups[None, job.family] * (family != job.family), job.release) + job.work
                    key = (done | {number}, job.family)
                    if number not in done and end <= job.due:
                        following[key] = min(end, following.get(key, end))
            soonest, layer = soonest | following, following
        return min(sum(job.weight for at, job in enumerate(self.jobs) if at not in done) for done, _ in soonest)

    def least_cost(self):
        """Over every order and every hour of idle time, where a machine keeps its set-up and orders may be late."""
        horizon = max(job.due for job in self.jobs) + sum(job.work + max(self.setups.values()) for job in self.jobs)

        @cache
        def rest(left, time, family):
            if not left or time > horizon:
                return math.inf if left else 0
            least = rest(left, time + 1, family)
            for number in left:
                job = self.jobs[number]
                changes = family != job.family
                end = max(time + changes * self.setups[family, job.family], job.release) + job.work
                cost = job.earliness * max(0, job.due - end) + job.weight * max(0, end - job.due)
                cost += changes * self.setup_costs[job.family]
                least = min(least, cost + rest(left - {number}, end, job.family))
            return least

        return rest(frozenset(range(len(self.jobs))), 0, self.present)

    def least_batching_cost(self, nested=False):
        """Jordan's problem, over every order and cut into batches on each machine, each batch as late as can be.

        If `nested`, the first machine never cuts a batch of the second, which is all that the paper's genes can say.
        """
        everything, least = frozenset(range(len(self.jobs))), math.inf
        for cost, starts, batches in self._batchings(everything, math.inf, [job.due for job in self.jobs]):
            if self.machines == 2 and cost < least:
                cost += min(
                    (
                        more
                        for more, _, feeders in self._batchings(everything, math.inf, starts)
                        if not nested or all(any(batch <= feeder for feeder in feeders) for batch in batches)
                    ),
                    default=math.inf,
                )
            least = min(least, cost)
        return least

    def _batchings(self, left, time, dues):
        """The cost, the start of each job and the batches, for each way to run these jobs before this time."""
        if not left:
            yield 0, {}, []
        is_item = self.rules["availability"] == "item"
        for family in sorted({self.jobs[number].family for number in left}):
            own = [number for number in left if self.jobs[number].family == family]
            for batch in (one for size in range(len(own)) for one in itertools.permutations(own, size + 1)):
                works = [self.jobs[number].work for number in batch]
                after = {number: sum(works[:place]) for place, number in enumerate(batch)}
                end = min(time, *(dues[number] + after[number] * is_item for number in batch))
                if (start := end - sum(works) - self.setups[None, family]) < 0:
                    continue
                cost = sum(self.jobs[number].earliness * (dues[number] - end + after[number]) for number in batch)
                starts = {number: end - after[number] - self.jobs[number].work for number in batch}
                for more, others, batches in self._batchings(left - set(batch), start, dues):
                    yield cost + self.setup_costs[family] + more, starts | others, [set(batch), *batches]


def plain_setups(**hours):
    return {(one, other): hours[other] for one in (None, *hours) for other in hours}


def drawn(seed, objective, count=6, matrix=False, releases=False, **more):
    random = Random(f"{seed} {objective} {count}")
    setups = plain_setups(**{name: random.randint(0, 4) for name in "ABC"})
    if matrix:
        setups |= {pair: random.randint(0, 5) for pair in itertools.permutations("ABC", 2)}
    jobs = [
        Job(
            random.choice("ABC"),
            random.randint(1, 5),
            random.randint(2, 4 * count),
            random.randint(1, 4),
            random.randint(0, 2 * count) * releases,
            random.randint(0, 3),
        )
        for _ in range(count)
    ]
    costs = {name: random.randint(0, 9) for name in "ABC"}
    return Small(jobs, setups, objective, random.choice((None, "A")), setup_costs=costs, **more)


def with_deadlines(seed, availability, count=6, machines=1):
    """Jordan's problem, with earliness in proportion to work, and a plan that meets every due date."""
    random = Random(f"{seed} {count} {machines}")
    setups = plain_setups(A=random.randint(0, 2), B=random.randint(1, 2))
    jobs, time = [], 0
    for _ in range(count):
        family, work = random.choice("AB"), random.randint(1, 3)
        time += setups[None, family] + work
        jobs.append(Job(family, work, time + 3 * (machines - 1) + random.randint(0, 6), earliness=work))
    rules = {"hard_due": True, "setup_every_batch": True, "availability": availability}
    costs = {name: random.randint(2, 15) for name in "AB"}
    return Small(jobs, setups, "cost", setup_costs=costs, machines=machines, rules=rules)


def initial(problem, previous=None):
    return build_initial(input_of(problem, previous), traits_of(problem.shop, problem.orders))


def model_of(problem):
    start = initial(problem)
    return LineModel(start.instance, start.plan)


def queue(schedule):
    return [operation.order for operation in schedule.operations]
