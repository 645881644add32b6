"""Each machine's planned work in order, and the batches that it forms."""

import numpy as np

from .catalogue import Array
from .neighbours import differs_from_previous, preceding
from .rows import Rows
from .ways import Ways


class Queues:
    """The work that holds a machine, machine after machine. Arrays are by place in `rows`, or say otherwise."""

    def __init__(self, rows: Rows, ways: Ways) -> None:
        machines = rows.catalogue.machines
        queued = np.flatnonzero((ways.work > 0) & ~machines["unlimited"][rows.machine])
        self.rows: Array = queued[rows.machine[queued].astype(np.int16).argsort(kind="stable")]
        self.machine: Array = rows.machine[self.rows]
        self.start, self.end = rows.start[self.rows], rows.end[self.rows]
        self.in_oven: Array = machines["capacity"][self.machine] > 0
        self.is_first = differs_from_previous(self.machine)
        self.is_head = differs_from_previous(self.machine, rows.batch[self.rows])
        self.heads = np.flatnonzero(self.is_head)
        """By batch, the place of its first member."""
        self.batch: Array = self.is_head.cumsum() - 1
        self.head: Array = self.heads[self.batch]
        self._ends = np.bincount(self.machine, minlength=len(machines)).cumsum().tolist()

        machine, number = self.machine[self.heads], rows.batch[self.rows[self.heads]]
        if not (self.is_first[self.heads] | (number > preceding(number))).all():  # rising numbers cannot repeat
            by_number = np.lexsort((number, machine))
            again = ~differs_from_previous(machine[by_number], number[by_number])
            rows.refuse(again, "its batch is interrupted by another", self.rows[self.heads[by_number]])

    def of(self, machine: int) -> Array:
        """Its rows."""
        return self.rows[self._ends[machine - 1] if machine else 0 : self._ends[machine]]

    def previous(self, values: Array, at_first: Array) -> Array:
        """For each place the value of the place before, or for the first on a machine that machine's in `at_first`."""
        shifted = np.empty_like(values)
        shifted[1:] = values[:-1]
        shifted[self.is_first] = at_first[self.machine[self.is_first]]
        return shifted

    def greatest(self, values: Array) -> Array:
        """By batch."""
        return np.maximum.reduceat(values, self.heads) if len(values) else values
