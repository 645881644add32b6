"""The rules by which first plans are filled."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import INF_TIME, LATE_ORDERS, Array
from .batc_dispatch import CANDIDATE, PROGRESS, RULE, Filling, fill_loads
from .model import OvenModel

# Look-ahead and longest wait, in lengths of a load.
DATED_RULES = ((2, 0.5), (0.7, 0.5), (6, 0.5), (2, 0), (20, 1), (0.3, 0.2))
SEEDS = 12
# Loads times jobs in one call.
CELLS = 10_000


def first_plans(model: OvenModel) -> Iterator[tuple[Array, Array] | None]:
    """Each plan's sequence and joins, with None after each slice of work that has not completed one."""
    jobs, seconds, count = model.line.jobs, model.seconds, model.count
    work = seconds.sum(axis=0)
    stages, heads = np.zeros(len(work), PROGRESS), seconds.cumsum(axis=1) - seconds
    stages["free"], stages["lead"], stages["usual_lead"] = (
        model.line.stages["free"],
        heads.min(axis=0),
        heads.mean(axis=0),
    )
    stages["share"] = (work / work.max()) ** 2
    stages["share"] /= stages["share"].sum()
    candidates = np.zeros(count, CANDIDATE)
    candidates["length"] = np.maximum(1, seconds @ stages["share"])
    candidates["room"] = jobs["size"] + (0.01 * jobs["size"].mean() or 1)
    run, bottleneck = candidates["length"].mean(), int(work.argmax())

    def filled(look_ahead: float, longest_wait: float, seeds: int) -> Iterator[tuple[Array, Array] | None]:
        gives_up = model.shop.rules.objective == LATE_ORDERS and not model.shop.rules.hard_due
        rule = np.array([(0, look_ahead * run, longest_wait * run, gives_up, seeds, bottleneck)], RULE)
        sequence = np.argsort(-candidates["worth"] / candidates["room"], kind="stable")
        filling = Filling(rule, candidates, stages.copy(), sequence, np.zeros(count, np.int64))
        while rule[0]["placed"] < count:
            fill_loads(model.line, filling, 1 + CELLS // count)
            yield (sequence, filling.joins) if rule[0]["placed"] == count else None

    dated, price = jobs["due"] < INF_TIME, (jobs["rate"] * run + jobs["late_penalty"]) * (jobs["due"] < INF_TIME)
    if price.any() and (model.shop.rules.hard_due or not model.terms["span_price"]):
        candidates["worth"] = price + 1e-9 * price.max()
        candidates["latest"] = np.where(dated, jobs["due"] - seconds.sum(axis=1), INF_TIME)
        for look_ahead, longest_wait in DATED_RULES:
            yield from filled(look_ahead, longest_wait, SEEDS)
        return
    candidates["latest"] = INF_TIME
    for by_size, longest_wait, seeds in ((1, 0.5, 1), (1, 0, 1), (1, 0.5, SEEDS), (1.2, 0.5, 1), (1, 1e9, 1)):
        candidates["worth"] = candidates["length"] * candidates["room"] ** by_size
        yield from filled(1, longest_wait, seeds)
