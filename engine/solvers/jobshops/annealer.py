"""The annealing's prices and temperatures, from the scale of the shop's own numbers."""

import numpy as np

from ...arrays import COST, LATE_ORDERS, MAKESPAN, NONE, TARDINESS, Array, Plan, ShopArrays, new_times
from ...evaluation import Evaluator
from ...instance import Instance
from ...objective import LEAST_HARD_WEIGHT, MOVE_IN_TARDY_HOURS, differs
from ...worktime import ends_at, worked
from .anneal import Ledger, anneal
from .model import Model
from .shorten import P
from .walk import ACCOUNT, EDIT, QUEUE, STATE, Walk

_TRIALS = 4  # in one iteration, which then costs about as much as one move of the tabu search
_OUT_OF_THE_QUESTION = 1e4


class Annealer:
    def __init__(self, instance: Instance, plan: Plan, rng: Array) -> None:
        shop = self.shop = _with_pins_in_place(instance.shop, plan)
        self._evaluator = Evaluator(shop)
        # The walk sees only the work behind what is held.
        self.repaired = instance.repaired if instance.repaired and not len(instance.held) else self._evaluator(plan)
        if shop.rules.objective == COST:
            self.model = Model(shop, shop.setup_costs, shop.machines["setup_rate"])
        else:
            self.model = Model(shop, np.zeros_like(shop.setup_costs), 1.0)
        count, times = len(shop.ops) + 1, new_times(shop)
        self.walk = Walk(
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
        self.state = self.walk.state[0]
        self.ledger = Ledger(
            times=times,
            best=np.full(5, 1e300),
            found=self.model.found,
            units=np.bincount(shop.lots["order"], plan.sizes, len(shop.orders)).astype(np.int64),
            queue=self.model.found._replace(sequence=times.members, choice=self.model.graph.choice),
            runs=np.zeros((len(shop.machines), 2), np.int64),  # one queue at a time, so all may share `tails`
            tails=times.journal,
            parents=times.cursors,
        )
        self.model.load(plan)
        self._set_prices(plan)
        self._set_odds()
        self._trials, self._size, self._gently = 0, len(plan.sequence), False

    @property
    def value(self) -> float:
        """Of the best plan, with the price of its moves."""
        return self.ledger.best[2]

    def best(self) -> Plan:
        return self.model.plan()

    def restart(self, plan: Plan, *, gently: bool = False, on_ties: bool = False) -> None:
        """Begin to cool anew: from full heat, or `gently`. `on_ties` turns from late orders to their tardiness."""
        self._trials, self._gently = 0, gently
        if on_ties:
            self._price_ties()
        self.offer(plan)

    def offer(self, plan: Plan) -> None:
        """Walk on from this plan. The best so far is kept."""
        count, walk, state = self.model.load(plan), self.walk, self.state
        self._set_holds(plan)
        self.model.graph.nodes["stale"][plan.sequence] = 1
        state["low"], state["high"], state["recut"], state["flipped"] = 0, count - 1, -1, -1
        state["trial"] = state["moved"] = state["path_length"] = state["edits"] = 0
        walk.accounts["trial"] = walk.queues["trial"] = walk.queues["moved"] = 0
        walk.kept_sizes[:] = plan.sizes
        self._walk_on(0, 0.0)

    def advance(self, iterations: int, progress: float) -> bool:
        hot, cold = P("HOT", 0.5), P("COLD", 0.02)
        expected = self._trials / progress if progress > 0 else 0
        hot *= min(1.0, expected / (P("FULL", 2000) * self._size)) ** P("FEXP", 0.5)
        if self._gently:
            hot = min(hot, P("GENTLE", 3.0) * cold)
        cold = min(cold, hot / P("RATIO", 4.0))
        return self._walk_on(iterations * _TRIALS, hot and hot * (cold / hot) ** progress)

    def _walk_on(self, trials: int, heat: float) -> bool:
        """`heat` is the temperature, in what it typically costs to keep an order waiting for one operation."""
        shop, self._trials = self.shop, self._trials + trials
        holds_back = shop.rules.idle_pays if shop.rules.objective == COST else None
        return anneal(
            shop, self.model.graph, self.walk, self.ledger, self.repaired, trials, heat * self.unit, holds_back
        )

    def _set_holds(self, plan: Plan) -> None:
        """Anchor the lots that the plan's best timetable does not leave early, and keep pinned work to its pins."""
        shop, nodes = self.shop, self.model.graph.nodes
        if shop.rules.idle_pays:
            self._evaluator(plan)
            lots = shop.lots[(plan.sizes > 0) & (shop.lots["first"] < shop.lots["end"])]
            last, due = lots["end"] - 1, shop.orders["due"][lots["order"]]
            nodes["hold"][last] = np.where(self._evaluator.times.ops["end"][last] >= due, due, NONE)
        for op in shop.pinned.tolist():
            first, end = shop.machines[["first", "end"]][shop.options["machine"][plan.choice[op]]].tolist()
            working = worked(shop.windows, first, end, shop.ops["pin"][op]) + nodes["work"][op]
            nodes["hold"][op] = ends_at(shop.windows, first, end, working)

    def _price_ties(self) -> None:
        shop, state, accounts = self.shop, self.state, self.walk.accounts
        weights = shop.orders["weight"]
        second = (float(weights.mean()) or 1.0) / 3600
        self.unit = second * state["typical"]
        accounts["rate"], accounts["step"] = weights / 3600, weights * _OUT_OF_THE_QUESTION * state["typical"] / 3600
        if shop.rules.hard_due:
            accounts["rate"] = np.maximum(weights, LEAST_HARD_WEIGHT) / 3600
        state["softness"], state["setup_price"] = 0.0, second * P("SETP", 0.05)
        state["move_price"] = shop.rules.tie_stability * MOVE_IN_TARDY_HOURS
        if differs(self.value, self.repaired.value):
            state["move_price"] += shop.rules.stability * _OUT_OF_THE_QUESTION * state["typical"] / 3600

    def _set_prices(self, plan: Plan) -> None:
        shop, state, accounts = self.shop, self.state, self.walk.accounts
        objective, weights = shop.rules.objective, shop.orders["weight"]
        nodes = self.model.graph.nodes
        busy = (nodes["work"] + nodes["setup"])[plan.sequence].sum()
        # As if nothing were split, so that the scale does not depend on how the plan happens to be cut.
        steps = np.zeros(len(shop.orders))
        np.maximum.at(steps, shop.lots["order"], shop.lots["end"] - shop.lots["first"])
        typical = max(1.0, busy / max(1.0, steps.sum()))
        weight = float(weights.mean()) or 1.0
        if objective == TARDINESS:
            accounts["rate"], second = weights / 3600, weight / 3600
        elif objective == LATE_ORDERS:
            second = weight * P("LSEC", 0.2) / typical
            accounts["step"], accounts["rate"] = weights, weights * P("LRATE", 0.001) / typical
            state["softness"], state["reach"] = P("SOFT", 0.6), typical * P("REACH", 2.0)
        elif objective == MAKESPAN:
            second = state["span_price"] = 1.0
            state["finish_price"] = P("FIN", 0.05) / len(shop.orders)
        else:
            rates = (shop.orders["tardiness"] + shop.orders["earliness"]) * self.ledger.units
            second = float(rates.mean()) or float(self.model.graph.charges[0]) / max(1, busy) or 1.0
        if shop.rules.hard_due:
            accounts["rate"] += P("HARD", 2.0) * second * np.maximum(weights, LEAST_HARD_WEIGHT) / weight
        state["typical"], state["move_price"] = typical, shop.rules.stability
        state["reach"] = state["reach"] or typical
        state["setup_price"] = 1.0 if objective == COST else second * P("SETP", 0.05)
        state["setups"] = shop.setups.any() or (objective == COST and shop.setup_costs.any())
        state["pauses"] = (shop.machines["first"] < shop.machines["end"]).any()
        state["idle_pays"], state["aimless"] = (
            shop.rules.idle_pays,
            P("AIMI", 0.5) if shop.rules.idle_pays else P("AIM", 0.1),
        )
        self.unit = second * typical

    def _set_odds(self) -> None:
        shop = self.shop
        free_lots = np.bincount(shop.lots["order"], shop.lots["fixed"] == 0)
        odds = np.array(
            [
                1.0,
                P("OVER", 0.2),
                P("ELSE", 0.8) * np.mean(shop.ops["end"] - shop.ops["first"] > 1) ** 0.5,
                P("SHIFT", 0.1),
                P("RECUT", 0.3) * (free_lots.max() > 1),
                P("REST", 0.2) * (shop.rules.stability > 0),
                P("ANCH", 0.15) * shop.rules.idle_pays,
            ]
        ).cumsum()
        self.state["odds"] = odds / odds[-1]


def _with_pins_in_place(shop: ShopArrays, plan: Plan) -> ShopArrays:
    """Work with a pinned start stays on its machine, so that its end is known."""
    if not len(shop.pinned):
        return shop
    ops = shop.ops.copy()
    ops["first"][shop.pinned], ops["end"][shop.pinned] = plan.choice[shop.pinned], plan.choice[shop.pinned] + 1
    return shop._replace(ops=ops)
