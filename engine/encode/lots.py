"""Each order's lots as planning finds them: begun, carried over from the previous schedule, or newly cut."""

from dataclasses import dataclass
from itertools import count as count_from

import numpy as np

from ...schemas import Shop
from ..core.arrays import NO_TIME
from ..core.lot_rules import even_size, sizes_are_equal
from ..planning_input import Job, Lot, PlanningInput
from .calendars import HORIZON
from .route_tables import RouteTables
from .run_limits import RunLimits
from .shop_tables import OrderRows, ShopTables
from .unschedulable import TOO_MANY_OPTIONS, why_too_large, with_dependants

# Room for recutting is cheap but not free: every possible lot has its operations in the tables.
_MOST_LOTS = 64
_MOST_SPARE_OPERATIONS = 50_000
# Over the routes of all open orders: each step times the machines that can do it. It bounds memory, at 56 bytes each.
MOST_OPTIONS = 2_500_000


@dataclass(slots=True)
class LotState:
    """A lot, as running work leaves it. Times are seconds from now."""

    order: int
    number: int
    size: int
    step: int
    """Its first step that is neither finished, running, nor bound to follow running work."""
    ready: int
    previous_end: int = NO_TIME
    waited: int = 0
    fixed: bool = False
    begun: Lot | None = None
    load: int | None = None
    """Under `keep_batches`, the begun load that it belongs to."""
    batch_end: int = NO_TIME
    """Under batch availability, the end of the begun batch that it waits for."""


@dataclass(slots=True)
class OrderLots:
    """An order, its range of lots, and the sizes that those which are not fixed may have."""

    job: Job
    route: RouteTables
    first: int
    end: int
    least: int
    most: int


