"""Lower bounds on the value of every plan for one machine. Each drops rules and adds none."""

import heapq
import math

import numpy as np

from ...core.arrays import INF_TIME, LATE_ORDERS, MAKESPAN, TARDINESS, Array
from ...core.working_time import clock_end
from .model import LineModel


def lower_bound(model: LineModel) -> float | None:
    shop = model.shop
    if len(shop.lots) != len(shop.orders) or not len(model.jobs):
        return None
    settled = shop.lots[shop.lots["first"] == shop.lots["end"]]
    orders = shop.orders[settled["order"]]
    overdue = np.maximum(0, settled["ready"] - orders["due"])
    if shop.rules.objective == LATE_ORDERS:
        return float(orders["weight"][overdue > 0].sum()) + least_late_weight(model)
    if shop.rules.objective == TARDINESS:
        return (float(orders["weight"] @ overdue) + _least_tardiness(model, model.jobs["weight"])) / 3600
    if shop.rules.objective == MAKESPAN:
        return float(max(_on_the_clock(model, _least_end(model)), settled["ready"].max(initial=0)))
    return _least_tardiness(model, model.jobs["tardiness"]) + float(model.once_a_family(model.full_setup_costs).sum())


def least_late_weight(model: LineModel) -> float:
    """Moore's algorithm where part of a job may be late, and each job bears a share of one set-up of its family."""
    hopeful = model.jobs[model.can_be_early]
    hopeful = hopeful[np.argsort(hopeful["due"])]
    shares = model.once_a_family(model.full_setups) / np.maximum(
        1, np.bincount(hopeful["family"], minlength=len(model.shop_families))
    )
    times = hopeful["work"] + shares[hopeful["family"]]
    kept: list[tuple[float, float]] = []
    now, lost = float(model.free), 0.0
    for time, weight, due in zip(times.tolist(), hopeful["weight"].tolist(), hopeful["due"].tolist(), strict=True):
        heapq.heappush(kept, (weight / time, time))
        now += time
        while kept and now > due + 1e-4:
            worth, length = heapq.heappop(kept)
            cut = min(length, now - due)
            now, lost = now - cut, lost + worth * cut
            if cut < length:
                heapq.heappush(kept, (worth, length - cut))
    return float(model.weights[~model.can_be_early].sum()) + rounded_up(lost, hopeful["weight"])


def weight_step(weights: Array) -> float:
    """A number of which every sum of these weights is a multiple, or 0 if none is plain to see."""
    if (weights == weights[0]).all():
        return float(weights[0])
    thousandths = np.rint(np.minimum(weights, 1e12) * 1000)
    return float(np.gcd.reduce(thousandths.astype(np.int64))) / 1000 if (thousandths / 1000 == weights).all() else 0.0


def rounded_up(lost: float, weights: Array) -> float:
    """The least that a sum of these weights can be, given that it is at least `lost` but for rounding."""
    lost -= 1e-10 * float(weights.sum())
    if lost <= 0 or not len(weights):
        return 0.0
    step = weight_step(weights)
    return step * math.ceil(lost / step - 1e-6) if step else lost


def _least_tardiness(model: LineModel, weights: Array) -> float:
    """Each job as if it came first; or, for the least weight, the shortest jobs against the soonest due dates.

    A second of working time is at least a second on the clock.
    """
    counts = (model.jobs["due"] != INF_TIME) & (weights > 0)
    jobs, weights = model.jobs[counts], weights[counts]
    if not len(jobs):
        return 0.0
    alone = np.maximum(0, model.soonest_ends[counts] - jobs["due"])
    queued = np.maximum(0, model.free + np.sort(jobs["work"]).cumsum() - np.sort(jobs["due"]))
    return float(weights @ alone + weights.min() * max(0, queued.sum() - alone.sum()))


def _least_end(model: LineModel) -> int:
    latest_first = model.jobs[np.argsort(-model.jobs["release"])]
    ends = latest_first["release"] + latest_first["work"].cumsum()
    return int(max(ends.max(), model.free + model.jobs["work"].sum() + model.once_a_family(model.full_setups).sum()))


def _on_the_clock(model: LineModel, working: int) -> int:
    machine = model.shop.machines[0]
    return int(clock_end(model.shop.windows, int(machine["first"]), int(machine["end"]), working))
