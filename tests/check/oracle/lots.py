"""Rules along an order: all of it is there, it is cut as allowed, and each lot follows its route."""

from rebatch.engine.planning_input import Job, PlanningInput
from rebatch.schemas import Shop

from .rows import Row, Rows, Violation
from .running import Begun


def check_lots(planning_input: PlanningInput, rows: Rows) -> None:
    for (order, job), lots, route in zip(rows.jobs.items(), rows.lots.values(), rows.routes.values(), strict=True):
        last, sizes = len(route), []
        for lot in job.lots:
            if lot.number not in lots:
                raise Violation(f"order {order!r} lot {lot.number} has begun, and is missing", order)
            steps = lots[lot.number]
            steps[0].begun = lot
            _check_steps(steps, lot.step, last, lot.quantity, lot.running is not None)
        for number, steps in lots.items():
            if steps[0].begun is None:
                if number in job.taken or number < 1:
                    raise steps[0].fault("this lot number is not free")
                sizes.append(steps[0].quantity)
                _check_steps(steps, job.first_step, last, sizes[-1], False)
        if not is_allowed_cut(planning_input.shop, job, sizes):
            raise Violation(f"order {order!r} may not be cut into {sizes}", order)


def is_allowed_cut(shop: Shop, job: Job, sizes: list[int]) -> bool:
    if sizes == [job.unstarted_units] or not sizes:
        return sum(sizes) == job.unstarted_units and 0 not in sizes
    lots = len(sizes) + len(job.taken)
    if sum(sizes) != job.unstarted_units or lots > shop.max_lots or any(size < shop.min_lot for size in sizes):
        return False
    # Equal lots leave a remainder of fewer units than there are lots, and one lot takes it all.
    remainders = [size - min(sizes) for size in sizes if size != min(sizes)]
    return not shop.equal_lots or (len(remainders) <= 1 and sum(remainders) < lots)


def _check_steps(steps: list[Row], first: int, last: int, quantity: int, running: bool) -> None:
    if len(steps) != last - first + 1:
        raise steps[0].fault(f"the lot must list each of steps {first} to {last} once")
    number = first
    for row in steps:
        if row.step != number:
            raise row.fault(f"the lot must list each of steps {first} to {last} once")
        if row.quantity != quantity:
            raise row.fault(f"the lot holds {quantity} units, not {row.quantity}")
        if row.planned is running:
            raise row.fault("it is running, and listed as planned" if running else "it is not running")
        number, running = number + 1, False


def check_precedence(planning_input: PlanningInput, rows: Rows, begun: dict[str, Begun]) -> None:
    """Also notes when each operation is ready and available."""
    now, may_wait = planning_input.now, planning_input.shop.objective == "cost"
    held = _note_batch_ends(planning_input, rows, begun) if planning_input.shop.availability == "batch" else {}
    for lots in rows.lots.values():
        for steps in lots.values():
            head = steps[0]
            if head.begun is not None:
                ready = held.get((head.order, head.lot), now)
            elif (ready := head.job.release) is None or ready < now:
                ready = now
            for row in steps:
                row.ready = ready
                if row.planned and row.start != ready:
                    if row.start < ready:
                        first = row is head and row.begun is None
                        raise row.fault(f"it starts before {'its release' if first else 'its lot is available'}")
                    if not (row.work or may_wait or row.job.pins):
                        raise row.fault("it could start earlier")
                ready = row.available


def _note_batch_ends(planning_input: PlanningInput, rows: Rows, begun: dict[str, Begun]) -> dict[tuple[str, int], int]:
    """Work is available when its batch ends. Returns that time for the finished members of begun batches."""
    held = {}
    for machine, state in begun.items():
        queue, ends = rows.queues.get(machine, []), {}
        for row in queue:
            ends[row.batch] = max(row.end, ends.get(row.batch, row.end))
        for row in queue:
            row.available = ends[row.batch]
        if rows.machines[machine].capacity is None:
            end = max(state.work_ends, ends[queue[0].batch] if state.continued else planning_input.now)
            # Of several operations that the floor runs at once, the begun batch is that of the last to start.
            if state.holding:
                max(state.holding, key=lambda row: (row.start, row.batch)).available = end
            held |= dict.fromkeys(state.station.batch_done, end)
    return held
