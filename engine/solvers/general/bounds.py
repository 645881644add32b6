"""Lower bounds that hold for every plan, however orders are cut and whichever machines are chosen.

They leave out closed time, pins, crews, tools, links and the waits of batches, all of which can only delay work.
"""

import math

import numpy as np

from ...construct.precedence import open_operations
from ...core.arrays import INF_TIME, LATE_ORDERS, MAKESPAN, NEEDS_SETUP, NO_TIME, TARDINESS, Array, ShopArrays

_MOST_POOLS = 64


def lower_bound(shop: ShopArrays, sizes: Array) -> float | None:
    """`sizes` are those of any plan. None where work may overlap on a machine, and under `cost`."""
    objective, orders = shop.rules.objective, shop.orders
    overlaps = shop.machines["capacity"].any() or not shop.options["queued"].all()
    if overlaps or objective not in (MAKESPAN, TARDINESS, LATE_ORDERS):
        return None
    work = _Work(shop, sizes)
    if objective == MAKESPAN:
        return float(max(0, work.completions.max(initial=0), work.on_single_machines(), work.on_pools()))
    late = np.maximum(0, work.completions - orders["due"])
    return float(orders["weight"] @ (late > 0) if objective == LATE_ORDERS else orders["weight"] @ late / 3600)


