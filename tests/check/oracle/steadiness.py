"""Rules that hold work in its place: kept batches and pins."""

from itertools import combinations, pairwise

from rebatch.engine.planning_input import PlanningInput
from rebatch.schemas import Schedule

from .machines import batches_of
from .rows import Row, Rows, Violation
from .running import Begun


def check_kept_batches(planning_input: PlanningInput, rows: Rows, begun: dict[str, Begun]) -> None:
    if not planning_input.shop.keep_batches or not rows.routes:
        return
    loads = {
        (order, lot.number): lot.load for order, job in rows.jobs.items() for lot in job.lots if lot.load is not None
    }
    # The unstarted members of a begun batch may be planned with it or behind it.
    either = {key[:2] for station in planning_input.stations.values() for key in station.batch_rest} - loads.keys()
    reached: dict[float, int] = {}
    for lot in (lot for job in rows.jobs.values() for lot in job.lots if lot.load is not None):
        reached[lot.load] = max(lot.step + bool(lot.running), reached.get(lot.load, 0))
    places, may_split = {}, any(machine.capacity for machine in rows.machines.values())
    for machine, queue in rows.queues.items():
        batches = batches_of(queue)
        if planning_input.shop.availability == "batch" and begun[machine].continued:
            batches = batches[1:]  # it must go on, even where the floor has taken another batch further
        places[machine] = {(row.order, row.lot): n for n, members in enumerate(batches) for row in members}
        if loads:
            settled = ([row for row in members if (row.order, row.lot) not in either] for members in batches)
            _check_begun_loads([members for members in settled if members], loads, reached, may_split)
    # Neighbours along the line are enough, unless some lot passes a machine by.
    steps = {machine: {row.step for row in queue} for machine, queue in rows.queues.items()}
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
        head, found = members[0], {loads.get((row.order, row.lot), float("inf")) for row in members}
        if len(found) > 1:
            raise head.fault("under keep_batches, a batch that has begun takes no new members")
        load = found.pop()
        if load < last and reached.get(last, 0) <= _step_reached(members):
            raise head.fault("under keep_batches, a batch that has begun must not be overtaken")
        if load == last and 0 < load < float("inf") and not may_split and family == head.family:
            raise head.fault("under keep_batches, a batch that has begun stays together")
        last, family = load, head.family


def _step_reached(members: list[Row]) -> int:
    lots = (lot for row in members for lot in row.job.lots if lot.number == row.lot)
    return max(lot.step + bool(lot.running) for lot in lots)


def check_pins(planning_input: PlanningInput, schedule: Schedule, rows: Rows) -> None:
    excused = {(note.order, note.lot, note.step) for note in schedule.warnings if note.code == "pin_not_held"}
    for order, job in rows.jobs.items():
        for pin in job.pins:
            row = rows.find(order, pin.lot, pin.step)
            held = row is not None and pin.machine in (None, row.machine) and pin.start in (None, row.start)
            if held == ((order, pin.lot, pin.step) in excused):
                fault = "is held, and reported as not held" if held else "is not held, and no warning says so"
                raise Violation(f"the pin on order {order!r} lot {pin.lot} step {pin.step} {fault}", order)
