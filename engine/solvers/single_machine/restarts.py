"""How `line` spends its budget on an annealer: in one run, or on a small population of runs and their offspring."""

import math
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from ...core.arrays import Array, Plan
from ...core.objective import beats, differs
from ...jit.rng import below
from ..stepwise import Steps, StepwiseSearch
from .annealers import Heat, SequenceAnnealer
from .weights import RunObjective

if TYPE_CHECKING:
    from ...core.instance import Instance

Result = TypeVar("Result")
_POPULATION = 16
# Shares of the time: for all runs that found the population; for the first, the second and each later one at most.
_SHARE_FOR_FOUNDERS, _FIRST_SHARE, _SECOND_SHARE, _LATER_SHARE = 0.42, 1 / 12, 0.2, 0.075
# Lengths of runs, in tries of each job. With time for fewer than `_ENOUGH_FOR_A_POPULATION`, there is one run.
_FIRST_RUN, _CHILD_RUN, _ENOUGH_FOR_A_POPULATION = 40, 12, 300


class Member(NamedTuple):
    record: tuple[float, float]
    plan: Plan


class AnnealingSearch(StepwiseSearch):
    """Each method that takes an `end` stops when the progress reaches it."""

    annealer: SequenceAnnealer
    prices_moves = True

    def __init__(self, instance: "Instance", plan: Plan, rng: Array) -> None:
        self.instance, self.rng, self.rules = instance, rng, instance.shop.rules
        self.plan, self.score = plan, instance.score(plan)
        self.repaired, self.count, self.steady = self.score, len(plan.sequence), self.rules.stability > 0
        self.pending: Callable[[], Plan] | None = None
        """Makes a plan that an annealer holds, and that has not been scored yet."""

    def best(self) -> Plan:
        if self.pending:
            self.offer(self.pending())
            self.pending = None
        return self.plan

    def offer(self, plan: Plan) -> None:
        score = self.instance.score(plan)
        if beats(self.rules, score, self.score, self.repaired):
            self.plan, self.score, self.improved = plan, score, True

    @property
    def is_proven(self) -> bool:
        return not self.score.overdue and self.score.value <= (self.bound or 0.0) + 1e-9

    def until(self, work: Generator[None, None, Result], end: float) -> Generator[None, None, Result | None]:
        """The work's result, or None if the time runs out first."""
        try:
            while self.progress < end:
                yield next(work)
        except StopIteration as stop:
            return stop.value
        return None

    def anneal(
        self, objective: RunObjective, plan: Plan, end: float, sweeps: float, heat: Heat, shows: bool = True
    ) -> Generator[None, None, Member]:
        """A run that tries each job about `sweeps` times. If it `shows`, its best so far can be asked for meanwhile."""
        annealer, trials = self.annealer, sweeps * self.annealer.sweep_trials
        annealer.begin(plan, objective)
        begin, made, record, share = self.progress, 0, annealer.record, 0.0
        size = max(1, int(min(annealer.trials, trials / 8)))
        while share < 1:
            share = max(made / trials, (self.progress - begin) / max(end - begin, 1e-9))
            annealer.step(share, heat, size)
            made += size
            if shows and annealer.record != record:
                record, self.pending, self.improved = annealer.record, annealer.best, True
            yield from self.pace.spend(15_000 + size * annealer.nanoseconds)
        self.pending = None
        self.offer(found := annealer.best())
        yield from self.pace.spend(100_000 + 300 * self.count)
        return Member(annealer.record, found)

    def evolve(self, objective: RunObjective, end: float, enough: Callable[[], bool] = lambda: False) -> Steps:
        """Runs settle on different orders of the batches, each good in parts, so their offspring beat one long run."""
        begin, span, made = self.progress, end - self.progress, self.annealer.made
        population = [
            (yield from self.anneal(objective, self.plan, begin + span * _FIRST_SHARE, _FIRST_RUN, Heat.MILD))
        ]
        speed = (self.annealer.made - made) / max(self.progress - begin, 1e-9)
        if speed * span < _ENOUGH_FOR_A_POPULATION * self.annealer.sweep_trials:
            if not self.is_proven and not enough():
                yield from self.anneal(
                    objective, self.plan, end, math.inf, Heat.MILD if self.instance.warm else Heat.HOT
                )
            return
        stale = 0
        while self.progress < end and not self.is_proven and not enough():
            share = (self.progress - begin) / span
            if (len(population) < _POPULATION and share < _SHARE_FOR_FOUNDERS) or stale > 3 * len(population):
                stop = min(end, self.progress + span * (_SECOND_SHARE if len(population) == 1 else _LATER_SHARE))
                population.append((yield from self.anneal(objective, self.plan, stop, 2 * self.count, Heat.HOT)))
                stale = 0
                continue
            population.sort(key=lambda member: member.record)
            del population[max(3, round(2 * _POPULATION * (1 - share))) :]
            stale = 0 if (yield from self._breed(objective, population, end)) else stale + 1

    def _breed(self, objective: RunObjective, population: list[Member], end: float) -> Generator[None, None, bool]:
        """A child displaces the parent that it is more like, if it is better. That keeps the population varied."""
        one = below(self.rng, len(population))
        other = (one + 1 + below(self.rng, len(population) - 1)) % len(population)
        plan = _crossed(self.rng, population[one].plan, population[other].plan)
        child = yield from self.anneal(objective, plan, end, _CHILD_RUN, Heat.MILD, shows=False)
        places = np.argsort(child.plan.sequence)
        nearer = min(one, other, key=lambda at: np.abs(places - np.argsort(population[at].plan.sequence)).sum())
        known = population[nearer].record
        if is_better := child.record < known and all(differs(child.record[1], each[1]) for each, _ in population):
            population[nearer] = child
        return is_better


def _crossed(rng: Array, one: Plan, other: Plan) -> Plan:
    """The first plan, with one stretch filled in the order of the second."""
    count, taken = len(one.sequence), np.zeros(len(one.joins), bool)
    begin, end = sorted(max(0, below(rng, count + count // 4) - count // 4) for _ in range(2))
    taken[one.sequence[:begin]] = True
    stretch = other.sequence[~taken[other.sequence]][: max(end - begin, count // 8, 1)]
    taken[stretch], joins = True, one.joins.copy()
    joins[stretch] = other.joins[stretch]
    sequence = np.concatenate([one.sequence[:begin], stretch, one.sequence[~taken[one.sequence]]])
    return one._replace(sequence=sequence, joins=joins)
