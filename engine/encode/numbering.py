"""What can be worked out once for a shop's definition: its parts by number, and its set-ups as a table."""

import math
import threading
from typing import NamedTuple

import numpy as np

from ...schemas import Family, Machine, Option, Shop
from ...schemas.shop import Route, index_of, options_of
from ..core.arrays import Array
from .resource_tables import AttributeTables, NeedsTable

# Amounts below this count as 0. They change no printed figure, and their reciprocals and squares would overflow.
NEGLIGIBLE = 1e-30


def flushed(amount: float) -> float:
    return float(amount) if amount >= NEGLIGIBLE else 0.0


class RouteTraits(NamedTuple):
    path: tuple[str, ...]
    choices: bool
    step_setups: bool
    sequence_setups: bool
    min_waits: bool
    max_waits: bool
    no_wait: bool
    unrelated: bool
    """Some step takes longer on one of its options than on another."""


class ShopNumbering:
    """Machines, families, crews, tools and attributes by number, with the set-up terms that have been seen so far.

    Numbers are never taken back, so a quote and a revision may plan one shop at once. It refers neither to the shop
    nor to its index, which would then never be freed.
    """

    def __init__(self, shop: Shop) -> None:
        self.machine_ids = [machine.id for machine in shop.machines]
        self.machines = {name: number for number, name in enumerate(self.machine_ids)}
        self.crew_ids = [crew.id for crew in shop.crews]
        self.unlimited = [number for number, machine in enumerate(shop.machines) if machine.unlimited]
        self.families = {family.id: number for number, family in enumerate(shop.families)}
        self.family_attributes = {family.id: family.attributes for family in shop.families}
        self.members = {name: tuple(self.machines[id_] for id_ in ids) for name, ids in index_of(shop).members.items()}
        self.capacities = [machine.capacity or 0.0 for machine in shop.machines]
        self.setup_costs = np.array([flushed(family.setup_cost * shop.setup_weight) for family in shop.families], float)
        self.sequence_setups = any(family.setup_from for family in shop.families)
        self.has_setups = self.sequence_setups or any(family.setup or family.setup_cost for family in shop.families)
        self.needs, self.attributes = NeedsTable(shop), AttributeTables(shop)
        self.has_resources = bool(shop.crews or shop.tools or self.attributes.columns)

        self._lock = threading.RLock()
        self._setup_rows: dict[tuple[float, tuple[tuple[str, float], ...]], int] = {}
        self._timeless_rows: set[int] = set()
        self._setups = np.zeros((0, 1), np.int32)
        self.family_rows = {family.id: self.setup_row(family) for family in shop.families}
        self.family_routes = {family.id: family.route for family in shop.families if family.route}
        self.family_traits = {self.traits_of(route) for route in self.family_routes.values()}

    def traits_of(self, route: Route) -> RouteTraits:
        members, path, choices = self.members, [], False
        step_setups = sequence_setups = min_waits = max_waits = False
        for number, step in enumerate(route):
            options = options_of(step)
            first = members[options[0].machine][0]
            path.append(self.machine_ids[first])
            min_waits |= step.min_wait > 0
            max_waits |= step.max_wait is not None and number > 0
            for option in options:
                choices |= members[option.machine] != (first,) or (option.crew, option.tool) != (
                    options[0].crew,
                    options[0].tool,
                )
                step_setups |= option.setup is not None or option.setup_from is not None
                sequence_setups |= bool(option.setup_from)
        no_wait = max_waits and all(step.max_wait == step.min_wait for step in route[1:])
        unrelated = choices and any(
            len({(way.seconds, way.unit_seconds) for way in options_of(step)}) > 1 for step in route
        )
        return RouteTraits(tuple(path), choices, step_setups, sequence_setups, min_waits, max_waits, no_wait, unrelated)

    def setup_row(self, terms: Family | Option) -> int:
        key = (terms.setup or 0, tuple((terms.setup_from or {}).items()))
        with self._lock:
            row = self._setup_rows.setdefault(key, len(self._setup_rows))
            if not key[0] and not any(seconds for _, seconds in key[1]):
                self._timeless_rows.add(row)
            return row

    def takes_time(self, setup_row: int) -> bool:
        return setup_row not in self._timeless_rows

    def setups(self) -> Array:
        with self._lock:
            if len(self._setups) < len(self._setup_rows):
                columns = len(self.families) + 1 if any(by_family for _, by_family in self._setup_rows) else 1
                table = np.empty((len(self._setup_rows), columns), np.int32)
                for (seconds, by_family), row in self._setup_rows.items():
                    table[row] = math.ceil(seconds)
                    if by_family:
                        places = [self.families[family] + 1 for family, _ in by_family]
                        table[row, places] = [math.ceil(special) for _, special in by_family]
                self._setups = table
            return self._setups


def mixes_families(machine: Machine) -> bool:
    return machine.unlimited or (machine.capacity is not None and machine.mix_families)
