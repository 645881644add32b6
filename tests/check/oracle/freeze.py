"""The freeze: published work that starts soon keeps its machine, its size and its place in the queue."""

from itertools import takewhile

from rebatch.engine.planning_input import Job, PlanningInput
from rebatch.schemas import Machine, Operation
from rebatch.schemas.shop import Step

from .lots import is_allowed_cut
from .open_time import longest_stretch
from .rows import Key, Row, Rows, Violation, option_for, takes_time, whole_seconds

_FOR_GOOD = 10 * 365 * 86400


def check_freeze(planning_input: PlanningInput, rows: Rows) -> None:
    previous, freeze = planning_input.previous, planning_input.shop.freeze
    if previous is None or not freeze:
        return
    soon = takewhile(lambda op: op.start.timestamp() < planning_input.now + freeze, previous.operations)
    due = {(op.order, op.lot, op.step): op for op in soon if op.status == "planned" and op.order in rows.jobs}
    bound = _bound_by_begun_batches(planning_input, rows)
    for queue in rows.queues.values():
        _check_frozen_queue([row for row in queue if row.key not in bound] if bound else queue, due)

    published: dict[str, list[Operation]] = {key[0]: [] for key in due}
    for op in previous.operations:
        if op.order in published and op.status == "planned":
            published[op.order].append(op)
    for key, old in due.items():
        if key in bound:
            continue  # its begun batch holds it in place
        job, row, olds = rows.jobs[old.order], rows.find(*key), published[old.order]
        if row is not None and row.frozen:
            resized = old.lot not in job.taken and row.quantity != old.quantity
            if resized and _cut_still_holds(planning_input, rows, job, olds):
                raise row.fault("a frozen lot keeps its size")
        elif (
            _must_be_frozen(planning_input, rows, job, old, row)
            and (old.lot in job.taken or _cut_still_holds(planning_input, rows, job, olds))
            and not (planning_input.shop.keep_batches and _is_rerouted(rows.lots[old.order].get(old.lot, []), olds))
        ):
            where = f"order {old.order!r} lot {old.lot} step {old.step}"
            raise Violation(f"{where} starts within the freeze, and was freed", old.order)


def _bound_by_begun_batches(planning_input: PlanningInput, rows: Rows) -> set[Key]:
    """What the floor has begun goes before the freeze."""
    rest = {key for station in planning_input.stations.values() for key in station.batch_rest}
    if not planning_input.shop.keep_batches:
        return rest if planning_input.shop.availability == "batch" else set()
    lots = {key[:2] for key in rest} | {(order, lot.number) for order, job in rows.jobs.items() for lot in job.lots}
    return {(order, lot, step + 1) for order, lot in lots for step in range(len(rows.routes.get(order, ())))}


def _check_frozen_queue(queue: list[Row], due: dict[Key, Operation]) -> None:
    """Frozen work stays on its machine, in its order, ahead of the rest."""
    last, free_start = None, None
    for row in queue:
        if not row.frozen:
            free_start = row.start if free_start is None else free_start
            continue
        if (old := due.get(row.key)) is None:
            raise row.fault("it is listed as frozen, and was not to start within the freeze")
        if old.machine != row.machine:
            raise row.fault("frozen work must keep its machine")
        if (last is not None and old.start < last) or (free_start is not None and free_start < row.start):
            raise row.fault("frozen work must keep its place in the queue")
        last = old.start


def _must_be_frozen(planning_input: PlanningInput, rows: Rows, job: Job, old: Operation, row: Row | None) -> bool:
    route, machine = rows.routes[old.order], rows.machines.get(old.machine)
    if machine is None or not job.first_step <= old.step <= len(route) or job.pins or old.end == old.start:
        return False
    if row is None:
        if old.lot in job.taken or old.step > job.first_step:
            return False
    elif not row.work:
        return False
    else:
        steps = rows.lots[old.order][old.lot]
        if any(other.work and not other.frozen for other in steps[: steps.index(row)]):
            return False
    step, quantity = route[old.step - 1], row.quantity if row and old.lot in job.taken else old.quantity
    return takes_time(step, rows.machines.values()) and _can_take(planning_input, machine, step, job, quantity)


def _is_rerouted(steps: list[Row], olds: list[Operation]) -> bool:
    """Under `keep_batches` a lot has one place in all queues, so a change to any of its steps frees all of them."""
    before = {(old.lot, old.step, old.machine) for old in olds if old.end > old.start}
    return any(row.work and (row.lot, row.step, row.machine) not in before for row in steps)


def _cut_still_holds(planning_input: PlanningInput, rows: Rows, job: Job, olds: list[Operation]) -> bool:
    """Whether the unstarted lots, as they were published, keep the shop's rules and can still pass every step."""
    cut = {old.lot: old.quantity for old in olds if old.lot not in job.taken}
    if planning_input.shop.max_lots == 1 and any(number not in job.taken for number in range(1, min(cut, default=1))):
        return False  # an order that may not be split takes the first free number
    sizes, machines = list(cut.values()), rows.machines.values()
    return is_allowed_cut(planning_input.shop, job, sizes) and all(
        any(_can_take(planning_input, machine, step, job, max(sizes, default=1)) for machine in machines)
        for step in rows.routes[job.order.id][job.first_step - 1 :]
        if takes_time(step, machines)
    )


def _can_take(planning_input: PlanningInput, machine: Machine, step: Step, job: Job, quantity: int) -> bool:
    option = option_for(step, machine)
    if option is None or (machine.capacity and quantity * job.order.unit_size > machine.capacity):
        return False
    now, station = planning_input.now, planning_input.stations.get(machine.id)
    if station and any(start <= now and until > now + _FOR_GOOD for start, until in station.outages):
        return False
    calendar = next((one for one in planning_input.shop.calendars if one.id == machine.calendar), None)
    unbroken = whole_seconds(option.seconds + option.unit_seconds * quantity) if machine.capacity else 1
    return calendar is None or longest_stretch(calendar) >= unbroken
