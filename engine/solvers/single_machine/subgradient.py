"""Subgradient steps on the Lagrangian multipliers. Time is cut into zones of equal length, each with one multiplier."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel
from .lagrangian import Relaxation, between, solve_subproblems

# A batch that one zone turns away goes to a neighbour, so this share of a zone's step follows the zones around it.
_SPREAD, _SPREAD_ZONES = 0.7, 4
_MOMENTUM = 0.5
# A step is relative to the zone's own multiplier, and by this share to the largest.
_SHARE_OF_TOP = 0.25
_LEAST_OF_TOP = 1e-3


class Multipliers(NamedTuple):
    values: Array
    """By zone, for each second."""
    best: Array
    """The values that gave the least bound."""
    least: Array
    """One number: that upper bound on the early weight."""
    excess: Array
    """By zone, a running mean of how far it is overbooked."""
    spread: Array
    wanted: Array
    pool_sizes: Array
    usage: Array
    """By cell."""
    zone_cells: float
    never_rising: bool
    """Without releases, sooner is never worse, and so never cheaper."""


def new_multipliers(values: Array, cells: int, zone_cells: float, never_rising: bool) -> Multipliers:
    zones = np.arange(len(values))
    spread = np.exp(-np.abs(zones - zones[:, None]) / _SPREAD_ZONES)
    spread = _SPREAD * spread / spread.sum(axis=1, keepdims=True) + (1 - _SPREAD) * np.eye(len(zones))
    excess, wanted, least = np.zeros(len(zones)), np.zeros(len(zones)), np.full(1, np.inf)
    return Multipliers(
        values.copy(),
        values.copy(),
        least,
        excess,
        spread,
        wanted,
        zones,
        np.zeros(cells + 1),
        zone_cells,
        never_rising,
    )


@inline
def _pool_adjacent_violators(values: Array, sizes: Array) -> None:
    """Make this the nearest sequence that never rises."""
    pools = 0
    for zone in range(len(values)):
        total, size = values[zone], 1
        while pools > 0 and values[pools - 1] * size < total * sizes[pools - 1]:
            pools -= 1
            total, size = total + values[pools], size + sizes[pools]
        values[pools], sizes[pools] = total, size
        pools += 1
    zone = len(values)
    while pools > 0:
        pools -= 1
        mean = values[pools] / sizes[pools]
        for _ in range(sizes[pools]):
            zone -= 1
            values[zone] = mean


@kernel
def take_step(relaxation: Relaxation, multipliers: Multipliers, step: float) -> None:
    """Fill the tables at the present multipliers, and then raise those where the machine is overbooked."""
    values, usage, width, zones = multipliers.values, multipliers.usage, multipliers.zone_cells, len(multipliers.values)
    before, zone, cells = 0.0, 0, len(relaxation.time_cost)
    for cell in range(cells):
        while zone < zones - 1 and cell >= (zone + 1) * width:
            before, zone = before + values[zone] * width, zone + 1
        relaxation.time_cost[cell] = (before + values[zone] * min(cell - zone * width, width)) * relaxation.cell
        usage[cell] = usage[cell + 1] = 0.0
    bound = solve_subproblems(relaxation, usage[1:]) + relaxation.time_cost[cells - 1]
    if bound < multipliers.least[0]:
        multipliers.least[0] = bound
        copy_into(multipliers.best, values, zones)

    rate, top = 0.0, 0.0
    for cell in range(1, cells):
        rate += usage[cell]
        usage[cell] = usage[cell - 1] + rate
    for zone in range(zones):
        booked = (between(usage, (zone + 1) * width) - between(usage, zone * width)) / width
        multipliers.excess[zone] += (1 - _MOMENTUM) * (booked - 1 - multipliers.excess[zone])
        top = max(top, values[zone])
    for zone in range(zones):
        excess = 0.0
        for other in range(zones):
            excess += multipliers.spread[zone, other] * multipliers.excess[other]
        multipliers.wanted[zone] = values[zone] + step * excess * (values[zone] + _SHARE_OF_TOP * (top - values[zone]))
    if multipliers.never_rising:
        _pool_adjacent_violators(multipliers.wanted, multipliers.pool_sizes)
    for zone in range(zones):
        lowest = max(values[zone] - step * top, top * _LEAST_OF_TOP)
        values[zone] = max(min(multipliers.wanted[zone], values[zone] + step * top), lowest)
