"""How each rule ranks the lots that wait for a machine."""

import math
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

from ...floor import Floor
from ...floor.orders import FloorLot, FloorOrder
from ...floor.station import Station
from ...steps import least_work
from .settings import DispatchRule

NO_DUE_DATE = 2**40
_FURTHEST_DUE = 366 * 86400


class Target(NamedTuple):
    """What an order is needed for: its own due date or, for a part, that of its most pressing assembly."""

    due: int
    weight: float
    later_work: int
    """Of the assemblies, once this order is complete."""


class Priorities:
    def __init__(self, floor: Floor, rule: DispatchRule) -> None:
        self._floor, self._rule = floor, rule
        self._later_work: dict[tuple[FloorOrder, int, int], int] = {}
        self._targets: dict[FloorOrder, Target] = {}
        self._targets_at = floor.now

    def target(self, job: FloorOrder) -> Target:
        assemblies = self._floor.orders.assemblies
        if job.id not in assemblies:
            return _own_target(job)
        if self._targets_at != self._floor.now:
            self._targets, self._targets_at = {}, self._floor.now
        unknown = [job]  # a stack, since a chain of links may be longer than Python's recursion allows
        while job not in self._targets:
            users = [(user, step) for user, step in assemblies.get(unknown[-1].id, ()) if not user.closed]
            if missing := [user for user, _ in users if user not in self._targets]:
                unknown += missing
                continue
            targets = [_own_target(part := unknown.pop())]
            for user, step in users:
                due, weight, later = self._targets[user]
                targets.append(Target(due, weight, later + self._work_from(user, step, user.quantity)))
            self._targets[part] = min(targets, key=lambda target: target.due - target.later_work)
        return self._targets[job]

    def length(self, lot: FloorLot, station: Station) -> int:
        """Its time here or, where its batch stays together, on the whole line."""
        later = self._work_from(lot.job, lot.step + 1, lot.quantity) if self._floor.shop.keep_batches else 0
        return lot.work(lot.step, station.id) + later

    def slack(self, lot: FloorLot, station: Station, lead: float) -> float:
        """Open seconds to spare if it started now and each later step took `lead` times its work."""
        (due, _, later), now = self.target(lot.job), self._floor.now
        if due == NO_DUE_DATE:
            return NO_DUE_DATE
        later += self._work_from(lot.job, lot.step + 1, lot.quantity)
        return station.hours.between(now, min(due, now + _FURTHEST_DUE)) - lot.work(lot.step, station.id) - lead * later

    def ranking(self, station: Station, queue: list[FloorLot]) -> Callable[[FloorLot], tuple[float, float]]:
        """A sort key, best first."""
        rule = self._rule
        if rule.name == "fifo":
            return lambda lot: (lot.ready or 0, 0)
        if rule.name == "edd":
            return lambda lot: ((target := self.target(lot.job)).due - target.later_work, lot.ready or 0)
        if rule.name == "spt":
            return lambda lot: (self.length(lot, station), lot.ready or 0)
        urgency = self.urgency(station, queue)

        def atcs(lot: FloorLot) -> tuple[float, float]:
            is_lost = rule.give_up and self.slack(lot, station, 1) < setup_before(lot, station)
            # In an oven the scarce thing is room; the length of the run is weighed when the load is chosen.
            use = max(lot.size, 1e-9) if station.is_oven else lot.work(lot.step, station.id)
            return is_lost, math.log(use) - urgency[lot]

        return atcs

    def urgency(self, station: Station, queue: list[FloorLot]) -> dict[FloorLot, float]:
        """log(weight) - slack / (k1 * mean work) - set-up / (k2 * mean set-up): the ATCS index times the work.

        It is kept as a logarithm, so that far due dates do not all give 0.
        """
        rule = self._rule
        setups = {lot: setup_before(lot, station) for lot in queue}
        mean_work = fmean(lot.work(lot.step, station.id) for lot in queue)
        mean_setup = fmean([setup for setup in setups.values() if setup] or [1])
        return {
            lot: math.log(max(self.target(lot.job).weight, 1e-9) * lot.quantity / lot.job.quantity)
            - max(0, self.slack(lot, station, rule.lead)) / (rule.k1 * mean_work)
            - setups[lot] / (rule.k2 * mean_setup)
            for lot in queue
        }

    def _work_from(self, job: FloorOrder, step: int, quantity: int) -> int:
        if (key := (job, step, quantity)) not in self._later_work:
            self._later_work[key] = least_work(job.steps[step - 1 :], quantity)
        return self._later_work[key]


def setup_before(lot: FloorLot, station: Station) -> int:
    return station.setup_for((lot, lot.step), continues=True) or 0


def _own_target(job: FloorOrder) -> Target:
    return Target(NO_DUE_DATE if job.due is None else job.due, job.order.weight, 0)
