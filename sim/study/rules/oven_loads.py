"""Which lots a rule puts into an oven together, and how long it waits for more."""

import math
from collections import defaultdict

from ...floor import Floor
from ...floor.orders import FloorLot, step_of
from ...floor.station import Station
from ...steps import load_attributes
from .max_waits import WaitGuard
from .priorities import Priorities
from .settings import DispatchRule


class OvenLoader:
    def __init__(self, floor: Floor, rule: DispatchRule, priorities: Priorities, guard: WaitGuard) -> None:
        self._floor, self._rule, self._priorities, self._guard = floor, rule, priorities, guard

    def load(self, station: Station, queue: list[FloorLot], is_set_up: bool) -> list[FloorLot]:
        """From a queue in order of rank, the load to start now, or none to wait for more."""
        rule, now = self._rule, self._floor.now
        if queue[0].deadline is not None:
            return self._fill(station, queue[0], queue)
        if rule.name == "atcs" and not is_set_up:
            load = self._most_urgent_load(station, queue)
        else:
            load = self._fill(station, queue[0], queue)
        pause = self._queueing(load) if rule.rope and self._floor.shop.keep_batches else 0
        could_join = [lot for lot in queue if _recipe(station, lot) == _recipe(station, load[0])]
        if len(load) == len(could_join) and sum(lot.size for lot in load) < rule.fill * (station.machine.capacity or 0):
            patience = rule.wait * max(lot.work(lot.step, station.id) for lot in load)
            slacks = (self._priorities.slack(lot, station, rule.lead) for lot in load)
            pause = max(pause, math.ceil(min(*slacks, *((lot.ready or 0) + patience - now for lot in load))))
        if pause <= 0:
            return load
        self._floor.wake_at(now + pause)
        others = [lot for lot in queue if lot not in could_join]
        return self.load(station, others, False) if others and not is_set_up else []

    def _fill(
        self, station: Station, first: FloorLot, queue: list[FloorLot], may_lengthen: bool = True
    ) -> list[FloorLot]:
        """After the first lot, whatever fits in order of rank, those that would make the run longer last."""
        load, length = [first], self._priorities.length(first, station)
        longer = {lot for lot in queue if self._priorities.length(lot, station) > length}
        for lot in sorted(queue, key=lambda lot: lot in longer):
            if lot is first or (lot in longer and not may_lengthen):
                continue
            fuller = [*load, lot]
            if station.fits([(lot, lot.step) for lot in fuller]) and self._guard.allows(station, fuller):
                load = fuller
        return load

    def _most_urgent_load(self, station: Station, queue: list[FloorLot]) -> list[FloorLot]:
        """Of one load for each length of run, family and recipe, the one with the most urgency for its time."""
        urgency, length = self._priorities.urgency(station, queue), self._priorities.length
        top = max(urgency.values())
        firsts = {(length(lot, station), lot.job.family, _recipe(station, lot)): lot for lot in reversed(queue)}
        return max(
            (self._fill(station, first, queue, may_lengthen=False) for first in firsts.values()),
            key=lambda load: sum(math.exp(urgency[lot] - top) for lot in load) / length(load[0], station),
        )

    def _queueing(self, load: list[FloorLot]) -> int:
        """How long the load would stand between machines, behind those that are in the line."""
        floor, loads = self._floor, defaultdict(list)
        for job in floor.open_jobs.values():
            for lot in job.lots.values():
                if not lot.is_through:
                    loads[lot.load].append(lot)
        free: dict[str, int] = defaultdict(int)
        waited = 0
        for lots in (*(loads[number] for number in sorted(loads)), load):
            time, waited, first = floor.now, 0, min(lots, key=lambda lot: lot.step)
            for number, step in enumerate(first.job.steps[first.step - 1 :], first.step):
                [name] = step.options
                station = floor.stations[name]
                start = station.began if first.running and number == first.step else max(time, free[name])
                waited += max(0, start - time)
                works = [lot.work(number, name) for lot in lots if lot.step <= number]
                time = free[name] = max(floor.now, start + (max if station.is_oven else sum)(works))
        return waited


def _recipe(station: Station, lot: FloorLot) -> tuple[str | None, ...]:
    """The lot's values of the attributes in which a load must agree."""
    return tuple(map(step_of((lot, lot.step)).attributes.get, load_attributes(station.machine)))
