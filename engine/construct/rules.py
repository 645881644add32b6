"""Dispatching rules: from a few parameters to each operation's terms in the dispatcher's index."""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import COST, INF_TIME, LATE_ORDERS, MAKESPAN, Array, Plan, ShopArrays
from .dispatch import Dispatcher, Weights
from .precedence import pull_forward


class Rule(NamedTuple):
    """Times are in mean processing times."""

    k1: float = 4.0
    """The slack that takes 1 from the index."""
    k2: float = 0.3
    """The set-up that takes 1 from it."""
    idle: float = 0.05
    """The idle time that takes 1 from it."""
    lead: float = 1.3
    """How many times its work each step still to come is expected to take."""
    step_wait: float = 0.7
    """And how much longer than that."""
    own_work: float = 0.75
    """priority = log(weight / (the step's work ** own_work * the lot's remaining work ** remaining_work))."""
    remaining_work: float = 0.1
    batch_wait: float = 0.2
    given_up: float = 5.0
    """Under `late_orders`, what is taken from the index of an order that can no longer be on time."""
    short_wait: float = 15.0
    """Steps with a shorter `max_wait` are booked at once. That keeps their waits, but costs set-ups and full loads."""
    tight_wait: float = 0.0
    """The open time left of a `max_wait` that adds 1 to the index of a step that queues. Half of it adds 2."""


_FIRST_RULES = (
    Rule(),
    Rule(k1=4.0, k2=0.4, short_wait=1e3, lead=1.6, step_wait=1.4, own_work=0.55, remaining_work=0.05),
    Rule(k1=5.0, k2=0.2, short_wait=50.0, lead=1.2, step_wait=0.55, own_work=0.65, remaining_work=0.15),
    Rule(k1=8.0, k2=0.15, lead=2.0, step_wait=1.0),
)
# Booking a step at once keeps its machine idle until then, which a plant with long waits cannot afford.
_QUEUING_RULES = tuple(Rule(short_wait=0.5, tight_wait=time) for time in (5.0, 15.0, 40.0))


def first_rules(shop: ShopArrays) -> tuple[Rule, ...]:
    """A first plan is the best of these."""
    return _FIRST_RULES + _QUEUING_RULES if shop.rules.max_waits else _FIRST_RULES


# A head start of this many mean processing times also adds 1 to the priority, for orders that have no slack to lose.
_HEAD_START_SCALE = 8.0


def is_makespan_alone(shop: ShopArrays) -> bool:
    return shop.rules.objective == MAKESPAN and not shop.rules.hard_due


def by_urgency(shop: ShopArrays, lots: Array) -> Array:
    order_of, ready = shop.lots["order"][lots], shop.lots["ready"][lots]
    due = ready if is_makespan_alone(shop) else np.maximum(shop.orders["due"][order_of], ready)
    return lots[np.lexsort((shop.orders["family"][order_of], ready, due))]


class RuleDispatcher:
    """A dispatcher with what every rule needs to know of its operations."""

    def __init__(self, shop: ShopArrays, start: Plan) -> None:
        self.dispatcher = dispatcher = Dispatcher(shop, start)
        graph, order_of = dispatcher.precedence, shop.lots["order"][shop.ops["lot"]]
        nothing, self._order_of = np.zeros(len(shop.ops)), order_of
        self._waits = shop.ops["min_wait"]
        self.tails = -pull_forward(graph, nothing, dispatcher.work + self._waits)
        """By operation, the least time from its end to that of all that waits for it."""
        worth = shop.orders["weight"]
        if shop.rules.objective == COST and not shop.rules.hard_due:
            worth = shop.orders["tardiness"] * np.bincount(shop.lots["order"], start.sizes, len(shop.orders))
        # A part is worth as much as the assembly that waits for it.
        self._worth = np.log(-pull_forward(graph, -worth[order_of], nothing) / (worth.max(initial=0) or 1) + 1e-6)
        due = shop.orders["due"]
        self._due = np.minimum(due, due[due < INF_TIME].max(initial=0) + 10 * dispatcher.work.sum())[order_of]
        self._log_work, self._log_rest = np.log(dispatcher.work), np.log(dispatcher.work + self.tails)

    def __call__(self, rule: Rule, head_starts: Array | None = None) -> Plan:
        """`head_starts` make each order more urgent by so many seconds."""
        dispatcher, rules = self.dispatcher, self.dispatcher.shop.rules
        typical, lost = dispatcher.typical, math.inf
        head_start = 0.0 if head_starts is None else head_starts[self._order_of]
        if is_makespan_alone(dispatcher.shop):
            priority = 3 * (self.tails + head_start) / (rule.k1 * typical) - rule.own_work * self._log_work
            return self.by_priority(priority, rule)
        lead = rule.lead * dispatcher.work + rule.step_wait * typical + self._waits
        latest = pull_forward(dispatcher.precedence, self._due - head_start, lead) - dispatcher.work
        priority = self._worth - rule.own_work * self._log_work - rule.remaining_work * self._log_rest
        priority += np.clip(head_start / (_HEAD_START_SCALE * typical), -2, 2)
        if rules.objective == LATE_ORDERS and not rules.hard_due:
            lost = self._due - self.tails - dispatcher.work
        return dispatcher(priority, latest, lost, self._weights(rule))

    def by_priority(self, priority: Array, rule: Rule) -> Plan:
        """With no regard to due dates."""
        return self.dispatcher(priority, -priority, math.inf, self._weights(rule)._replace(slack=0.0))

    def _weights(self, rule: Rule) -> Weights:
        slack, setup, idle = (1 / (time * self.dispatcher.typical) for time in (rule.k1, rule.k2, rule.idle))
        waits = (time * self.dispatcher.typical for time in (rule.short_wait, rule.tight_wait))
        return Weights(slack, setup, idle, float(rule.given_up), min(1.0, float(rule.batch_wait)), *waits)
