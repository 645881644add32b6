"""What a solver is given: the work that it may arrange, behind all that is running or held."""

import copy

import numpy as np

from .arrays import Array, Plan, ShopArrays
from .evaluator import Evaluator
from .objective import PlanScore
from .traits import Traits
from .validate import validated


class Instance:
    shop: ShopArrays
    """Held work is folded into the machines and lots. Its operations stay in the table, in no lot's range."""
    traits: Traits
    warm: bool
    """Whether there is a previous schedule."""
    repaired: PlanScore | None = None
    """What the repaired plan is worth; `objective.sort_key` judges other plans against it."""

    def __init__(
        self, whole: ShopArrays, frozen_prefix: Array, plan: Plan, units: Array, traits: Traits, warm: bool
    ) -> None:
        self.traits, self.warm, self.frozen_prefix = traits, warm, frozen_prefix
        self._units, self._start, self._whole = units, plan, Evaluator(whole)
        self.shop = self._behind_frozen_prefix(whole) if len(frozen_prefix) else whole
        self._rest = Evaluator(self.shop) if len(frozen_prefix) else self._whole

    def score(self, plan: Plan) -> PlanScore:
        """What the plan is worth under every rule. Joins that break a rule are cleared."""
        if not len(self.frozen_prefix):
            return self._whole(plan)
        return self._whole(self.with_frozen_prefix(plan))

    def earliest_times(self, plan: Plan) -> Array:
        """By operation, its `TIMED_OP` record with no idle time inserted. The next call overwrites them."""
        self._rest.time_earliest(plan)
        return self._rest.times.ops

    def validated(self, plan: Plan) -> Plan:
        """A copy of a solver's plan; raises `MalformedPlan` unless it is whole and in route order."""
        return validated(self.shop, plan, self._units)

    def with_frozen_prefix(self, plan: Plan) -> Plan:
        plan.choice[self.frozen_prefix], plan.joins[self.frozen_prefix] = (
            self._start.choice[self.frozen_prefix],
            self._start.joins[self.frozen_prefix],
        )
        plan.joins[plan.sequence[:1]] = 0
        return plan._replace(sequence=np.concatenate([self.frozen_prefix, plan.sequence]))

    def timed(self, plan: Plan) -> tuple[PlanScore, Evaluator]:
        """The plan's score, and the evaluator that holds the times of all work, held work too."""
        return self.score(plan), self._whole

    def copy_for_thread(self) -> "Instance":
        """The same instance with scratch space of its own, for another thread."""
        twin = copy.copy(self)
        twin._whole = Evaluator(self._whole.shop)
        twin._rest = Evaluator(self.shop) if len(self.frozen_prefix) else twin._whole
        return twin

    def without_caution(self, repaired: Plan) -> "Instance":
        """The same instance, scored by the objective alone."""
        if not self.shop.rules.caution:
            return self
        plain, rules = copy.copy(self), self.shop.rules._replace(caution=0.0)
        plain.shop, plain._whole = self.shop._replace(rules=rules), Evaluator(self._whole.shop._replace(rules=rules))
        plain._rest = Evaluator(plain.shop) if len(self.frozen_prefix) else plain._whole
        plain.repaired = plain.score(repaired.copy())
        return plain

    def _behind_frozen_prefix(self, whole: ShopArrays) -> ShopArrays:
        evaluator = self._whole
        evaluator.time_earliest(self._start._replace(sequence=self.frozen_prefix))
        times, frozen_ops = evaluator.times, np.sort(evaluator.times.retimed_ops[: evaluator.timed_count])
        machines, lots = whole.machines.copy(), whole.lots.copy()
        for name in ("free", "family", "opening"):
            machines[name] = times.machines[name]
        lot_of = whole.ops["lot"][frozen_ops]
        is_last = np.diff(lot_of, append=-1) != 0
        last, touched = frozen_ops[is_last], lot_of[is_last]
        lots["first"][touched], lots["fixed"][touched] = last + 1, self._start.sizes[touched]
        lots["ready"][touched], lots["previous_end"][touched] = times.ops["available"][last], times.ops["end"][last]
        self._start = self._start.copy()
        return whole._replace(machines=machines, lots=lots, pinned=np.setdiff1d(whole.pinned, frozen_ops))
