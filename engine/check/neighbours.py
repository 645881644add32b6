"""Comparing each place of a column with its neighbours."""

import numpy as np

from .catalogue import Array


def preceding(values: Array) -> Array:
    """For each place the value before it; for the first, the last."""
    return np.concatenate((values[-1:], values[:-1]))


def following(values: Array) -> Array:
    """For each place the value after it; for the last, the first."""
    return np.concatenate((values[1:], values[:1]))


def differs_from_previous(*columns: Array) -> Array:
    """For each place, whether it is the first or some column has changed."""
    differs = np.ones(len(columns[0]), bool)
    differs[1:] = columns[0][1:] != columns[0][:-1]
    for column in columns[1:]:
        differs[1:] |= column[1:] != column[:-1]
    return differs
