"""A shop's policy as the `Rules` that kernels read, and the price of moving each operation."""

import numpy as np

from ..core.arrays import COST, INF_TIME, LATE_ORDERS, MAKESPAN, TARDINESS, Array, Rules
from ..planning_input import PlanningInput
from .numbering import flushed

OBJECTIVES = {"late_orders": LATE_ORDERS, "tardiness": TARDINESS, "makespan": MAKESPAN, "cost": COST}
DEFAULT_STABILITY = {"late_orders": 0.05, "tardiness": 0.1, "makespan": 60.0, "cost": 1.0}
# For `caution`. A typical operation's time in set-ups costs this share of a late order, or of that much tardiness.
_SLIP_IN_OPERATIONS, _SETUP_SHARE = 3.0, 0.4
# In seconds of set-up: what an oven's load counts for at most, and all of a plan's loads together.
_ONE_LOAD_SECONDS, _ALL_LOADS_SECONDS = 2e-3, 0.4
# A move counts in full up to this far ahead, and from there in inverse proportion to its distance, down to the least.
FULL_WEIGHT_SECONDS, LEAST_MOVE_WEIGHT = 8 * 3600, 1 / 16
# Weights are whole multiples of this, so that their sums are exact.
_WEIGHT_STEP = 1 / 64


def rules_of(
    planning_input: PlanningInput, orders: Array, ops: Array, options: Array, sizes: Array, horizon: int
) -> Rules:
    shop = planning_input.shop
    usual = DEFAULT_STABILITY[shop.objective]
    stability = 0.0 if planning_input.previous is None else usual if shop.stability is None else flushed(shop.stability)
    caution = flushed(shop.caution) if shop.objective != "makespan" and len(orders) else 0.0
    typical, weight = (_typical_seconds(ops, options, sizes), float(orders["weight"].mean())) if caution else (1.0, 0)
    max_waits, has_ovens = bool((ops["max_wait"] != INF_TIME).any()), any(machine.capacity for machine in shop.machines)
    return Rules(
        objective=OBJECTIVES[shop.objective],
        hard_due=shop.hard_due,
        setup_every_batch=shop.setup_every_batch,
        batch_availability=shop.availability == "batch",
        keep_batches=shop.keep_batches,
        equal_lots=shop.equal_lots,
        idle_pays=shop.objective == "cost" and bool(orders["earliness"].any() or orders["waiting"].any()),
        horizon=int(horizon),
        stability=float(stability),
        tie_stability=float(stability / usual),
        caution=caution,
        least_slip=_SLIP_IN_OPERATIONS * typical,
        setup_price=_SETUP_SHARE * weight / (typical if shop.objective == "late_orders" else 3600),
        max_waits=max_waits,
        whole_passes=max_waits or bool(shop.crews or shop.tools),
        load_seconds=min(_ONE_LOAD_SECONDS, _ALL_LOADS_SECONDS / max(1, len(ops))) if has_ovens else 0.0,
    )


def move_weights(planning_input: PlanningInput, previous_starts: Array) -> Array | float:
    """All 1, except in a live shop that leaves `stability` open."""
    if not planning_input.live or planning_input.shop.gives("stability"):
        return 1.0
    weights = FULL_WEIGHT_SECONDS / np.maximum(previous_starts, FULL_WEIGHT_SECONDS)
    return np.maximum(np.ceil(weights / _WEIGHT_STEP) * _WEIGHT_STEP, LEAST_MOVE_WEIGHT)


def _typical_seconds(ops: Array, options: Array, sizes: Array) -> float:
    units, first = sizes[ops["lot"]], ops["first"]
    seconds = (options["seconds"][first] + options["unit_seconds"][first] * units)[units > 0]
    return max(1.0, float(seconds.sum()) / (len(seconds) or 1))
