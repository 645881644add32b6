"""The job-shop solver that `auto` takes: tabu search for the makespan, and annealing for all else."""

from enum import Enum, auto

from ...core.arrays import COST, LATE_ORDERS, MAKESPAN, Array, Plan
from ...core.instance import Instance
from ...core.objective import is_better, sort_key
from ...jit.rng import below, uniform
from ..protocol import Parameters, Search
from .annealer import Aim, Annealer
from .bounds import lower_bound
from .cutting import Cutter
from .drafter import Drafter
from .tabu_driver import Shortener, share_one_calendar

Worker = Annealer | Drafter | Shortener


class Stage(Enum):
    DRAFT = auto()
    MEND = auto()
    """Full heat forgets the previous plan, so the plans near it come first."""
    COOL = auto()
    SHORTEN = auto()
    POLISH = auto()
    BREAK_TIES = auto()


_WARMTH = {Stage.MEND: 0.15, Stage.POLISH: 0.02, Stage.BREAK_TIES: 0.3}
_FEWEST_TO_DRAFT = 80  # operations
# Drafting ends when drafts times their share of the budget come to this: after 30 in 5%, or 3 in half of it.
_DRAFTS_TIMES_SHARE = 1.5
_DRAFTS_TO_JUDGE, _OUTCLASSED = 3, 1.2


class JobShopSearch(Search):
    """Goes through stages, each of which begins from the best plan so far."""

    prices_moves = True

    def __init__(self, instance: Instance, start: Plan, rng: Array, _: Parameters | None = None) -> None:
        self._instance, self._shop, self._rng = instance, instance.shop, rng
        self._best, self._score = start, instance.score(start)
        self._repaired = instance.repaired or self._score
        self.bound = lower_bound(instance.shop, start.sizes)
        self.exact = not self._score.breach
        self._stages = iter(self._plan_stages())
        self._stage, self._began, self._ends, self._unseen = Stage.DRAFT, 0.0, 0.0, False
        self._annealer: Annealer | None = None
        self._worker: Worker | None = None

    def _plan_stages(self) -> list[tuple[Stage, float]]:
        """Each stage, with its share of the budget that is left when it begins."""
        shop, steady = self._shop, self._shop.rules.stability > 0
        stages = [(Stage.DRAFT, 0.6)] * (len(self._best.sequence) >= _FEWEST_TO_DRAFT and not len(shop.pinned))
        stages += [(Stage.MEND, 0.6)] * steady
        if shop.rules.objective == LATE_ORDERS and not shop.rules.hard_due:
            return [*stages, (Stage.COOL, 0.85), (Stage.BREAK_TIES, 1.0)]
        if shop.rules.objective != MAKESPAN or len(shop.pinned) or not share_one_calendar(shop):
            has_two_aims = self._score.overdue and shop.rules.objective in (MAKESPAN, COST)
            return [*stages, (Stage.COOL, 0.8), (Stage.POLISH, 1.0)] if has_two_aims else [*stages, (Stage.COOL, 1.0)]
        # The tabu search keeps the lots that it is given, and with changeovers it stays too near its start.
        if len(shop.lots) > len(shop.orders) or shop.setups.any() or self._score.overdue:
            return [*stages, (Stage.COOL, 0.65), (Stage.SHORTEN, 0.5), (Stage.POLISH, 1.0)]
        return [*stages, (Stage.SHORTEN, 0.7), (Stage.POLISH, 1.0)] if steady else [*stages, (Stage.SHORTEN, 1.0)]

    def advance(self, iterations: int, progress: float) -> bool:
        if self._worker is None or self._is_stage_over(progress):
            self._stage, share = next(self._stages)
            self._began, self._ends, self._worker = progress, 1 - (1 - share) * (1 - progress), self._new_worker()
        elif isinstance(self._worker, Annealer) and self._worker.aim is Aim.DUE_DATES and not self._worker.overdue:
            self._began, self._worker = progress, self._new_worker()
        through = (progress - self._began) / max(self._ends - self._began, 1e-9)
        improved = self._worker.advance(iterations, min(through, 1.0))
        self._unseen |= improved
        if improved and self.bound is not None and self._worker.value <= self.bound + 1e-9:
            self.best()
            self.finished = self._score.value <= self.bound + 1e-9 and not (self._score.overdue or self._score.breach)
        return improved

    def _is_stage_over(self, progress: float) -> bool:
        if self._ends < 1 and (progress >= self._ends or self._has_shortest_plan()):
            return True
        return isinstance(self._worker, Drafter) and self._has_drafts_enough(self._worker, progress)

    def _has_shortest_plan(self) -> bool:
        """The tabu search stops at the bound, even with a plan that is refused for its moves."""
        return isinstance(self._worker, Shortener) and self._worker.is_at_bound

    def _has_drafts_enough(self, drafter: Drafter, progress: float) -> bool:
        outclassed = drafter.drafts >= _DRAFTS_TO_JUDGE and drafter.value > _OUTCLASSED * self._score.value
        return (self._instance.warm and outclassed) or drafter.drafts * progress >= _DRAFTS_TIMES_SHARE

    def _new_worker(self) -> Worker:
        stage, plan = self._stage, self.best()
        if stage is Stage.DRAFT:
            return Drafter(self._instance, plan, self._rng, self._repaired)
        if stage is Stage.SHORTEN and not self._score.overdue:
            return Shortener(self._shop, plan, self._rng, self.bound or 0)
        annealer = self._annealer = self._annealer or Annealer(self._instance, plan, self._rng)
        aim = Aim.TIES if stage is Stage.BREAK_TIES else Aim.VALUE
        annealer.restart(plan, aim, _WARMTH.get(stage, 1.0))
        if annealer.overdue and stage is Stage.POLISH:
            annealer.restart(plan, Aim.VALUE_IF_NO_LATER, _WARMTH[Stage.MEND])
        elif annealer.overdue:
            annealer.restart(plan, Aim.DUE_DATES, _WARMTH.get(stage, 1.0))
        return annealer

    def best(self) -> Plan:
        if self._worker and self._unseen:
            self._unseen = False
            self._consider(self._worker.best())
        return self._best

    def _consider(self, plan: Plan) -> bool:
        rules, score = self._shop.rules, self._instance.score(plan)
        better = is_better(sort_key(rules, score, self._repaired), sort_key(rules, self._score, self._repaired))
        if better:
            self._best, self._score = plan, score
        return better

    def offer(self, plan: Plan) -> None:
        self.best()
        if self._consider(plan) and isinstance(self._worker, Annealer | Shortener):
            self._worker.offer(plan)


def compile_kernels(instance: Instance, start: Plan, rng: Array, _: Parameters) -> None:
    below(rng, 1 + int(uniform(rng)))  # restarts and drafts draw from Python
    Annealer(instance, start, rng).restart(start)
    Drafter(instance, start, rng, instance.score(start)).advance(1, 0.0)
    if instance.traits.splits:
        Cutter(instance.shop, start.sizes).evenly(1)
    if instance.shop.rules.objective == MAKESPAN:
        Shortener(instance.shop, start, rng, 0).advance(1, 0.0)
