"""Rules that hold work in its place: kept batches, pins and the freeze."""

from collections import defaultdict
from itertools import combinations, pairwise

from ...schemas import Operation, Schedule
from ..situation import Job, Situation
from .lots import cut_fault
from .machines import batches_of
from .rows import Row, Rows, Violation, option_for, seconds_for


def check_kept_batches(situation: Situation, rows: Rows) -> None:
    if not situation.shop.keep_batches or not rows.routes:
        return
    loads = {(order, lot.number): lot.load for order, job in rows.jobs.items() for lot in job.lots}
    # The unstarted members of a begun batch may be planned with it or behind it.
    either = {key[:2] for station in situation.stations.values() for key in station.batch_rest} - loads.keys()
    reached: dict[float, int] = {}
    for lot in (lot for job in rows.jobs.values() for lot in job.lots):
        reached[lot.load] = max(lot.step + bool(lot.running), reached.get(lot.load, 0))
    places = {}
    for machine, queue in rows.queues.items():
        batches = batches_of(queue)
        places[machine] = {(row.op.order, row.op.lot): n for n, members in enumerate(batches) for row in members}
        if loads:
            settled = ([row for row in members if (row.op.order, row.op.lot) not in either] for members in batches)
            may_split = any(machine.capacity for machine in rows.machines.values())
            _check_begun_loads([members for members in settled if members], loads, reached, may_split)
    # Neighbours along the line are enough, unless some lot passes a machine by.
    steps = {machine: {row.op.step for row in queue} for machine, queue in rows.queues.items()}
    line = sorted(places, key=lambda machine: min(steps[machine]))
    in_step = all(len(found) == 1 for found in steps.values())
    nested = in_step and all(places[one].keys() <= places[other].keys() for one, other in pairwise(line))
    for one, other in pairwise(line) if nested else combinations(line, 2):
        pairs = sorted({(place, places[other][lot]) for lot, place in places[one].items() if lot in places[other]})
        if any(a[0] == b[0] or a[1] >= b[1] for a, b in pairwise(pairs)):
            raise Violation(f"under keep_batches, batches or their order must not change from {one!r} to {other!r}")


def _check_begun_loads(
    batches: list[list[Row]], loads: dict[tuple[str, int], int], reached: dict[float, int], may_split: bool
) -> None:
    """They go first, each with its own members, in order of entry unless the floor has taken a later one further."""
    last, family = -1.0, None
    for members in batches:
        head, found = members[0], {loads.get((row.op.order, row.op.lot), float("inf")) for row in members}
        if len(found) > 1:
            raise Violation(f"{head}: under keep_batches, a batch that has begun takes no new members")
        load = found.pop()
        if load < last and reached.get(last, 0) <= _step_reached(members):
            raise Violation(f"{head}: under keep_batches, a batch that has begun must not be overtaken")
        if load == last and 0 < load < float("inf") and not may_split and family == head.job.order.family:
            raise Violation(f"{head}: under keep_batches, a batch that has begun stays together")
        last, family = load, head.job.order.family


def _step_reached(members: list[Row]) -> int:
    lots = (lot for row in members for lot in row.job.lots if lot.number == row.op.lot)
    return max(lot.step + bool(lot.running) for lot in lots)


def check_pins(situation: Situation, schedule: Schedule, rows: Rows) -> None:
    excused = {(note.order, note.lot, note.step) for note in schedule.warnings if note.code == "pin_not_held"}
    for order, job in rows.jobs.items():
        for pin in job.pins:
            row = rows.find(order, pin.lot, pin.step)
            held = row is not None and pin.machine in (None, row.op.machine) and pin.start in (None, row.start)
            if held == ((order, pin.lot, pin.step) in excused):
                fault = "is held, and reported as not held" if held else "is not held, and no warning says so"
                raise Violation(f"the pin on order {order!r} lot {pin.lot} step {pin.step} {fault}")


def check_freeze(situation: Situation, rows: Rows) -> None:
    previous, freeze = situation.previous, situation.shop.freeze
    if previous is None or not freeze:
        return
    planned = [op for op in previous.operations if op.status == "planned" and op.order in rows.jobs]
    was = {(op.order, op.lot, op.step): op for op in planned}
    bound = _bound_by_begun_batches(situation, rows)
    for queue in rows.queues.values():
        _check_frozen_queue([row for row in queue if (row.op.order, row.op.lot, row.op.step) not in bound], was)
    sizes: defaultdict[str, dict[int, int]] = defaultdict(dict)
    for op in planned:
        if op.lot not in rows.jobs[op.order].taken:
            sizes[op.order][op.lot] = op.quantity
    limit = situation.now + freeze
    for op in planned:
        if op.start.timestamp() >= limit:
            break
        if (op.order, op.lot, op.step) in bound:
            continue  # its begun batch holds it in place
        job, row = rows.jobs[op.order], rows.find(op.order, op.lot, op.step)
        keeps_cut = op.lot in job.taken or cut_fault(situation.shop, job, list(sizes[op.order].values())) is None
        if row is not None and row.op.frozen and op.lot not in job.taken and keeps_cut:
            if row.op.quantity != op.quantity:
                raise Violation(f"{row}: a frozen lot keeps its size")
        elif keeps_cut and _must_be_frozen(situation, rows, job, op, row):
            raise Violation(f"order {op.order!r} lot {op.lot} step {op.step} starts within the freeze, and was freed")


def _bound_by_begun_batches(situation: Situation, rows: Rows) -> set[tuple[str, int, int]]:
    """What the floor has begun goes before the freeze."""
    rest = {key for station in situation.stations.values() for key in station.batch_rest}
    if not situation.shop.keep_batches:
        return rest if situation.shop.availability == "batch" else set()
    lots = {key[:2] for key in rest} | {(order, lot.number) for order, job in rows.jobs.items() for lot in job.lots}
    return {(order, lot, step + 1) for order, lot in lots for step in range(len(rows.routes.get(order, ())))}


def _check_frozen_queue(queue: list[Row], was: dict[tuple[str, int, int], Operation]) -> None:
    """Frozen work stays on its machine, in its order, ahead of the rest."""
    last, free_start = None, None
    for row in queue:
        op = row.op
        if not op.frozen:
            free_start = row.start if free_start is None else free_start
            continue
        old = was.get((op.order, op.lot, op.step))
        if old is None or old.machine != op.machine:
            raise Violation(f"{row}: frozen work must keep its machine")
        if (last is not None and old.start < last) or (free_start is not None and free_start < row.start):
            raise Violation(f"{row}: frozen work must keep its place in the queue")
        last = old.start


def _must_be_frozen(situation: Situation, rows: Rows, job: Job, old: Operation, row: Row | None) -> bool:
    route, machine = rows.routes[old.order], rows.machines.get(old.machine)
    if machine is None or not job.first_step <= old.step <= len(route) or job.pins or old.end == old.start:
        return False
    if row is None:
        if old.lot in job.taken or old.step > job.first_step:
            return False
    elif row.op.frozen or not row.planned or not row.work:
        return False
    else:
        steps = rows.lots[old.order][old.lot]
        if any(other.work and not other.op.frozen for other in steps[: steps.index(row)]):
            return False
    quantity = row.op.quantity if row and old.lot in job.taken else old.quantity
    option = option_for(route[old.step - 1], machine)
    if option is None or not seconds_for(option, quantity):
        return False
    return machine.capacity is None or quantity * job.order.unit_size <= machine.capacity
