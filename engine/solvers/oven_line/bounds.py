"""Lower bounds on the value of every plan of an oven line.

Closed time, set-ups and pins only make work later, so they are left out.
"""

import numpy as np

from ...core.arrays import INF_TIME, LATE_ORDERS, MAKESPAN, TARDINESS, Array
from ...core.timetable import CAPACITY_SLACK
from .model import OvenModel

# How many release dates, and how many pairs of stages by jobs, the makespan's bound may look at.
MOST_CUTS = 8
MOST_PAIR_CELLS = 20_000


def lower_bound(model: OvenModel) -> float | None:
    """None where lots may be split anew, since that changes their times, and under `cost`."""
    objective = model.shop.rules.objective
    if model.resplittable or objective not in (MAKESPAN, TARDINESS, LATE_ORDERS):
        return None
    ends = _earliest_ends(model)
    if objective == MAKESPAN:
        return float(max(model.terms["floor"], ends.max(), _makespan_bound(model, ends - model.seconds)))
    orders, lots = model.shop.orders, model.shop.lots
    completions = lots["ready"][orders["first"]]
    completions[model.lots["order"]] = ends[:, -1]
    late = np.maximum(0, completions - orders["due"])
    return float(orders["weight"] @ (late > 0 if objective == LATE_ORDERS else late / 3600))


def _earliest_ends(model: OvenModel) -> Array:
    """When each job would leave each stage if it had the line to itself."""
    done = model.seconds.cumsum(axis=1)
    waits = np.where(model.seconds > 0, model.line.stages["free"] - (done - model.seconds), 0)
    return done + np.maximum(np.maximum.accumulate(waits, axis=1), model.line.jobs["release"][:, None])


def _makespan_bound(model: OvenModel, heads: Array) -> int:
    seconds, releases = model.seconds, model.line.jobs["release"]
    tails = seconds[:, ::-1].cumsum(axis=1)[:, ::-1] - seconds
    capacities = model.machines["capacity"]
    if not model.skips and capacities.any():
        capacities = np.where(capacities > 0, capacities[capacities > 0].min(), 0)
    dates, bound = np.unique(releases), 0
    cuts = min(len(dates), MOST_CUTS, 1 + MOST_PAIR_CELLS * 2 // seconds.size)
    for date in dates[np.arange(cuts) * len(dates) // cuts]:
        chosen = releases >= date
        used = (seconds > 0) & chosen[:, None]
        first, last = (np.where(used, times, INF_TIME).min(axis=0) for times in (heads, tails))
        work = _least_work(model, seconds * used, capacities)
        bound = max(bound, (first + work + last)[used.any(axis=0)].max())
    if model.skips or seconds.shape[1] == 1:
        return bound
    if capacities.all() or model.terms["singles"]:
        # Every other load passes the first stage before this job's load, or the last stage after it.
        outer = np.minimum(seconds[:, :1], seconds[:, -1:])
        work = _least_work(model, outer, capacities[:1] * (not model.terms["singles"]))[0]
        bound = max(bound, heads[:, 0].min() + work + (seconds.sum(axis=1) - outer[:, 0]).max())
    apart = np.full(model.count, True)
    if not model.terms["singles"]:
        apart = model.line.jobs["size"] > model.terms["capacity"] / 2
    return max(bound, _pair_bound(seconds[apart], heads[apart], tails[apart])) if apart.any() else bound


def _least_work(model: OvenModel, seconds: Array, capacities: Array) -> Array:
    """The least time that each column's oven must run; a capacity of 0 stands for one job at a time.

    If jobs could be cut to fill every load, longest first would be best (Uzsoy 1994). Kinds are filled apart.
    """
    jobs = model.line.jobs
    if model.terms["singles"] and not model.skips:
        return seconds.sum(axis=0)
    kinds = jobs["kind"][:, None]
    order = np.argsort(kinds * (1 << 32) - seconds, axis=0)
    times, kinds = np.take_along_axis(seconds, order, axis=0), np.sort(jobs["kind"])
    filled = jobs["size"][order].cumsum(axis=0)
    begins = np.searchsorted(kinds, kinds)
    filled -= np.where(begins[:, None] > 0, filled[begins - 1], 0)
    # The margin is for sums that were rounded.
    loads = np.maximum(1, np.ceil(filled / (np.where(capacities > 0, capacities, 1) + CAPACITY_SLACK) - 1e-6))
    opened = np.where((begins == np.arange(len(kinds)))[:, None], loads, np.diff(loads, axis=0, prepend=0))
    return np.where(capacities > 0, (times * opened).sum(axis=0).astype(np.int64), seconds.sum(axis=0))


def _pair_bound(seconds: Array, heads: Array, tails: Array) -> int:
    """For jobs of which no two share a load: Johnson's rule on two stages, with those between them as mere delays.

    After Lageweg, Lenstra and Rinnooy Kan (1978). The busiest pairs are tried.
    """
    first, second = np.triu_indices(seconds.shape[1], 1)
    earliest, least = heads.min(axis=0), tails.min(axis=0)
    busy = earliest + seconds.sum(axis=0) + least
    busiest = np.argsort(-busy[first] - busy[second])[: 1 + MOST_PAIR_CELLS // len(seconds)]
    first, second = first[busiest], second[busiest]
    one, other = seconds[:, first], seconds[:, second]
    lag = tails[:, first] - tails[:, second] - other
    order = np.argsort(np.where(one < other, one + lag, INF_TIME - other - lag), axis=0)
    one, other, lag = (np.take_along_axis(times, order, axis=0) for times in (one, other, lag))
    through = one.cumsum(axis=0) + lag + other[::-1].cumsum(axis=0)[::-1]
    return (earliest[first] + through.max(axis=0) + least[second]).max()
