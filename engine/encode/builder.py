"""From a planning input to the arrays of the whole shop, with what is needed to read a plan back."""

import math

import numpy as np

from ..core.arrays import MACHINE, NO_TIME, Array, ShopArrays
from ..planning_input import PlanningInput
from .constraints import OrderConstraints
from .lots import LotSplits
from .numbering import flushed, mixes_families
from .previous_schedule import PreviousSchedule
from .resources import encode_resources
from .rules import DEFAULT_STABILITY, move_weights, rules_of
from .run_limits import conditions_of
from .shop_tables import tables_of
from .tabulation import WorkTables, tabulate
from .windows import Windows
from .wip import WorkInProgress

__all__ = ["DEFAULT_STABILITY", "EncodedShop"]


class EncodedShop:
    """The arrays of one planning input (`shop`), and the parts that say which order, lot and step each row is.

    Lots begin with the sizes in `sizes`, and each order's must add up to its `units`.
    """

    def __init__(self, planning_input: PlanningInput, horizon: int, refused: dict[str, str]) -> None:
        """Calendars are laid out up to `horizon`. `refused` gives, by order id, a reason to leave the order out."""
        self.planning_input, self.tables = planning_input, tables_of(planning_input.shop)
        tables, windows = self.tables, Windows(planning_input, horizon)
        self.shut = windows.shut_machines()
        """The machines that do not open before the horizon."""
        limits = tables.limits_under(planning_input.shop, conditions_of(planning_input, self.shut))
        self.splits = LotSplits(planning_input, tables, limits, refused)
        self.wip = WorkInProgress(planning_input, tables, self.splits, windows)
        orders, lots, ops, options, self.sizes = tabulate(self.splits, planning_input.now)
        self.units = np.bincount(lots["order"], self.sizes, len(orders)).astype(np.int64)
        constraints = OrderConstraints(planning_input, tables, self.splits, lots, ops, options)
        options = constraints.options
        self.published = PreviousSchedule(
            planning_input, tables, self.splits, WorkTables(orders, lots, ops, options, self.sizes)
        )
        constraints.apply_pins()
        constraints.mark_assumed_setups()
        ops["move_weight"] = move_weights(planning_input, self.published.start)
        machines = self._machines(windows)
        self.shop = ShopArrays(
            orders,
            lots,
            ops,
            options,
            machines,
            windows.table,
            tables.setups(),
            tables.setup_costs,
            self._line(lots, ops, options),
            np.flatnonzero(ops["pin"] != NO_TIME),
            rules_of(planning_input, orders, ops, options, self.sizes, horizon),
            constraints.links,
            encode_resources(planning_input, tables, limits, windows, self.wip.occupations),
        )

    def _machines(self, windows: Windows) -> Array:
        shop, now, tables, rows = self.planning_input.shop, self.planning_input.now, self.tables, []
        for number, (machine, state) in enumerate(zip(shop.machines, self.wip.machines, strict=True)):
            station = self.planning_input.stations.get(machine.id)
            rows.append(
                (
                    state.free,
                    tables.families.get(state.family or "", -1),
                    state.opening,
                    machine.capacity or 0.0,
                    mixes_families(machine),
                    flushed(machine.setup_cost_per_hour * shop.setup_weight / 3600),
                    *windows.machines[number],
                    station.assumed_setup.start - now if station and station.assumed_setup else NO_TIME,
                    flushed(machine.run_cost),
                    machine.unlimited,
                    tables.attributes.profile_of(station.attributes if station else machine.attributes),
                    tables.needs.tools.get(station.tool or "", -1) if station else -1,
                    *tables.attributes.machine_ranges[number],
                )
            )
        return np.array(rows, MACHINE)

    def _line(self, lots: Array, ops: Array, options: Array) -> Array:
        """Under `keep_batches`, the machines in order. It also fills in each lot's `room`."""
        if not self.planning_input.shop.keep_batches or not self.splits.rows:
            return np.zeros(0, np.int64)
        capacities = np.array([capacity or math.inf for capacity in self.tables.capacities])
        lots["room"] = math.inf
        open_lots = lots["first"] < lots["end"]
        if open_lots.any():
            ways = options[ops["first"]]
            rooms = np.where(ways["queued"], capacities[ways["machine"]], math.inf)
            lots["room"][open_lots] = np.minimum.reduceat(rooms, lots["first"][open_lots])
        return np.array([self.tables.machines[name] for name in self.splits.rows[0].route.traits.path], np.int64)
