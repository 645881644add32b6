"""A shop's crews, tools and attributes by number, with the combinations of them that its routes have asked for."""

import math
import threading
from collections.abc import Mapping

import numpy as np

from ...schemas import Machine, Shop
from ...schemas.shop import index_of
from ...schemas.shop_index import Needs
from ..core.arrays import MACHINE_ATTRIBUTE, NEEDS, PERSON, Array

Range = tuple[int, int]
_NONE: Range = (0, 0)


def parts_of_a_person(crew_size: float) -> int:
    """Rounded down, so that six sixths are no more than one."""
    return max(1, math.floor(crew_size * PERSON + 1e-3))


class NeedsTable:
    """The rows of `Resources.needs`, and the crews and tools that their ranges name. It only grows."""

    def __init__(self, shop: Shop) -> None:
        self.crews = {crew.id: number for number, crew in enumerate(shop.crews)}
        self.tools = {tool.id: number for number, tool in enumerate(shop.tools)}
        self.rows: list[tuple[int, ...]] = [(0,) * len(NEEDS.names or ())]
        index, self._lock = index_of(shop), threading.Lock()
        self._crews_by_name = {name: [index.crews[crew] for crew in ids] for name, ids in index.qualified.items()}
        self._numbers: dict[Needs, int] = {}
        self._crew_ranges: dict[tuple[str, int], Range] = {}
        self._tool_ranges: dict[str, Range] = {}
        self._qualified: list[int] = []
        for name in dict.fromkeys(tool.group or tool.id for tool in shop.tools):
            first = len(self._qualified)
            for tool in index.tool_members[name]:
                self._tool_ranges[tool] = (len(self._qualified), len(self._qualified) + 1)
                self._qualified.append(self.tools[tool])
            self._tool_ranges[name] = (first, len(self._qualified))
        self._arrays = (np.zeros(0, NEEDS), np.zeros(0, np.int64))

    def number_of(self, needs: Needs) -> int:
        if not (needs.setup_crew or needs.crew or needs.tool):
            return 0
        with self._lock:
            if needs not in self._numbers:
                tools = self._tool_ranges[needs.tool] if needs.tool else _NONE
                people = parts_of_a_person(needs.crew_size) if needs.crew else 0
                crews = (*self._crew_range(needs.setup_crew, 1), *self._crew_range(needs.crew, needs.crew_size))
                self.rows.append((*crews, *tools, people))
                self._numbers[needs] = len(self.rows) - 1
            return self._numbers[needs]

    def qualified(self, number: int) -> tuple[list[int], list[int], list[int]]:
        """The set-up crews, the crews and the tools of one row."""
        row, members = self.rows[number], self._qualified
        return members[row[0] : row[1]], members[row[2] : row[3]], members[row[4] : row[5]]

    def is_met(self, number: int, crew: int, tool: int) -> bool:
        """Whether work of one row can take exactly this crew and this tool, either of which may be -1."""
        _, crews, tools = self.qualified(number)
        return crew in (crews or [-1]) and tool in (tools or [-1])

    def arrays(self) -> tuple[Array, Array]:
        with self._lock:
            if len(self._arrays[0]) < len(self.rows):
                self._arrays = (np.array(self.rows, NEEDS), np.array(self._qualified, np.int64))
            return self._arrays

    def _crew_range(self, name: str | None, size: float) -> Range:
        if name is None:
            return _NONE
        if (key := (name, math.ceil(size))) not in self._crew_ranges:
            # Ties go to the first, which leaves those with more skills free for what only they can do.
            crews = sorted(self._crews_by_name[name], key=lambda one: len(one.skills))
            first = len(self._qualified)
            self._qualified += [self.crews[crew.id] for crew in crews if crew.count >= size]
            self._crew_ranges[key] = (first, len(self._qualified))
        return self._crew_ranges[key]


class AttributeTables:
    """The attributes that some machine heeds, their changeovers, and the profiles seen so far. Profile 0 is unknown.

    Only matrix entries that are given and profiles that occur are stored, so nothing grows with a product of values.
    """

    def __init__(self, shop: Shop) -> None:
        self.columns: dict[str, int] = {}
        self._values: dict[str, int] = {}
        self._lock = threading.Lock()
        self._rows: list[tuple[int, int, int, int]] = []
        self._entries: list[tuple[int, int]] = []
        self._matrices: dict[tuple[tuple[int, int], ...], Range] = {}
        self.machine_ranges = [self._add(machine) for machine in shop.machines]
        self.attributes = np.array(self._rows, MACHINE_ATTRIBUTE)
        self.matrix = np.array(self._entries, np.int64).reshape(-1, 2)
        self._numbers: dict[tuple[tuple[int, int], ...], int] = {(): 0}
        self._profiles = np.zeros((0, len(self.columns)), np.int64)

    def __len__(self) -> int:
        return len(self._numbers)

    def profile_of(self, attributes: Mapping[str, str]) -> int:
        if not (attributes and self.columns):
            return 0
        with self._lock:
            known = (
                (self.columns[name], self._value(text)) for name, text in attributes.items() if name in self.columns
            )
            return self._numbers.setdefault(tuple(sorted(known)), len(self._numbers))

    def profiles(self) -> Array:
        with self._lock:
            if (built := len(self._profiles)) < len(self._numbers):
                rows = np.full((len(self._numbers) - built, len(self.columns)), -1, np.int64)
                for row, values in zip(rows, list(self._numbers)[built:], strict=True):
                    for column, value in values:
                        row[column] = value
                self._profiles = np.concatenate([self._profiles, rows])
            return self._profiles

    def _value(self, text: str) -> int:
        return self._values.setdefault(text, len(self._values))

    def _add(self, machine: Machine) -> Range:
        first = len(self._rows)
        for change in machine.changeovers:
            entries = tuple(
                sorted(
                    (self._value(old) << 32 | self._value(new), math.ceil(seconds))
                    for old, row in change.matrix.items()
                    for new, seconds in row.items()
                )
            )
            if entries not in self._matrices:
                self._matrices[entries] = (len(self._entries), len(self._entries) + len(entries))
                self._entries += entries
            column = self.columns.setdefault(change.attribute, len(self.columns))
            self._rows.append((column, math.ceil(change.seconds), *self._matrices[entries]))
        self._rows += [(self.columns.setdefault(name, len(self.columns)), -1, *_NONE) for name in machine.same]
        return first, len(self._rows)
