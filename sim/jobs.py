"""Orders and their lots as they lie on the floor. Steps and lots count from 1."""

import math
from dataclasses import dataclass

from ..schemas import Option, Order, Shop
from ..schemas.order import route_of
from ..schemas.shop import index_of, options_of

Ways = dict[str, Option]
"""How one step is done on each machine that can do it."""


def ways_of(shop: Shop, order: Order) -> list[Ways]:
    members = index_of(shop).members
    return [
        {machine: option for option in options_of(step) for machine in members[option.machine]}
        for step in route_of(shop, order) or ()
    ]


def duration(option: Option, quantity: int) -> int:
    return math.ceil(option.seconds + option.unit_seconds * quantity - 1e-9)


def least_work(steps: list[Ways], quantity: int) -> int:
    """Seconds that these steps take on their fastest machines."""
    return sum(min(duration(option, quantity) for option in ways.values()) for ways in steps)


class FloorOrder:
    """An order with its progress."""

    def __init__(self, shop: Shop, order: Order, placed: int) -> None:
        self.id, self.family, self.order = order.id, order.family, order
        self.release = placed if order.release is None else max(placed, shop.timestamp(order.release))
        self.due = None if order.due is None else shop.timestamp(order.due)
        self.steps = ways_of(shop, order)
        self.empty_steps = {number for number, ways in enumerate(self.steps, 1) if least_work([ways], 1) == 0}
        """Steps of no length, which a lot passes without a machine."""
        self.first_step = next(number for number in range(1, len(self.steps) + 2) if number not in self.empty_steps)
        self.quantity = self.unstarted_units = order.quantity
        self.lots: dict[int, FloorLot] = {}
        self.delivered = self.scrapped = 0
        self.completed: int | None = None
        self.cancelled = False
        self._max_lots, self._min_lot = shop.max_lots, shop.min_lot

    @property
    def closed(self) -> bool:
        return self.cancelled or self.completed is not None

    @property
    def has_work_left(self) -> bool:
        return not self.cancelled and (
            self.unstarted_units > 0 or any(not lot.is_through for lot in self.lots.values())
        )

    def lot(self, number: int, wanted: int) -> "FloorLot | None":
        """The lot of this number if it has begun, or else the one that could be cut now, if any."""
        if number in self.lots:
            return self.lots[number]
        if not self.unstarted_units:
            return None
        return FloorLot(self, number, self._cut_size(wanted), self.first_step, self.release)

    def begin(self, lot: "FloorLot") -> bool:
        """Cut the lot, unless it has begun. False if the order has no units left for it."""
        if lot.number not in self.lots:
            if not self.unstarted_units:
                return False
            lot.quantity = self._cut_size(lot.quantity)
            self.unstarted_units -= lot.quantity
            self.lots[lot.number] = lot
        return True

    def _cut_size(self, wanted: int) -> int:
        is_last = len(self.lots) + 1 >= self._max_lots or self.unstarted_units - wanted < self._min_lot
        return self.unstarted_units if is_last else wanted


@dataclass(eq=False, slots=True)
class FloorLot:
    job: FloorOrder
    number: int
    quantity: int
    step: int
    """Its first unfinished step."""
    ready: int | None
    """Since or from when it waits for that step. None on a machine, or in a batch that has not ended."""
    running: bool = False
    ended: int | None = None
    """When its last operation did."""
    waited: int = 0
    load: int = 0
    """Under `keep_batches`: shared by lots that entered the line together, and rising in order of entry."""

    @property
    def is_through(self) -> bool:
        return self.step > len(self.job.steps)

    @property
    def size(self) -> float:
        return self.quantity * self.job.order.unit_size

    def is_ready(self, step: int, now: int) -> bool:
        return self.step == step and self.ready is not None and self.ready <= now

    def work(self, step: int, machine: str) -> int:
        return duration(self.job.steps[step - 1][machine], self.quantity)


Task = tuple[FloorLot, int]
"""A lot and one of its steps, which it need not have reached yet."""
