"""Attributes of work: the changeovers between them, and those in which a batch must agree."""

from ..jit.kernel import inline, subkernel
from .arrays import Array, Resources


@subkernel
def changeover_seconds(resources: Resources, machine: Array, before: int, after: int) -> int:
    """On a `MACHINE` record, from one profile to another: the sum of its changeovers, or -1 where none is due."""
    total = -1
    for row in range(machine.first_attribute, machine.end_attribute if before != after else 0):
        attribute = resources.attributes[row]
        old, new = resources.profiles[before, attribute.column], resources.profiles[after, attribute.column]
        if old == new or old < 0 or new < 0 or attribute.seconds < 0:
            continue
        key, low, high = old << 32 | new, attribute.first, attribute.end
        while low < high:
            middle = (low + high) >> 1
            if resources.matrix[middle, 0] < key:
                low = middle + 1
            else:
                high = middle
        listed = low < attribute.end and resources.matrix[low, 0] == key
        total = max(total, 0) + (resources.matrix[low, 1] if listed else attribute.seconds)
    return total


@inline
def profiles_agree(resources: Resources, machine: Array, one: int, other: int) -> bool:
    """Whether work of these two profiles may share a batch on a `MACHINE` record."""
    for row in range(machine.first_attribute, machine.end_attribute if one != other else 0):
        column = resources.attributes[row].column
        if resources.profiles[one, column] != resources.profiles[other, column]:
            return False
    return True
