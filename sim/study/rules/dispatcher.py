"""Runs a floor by a dispatch rule."""

import math

from ...dispatching import FloorDispatcher
from ...floor import Floor
from ...floor.orders import FloorLot, FloorOrder, step_of
from ...floor.station import Station
from ...report import FloorOutcome, outcome_of
from ...shifts import NEVER
from ...workload import Workload
from .max_waits import WaitGuard
from .oven_loads import OvenLoader
from .priorities import NO_DUE_DATE, Priorities, setup_before
from .settings import DispatchRule


def run_rule(workload: Workload, rule: DispatchRule) -> FloorOutcome:
    floor = Floor(workload)
    dispatcher = RuleDispatcher(floor, rule)
    while not (floor.is_worked_off or floor.is_stalled):
        floor.advance()
        dispatcher.dispatch()
        floor.outbox.clear()
    return outcome_of(floor)


class RuleDispatcher(FloorDispatcher):
    """A free machine takes the best of the work that is there and whose crew and tool are free.

    Lots that wait under a `max_wait` go first.
    """

    def __init__(self, floor: Floor, rule: DispatchRule) -> None:
        super().__init__(floor)
        self._rule, self._priorities, self._guard = rule, Priorities(floor, rule), WaitGuard(floor)
        self._ovens = OvenLoader(floor, rule, self._priorities, self._guard)
        self._claims: dict[str, FloorOrder] = {}
        """The order that a machine has begun a set-up for. It goes next there, and no other machine takes it."""

    def priority(self, station: Station) -> float:
        if station.id in self._claims:
            return -math.inf
        targets = map(self._priorities.target, self.floor.orders.orders_at(station.id))
        return min((target.due - target.later_work for target in targets), default=math.inf)

    def decide(self, station: Station) -> None:
        queue = self._queue(station)
        if queue and not station.can_begin([(station, 1)]):
            return
        if station.machine.unlimited:
            for lot in sorted(queue, key=self._priorities.ranking(station, queue)) if queue else ():
                if not self._defers(station, [lot]) and self._guard.allows(station, [lot]):
                    station.take([(lot, lot.step)])
            return
        queue = [lot for lot in queue if not self._is_better_elsewhere(lot, station)]
        claimed = self._claims.pop(station.id, None)
        equipped = [lot for lot in queue if self._is_equipped(lot, station)]
        if claimed and any(lot.job is claimed and lot not in equipped for lot in queue):
            self._claims[station.id] = claimed  # it is set up, and waits for its people
            return
        queue = [lot for lot in equipped if self._guard.allows(station, [lot])]
        if queue and (station.batch or claimed or not self._defers(station, queue)):
            self._take_best(station, queue, claimed)
        if not station.busy:
            station.end_batch()

    def _take_best(self, station: Station, queue: list[FloorLot], claimed: FloorOrder | None) -> None:
        rank = self._priorities.ranking(station, queue)
        queue.sort(key=lambda lot: (lot.job is not claimed, lot.deadline or NEVER, rank(lot)))
        lots = self._ovens.load(station, queue, claimed is not None) if station.is_oven else queue[:1]
        continues = len(station.batch) < self._rule.batch
        if lots and not station.take([(lot, lot.step) for lot in lots], continues) and station.busy:
            self._claims[station.id] = lots[0].job

    def _queue(self, station: Station) -> list[FloorLot]:
        now, queue = self.floor.now, []
        for job in self.floor.orders.orders_at(station.id):
            for lot in (*job.lots.values(), self._next_lot(job)):
                if lot and not lot.is_through and station.id in step_of(task := (lot, lot.step)).options:
                    queue += [lot] if lot.is_ready(lot.step, now) and station.fits([task]) else []
        return queue

    def _next_lot(self, job: FloorOrder) -> FloorLot | None:
        if not job.unstarted_units:
            return None
        shop, number = self.floor.shop, len(job.lots) + 1
        lots = max(1, min(self._rule.lots, shop.max_lots, job.quantity // shop.min_lot))
        return job.lot(number, job.unstarted_units if number >= lots else job.quantity // lots)

    def _is_equipped(self, lot: FloorLot, station: Station) -> bool:
        """Its crew and tool are free, and no other machine has been set up with that tool for work to come."""
        if not (self.floor.shop.crews or self.floor.shop.tools):
            return True
        way = station.way_for((lot, lot.step))
        if way.tool and any(
            self.floor.stations[name].set_up_for.tool is way.tool for name in self._claims if name != station.id
        ):
            return False
        return station.can_begin(station.uses([way], bool(setup_before(lot, station))))

    def _is_better_elsewhere(self, lot: FloorLot, station: Station) -> bool:
        """Another free machine would finish it sooner, or one is being set up for it."""
        others = [self.floor.stations[name] for name in step_of((lot, lot.step)).options if name != station.id]
        if not others or self._claims.get(station.id) is lot.job:
            return False

        def time_on(machine: Station) -> int:
            return lot.work(lot.step, machine.id) + setup_before(lot, machine)

        def is_faster(other: Station) -> bool:
            # Among ovens it is the loads that count, unless the lot cannot wait for one.
            is_free = other.has_free() and (not other.is_oven or (lot.deadline and other.fits([(lot, lot.step)])))
            return bool(is_free) and time_on(other) < time_on(station) and self._is_equipped(lot, other)

        return any(
            (self._claims.get(other.id) is lot.job and other.busy and not other.stops) or is_faster(other)
            for other in others
        )

    def _defers(self, station: Station, queue: list[FloorLot]) -> bool:
        if self._rule.hold is None or any(lot.deadline is not None for lot in queue):
            return False
        spare = min(self._priorities.slack(lot, station, self._rule.lead) for lot in queue) - self._rule.hold * 3600
        if not 0 < spare < NO_DUE_DATE / 2:
            return False
        self.floor.wake_at(station.hours.after(self.floor.now, math.ceil(spare)))
        return True
