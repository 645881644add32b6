"""The searches of Crauwels, Potts and Van Wassenhove (1995) for the fewest late jobs on one machine."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ....core.arrays import INF_TIME, Array, Plan
from ....jit.rng import below
from ...single_machine.bounds import least_late_weight, lower_bound
from ...single_machine.model import LineModel, compile_working_times
from ...stepwise import Steps, StepwiseSearch, exhaust
from .moore import insert, new_workspace
from .neighbourhoods import BEST, CHOSEN, CURRENT, MEMORY, TRIAL, TabuList, search_level, tabu_level
from .population import Population, breed, evaluate
from .starts import decode, drop_dearest_single, merge_singles, moore_by_job, split_batches

if TYPE_CHECKING:
    from ....core.instance import Instance

# Insert takes time in proportion to the square of the jobs; this much of it is about a tenth of a millisecond.
_WORK_IN_A_STEP = 200_000
# The paper's settings grow with N, and were chosen for N up to 50.
_LARGEST_N = 100


class LateJobsSearch(StepwiseSearch):
    """What the paper's methods share: Algorithms A and B, restarts, and the best set of early jobs."""

    def __init__(self, instance: "Instance", plan: Plan, rng: Array, parameters: Any) -> None:
        self.model = model = LineModel(instance, plan)
        self.line, self.rng, self.parameters, self.warm = model.line, rng, parameters, instance.warm
        self.draws = np.random.default_rng(below(rng, 2**52))
        self.workspace = new_workspace(self.line, model.usual_setups)
        self.size = len(self.workspace.by_price)
        self.rows = np.zeros((4, len(model.jobs) + 1), np.int64)
        self.current = self.rows[CURRENT]
        self.quota = max(1, _WORK_IN_A_STEP // max(1, self.size**2))
        self.bound = lower_bound(model)
        self.exact = model.is_whole and not model.has_releases
        self.weights = model.weights
        self.most_weight = self.weights.sum() - least_late_weight(model)
        self.best_weight = -1.0

    @abstractmethod
    def run(self, number: int) -> Steps:
        """One start, of which this is the number, from 0."""

    def steps(self) -> Steps:
        for number in itertools.islice(itertools.count(), self.parameters.starts if self.size else 0):
            for _ in itertools.chain(self.run(number), [None]):
                weight = self.weight_of(self.rows[BEST])
                if weight > self.best_weight + 1e-9:
                    self.best_weight, self.improved = weight, True
                if weight >= self.most_weight - 1e-9:
                    return
                yield

    def best(self) -> Plan:
        former = self.model.sequence_of(self.model.start) if self.warm else None
        return self.model.plan_of(self.model.with_the_rest(self.rows[BEST, : self.rows[BEST, -1]], former))

    def weight_of(self, row: Array) -> float:
        return self.weights[row[: row[-1]]].sum()

    def keep_if_best(self) -> None:
        if self.weight_of(self.current) > self.weight_of(self.rows[BEST]) + 1e-9:
            self.rows[BEST] = self.current

    def sweep(self, part: Callable[[int, int], int], place: int = 0) -> Steps:
        """Take a kernel along the current solution, a few places at a time."""
        while (place := part(place, self.quota)) < self.current[-1]:
            yield
        yield

    def take_previous_plan(self) -> None:
        sequence = self.model.sequence_of(self.model.start)
        sequence = sequence[self.model.jobs["due"][sequence] != INF_TIME]
        self.current[: len(sequence)], self.current[-1] = sequence, len(sequence)
        insert(self.line, self.workspace, self.current)
        self.keep_if_best()

    def algorithm_a(self) -> Steps:
        line, workspace, current, trial = self.line, self.workspace, self.current, self.rows[TRIAL]
        moore_by_job(
            line,
            workspace,
            workspace.by_price[np.argsort(line.jobs["due"][workspace.by_price], kind="stable")],
            current,
        )
        for step in (1, -1):
            yield from self.sweep(partial(merge_singles, line, current, trial, step))
        yield from self.split()
        yield from self.improve()

    def split(self, place: int = 0) -> Steps:
        for _ in self.sweep(partial(split_batches, self.line, self.workspace, self.current, self.rows[TRIAL]), place):
            self.keep_if_best()
            yield

    def improve(self) -> Steps:
        """Algorithm A, step 4. The current solution ends no worse than it began."""
        self.rows[CHOSEN] = self.current
        job = drop_dearest_single(self.line, self.workspace, self.current)
        self.workspace.barred[job] = 1  # or Insert would put it straight back; -1 is a spare place
        yield from self.split()
        self.workspace.barred[job] = 0
        insert(self.line, self.workspace, self.current)
        if self.weight_of(self.current) < self.weight_of(self.rows[CHOSEN]):
            self.current[:] = self.rows[CHOSEN]
        self.keep_if_best()

    def algorithm_b(self) -> None:
        decode(self.line, self.workspace, self.draws.integers(0, 2, 2 * len(self.weights) + 1, np.int8), self.current)
        insert(self.line, self.workspace, self.current)
        self.keep_if_best()


class NeighbourhoodSearch(LateJobsSearch):
    """Starts from the previous plan if there is one, then from Algorithm A, then from Algorithm B."""

    @abstractmethod
    def levels(self, by_batch: bool) -> Steps: ...

    def run(self, number: int) -> Steps:
        if number < self.warm:
            self.take_previous_plan()
        elif number == self.warm:
            yield from self.algorithm_a()
        else:
            self.algorithm_b()
        yield from self.levels(self.parameters.neighbourhood == "batch")

    def level(self, by_batch: bool, temperature: float) -> Steps:
        return self.sweep(partial(search_level, self.line, self.workspace, self.rng, self.rows, by_batch, temperature))


class Descent(NeighbourhoodSearch):
    def levels(self, by_batch: bool) -> Steps:
        for _ in range(self.parameters.levels or max(1, self.size // 10)):
            yield from self.level(by_batch, 0.0)


class Annealing(NeighbourhoodSearch):
    def levels(self, by_batch: bool) -> Steps:
        first, last = self.parameters.first_acceptance, self.parameters.last_acceptance
        count, one_job = self.parameters.levels or max(1, self.size // 2), float(self.weights.sum()) / self.size
        for level in range(count):
            acceptance = first + (last - first) * level / max(1, count - 1)
            yield from self.level(by_batch, -one_job / math.log(acceptance))


class Tabu(NeighbourhoodSearch):
    def levels(self, by_batch: bool) -> Steps:
        count, holds_jobs = self.parameters.levels or self.size, self.parameters.tabu_list == "jobs"
        length = self.parameters.tabu_length or (7 if holds_jobs else min(max(1, count // 2), 10_000))
        keys = self.draws.integers(0, 2**48, len(self.weights))
        tabu = TabuList(np.full(length, -1), holds_jobs, self.parameters.aspiration, keys, np.zeros(1, MEMORY))
        for _ in range(count):
            yield from self.sweep(partial(tabu_level, self.line, self.workspace, tabu, self.rows, by_batch))


class Genetic(LateJobsSearch):
    """GA, GAS, GASI and GASL."""

    def run(self, number: int) -> Steps:
        given, size = self.parameters, min(self.size, _LARGEST_N)
        population = self.first_population(given.population or 2 * size, size, is_restart=number > 0)
        generations = (given.generations or 2 * self.size) + (self.size if given.finish == "longer" else 0)
        # A first run that the budget cannot hold still gets its final improvement.
        until = 0.85 if number == 0 and given.finish == "improve" and given.starts is None else math.inf
        side, chunk = 0, max(1, 5000 // len(self.weights))
        for generation in range(generations + 1):
            for first in range(0, len(population.fitness), chunk):
                genes, fitness = (
                    population.genes[side, first : first + chunk],
                    population.fitness[first : first + chunk],
                )
                evaluate(self.line, self.workspace, genes, fitness, self.rows)
                yield
            if generation == generations or self.progress > until or not breed(population, self.rng, 1 - side):
                break
            side = 1 - side
        if given.finish == "improve":
            yield from self.improve_all(population.genes[side, np.argsort(-population.fitness, kind="stable")])

    def improve_all(self, population: Array) -> Steps:
        seen = set()
        for genes in population:
            decode(self.line, self.workspace, genes, self.current)
            if (solution := self.current[: self.current[-1]].tobytes()) not in seen:
                seen.add(solution)
                yield from self.improve()

    def first_population(self, members: int, size: int, is_restart: bool) -> Population:
        jobs, given = self.model.jobs[self.workspace.by_price], self.parameters
        span, due = self.workspace.setups[jobs["family"]].sum() / 2 + jobs["work"].sum(), jobs["due"] - self.model.free
        tardiness_factor, due_range = min(max(1 - due.mean() / span, 0), 1), min(np.ptp(due) / span, 1)
        early, split = 1 - tardiness_factor, due_range * tardiness_factor
        if is_restart:  # from the same chances, runs tend to the same local optimum
            early, split = self.draws.uniform((0.3, 0.0), (0.8, 0.6))
        chances = np.append(np.tile([early, split], len(self.weights)), 0.5)
        genes = np.zeros((2, members, len(chances)), np.int8)
        genes[0] = self.draws.random(genes.shape[1:], np.float32) < chances
        genes[0, 0, 0::2], genes[0, 0, 1::2] = 1, 0
        if self.warm:
            genes[0, 1 : 2 + members // 20] = self.previous_genes()
        return Population(
            genes,
            np.zeros(members),
            np.zeros(members, np.int64),
            float(given.best_copies) if given.scaling else 0.0,
            max(1, size // 5) if given.sections is None else given.sections,
            given.section_length or max(1, self.size // 10),
            float(given.mutation * genes[0].size),
        )

    def previous_genes(self) -> Array:
        self.take_previous_plan()
        early, genes = self.current[: self.current[-1]], np.zeros(2 * len(self.weights) + 1, np.int8)
        families = self.model.jobs["family"][early]
        genes[2 * early] = 1
        if len(early):
            # Genes keep each family in due order, so a job that is ahead of a more urgent one joins that one's batch.
            heads, firsts, least = np.flatnonzero(np.diff(families, prepend=-1)), [], {}
            for family, job in zip(families[heads][::-1], np.minimum.reduceat(early, heads)[::-1], strict=True):
                least[family] = min(job, least.get(family, job))
                firsts.append(least[family])
            in_order = np.sort(early)
            genes[2 * in_order[np.isin(np.roll(in_order, -1), firsts)] + 1] = 1
            genes[-1] = self.line.setups[-1, families[0]] == 0
        return genes


def compile_kernels(
    start: Callable[..., LateJobsSearch], instance: "Instance", plan: Plan, rng: Array, parameters: Any
) -> None:
    compile_working_times(instance.shop)
    shortest = {"generations": 1, "population": 2} if hasattr(parameters, "population") else {"levels": 1}
    search = start(instance, plan, rng, parameters.model_copy(update=shortest))
    search.algorithm_b()
    for number in range(2):
        exhaust(search.run(number))
