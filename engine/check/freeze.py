"""The freeze: published work that starts soon keeps its machine, its size and its place in the queue."""

import math

import numpy as np

from ...schemas import Machine
from ...schemas.routes import Route, Step
from ..planning_input import Job, PlanningInput
from .catalogue import Array
from .lots import cut_fault
from .neighbours import differs_from_previous, preceding
from .open_time import longest_stretch
from .queues import Queues
from .rows import Rows, Violation, renumbered
from .ways import Ways, option_for, takes_time

_FOR_GOOD = 10 * 365 * 86400


def check_freeze(rows: Rows, ways: Ways, queues: Queues) -> None:
    if rows.input.previous is None or not rows.shop.freeze:
        return
    published = _Published(rows, ways)
    olds, jobs = published.ops, published.job
    due = np.flatnonzero((olds["start"] < rows.now + rows.shop.freeze) & np.append(rows.scheduled, False)[jobs])
    found, is_bound = rows.find(jobs[due], olds["lot"][due], olds["step"][due]), _bound_by_begun_batches(rows)
    was = np.full(len(rows.ops) + 1, -1)
    was[found] = due
    _check_frozen_queues(rows, queues.rows[~is_bound[queues.rows]], published, was)

    is_frozen = np.append(rows.ops["frozen"], False)[found]
    in_doubt = ~is_frozen | (np.append(rows.quantity, 0)[found] != olds["quantity"][due])
    in_doubt &= ~np.append(is_bound, False)[found]
    for old, row, frozen in zip(*(column[in_doubt].tolist() for column in (due, found, is_frozen)), strict=True):
        job, lot, step = rows.input.jobs[jobs[old]], int(olds["lot"][old]), olds["step"][old]
        if frozen:
            if lot not in job.taken and published.cut_still_holds(jobs[old]):
                raise rows.fault(row, "a frozen lot keeps its size")
        elif (
            published.must_be_frozen(old, row)
            and (lot in job.taken or published.cut_still_holds(jobs[old]))
            and not (rows.shop.keep_batches and published.is_rerouted(old))
        ):
            order = job.order.id
            raise Violation(f"order {order!r} lot {lot} step {step} starts within the freeze, and was freed", order)


def _bound_by_begun_batches(rows: Rows) -> Array:
    """By row. What the floor has begun goes before the freeze."""
    rest = [key for station in rows.input.stations.values() for key in station.batch_rest]
    if not rows.shop.keep_batches:
        return rows.flags(rows.find_keys(rest if rows.shop.availability == "batch" else ()))
    lots = [(rows.job_numbers.get(order, -1), lot) for order, lot, _ in rest]
    lots += [(job, lot.number) for job, lot in rows.begun_lots]
    return np.isin(rows.job << 32 | rows.lot, [job << 32 | lot for job, lot in lots])


def _check_frozen_queues(rows: Rows, queued: Array, published: "_Published", was: Array) -> None:
    """Frozen work stays on its machine, in its order, ahead of the rest. `was` gives each row's published one."""
    is_frozen = rows.ops["frozen"][queued]
    frozen, free = queued[is_frozen], queued[~is_frozen]
    rows.refuse(was[frozen] < 0, "it is listed as frozen, and was not to start within the freeze", frozen)
    rows.refuse(published.machine[was[frozen]] != rows.machine[frozen], "frozen work must keep its machine", frozen)
    first_free, old_start = np.full(len(rows.shop.machines), np.inf), published.ops["start"][was[frozen]]
    first_free[rows.machine[free[::-1]]] = rows.start[free[::-1]]
    swapped = ~differs_from_previous(rows.machine[frozen]) & (old_start < preceding(old_start))
    overtaken = first_free[rows.machine[frozen]] < rows.start[frozen]
    rows.refuse(swapped | overtaken, "frozen work must keep its place in the queue", frozen)


