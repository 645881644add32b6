"""What a solver is given: the work that it may arrange, behind all that is running or held."""

import copy

import numpy as np

from .arrays import Array, Plan, ShopArrays
from .evaluation import Evaluator, vetted
from .objective import Tally
from .solvers.traits import Traits


class Instance:
    shop: ShopArrays
    """Held work is folded into the machines and lots. Its operations stay in the table, in no lot's range."""
    traits: Traits
    warm: bool
    """Whether there is a previous schedule."""
    repaired: Tally | None = None
    """What the repaired plan is worth; `objective.rank` judges other plans against it."""

    def __init__(self, whole: ShopArrays, held: Array, plan: Plan, units: Array, traits: Traits, warm: bool) -> None:
        self.traits, self.warm, self.held = traits, warm, held
        self._units, self._start, self._whole = units, plan, Evaluator(whole)
        self.shop = self._behind_held_work(whole) if len(held) else whole
        self._rest = Evaluator(self.shop) if len(held) else self._whole

    def score(self, plan: Plan) -> Tally:
        """What the plan is worth under every rule. Joins that break a rule are cleared."""
        if not len(self.held):
            return self._whole(plan)
        return self._whole(self.with_held_work(plan))

    def earliest_times(self, plan: Plan) -> Array:
        """By operation, its `TIMED_OP` record with no idle time inserted. The next call overwrites them."""
        self._rest.time_earliest(plan)
        return self._rest.times.ops

    def vetted(self, plan: Plan) -> Plan:
        """A copy of a solver's plan; raises `MalformedPlan` unless it is whole and in route order."""
        return vetted(self.shop, plan, self._units)

    def with_held_work(self, plan: Plan) -> Plan:
        plan.choice[self.held], plan.joins[self.held] = self._start.choice[self.held], self._start.joins[self.held]
        plan.joins[plan.sequence[:1]] = 0
        return plan._replace(sequence=np.concatenate([self.held, plan.sequence]))

    def timed(self, plan: Plan) -> tuple[Tally, Evaluator]:
        """The plan's tally, and the evaluator that holds the times of all work, held work too."""
        return self.score(plan), self._whole

    def twin(self) -> "Instance":
        """The same instance with scratch space of its own, for another thread."""
        twin = copy.copy(self)
        twin._whole = Evaluator(self._whole.shop)
        twin._rest = Evaluator(self.shop) if len(self.held) else twin._whole
        return twin

    def without_caution(self, repaired: Plan) -> "Instance":
        """The same instance, scored by the objective alone."""
        if not self.shop.rules.caution:
            return self
        plain, rules = copy.copy(self), self.shop.rules._replace(caution=0.0)
        plain.shop, plain._whole = self.shop._replace(rules=rules), Evaluator(self._whole.shop._replace(rules=rules))
        plain._rest = Evaluator(plain.shop) if len(self.held) else plain._whole
        plain.repaired = plain.score(repaired.copy())
        return plain

    def _behind_held_work(self, whole: ShopArrays) -> ShopArrays:
        evaluator = self._whole
        evaluator.time_earliest(self._start._replace(sequence=self.held))
        times, held_ops = evaluator.times, np.sort(evaluator.times.journal[: evaluator.timed_count])
        machines, lots = whole.machines.copy(), whole.lots.copy()
        for name in ("free", "family", "opening"):
            machines[name] = times.machines[name]
        lot_of = whole.ops["lot"][held_ops]
        is_last = np.diff(lot_of, append=-1) != 0
        last, touched = held_ops[is_last], lot_of[is_last]
        lots["first"][touched], lots["fixed"][touched] = last + 1, self._start.sizes[touched]
        lots["ready"][touched], lots["previous_end"][touched] = times.ops["available"][last], times.ops["end"][last]
        self._start = self._start.copy()
        return whole._replace(machines=machines, lots=lots, pinned=np.setdiff1d(whole.pinned, held_ops))
