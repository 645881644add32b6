"""The exact annealing: what its energy weighs, and how it cools."""

import sys

import numpy as np

from ....core.arrays import COST, LATE_ORDERS, MAKESPAN, NO_TIME, TARDINESS, Array, Plan, ShopArrays, new_times
from ....core.evaluator import Evaluator
from ....core.idle_insertion import new_nodes
from ....core.max_waits import new_waits
from ....core.objective import (
    MISSED_PIN_SECONDS,
    MISSED_WAIT_SECONDS,
    MOVE_IN_SETUP_SECONDS,
    MOVE_IN_TARDY_HOURS,
    PlanScore,
    differs,
)
from ....core.sequence import sequence_of
from ...protocol import Search
from .kernel import anneal
from .operator_selection import OperatorWeights
from .workspace import ANNEAL_STATE, Workspace

# An iteration is this much work, in moves times operations.
_ITERATION = 20_000
_MOST_MOVES = 64
# Temperatures, in what one typical operation's time (or one late order) is worth.
_HOT = {LATE_ORDERS: 0.3, TARDINESS: 3.0, MAKESPAN: 1.5, COST: 4.0}
_COLD = {LATE_ORDERS: 0.04, TARDINESS: 0.1, MAKESPAN: 0.05, COST: 0.08}
# With fewer moves than this for each operation there is no time to recover from full heat.
_MOVES_FOR_FULL_HEAT = 2000
_TIES_FROM = 0.9
# Ties are not worth a long wait, so they get at most this many moves for each operation.
_MOVES_FOR_TIES = 500
_MOVES_BETWEEN_REVISIONS = 200
_OUT_OF_THE_QUESTION = 1e4


