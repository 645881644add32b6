"""The sweeps' prices and cooling, from the scale of the shop's own numbers.

Heats, temperatures and softnesses are in typical operations, and other prices in that of delaying a typical order.
"""

import math
import sys

import numpy as np

from ....construct.precedence import least_work
from ....core.arrays import COST, LATE_ORDERS, MAKESPAN, TARDINESS, Array, Plan, ShopArrays, new_times
from ....core.evaluator import Evaluator
from ....core.objective import MOVE_IN_SETUP_SECONDS, MOVE_IN_TARDY_HOURS, PlanScore, is_better, sort_key
from ...annealing import geometric
from ...protocol import Search
from .graph import load_plan, new_graph
from .kernel import MoveCounter, sweep

# The mean slack of an order's deadline starts from _HEAT * sqrt(sweeps / _USUAL_SWEEPS), since a short search has no
# time to recover from much. It falls as (1 - progress) ** _COOLING_POWER to a share of that, and at the end to 0.
_HEAT, _USUAL_SWEEPS, _MOST_HEAT = 0.5, 200, 2.5
_COOLING_POWER, _LAST_HEAT_SHARE, _QUENCH_SHARE = 1.5, 0.1, 0.05
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.02, 0.005
_FIRST_SOFTNESS, _LAST_SOFTNESS, _DUE_SOFTNESS_SHARE = 1.8, 0.45, 0.5
_FIRST_SETUP_PRICE, _LAST_SETUP_PRICE = 0.03, 0.25
# With many sweeps, one cooling takes only a share of them, and cycles of _CYCLE_LENGTH * sqrt(sweeps) the rest.
_FEWEST_SWEEPS_TO_CYCLE, _COOLING_SHARE, _CYCLE_LENGTH = 2000, 0.25, 1.0
_CYCLE_HEAT, _CYCLE_TOLERANCE, _CYCLE_SOFTNESS, _CYCLE_MEMORY = 3.0, 2.0, 0.4, 0.35
# These are fields of `graph.STATE`.
_LEAST_SHARE, _MEMORY, _CREW_SHARE, _CREW_MARGIN, _WORK_PRICE = 0.02, 0.2, 0.3, 3.0, 0.1
_TRIES, _TRIES_IN_PLAIN_QUEUES, _REACH = 6.0, 3.5, 6.0
_ELSEWHERE_ODDS, _WHOLE_QUEUE_ODDS, _BLOCK_ODDS, _FAMILY_ODDS = 0.45, 0.3, 0.2, 0.35
# Prices overstate gains, since another path soon becomes critical. So a move must promise many times its price.
_MOVE_MARKUP, _FIRST_FOCUSED_MARKUP, _LAST_FOCUSED_MARKUP, _FOCUSED_HEAT = 1.5, 800.0, 60.0, 1.0
# Where moves have a price, that keeps slack from being wasted, so even a short search can afford some.
# And orders that are well on time keep more of their price, which gains them slack against the next overrun.
_LEAST_WARM_HEAT, _WARM_LEAST_SHARE = 1.0, 0.1
# The end of a warm search takes back every move that the deadlines do not need.
_RESTORING_SHARE, _RESTORING_MARKUP, _FEWEST_TO_RESTORE = 0.2, 1000.0, 30
# Crews and `max_wait` can break deadlines. There it goes back to its best plan after this many sweeps without gain.
_PATIENCE = 24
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
        self._evaluator = evaluator = Evaluator(shop)
        self._sees_all = not (shop.rules.idle_pays or shop.rules.max_waits)
        self._is_unsure = shop.rules.max_waits or bool(shop.resources and len(shop.resources.crews))
        self._shop, self._repaired, self._ties_only = _without_idle_time(shop), repaired, ties_only
        self._plan, self._kept, self._base, self._times = start.copy(), start.copy(), start.copy(), new_times(shop)
        self._best, self._best_key = self._kept, None
        self._graph = new_graph(shop, start.sizes, rng)
        self._counter = MoveCounter(evaluator.queues, evaluator.tails, evaluator.parents)
        self._batches, self._size = 0, len(start.sequence) - int(start.joins[start.sequence].sum())
        self._aim, self._move_price, self._is_focused, self._is_restoring = -1, 0.0, settled is not None, False
        if settled is not None:
            self._graph.settled[:] = settled

        self._state = state = self._graph.state[0]
        state["typical"] = max(1.0, least_work(shop, start.sizes)[start.sequence].mean())
        state["has_setups"] = bool(shop.setups.any() or (shop.resources and len(shop.resources.attributes)))
        has_choices = (shop.ops["end"] - shop.ops["first"] > 1).any()
        state["tries"] = _TRIES if has_choices or state["has_setups"] else _TRIES_IN_PLAIN_QUEUES
        state["odds"] = _ELSEWHERE_ODDS, _WHOLE_QUEUE_ODDS, _BLOCK_ODDS, _FAMILY_ODDS
        state["reach"], state["memory"], state["least_share"] = (
            _REACH,
            _MEMORY,
            _WARM_LEAST_SHARE if evaluator.warm and shop.rules.stability else _LEAST_SHARE,
        )
        state["crew_share"], state["crew_margin"] = _CREW_SHARE, _CREW_MARGIN * state["typical"]
        state["best_key"] = sys.float_info.max
        self.offer(start)

    def _take_aim(self) -> None:
        """Missed hard due dates come first. Where the value is settled, tardiness is what is left to gain."""
        shop, state, rules = self._shop, self._state, self._shop.rules
        is_overdue = rules.hard_due and (self._best_key or state["best_key"])[1] > 0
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
        self._move_price = price * self._evaluator.warm

    def advance(self, iterations: int, progress: float) -> bool:
        self._take_aim()
        state = self._state
        sweeps = self._batches / self._size / progress if progress > 0 else 0.0
        searching = 1 - _RESTORING_SHARE * (self._move_price > 0 and (self._is_focused or sweeps > _FEWEST_TO_RESTORE))
        cycles = sweeps > _FEWEST_SWEEPS_TO_CYCLE and self._sees_all and not (self._ties_only or self._is_unsure)
        cooling = searching * (_COOLING_SHARE if cycles else 1)
        if self._is_restoring or (progress >= searching and self._move_price):
            self._restore()
        elif state["cycle_length"] or (cycles and progress >= cooling):
            self._cycle(progress / searching, sweeps)
        else:
            self._cool(min(1.0, progress / cooling), sweeps * cooling)
        if self._is_unsure and state["sweeps"] - state["best_sweep"] > _PATIENCE:
            self.offer(self._best)
        return self._sweep(iterations * _BATCHES_IN_AN_ITERATION)

    def _cool(self, progress: float, sweeps: float) -> None:
        state, rules = self._state, self._shop.rules
        typical, unit = float(state["typical"]), float(state["unit_price"])
        heat = _FOCUSED_HEAT if self._is_focused else min(_MOST_HEAT, _HEAT * math.sqrt(sweeps / _USUAL_SWEEPS))
        heat = max(heat, _LEAST_WARM_HEAT * (self._move_price > 0))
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

    def _cycle(self, progress: float, sweeps: float) -> None:
        state = self._state
        if not state["cycle_length"]:
            self._cool(0.5, sweeps)
            self.offer(self._best)
            state["softness"] = state["due_softness"] = _CYCLE_SOFTNESS * state["typical"]
            state["cycle_length"], state["cycle_heat"] = _CYCLE_LENGTH * math.sqrt(sweeps), _CYCLE_HEAT
            state["sweeps"], state["memory"] = 0, _CYCLE_MEMORY
        state["cycle_tolerance"] = _CYCLE_TOLERANCE * state["unit_price"] * state["typical"] * (1 - progress)

    def _restore(self) -> None:
        if not self._is_restoring:
            self._is_restoring, self._state["cycle_length"] = True, 0
            self._cool(1.0, 0.0)
            self._state["move_price"] = _RESTORING_MARKUP * self._move_price
            self.offer(self._best)

    def _sweep(self, batches: int) -> bool:
        state, sweeps, self._batches = self._state, self._state["sweeps"], self._batches + batches
        plans = self._plan, self._kept, self._base
        if self._sees_all:
            return sweep(self._shop, *plans, self._times, self._graph, self._counter, self._repaired, batches)
        # The kernel's score lacks inserted idle time, so the best plan of this slice is scored again.
        best_sweep, state["best_key"] = state["best_sweep"], sys.float_info.max
        sweep(self._shop, *plans, self._times, self._graph, self._counter, self._repaired, batches)
        state["best_sweep"] = best_sweep
        return state["sweeps"] > sweeps and self._consider(self._kept.copy())

    def _consider(self, plan: Plan) -> bool:
        key = sort_key(self._shop.rules, self._evaluator(plan), self._repaired)
        if better := self._best_key is None or is_better(key, self._best_key):
            self._best, self._best_key, self._state["best_sweep"] = plan, key, self._state["sweeps"]
        return better

    def best(self) -> Plan:
        return self._best

    def offer(self, plan: Plan) -> None:
        if np.array_equal(plan.sizes, self._plan.sizes):
            load_plan(self._shop, self._graph, plan)
            self._base, self._state["best_sweep"] = plan.copy(), self._state["sweeps"]
            self._state["base_value"] = self._state["best_key"][2]
            if not self._sees_all:
                self._consider(plan.copy())


def _without_idle_time(shop: ShopArrays) -> ShopArrays:
    """Earliness and waiting are left to the idle time that the timetable inserts."""
    if not shop.rules.idle_pays:
        return shop
    orders = shop.orders.copy()
    orders["earliness"] = orders["waiting"] = 0
    return shop._replace(orders=orders)
