"""The fewest late jobs: adjust Lagrangian multipliers on machine time, then run a beam search guided by them."""

import math
from collections.abc import Generator

import numpy as np

from ...core.arrays import Array
from ...jit.rng import below
from ..annealing import geometric
from ..stepwise import STEP_NANOSECONDS, Pace, Steps
from .beam import CANDIDATE, FRONT, Beam, advance_beam
from .bounds import rounded_up, weight_step
from .labels import ancestry, new_labels
from .lagrangian import FAMILY_ROW, JOB_ROW, Relaxation
from .model import LineModel
from .subgradient import new_multipliers, take_step

# Stretches of time that each have one multiplier.
_ZONES = 48
_MOST_ENTRIES = 1_500_000
_MOST_LABELS = 600_000


class LagrangianSearch:
    """Owns the multipliers, the tables that they give, and the bound that they prove."""

    def __init__(self, model: LineModel, rng: Array) -> None:
        self.model, self.pace, self.hopeful = model, Pace(), np.flatnonzero(model.can_be_early)
        self.jobs = jobs = model.jobs[self.hopeful]
        self.successors, self.break_price = np.full(len(model.jobs), -1), 0.0
        self.total, self.least_lost = float(jobs["weight"].sum()), 0.0
        """The weight of the jobs that can be early, and how much of that is proven to be late in every plan."""
        setups, family_count = model.line.setups, len(model.shop_families)
        busy = int(jobs["work"].sum() + setups.max(axis=0)[jobs["family"]].sum())
        self.horizon = int(min(jobs["due"].max(), max(model.free, jobs["release"].max()) + busy)) - model.free
        self.dues = np.minimum(jobs["due"] - model.free, self.horizon)
        # Of a changeover matrix, a good plan uses the shorter entries.
        changeovers = np.sort(setups[:-1], axis=0)[1:] if family_count > 1 else setups[-1:]
        self.setups = changeovers[: math.ceil(family_count * 0.4)].mean(axis=0)
        is_classic = (changeovers == self.setups).all() and (setups[-1] <= self.setups).all()
        self.is_classic = bool(is_classic and not model.has_releases)
        self.unit = int(np.gcd.reduce(np.concatenate([self.dues, jobs["work"], setups[-1], changeovers[0]])))
        self.multipliers = np.full(min(_ZONES, self.horizon // self.unit), 2 * self.total / busy)
        self.keys = np.random.default_rng(below(rng, 2**52)).integers(0, 2**62, len(jobs) + family_count)
        self.widest = max(1, min(_MOST_LABELS // len(jobs), 40_000 // family_count))
        self.cell, self.storage = 0, np.empty(0)

    def follow(self, early: Array, price: float) -> None:
        """Have beams pay this price each time that they depart from the order of these jobs; 0 sets them free.

        Due dates are brought forward as far as it takes for each family's jobs to be in that order.
        """
        model, self.break_price, jobs = self.model, price, self.model.jobs
        self.successors[:], self.successors[early[:-1]] = -1, early[1:]
        dues, places = np.minimum(jobs["due"] - model.free, self.horizon), np.full(len(jobs), len(jobs))
        if price:
            places[early] = np.arange(len(early))
            backwards = early[np.argsort(jobs["family"][early], kind="stable")][::-1]
            apart = jobs["family"][backwards] * (self.horizon + 1)
            dues[backwards] = np.minimum.accumulate(dues[backwards] + apart) - apart
        hopeful = np.flatnonzero(model.can_be_early)
        self.hopeful = hopeful[np.lexsort((places[hopeful], dues[hopeful], jobs["family"][hopeful]))]
        self.jobs, self.dues = jobs[self.hopeful], dues[self.hopeful]

    @property
    def is_exact(self) -> bool:
        """Whether the tables give true bounds, and a beam that is wide enough misses nothing."""
        return self.is_classic and self.cell == self.unit and not self.break_price

    def new_tables(self, cells: int) -> Relaxation:
        """Tables of about this many cells, or twice as many if those are exact."""
        model, jobs, count = self.model, self.jobs, len(self.setups)
        most, units = max(16, _MOST_ENTRIES // len(self.keys)), self.horizon // self.unit
        self.cell = cell = self.unit * (1 if units <= min(2 * cells, most) else math.ceil(units / min(cells, most)))
        cells = math.ceil(self.horizon / cell) + 2
        families, rows = np.zeros(count, FAMILY_ROW), np.zeros(len(self.keys), JOB_ROW)
        firsts = np.searchsorted(jobs["family"], np.arange(count + 1))
        families["head"], families["last"] = firsts[:-1] + np.arange(count), firsts[1:] + np.arange(count)
        families["setup"], families["opening"] = self.setups / cell, model.line.setups[-1] / cell
        at = np.arange(len(jobs)) + jobs["family"] + 1
        rows["job"][at], rows["weight"][at] = self.hopeful, jobs["weight"]
        rows["work"][at], rows["due"][at] = jobs["work"] / cell, self.dues / cell
        rows["release"][at] = np.maximum(0, jobs["release"] - model.free) / cell
        rows["reach"][at - 1], rows["reach"][families["last"]] = self.dues // cell + 2, cells
        rows["deadline"][at] = self.dues + model.free
        if len(self.storage) < (size := 2 * len(rows) * cells):
            self.storage = np.empty(size)
        apart, joined = self.storage[:size].reshape(2, len(rows), cells)
        time_cost, scratch = np.zeros((2, cells))
        return Relaxation(rows, families, time_cost, apart, joined, scratch, cell, float(jobs["weight"].max()))

    def update_multipliers(self, relaxation: Relaxation, rounds: int, first_step: float, last_step: float) -> Steps:
        """Subgradient steps: multipliers rise where the machine is overbooked. The tables are left at the best."""
        zone_cells = self.horizon / relaxation.cell / len(self.multipliers)
        state = new_multipliers(self.multipliers, len(relaxation.time_cost), zone_cells, not self.model.has_releases)
        nanoseconds = 12_000 + 2 * int(relaxation.rows["reach"].sum()) + 100 * len(relaxation.rows)
        for done in range(rounds):
            take_step(relaxation, state, geometric(first_step, last_step, done / max(1, rounds - 1)))
            yield from self.pace.spend(nanoseconds)
        state.values[:] = self.multipliers = state.best
        take_step(relaxation, state, 0.0)
        yield from self.pace.spend(100_000 + nanoseconds)
        if self.is_exact:
            self.least_lost = max(self.least_lost, rounded_up(self.total - state.least[0], self.jobs["weight"]))

    def search(self, relaxation: Relaxation, width: int, known: float) -> Generator[None, None, Array]:
        """The best early jobs that a beam finds. If exact, it looks only for more than `known` weight."""
        model, last = self.model, self.model.free + self.horizon
        tops = np.empty((2, width, len(relaxation.families)), np.int32)
        tops[0, 0] = relaxation.families["last"]
        fronts, stride = np.array([(0, 1, last, 0, 0, 0)], FRONT), int(self.jobs["work"].mean())
        labels = new_labels(width * (len(self.jobs) + 8), -1, -last)
        beam, front = (
            Beam(
                labels, tops, np.zeros(width, CANDIDATE), self.keys, fronts, stride, self.successors, self.break_price
            ),
            fronts[0],
        )
        floor = -math.inf
        if self.is_exact:
            floor = known + (weight_step(self.jobs["weight"]) * (1 - 1e-6) or 1e-12 * self.total)
        per_label = 100 + 15 * len(relaxation.families)
        layers = max(1, STEP_NANOSECONDS // (per_label * width))
        while (begin := int(front["begin"])) < front["end"]:
            while front["end"] + layers * width > len(labels.rows):
                labels = labels._replace(rows=np.tile(labels.rows, 2))
            advance_beam(model.line, relaxation, beam._replace(labels=labels), width, floor, layers)
            yield from self.pace.spend(20_000 + per_label * (int(front["begin"]) - begin))
        if self.is_exact and not front["cuts"]:
            self.least_lost = self.total - max(known, -float(labels.rows["cost"][front["best"]]))
        return np.array(ancestry(labels, int(front["best"])), np.int64)
