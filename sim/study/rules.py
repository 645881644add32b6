"""Dispatch rules: a machine that comes free takes the best of the work that is waiting for it."""

import math
from collections import defaultdict
from collections.abc import Callable
from statistics import fmean
from typing import Literal

from pydantic import Field

from ...schemas.base import Amount, Count, Input, Size
from ..dispatching import FloorDispatcher
from ..floor import Floor
from ..jobs import FloorLot, FloorOrder, least_work
from ..report import FloorOutcome, outcome_of
from ..station import Station
from ..workload import Chance, Workload

_NO_DUE_DATE = 2**40


class DispatchRule(Input):
    name: Literal["fifo", "edd", "spt", "atcs"]
    k1: Size = 2
    """ATCS: how far ahead due dates matter, in mean operations."""
    k2: Size = 0.5
    """ATCS: how readily set-ups are accepted, in mean set-ups."""
    lead: Amount = 1.5
    """The time allowed for each later step, as a multiple of its work."""
    give_up: bool = False
    """ATCS: work that will be late whatever is done goes last, which suits `late_orders`."""
    lots: Count = 1
    """Orders are cut into this many equal lots, where the shop allows it."""
    fill: Chance = 0
    """An oven waits until it is this full ..."""
    wait: Amount = 1
    """... but no lot waits for that longer than this many runs, or until it would be late."""
    rope: bool = False
    """Under `keep_batches`, a load is not closed and started until it could pass the line without queueing."""
    batch: Count = 1000
    """The most lots in a batch, where a batch's end matters."""
    hold: float | None = Field(default=None, ge=0)
    """No batch starts until some lot's slack is down to this many hours, which suits `cost`."""


def run_rule(workload: Workload, rule: DispatchRule) -> FloorOutcome:
    floor = Floor(workload)
    dispatcher = RuleDispatcher(floor, rule)
    while not (floor.is_worked_off or floor.is_stalled):
        floor.advance()
        dispatcher.dispatch()
        floor.outbox.clear()
    return outcome_of(floor)


