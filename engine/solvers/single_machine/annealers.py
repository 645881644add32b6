"""The two annealers of `line`, each behind one small class that owns its arrays."""

from enum import Enum

import numpy as np

from ...core.arrays import CONTINUES_WITHOUT_GAP, TARDINESS, Array, Plan, Rules
from ...jit.rng import below
from ..annealing import geometric
from ..stepwise import STEP_NANOSECONDS
from .anneal_blocks import EXCHANGE, Sweep, anneal_blocks
from .anneal_with_idle import CORNER, TIMING, BatchTiming, anneal_timed
from .model import LineModel
from .moves import HEAT, SequenceState
from .prefix_sums import SUMS, PrefixSums
from .weights import RunObjective

_LEADERS = 12
# The last of a run is a plain descent.
_QUENCH = 0.93
# Heat serves to regroup batches. Where set-ups are below this share of a job, a long sequence gets less of it.
_SLIGHT_SETUP, _JOBS_FOR_FULL_HEAT = 0.02, 120
_SORTS_IN_A_SWEEP = 4


class Heat(Enum):
    """How much of its start a run may forget: the share of trials that should climb, at first and at last."""

    MILD = (0.045, 0.012)
    WARM = (0.07, 0.015)
    HOT = (0.14, 0.035)


def needs_timing(rules: Rules) -> bool:
    """Whether a sequence alone does not settle what a plan is worth, or is ranked by more than one sum."""
    return bool(rules.setup_every_batch or rules.idle_pays or (rules.hard_due and rules.objective != TARDINESS))


def _leaders(model: LineModel) -> Array:
    """By family: itself, in proportion to how many jobs families have, and those from which its set-up is shortest."""
    count = len(model.shop_families)
    own = round(_LEADERS * 0.75 * (1 - count / len(model.jobs)))
    # The small term breaks ties in a different way for each family.
    turn = (np.arange(count)[:, None] - np.arange(count)) % count / count
    nearest = np.argsort(model.line.setups[:-1].T + turn, axis=1)
    columns = 1 + np.arange(_LEADERS - own) % max(1, count - 1)
    return nearest[:, np.minimum(np.concatenate([np.zeros(own, np.int64), columns]), count - 1)].copy()


class SequenceAnnealer:
    """Anneals the order of the jobs, for any cost weights."""

    def __init__(self, model: LineModel, rng: Array) -> None:
        self.model, self.rng, self.made, count = model, rng, 0, len(model.jobs)
        ranks = model.jobs["rank"]
        former = np.argsort(ranks, kind="stable")[np.count_nonzero(ranks < 0) :]
        was_after = np.full(count, -1)
        was_after[former[1:]] = former[:-1]
        sequence, trial, best, place_of = (np.zeros(count, np.int64) for _ in range(4))
        chains, self.heat = np.zeros((2, count), np.int64), np.zeros(1, HEAT)
        self.state = SequenceState(sequence, trial, best, place_of, _leaders(model), was_after, chains, self.heat)
        noise = np.log(np.random.default_rng(below(rng, 2**52)).exponential(size=count + 2000))
        prefix = PrefixSums(np.zeros(count + 1, SUMS), np.zeros((4, count)))
        self.sweep = Sweep(prefix, np.zeros(count + 5, EXCHANGE), noise)
        self.nanoseconds, self.sweep_trials = 400 + 5 * count, count
        # Where jobs have no batch to move about in, each climb does more harm.
        self.climbs = 1 - 0.4 * len(model.shop_families) / count
        has_no_batches = model.line.setups[:-1].mean() < _SLIGHT_SETUP * model.jobs["work"].mean()
        self.sorts = bool(has_no_batches and count > _JOBS_FOR_FULL_HEAT)
        self.climbs *= _JOBS_FOR_FULL_HEAT / count if self.sorts else 1
        self.trials = max(1, STEP_NANOSECONDS // self.nanoseconds)

    def begin(self, plan: Plan, objective: RunObjective) -> None:
        self.costs, scale = objective.costs, objective.scale
        self.state.sequence[:] = self.state.best[:] = self.model.sequence_of(plan)
        self.heat[0] = (scale / 100, 10 * scale, 0.0, 0.5, 0.0, np.inf, 0, 0.0, np.inf, scale / 60)
        self._anneal(0)

    def step(self, share: float, heat: Heat, trials: int) -> None:
        hot, cold = heat.value
        self.heat["target"] = (
            geometric(self.climbs * hot, self.climbs * cold, share / _QUENCH) if share < _QUENCH else 0.0
        )
        self.made += trials
        if self.sorts and not self.costs.move and self.made % (self.sweep_trials // _SORTS_IN_A_SWEEP) < trials:
            # Jobs that are on time drift out of the order of their due dates, which uses up slack.
            self.state.sequence[:] = self.model.in_due_order(self.state.sequence)
            self._anneal(0)
        self._anneal(trials)

    @property
    def record(self) -> tuple[float, float]:
        """How overdue its best sequence is, and what that costs."""
        return float(self.heat["best_overdue"][0]), float(self.heat["best"][0])

    def best(self) -> Plan:
        best = self.state.best
        return self.model.plan_of(best if self.costs.move > 0 else self.model.in_due_order(best))

    def _anneal(self, trials: int) -> None:
        anneal_blocks(self.model.line, self.costs, self.state, self.sweep, self.rng, trials)


class TimedAnnealer(SequenceAnnealer):
    """Anneals batches and idle time as well, and puts `hard` lateness before the other costs."""

    def __init__(self, model: LineModel, rng: Array) -> None:
        super().__init__(model, rng)
        count = len(self.model.jobs)
        self.climbs, self.nanoseconds, self.sweep_trials = 0.25, 100 + 15 * count, 10 * count
        self.trials = max(1, STEP_NANOSECONDS // self.nanoseconds)
        self.sorts = False
        self.also_count(np.zeros(count), False)

    def also_count(self, hard: Array, earliness: bool) -> None:
        """What the next runs count beside their cost weights."""
        self.hard, self.earliness = hard, self.model.jobs["earliness"] * earliness

    def begin(self, plan: Plan, objective: RunObjective) -> None:
        model, rules, count = self.model, self.model.shop.rules, len(self.model.jobs)
        needed, continues = model.needs_setup | rules.setup_every_batch, -1
        if model.shop.machines["opening"][0] != CONTINUES_WITHOUT_GAP or not rules.setup_every_batch:
            needed[-1] = model.needs_setup[-1]
        elif not model.needs_setup[-1].all():
            continues = int(model.needs_setup[-1].argmin())
        self.batching = BatchTiming(
            np.tile(plan.joins[model.jobs["op"]], (2, 1)),
            np.ascontiguousarray(model.full_setups * needed),
            np.ascontiguousarray(objective.fresh_changes * needed),
            self.hard,
            self.earliness,
            np.zeros(count, TIMING),
            np.zeros(2 * count, CORNER),
            bool(rules.setup_every_batch),
            bool(rules.batch_availability),
            continues,
            bool(self.earliness.any()),
        )
        super().begin(plan, objective)

    def best(self) -> Plan:
        return self.model.plan_of(self.state.best, self.batching.joins[1])

    def _anneal(self, trials: int) -> None:
        anneal_timed(self.model.line, self.costs, self.state, self.batching, self.rng, trials)
