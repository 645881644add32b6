"""The job-shop solver that `auto` takes: tabu search for the makespan, and annealing for all else."""

from ...arrays import LATE_ORDERS, MAKESPAN, Array, Plan
from ...instance import Instance
from ...objective import outranks, rank
from ...ordering import sequence_of
from ..protocol import Parameters, Search
from .annealer import Annealer
from .bounds import lower_bound
from .shorten import P, Shortener, share_one_calendar

COOL, SHORTEN, POLISH, BREAK_TIES = range(4)


class JobShopSearch(Search):
    """Goes through stages, each of which has a share of the budget and begins from the best plan so far."""

    def __init__(self, instance: Instance, start: Plan, rng: Array, _: Parameters | None = None) -> None:
        shop = self._shop = instance.shop
        self._instance, self._rng, self._best = instance, rng, start
        self._tally = instance.score(start)
        self._repaired = instance.repaired or self._tally
        self.bound = lower_bound(shop, start.sizes)
        self.exact = not self._tally.breach
        self._stages = self._plan_stages()
        self._stage, self._began, self._unseen = -1, 0.0, False
        self._annealer: Annealer | None = None
        self._worker: Annealer | Shortener | None = None

    def _plan_stages(self) -> list[tuple[int, float]]:
        """Each stage, with the share of the budget at which it ends."""
        if P("STAGES", ""):
            return eval(P("STAGES", ""))
        shop = self._shop
        if shop.rules.objective == LATE_ORDERS:
            return [(COOL, 0.9), (BREAK_TIES, 1.0)]
        if shop.rules.objective != MAKESPAN or len(shop.pinned) or not share_one_calendar(shop):
            return [(COOL, 1.0)]
        if len(shop.lots) > len(shop.orders) or self._tally.overdue or shop.rules.stability > 0:
            return [(COOL, 0.6), (SHORTEN, 0.8), (POLISH, 1.0)]
        return [(SHORTEN, 1.0)]

    def advance(self, iterations: int, progress: float) -> bool:
        if self._worker is None or progress >= self._stages[self._stage][1] < 1:
            self._stage += 1
            self._began, self._worker = progress, self._begin_stage()
        span = max(self._stages[self._stage][1] - self._began, 1e-9)
        improved = self._worker.advance(iterations, min(1.0, (progress - self._began) / span))
        self._unseen |= improved
        if improved and self.bound is not None and self._worker.value <= self.bound + 1e-9:
            self.best()
            self.finished = self._tally.value <= self.bound + 1e-9 and not (self._tally.overdue or self._tally.breach)
        return improved

    def _begin_stage(self) -> Annealer | Shortener:
        stage, plan = self._stages[self._stage][0], self.best()
        if stage == SHORTEN and not self._tally.overdue:
            return Shortener(self._shop, plan, self._rng, self.bound or 0)
        self._annealer = self._annealer or Annealer(self._instance, plan, self._rng)
        self._annealer.restart(plan, gently=stage != COOL, on_ties=stage == BREAK_TIES)
        return self._annealer

    def best(self) -> Plan:
        if self._worker and self._unseen:
            plan, self._unseen = self._worker.best(), False
            self._consider(plan._replace(sequence=sequence_of(self._shop, plan.sequence, plan.choice, plan.joins)))
        return self._best

    def _consider(self, plan: Plan) -> bool:
        rules, tally = self._shop.rules, self._instance.score(plan)
        better = outranks(rank(rules, tally, self._repaired), rank(rules, self._tally, self._repaired))
        if better:
            self._best, self._tally = plan, tally
        return better

    def offer(self, plan: Plan) -> None:
        self.best()
        if self._consider(plan) and self._worker:
            self._worker.offer(plan)


def compile_kernels(instance: Instance, start: Plan, rng: Array, _: Parameters) -> None:
    Annealer(instance, start, rng).restart(start)
    if instance.shop.rules.objective == MAKESPAN:
        Shortener(instance.shop, start, rng, 0).advance(1, 0.0)
