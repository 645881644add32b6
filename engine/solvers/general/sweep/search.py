"""The sweeps' prices and cooling, from the scale of the shop's own numbers."""

import sys

import numpy as np

from ....construct.precedence import least_work
from ....core.arrays import COST, LATE_ORDERS, MAKESPAN, TARDINESS, Array, Plan, ShopArrays, new_times
from ....core.evaluator import Evaluator
from ....core.objective import MOVE_IN_SETUP_SECONDS, MOVE_IN_TARDY_HOURS, PlanScore
from ...annealing import geometric
from ...protocol import Search
from .graph import load_plan, new_graph
from .kernel import MoveCounter, sweep

# The mean slack of an order's deadline, in typical operations. It starts from _HEAT * sqrt(sweeps / _USUAL_SWEEPS),
# since a short search has no time to recover from much, and falls as (1 - progress) ** _COOLING_POWER.
_HEAT, _USUAL_SWEEPS, _MOST_HEAT, _LAST_HEAT_SHARE, _COOLING_POWER = 0.5, 200, 2.5, 0.1, 1.5
_QUENCH_SHARE = 0.05
# With more sweeps than this, several coolings do better than one.
_SWEEPS_IN_A_COOLING = 8000
# These go from the first to the last value. They are in typical operations, or in the price of delaying an order.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.02, 0.005
_FIRST_SOFTNESS, _LAST_SOFTNESS, _DUE_SOFTNESS_SHARE = 1.8, 0.45, 0.5
_FIRST_SETUP_PRICE, _LAST_SETUP_PRICE, _WORK_PRICE = 0.03, 0.25, 0.0
_LEAST_SHARE, _MEMORY, _CREW_SHARE = 0.02, 0.2, 0.3
_CREW_MARGIN = 3.0
_TRIES, _REACH = 6.0, 6.0
_ELSEWHERE_ODDS, _WHOLE_QUEUE_ODDS, _BLOCK_ODDS, _FAMILY_ODDS = 0.45, 0.3, 0.2, 0.35
# Prices overstate gains, since another path soon becomes critical. So a move must promise this many times its price.
_MOVE_MARKUP = 1.5
_WARM_HEAT_SHARE = 1.0
_PATIENCE = 1e9
_BATCHES_IN_AN_ITERATION = 16


class SweepSearch(Search):
    """Owns one plan's graph, and the best plan that its sweeps have passed through."""

    def __init__(self, shop: ShopArrays, start: Plan, rng: Array, repaired: PlanScore, *, ties_only: bool) -> None:
        if shop.rules.idle_pays:  # earliness and waiting are left to the idle time that the timetable inserts
            orders = shop.orders.copy()
            orders["earliness"] = orders["waiting"] = 0
            shop = shop._replace(orders=orders)
        self._shop, self._repaired, self._ties_only = shop, repaired, ties_only
        self._plan, self._best, self._times = start.copy(), start.copy(), new_times(shop)
        self._graph, scratch = new_graph(shop, start.sizes, rng), Evaluator(shop)
        self._counter = MoveCounter(scratch.queues, scratch.tails, scratch.parents)
        self._state = state = self._graph.state[0]
        self._is_warm, self._batches = scratch.warm, 0
        self._size = len(start.sequence) - int(start.joins[start.sequence].sum())
        state["typical"] = max(1.0, least_work(shop, start.sizes)[start.sequence].mean())
        state["has_setups"] = bool(shop.setups.any() or (shop.resources and len(shop.resources.attributes)))
        state["best_key"] = sys.float_info.max
        state["odds"] = _ELSEWHERE_ODDS, _WHOLE_QUEUE_ODDS, _BLOCK_ODDS, _FAMILY_ODDS
        state["tries"], state["reach"], state["memory"], state["least_share"] = (
            _TRIES,
            _REACH,
            _MEMORY,
            _LEAST_SHARE,
        )
        state["crew_share"] = _CREW_SHARE
        state["crew_margin"] = _CREW_MARGIN * state["typical"]
        self._aim = -1
        self.offer(start)

    def _take_aim(self) -> None:
        """Missed hard due dates come first. Where the value is settled, tardiness is what is left to gain."""
        shop, state, rules = self._shop, self._state, self._shop.rules
        is_overdue = state["best_key"][1] > 0 and rules.hard_due
        aim = TARDINESS if is_overdue or (self._ties_only and rules.objective != COST) else rules.objective
        if aim == self._aim:
            return
        weight, typical = float(shop.orders["weight"].mean()) or 1.0, float(state["typical"])
        units = np.bincount(shop.lots["order"], self._plan.sizes, len(shop.orders))
        self._aim = state["aim"] = aim
        state["unit_price"] = {
            TARDINESS: weight / 3600,
            LATE_ORDERS: weight / (4 * typical),
            MAKESPAN: 1 / len(shop.machines),
            COST: float((shop.orders["tardiness"] * units).mean()) or float(shop.setup_costs.mean()) / typical or 1.0,
        }[aim]
        price = rules.stability if aim == rules.objective else rules.tie_stability * MOVE_IN_TARDY_HOURS
        if self._ties_only:
            price = max(price, rules.tie_stability * MOVE_IN_SETUP_SECONDS * _LAST_SETUP_PRICE * state["unit_price"])
        state["move_price"] = _MOVE_MARKUP * price * self._is_warm

    def advance(self, iterations: int, progress: float) -> bool:
        self._take_aim()
        state, typical = self._state, float(self._state["typical"])
        sweeps = self._batches / self._size / progress if progress > 0 else 0.0
        cycles = max(1, int(sweeps / _SWEEPS_IN_A_COOLING))
        progress = min(progress, 0.999999) * cycles % 1
        sweeps /= cycles
        heat = min(_MOST_HEAT, _HEAT * (sweeps / _USUAL_SWEEPS) ** 0.5) * (
            not self._ties_only or self._aim != self._shop.rules.objective
        )
        heat *= _WARM_HEAT_SHARE if state["move_price"] else 1
        state["slack_heat"] = (
            typical
            * heat
            * (_LAST_HEAT_SHARE + (1 - _LAST_HEAT_SHARE) * (1 - progress) ** _COOLING_POWER)
            * min(1, (1 - progress) / _QUENCH_SHARE)
        )
        state["softness"] = typical * geometric(_FIRST_SOFTNESS, _LAST_SOFTNESS, progress)
        state["due_softness"] = state["softness"] * _DUE_SOFTNESS_SHARE
        unit = float(state["unit_price"])
        state["temperature"] = unit * typical * geometric(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, progress)
        rules = self._shop.rules
        state["setup_price"] = unit * (
            _FIRST_SETUP_PRICE + (_LAST_SETUP_PRICE - _FIRST_SETUP_PRICE) * progress
        ) + rules.caution * rules.setup_price * (rules.objective != COST)
        state["work_price"] = unit * _WORK_PRICE
        if state["sweeps"] - state["best_sweep"] > _PATIENCE:
            self.offer(self._best)
        return self._sweep(iterations * _BATCHES_IN_AN_ITERATION)

    def _sweep(self, batches: int) -> bool:
        self._batches += batches
        return sweep(
            self._shop, self._plan, self._times, self._graph, self._counter, self._repaired, self._best, batches
        )

    def best(self) -> Plan:
        return self._best

    def offer(self, plan: Plan) -> None:
        if np.array_equal(plan.sizes, self._plan.sizes):
            load_plan(self._shop, self._graph, plan)
            self._state["best_sweep"] = self._state["sweeps"]
