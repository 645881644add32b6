"""Sums along chains. Chains merge into a forest, so pointer doubling sums them all in a few passes."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array

_MOST_CELLS = 1 << 21


class Delays(NamedTuple):
    """Seconds that some rows lost to one cause, each on one resource. A row may be listed more than once."""

    rows: Array
    resources: Array
    seconds: Array


class Totals(NamedTuple):
    """For each chain that was asked for."""

    seconds: Array
    resource: Array
    """Where most of them were lost."""
    there: Array
    """How many that is."""
    row: Array
    """The last on the chain to lose any, or -1."""


def chain_totals(parents: Array, delays: Delays, ends: Array) -> Totals:
    """Over the chains that end in the rows `ends`. A parent or an end of -1 is none."""
    count = len(parents)
    # Each row's nearest delayed one, itself included. The extra row at the end is the -1 of all indexes.
    nearest = np.append(parents, -1)
    nearest[delays.rows] = delays.rows
    while ((further := nearest[nearest]) != nearest).any():
        nearest = further
    last = nearest[ends]

    is_needed, jumps = np.zeros(count + 1, bool), [nearest[np.append(parents, -1)]]
    is_needed[last] = is_needed[-1] = True
    while (reached := jumps[-1][is_needed]).max() >= 0:
        is_needed[reached] = True
        jumps.append(jumps[-1][jumps[-1]])
    nodes, numbers = np.flatnonzero(is_needed), is_needed.cumsum() - 1
    jumps = [numbers[jump[nodes]] for jump in jumps[:-1]]

    rows, resources, seconds = (column[is_needed[delays.rows]] for column in delays)
    total, top, most = (np.zeros(len(ends), np.int64) for _ in range(3))
    used = np.flatnonzero(np.bincount(resources))
    columns, width = used.searchsorted(resources), max(1, _MOST_CELLS // max(len(nodes), len(ends)))
    for first in range(0, len(used), width):
        block = used[first : first + width]
        inside = (columns >= first) & (columns < first + width)
        sums = np.zeros((len(nodes), len(block)), np.int32)
        np.add.at(
            sums.ravel(), numbers[rows[inside]] * len(block) + columns[inside] - first, seconds[inside].astype("i4")
        )
        for jump in jumps:
            sums += sums.take(jump, axis=0)
        sums = sums.take(numbers[last], axis=0)
        heaviest = sums.argmax(axis=1)
        there = sums[np.arange(len(ends)), heaviest]
        total, top, most = (
            total + sums.sum(axis=1),
            np.where(there > most, block[heaviest], top),
            np.maximum(most, there),
        )
    return Totals(total, top, most, last)
