"""From a planning input to the arrays of the whole shop, with what is needed to read a plan back."""

import math
from operator import itemgetter
from struct import Struct

import numpy as np

from ..core import arrays
from ..core.arrays import INF_TIME, LOT, MACHINE, NO_TIME, OP, OPTION, ORDER, Array, Rules, ShopArrays
from ..planning_input import PlanningInput
from .calendars import HORIZON, machine_windows
from .lots import LotSplits
from .previous_schedule import PreviousSchedule
from .shop_tables import RouteTables, tables_of
from .wip import WorkInProgress, earliest_report

OBJECTIVES = {
    "late_orders": arrays.LATE_ORDERS,
    "tardiness": arrays.TARDINESS,
    "makespan": arrays.MAKESPAN,
    "cost": arrays.COST,
}
DEFAULT_STABILITY = {"late_orders": 0.05, "tardiness": 0.1, "makespan": 60.0, "cost": 1.0}
# For `caution`. A typical operation's time in set-ups costs this share of a late order, or of that much tardiness.
_SLIP_IN_OPERATIONS, _SETUP_SHARE = 3.0, 0.4
_TERMS = itemgetter("family", "weight", "unit_size", "earliness_cost", "tardiness_cost", "waiting_cost")
# Packing a record is several times quicker than having numpy read a tuple.
_ORDER, _LOT = (Struct("".join(table[name].char for name in table.names or ())) for table in (ORDER, LOT))


