"""A floor that follows the plan, and reports only starts and finishes, causes no move and no worse score.

For a longer run: REBATCH_SHOPS=1000 pytest tests/sim/test_quiet_floor.py
"""

import asyncio
import os

import pytest

from rebatch.schemas import Schedule
from rebatch.sim.closed_loop import ClosedLoop
from rebatch.sim.dispatching import key_of
from rebatch.sim.floor import Floor
from rebatch.sim.runner.direct import DirectPlanner
from tests.sim.random_shops import random_workload

SHOPS = int(os.environ.get("REBATCH_SHOPS", 40))


class OneReportAtATime(DirectPlanner):
    """It searches for the first plan alone, since a later search might rightly find a better one.

    Each report gets a revision of its own, so the plan also has to outlast an oven's load being reported piecemeal.
    """

    def __init__(self, shop):
        super().__init__(shop, iterations=30)
        self.schedules, self.events = [], []

    async def send(self, events):
        *reports, sync = events
        self.events += reports
        for report in reports[:-1] if self.schedules else ():
            await super().send([report, sync.model_copy(update={"id": f"after-{report.id}"})])
        await super().send([reports[-1], sync] if self.schedules else events)
        self.iterations = 0

    async def receive(self, wait):
        answers = await super().receive(wait)
        self.schedules += [answer for answer in answers if isinstance(answer, Schedule)]
        return answers


def upsets(load):
    """All that differs from the first plan, in order of time."""
    floor, planner = Floor(load), OneReportAtATime(load.shop.id)
    report = asyncio.run(ClosedLoop(floor, planner, punctual=True).in_lock_step())
    first = planner.schedules[0]
    planned, due = {key_of(op): op for op in first.operations}, {order.id: order.completion for order in first.orders}
    events, found = {event.id: event for event in planner.events}, []
    for schedule in planner.schedules[1:]:
        cause = events[schedule.caused_by[-1]]
        where = f"after {cause.type} {cause.data.model_dump(exclude_unset=True)} at {cause.time:%d %H:%M:%S}"
        if cause.type.startswith("operation."):
            was = planned[cause.data.order, cause.data.lot, floor.jobs[cause.data.order].step_named(cause.data)]
            if cause.time > (was.start if cause.type == "operation.started" else was.end):
                found.append(f"the floor is behind the plan {where}")
        found += [f"{schedule.changes.moved} moved {where}"] if schedule.changes.moved else []
        found += [f"{order.id} ends later {where}" for order in schedule.orders if order.completion > due[order.id]]
        if schedule.score.value > first.score.value + 1e-6:
            found.append(f"the score rose {where}")
    return found + report.faults + ([f"the floor counts {report.moves} moves"] if report.moves else [])


@pytest.mark.parametrize("seed", range(SHOPS))
def test_routine_reports_upset_nothing(seed):
    assert upsets(random_workload(seed)) == []
