"""A search over dispatching rules, which reaches a good shape for a large plan far sooner than single moves do."""

import math

import numpy as np

from ...construct.dispatch import Dispatcher, Rule, by_urgency, usual_rule
from ...core.arrays import LATE_ORDERS, Array, Plan
from ...core.instance import Instance
from ...core.objective import PlanScore, is_better, sort_key

# How far each term of a rule strays: the first four by a factor, and the others by a sum.
_STRIDES = np.array(Rule(0.7, 0.7, 0.7, 0.4, 0.3, 0.4, 0.4, 1.5, 0.25))
_FACTORS = 4
# A try costs reach times operations, and must stay short.
_MOST_REACH, _LEAST_REACH, _REACH_TIMES_OPERATIONS = 300, 16, 200_000
_TRIES_OF_TERMS_ALONE = 30
_LEAD = 1.4


class RuleSearch:
    """Hill climbing on a rule's terms, and then also on a favour for each order."""

    def __init__(self, instance: Instance, start: Plan, rng: Array) -> None:
        shop = instance.shop
        lots = by_urgency(shop, np.flatnonzero((start.sizes > 0) & (shop.lots["first"] < shop.lots["end"])))
        empty = start._replace(sequence=start.sequence[:0])
        self._dispatcher = Dispatcher(shop, empty, instance.earliest_times(empty)[:0], lots)
        self._instance, self._random = instance, np.random.default_rng(int(rng[0]))
        self._most_reach = min(_MOST_REACH, len(lots), max(_LEAST_REACH, _REACH_TIMES_OPERATIONS // len(shop.ops)))
        hopeless = 4.0 * (shop.rules.objective == LATE_ORDERS)
        rule = usual_rule(shop)._replace(reach=min(48.0, float(self._most_reach)), hopeless=hopeless)
        self._terms, self._favours, self.tries = np.array(rule), np.zeros(len(shop.orders)), 0
        self._at_start = instance.score(start)
        self._repaired = instance.repaired or self._at_start
        self.plan = self._dispatcher(rule)
        self._score = instance.score(self.plan)

    @property
    def beats_the_start(self) -> bool:
        return self._outranks(self._score, self._at_start)

    @property
    def is_outclassed(self) -> bool:
        """Whether the plan that it was given is so much better, or so much steadier, that rules will not catch up."""
        if self.tries < _TRIES_OF_TERMS_ALONE // 2:
            return False
        start = self._at_start
        lenient = start._replace(overdue=_LEAD * start.overdue, value=_LEAD * start.value)
        return self._outranks(lenient, self._score)

    def _outranks(self, one: PlanScore, other: PlanScore) -> bool:
        rules = self._instance.shop.rules
        return is_better(sort_key(rules, one, self._repaired), sort_key(rules, other, self._repaired))

    def try_another(self) -> None:
        terms, favours, random = self._terms, self._favours, self._random
        self.tries += 1
        if self.tries < _TRIES_OF_TERMS_ALONE or random.random() < 0.3:
            steps = random.normal(0, _STRIDES) * (random.random(len(terms)) < 0.4)
            terms = np.append(terms[:_FACTORS] * np.exp(steps[:_FACTORS]), terms[_FACTORS:] + steps[_FACTORS:])
            terms[0], terms[-1] = min(max(terms[0], 2), self._most_reach), min(max(terms[-1], 0), 1)
        else:
            favours = favours.copy()
            count = 1 + int(random.random() * math.sqrt(len(favours)))
            favours[random.integers(len(favours), size=count)] = random.normal(0, 1, count)
        plan = self._dispatcher(Rule(*terms.tolist()), favours[self._dispatcher.orders])
        score = self._instance.score(plan)
        if not self._outranks(self._score, score):
            self.plan, self._score, self._terms, self._favours = plan, score, terms, favours