class EncodedShop:
    def __init__(self, planning_input: PlanningInput, horizon: int, refused: dict[str, str]) -> None:
        """`refused` gives, by order id, a reason to leave the order out."""
        self.planning_input, self.tables = planning_input, tables_of(planning_input.shop)
        windows, ranges = machine_windows(planning_input, earliest_report(planning_input), horizon)
        self.shut = frozenset(
            machine
            for machine, (first, end) in enumerate(ranges)
            if first < end and windows[first + windows[first:end, 1].searchsorted(0, "right"), 0] >= horizon
        )
        self.splits = LotSplits(planning_input, self.tables, self.shut, refused)
        self.wip = WorkInProgress(planning_input, self.splits, windows, ranges)
        self.sizes = np.array([lot.size for lot in self.splits.lots], np.int64)

        self._route_starts: dict[RouteTables, tuple[int, int]] = {}
        options, steps = self._routes()
        orders = self._orders()
        lots, ops = self._lots_and_ops(orders, steps)
        self.units = np.bincount(lots["order"], self.sizes, len(orders)).astype(np.int64)
        self.published = PreviousSchedule(planning_input, self.tables, self.splits, ops, options)
        ops["was_on"], ops["rank"] = self.published.machine, self.published.rank
        self._apply_pins(lots, ops)
        self.shop = ShopArrays(
            orders,
            lots,
            ops,
            options,
            self._machines(ranges),
            windows,
            self.tables.setups(),
            self.tables.setup_costs,
            self._line(lots, ops, options),
            np.flatnonzero(ops["pin"] != NO_TIME),
            self._rules(orders, ops, options, horizon),
        )

    def _routes(self) -> tuple[Array, Array]:
        options = steps = 0
        for draft in self.splits.orders:
            if draft.route not in self._route_starts:
                self._route_starts[draft.route] = (options, steps)
                options, steps = options + len(draft.route.rows), steps + len(draft.route.numbers)
        routes = self._route_starts
        table = np.frombuffer(bytearray().join(route.option_bytes for route in routes), OPTION)
        if self.shut:
            table["most"][np.isin(table["machine"], list(self.shut))] = 0
        return table, np.frombuffer(b"".join(route.step_bytes for route in routes), np.int64).reshape(-1, 3)

    def _orders(self) -> Array:
        now, families, rate = (
            self.planning_input.now,
            self.tables.families,
            self.planning_input.shop.penalty_weight / 3600,
        )
        rows = []
        for draft in self.splits.orders:
            job = draft.job
            family, weight, unit_size, earliness, tardiness, waiting = _TERMS(vars(job.order))
            rows.append(
                _ORDER.pack(
                    families[family],
                    INF_TIME if job.due is None else job.due - now,
                    weight,
                    unit_size,
                    earliness * rate,
                    tardiness * rate,
                    waiting * rate,
                    draft.first,
                    draft.end,
                    draft.least,
                    draft.most,
                    len(job.taken) - len(job.lots),
                )
            )
        return np.frombuffer(bytearray().join(rows), ORDER)

    def _lots_and_ops(self, orders: Array, steps: Array) -> tuple[Array, Array]:
        rows, sources, end = [], [], 0
        for lot in self.splits.lots:
            route = self.splits.orders[lot.order].route
            done, (first_option, first_step) = route.position[lot.step], self._route_starts[route]
            first, end = end, end + len(route.numbers) - done
            trailing = lot.step <= route.length and route.length in route.instant
            fixed = lot.size if lot.fixed else 0
            rows.append(_LOT.pack(lot.order, first, end, lot.ready, lot.previous_end, lot.waited, fixed, trailing, 0.0))
            sources += (first_option, first_step + done - first)
        lots, ops = np.frombuffer(bytearray().join(rows), LOT), np.empty(end, OP)
        lot_of = np.repeat(np.arange(len(lots)), lots["end"] - lots["first"])
        source = np.array(sources, np.int64).reshape(-1, 2)[lot_of]
        step = steps[source[:, 1] + np.arange(end)]
        ops["lot"], ops["family"], ops["step"] = lot_of, orders["family"][lots["order"]][lot_of], step[:, 0]
        ops["first"], ops["end"] = step[:, 1] + source[:, 0], step[:, 2] + source[:, 0]
        ops["pin"] = NO_TIME
        return lots, ops

    def _apply_pins(self, lots: Array, ops: Array) -> None:
        """A pin that does not fit is passed over here; the schedule reports each pin that it does not hold."""
        for draft in self.splits.orders:
            for pin in draft.job.pins:
                route = draft.route
                for index in range(draft.first, draft.end):
                    lot = self.splits.lots[index]
                    if lot.number != pin.lot or not lot.size or not lot.step <= pin.step <= route.length:
                        continue
                    lots["fixed"][index] = lot.size
                    if pin.step in route.instant:
                        continue
                    op = lots["first"][index] + route.position[pin.step] - route.position[lot.step]
                    if pin.start is not None and pin.start - self.planning_input.now < HORIZON:
                        ops["pin"][op] = pin.start - self.planning_input.now
                    machine = self.tables.machines.get(pin.machine or "", -1)
                    offset = route.offsets[route.position[pin.step]].get(machine)
                    if offset is None or machine in self.shut:
                        continue
                    if lot.size <= route.most_on(offset, draft.job.order.unit_size):
                        ops["first"][op] = self._route_starts[route][0] + offset
                        ops["end"][op] = ops["first"][op] + 1

    def _machines(self, ranges: list[tuple[int, int]]) -> Array:
        shop, rows = self.planning_input.shop, []
        for machine, state, windows in zip(shop.machines, self.wip.machines, ranges, strict=True):
            family, mixes = (
                self.tables.families.get(state.family or "", -1),
                bool(machine.capacity) & machine.mix_families,
            )
            rate = machine.setup_cost_per_hour * shop.setup_weight / 3600
            rows.append((state.free, family, state.opening, machine.capacity or 0.0, mixes, rate, *windows))
        return np.array(rows, MACHINE)

    def _line(self, lots: Array, ops: Array, options: Array) -> Array:
        """Under `keep_batches`, the machines in order. It also fills in each lot's `room`."""
        if not self.planning_input.shop.keep_batches or not self.splits.orders:
            return np.zeros(0, np.int64)
        capacities = np.array([capacity or math.inf for capacity in self.tables.capacities])
        lots["room"] = math.inf
        open_lots = lots["first"] < lots["end"]
        if open_lots.any():
            rooms = capacities[options["machine"][ops["first"]]]
            lots["room"][open_lots] = np.minimum.reduceat(rooms, lots["first"][open_lots])
        return np.array([self.tables.machines[name] for name in self.splits.orders[0].route.traits.path], np.int64)

    def _rules(self, orders: Array, ops: Array, options: Array, horizon: int) -> Rules:
        shop = self.planning_input.shop
        usual = DEFAULT_STABILITY[shop.objective]
        stability = 0.0 if self.planning_input.previous is None else usual if shop.stability is None else shop.stability
        caution = float(shop.caution) if shop.objective != "makespan" and len(orders) else 0.0
        typical, weight = (self._typical_seconds(ops, options), float(orders["weight"].mean())) if caution else (1.0, 0)
        return Rules(
            objective=OBJECTIVES[shop.objective],
            hard_due=shop.hard_due,
            setup_every_batch=shop.setup_every_batch,
            batch_availability=shop.availability == "batch",
            keep_batches=shop.keep_batches,
            equal_lots=shop.equal_lots,
            idle_pays=shop.objective == "cost" and bool(orders["earliness"].any() or orders["waiting"].any()),
            horizon=int(horizon),
            stability=float(stability),
            tie_stability=float(stability / usual),
            caution=caution,
            least_slip=_SLIP_IN_OPERATIONS * typical,
            setup_price=_SETUP_SHARE * weight / (typical if shop.objective == "late_orders" else 3600),
        )

    def _typical_seconds(self, ops: Array, options: Array) -> float:
        ops = ops[self.sizes[ops["lot"]] > 0]
        ways = options[ops["first"]]
        return max(
            1.0, float((ways["seconds"] + ways["unit_seconds"] * self.sizes[ops["lot"]]).sum()) / (len(ops) or 1)
        )
