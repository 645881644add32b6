"""Putting new and newly urgent orders ahead of all else.

In a tight plan that first makes many others late, so repair refuses it, and sweeps would bring such an order forward
only a few places at a time. From here they have only to make up for the short delay to the others.
"""

import numpy as np

from ...construct.insertion import insert_lot, without_lot
from ...construct.precedence import least_work, link_arcs
from ...core.arrays import NO_TIME, Plan
from ...core.instance import Instance

_MOST_ORDERS, _MOST_LOTS = 4, 6
_DELAY_WEIGHTS = (0.0, 0.5, 1.5, 4.0, 10.0, 30.0, 100.0)
# Of the tardiness that the insertion causes to others, the share that is expected to remain after the sweeps.
_LASTING_SHARE = 0.3
# An order at the front of every queue is taken to need this many times its work.
_LEAD = 2.0
# It is worth trying where it gains as much as this many mean processing times for an order of mean weight.
_LEAST_GAIN = 20.0


def expedited(instance: Instance, plan: Plan) -> Plan | None:
    """None where no such order has much to gain."""
    shop, published = instance.shop, instance.published_completions
    if published is None or not (published == NO_TIME).any():
        return None
    orders, work = shop.orders, least_work(shop, plan.sizes)
    completions = instance.timed(plan)[1].times.orders["completion"]
    soonest = np.zeros(len(orders))
    np.maximum.at(
        soonest, shop.lots["order"], shop.lots["ready"] + _LEAD * np.bincount(shop.ops["lot"], work, len(shop.lots))
    )
    gains = orders["weight"] * (completions - np.maximum(orders["due"], soonest)) * (published == NO_TIME)
    chosen = np.argsort(-gains)[:_MOST_ORDERS]
    chosen = chosen[gains[chosen] > _LEAST_GAIN * work.mean() * orders["weight"].mean()]
    if not len(chosen):
        return None

    before, after = link_arcs(shop, plan.sizes)
    is_free = (plan.sizes > 0) & (shop.lots["first"] < shop.lots["end"]) & np.isin(shop.lots["order"], chosen)
    is_free[shop.ops["lot"][np.append(before, after)]] = False
    for lot in np.flatnonzero(is_free)[:_MOST_LOTS].tolist():
        plan = _inserted_early(instance, plan, lot)
    return plan if is_free.any() else None


def _inserted_early(instance: Instance, plan: Plan, lot: int) -> Plan:
    """Of the places that spare other work more or less, the best if most of the delay to that work is made up for."""
    shop, index = instance.shop, instance.shop.lots["order"][lot]
    base, others, _ = without_lot(shop, plan, lot)
    if not len(others):
        return plan
    timed, trials = instance.earliest_times_trusted(base._replace(sequence=others)).copy(), []
    for delay_weight in _DELAY_WEIGHTS:
        trial = base.copy()
        insert_lot(shop, trial, others, timed, lot, 0, delay_weight)
        score, evaluator = instance.timed(trial)
        late = max(0, evaluator.times.orders["completion"][index] - shop.orders["due"][index])
        own = shop.orders["weight"][index] * late / 3600
        trials.append((score.breach, own + _LASTING_SHARE * (score.tardiness - own), len(trials), trial))
    return min(trials)[-1]
