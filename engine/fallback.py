"""The last resort when even the repaired plan fails the check, which would be a fault of rebatch."""

from dataclasses import replace

from .check import Violation
from .planning_input import MachineStatus, PlanningInput

_LEFT_OUT = "rebatch found no plan with it that passes the check, which is a fault of rebatch"
_MOST_LEFT_OUT = 10


def simplify_input(planning_input: PlanningInput, fault: Violation) -> PlanningInput:
    """A simpler planning input, so that the rest of the shop still gets a schedule. Raises `fault` if there is none.

    First go the previous plan, with its freeze and its assumed set-ups, and the ties within begun batches.
    Then goes the order at fault.
    """
    previous, stations = planning_input.previous, dict(planning_input.stations)
    if (previous and len(previous.ops)) or any(
        one.batch_rest or one.batch_done or one.assumed_setup for one in stations.values()
    ):
        return replace(
            planning_input,
            previous=previous and previous.without_operations(),
            stations={
                name: one._replace(batch_rest=(), batch_done=(), assumed_setup=None) for name, one in stations.items()
            },
        )
    culprit = next((job for job in planning_input.jobs if job.order.id == fault.order and not job.fault), None)
    if culprit is None or sum((job.fault or "").startswith(_LEFT_OUT) for job in planning_input.jobs) >= _MOST_LEFT_OUT:
        raise fault
    for lot in culprit.lots:
        for step, work in (*lot.overlapping, (lot.step, lot.running)):
            if work and not work.awaited:
                station = stations.get(work.machine) or MachineStatus(culprit.order.family)
                orphan = work._replace(key=(culprit.order.id, lot.number, step))
                stations[work.machine] = station._replace(orphan_runs=(*station.orphan_runs, orphan))
    lots = tuple(lot._replace(running=None, overlapping=()) for lot in culprit.lots)
    left_out = culprit._replace(lots=lots, blocked=None, held=False, fault=f"{_LEFT_OUT} ({fault})")
    return replace(
        planning_input, jobs=[left_out if job is culprit else job for job in planning_input.jobs], stations=stations
    )
