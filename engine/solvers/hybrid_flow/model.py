"""Between an instance with its plans, and a hybrid flow shop with its order of entry."""

import heapq
import math
from typing import NamedTuple

import numpy as np

from ...core.arrays import Array, Plan, ShopArrays
from ...jit.simd import LANES, new_rows
from .annealing import FlowState

_LARGEST = 2**31 - 1


class FlowShop(NamedTuple):
    ops: Array
    """By stage and job, as is `work`."""
    work: Array
    releases: Array
    machines: list[Array]
    """By stage, their numbers in the shop."""
    is_mirrored: bool = False
    """The stages are reversed, and so is time. The makespan of a schedule is that of its mirror image."""

    def mirrored(self) -> "FlowShop":
        return FlowShop(self.ops[::-1], self.work[::-1], self.releases, self.machines[::-1], True)

    def lower_bound(self) -> int:
        """Each machine of a stage that is used waits for a job's head and leaves a job's tail."""
        heads, tails = self.work.cumsum(axis=0) - self.work, self.work[::-1].cumsum(axis=0)[::-1] - self.work
        bound = int((self.releases + self.work.sum(axis=0)).max())
        for work, head, tail, machines in zip(self.work, heads + self.releases, tails, self.machines, strict=True):
            edges = (np.sort(head) + np.sort(tail))[: len(machines)].cumsum()
            bound = max(bound, math.ceil(((work.sum() + edges) / np.arange(1, len(edges) + 1)).min()))
        return bound

    def new_state(self, sequence: Array) -> tuple[FlowState, float]:
        """And what a second comes to in its times, which are coarser where they would not fit 32 bits."""
        count, sizes = len(sequence), [len(machines) for machines in self.machines]
        mask = (1 << count.bit_length()) - 1
        longest = self.releases.max() + (self.work.sum(axis=1) / sizes + self.work.max(axis=1)).sum()
        # Rounding adds at most a tick to each operation.
        tick = math.ceil(longest / (_LARGEST // (mask + 1) - self.work.size - len(sizes) - 2))

        def packed(times: Array) -> Array:
            return np.ascontiguousarray(-(-times // tick) * (mask + 1), np.int32)

        shop = packed(self.work), packed(self.releases), np.array(sizes), mask
        scratch = new_rows(count), new_rows(max(sizes)), np.zeros((LANES, 3), np.int64)
        return FlowState(*shop, sequence.copy(), sequence.copy(), np.full(2, np.inf), *scratch), (mask + 1) / tick

    def plan_of(self, shop: ShopArrays, start: Plan, entry: Array) -> Plan:
        """Each job takes the machine that is free first."""
        choice, ready, jobs, queues = start.choice.copy(), self.releases.tolist(), entry.tolist(), []
        for ops, work, machines in zip(self.ops, self.work.tolist(), self.machines, strict=True):
            pool, taken = [(0, machine) for machine in machines.tolist()], [0] * len(jobs)
            for job in jobs:
                ready[job], taken[job] = max(ready[job], pool[0][0]) + work[job], pool[0][1]
                heapq.heapreplace(pool, (ready[job], taken[job]))
            options = shop.ops["first"][ops, None] + np.arange((shop.ops["end"] - shop.ops["first"])[ops[0]])
            choice[ops] = options[:, 0] + (shop.options["machine"][options] == np.array(taken)[:, None]).argmax(axis=1)
            queues.append(ops[jobs])
            jobs = sorted(range(len(jobs)), key=ready.__getitem__)
        return start._replace(sequence=np.concatenate(queues)[:: -1 if self.is_mirrored else 1].copy(), choice=choice)


def flow_shop_of(shop: ShopArrays, plan: Plan) -> FlowShop | None:
    """None where some lot is under way or pinned, or some machine is busy or closes."""
    lots = np.flatnonzero((plan.sizes > 0) & (shop.lots["first"] < shop.lots["end"]))
    lengths = (shop.lots["end"] - shop.lots["first"])[lots]
    is_limited = (shop.machines["first"] < shop.machines["end"]) | (shop.machines["free"] > 0)
    if len(shop.pinned) or is_limited.any() or np.ptp(lengths):
        return None
    ops, machines = shop.lots["first"][lots] + np.arange(lengths[0])[:, None], []
    for stage in shop.ops[ops]:
        if np.ptp(stage["end"] - stage["first"]) or np.ptp(stage["step"]):
            return None
        rows = np.sort(
            shop.options["machine"][stage["first"][:, None] + np.arange(stage["end"][0] - stage["first"][0])]
        )
        if (rows != rows[0]).any():
            return None
        machines.append(rows[0][: len(lots)])
    options = shop.options[plan.choice[ops]]
    work = np.maximum(1, np.ceil(options["seconds"] + options["unit_seconds"] * plan.sizes[lots] - 1e-9))
    return FlowShop(ops, work.astype(np.int64), shop.lots["ready"][lots].clip(0), machines)
