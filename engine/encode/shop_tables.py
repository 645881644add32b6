"""What can be worked out once for a shop's definition: its routes and set-ups as tables."""

import math
import threading
import weakref
from struct import Struct
from typing import NamedTuple

import numpy as np

from ...schemas import Choice, Family, Option, Shop
from ...schemas.base import MAX_QUANTITY
from ...schemas.shop import Route, index_of
from ..core.arrays import Array
from .calendars import HORIZON, longest_open

_OPTION = Struct("=qddqq")
_STEP = Struct("=qqq")
_CACHED_STEPS = 5000


class RouteTraits(NamedTuple):
    path: tuple[str, ...]
    choices: bool
    step_setups: bool
    sequence_setups: bool


class RouteTables:
    """One route of one family. Steps of no length are kept apart, since they hold no machine."""

    def __init__(self, tables: "ShopTables", route: Route, family: str) -> None:
        self.route = route
        self.length = len(route)
        self.numbers: list[int] = []
        """The contract's number of each step that takes time."""
        self.offsets: list[dict[int, int]] = []
        """For each of those: by machine, its place among the route's options."""
        self.instant: dict[int, list[int]] = {}
        """By number, the machines of each step of no length."""
        self.rows: list[tuple[int, float, float, int, int]] = []
        self.position = [0, 0]
        """By number, how many steps that take time come before it."""
        self._capacities = tables.capacities
        self._limits: dict[tuple[float, int, frozenset[int]], tuple[int, int]] = {}

        members, family_row, path, steps = tables.members, tables.family_rows[family], [], []
        choices = step_setups = sequence_setups = False
        for number, step in enumerate(route, 1):
            options = step.any_of if isinstance(step, Choice) else (step,)
            ways = {machine: option for option in options for machine in members[option.machine]}
            path.append(tables.machine_ids[next(iter(ways))])
            choices |= len(ways) > 1
            first, offsets = len(self.rows), {}
            for machine, option in ways.items():
                if not (option.seconds or option.unit_seconds):
                    self.instant.setdefault(number, []).append(machine)
                row = family_row
                if option.setup is not None or option.setup_from is not None:
                    row, step_setups = tables.setup_row(option), True
                    sequence_setups |= bool(option.setup_from)
                offsets[machine] = len(self.rows)
                most = _most_units(option, tables.longest_run[machine])
                self.rows.append((machine, option.seconds, option.unit_seconds, row, most))
            if number in self.instant:
                del self.rows[first:]
            else:
                self.numbers.append(number)
                self.offsets.append(offsets)
                steps.append(_STEP.pack(number, first, len(self.rows)))
            self.position.append(len(self.numbers))
        self.traits = RouteTraits(tuple(path), choices, step_setups, sequence_setups)
        self.option_bytes = b"".join([_OPTION.pack(*row) for row in self.rows])
        self.step_bytes = b"".join(steps)

    def most_on(self, offset: int, unit_size: float) -> int:
        """The largest lot that one option can take."""
        machine, _, _, _, most = self.rows[offset]
        capacity = self._capacities[machine]
        return int(min(most, (capacity + 1e-9) / unit_size)) if capacity and unit_size else most

    def limit(self, unit_size: float, from_step: int, shut: frozenset[int]) -> tuple[int, int]:
        """The largest lot that can pass the rest of the route without the `shut` machines, and the tightest step."""
        key = (unit_size, from_step, shut)
        if key not in self._limits:
            if len(self._limits) > 200:
                self._limits = {}
            tightest = (MAX_QUANTITY, 0)
            for index in range(self.position[from_step], len(self.numbers)):
                most = 0
                for machine, offset in self.offsets[index].items():
                    if machine not in shut:
                        most = max(most, self.most_on(offset, unit_size))
                if most < tightest[0]:
                    tightest = (most, self.numbers[index])
            self._limits[key] = tightest
            return tightest
        return self._limits[key]


def _most_units(option: Option, longest: int) -> int:
    if option.seconds > longest:
        return 0
    if not option.unit_seconds:
        return MAX_QUANTITY
    return int(min(MAX_QUANTITY, (longest - option.seconds + 1e-9) / option.unit_seconds))


class ShopTables:
    """Machines and families by number, with the routes and set-up terms that have been seen so far."""

    def __init__(self, shop: Shop) -> None:
        self.machine_ids = [machine.id for machine in shop.machines]
        self.machines = {name: number for number, name in enumerate(self.machine_ids)}
        self.families = {family.id: number for number, family in enumerate(shop.families)}
        self.members = {name: [self.machines[id_] for id_ in ids] for name, ids in index_of(shop).members.items()}
        self.capacities = [machine.capacity or 0.0 for machine in shop.machines]
        longest = {calendar.id: longest_open(calendar) for calendar in shop.calendars}
        self.longest_run = [
            longest[machine.calendar] if machine.capacity and machine.calendar else HORIZON for machine in shop.machines
        ]
        self.setup_costs = np.array([family.setup_cost * shop.setup_weight for family in shop.families], float)
        self.sequence_setups = any(family.setup_from for family in shop.families)
        self.has_setups = self.sequence_setups or any(family.setup or family.setup_cost for family in shop.families)

        self._lock = threading.RLock()  # a quote and a revision may plan one shop at once
        self._setup_rows: dict[tuple[float, tuple[tuple[str, float], ...]], int] = {}
        self._setups = np.zeros((0, 1), np.int32)
        self._routes: dict[tuple[int, str], RouteTables] = {}
        self._older_routes: dict[tuple[int, str], RouteTables] = {}
        self._cached_steps = 0
        self.family_rows = {family.id: self.setup_row(family) for family in shop.families}
        self.family_routes = {
            family.id: RouteTables(self, family.route, family.id) for family in shop.families if family.route
        }
        self.family_traits = {route.traits for route in self.family_routes.values()}

    def route(self, own: Route | None, family: str) -> RouteTables:
        """The tables of an order's own route, or else of its family's."""
        if not own:
            return self.family_routes[family]
        key = (id(own), family)  # the tables hold the route, so no other can take its id
        if (tables := self._routes.get(key)) is None:
            tables = self._routes[key] = self._older_routes.get(key) or RouteTables(self, own, family)
            self._cached_steps += tables.length
        return tables

    def age_routes(self, steps_in_use: int) -> None:
        """Let go of the routes of orders that have closed: those not asked for between two sweeps."""
        if self._cached_steps > 2 * steps_in_use + min(_CACHED_STEPS, 10 * steps_in_use):
            self._older_routes, self._routes, self._cached_steps = self._routes, {}, 0

    def setup_row(self, terms: Family | Option) -> int:
        key = (terms.setup or 0, tuple((terms.setup_from or {}).items()))
        with self._lock:
            return self._setup_rows.setdefault(key, len(self._setup_rows))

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


_tables_by_shop: dict[int, ShopTables] = {}


def tables_of(shop: Shop) -> ShopTables:
    """The shop's layout, which lives as long as its definition does."""
    if (tables := _tables_by_shop.get(id(shop))) is None:
        tables = _tables_by_shop[id(shop)] = ShopTables(shop)
        weakref.finalize(shop, _tables_by_shop.pop, id(shop), None)
    return tables
