"""The fewest late jobs: find the rents at which the families just fill the machine, then search a beam by them."""

import math
from collections.abc import Generator

import numpy as np

from ...core.arrays import Array
from ...jit.rng import below
from ..stepwise import STEP_NANOSECONDS, Pace, Steps
from .beam import BID, FRONT, Beam, advance_beam
from .bounds import rounded_up, weight_step
from .labels import ancestry, new_labels
from .lagrangian import HOUSE, TENANT, Rents, let
from .model import Model

# Stretches of time that each have one rent.
_ZONES = 48
_MOST_ENTRIES = 1_500_000
_MOST_LABELS = 600_000


class Market:
    def __init__(self, model: Model, rng: Array) -> None:
        self.model, self.pace, self.hopeful = model, Pace(), np.flatnonzero(model.can_be_early)
        self.jobs = jobs = model.jobs[self.hopeful]
        self.successors, self.break_price = np.full(len(model.jobs), -1), 0.0
        self.total, self.least_lost = float(jobs["weight"].sum()), 0.0
        """The weight of the jobs that can be early, and how much of that is proven to be late in every plan."""
        setups, families = model.line.setups, len(model.shop_families)
        busy = int(jobs["work"].sum() + setups.max(axis=0)[jobs["family"]].sum())
        self.horizon = int(min(jobs["due"].max(), max(model.free, jobs["release"].max()) + busy)) - model.free
        self.dues = np.minimum(jobs["due"] - model.free, self.horizon)
        # Of a changeover matrix, a good plan uses the shorter entries.
        changeovers = np.sort(setups[:-1], axis=0)[1:] if families > 1 else setups[-1:]
        self.setups = changeovers[: math.ceil(families * 0.4)].mean(axis=0)
        is_classic = (changeovers == self.setups).all() and (setups[-1] <= self.setups).all()
        self.is_classic = bool(is_classic and not model.has_releases)
        self.unit = int(np.gcd.reduce(np.concatenate([self.dues, jobs["work"], setups[-1], changeovers[0]])))
        self.rates = np.full(min(_ZONES, self.horizon // self.unit), 2 * self.total / busy)
        self.keys = np.random.default_rng(below(rng, 2**52)).integers(0, 2**62, len(jobs) + families)
        self.widest = max(1, min(_MOST_LABELS // len(jobs), 40_000 // families))
        self.cell, self.room = 0, np.empty(0)

    def keep_to(self, early: Array, price: float) -> None:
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

    def lay_out(self, cells: int) -> Rents:
        """Tables of about this many cells, or twice as many if those are exact."""
        model, jobs, count = self.model, self.jobs, len(self.setups)
        most, units = max(16, _MOST_ENTRIES // len(self.keys)), self.horizon // self.unit
        self.cell = cell = self.unit * (1 if units <= min(2 * cells, most) else math.ceil(units / min(cells, most)))
        cells = math.ceil(self.horizon / cell) + 2
        houses, tenants = np.zeros(count, HOUSE), np.zeros(len(self.keys), TENANT)
        firsts = np.searchsorted(jobs["family"], np.arange(count + 1))
        houses["head"], houses["last"] = firsts[:-1] + np.arange(count), firsts[1:] + np.arange(count)
        houses["setup"], houses["opening"] = self.setups / cell, model.line.setups[-1] / cell
        rows = np.arange(len(jobs)) + jobs["family"] + 1
        tenants["job"][rows], tenants["weight"][rows] = self.hopeful, jobs["weight"]
        tenants["work"][rows], tenants["due"][rows] = jobs["work"] / cell, self.dues / cell
        tenants["release"][rows] = np.maximum(0, jobs["release"] - model.free) / cell
        tenants["reach"][rows - 1], tenants["reach"][houses["last"]] = self.dues // cell + 2, cells
        tenants["deadline"][rows] = self.dues + model.free
        if len(self.room) < (size := 2 * len(tenants) * cells):
            self.room = np.empty(size)
        apart, joined = self.room[:size].reshape(2, len(tenants), cells)
        paid, scratch = np.zeros((2, cells))
        return Rents(tenants, houses, paid, apart, joined, scratch, cell, float(jobs["weight"].max()))

    def settle(self, rents: Rents, rounds: int, first_step: float, last_step: float) -> Steps:
        """Subgradient steps: rents rise where the machine is overbooked. The tables are left at the best of them."""
        zones, grid = np.arange(len(self.rates)), np.arange(len(rents.paid))
        borders = np.linspace(0, self.horizon / rents.cell, len(zones) + 1)
        # A batch that one zone turns away goes to a neighbour, so zones move together.
        blur = np.exp(-np.abs(zones - zones[:, None]) / 4)
        blur = 0.7 * blur / blur.sum(axis=1, keepdims=True) + 0.3 * np.eye(len(zones))
        nanoseconds = 60_000 + 2 * int(rents.tenants["reach"].sum()) + 100 * len(rents.tenants)
        least, best, rates, excess = math.inf, self.rates, self.rates, np.zeros(len(zones))
        for step in (*np.geomspace(first_step, last_step, rounds).tolist(), None):
            if step is None:
                rates = self.rates = best
            rents.paid[:] = np.interp(grid, borders, np.append(0, rates.cumsum()) * (borders[1] * rents.cell))
            edges = np.zeros(len(grid) + 1)
            if (most := let(rents, edges[1:]) + rents.paid[-1]) < least:
                least, best = most, rates
            yield from self.pace.spend(nanoseconds)
            if step is not None:
                used = np.interp(borders, grid, edges[:-1].cumsum().cumsum())
                excess += 0.5 * ((used[1:] - used[:-1]) / borders[1] - 1 - excess)
                rates = self._stepped(rates, blur @ excess, step)
        if self.is_exact:
            self.least_lost = max(self.least_lost, rounded_up(self.total - least, self.jobs["weight"]))

    def _stepped(self, rates: Array, excess: Array, step: float) -> Array:
        top = rates.max()
        wanted = rates + step * excess * (0.75 * rates + 0.25 * top)
        if not self.model.has_releases:  # then sooner is never worse, nor cheaper
            wanted = _never_rising(wanted)
        return np.maximum(np.minimum(wanted, rates + step * top), np.maximum(rates - step * top, top / 1000))

    def search(self, rents: Rents, width: int, known: float) -> Generator[None, None, Array]:
        """The best early jobs that a beam finds. If exact, it looks only for more than `known` weight."""
        model, last = self.model, self.model.free + self.horizon
        tops = np.empty((2, width, len(rents.houses)), np.int32)
        tops[0, 0] = rents.houses["last"]
        fronts, stride = np.array([(0, 1, last, 0, 0, 0)], FRONT), int(self.jobs["work"].mean())
        labels = new_labels(width * (len(self.jobs) + 8), -1, -last)
        beam, front = (
            Beam(labels, tops, np.zeros(width, BID), self.keys, fronts, stride, self.successors, self.break_price),
            fronts[0],
        )
        floor = -math.inf
        if self.is_exact:
            floor = known + (weight_step(self.jobs["weight"]) * (1 - 1e-6) or 1e-12 * self.total)
        per_label = 100 + 15 * len(rents.houses)
        layers = max(1, STEP_NANOSECONDS // (per_label * width))
        while (begin := int(front["begin"])) < front["end"]:
            while front["end"] + layers * width > len(labels.rows):
                labels = labels._replace(rows=np.tile(labels.rows, 2))
            advance_beam(model.line, rents, beam._replace(labels=labels), width, floor, layers)
            yield from self.pace.spend(20_000 + per_label * (int(front["begin"]) - begin))
        if self.is_exact and not front["cuts"]:
            self.least_lost = self.total - max(known, -float(labels.rows["cost"][front["best"]]))
        return np.array(ancestry(labels, int(front["best"])), np.int64)


def _never_rising(values: Array) -> Array:
    """The nearest such sequence, by pooling adjacent violators."""
    sums, lengths = [], []
    for total in values.tolist():
        length = 1
        while sums and sums[-1] * length < total * lengths[-1]:
            total, length = total + sums.pop(), length + lengths.pop()
        sums.append(total)
        lengths.append(length)
    return np.repeat(np.divide(sums, lengths), lengths)
