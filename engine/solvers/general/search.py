"""The general solver's stages, and each one's share of the budget."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...core.arrays import COST, MAKESPAN, TARDINESS, Array, Plan
from ...core.evaluator import Evaluator
from ...core.instance import Instance
from ...core.objective import PlanScore, beats
from ..protocol import Parameters, Search
from .bounds import lower_bound
from .exact.search import ExactSearch
from .expedite import expedited
from .rule_search import MirroredSearch, RuleSearch
from .sweep.search import SweepSearch

Stage = tuple[Callable[[], Search], float]
"""How to begin it from the best plan so far, and its weight in the budget."""
# The stages' weights in the budget, beside 1 for the sweeps.
_RULE_SHARE, _MIRROR_SHARE, _FOCUSED_SHARE, _TIE_SHARE = 0.05, 0.5, 1.0, 0.1
_HURRIED_SHARE = 4.0
# A busy crew or a `max_wait` ties queues together, which sweeps do not foresee and dispatching does.
_TIED_DISPATCH_SHARE = 3.0
# Up to this many operations, timing every move exactly is quick enough to have an equal share.
_SMALL = 60
# Where only that sees all that matters, its share is this over the operations, and no less than the least.
_EXACT_TIMES_OPERATIONS, _LEAST_EXACT_SHARE = 600.0, 0.3
_FEWEST_TO_DISPATCH = 40
# A large plan that has followed the floor for long can fall behind a fresh one by more than local moves make up.
_FEWEST_TO_REDISPATCH, _REDISPATCH_SHARE = 300, 0.3


class GeneralSearch(Search):
    """Goes through stages, each of which begins from the best plan so far."""

    prices_moves = exact = True

    def __init__(self, instance: Instance, start: Plan, rng: Array, *, ties_only: bool = False) -> None:
        self._instance, self._rng, self._ties_only = instance, rng, ties_only
        self._best, self._score = start, instance.score_trusted(start)
        self._repaired = instance.repaired or self._score
        self.finished = not len(start.sequence)
        self.bound = None if ties_only or self.finished else lower_bound(instance.shop, start.sizes)
        self._waiting = [stage for stage in self._stages() if stage[1] > 0]
        self._stage: Search | None = None
        self._began, self._ends, self._has_news = 0.0, 0.0, False

    def _stages(self) -> list[Stage]:
        shop, size = self._instance.shop, len(self._best.sequence)
        rules, can_recut = shop.rules, len(shop.lots) > len(shop.orders)
        if rules.keep_batches:
            return [(self._exact, 1.0)]
        crews, is_steady = self._instance.traits.crews, rules.stability > 0
        exact = float(size <= _SMALL)
        if rules.idle_pays or can_recut or rules.max_waits or (crews and self._instance.warm):
            exact = max(_LEAST_EXACT_SHARE, _EXACT_TIMES_OPERATIONS / max(1, size))
        if self._ties_only:
            return [(self._exact, 1.0)] if exact >= 1 else [(self._sweep, 1.0)]
        reshapes = size >= _FEWEST_TO_DISPATCH and not (is_steady or len(shop.pinned))
        mirrors = rules.objective == MAKESPAN and not (rules.hard_due or rules.max_waits or len(shop.links))
        dispatch, mirror = _RULE_SHARE, _MIRROR_SHARE * mirrors
        if crews or rules.max_waits:
            dispatch, mirror = (dispatch, _TIED_DISPATCH_SHARE) if mirrors else (_TIED_DISPATCH_SHARE, 0.0)
        if is_steady and self._instance.may_have_decayed and size >= _FEWEST_TO_REDISPATCH and not len(shop.pinned):
            reshapes, dispatch, mirror = True, _REDISPATCH_SHARE, 0.0
        has_setbacks = size > _SMALL and self._has_setbacks()
        hurried = expedited(self._instance, self._best) if has_setbacks else None
        has_ties = exact < 1 and rules.objective not in (TARDINESS, COST) and self._score.tardiness > 0
        return [
            (self._rules, dispatch * reshapes),
            (self._mirrored, mirror * reshapes),
            (lambda: self._focused(hurried or self._best), _HURRIED_SHARE * (hurried is not None)),
            (lambda: self._focused(self._best), _FOCUSED_SHARE * (has_setbacks and is_steady)),
            (self._sweep, float(hurried is None or not is_steady)),
            (lambda: self._sweep(ties_only=True), _TIE_SHARE * has_ties),
            (self._exact, exact),
        ]

    def _has_setbacks(self) -> bool:
        """Whether some late order is new or later than it was published."""
        instance, rules = self._instance, self._instance.shop.rules
        if instance.published_completions is None or rules.objective in (MAKESPAN, COST):
            return False
        completions = instance.timed(self._best)[1].times.orders["completion"]
        return bool((completions > np.maximum(instance.published_completions, instance.shop.orders["due"])).any())

    def _focused(self, start: Plan) -> Search:
        shop, settled = self._instance.shop, self._instance.published_completions
        return SweepSearch(shop, start, self._rng, self._repaired_behind_prefix, settled=settled)

    def _rules(self) -> Search:
        return RuleSearch(self._instance, self._best, self._rng)

    def _mirrored(self) -> Search:
        return MirroredSearch(self._instance, self._best, self._rng)

    def _sweep(self, *, ties_only: bool = False) -> Search:
        shop, ties_only = self._instance.shop, ties_only or self._ties_only
        return SweepSearch(shop, self._best, self._rng, self._repaired_behind_prefix, ties_only=ties_only)

    def _exact(self) -> Search:
        shop = self._instance.shop
        return ExactSearch(
            shop,
            self._best,
            self._rng,
            self._repaired_behind_prefix,
            ties_only=self._ties_only,
            max_waits=self._instance.traits.max_waits,
        )

    def _polish(self) -> Search:
        return self._exact() if self._instance.traits.splits else self._sweep()

    @cached_property
    def _repaired_behind_prefix(self) -> PlanScore:
        """Kernels score only the work behind the frozen prefix."""
        if not len(self._instance.frozen_prefix):
            return self._repaired
        rest = Evaluator(self._instance.shop)(self._best)
        return PlanScore(*(np.array(self._repaired) - self._score + rest).tolist())

    def begin_stage(self, progress: float) -> bool:
        if not self._waiting or (self._stage and progress < self._ends and not self._stage.finished):
            return False
        # What a stage leaves unused, or overruns, is shared by those that follow.
        total = sum(share for _, share in self._waiting)
        begin, share = self._waiting.pop(0)
        self.best()
        self._stage, self._began, self._ends = begin(), progress, progress + (1 - progress) * share / total
        return True

    def advance(self, iterations: int, progress: float) -> bool:
        self.begin_stage(progress)  # for callers that size no slices
        assert self._stage
        improved = self._stage.advance(
            iterations, min(1.0, (progress - self._began) / max(self._ends - self._began, 1e-9))
        )
        self._has_news |= improved
        if self._stage.finished:
            self.best()
        self.finished = self._stage.finished and not self._waiting
        return improved

    def best(self) -> Plan:
        if self._stage and self._has_news:
            self._has_news = False
            self._consider(self._stage.best().copy())
        return self._best

    def _consider(self, plan: Plan) -> bool:
        rules, score = self._instance.shop.rules, self._instance.score_trusted(plan)
        if better := beats(rules, score, self._score, self._repaired):
            self._best, self._score = plan, score
        return better

    def offer(self, plan: Plan) -> None:
        self.best()
        if self._consider(plan) and self._stage:
            self._stage.offer(plan)


def compile_sweeps(instance: Instance, start: Plan, rng: Array, _: Parameters) -> None:
    SweepSearch(instance.shop, start, rng, instance.score_trusted(start), ties_only=False).advance(1, 0.0)


def compile_exact(instance: Instance, start: Plan, rng: Array, _: Parameters) -> None:
    ExactSearch(instance.shop, start, rng, instance.score_trusted(start), max_waits=instance.traits.max_waits)
