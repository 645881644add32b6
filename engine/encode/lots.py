"""Each order's lots as planning finds them: begun, carried over from the previous schedule, or newly cut."""

from dataclasses import dataclass
from itertools import count as count_from

import numpy as np

from ...schemas import Shop
from ..core.arrays import NO_TIME
from ..core.lot_rules import even_size, sizes_are_equal
from ..planning_input import Job, Lot, PlanningInput
from .caches import LazyList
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
    """An order and its range of lots."""

    job: Job
    route: RouteTables
    first: int
    end: int


class LotSplits:
    """The orders that can be planned with their lots, and the reasons why the others cannot.

    Most orders are plain, with nothing begun. Their `OrderLots` and `LotState` are made only if read.
    """

    def __init__(
        self, planning_input: PlanningInput, tables: ShopTables, limits: RunLimits, refused: dict[str, str]
    ) -> None:
        """`refused` gives, by order id, a reason to leave the order out."""
        self._shop, self._now, self._tables, self._limits = planning_input.shop, planning_input.now, tables, limits
        jobs = planning_input.jobs
        fitting = [job for job in jobs if not job.fault]
        self.rows = tables.rows_of(fitting, limits)
        """By order."""
        faults = {job.order.id: job.fault for job in jobs if job.fault} if len(fitting) < len(jobs) else {}
        reasons = _beyond_most_options(self.rows) | faults | refused
        self._lot_room, self._previous = 1, dict[str, tuple[tuple[int, int], ...]]()
        if self._shop.max_lots > 1:
            steps = sum([rows.route.length for rows in self.rows])
            self._lot_room = min(_MOST_LOTS, 1 + _MOST_SPARE_OPERATIONS // max(1, steps))
            self._previous = _previous_sizes(planning_input)
        special = self._split_special(planning_input, reasons)
        self.unscheduled: list[tuple[Job, str]] = []
        if reasons:
            reasons = with_dependants(jobs, reasons)
            self.unscheduled = [(job, reasons[job.order.id]) for job in jobs if job.order.id in reasons]
            self.rows = [rows for rows in self.rows if rows.name not in reasons]
        self.names = [rows.name for rows in self.rows]
        """The orders' ids."""
        self.numbers = dict(zip(self.names, range(len(self.names)), strict=True))
        self._place({self.numbers[name]: lots for name, lots in special.items() if name in self.numbers})

    def _split_special(self, planning_input: PlanningInput, reasons: dict[str, str]) -> dict[str, list[LotState]]:
        """By order id, the lots of those that are not plain. Adds to `reasons`, and cuts the plain ones."""
        in_begun_batches = {key[0] for station in planning_input.stations.values() for key in station.batch_rest}
        latest, may_split, special = self._now + HORIZON, self._shop.max_lots > 1, {}
        for index, rows in enumerate(self.rows):
            if rows.is_plain and (rows.job.release or 0) <= latest and rows.name not in in_begun_batches:
                if not may_split and rows.job.unstarted_units <= rows.most:
                    continue
                if recut := self._recut(rows):
                    self.rows[index] = recut
                    continue
            if isinstance(lots := reasons.get(rows.name) or rows.job.blocked or self._lots_of(rows), str):
                reasons[rows.name] = lots
            else:
                special[rows.name] = lots
        return special

    def _recut(self, rows: OrderRows) -> OrderRows | None:
        key = (self._lot_room, self._previous.get(rows.name))
        if (recut := rows.recut.get(key)) is None and (cut := self._cut_of(rows)):
            rows.recut.clear()
            recut = rows.recut[key] = rows.with_cut(cut)
        return recut

    def _place(self, special: dict[int, list[LotState]]) -> None:
        cuts = [rows.cut for rows in self.rows]
        for index, lots in special.items():
            cuts[index] = tuple([(lot.number, lot.size) for lot in lots])
        counts = np.fromiter(map(len, cuts), np.int64, len(cuts))
        self.lot_numbers = np.array([number for cut in cuts for number, _ in cut], np.int64)
        """By lot: its number, which an empty one has too."""
        self.first_lots, self.order_of_lot = np.append(0, counts.cumsum()), np.repeat(np.arange(len(counts)), counts)
        # The factories must not refer to this object, or each revision would leave a cycle for the collector.
        rows, now, firsts, order_of = self.rows, self._now, self.first_lots, self.order_of_lot

        def order_at(index: int) -> OrderLots:
            return OrderLots(rows[index].job, rows[index].route, int(firsts[index]), int(firsts[index + 1]))

        def plain_lot_at(index: int) -> LotState:
            order = int(order_of[index])
            number, size = rows[order].cut[int(index - firsts[order])]
            return LotState(order, number, size, 1, _ready(rows[order].job, now))

        self.orders, self.lots = LazyList(len(rows), order_at), LazyList(len(order_of), plain_lot_at)
        self.special = [self.orders[index] for index in special]
        """The orders that are not plain."""
        for order, (index, lots) in zip(self.special, special.items(), strict=True):
            for place, lot in enumerate(lots, order.first):
                lot.order, self.lots[place] = index, lot

    def _lots_of(self, rows: OrderRows) -> list[LotState] | str:
        """Or why it cannot be planned."""
        job, route, now, lots = rows.job, rows.route, self._now, []
        for lot in job.lots:
            run = lot.running
            if run and self._tables.machines[run.machine] in self._limits.shut and lot.step not in route.zero_length:
                return f"step {lot.step} has begun on {run.machine!r}, which is closed or down for the next ten years"
            if lot.quantity > route.limit(job.order.unit_size, step := lot.step + (run is not None))[0]:
                return self._why_too_large(rows, step, f"lot {lot.number} has begun with {lot.quantity}")
            previous_end = NO_TIME if lot.previous_end is None else lot.previous_end - now
            lots.append(
                LotState(
                    -1, lot.number, lot.quantity, lot.step, max(0, previous_end), previous_end, 0, True, lot, lot.load
                )
            )
        if job.holds and max(hold.until for hold in job.holds) - now > HORIZON:
            return "it is held for more than ten years, which is beyond the planning horizon"
        if not job.unstarted_units:
            return lots

        if (ready := _ready(job, now)) > HORIZON:
            return "it is released more than ten years from now, which is beyond the planning horizon"
        if not (cut := self._cut_of(rows)):
            allowed = self._most_lots(job)
            how = f"max_lots and min_lot allow its {job.unstarted_units} units only {allowed} lot{'s' * (allowed > 1)}"
            return self._why_too_large(rows, job.first_step, how)
        return lots + [LotState(-1, number, size, job.first_step, ready) for number, size in cut.items()]

    def _most_lots(self, job: Job) -> int:
        return max(1, min(self._shop.max_lots - len(job.taken), job.unstarted_units // self._shop.min_lot))

    def _cut_of(self, rows: OrderRows) -> dict[int, int] | None:
        """Sizes by lot number for its unstarted units, with empty lots that a search may fill."""
        job, allowed, previous = rows.job, self._most_lots(rows.job), dict(self._previous.get(rows.name, ()))
        cut = _cut(self._shop, job, previous, allowed, min(self._shop.min_lot, job.unstarted_units), rows.most)
        if cut and (spare := min(allowed, self._lot_room) - len(cut)) > 0:
            cut |= dict.fromkeys(_unused(job.taken | cut.keys(), spare), 0)
        return cut

    def _why_too_large(self, rows: OrderRows, from_step: int, how: str) -> str:
        return why_too_large(self._tables, self._limits, rows.route, rows.job.order.unit_size, from_step, how)


def _ready(job: Job, now: int) -> int:
    return 0 if job.release is None else max(0, job.release - now)


def _beyond_most_options(everything: list[OrderRows]) -> dict[str, str]:
    if sum([rows.route.option_count for rows in everything]) <= MOST_OPTIONS:
        return {}
    total, beyond = 0, set()
    for route in dict.fromkeys([rows.route for rows in everything]):
        if total + route.option_count > MOST_OPTIONS:
            beyond.add(route)
        else:
            total += route.option_count
    reason = TOO_MANY_OPTIONS.format(MOST_OPTIONS)
    return {rows.name: reason for rows in everything if rows.route in beyond} if beyond else {}


def _previous_sizes(planning_input: PlanningInput) -> dict[str, tuple[tuple[int, int], ...]]:
    """By order, the number and size of each lot."""
    sizes: dict[str, tuple[tuple[int, int], ...]] = {}
    if (previous := planning_input.previous) and len(ops := previous.ops):
        _, from_end = np.unique((ops["order"] << 32 | ops["lot"])[::-1], return_index=True)
        for order, lot, size in ops[["order", "lot", "quantity"]][len(ops) - 1 - from_end].tolist():
            name = previous.order_ids[int(order)]
            sizes[name] = (*sizes.get(name, ()), (lot, size))
    return sizes


def _unused(numbers: frozenset[int], wanted: int) -> list[int]:
    free = (number for number in count_from(1) if number not in numbers)
    return [next(free) for _ in range(wanted)]


def _cut(shop: Shop, job: Job, previous: dict[int, int], allowed: int, least: int, most: int) -> dict[int, int] | None:
    """Sizes by lot number for the uncut units: the previous ones where they are still allowed, or as near as can be."""

    def is_allowed(sizes: list[int]) -> bool:
        small, large, count = min(sizes), max(sizes), len(sizes)
        equal = not shop.equal_lots or sizes_are_equal(small, large, job.unstarted_units, count, count + len(job.taken))
        return count <= allowed and least <= small and large <= most and equal

    numbers = sorted(previous.keys() - job.taken)
    if len(numbers) <= 1 and job.unstarted_units <= most:  # the usual order, by a shorter way
        return {(numbers or _unused(job.taken, 1))[0]: job.unstarted_units}
    if numbers:
        sizes = [previous[number] for number in numbers]
        sizes[-1] += job.unstarted_units - sum(sizes)
        if is_allowed(sizes):
            return dict(zip(numbers, sizes, strict=True))
    fewest = -(-job.unstarted_units // max(1, most))
    for count in (min(len(numbers), allowed), *range(fewest, allowed + 1)):
        sizes = [even_size(job.unstarted_units, count, place, shop.equal_lots) for place in range(count)]
        if sizes and is_allowed(sizes):
            numbers += _unused(job.taken | set(numbers), count - len(numbers))
            return dict(zip(sorted(numbers[:count]), sizes, strict=True))
    return None
