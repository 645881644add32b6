"""GABSP, the genetic algorithm of Jordan (1995) for batches with deadlines on one machine or two in line."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from ....core.arrays import INF_TIME, NEEDS_SETUP, Array, Plan, ShopArrays
from ....core.objective import LEAST_HARD_WEIGHT
from ....jit.rng import below
from ...general import GENERAL
from ...protocol import Parameters
from ...single_machine.bounds import lower_bound
from ...single_machine.model import LineModel, compile_working_times, work_of, working_times
from ...stepwise import Steps, StepwiseSearch, exhaust
from .decoder import BATCH, DEMAND, FIRST, SECOND, STAGE, TASK, Decoder, breed_strings, evaluate_strings
from .parameters import GabspParameters

if TYPE_CHECKING:
    from ....core.instance import Instance

# If no string has met every due date by this share of the budget, the rest goes on being less late.
_SHARE_FOR_STRINGS = 0.6


def new_decoder(shop: ShopArrays, plan: Plan, line: list[int]) -> Decoder:
    """The work of the plan, where `line` lists the one or two machines in order."""
    ops = plan.sequence
    lots = np.unique(shop.ops["lot"][ops])
    orders = shop.orders[shop.lots["order"][lots]]
    numbering = np.lexsort((orders["due"], orders["family"]))
    lots, orders = lots[numbering], orders[numbering]
    job_of = np.zeros(len(shop.lots), np.int64)
    job_of[lots] = np.arange(len(lots))

    demands, tasks, stages = np.zeros(len(lots), DEMAND), np.zeros((2, len(lots)), TASK), np.zeros(2, STAGE)
    follows, dated = np.diff(orders["family"], prepend=-1) == 0, orders["due"] != INF_TIME
    demands["family"], demands["gene"] = orders["family"], np.where(follows, follows.cumsum() - 1, -1)
    demands["ready"], demands["due"] = shop.lots["ready"][lots], orders["due"]
    demands["hard"] = np.maximum(orders["weight"], LEAST_HARD_WEIGHT)
    stages["count"] = -1
    for on, machine in zip((SECOND, FIRST), reversed(line), strict=False):
        own = ops[shop.options["machine"][plan.choice[ops]] == machine]
        jobs, found, task = job_of[shop.ops["lot"][own]], shop.machines[machine], tasks[on]
        setups = shop.setups[shop.options["setup"][plan.choice[own]], 0]
        task["op"][jobs], task["work"][jobs], task["setup"][jobs] = own, work_of(shop, plan, own), setups
        task["setup_cost"] = shop.setup_costs[orders["family"]] + found["setup_rate"] * task["setup"]
        task["due"] = working_times(shop, machine, orders["due"])
        is_last = tasks[SECOND]["work"] == 0 if on == FIRST else True
        task["rate"] = np.where(is_last, orders["earliness"] * dated, orders["waiting"]) * plan.sizes[lots]
        free = working_times(shop, machine, np.array([found["free"]]))[0]
        inherits = -1 if found["opening"] == NEEDS_SETUP else found["family"]
        stages[on] = (free, inherits, found["first"], found["end"], 0)
    batches, order = np.zeros(tasks.shape, BATCH), np.zeros(tasks.shape, np.int64)
    return Decoder(demands, tasks, stages, shop.windows, batches, order, bool(shop.rules.batch_availability))


def _machines_in_order(shop: ShopArrays, plan: Plan) -> list[int]:
    if len(shop.machines) == 1:
        return [0]
    op = plan.sequence[0]
    machine = int(shop.options["machine"][plan.choice[op]])
    return [machine, 1 - machine] if shop.ops["step"][op] == 1 else [1 - machine, machine]


class Gabsp(StepwiseSearch):
    """Owns the decoder and the best string. Each start breeds a population of its own."""

    def __init__(self, instance: "Instance", plan: Plan, rng: Array, parameters: GabspParameters) -> None:
        self.instance, self.plan, self.rng, self.parameters = instance, plan, rng, parameters
        self.draws = np.random.default_rng(below(rng, 2**52))
        self.string: Array | None = None
        """The best string, until it is made into `plan`."""
        self.score = (np.inf, np.inf)
        self.finished = not len(plan.sequence)
        if self.finished:
            return
        line = _machines_in_order(instance.shop, plan)
        self.decoder, self.values = new_decoder(instance.shop, plan, line), len(line) + 1
        self.length = max(1, int(self.decoder.demands["gene"].max()) + 1)
        self.previous = self.string_of(plan) if instance.warm else None
        self.bound = lower_bound(LineModel(instance, plan)) if len(line) == 1 else None

    def steps(self) -> Steps:
        for _ in itertools.islice(itertools.count(), self.parameters.starts):
            yield from self.run()
            if self.is_stuck_late or self.length == 1:
                break
        if self.score[0] > 0:
            yield from self.lessen_tardiness()

    @property
    def is_stuck_late(self) -> bool:
        return self.score[0] > 0 and self.progress > _SHARE_FOR_STRINGS

    def run(self) -> Steps:
        given, chunk = self.parameters, max(1, 4000 // len(self.decoder.demands))
        parents, children = np.zeros((2, given.population, self.length), np.int8)
        starts = self.draws.random(parents.shape) < self.draws.random((given.population, 1))
        parents[:] = starts * self.draws.integers(1, self.values, parents.shape)
        if self.previous is not None:
            parents[: 1 + given.population // 20] = self.previous
        scores, record, stale = np.zeros((given.population, 2)), (np.inf, np.inf), 0
        mutation = 1 / max(2, self.length) if given.mutation is None else float(given.mutation)
        for _ in range(given.generations):
            for first in range(0, given.population, chunk):
                if first:
                    yield
                evaluate_strings(self.decoder, parents[first : first + chunk], scores[first : first + chunk])
            best = breed_strings(self.rng, parents, scores, children, self.values, float(given.crossover), mutation)
            score = (scores[best, 0], scores[best, 1])
            record, stale = (score, 0) if score < record else (record, stale + 1)
            if score < self.score:
                self.score, self.string, self.improved = score, parents[best].copy(), True
            yield
            if stale >= given.patience or self.is_stuck_late:
                return
            parents, children = children, parents

    def lessen_tardiness(self) -> Steps:
        """The least tardy plan need not keep the order of due dates, so no string may stand for it."""
        plans = [self.plan, self.best()]
        search = GENERAL.start(self.instance, min(plans, key=self.instance.score).copy(), self.rng, Parameters())
        begin = self.progress
        while not search.finished:
            if search.advance(1, (self.progress - begin) / max(1 - begin, 1e-9)):
                self.plan, self.improved = search.best().copy(), True
            yield

    def best(self) -> Plan:
        if self.string is not None:
            self.plan, self.string = self.plan_of(self.string), None
        return self.plan

    def plan_of(self, string: Array) -> Plan:
        decoder, parts, joins = self.decoder, [], np.ones_like(self.plan.joins)
        evaluate_strings(decoder, string[None, :], np.zeros((1, 2)))
        for on in (FIRST, SECOND):
            for batch in decoder.batches[on, decoder.order[on, : max(0, decoder.stages["count"][on])]]:
                tasks = decoder.tasks[on, batch["first"] : batch["end"]]
                parts.append(tasks["op"][tasks["work"] > 0])
                joins[parts[-1][0]] = 0
        return self.plan._replace(sequence=np.concatenate(parts), joins=joins)

    def string_of(self, plan: Plan) -> Array:
        """A job starts a batch where the plan has it in another batch than the job before it."""
        heads, tasks, genes = (
            self.instance.earliest_times(plan)["head"],
            self.decoder.tasks,
            self.decoder.demands["gene"],
        )
        present = tasks["work"] > 0
        first, second = np.diff(np.where(present, heads[tasks["op"]], -1), prepend=-1) != 0
        string = np.zeros(self.length, np.int8)
        string[genes[genes >= 0]] = np.where(second, np.where(first | (self.values == 2), 1, 2), 0)[genes >= 0]
        return string


def compile_kernels(instance: "Instance", plan: Plan, rng: Array, parameters: GabspParameters) -> None:
    compile_working_times(instance.shop)
    exhaust(Gabsp(instance, plan, rng, parameters.model_copy(update={"generations": 1, "population": 2})).run())
