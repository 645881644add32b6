"""The annealing's prices and temperatures, from the scale of the shop's own numbers."""

from enum import Enum, auto

import numpy as np

from ...core.arrays import COST, LATE_ORDERS, MAKESPAN, NO_TIME, TARDINESS, Array, Plan, ShopArrays, new_times
from ...core.evaluator import Evaluator
from ...core.instance import Instance
from ...core.objective import LEAST_HARD_WEIGHT, MOVE_IN_TARDY_HOURS, differs
from ...core.working_time import clock_end, to_working_time
from .anneal import Ledger, anneal
from .model import Model
from .walk import ACCOUNT, EDIT, QUEUE, STATE, Walk

_TRIALS = 4  # in one iteration, which then costs about as much as one move of the tabu search
# The first and last temperatures, in what it typically costs to keep an order waiting for one operation.
_HEATS = {LATE_ORDERS: (1.8, 0.08), TARDINESS: (5.0, 0.12), MAKESPAN: (1.5, 0.012), COST: (0.8, 0.015)}
# With fewer trials than this for each operation there is no time to recover from full heat. With several times as
# many, several coolings do better than one.
_TRIALS_FOR_FULL_HEAT = 5000
_JUDGED_BY = 0.05  # the share of a stage over which its speed is measured
_QUENCH_FROM = 0.92
_LEAST_COOLING = 8
# A second past a hard due date, in seconds of waiting: once a plan meets them all, and until then.
_HARD_RATE, _HARDEST_RATE = 3.0, 100.0
_OUT_OF_THE_QUESTION = 1e4


class Aim(Enum):
    VALUE = auto()
    DUE_DATES = auto()
    """Under `hard_due`, while some are missed."""
    VALUE_IF_NO_LATER = auto()
    """Under `hard_due`, where some stay missed."""
    TIES = auto()
    """Less tardiness for the same weight of late orders."""


