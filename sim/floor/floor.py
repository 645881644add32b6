"""A workload in motion: orders arrive, machines work and fail, and all that happens is reported."""

import math
from itertools import count

from ...schemas.base import suggest
from ..demand import amendments_of, arrivals_of, hold_of, moment, rush_order
from ..steps import least_work
from ..workload import Breakdown, OnResource, Workload
from .order_book import FloorOrders
from .orders import FloorOrder
from .outages import Failure, break_down, maintain, random_failures, work_overtime
from .resources import Resource, SharedResources
from .station import Station
from .timeline import Message, Process, Timeline

_YEAR = 366 * 86400
_USUAL_REPAIR = 7200


class Floor(Timeline):
    """Owns the orders, machines, crews and tools. It knows no plan: a dispatcher proposes work to its `stations`."""

    def __init__(self, workload: Workload) -> None:
        super().__init__(workload)
        self.orders, self.shared = FloorOrders(self), SharedResources(self)
        self.jobs, self.open_jobs = self.orders.jobs, self.orders.open_jobs
        self.stations = {machine.id: Station(self, self.orders, self.shared, machine) for machine in self.shop.machines}
        self.breakdowns = 0
        self.stopped = False
        self._arrivals = arrivals_of(workload)
        self._to_come = len(self._arrivals)
        self._parts = {link.order for _, order in self._arrivals for link in order.after}
        self.outbox.append(Message(self.start, "shop.defined", self.shop, False))
        self._start_processes()

    @property
    def progress(self) -> tuple[int, int]:
        """How many orders are closed, and how many there will be."""
        return len(self.jobs) - len(self.open_jobs), len(self.jobs) + self._to_come

    @property
    def share_done(self) -> float:
        """From 0 to 1. An open order counts by its finished steps, so this moves long before any order closes."""
        closed, total = self.progress
        lots = (lot for job in self.open_jobs.values() for lot in job.lots.values())
        return (
            closed + sum((lot.step - 1) / len(lot.job.steps) * lot.quantity / lot.job.quantity for lot in lots)
        ) / total

    @property
    def is_worked_off(self) -> bool:
        return not (self._to_come or self.open_jobs or any(station.in_use for station in self.stations.values()))

    def advance(self, limit: float = math.inf) -> None:
        super().advance(limit)
        self.orders.pass_empty_steps()

    def rush_order(self) -> str:
        """Place an urgent order now, and return its id."""
        taken = {*self.jobs, *(arrival.order.id for arrival in self._arrivals)}
        name = next(name for number in count(1) if (name := f"RUSH-{number}") not in taken)
        self.orders.place(rush_order(self.workload, self.stream(name).choice(self._arrivals).order, name, self.now))
        return name

    def break_down(self, machine: str | None = None, seconds: int | None = None) -> str:
        """Stop a machine now, by default a busy one and for two hours, and return its id."""
        if machine is not None and machine not in self.stations:
            raise ValueError(f"unknown machine {machine[:200]!r}: {suggest(machine, self.stations)}")
        if seconds is not None and not 1 <= seconds <= _YEAR:
            raise ValueError("a breakdown lasts from a second to a year")
        working = [station for station in self.stations.values() if not station.stops and machine in (None, station.id)]
        if not working:
            raise ValueError("every machine is down already" if machine is None else f"{machine!r} is down already")
        station = max(working, key=lambda station: (station.busy, station.work_seconds))
        repair = round(seconds or _USUAL_REPAIR)
        self.breakdowns += 1
        self.expect(self.now + repair)
        self.env.process(break_down(station, Failure(f"failure-{self.breakdowns}", repair, repair)))
        return station.id

    def stop(self) -> None:
        """Have the run end early."""
        self.stopped = True

    def _start_processes(self) -> None:
        workload, timestamp = self.workload, self.shop.timestamp
        for number, stop in enumerate(workload.maintenance, 1):
            for resource in self._resources(stop):
                span = timestamp(stop.start), timestamp(stop.end)
                self.env.process(maintain(resource, f"maintenance-{number}", *span, stop.count))
        for number, extra in enumerate(workload.overtime, 1):
            for resource in self._resources(extra):
                times = timestamp(extra.start), timestamp(extra.end), timestamp(extra.announced or workload.start)
                self.env.process(work_overtime(resource, f"overtime-{number}", *times))
        for number, terms in enumerate(workload.breakdowns, 1):
            for resource in self._resources(terms):
                self.env.process(self._fail_at_random(resource, terms, f"breakdown-{number}"))
        self.env.process(self._take_orders())

    def _resources(self, named: OnResource) -> list[Resource]:
        known = {"machine": self.stations, "crew": self.shared.crews, "tool": self.shared.tools}[named.kind]
        return [known[name] for name in named.members(self.shop)]

    def _fail_at_random(self, resource: Resource, terms: Breakdown, name: str) -> Process:
        for time, failure in random_failures(resource, terms, name):
            yield self.env.timeout(time - self.now)
            if self.is_worked_off:
                return
            self.breakdowns += 1
            yield from break_down(resource, failure)

    def _take_orders(self) -> Process:
        self.expect(self._arrivals[-1].time)
        for time, order in self._arrivals:
            if time > self.now:
                yield self.env.timeout(time - self.now)
            self._to_come -= 1
            job = self.orders.place(order)
            notice = min(least_work(job.steps, job.quantity) if job.due is None else job.due - self.now, _YEAR)
            if notice > 0 and job.id not in self._parts:  # customers see only what they have ordered
                self.env.process(self._amend(job, notice))
            if notice > 0 and self.workload.holds.chance:
                self.env.process(self._hold(job, notice))

    def _amend(self, job: FloorOrder, notice: int) -> Process:
        for time, kind, value in amendments_of(self.workload, job.order, self.now, notice):
            yield self.env.timeout(time - self.now)
            if not job.has_work_left:
                return
            if kind == "cancel":
                self.orders.cancel(job)
            elif kind == "due":
                job.due = value
                self.announce("order.changed", id=job.id, due=moment(value))
            elif not job.lots:
                job.quantity = job.unstarted_units = value
                self.announce("order.changed", id=job.id, quantity=value)

    def _hold(self, job: FloorOrder, notice: int) -> Process:
        if (hold := hold_of(self.workload, job.order, self.now, notice)) is None:
            return
        yield self.env.timeout(hold.start - self.now)
        if job.has_work_left and hold.step:
            self.orders.hold(job, "material is late", max(hold.end, job.holds.get(hold.step, 0)), hold.step)
        elif job.has_work_left:
            self.orders.hold(job, "quality check")
            yield self.until(hold.end)
            if job.has_work_left:
                self.orders.release(job)
