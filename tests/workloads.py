"""Runs a shortened workload through the real daemon."""

import asyncio

from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.sim import load_workload
from rebatch.sim.closed_loop import play
from rebatch.sim.floor import Floor
from rebatch.sim.runner.bus import BusPlanner


def run_workload(name, *, orders=12, iterations=50, breakdown=False, **changes):
    """`changes` are those of `Workload.varied`. `breakdown` stops a machine when a third of the orders are closed."""
    if "solver" in changes:
        changes.setdefault("caution", 0)  # it would leave the choice of plan to `general`
    floor = Floor(load_workload(name).varied(orders=orders, **changes))
    pending = [floor.break_down] if breakdown else []

    def on_progress(closed, total):
        if pending and 3 * closed >= total and not any(station.stops for station in floor.stations.values()):
            pending.pop()()

    async def run():
        async with (
            MemoryBus() as bus,
            running(bus, Settings(iterations=iterations)) as daemon,
            BusPlanner(bus, floor.shop.id) as planner,
        ):
            return await play(floor, planner, on_progress=on_progress), daemon.faults

    report, solver_faults = asyncio.run(run())
    assert report.faults == []
    assert not solver_faults
    assert report.exactly_once and report.finished + report.cancelled == report.orders >= orders
    assert not pending
    if changes.get("solver", "auto") != "auto":
        assert changes["solver"] in report.solvers
    return report