class _Work:
    """The least that each step needs. An order's lots that may be recut are taken together, as the first."""

    def __init__(self, shop: ShopArrays, sizes: Array) -> None:
        self.shop, lots, order_of = shop, shop.lots, shop.lots["order"]
        free = np.flatnonzero(lots["fixed"] == 0)
        leaders = free[np.diff(order_of[free], prepend=-1) != 0]
        owners = order_of[leaders]
        units, ready = lots["fixed"].copy(), lots["ready"].copy()
        smallest, largest = units.copy(), units.copy()
        if len(free):
            borders = free.searchsorted(leaders)
            units[leaders], ready[leaders] = (
                np.add.reduceat(sizes[free], borders),
                np.minimum.reduceat(ready[free], borders),
            )
            smallest[leaders] = np.minimum(shop.orders["least"][owners], units[leaders])
            slots = np.diff(borders, append=len(free))
            smallest[leaders[slots == 1]] = units[leaders[slots == 1]]
            largest[leaders] = -(-units[leaders] // slots)  # some lot is at least as large

        self.ops = np.flatnonzero(open_operations(shop, units))
        ops = shop.ops[self.ops]
        lot, self.counts = ops["lot"], ops["end"] - ops["first"]
        self.borders = self.counts.cumsum() - self.counts
        self.options = shop.options[np.repeat(ops["first"] - self.borders, self.counts) + np.arange(self.counts.sum())]
        self.work, quickest = self._least_time(units[lot]), self._least_time(smallest[lot])

        passed, whole = quickest.cumsum(), np.bincount(lot, quickest, len(lots))
        before = passed - quickest - (whole.cumsum() - whole)[lot]
        self.heads, self.tails = ready[lot] + before, whole[lot] - before - quickest
        ends = ready + np.bincount(lot, self._least_time(largest[lot]), len(lots))
        self.completions = np.full(len(shop.orders), float(-INF_TIME))
        np.maximum.at(self.completions, order_of[units > 0], ends[units > 0])

    def _least_time(self, units: Array) -> Array:
        seconds = self.options["seconds"] + self.options["unit_seconds"] * np.repeat(units, self.counts)
        return np.minimum.reduceat(np.ceil(seconds - 1e-6), self.borders) if len(units) else seconds

    def on_single_machines(self) -> float:
        """For steps with no choice: a head, the work of all that start no sooner, and their least tail."""
        only = np.flatnonzero(self.counts == 1)
        if not len(only):
            return 0
        options = self.options[self.borders[only]]
        machine, free, work, tails = options["machine"], self.shop.machines["free"], self.work[only], self.tails[only]
        heads = np.maximum(self.heads[only], free[machine])
        bound = max(_by_threshold(machine, heads, work, tails), _by_threshold(machine, tails, work, heads))
        if not self.shop.setups.any():
            return bound
        # Only a machine's first set-up can be done while material is on its way.
        (on, setups), count = self._least_setups(), len(free)
        start = np.maximum(free, _least(machine, heads, count) + _least(on, -setups, count))
        busy = np.bincount(machine, work, count) + np.bincount(on, setups, count)
        return max(bound, (start + busy + _least(machine, tails, count))[on].max())

    def _least_setups(self) -> tuple[Array, Array]:
        """For each family that must visit a machine, that machine and the least set-up that any of its steps gives."""
        shop, machine, families = self.shop, self.options["machine"], len(self.shop.setup_costs)
        state, family = shop.machines[machine], np.repeat(shop.ops["family"][self.ops], self.counts)
        rows, row_of = np.unique(self.options["setup"], return_inverse=True)
        setups = shop.setups[rows].min(axis=1)[row_of]
        stays_set_up = (state["opening"] != NEEDS_SETUP) | (not shop.rules.setup_every_batch)
        setups[(state["family"] == family) & stays_set_up] = 0
        setups[state["assumed_setup"] != NO_TIME] = 0
        pairs, pair_of = np.unique(machine * families + family, return_inverse=True)
        needed = np.unique(pair_of[self.borders[self.counts == 1]])
        return pairs[needed] // families, _least(pair_of, setups, len(pairs))[needed]

    def on_pools(self) -> float:
        """For sets of machines that steps choose among: the work that cannot leave the set, spread evenly over it."""
        if (self.counts == 1).all():
            return 0
        free = self.shop.machines["free"]
        _, firsts, kind_of = np.unique(
            self.shop.ops["first"][self.ops] * (self.counts.max() + 1) + self.counts, True, True
        )
        machines = self.options["machine"].tolist()
        kinds = [
            sum({1 << machine for machine in machines[first : first + count]})
            for first, count in zip(self.borders[firsts].tolist(), self.counts[firsts].tolist(), strict=True)
        ]
        columns = (
            np.bincount(kind_of, self.work),
            _least(kind_of, self.heads, len(kinds)),
            _least(kind_of, self.tails, len(kinds)),
        )
        totals: dict[int, tuple[float, float, float]] = {}
        for kind, work, head, tail in zip(kinds, *(column.tolist() for column in columns), strict=True):
            known = totals.get(kind, (0, INF_TIME, INF_TIME))
            totals[kind] = (known[0] + work, min(known[1], head), min(known[2], tail))
        bound, used = 0, 0
        for kind in totals:
            used |= kind
        pools = sorted((kind for kind in totals if kind & (kind - 1)), key=lambda kind: -totals[kind][0])
        for pool in (used, *pools[: _MOST_POOLS * _MOST_POOLS // max(_MOST_POOLS, len(totals))]):
            works, heads, tails = zip(*(total for kind, total in totals.items() if kind | pool == pool), strict=True)
            starts = sorted(max(min(heads), int(free[at])) for at in range(pool.bit_length()) if pool >> at & 1)
            # Machines that come free late need not be used at all.
            level, end = sum(works), math.inf
            for count, start in enumerate(starts, 1):
                level += start
                end = min(end, level / count)
            bound = max(bound, math.ceil(end - 1e-6) + min(tails))
        return bound


def _least(groups: Array, values: Array, count: int) -> Array:
    least = np.full(count, float(INF_TIME))
    np.minimum.at(least, groups, values.astype(float))
    return least


def _by_threshold(machine: Array, heads: Array, work: Array, tails: Array) -> float:
    order = np.lexsort((-heads, machine))
    machine, heads, work, tails = machine[order], heads[order], work[order], tails[order]
    done = work.cumsum()
    earlier = (done - work)[machine.searchsorted(machine)]
    drop = machine * (tails.max() - tails.min() + 1)  # starts the running minimum afresh on each machine
    return (heads + done - earlier + np.minimum.accumulate(tails - drop) + drop).max()
