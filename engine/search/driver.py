"""The search loop. It owns the deadline and the incumbent; solvers only do slices of work."""

import threading
from concurrent.futures import ThreadPoolExecutor
from time import perf_counter

from ..core.arrays import COST, Plan
from ..core.instance import Instance
from ..core.objective import PlanScore, beats
from ..jit.rng import new_rng
from ..solvers import general
from ..solvers.general import GENERAL
from ..solvers.protocol import Parameters, Search, Solver
from .budget import StopCriterion

_SHORTEST_SLICE, _LONGEST_SLICE = 0.0004, 0.01
_SLICES = 50
# Iterations that take less than this did no work. Sized by them, the next slice with work in it could last for hours.
_IDLE_ITERATION = 1e-7
# Under `auto`, the specialist's share of the budget; `general` has the rest.
_SHARE_WHEN_EXACT, _SHARE_WITH_TIES, _SHARE_WHEN_ROUGH = 1.0, 0.96, 0.5
# Once the value is proven best, the share of the budget that may still go on ties.
_SHARE_FOR_TIES = 0.15


class Incumbent:
    """The best plan so far. The repaired plan is the first, and only a better one replaces it."""

    def __init__(self, instance: Instance, plan: Plan, score: PlanScore) -> None:
        self.plan, self.score, self.bound, self.iterations = plan, score, 0.0, 0
        self._rules, self._repaired = instance.shop.rules, score
        self._lock = threading.Lock()

    def consider(self, plan: Plan, score: PlanScore) -> None:
        with self._lock:
            if beats(self._rules, score, self.score, self._repaired):
                self.plan, self.score = plan, score

    @property
    def has_gained(self) -> bool:
        """Whether it beats the repaired plan by more than finishing sooner, which is not worth a revision."""
        return beats(self._rules, self.score._replace(flow=self._repaired.flow), self._repaired, self._repaired)

    @property
    def is_proven(self) -> bool:
        score = self.score
        return not score.breach and not score.overdue and score.value <= self.bound + 1e-9


def search(
    instance: Instance,
    incumbent: Incumbent,
    solver: Solver,
    parameters: Parameters,
    effort: StopCriterion,
    *,
    then_general: bool,
    seed: int,
    threads: int,
) -> None:
    """Improve the incumbent. Threads search side by side, each with random numbers of its own."""

    def run(stream: int, best: Incumbent) -> None:
        _Run(instance.copy_for_thread() if stream else instance, best, effort, seed, stream).through(
            solver, parameters, then_general
        )

    if threads == 1:
        run(0, incumbent)
        return
    # What one thread would take from another depends on timing, so a counted search shares only at the end.
    apart = effort.iterations is not None
    bests = [Incumbent(instance, incumbent.plan, incumbent.score) if apart else incumbent for _ in range(threads)]
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(run, range(threads), bests))
    for best in bests if apart else ():
        incumbent.consider(best.plan, best.score)
        incumbent.bound = max(incumbent.bound, best.bound)
        incumbent.iterations += best.iterations


class _Run:
    """One thread's searches. Effort is measured in seconds or in iterations, from 0 to `_total`."""

    def __init__(self, instance: Instance, incumbent: Incumbent, effort: StopCriterion, seed: int, stream: int) -> None:
        self._instance, self._incumbent, self._effort = instance, incumbent, effort
        self._rng, self._began, self._counted = new_rng(seed, stream), perf_counter(), 0
        self._total = effort.deadline - self._began if effort.iterations is None else effort.iterations

    def through(self, solver: Solver, parameters: Parameters, then_general: bool) -> None:
        incumbent, shop = self._incumbent, self._instance.shop
        share = _SHARE_WHEN_EXACT
        if solver is not GENERAL and not incumbent.is_proven and self._has_time(self._total):
            # Only `general` knows of caution. The others' bounds are bounds on the objective.
            plain = self._instance.without_caution(incumbent.plan)
            search = solver.start(plain, incumbent.plan.copy(), self._rng, parameters)
            misses_moves = shop.rules.stability > 0 and not search.prices_moves
            has_more_terms = misses_moves or shop.rules.caution > 0 or len(shop.pinned)
            if then_general and (not search.exact or has_more_terms):
                share = _SHARE_WHEN_ROUGH
            elif then_general and incumbent.score.tardiness > 0 and self._instance.traits.objective != "tardiness":
                share = _SHARE_WITH_TIES if shop.rules.objective != COST else share
            self._drive(search, self._total * share, until_proven=True)
            if search.finished:
                share = _SHARE_WHEN_EXACT  # it gave up early, so there may be more than ties left
        if solver is not GENERAL and not then_general:
            return
        if not incumbent.is_proven and self._has_time(self._total):
            self._drive(self._general(ties_only=share == _SHARE_WITH_TIES), self._total, until_proven=True)
        end = min(self._total, self._spent() + _SHARE_FOR_TIES * self._total)
        if incumbent.is_proven and self._has_time(end):
            self._drive(self._general(ties_only=True), end, until_proven=False)

    def _general(self, *, ties_only: bool) -> Search:
        return general.start(self._instance, self._incumbent.plan.copy(), self._rng, ties_only=ties_only)

    def _spent(self) -> float:
        return perf_counter() - self._began if self._effort.iterations is None else self._counted

    def _has_time(self, end: float) -> bool:
        return self._spent() < end and not (self._effort.stop and self._effort.stop())

    def _drive(self, search: Search, end: float, *, until_proven: bool) -> None:
        incumbent, counted = self._incumbent, self._effort.iterations is not None
        begin, size = self._spent(), 1
        span = max(end - begin, 1e-9)
        improved, next_harvest, next_offer, known = True, begin + span / 10, begin + span / 3, incumbent.plan
        while not search.finished and self._has_time(end) and not (until_proven and incumbent.is_proven):
            progress = (self._spent() - begin) / span
            size = 1 if search.begin_stage(progress) else size
            before = self._spent()
            if counted:
                size = max(1, min(int(span / _SLICES), int(end - before)))
            improved |= search.advance(size, progress)
            self._counted += size
            incumbent.iterations += size
            self._take_bound(search)
            after = self._spent()
            if not counted:
                wanted = min(max(span / _SLICES, _SHORTEST_SLICE), _LONGEST_SLICE, (end - after) / 2)
                each = (after - before) / size
                size = 1 if each < _IDLE_ITERATION else max(1, min(4 * size, int(wanted / each)))
            if after >= next_offer and incumbent.plan is not known:
                known, next_offer = incumbent.plan, after + span / 4
                search.offer(known.copy())
            if improved and after >= next_harvest:
                improved, found = False, self._collect_best(search)
                known = found if incumbent.plan is found else known
                next_harvest = after + max(span / 10, 30 * (self._spent() - after))
        self._take_bound(search)
        if improved or search.finished:
            self._collect_best(search)

    def _take_bound(self, search: Search) -> None:
        # Idle time may also delay frozen work, which a solver takes as settled.
        if search.bound is not None and not (self._instance.shop.rules.idle_pays and len(self._instance.frozen_prefix)):
            self._incumbent.bound = max(self._incumbent.bound, float(search.bound))

    def _collect_best(self, search: Search) -> Plan:
        plan = self._instance.validated(search.best())
        self._incumbent.consider(plan, self._instance.score(plan))
        return plan