class RuleDispatcher(FloorDispatcher):
    def __init__(self, floor: Floor, rule: DispatchRule) -> None:
        super().__init__(floor)
        self._rule = rule
        self._set_up_for: dict[str, FloorOrder] = {}
        """The order that a machine has begun a set-up for. It goes next there, and no other machine takes it."""
        self._later_work: dict[tuple[FloorOrder, int, int], int] = {}

    def decide(self, station: Station) -> None:
        queue = self._queue(station)
        if queue and not station.can_start:
            self.floor.wake_at(station.hours.next_open(self.floor.now))
            return
        queue = [lot for lot in queue if not self._is_better_elsewhere(lot, station)]
        claimed = self._set_up_for.pop(station.id, None)
        if queue and (station.batch or claimed or not self._defers(station, queue)):
            rank = self._ranking(station, queue)
            queue.sort(key=lambda lot: (lot.job is not claimed, rank(lot)))
            lots = self._oven_load(station, queue, claimed) if station.is_oven else queue[:1]
            continues = len(station.batch) < self._rule.batch
            if lots and not station.take([(lot, lot.step) for lot in lots], continues) and station.busy:
                self._set_up_for[station.id] = lots[0].job
        if not station.busy:
            station.end_batch()

    def _queue(self, station: Station) -> list[FloorLot]:
        now, queue = self.floor.now, []
        for job in self.floor.open_jobs.values():
            for lot in (*job.lots.values(), self._next_lot(job)):
                if lot and not lot.is_through and station.id in job.steps[lot.step - 1] and lot.is_ready(lot.step, now):
                    queue.append(lot)
        return [lot for lot in queue if station.fits([lot])]

    def _next_lot(self, job: FloorOrder) -> FloorLot | None:
        if not job.unstarted_units:
            return None
        shop, number = self.floor.shop, len(job.lots) + 1
        lots = max(1, min(self._rule.lots, shop.max_lots, job.quantity // shop.min_lot))
        return job.lot(number, job.unstarted_units if number >= lots else job.quantity // lots)

    def _is_better_elsewhere(self, lot: FloorLot, station: Station) -> bool:
        """Another free machine would finish it sooner, or one is being set up for it."""
        others = [self.floor.stations[name] for name in lot.job.steps[lot.step - 1] if name != station.id]
        if not others or self._set_up_for.get(station.id) is lot.job:
            return False
        here = self._time_on(station, lot)
        return any(
            (self._set_up_for.get(other.id) is lot.job and other.busy and not other.stops)
            or (other.can_start and not other.is_oven and self._time_on(other, lot) < here)
            for other in others
        )

    def _time_on(self, station: Station, lot: FloorLot) -> int:
        return lot.work(lot.step, station.id) + (station.setup_for((lot, lot.step), continues=True) or 0)

    def _length(self, lot: FloorLot, station: Station) -> int:
        """Its time here or, where its batch stays together, on the whole line."""
        if self.floor.shop.keep_batches:
            return lot.work(lot.step, station.id) + self._work_after(lot)
        return lot.work(lot.step, station.id)

    def _work_after(self, lot: FloorLot) -> int:
        if (key := (lot.job, lot.step, lot.quantity)) not in self._later_work:
            self._later_work[key] = least_work(lot.job.steps[lot.step :], lot.quantity)
        return self._later_work[key]

    def _slack(self, lot: FloorLot, station: Station, lead: float) -> float:
        """Open seconds to spare if it started now and each later step took `lead` times its work."""
        due, now = lot.job.due, self.floor.now
        if due is None:
            return _NO_DUE_DATE
        left = station.hours.between(now, min(due, now + 366 * 86400))
        return left - lot.work(lot.step, station.id) - lead * self._work_after(lot)

    def _ranking(self, station: Station, queue: list[FloorLot]) -> Callable[[FloorLot], tuple[float, float]]:
        """A sort key, best first."""
        rule = self._rule
        if rule.name == "fifo":
            return lambda lot: (lot.ready or 0, 0)
        if rule.name == "edd":
            return lambda lot: (_NO_DUE_DATE if lot.job.due is None else lot.job.due, lot.ready or 0)
        if rule.name == "spt":
            return lambda lot: (self._length(lot, station), lot.ready or 0)
        urgency = self._urgency(station, queue)

        def atcs(lot: FloorLot) -> tuple[float, float]:
            is_lost = rule.give_up and self._slack(lot, station, 1) < (station.setup_for((lot, lot.step), True) or 0)
            # In an oven the scarce thing is room; the length of the run is weighed when the load is chosen.
            use = max(lot.size, 1e-9) if station.is_oven else lot.work(lot.step, station.id)
            return is_lost, math.log(use) - urgency[lot]

        return atcs

    def _urgency(self, station: Station, queue: list[FloorLot]) -> dict[FloorLot, float]:
        """The ATCS index before it is divided by the work, as a logarithm so that far due dates do not all give 0."""
        rule = self._rule
        setups = {lot: station.setup_for((lot, lot.step), continues=True) or 0 for lot in queue}
        mean_work = fmean(lot.work(lot.step, station.id) for lot in queue)
        mean_setup = fmean([setup for setup in setups.values() if setup] or [1])
        return {
            lot: math.log(max(lot.job.order.weight, 1e-9) * lot.quantity / lot.job.quantity)
            - max(0, self._slack(lot, station, rule.lead)) / (rule.k1 * mean_work)
            - setups[lot] / (rule.k2 * mean_setup)
            for lot in queue
        }

    def _defers(self, station: Station, queue: list[FloorLot]) -> bool:
        if self._rule.hold is None:
            return False
        spare = min(self._slack(lot, station, self._rule.lead) for lot in queue) - self._rule.hold * 3600
        if not 0 < spare < _NO_DUE_DATE / 2:
            return False
        self.floor.wake_at(station.hours.after(self.floor.now, math.ceil(spare)))
        return True

    def _oven_load(self, station: Station, queue: list[FloorLot], claimed: FloorOrder | None) -> list[FloorLot]:
        """The load to start now, or none to wait for more."""
        rule, now = self._rule, self.floor.now
        load = self._fill(station, queue[0], queue)
        if rule.name == "atcs" and not claimed:
            load = self._most_urgent_load(station, queue)
        pause = self._queueing(load) if rule.rope and self.floor.shop.keep_batches else 0
        if len(load) == len(queue) and sum(lot.size for lot in load) < rule.fill * (station.machine.capacity or 0):
            patience = rule.wait * max(lot.work(lot.step, station.id) for lot in load)
            spare = (min(self._slack(lot, station, rule.lead), (lot.ready or 0) + patience - now) for lot in load)
            pause = max(pause, math.ceil(min(spare)))
        self.floor.wake_at(now + pause)
        return [] if pause > 0 else load

    def _fill(
        self, station: Station, first: FloorLot, queue: list[FloorLot], may_lengthen: bool = True
    ) -> list[FloorLot]:
        """After the first lot, whatever fits in order of rank, those that would make the run longer last."""
        load, length = [first], self._length(first, station)
        longer = {lot for lot in queue if self._length(lot, station) > length}
        for lot in sorted(queue, key=lambda lot: lot in longer):
            if lot is not first and (may_lengthen or lot not in longer) and station.fits([*load, lot]):
                load.append(lot)
        return load

    def _most_urgent_load(self, station: Station, queue: list[FloorLot]) -> list[FloorLot]:
        """Of one load for each length of run and family, the one with the most urgency for its time."""
        urgency = self._urgency(station, queue)
        top = max(urgency.values())
        firsts = {(self._length(lot, station), lot.job.family): lot for lot in reversed(queue)}
        return max(
            (self._fill(station, first, queue, may_lengthen=False) for first in firsts.values()),
            key=lambda load: sum(math.exp(urgency[lot] - top) for lot in load) / self._length(load[0], station),
        )

    def _queueing(self, load: list[FloorLot]) -> int:
        """How long the load would stand between machines, behind those that are in the line."""
        floor, loads = self.floor, defaultdict(list)
        for job in floor.open_jobs.values():
            for lot in job.lots.values():
                if not lot.is_through:
                    loads[lot.load].append(lot)
        free: dict[str, int] = defaultdict(int)
        waited = 0
        for lots in (*(loads[number] for number in sorted(loads)), load):
            time, waited, first = floor.now, 0, min(lots, key=lambda lot: lot.step)
            for step, [name] in enumerate(first.job.steps[first.step - 1 :], first.step):
                start = floor.stations[name].began if first.running and step == first.step else max(time, free[name])
                waited += max(0, start - time)
                works = [lot.work(step, name) for lot in lots if lot.step <= step]
                time = free[name] = max(floor.now, start + (max if floor.stations[name].is_oven else sum)(works))
        return waited