class _Published:
    """The previous schedule's planned work, and the reasons for which some of it may leave the freeze."""

    def __init__(self, rows: Rows, ways: Ways) -> None:
        assert rows.input.previous is not None
        previous, self._rows, self._work = rows.input.previous, rows, ways.work
        self.ops: Array = previous.ops.take(np.flatnonzero(~previous.ops["running"]))
        self.job: Array = renumbered(previous.order_ids, rows.job_numbers)[self.ops["order"]]
        self.machine: Array = renumbered(previous.machine_ids, rows.catalogue.machine_numbers)[self.ops["machine"]]

    def must_be_frozen(self, old: int, row: int) -> bool:
        rows, op = self._rows, self.ops[old]
        job, route, lot, step = rows.input.jobs[self.job[old]], self._route(self.job[old]), int(op["lot"]), op["step"]
        if self.machine[old] < 0 or not job.first_step <= step <= len(route) or op["end"] == op["start"]:
            return False
        if job.pins or job.after or any(hold.step <= step and hold.until > rows.now for hold in job.holds):
            return False
        if row < 0:
            if lot in job.taken or step > job.first_step:
                return False
        else:
            own = self._rows_of_lot(old)
            earlier = own[rows.step[own] < step]
            if not self._work[row] or ((self._work[earlier] > 0) & ~rows.ops["frozen"][earlier]).any():
                return False
        quantity = int(rows.quantity[row] if row >= 0 and lot in job.taken else op["quantity"])
        machines = rows.shop.machines
        can_take = _can_take(rows.input, machines[self.machine[old]], route[step - 1], job, quantity)
        return can_take and takes_time(route[step - 1], machines)

    def is_rerouted(self, old: int) -> bool:
        """Under `keep_batches` a lot has one place in all queues, so a change to any of its steps frees all of them."""
        olds = (self.job == self.job[old]) & (self.ops["lot"] == self.ops["lot"][old])
        olds &= self.ops["end"] > self.ops["start"]
        before = set(zip(self.ops["step"][olds].tolist(), self.machine[olds].tolist(), strict=True))
        own = self._rows_of_lot(old)
        own = own[self._work[own] > 0]
        return not before.issuperset(zip(self._rows.step[own].tolist(), self._rows.machine[own].tolist(), strict=True))

    def cut_still_holds(self, number: int) -> bool:
        """Whether the unstarted lots, as they were published, keep the shop's rules and can still pass every step."""
        planning_input, olds = self._rows.input, self.ops[self.job == number]
        job, shop = planning_input.jobs[number], planning_input.shop
        cut = {lot: size for lot, size in olds[["lot", "quantity"]].tolist() if lot not in job.taken}
        if shop.max_lots == 1 and any(lot not in job.taken for lot in range(1, min(cut, default=1))):
            return False  # an order that may not be split takes the first free number
        sizes = list(cut.values())
        return not cut_fault(shop, job, sizes) and all(
            any(_can_take(planning_input, machine, step, job, max(sizes, default=1)) for machine in shop.machines)
            for step in self._route(number)[job.first_step - 1 :]
            if takes_time(step, shop.machines)
        )

    def _route(self, number: int) -> Route:
        rows = self._rows
        return rows.input.jobs[number].order.route or rows.catalogue.families[rows.jobs["family"][number]].route or ()

    def _rows_of_lot(self, old: int) -> Array:
        own = self._rows.of_job(self.job[old])
        return own[self._rows.lot[own] == self.ops["lot"][old]]


def _can_take(planning_input: PlanningInput, machine: Machine, step: Step, job: Job, quantity: int) -> bool:
    option = option_for(step, machine)
    if option is None or (machine.capacity and quantity * job.order.unit_size > machine.capacity):
        return False
    now, station = planning_input.now, planning_input.stations.get(machine.id)
    if station and any(start <= now and until > now + _FOR_GOOD for start, until in station.outages):
        return False
    calendar = next((one for one in planning_input.shop.calendars if one.id == machine.calendar), None)
    unbroken = math.ceil(option.seconds + option.unit_seconds * quantity - 1e-9) if machine.capacity else 1
    return calendar is None or longest_stretch(calendar) >= max(1, unbroken)  # pyright: ignore[reportArgumentType]
