"""Orders and their lots as they lie on the floor. Steps and lots count from 1."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...schemas import Order, Shop
from ...schemas.order import linked_step, route_of
from ..shifts import NEVER
from ..steps import RouteStep, duration, steps_of


class FloorOrder:
    """An order with its progress. `orders` is where it finds the parts that it waits for."""

    def __init__(self, shop: Shop, order: Order, placed: int, orders: Mapping[str, "FloorOrder"]) -> None:
        self.id, self.family, self.order, self.serial = order.id, order.family, order, len(orders)
        self.release = placed if order.release is None else max(placed, shop.timestamp(order.release))
        self.due = None if order.due is None else shop.timestamp(order.due)
        self.steps = steps_of(shop, order)
        self.empty_steps = {number for number, step in enumerate(self.steps, 1) if step.least_work(1) == 0}
        """Steps of no length, which a lot passes without a machine."""
        self.first_step = next(number for number in range(1, len(self.steps) + 2) if number not in self.empty_steps)
        self.parts: dict[int, list[str]] = {}
        """The orders that each step waits for."""
        for link in order.after:
            self.parts.setdefault(linked_step(route_of(shop, order) or (), link) or 1, []).append(link.order)
        self.holds: dict[int, int] = {}
        """Until when nothing starts, from each of these steps on."""
        self.quantity = self.unstarted_units = order.quantity
        self.lots: dict[int, FloorLot] = {}
        self.delivered = self.scrapped = 0
        self.completed: int | None = None
        self.cancelled = False
        self._max_lots, self._min_lot, self._orders = shop.max_lots, shop.min_lot, orders

    @property
    def closed(self) -> bool:
        return self.cancelled or self.completed is not None

    @property
    def has_work_left(self) -> bool:
        return not self.cancelled and (
            self.unstarted_units > 0 or any(not lot.is_through for lot in self.lots.values())
        )

    def step_field(self, step: int) -> dict[str, Any]:
        """How an event names the step: by its id, as an MES does, where it has one."""
        step_id = self.steps[step - 1].id
        return {"step": step} if step_id is None else {"step_id": step_id}

    def step_named(self, report: Any) -> int:
        """The position of the step that an event's data names."""
        if report.step_id is None:
            return report.step or 1
        return next(number for number, step in enumerate(self.steps, 1) if step.id == report.step_id)

    def earliest_start(self, step: int, available: int) -> int:
        """For a lot that is available from then, under the step's `min_wait`, its links and the order's holds."""
        time = available
        # A lot is cut at its first real step, which so inherits the waits of the empty ones before it.
        for number in range(1 if step == self.first_step else step, step + 1):
            wait = self.steps[number - 1].min_wait
            time += wait if number > 1 else 0
            for name in self.parts.get(number, ()):
                if (part := self._orders.get(name)) is None or part.completed is None:
                    return NEVER
                time = max(time, part.completed + wait)
        for first, until in self.holds.items():
            time = max(time, until) if first <= step else time
        return time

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
    """Since or from when it is available to that step. None on a machine, or in a batch that has not ended."""
    running: bool = False
    done: int = 0
    """Units that were done at that step before it was paused."""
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

    @property
    def deadline(self) -> int | None:
        """When its step must start, if it is waiting under a `max_wait`."""
        if self.ready is None or self.ended is None or self.done or self.is_through:
            return None
        wait = self.job.steps[self.step - 1].max_wait
        return None if wait is None else self.ready + wait

    def is_ready(self, step: int, now: int) -> bool:
        return self.step == step and self.ready is not None and self.job.earliest_start(step, self.ready) <= now

    def work(self, step: int, machine: str) -> int:
        """The usual seconds, in the fastest way."""
        options, done = self.job.steps[step - 1].options[machine], self.done if step == self.step else 0
        if len(options) == 1:
            return duration(options[0], self.quantity, done)
        return min(duration(option, self.quantity, done) for option in options)


Task = tuple[FloorLot, int]
"""A lot and one of its steps, which it need not have reached yet."""


def step_of(task: Task) -> RouteStep:
    return task[0].job.steps[task[1] - 1]
