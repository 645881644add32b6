"""Each order's lots as planning finds them: begun, carried over from the previous schedule, or newly cut."""

from dataclasses import dataclass
from itertools import count as count_from
from operator import itemgetter

from ...schemas import Shop
from ..core.arrays import NO_TIME
from ..core.lot_rules import even_size, sizes_are_equal
from ..planning_input import Job, PlanningInput, Running
from .calendars import HORIZON
from .shop_tables import RouteTables, ShopTables

# Room for recutting is cheap but not free: every possible lot has its operations in the tables.
_MOST_LOTS = 64
_MOST_SPARE_OPERATIONS = 50_000
_CUT = itemgetter("order", "lot", "quantity")


@dataclass(slots=True)
class LotState:
    """Times are seconds from now."""

    order: int
    number: int
    size: int
    step: int
    """Its first step that is neither finished, running, nor bound to follow running work."""
    ready: int
    previous_end: int = NO_TIME
    waited: int = 0
    fixed: bool = False
    running: Running | None = None
    load: int | None = None
    """Under `keep_batches`, the begun load that it belongs to."""


@dataclass(slots=True)
class OrderLots:
    job: Job
    route: RouteTables
    first: int
    end: int
    least: int
    most: int


class LotSplits:
    """The orders that can be planned with their lots, and the reasons why the others cannot."""

    def __init__(
        self, planning_input: PlanningInput, tables: ShopTables, shut: frozenset[int], refused: dict[str, str]
    ) -> None:
        self.orders: list[OrderLots] = []
        self.names: list[str] = []
        """The orders' ids."""
        self.lots: list[LotState] = []
        self.unscheduled: list[tuple[Job, str]] = []
        self._shop, self._now, self._tables, self._shut = planning_input.shop, planning_input.now, tables, shut

        routed, steps = [], 0
        for job in planning_input.jobs:
            terms = job.order.__dict__  # a pydantic model's attributes are slow to read
            if reason := job.fault or refused.get(terms["id"]):
                self.unscheduled.append((job, reason))
            else:
                route = tables.route(terms["route"], terms["family"])
                routed.append((job, route, terms["id"], terms["unit_size"]))
                steps += route.length
        tables.age_routes(steps)
        self._lot_room = min(_MOST_LOTS, 1 + _MOST_SPARE_OPERATIONS // max(1, steps))

        previous: dict[str, dict[int, int]] = {}
        if planning_input.previous and self._shop.max_lots > 1:
            for name, lot, size in dict.fromkeys(map(_CUT, map(vars, planning_input.previous.operations))):
                previous.setdefault(name, {})[lot] = size
        never_split, min_lot, now = self._shop.max_lots == 1, self._shop.min_lot, self._now
        for job, route, name, unit_size in routed:
            if never_split and not job.taken:  # the usual order, by a shorter way
                units, release, step = job.unstarted_units, job.release, job.first_step
                ready = 0 if release is None or release < now else release - now
                if ready <= HORIZON and units <= (most := route.limit(unit_size, step, shut)[0]):
                    first, least = len(self.lots), min_lot if min_lot < units else units
                    self.lots.append(LotState(len(self.orders), 1, units, step, ready))
                    self.orders.append(OrderLots(job, route, first, first + 1, least, most))
                    self.names.append(name)
                    continue
            if reason := self._add(job, route, previous.get(name)):
                self.unscheduled.append((job, reason))
            else:
                self.names.append(name)

    def _add(self, job: Job, route: RouteTables, previous: dict[int, int] | None) -> str | None:
        index, now, shop, lots = len(self.orders), self._now, self._shop, []
        for lot in job.lots:
            run = lot.running
            if run and self._tables.machines[run.machine] in self._shut and lot.step not in route.instant:
                return f"step {lot.step} has begun on {run.machine!r}, which is closed or down for the next ten years"
            most, tightest = route.limit(job.order.unit_size, lot.step + (run is not None), self._shut)
            if lot.quantity > most:
                return self._why_not(job, route, tightest, most, f"lot {lot.number} has begun with {lot.quantity}")
            previous_end = NO_TIME if lot.previous_end is None else lot.previous_end - now
            place = (index, lot.number, lot.quantity, lot.step)
            lots.append(LotState(*place, max(0, previous_end), previous_end, fixed=True, running=run, load=lot.load))

        least, most = min(shop.min_lot, job.unstarted_units), 0
        if job.unstarted_units:
            ready = 0 if job.release is None else max(0, job.release - now)
            if ready > HORIZON:
                return "it is released more than ten years from now, which is beyond the planning horizon"
            most, tightest = route.limit(job.order.unit_size, job.first_step, self._shut)
            allowed = min(max(1, shop.max_lots - len(job.taken)), job.unstarted_units // least)
            if not (cut := _cut(shop, job, previous or {}, allowed, least, most)):
                lot_count = f"{allowed} lot{'s' * (allowed > 1)}"
                how = f"max_lots and min_lot allow its {job.unstarted_units} units only {lot_count}"
                return self._why_not(job, route, tightest, most, how)
            if (spare := min(allowed, self._lot_room) - len(cut)) > 0:
                cut |= dict.fromkeys(_unused(job.taken | cut.keys(), spare), 0)
            lots += [LotState(index, number, size, job.first_step, ready) for number, size in cut.items()]

        self.orders.append(OrderLots(job, route, len(self.lots), len(self.lots) + len(lots), least, most))
        self.lots += lots
        return None

    def _why_not(self, job: Job, route: RouteTables, step: int, most: int, how: str) -> str:
        offsets = route.offsets[route.position[step]]
        names = ", ".join(repr(self._tables.machine_ids[machine]) for machine in offsets)
        usable = [offset for machine, offset in offsets.items() if machine not in self._shut]
        if not usable:
            return f"step {step} needs {names}, which is closed or down for the next ten years"
        machine, _, _, _, in_time = route.rows[max(usable, key=lambda way: route.most_on(way, job.order.unit_size))]
        if in_time > most:
            limit = "for lack of room in the oven"
        elif self._tables.longest_run[machine] < HORIZON:
            limit = "as an oven run must fit into one open stretch of its calendar"
        else:
            limit = "within the planning horizon of ten years"
        return f"step {step} on {names} can take at most {most} units at once {limit}" + (
            f", but {how}" if most else ""
        )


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
