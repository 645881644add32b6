"""The orders on the floor: how their lots move from step to step, and what is reported of that."""

from collections import defaultdict
from itertools import count, pairwise
from typing import Any

from ...schemas import Order
from ..demand import moment
from ..shifts import NEVER
from .orders import FloorLot, FloorOrder
from .timeline import Message, Process, Timeline


class FloorOrders:
    """Owns every order's progress. Machines tell it of each start, pause and finish."""

    def __init__(self, timeline: Timeline) -> None:
        self.jobs: dict[str, FloorOrder] = {}
        self.open_jobs: dict[str, FloorOrder] = {}
        self.assemblies: dict[str, list[tuple[FloorOrder, int]]] = defaultdict(list)
        """By the id of a part, the orders that wait for it, each with the step that does."""
        self.handed_on = self.missed_waits = self.interruptions = 0
        self.max_wait_machines: set[str] = set()
        """Those with a step that has a `max_wait`, or that comes before one."""
        self._timeline = timeline
        self._load_numbers = count(1)
        self._queued: dict[str, set[FloorOrder]] = defaultdict(set)
        self._at_empty_steps: list[FloorLot] = []
        self._remade: set[tuple[str, int]] = set()

    def orders_at(self, machine: str) -> list[FloorOrder]:
        """Those with work that lies before this machine, whether or not it may start yet, in order of arrival."""

        def has_work_there(job: FloorOrder) -> bool:
            steps = [lot.step for lot in job.lots.values() if lot.ready is not None and not lot.is_through]
            steps += [job.first_step] if job.unstarted_units else []
            return not job.cancelled and any(machine in job.steps[step - 1].options for step in steps)

        self._queued[machine] = queued = set(filter(has_work_there, self._queued[machine]))
        return sorted(queued, key=lambda job: job.serial)

    def place(self, order: Order) -> FloorOrder:
        timeline = self._timeline
        job = FloorOrder(timeline.shop, order, timeline.now, self.jobs)
        self.jobs[job.id] = self.open_jobs[job.id] = job
        timeline.outbox.append(Message(timeline.now, "order.placed", order, False))
        for before, step in pairwise(job.steps):
            self.max_wait_machines.update(() if step.max_wait is None else (*before.options, *step.options))
        for step, parts in job.parts.items():
            for part in parts:
                self.assemblies[part].append((job, step))
        if job.first_step > len(job.steps):
            timeline.env.process(self._pass_through(job))
        else:
            self._enqueue(job, job.first_step, job.release)
        return job

    def cancel(self, job: FloorOrder) -> None:
        """With the parts that are made for it alone."""
        job.cancelled = True
        del self.open_jobs[job.id]
        self._timeline.announce("order.cancelled", id=job.id)
        for link in job.order.after:
            part = self.open_jobs.get(link.order)
            if part and part.has_work_left and all(other.cancelled for other, _ in self.assemblies[part.id]):
                self.cancel(part)

    def hold(self, job: FloorOrder, reason: str, until: int = NEVER, step: int = 1) -> None:
        job.holds[step] = until
        terms = {} if until == NEVER else {"until": moment(until), **job.step_field(step)}
        self._timeline.announce("order.held", id=job.id, reason=reason, **terms)
        self._timeline.wake_at(until)

    def release(self, job: FloorOrder) -> None:
        job.holds.clear()
        self._timeline.announce("order.released", id=job.id)
        self._wake_for(job)

    def start(self, lots: dict[FloorLot, dict[str, str]], joins: FloorLot | None) -> None:
        """The lots have begun together, each with these resources, in the batch of `joins` if there is one."""
        now, load = self._timeline.now, joins.load if joins else next(self._load_numbers)
        for lot, resources in lots.items():
            self.missed_waits += (deadline := lot.deadline) is not None and now > deadline
            lot.waited += 0 if lot.ended is None or lot.done else now - lot.ended
            lot.ready, lot.running, lot.load = None, True, lot.load or load
            self.report_on(lot, "operation.started", quantity=lot.quantity, **resources)

    def pause(self, lot: FloorLot, done: int, seconds: int) -> None:
        """The work has stopped short, and may not go on for this long."""
        now = self._timeline.now
        self.interruptions += 1
        self.report_on(lot, "operation.paused", done=done)
        lot.running, lot.done, lot.ready = False, done, now - lot.job.steps[lot.step - 1].min_wait
        if seconds and not lot.job.cancelled and lot.job.holds.get(lot.step, 0) < now + seconds:
            self.hold(lot.job, "interrupted", now + seconds, lot.step)
        self._enqueue(lot.job, lot.step, lot.ready)

    def finish(self, lot: FloorLot, machine: str) -> None:
        job, spoilt = lot.job, self._scrap(lot)
        good = {"good": lot.quantity - spoilt} if spoilt else {}
        self.report_on(lot, "operation.finished", machine=machine, quantity=lot.quantity, **good)
        job.scrapped += spoilt
        lot.quantity -= spoilt
        lot.step = lot.step + 1 if lot.quantity else len(job.steps) + 1
        lot.running, lot.done, lot.ended = False, 0, self._timeline.now
        if self._timeline.shop.availability == "item":
            self.hand_on(lot)

    def hand_on(self, lot: FloorLot) -> None:
        """The lot is available to its next step, or to the customer."""
        lot.ready = self._timeline.now
        self._move_on(lot)

    def pass_empty_steps(self) -> None:
        """Move on the lots that had to wait at a step with no work in it, where their wait is over."""
        waiting, self._at_empty_steps = self._at_empty_steps, []
        for lot in waiting:
            self._move_on(lot)

    def report_on(self, lot: FloorLot, kind: str, /, **data: Any) -> None:
        self._timeline.report(kind, order=lot.job.id, lot=lot.number, **lot.job.step_field(lot.step), **data)

    def _move_on(self, lot: FloorLot) -> None:
        job, now = lot.job, self._timeline.now
        if job.cancelled:
            return
        while lot.step in job.empty_steps:
            if not lot.is_ready(lot.step, now):
                self._at_empty_steps.append(lot)
                self._wake_for(job)
                return
            self.report_on(lot, "operation.finished", quantity=lot.quantity)
            lot.step, lot.ended, lot.ready = lot.step + 1, now, now
        self.handed_on += 1
        if not lot.is_through:
            self._enqueue(job, lot.step, now)
            return
        job.delivered += lot.quantity
        if not job.unstarted_units and all(lot.is_through and lot.ready is not None for lot in job.lots.values()):
            job.completed = now
            del self.open_jobs[job.id]
            for assembly, _ in self.assemblies.get(job.id, ()):
                self._wake_for(assembly)
            self.pass_empty_steps()

    def _enqueue(self, job: FloorOrder, step: int, available: int) -> None:
        for machine in job.steps[step - 1].options:
            self._queued[machine].add(job)
        self._timeline.wake_at(job.earliest_start(step, available))

    def _wake_for(self, job: FloorOrder) -> None:
        for lot in (*job.lots.values(), job.lot(0, 1)):
            if lot and lot.ready is not None and not lot.is_through:
                self._timeline.wake_at(job.earliest_start(lot.step, lot.ready))

    def _scrap(self, lot: FloorLot) -> int:
        """How many units the step has spoilt. Those that are to be made again are ordered before the finish is told."""
        job, timeline, scrap = lot.job, self._timeline, self._timeline.workload.scrap
        if not scrap.chance or (job.id, lot.step) in self._remade:
            return 0
        stream = timeline.stream("scrap", job.id, lot.step)
        spoilt = round(lot.quantity * stream.uniform(0, scrap.most)) if stream.random() < scrap.chance else 0
        if not (spoilt and scrap.remake and not job.cancelled):
            return min(lot.quantity - 1, spoilt)
        self._remade.add((job.id, lot.step))
        job.quantity += spoilt
        job.unstarted_units += spoilt
        timeline.announce("order.changed", id=job.id, quantity=job.quantity)
        self._enqueue(job, job.first_step, job.release)
        return spoilt

    def _pass_through(self, job: FloorOrder) -> Process:
        """An order with no work in it is done when it is released."""
        yield self._timeline.until(job.release)
        lot = FloorLot(job, 1, job.unstarted_units, 1, None)
        job.begin(lot)
        self.hand_on(lot)
