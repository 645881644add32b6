"""Putting new and newly urgent orders ahead of all else.

In a tight plan that first makes many others late, so repair refuses it, and sweeps would bring such an order forward
only a few places at a time. From here they have only to make up for the short delay to the others.
"""

import numpy as np

from ...construct.precedence import least_work, precedence_of, pull_forward
from ...construct.resequence import resequence
from ...core.arrays import INF_TIME, NO_TIME, Plan
from ...core.instance import Instance

_MOST_ORDERS = 4
# An order at the front of every queue is taken to need this many times its work.
_LEAD = 2.0
# It is worth trying where it gains as much as this many mean processing times for an order of mean weight.
_LEAST_GAIN = 20.0


def expedited(instance: Instance, plan: Plan) -> Plan | None:
    """None where no such order has much to gain."""
    shop, published = instance.shop, instance.published_completions
    if published is None or not (published == NO_TIME).any():
        return None
    orders, order_of, work = shop.orders, shop.lots["order"][shop.ops["lot"]], least_work(shop, plan.sizes)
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

    graph, sequence = precedence_of(shop, plan.sizes), plan.sequence
    # What it waits for is hurried too.
    is_hurried = pull_forward(graph, ~np.isin(order_of, chosen), 0 * work) == 0
    starts, batches = np.zeros(len(shop.ops)), np.zeros(len(shop.ops), np.int64)
    starts[sequence] = instance.earliest_times_trusted(plan)["start"][sequence] + np.linspace(0, 0.5, len(sequence))
    batches[sequence] = (plan.joins[sequence] == 0).cumsum()
    return resequence(shop, graph, plan, np.where(is_hurried, -1, starts), np.where(is_hurried, -1, batches), INF_TIME)
