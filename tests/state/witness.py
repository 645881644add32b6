"""Feeds a state and its restored twin, and holds every schedule to the promises that are made of all of them."""

from dataclasses import replace
from random import Random

from rebatch.engine.check import check
from rebatch.engine.planning import plan
from rebatch.engine.quotes import quote
from rebatch.engine.search.selection import choose_solver
from rebatch.engine.solvers import fitting
from rebatch.engine.state import NotYetKnown, Rejected, ShopState
from rebatch.schemas import Event, Order
from rebatch.schemas.order import order_fault, route_of
from rebatch.schemas.shop import index_of, options_of
from tests.state.plant import at


class Witness:
    def __init__(self):
        self.state, self.twin = ShopState("s"), ShopState("s")
        self.sent = 0
        self.must_be_open, self.may_be_closed = set(), set()

    def send(self, time, kind, data):
        """Whether it was accepted."""
        self.sent += 1
        fields = {"id": f"e{self.sent}", "type": kind, "subject": "s", "time": at(time), "data": data}
        try:
            event = Event.model_validate(fields)
        except ValueError:
            return False
        before = self.state.snapshot()
        try:
            due = self.state.apply(event, 0)
        except (Rejected, NotYetKnown):
            assert self.state.snapshot() == before
            return False
        assert self.twin.apply(event, 0) == due
        assert not self.state.apply(event, 0)
        if kind == "order.placed":
            self.must_be_open.add(data["id"])
        elif kind in ("order.cancelled", "operation.started", "operation.progressed", "operation.finished"):
            self.may_be_closed.add(data.get("order") or data["id"])
        return True

    def restart(self):
        self.twin = ShopState.restore("s", self.twin.snapshot())

    def revise(self, iterations, seed):
        """With any solver that fits."""
        planning_input = self.state.planning_input(0)
        solver = Random(seed).choice(fitting(choose_solver(planning_input).traits))
        schedule = self.plan(iterations, seed, solver.name)
        _unscheduled_for_a_cause(planning_input, schedule)
        _begun_and_pinned_work_stays(planning_input, schedule)
        _frozen_work_stays(planning_input, schedule)
        return schedule

    def plan(self, iterations, seed=0, solver="general"):
        planning_input = self.state.planning_input(0)
        _same_plan(self.twin.published, self.state.published)
        assert replace(self.twin.planning_input(0), previous=planning_input.previous) == planning_input
        schedule = plan(planning_input, iterations=iterations, seed=seed, method=choose_solver(planning_input, solver))
        check(planning_input, schedule)
        listed = {outcome.id for outcome in schedule.orders} | {entry.order for entry in schedule.unscheduled}
        assert listed == {job.order.id for job in planning_input.jobs} >= self.must_be_open - self.may_be_closed
        _late_orders_have_reasons(schedule)
        self.state.adopt(schedule)
        self.twin.adopt(schedule)
        assert self.twin.snapshot() == self.state.snapshot()
        return schedule

    def nothing_moves(self):
        """With nothing changed, repair gives the same plan again."""
        before = self.revise(0, 0)
        after, freeze = plan(self.state.planning_input(0), iterations=0), self.state.shop.freeze
        if any(old.frozen and (old.start - before.time).total_seconds() >= freeze for old in before.operations):
            return  # work that a delay has pushed out of the freeze is free again
        assert after.changes.moved == 0
        assert _placements(after) == _placements(before)

    def keep_a_promise(self, time, terms):
        """An order that is placed with its promised date is on time."""
        self.send(time, "clock.ticked", {})
        self.revise(0, 0)
        order = Order.model_validate(terms)
        if order_fault(self.state.shop, order) or any(
            job.order.id == order.id for job in self.state.planning_input(0).jobs
        ):
            return
        promise = quote(self.state.planning_input(0), order, iterations=0).promise
        if promise and self.send(time, "order.placed", terms | {"due": promise}):
            outcomes = {outcome.id: outcome for outcome in self.revise(0, 0).orders}
            assert outcomes[order.id].late_seconds == 0


def _same_plan(restored, original):
    assert (restored is None) == (original is None)
    if original:
        assert restored.operations == original.operations
        assert restored.outcomes.tolist() == original.outcomes.tolist()
        assert (restored.time, restored.score, restored.unscheduled) == (
            original.time,
            original.score,
            original.unscheduled,
        )


def _late_orders_have_reasons(schedule):
    for outcome in schedule.orders:
        shares = [cause.seconds for cause in outcome.reason.causes] if outcome.reason else []
        assert sum(shares) == outcome.late_seconds
        assert all(share > 0 for share in shares)


def _frozen_work_stays(planning_input, schedule):
    """Unless the shop or the order itself has changed. The check knows the finer exceptions."""
    shop, triggers = planning_input.shop, planning_input.triggers
    touched = {job.order.id for job in planning_input.jobs if job.pins or job.after or job.holds or job.blocked}
    if not (planning_input.previous and shop.freeze) or any(trigger.type == "shop.defined" for trigger in triggers):
        return
    touched |= {trigger.about for trigger in triggers} | {entry.order for entry in schedule.unscheduled}
    found = {(op.order, op.lot, op.step): op for op in schedule.operations}
    rest = {key for station in planning_input.stations.values() for key in station.batch_rest}
    starts = {}
    for old in planning_input.previous.operations:
        key, soon = (old.order, old.lot, old.step), old.start.timestamp() < planning_input.now + shop.freeze
        if soon and old.status == "planned" and old.end > old.start and old.order not in touched:
            assert (found[key].machine, found[key].quantity) == (old.machine, old.quantity)
            if not shop.keep_batches and key not in rest:
                assert found[key].start >= starts.get(old.machine, found[key].start)
                starts[old.machine] = found[key].start


def _placements(schedule):
    return {(op.order, op.lot, op.step): (op.machine, op.quantity) for op in schedule.operations}


def _unscheduled_for_a_cause(planning_input, schedule):
    index, jobs = index_of(planning_input.shop), {job.order.id: job for job in planning_input.jobs}
    for job in (jobs[entry.order] for entry in schedule.unscheduled):
        if not (job.fault or job.blocked or job.after):
            ways = [way for step in route_of(planning_input.shop, job.order) for way in options_of(step)]
            names = [name for way in ways for name in index.members[way.machine]]
            machines = [index.machines[name] for name in names]
            closed = any(machine.calendar == "never" for machine in index.machines.values())
            needs_a_crew = any(way.crew or way.setup_crew for way in (*ways, *machines))
            assert closed or needs_a_crew or any(machine.capacity for machine in machines), (
                f"{job.order.id} could be scheduled"
            )


def _begun_and_pinned_work_stays(planning_input, schedule):
    found = {(op.order, op.lot, op.step): op for op in schedule.operations}
    scheduled, index = {outcome.id for outcome in schedule.orders}, index_of(planning_input.shop)
    for job in (job for job in planning_input.jobs if job.order.id in scheduled):
        for lot in (lot for lot in job.lots if lot.running):
            op = found[job.order.id, lot.number, lot.step]
            status = "planned" if lot.running.awaited else "running"
            assert (op.status, op.machine, op.start.timestamp()) == (status, *lot.running[:2])
        for pin in job.pins:
            op, machine = found.get((job.order.id, pin.lot, pin.step)), index.machines.get(pin.machine)
            if op and machine and not machine.capacity and machine.calendar != "never" and op.end > op.start:
                ways = options_of(route_of(planning_input.shop, job.order)[pin.step - 1])
                can = any(pin.machine in index.members[way.machine] for way in ways)
                assert op.machine == pin.machine or not can, f"{pin} of {job.order.id} could be held"