class LotSplits:
    """The orders that can be planned with their lots, and the reasons why the others cannot."""

    def __init__(
        self, planning_input: PlanningInput, tables: ShopTables, limits: RunLimits, refused: dict[str, str]
    ) -> None:
        """`refused` gives, by order id, a reason to leave the order out."""
        self._shop, self._now, self._tables, self._limits = planning_input.shop, planning_input.now, tables, limits
        everything = tables.rows_of([job for job in planning_input.jobs if not job.fault], limits)
        reasons = {job.order.id: job.fault for job in planning_input.jobs if job.fault} | refused
        reasons = _beyond_most_options(everything) | reasons
        self._lot_room, self._previous = 1, dict[str, dict[int, int]]()
        if self._shop.max_lots > 1:
            steps = sum([rows.route.length for rows in everything])
            self._lot_room = min(_MOST_LOTS, 1 + _MOST_SPARE_OPERATIONS // max(1, steps))
            self._previous = _previous_sizes(planning_input)
        self._split(everything, reasons)
        if reasons and len(with_links := with_dependants(planning_input.jobs, reasons)) > len(reasons):
            self._split(everything, reasons := with_links)
        jobs = planning_input.jobs if reasons else ()
        self.unscheduled = [(job, reasons[job.order.id]) for job in jobs if job.order.id in reasons]

    def _split(self, everything: list[OrderRows], reasons: dict[str, str]) -> None:
        """Adds to `reasons`."""
        self.orders: list[OrderLots] = []
        self.lots: list[LotState] = []
        self.rows: list[OrderRows] = []
        self.special: list[OrderLots] = []
        """The orders that have pins, links, holds, begun lots or more than one lot."""
        orders, lots, now = self.orders, self.lots, self._now
        never_split, min_lot = self._shop.max_lots == 1, self._shop.min_lot
        for rows in everything:
            job, name, route, _, _, most, is_plain = rows
            if name in reasons:
                continue
            units, release = job.unstarted_units, job.release
            ready = 0 if release is None or release < now else release - now
            if never_split and is_plain and ready <= HORIZON and units <= most:  # the usual order, by a shorter way
                first = len(lots)
                lots.append(LotState(len(orders), 1, units, job.first_step, ready))
                orders.append(OrderLots(job, route, first, first + 1, min_lot if min_lot < units else units, most))
            elif reason := job.blocked or self._add(rows, ready):
                reasons[name] = reason
                continue
            self.rows.append(rows)
        self.names = [rows.name for rows in self.rows]
        """The orders' ids."""
        self.numbers = dict(zip(self.names, range(len(self.names)), strict=True))

    def _add(self, rows: OrderRows, ready: int) -> str | None:
        job, route, most = rows.job, rows.route, rows.most
        index, now, shop, lots = len(self.orders), self._now, self._shop, []
        for lot in job.lots:
            run = lot.running
            if run and self._tables.machines[run.machine] in self._limits.shut and lot.step not in route.zero_length:
                return f"step {lot.step} has begun on {run.machine!r}, which is closed or down for the next ten years"
            if lot.quantity > route.limit(job.order.unit_size, step := lot.step + (run is not None))[0]:
                return self._why_too_large(rows, step, f"lot {lot.number} has begun with {lot.quantity}")
            previous_end = NO_TIME if lot.previous_end is None else lot.previous_end - now
            place = (index, lot.number, lot.quantity, lot.step)
            lots.append(LotState(*place, max(0, previous_end), previous_end, 0, True, lot, lot.load))
        if any(hold.until - now > HORIZON for hold in job.holds):
            return "it is held for more than ten years, which is beyond the planning horizon"

        least = min(shop.min_lot, job.unstarted_units)
        if job.unstarted_units:
            if ready > HORIZON:
                return "it is released more than ten years from now, which is beyond the planning horizon"
            allowed = min(max(1, shop.max_lots - len(job.taken)), job.unstarted_units // least)
            if not (cut := _cut(shop, job, self._previous.get(rows.name, {}), allowed, least, most)):
                lot_count = f"{allowed} lot{'s' * (allowed > 1)}"
                how = f"max_lots and min_lot allow its {job.unstarted_units} units only {lot_count}"
                return self._why_too_large(rows, job.first_step, how)
            if (spare := min(allowed, self._lot_room) - len(cut)) > 0:
                cut |= dict.fromkeys(_unused(job.taken | cut.keys(), spare), 0)
            lots += [LotState(index, number, size, job.first_step, ready) for number, size in cut.items()]

        self.orders.append(OrderLots(job, route, len(self.lots), len(self.lots) + len(lots), least, most))
        self.special.append(self.orders[-1])
        self.lots += lots
        return None

    def _why_too_large(self, rows: OrderRows, from_step: int, how: str) -> str:
        return why_too_large(self._tables, self._limits, rows.route, rows.job.order.unit_size, from_step, how)


def _beyond_most_options(everything: list[OrderRows]) -> dict[str, str]:
    total, beyond = 0, set()
    for route in dict.fromkeys([rows.route for rows in everything]):
        if total + route.first_options[-1] > MOST_OPTIONS:
            beyond.add(route)
        else:
            total += route.first_options[-1]
    reason = TOO_MANY_OPTIONS.format(MOST_OPTIONS)
    return {rows.name: reason for rows in everything if rows.route in beyond} if beyond else {}


def _previous_sizes(planning_input: PlanningInput) -> dict[str, dict[int, int]]:
    """By order and lot number."""
    sizes: dict[str, dict[int, int]] = {}
    if (previous := planning_input.previous) and len(ops := previous.ops):
        _, from_end = np.unique((ops["order"] << 32 | ops["lot"])[::-1], return_index=True)
        for order, lot, size in ops[["order", "lot", "quantity"]][len(ops) - 1 - from_end].tolist():
            sizes.setdefault(previous.order_ids[order], {})[lot] = size
    return sizes


def _unused(numbers: frozenset[int], wanted: int) -> list[int]:
    free = (number for number in count_from(1) if number not in numbers)
    return [next(free) for _ in range(wanted)]


def _cut(shop: Shop, job: Job, previous: dict[int, int], allowed: int, least: int, most: int) -> dict[int, int] | None:
    """Sizes by lot number for the uncut units: the previous ones where they still hold, or as near as can be."""

    def holds(sizes: list[int]) -> bool:
        small, large, count = min(sizes), max(sizes), len(sizes)
        equal = not shop.equal_lots or sizes_are_equal(small, large, job.unstarted_units, count, count + len(job.taken))
        return count <= allowed and least <= small and large <= most and equal

    numbers = sorted(number for number in previous if number not in job.taken)
    if numbers:
        sizes = [previous[number] for number in numbers]
        sizes[-1] += job.unstarted_units - sum(sizes)
        if holds(sizes):
            return dict(zip(numbers, sizes, strict=True))
    fewest = -(-job.unstarted_units // max(1, most))
    for count in (min(len(numbers), allowed), *range(fewest, allowed + 1)):
        sizes = [even_size(job.unstarted_units, count, place, shop.equal_lots) for place in range(count)]
        if sizes and holds(sizes):
            numbers += _unused(job.taken | set(numbers), count - len(numbers))
            return dict(zip(sorted(numbers[:count]), sizes, strict=True))
    return None
