"""The search of `parallel-machines`, and the way between plans and its queues."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.arrays import INF_TIME, Array, Plan, ShopArrays
from ..annealing import geometric
from ..protocol import Search
from .ruin_recreate import END, MACHINE, NEXT, PREVIOUS, SETUP, WAY, QueueState, improve

if TYPE_CHECKING:
    from ...core.instance import Instance

# In what a job adds to its queue in the best plan, on average.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 1.4, 0.28
_JOBS_IN_AN_ITERATION = 4000


class QueueSearch(Search):
    """It gives up at once where there are releases, pins or closed time, which leaves the budget to `general`."""

    def __init__(self, instance: "Instance", start: Plan, rng: Array, _: Any) -> None:
        shop, ops = instance.shop, start.sequence
        self._start, self._rng, self._rounds = start, rng, 1 + _JOBS_IN_AN_ITERATION // len(ops)
        self.options = _quickest_options(shop, start)
        self.queues = _new_queues(shop, start, self.options)
        closes = (shop.machines["first"] < shop.machines["end"]).any()
        self.finished = bool(closes or len(shop.pinned) or (shop.lots["ready"][shop.ops["lot"][ops]] > 0).any())
        least = self.queues.ways["work"][:, 0]
        self.bound, self.exact = max(int(least.max()), math.ceil(least.sum() / len(shop.machines))), True

    def advance(self, iterations: int, progress: float) -> bool:
        queues = self.queues
        before = int(queues.best_span[0])
        mean_job = before * min(1, len(queues.work) / len(queues.ways))
        temperature = mean_job * geometric(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, progress)
        improve(queues, self._rng, temperature, iterations * self._rounds)
        return bool(queues.best_span[0] < before)

    def best(self) -> Plan:
        ops, following, order = self._start.sequence, self.queues.best[NEXT].tolist(), []
        for job in following[len(ops) :]:
            while job < len(ops):
                order.append(job)
                job = following[job]
        choice = self._start.choice.copy()
        choice[ops] = self.options[self.queues.best[MACHINE, : len(ops)], np.arange(len(ops))]
        return self._start._replace(sequence=ops[order], choice=choice)


def _seconds(shop: ShopArrays, options: Array, units: Array) -> Array:
    exact = shop.options["seconds"][options] + shop.options["unit_seconds"][options] * units
    return np.maximum(1, np.ceil(exact - 1e-9)).astype(np.int64)


def _quickest_options(shop: ShopArrays, plan: Plan) -> Array:
    """By machine and job, its row of `options`, or -1."""
    ops = shop.ops[plan.sequence]
    counts = ops["end"] - ops["first"]
    jobs = np.repeat(np.arange(len(ops)), counts)
    rows = np.arange(len(jobs)) + np.repeat(ops["first"] - counts.cumsum() + counts, counts)
    fits = shop.options["most"][rows] >= plan.sizes[ops["lot"]][jobs]
    table = np.full((len(shop.machines), len(ops)), -1)
    table[shop.options["machine"][rows[fits]], jobs[fits]] = rows[fits]
    table[shop.options["machine"][plan.choice[plan.sequence]], np.arange(len(ops))] = plan.choice[plan.sequence]
    return table


def _new_queues(shop: ShopArrays, plan: Plan, options: Array) -> QueueState:
    machines, jobs = options.shape
    work = np.where(options >= 0, _seconds(shop, options, plan.sizes[shop.ops["lot"][plan.sequence]]), INF_TIME)
    ways, quickest = np.zeros((jobs, machines + 1), WAY), np.argsort(work, axis=0, kind="stable")
    ways["work"][:, :-1], ways["machine"] = np.take_along_axis(work, quickest, axis=0).T, -1
    ways["machine"][:, :-1] = np.where(ways["work"][:, :-1] < INF_TIME, quickest.T, -1)
    families = np.concatenate([shop.ops["family"][plan.sequence], shop.machines["family"]])
    rows = np.ascontiguousarray(shop.options["setup"][options])

    table, on = np.zeros((END + 1, jobs + machines), np.int64), shop.options["machine"][plan.choice[plan.sequence]]
    table[MACHINE] = np.concatenate([on, np.arange(machines)])
    for machine in range(machines):
        queue = np.flatnonzero(on == machine)
        ring = np.append(jobs + machine, queue)
        table[NEXT, ring], table[PREVIOUS, ring], before = np.roll(ring, -1), np.roll(ring, 1), families[ring[:-1]]
        setups = shop.setups[rows[machine, queue], (before + 1) * (shop.setups.shape[1] > 1)]
        table[SETUP, queue] = setups * (before != families[queue])
        table[END, ring[0]] = shop.machines["free"][machine] + (table[SETUP, queue] + work[machine, queue]).sum()
    span = table[END, jobs + on].max(keepdims=True)
    tables = table, table.copy(), table.copy()
    return QueueState(ways, work, rows, shop.setups, families, *tables, span, np.zeros(jobs, np.int64))


def compile_kernels(instance: "Instance", start: Plan, rng: Array, _: Any) -> None:
    QueueSearch(instance, start, rng, None).advance(1, 0.0)
