"""The simulated floor: orders arrive, machines work and fail, and all that happens is reported."""

import math
from itertools import count
from typing import Any, NamedTuple

import simpy

from ..schemas import Order
from ..schemas.base import suggest
from ..schemas.shop import index_of
from .demand import amendments_of, arrivals_of, moment, rush_order
from .jobs import FloorLot, FloorOrder
from .outages import break_down, fail_at_random, maintain
from .random_streams import random_stream
from .shifts import NEVER, OpenTime
from .station import Process, Station
from .workload import Workload

# With nothing done or awaited for this long, the open orders never will be.
_STALLED_AFTER = 30 * 86400


class Message(NamedTuple):
    """An event to be. Those from the shop floor can go astray; those from the office cannot."""

    time: int
    type: str
    data: Any
    from_floor: bool


class Floor:
    """A workload in motion. It knows nothing of plans: a dispatcher proposes work to its `stations`."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.shop = shop = workload.shop.model_copy(update={"clock": "event"})
        self.start = shop.timestamp(workload.start)
        self.env = simpy.Environment(self.start)
        self.jobs: dict[str, FloorOrder] = {}
        self.open_jobs: dict[str, FloorOrder] = {}
        self.outbox: list[Message] = []
        self.breakdowns = self.handed_on = 0
        self.load_numbers = count(1)
        self.stopped = False
        self._arrivals = arrivals_of(workload)
        self._to_come = len(self._arrivals)
        self._expected = self.start
        self._wakes: set[int] = set()
        hours = {name: OpenTime(shop, name, self.start) for name in {machine.calendar for machine in shop.machines}}
        self.stations = {machine.id: Station(self, machine, hours[machine.calendar]) for machine in shop.machines}
        self.outbox.append(Message(self.start, "shop.defined", shop, False))
        self._start_processes()

    @property
    def now(self) -> int:
        """The floor's clock, in seconds since 1970."""
        return int(self.env.now)

    @property
    def progress(self) -> tuple[int, int]:
        """How many orders are closed, and how many there will be."""
        return len(self.jobs) - len(self.open_jobs), len(self.jobs) + self._to_come

    @property
    def is_worked_off(self) -> bool:
        return not self._to_come and not self.open_jobs and not any(station.busy for station in self.stations.values())

    @property
    def is_stalled(self) -> bool:
        return self.env.peek() > self._expected + _STALLED_AFTER

    def rush_order(self) -> str:
        """Place an urgent order now, and return its id."""
        taken = {*self.jobs, *(arrival.order.id for arrival in self._arrivals)}
        name = next(name for number in count(1) if (name := f"RUSH-{number}") not in taken)
        like = random_stream(self.workload.seed, name).choice(self._arrivals).order
        self._place(rush_order(self.workload, like, name, self.now))
        return name

    def break_down(self, machine: str | None = None, seconds: int | None = None) -> str:
        """Stop a machine now, by default a busy one and for two hours, and return its id."""
        if machine is not None and machine not in self.stations:
            raise ValueError(f"unknown machine {machine[:200]!r}: {suggest(machine, self.stations)}")
        if seconds is not None and not 1 <= seconds <= 366 * 86400:
            raise ValueError("a breakdown lasts from a second to a year")
        working = [station for station in self.stations.values() if not station.stops and machine in (None, station.id)]
        if not working:
            raise ValueError("every machine is down already" if machine is None else f"{machine!r} is down already")
        station = max(working, key=lambda station: (station.busy, station.work_seconds))
        repair = round(seconds or 7200)
        self.expect(self.now + repair)
        self.env.process(break_down(station, f"failure-{self.breakdowns + 1}", repair, repair))
        return station.id

    def stop(self) -> None:
        """Have the run end early."""
        self.stopped = True

    def advance(self, limit: float = math.inf) -> None:
        """Play the next instant at which anything happens, or move the clock to `limit` if that comes first."""
        if limit < self.env.peek():
            self.env.timeout(max(0, int(limit) - self.now))
        instant = self.env.peek()
        while self.env.peek() == instant != math.inf:
            self.env.step()

    def expect(self, time: int) -> None:
        """Note that something is bound to happen then, so the floor has not stalled."""
        self._expected = max(self._expected, time)

    def wake_at(self, time: int) -> None:
        """Have the dispatcher look again then."""
        if self.now < time < NEVER and time not in self._wakes:
            self._wakes.add(time)
            self.expect(time)
            self.env.timeout(time - self.now)

    def announce(self, kind: str, /, **data: Any) -> None:
        self.outbox.append(Message(self.now, kind, data, False))

    def report(self, kind: str, /, **data: Any) -> None:
        self.outbox.append(Message(self.now, kind, data, True))

    def report_on(self, lot: FloorLot, kind: str, /, **data: Any) -> None:
        if kind != "operation.progressed":
            data["quantity"] = lot.quantity
        self.report(kind, order=lot.job.id, step=lot.step, lot=lot.number, **data)

    def finish(self, lot: FloorLot, machine: str) -> None:
        """The lot's operation has ended."""
        job, scrap, spoilt = lot.job, self.workload.scrap, 0
        if (
            scrap.chance
            and (stream := random_stream(self.workload.seed, "scrap", job.id, lot.step)).random() < scrap.chance
        ):
            spoilt = min(lot.quantity - 1, round(lot.quantity * stream.uniform(0, scrap.most)))
        good = {"good": lot.quantity - spoilt} if spoilt else {}
        self.report_on(lot, "operation.finished", machine=machine, **good)
        job.scrapped += spoilt
        lot.quantity -= spoilt
        lot.step, lot.running, lot.ended = lot.step + 1, False, self.now
        if self.shop.availability == "item":
            self.hand_on(lot)

    def hand_on(self, lot: FloorLot) -> None:
        """The lot is available to its next step, or to the customer."""
        job = lot.job
        if job.cancelled:
            return
        self.handed_on += 1
        while lot.step in job.empty_steps:
            self.report_on(lot, "operation.finished")
            lot.step, lot.ended = lot.step + 1, self.now
        lot.ready = self.now
        if lot.is_through:
            job.delivered += lot.quantity
            if not job.unstarted_units and all(lot.is_through and lot.ready is not None for lot in job.lots.values()):
                job.completed = self.now
                del self.open_jobs[job.id]

    def _start_processes(self) -> None:
        shop, members = self.shop, index_of(self.shop).members
        for number, stop in enumerate(self.workload.maintenance, 1):
            for name in members[stop.machine]:
                start, end = shop.timestamp(stop.start), shop.timestamp(stop.end)
                self.env.process(maintain(self.stations[name], f"maintenance-{number}", start, end))
        for number, terms in enumerate(self.workload.breakdowns, 1):
            for name in members[terms.machine]:
                self.env.process(fail_at_random(self.stations[name], terms, f"breakdown-{number}"))
        self.env.process(self._take_orders())

    def _take_orders(self) -> Process:
        self.expect(self._arrivals[-1].time)
        for time, order in self._arrivals:
            if time > self.now:
                yield self.env.timeout(time - self.now)
            self._to_come -= 1
            self.env.process(self._amend(self._place(order)))

    def _place(self, order: Order) -> FloorOrder:
        job = self.jobs[order.id] = self.open_jobs[order.id] = FloorOrder(self.shop, order, self.now)
        self.outbox.append(Message(self.now, "order.placed", order, False))
        self.wake_at(job.release)
        if job.first_step > len(job.steps):
            self.env.process(self._pass_through(job))
        return job

    def _pass_through(self, job: FloorOrder) -> Process:
        """An order with no work in it is done when it is released."""
        yield self.env.timeout(job.release - self.now)
        lot = FloorLot(job, 1, job.unstarted_units, 1, None)
        job.begin(lot)
        self.hand_on(lot)

    def _amend(self, job: FloorOrder) -> Process:
        for time, kind, value in amendments_of(self.workload, job, self.now):
            yield self.env.timeout(time - self.now)
            if not job.has_work_left:
                return
            if kind == "cancel":
                job.cancelled = True
                del self.open_jobs[job.id]
                self.announce("order.cancelled", id=job.id)
            elif kind == "due":
                job.due = value
                self.announce("order.changed", id=job.id, due=moment(value))
            elif not job.lots:
                job.quantity = job.unstarted_units = value
                self.announce("order.changed", id=job.id, quantity=value)
