"""The sweeps' prices and cooling, from the scale of the shop's own numbers."""

import math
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
_MOVE_MARKUP = 6.0
_FOCUSED_HEAT, _FIRST_FOCUSED_MARKUP, _LAST_FOCUSED_MARKUP = 2.0, 100.0, 15.0
# The end of a warm search takes back every move that the deadlines do not need.
_RESTORING_SHARE, _RESTORING_MARKUP = 0.2, 1000.0
_PATIENCE = 1e9
_BATCHES_IN_AN_ITERATION = 16


class SweepSearch(Search):
    """Owns one plan's graph, and the best plan that its sweeps have passed through."""

    def __init__(
        self,
        shop: ShopArrays,
        start: Plan,
        rng: Array,
        repaired: PlanScore,
        *,
        ties_only: bool = False,
        settled: Array | None = None,
    ) -> None:
        """With `settled` completions by order, it moves work only for the sake of orders that end later than those."""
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
        self._aim, self._move_price, self._is_focused, self._is_restoring = -1, 0.0, settled is not None, False
        if settled is not None:
            self._graph.settled[:] = settled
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
        self._move_price = price * self._is_warm

    def advance(self, iterations: int, progress: float) -> bool:
        self._take_aim()
        state = self._state
        sweeps = self._batches / self._size / progress if progress > 0 else 0.0
        searching = 1 - _RESTORING_SHARE * (self._move_price > 0)
        if progress < searching or searching == 1:
            cycles = max(1, int(sweeps / _SWEEPS_IN_A_COOLING))
            self._cool(min(progress / searching, 0.999999) * cycles % 1, sweeps / cycles)
        elif not self._is_restoring:
            self._is_restoring = True
            self._cool(1.0, sweeps)
            state["move_price"] = _RESTORING_MARKUP * self._move_price
            self.offer(self._best)
        if state["sweeps"] - state["best_sweep"] > _PATIENCE:
            self.offer(self._best)
        return self._sweep(iterations * _BATCHES_IN_AN_ITERATION)

    def _cool(self, progress: float, sweeps: float) -> None:
        state, rules = self._state, self._shop.rules
        typical, unit = float(state["typical"]), float(state["unit_price"])
        heat = _FOCUSED_HEAT if self._is_focused else min(_MOST_HEAT, _HEAT * math.sqrt(sweeps / _USUAL_SWEEPS))
        if self._ties_only and self._aim == rules.objective:
            heat = 0.0
        heat *= _LAST_HEAT_SHARE + (1 - _LAST_HEAT_SHARE) * (1 - progress) ** _COOLING_POWER
        state["slack_heat"] = typical * heat * min(1, (1 - progress) / _QUENCH_SHARE)
        state["temperature"] = unit * typical * geometric(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, progress)
        state["softness"] = typical * geometric(_FIRST_SOFTNESS, _LAST_SOFTNESS, progress)
        state["due_softness"] = state["softness"] * _DUE_SOFTNESS_SHARE
        setup_price = unit * (_FIRST_SETUP_PRICE + (_LAST_SETUP_PRICE - _FIRST_SETUP_PRICE) * progress)
        state["setup_price"] = setup_price + rules.caution * rules.setup_price * (rules.objective != COST)
        state["work_price"] = unit * _WORK_PRICE
        markup = geometric(_FIRST_FOCUSED_MARKUP, _LAST_FOCUSED_MARKUP, progress) if self._is_focused else _MOVE_MARKUP
        state["move_price"] = markup * self._move_price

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
