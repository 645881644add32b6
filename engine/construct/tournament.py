"""A tournament tree: which of a fixed set of items has the least key, with updates in logarithmic time."""

import math

import numpy as np

from ..core.arrays import Array
from ..jit.kernel import inline, subkernel

SLOT = np.dtype([("key", "f8"), ("item", "i8")])
"""Slot 1 is the winner, and the second half are the items' own."""


def new_tournament(items: int) -> Array:
    """Every key is infinite."""
    leaves = 1 << max(1, (items - 1).bit_length())
    tree = np.zeros(2 * leaves, SLOT)
    tree["key"], tree["item"][leaves:] = math.inf, np.arange(leaves)
    return tree


@inline
def key_of(tree: Array, item: int) -> float:
    return tree[len(tree) // 2 + item].key


@subkernel
def set_key(tree: Array, item: int, key: float) -> None:
    slot = np.uint64(len(tree) // 2 + item)
    if tree[slot].key == key:
        return
    tree[slot].key, one = key, np.uint64(1)
    while slot > one:
        left = slot & ~one
        winner = tree[left + np.uint64(tree[left + one].key < tree[left].key)]
        slot >>= one
        tree[slot].key, tree[slot].item = winner.key, winner.item
