"""What a solver is given: the work that it may arrange, behind all that is running or frozen."""

import copy

import numpy as np

from .arrays import INF_TIME, MACHINE_STATE, OUTSIDE_PLAN, Array, Plan, Resources, ResourceTimes, ShopArrays
from .evaluator import Evaluator
from .objective import PlanScore
from .timetable import retime
from .traits import Traits
from .validate import readable, validated


class Instance:
    """A shop's free work, and the means to score a plan of it together with the frozen prefix of the sequence.

    It owns scratch space, so another thread takes a `copy_for_thread`.
    """

    shop: ShopArrays
    """Frozen work is folded into the machines, crews, tools and lots. Its operations stay in the table, in no lot's
    range."""
    traits: Traits
    warm: bool
    """Whether there is a previous schedule."""
    repaired: PlanScore | None = None
    """What the repaired plan is worth; `objective.sort_key` judges other plans against it."""
    may_have_decayed = False
    """Whether the search answers the floor's drift, or no change at all, rather than one that it should keep local."""
    published_completions: Array | None = None
    """By order, its completion in the previous schedule; NO_TIME where it is new or more urgent than it was."""

    def __init__(
        self, whole: ShopArrays, frozen_prefix: Array, plan: Plan, units: Array, traits: Traits, warm: bool
    ) -> None:
        self.traits, self.warm, self.frozen_prefix = traits, warm, frozen_prefix
        self._units, self._start, self._whole = units, plan, Evaluator(whole)
        self.shop = self._behind_frozen_prefix(whole) if len(frozen_prefix) else whole
        self._rest = Evaluator(self.shop) if len(frozen_prefix) else self._whole

    def score(self, plan: Plan) -> PlanScore:
        """What the plan is worth under every rule. Joins that break a rule are cleared.

        Raises `MalformedPlan`, a `ValueError`, if it has a number out of range.
        """
        return self.score_trusted(readable(self.shop, plan))

    def score_trusted(self, plan: Plan) -> PlanScore:
        """`score` without the test of ranges, for built-in code."""
        return self._whole(self.with_frozen_prefix(plan) if len(self.frozen_prefix) else plan)

    def earliest_times(self, plan: Plan) -> Array:
        """By operation, its `TIMED_OP` record with no idle time but for `max_wait`. The next call overwrites them."""
        return self.earliest_times_trusted(readable(self.shop, plan))

    def earliest_times_trusted(self, plan: Plan) -> Array:
        self._rest.time_earliest(plan)
        return self._rest.times.ops

    def validated(self, plan: Plan) -> Plan:
        """A copy of a solver's plan; raises `MalformedPlan` unless it is whole and in the order of routes and links."""
        return validated(self.shop, plan, self._units)

    def with_frozen_prefix(self, plan: Plan) -> Plan:
        plan.choice[self.frozen_prefix], plan.joins[self.frozen_prefix] = (
            self._start.choice[self.frozen_prefix],
            self._start.joins[self.frozen_prefix],
        )
        plan.joins[plan.sequence[:1]] = 0
        return plan._replace(sequence=np.concatenate([self.frozen_prefix, plan.sequence]))

    def timed(self, plan: Plan) -> tuple[PlanScore, Evaluator]:
        """The score of a plan that is known to be whole, and the evaluator with the times of all work, frozen too."""
        return self.score_trusted(plan), self._whole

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
        plain.repaired = plain.score_trusted(repaired.copy())
        return plain

    def _behind_frozen_prefix(self, whole: ShopArrays) -> ShopArrays:
        evaluator, prefix = self._whole, self._start._replace(sequence=self.frozen_prefix)
        # Frozen work may be delayed for the `max_wait` of later steps. It is folded in as the first plan delays it.
        evaluator.time_earliest(self.with_frozen_prefix(self._start.copy()) if whole.rules.max_waits else prefix)
        times, count = evaluator.times, evaluator.timed_count
        if whole.rules.max_waits:
            count = retime(whole, prefix, len(self.frozen_prefix), times, 0)
        frozen_ops = np.sort(times.retimed_ops[:count])
        machines, lots = whole.machines.copy(), whole.lots.copy()
        for name in MACHINE_STATE:
            machines[name] = times.machines[name]
        lot_of = whole.ops["lot"][frozen_ops]
        is_last = np.diff(lot_of, append=-1) != 0
        last, touched = frozen_ops[is_last], lot_of[is_last]
        goes_on, available = last + 1 < lots["end"][touched], times.ops["available"][last]
        following = whole.ops[last + goes_on]
        lots["first"][touched], lots["fixed"][touched] = last + 1, self._start.sizes[touched]
        lots["ready"][touched] = available + following["min_wait"] * goes_on
        lots["deadline"][touched] = np.minimum(available + following["max_wait"], INF_TIME)
        lots["previous_end"][touched] = times.ops["end"][last]
        self._start = self._start.copy()
        return whole._replace(
            machines=machines,
            lots=lots,
            pinned=np.setdiff1d(whole.pinned, frozen_ops),
            resources=whole.resources and _as_left(whole.resources, times.resources),
        )


def _as_left(resources: Resources, state: ResourceTimes) -> Resources:
    """The crews and tools as a pass of the timetable has left them."""
    crews, tools = resources.crews.copy(), resources.tools.copy()
    crews["end_spare"] = state.spare_rows.cumsum()
    crews["first_spare"] = crews["end_spare"] - state.spare_rows
    spare = state.spare[np.arange(state.spare.shape[1]) < state.spare_rows[:, None]]
    spare["freed_by"], tools["free"], tools["machine"] = OUTSIDE_PLAN, state.tools["free"], state.tools["machine"]
    return resources._replace(crews=crews, spare=spare, tools=tools)
