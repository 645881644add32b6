"""The two dynamic programmes, step by step. Each can prove that a plan is the best."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...core.arrays import COST, INF_TIME, LATE_ORDERS, MAKESPAN, Array
from .dp_batches import FAMILY, RUN, Tables, extend_by_a_batch, fill_tables
from .dp_subsets import MOST_JOBS, extend_by_a_job
from .labels import ancestry, new_labels
from .model import LineModel
from .moves import CostWeights

_MOST_LABELS = 400_000
_MOST_STATES = 300_000
_MOST_DEADLINE_JOBS = 300


class DpResult(NamedTuple):
    complete: bool
    """Whether all was searched, so that no plan is below the limit but the one found."""
    sequence: Array | None = None
    joins: Array | None = None
    cost: float = math.inf


Programme = Generator[None, None, DpResult]


class Subsets:
    """Monma and Potts' recursion where families are few, and one over all subsets where jobs are few."""

    def __init__(self, model: LineModel, costs: CostWeights) -> None:
        self.model, self.costs = model, costs
        self.applies = len(model.jobs) <= MOST_JOBS and model.is_whole
        if not self.applies:
            return
        jobs, setups, objective = model.jobs, model.line.setups, model.shop.rules.objective
        # A late job can wait until the end unless it shortens a changeover by standing in it.
        self.drops = objective == LATE_ORDERS and bool((setups <= (setups[:, :, None] + setups[:-1]).min(axis=1)).all())
        number = np.arange(len(jobs))
        leads = (jobs["family"][:, None] == jobs["family"]) & (number < number[:, None])
        if model.has_releases or (objective == LATE_ORDERS and not self.drops):
            leads[:] = False
        elif not self.drops and objective != MAKESPAN:
            work = jobs["work"]
            leads &= (work <= work[:, None]) & (costs.tardy >= costs.tardy[:, None]) & (not model.has_pauses)
        self.before = leads @ (1 << number)
        # Each job doubles the sets, but less so the more jobs must come before it.
        states = np.prod(1 + 1 / (1 + leads.sum(axis=1))) * len(model.shop_families)
        self.applies = bool(states <= _MOST_STATES * (10 if model.has_releases or self.drops else 1))

    def search(self, limit: float) -> Programme:
        model, count = self.model, len(self.model.jobs)
        labels, span = new_labels(_MOST_LABELS, len(model.shop_families), model.free), np.array([0, 0, 1, 1])
        rows, everything = labels.rows, (1 << count) - 1
        if self.drops:
            jobs = model.jobs
            hopeless = np.maximum(model.free + model.line.setups[-1, jobs["family"]], jobs["release"]) + jobs["work"]
            hopeless = hopeless > jobs["due"]
            rows["key"][0] = hopeless @ (1 << np.arange(count))
            rows["cost"][0] = rows["estimate"][0] = self.costs.late[hopeless].sum()
        begin, end, best, chunk = 0, 1, -1, max(1, 100_000 // count**2)
        while begin < end:
            done = begin + np.flatnonzero(rows["key"][begin:end] == everything)
            if len(done) and rows["estimate"][done].min() < limit:
                best = int(done[rows["estimate"][done].argmin()])
                limit = float(rows["estimate"][best])
            for first in range(begin, end, chunk):
                if span[3] + chunk * count > len(rows):
                    return DpResult(False)
                span[:3] = first, min(first + chunk, end), end
                extend_by_a_job(model.line, self.costs, labels, self.before, self.drops, span, limit)
                yield
            begin, end = end, int(span[3])
        if best < 0:
            return DpResult(True)
        return DpResult(True, model.with_the_rest(np.array(ancestry(labels, best)[::-1], np.int64)), None, limit)


class Deadlines:
    """For Jordan's problem on one machine: a beam search, which is exact where its width never binds."""

    def __init__(self, model: LineModel) -> None:
        self.model, rules, jobs = model, model.shop.rules, model.jobs
        self.sizes = np.diff(model.line.firsts)
        self.bits = np.log2(self.sizes).astype(np.int64) + 1
        self.applies = bool(
            rules.objective == COST
            and rules.hard_due
            and rules.setup_every_batch
            and len(jobs) <= _MOST_DEADLINE_JOBS
            and self.bits.sum() <= 62
            and not model.has_releases
            and model.free < jobs["due"].min() <= jobs["due"].max() < INF_TIME
            and (model.full_setups == model.full_setups[0]).all()
        )

    @property
    def is_exact(self) -> bool:
        """Whether some best plan keeps each family in the order of its due dates, as Jordan's Theorem 2 has it."""
        model, jobs = self.model, self.model.jobs
        rates, heads = jobs["earliness"] / jobs["work"], model.line.firsts[jobs["family"]]
        alike = (jobs["work"] == jobs["work"][heads]).all() and (rates == rates[heads]).all()
        in_proportion = np.ptp(rates) <= 1e-12 * rates.max()
        plain = model.is_whole and not model.has_pauses and not model.shop.lots["trailing"].any()
        # Out of that order, a first batch might escape being tied to the one under way.
        plain = plain and model.needs_setup[-1].all() and not model.shop.orders["waiting"].any()
        return bool(plain and (alike or in_proportion))

    def tables(self) -> Tables:
        model, jobs = self.model, self.model.jobs
        families = np.zeros(len(self.sizes), FAMILY)
        families["setup"], families["setup_cost"] = model.full_setups[0], model.full_setup_costs[0]
        families["inherits"] = np.where(model.needs_setup[-1], 0, model.shop.machines["opening"][0])
        families["shift"], families["mask"] = self.bits.cumsum() - self.bits, (1 << self.bits) - 1
        dues, most_cells = jobs["due"] - model.free, min(256, max(8, 300_000 // int(self.sizes @ self.sizes)))
        unit = int(np.gcd.reduce(np.concatenate([dues, jobs["work"], families["setup"]])))
        cell = unit * math.ceil(dues.max() / unit / most_cells)
        runs = np.zeros((len(jobs), self.sizes.max()), RUN)
        alone = np.zeros((len(jobs), math.ceil(dues.max() / cell) + 1))
        tables = Tables(families, runs, alone, cell, bool(model.shop.rules.batch_availability))
        fill_tables(model.line, tables)
        return tables

    def search(self, tables: Tables, width: int, limit: float) -> Programme:
        line, count, largest, families = self.model.line, len(self.model.jobs), int(self.sizes.max()), len(self.sizes)
        labels = new_labels((count + 1 + largest * families) * width + 1, 0, -INF_TIME)
        rows, ends, complete, span, work = labels.rows, [0, 1], True, np.zeros(4, np.int64), 0
        chunk = max(1, 40_000 // families**2)
        for layer in range(1, count + 1):
            begin = span[2] = span[3] = ends[-1]
            for size in range(1, min(layer, largest) + 1):
                for first in range(ends[layer - size], ends[layer - size + 1], chunk):
                    span[0], span[1] = first, min(first + chunk, ends[layer - size + 1])
                    extend_by_a_batch(line, tables, labels, size, span, limit)
                    work += span[1] - first + 50
                    if work > chunk // 2:
                        work = 0
                        yield
            made = rows[begin : span[3]]
            kept = np.flatnonzero(made["estimate"] < limit)
            if len(kept) > width:
                complete, kept = False, np.argpartition(made["estimate"], width)[:width]
            made[: len(kept)] = made[kept]
            labels.buckets[:] = 0
            ends.append(begin + len(kept))
        if ends[-1] == ends[-2]:
            return DpResult(complete)
        best = ends[-2] + int(rows["cost"][ends[-2] : ends[-1]].argmin())
        heads, joins = ancestry(labels, best), np.ones(count, np.int64)
        joins[heads] = 0
        order_of_batch = np.argsort(heads)
        sequence = np.argsort(order_of_batch[np.cumsum(1 - joins) - 1], kind="stable")
        return DpResult(complete, sequence, joins, float(rows["cost"][best]))