class Annealer:
    def __init__(self, instance: Instance, plan: Plan, rng: Array) -> None:
        shop = self._shop = _with_pins_in_place(instance.shop, plan)
        self._evaluator = Evaluator(shop)
        # The walk sees only the work behind what is held.
        self._repaired = (
            instance.repaired if instance.repaired and not len(instance.frozen_prefix) else self._evaluator(plan)
        )
        if shop.rules.objective == COST:
            self._model = Model(shop, shop.setup_costs, shop.machines["setup_rate"])
        else:
            self._model = Model(shop, np.zeros_like(shop.setup_costs), 1.0)
        count, times = len(shop.ops) + 1, new_times(shop)
        self._walk = Walk(
            state=np.zeros(1, STATE),
            rng=rng,
            edits=np.zeros(count, EDIT),
            accounts=np.zeros(len(shop.orders), ACCOUNT),
            outcomes=times.orders,
            touched=np.zeros(len(shop.orders), np.int64),
            log=np.zeros((2 * count, 2), np.int64),
            path=np.zeros(count, np.int64),
            kept_order=np.zeros(count, np.uint32),
            kept_sizes=plan.sizes.copy(),
            queues=np.zeros(len(shop.machines), QUEUE),
        )
        self._state = self._walk.state[0]
        self._ledger = Ledger(
            times=times,
            best=np.full(5, 1e300),
            found=self._model.found,
            units=np.bincount(shop.lots["order"], plan.sizes, len(shop.orders)).astype(np.int64),
            queue=self._model.found._replace(sequence=times.members, choice=self._model.graph.choice),
            runs=np.zeros((len(shop.machines), 2), np.int64),  # one queue at a time, so all may share `tails`
            tails=times.retimed_ops,
            parents=times.cursors,
        )
        self._measure(plan)
        self._set_odds()

    @property
    def overdue(self) -> float:
        """Of the best plan."""
        return self._ledger.best[1]

    @property
    def value(self) -> float:
        """Of the best plan, with the price of its moves."""
        return self._ledger.best[2]

    def best(self) -> Plan:
        return self._model.batched(self._model.plan())

    def restart(self, plan: Plan, aim: Aim = Aim.VALUE, warmth: float = 1.0) -> None:
        """Begin to cool anew, from this share of full heat."""
        self.aim, self._warmth, self._trials, self._effort = aim, warmth, 0, 0.0
        self._heats = _HEATS[TARDINESS if aim in (Aim.DUE_DATES, Aim.TIES) else self._shop.rules.objective]
        self._unit = self._state["typical"] * (self._price_ties() if aim is Aim.TIES else self._price_value())
        self.offer(plan)

    def offer(self, plan: Plan) -> None:
        """Walk on from this plan. The best so far is kept."""
        count, walk, state = self._model.load(plan), self._walk, self._state
        self._set_holds(plan)
        self._model.graph.nodes["stale"][plan.sequence] = 1
        state["low"], state["high"], state["recut"], state["flipped"] = 0, count - 1, -1, -1
        state["trial"] = state["moved"] = state["path_length"] = state["edits"] = 0
        walk.accounts["trial"] = walk.queues["trial"] = walk.queues["moved"] = 0
        walk.kept_sizes[:] = plan.sizes
        self._walk_on(0, 0.0)

    def advance(self, iterations: int, progress: float) -> bool:
        if progress > 0 and (progress < _JUDGED_BY or not self._effort):
            self._effort = self._trials / progress / (self._size * _TRIALS_FOR_FULL_HEAT)
        hot = self._heats[0] * self._warmth * min(1.0, self._effort) ** 0.5
        cold = min(self._heats[1], hot / _LEAST_COOLING)
        share = progress * max(1, int(self._effort)) % 1 / _QUENCH_FROM
        heat = hot and (hot * (cold / hot) ** share if share < 1 else cold * 1e-18 ** (share - 1))
        return self._walk_on(iterations * _TRIALS, heat * self._unit)

    def _walk_on(self, trials: int, temperature: float) -> bool:
        shop, graph, self._trials = self._shop, self._model.graph, self._trials + trials
        holds_back = shop.rules.idle_pays if shop.rules.objective == COST else None
        return anneal(shop, graph, self._walk, self._ledger, self._repaired, trials, float(temperature), holds_back)

    def _set_holds(self, plan: Plan) -> None:
        """Anchor the lots that the plan's best timetable does not leave early, and keep pinned work to its pins."""
        shop, nodes = self._shop, self._model.graph.nodes
        if shop.rules.idle_pays:
            self._evaluator(plan)
            lots = shop.lots[(plan.sizes > 0) & (shop.lots["first"] < shop.lots["end"])]
            last, due = lots["end"] - 1, shop.orders["due"][lots["order"]]
            nodes["hold"][last] = np.where(self._evaluator.times.ops["end"][last] >= due, due, NO_TIME)
        for op in shop.pinned.tolist():
            first, end = shop.machines[["first", "end"]][shop.options["machine"][plan.choice[op]]].tolist()
            working = to_working_time(shop.windows, first, end, shop.ops["pin"][op]) + nodes["work"][op]
            nodes["hold"][op] = clock_end(shop.windows, first, end, working)

    def _measure(self, plan: Plan) -> None:
        """The scales of this shop. They are taken as if nothing were split, and so do not depend on the cut."""
        shop, state, graph = self._shop, self._state, self._model.graph
        self._size = self._model.load(plan)
        busy = (graph.nodes["work"] + graph.nodes["setup"])[plan.sequence].sum()
        steps = np.zeros(len(shop.orders))
        np.maximum.at(steps, shop.lots["order"], shop.lots["end"] - shop.lots["first"])
        typical = state["typical"] = max(1.0, busy / max(1.0, steps.sum()))
        self._weight = float(shop.orders["weight"].mean()) or 1.0
        rates = (shop.orders["tardiness"] + shop.orders["earliness"] + shop.orders["waiting"]) * self._ledger.units
        self._second = {
            LATE_ORDERS: 0.2 * self._weight / typical,
            TARDINESS: self._weight / 3600,
            MAKESPAN: 1.0,
            COST: float(rates.mean()) or float(graph.charges[0]) / max(1, busy) or 1.0,
        }[shop.rules.objective]
        """What it typically costs to keep an order waiting for a second."""
        state["reach"], state["idle_pays"] = 2 * typical, shop.rules.idle_pays
        state["setups"] = shop.setups.any() or (shop.rules.objective == COST and shop.setup_costs.any())
        state["pauses"] = (shop.machines["first"] < shop.machines["end"]).any()

    def _price_value(self) -> float:
        """Set the prices, and return that of the second by which temperatures are measured."""
        rules, state, accounts, second = self._shop.rules, self._state, self._walk.accounts, self._second
        weights = self._shop.orders["weight"]
        accounts["rate"] = weights / 3600 if rules.objective == TARDINESS else 0.0
        if rules.objective == LATE_ORDERS:
            accounts["step"], accounts["rate"], state["softness"] = weights, 0.001 * weights / state["typical"], 0.6
        elif rules.objective == MAKESPAN:
            state["span_price"], state["finish_price"] = 1.0, 0.05 / len(weights)
        hard = _HARD_RATE * rules.hard_due if self.aim is Aim.VALUE else _HARDEST_RATE
        accounts["rate"] += hard * second * np.maximum(weights, LEAST_HARD_WEIGHT) / self._weight
        state["move_price"], state["setup_price"] = rules.stability, 1.0 if rules.objective == COST else 0.1 * second
        return second * (hard if self.aim is Aim.DUE_DATES else 1.0)

    def _price_ties(self) -> float:
        rules, state, accounts = self._shop.rules, self._state, self._walk.accounts
        weights, step = self._shop.orders["weight"], _OUT_OF_THE_QUESTION * state["typical"] / 3600
        accounts["rate"], accounts["step"], state["softness"] = weights / 3600, weights * step, 0.0
        state["setup_price"], state["move_price"] = 0.1 * self._weight / 3600, rules.tie_stability * MOVE_IN_TARDY_HOURS
        if differs(self.value, self._repaired.value):
            state["move_price"] += rules.stability * step
        return self._weight / 3600

    def _set_odds(self) -> None:
        """In the order of the kinds in `walk`."""
        shop = self._shop
        choices = np.mean(shop.ops["end"] - shop.ops["first"] > 1) ** 0.5
        recuts = np.bincount(shop.lots["order"], shop.lots["fixed"] == 0).max() > 1
        steady, idle_pays = shop.rules.stability > 0, shop.rules.idle_pays
        odds = np.cumsum([1.0, 0.2, 0.8 * choices, 0.1, 0.3 * recuts, 0.4 * steady, 0.3 * idle_pays])
        self._state["odds"], self._state["aimless"] = odds / odds[-1], 0.5 if idle_pays else 0.25


def _with_pins_in_place(shop: ShopArrays, plan: Plan) -> ShopArrays:
    """Work with a pinned start stays on its machine, so that its end is known."""
    if not len(shop.pinned):
        return shop
    ops = shop.ops.copy()
    ops["first"][shop.pinned], ops["end"][shop.pinned] = plan.choice[shop.pinned], plan.choice[shop.pinned] + 1
    return shop._replace(ops=ops)