class ExactSearch(Search):
    """Anneals on the value, then goes back to its best plan and works on what breaks ties."""

    def __init__(
        self,
        shop: ShopArrays,
        start: Plan,
        rng: Array,
        repaired: PlanScore,
        *,
        ties_only: bool = False,
        max_waits: bool,
    ) -> None:
        self._shop, self._repaired, self._times = shop, repaired, new_times(shop)
        size, scratch = len(shop.ops) + len(shop.lots) + 1, Evaluator(shop)
        self._plan, kept, best = (start.copy()._replace(sequence=np.zeros(size, np.int64)) for _ in range(3))
        places, lot_marks, buffer = (np.zeros(size, np.int64) for _ in range(3))
        entries = shop.ops[start.sequence]
        unsettled = start.sequence[(entries["pin"] != NO_TIME) | ((entries["was_on"] < 0) & scratch.warm)]
        self._operators, self._revised_at = OperatorWeights(shop, len(unsettled) > 0), 0
        self._space = Workspace(
            state=np.zeros(1, ANNEAL_STATE),
            kept=kept,
            best=best,
            kept_ops=self._times.ops.copy(),
            kept_orders=self._times.orders.copy(),
            places=places,
            lot_marks=lot_marks,
            machine_marks=np.zeros(len(shop.machines), np.int64),
            buffer=buffer,
            chain=np.zeros(2 * size, np.int64),
            unsettled=unsettled,
            operators=self._operators.table,
            queues=scratch.queues,
            tails=scratch.tails,
            parents=scratch.parents,
            rng=rng,
        )
        self._nodes = new_nodes(shop) if shop.rules.objective == COST else None
        self._waits = new_waits(shop) if max_waits else None
        self._state = state = self._space.state[0]
        state["best_key"], state["best_score"] = sys.float_info.max, self._repaired
        self._measure(start)
        self._is_warm, self._moves_done, self._on_ties, self._sorted_at = scratch.warm, 0, False, 0
        self._ties_from = 0.0 if ties_only else _TIES_FROM
        self._weigh_value()
        self.offer(start)
        self._anneal(0)

    def _measure(self, start: Plan) -> None:
        """The scales of this shop, from a typical operation."""
        shop, state = self._shop, self._state
        ops = start.sequence if len(start.sequence) else np.zeros(0, np.int64)
        options, sizes = shop.options[start.choice[ops]], start.sizes[shop.ops["lot"][ops]]
        orders = shop.orders[shop.lots["order"][shop.ops["lot"][ops]]]

        def mean(values: Array) -> float:
            return float(values.sum()) / max(1, len(values))

        self._setup = mean(shop.setups[options["setup"], 0])
        self._seconds = max(1.0, mean(options["seconds"] + options["unit_seconds"] * sizes) + self._setup / 2)
        self._weight = mean(orders["weight"]) or 1.0
        rate = mean((orders["earliness"] + orders["tardiness"] + orders["waiting"]) * sizes)
        setup_cost = mean(shop.setup_costs[orders["family"]]) + mean(shop.machines["setup_rate"]) * self._setup
        self._worth = {
            LATE_ORDERS: self._weight,
            TARDINESS: self._weight * self._seconds / 3600,
            MAKESPAN: self._seconds,
            COST: rate * self._seconds / 2 + setup_cost / 2 or 1.0,
        }[shop.rules.objective]
        timed = len(ops) * max(1, len(shop.line))
        self._moves = max(1, min(_MOST_MOVES, _ITERATION // max(1, timed * (4 if shop.rules.idle_pays else 1))))
        self._queues = 1 if shop.rules.keep_batches else len(np.unique(options["machine"]))
        state["queue_length"] = max(2.0, len(ops) / max(1, self._queues))
        state["guide_seconds"] = 3 * self._seconds

    def _weigh(self, unit: float, value: float, tardiness: float, setup: float, moved: float, flow: float) -> None:
        """Weights for the parts of a score. Energy is counted in `unit`s."""
        overdue = 10 * 3600 / (self._weight * self._seconds)
        moved = max(moved / unit, 1e-6) if self._is_warm else 0.0
        flow *= len(self._shop.orders) * 3600 / self._seconds  # given for one order and one typical operation's time
        parts = value / unit, tardiness / unit, setup / unit
        self._state["weights"] = (
            100 / (MISSED_WAIT_SECONDS if self._shop.rules.max_waits else MISSED_PIN_SECONDS),
            overdue,
            *parts,
            moved,
            flow,
        )
        self._state["overdue_step"] = 2.0

    def _weigh_value(self) -> None:
        rules, per_second = self._shop.rules, self._worth / self._seconds
        tardiness = 0.0 if rules.objective == TARDINESS else 1e-4 * per_second * 3600 / self._weight
        # Time saved on set-ups is what lets other work gain, so it is a slope worth following.
        setup = per_second * {LATE_ORDERS: 0.05, TARDINESS: 0.25, MAKESPAN: 0.0, COST: 0.0}[rules.objective]
        self._weigh(self._worth, 1.0, tardiness, setup, rules.stability, 0.0)
        self._state["guide_weight"] = (0.5 if rules.objective == LATE_ORDERS else 0.3) / self._worth
        self._hot, self._cold = _HOT[rules.objective], _COLD[rules.objective]

    def _weigh_ties(self) -> None:
        rules, best = self._shop.rules, PlanScore(*self._state["best_score"])
        if rules.objective != TARDINESS and best.tardiness > 0:
            unit = self._weight * self._seconds / 3600
            tardiness, setup, moved = 1.0, 0.01 * self._weight / 3600, rules.tie_stability * MOVE_IN_TARDY_HOURS
        else:
            unit = max(1.0, self._setup)
            tardiness, setup = _OUT_OF_THE_QUESTION * unit * 3600, 1.0
            moved = rules.tie_stability * MOVE_IN_SETUP_SECONDS
        value = _OUT_OF_THE_QUESTION * unit / self._worth
        if differs(best.value, self._repaired.value):
            moved += value * rules.stability
        self._weigh(unit, value, tardiness, setup, moved, 0.03)
        self._state["weights"][:2] *= _OUT_OF_THE_QUESTION
        self._state["guide_weight"], self._state["overdue_step"] = 0.0, _OUT_OF_THE_QUESTION
        self._hot, self._cold, self._on_ties, self._moves_done = 0.3, 0.003, True, 0
        self.offer(self.best())

    def advance(self, iterations: int, progress: float) -> bool:
        overdue = progress > 0 and PlanScore(*self._state["best_score"]).overdue
        if progress >= self._ties_from and not self._on_ties and not overdue:
            self._weigh_ties()
        count = int(self._state["count"])
        if self._on_ties:
            enough = self._moves_done / (_MOVES_FOR_TIES * (count + 10))
            progress = min(1.0, max(enough, (progress - self._ties_from) / (1 - self._ties_from)))
            self.finished = self._ties_from == 0 and enough >= 1
        elif progress < self._ties_from:
            progress = progress / self._ties_from
        self._cool(progress, count)
        if (
            self._queues > 1
            and not self._shop.rules.whole_passes
            and not self._fresh
            and self._moves_done - self._sorted_at > 10 * count + 500
        ):
            self._sort_by_time(count)
        if abs(self._moves_done - self._revised_at) >= _MOVES_BETWEEN_REVISIONS:
            self._operators.revise()
            self._revised_at = self._moves_done
        return self._anneal(iterations * self._moves)

    def _cool(self, progress: float, count: int) -> None:
        expected = self._moves_done / progress if progress > 0 else 0
        hot = max(self._cold, self._hot * min(1.0, expected / (_MOVES_FOR_FULL_HEAT * count)) ** 0.5)
        cold = min(self._cold, hot / 4)
        self._state["temperature"] = hot * (cold / hot) ** progress

    def _anneal(self, moves: int) -> bool:
        fresh, self._fresh = self._fresh, False
        self._moves_done += moves
        return anneal(
            self._shop, self._plan, self._times, self._space, self._nodes, self._waits, self._repaired, moves, fresh
        )

    def _sort_by_time(self, count: int) -> None:
        """Moves between machines go by place in the sequence, so its order should stay near that of time."""
        sequence = self._plan.sequence[:count]
        listed = sequence[self._times.ops["start"][sequence].argsort(kind="stable")]
        sequence[:] = sequence_of(self._shop, listed, self._plan.choice, self._plan.joins)
        self._fresh, self._sorted_at = True, self._moves_done

    def best(self) -> Plan:
        return self._space.best._replace(sequence=self._space.best.sequence[: self._state["best_count"]])

    def offer(self, plan: Plan) -> None:
        count = len(plan.sequence)
        self._plan.sequence[:count], self._state["count"], self._fresh = plan.sequence, count, True
        self._plan.choice[:], self._plan.joins[:], self._plan.sizes[:] = plan.choice, plan.joins, plan.sizes
