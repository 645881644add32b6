"""The floor against the real daemon."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.sim import SimulationError, load_workload, simulate
from rebatch.sim.closed_loop import play
from rebatch.sim.floor import Floor
from rebatch.sim.runner.bus import BusPlanner
from rebatch.sim.runner.direct import DirectPlanner
from rebatch.sim.workload import SHIPPED
from tests.sim.floors import order, workload
from tests.workloads import run_workload

SETTINGS = Settings(iterations=20)


@asynccontextmanager
async def planner_for(floor):
    async with MemoryBus() as bus, running(bus, SETTINGS), BusPlanner(bus, floor.shop.id) as planner:
        yield planner


def repeatable_part(report):
    return report.model_dump(exclude={"latency"})


@pytest.mark.parametrize("faulty", [False, True])
@pytest.mark.parametrize("name", SHIPPED)
def test_every_workload_runs_to_its_end(name, faulty):
    orders = min(100, load_workload(name).arrivals.orders) // (2 if faulty else 4)
    report = run_workload(name, orders=orders, iterations=10, faulty=faulty)
    assert set(report.mishaps) == ({"dropped", "repeated", "delayed", "resent"} if faulty else set())


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("lot-sizing", {"availability": "batch"}),
        ("machine-shop", {"equal_lots": True, "setup_every_batch": True, "availability": "batch"}),
        ("mixed-plant", {"objective": "makespan", "freeze": 7200, "max_lots": 2}),
        ("burn-in", {"objective": "late_orders", "max_lots": 2}),
    ],
)
def test_other_rules_with_faulty_reports_and_a_breakdown(name, changes):
    assert run_workload(name, orders=14, iterations=10, faulty=True, breakdown=True, **changes).breakdowns


@pytest.mark.parametrize("name", SHIPPED)
async def test_on_a_quiet_day_the_floor_does_exactly_what_was_planned(name):
    """The floor and the engine share no physics, so this holds each to the other."""
    quiet = {
        "noise": {},
        "breakdowns": (),
        "scrap": {},
        "changes": {},
        "reporting": {},
        "holds": {},
        "interruptions": {},
    }
    load = load_workload(name).varied(orders=16, backlog=16)
    floor = Floor(type(load).model_validate(dict(load) | quiet))
    planner, schedules, reported = DirectPlanner(floor.shop.id, iterations=20), [], []
    receive = planner.receive

    async def keep_schedules(wait):
        answers = await receive(wait)
        schedules.extend(answer for answer in answers if hasattr(answer, "operations"))
        return answers

    def compare_with_plan(event):
        if event.type in ("operation.started", "operation.finished"):
            key = event.data.order, event.data.lot, floor.jobs[event.data.order].step_named(event.data)
            [planned] = [op for op in schedules[-1].operations if (op.order, op.lot, op.step) == key]
            reported.append((key, event.time, planned.start if event.type == "operation.started" else planned.end))

    planner.receive = keep_schedules
    assert (await play(floor, planner, on_event=compare_with_plan)).exactly_once
    assert len(reported) >= 32
    assert [item for item in reported if item[1] != item[2]] == []


async def test_a_studys_planner_gives_the_daemons_own_run():
    load = load_workload("mixed-plant").varied(orders=10, faulty=True)
    direct = await play(Floor(load), DirectPlanner(load.shop.id, iterations=20))
    assert repeatable_part(direct) == repeatable_part(await simulate(load, iterations=20))


async def test_reports_that_are_gathered_make_fewer_revisions():
    orders = [order(str(number), 1) for number in range(20)]
    reports = [
        await play(Floor(workload(orders, reporting=terms)), DirectPlanner("s", iterations=1))
        for terms in ({}, {"interval": 600})
    ]
    assert all(report.exactly_once and report.hours == 20 / 60 for report in reports)
    assert reports[0].revisions > 20 and reports[1].revisions <= 4


async def test_a_paced_floor_takes_a_rush_order_and_a_breakdown():
    floor = Floor(load_workload("press-line").varied(orders=8))
    troubles = [floor.rush_order, floor.break_down]

    def make_trouble(closed, total):
        while closed and troubles:
            troubles.pop()()

    async with planner_for(floor) as planner:
        report = await play(floor, planner, speed=100_000, on_progress=make_trouble)
    assert report.exactly_once and report.orders == 9 and report.breakdowns
    assert floor.jobs["RUSH-1"].completed is not None


async def test_a_paused_floor_stands_still_and_can_be_stopped():
    floor, looks = Floor(load_workload("press-line")), iter(range(3))
    async with planner_for(floor) as planner:
        report = await play(floor, planner, speed=lambda: 0, on_progress=lambda *_: next(looks) == 2 and floor.stop())
    assert floor.now == floor.start
    assert (report.stopped_early, report.exactly_once, report.faults) == (True, False, [])


@pytest.mark.parametrize("speed", [None, 100_000])
async def test_the_floor_outlives_its_daemon(speed):
    floor, half_done = Floor(load_workload("press-line").varied(orders=12)), asyncio.Event()

    async def two_daemons(bus):
        async with running(bus, SETTINGS):
            await half_done.wait()
        assert not floor.is_worked_off
        async with running(bus, SETTINGS):
            await asyncio.Future()

    async with MemoryBus() as bus:
        daemons = asyncio.create_task(two_daemons(bus))
        async with BusPlanner(bus, floor.shop.id) as planner:
            report = await play(floor, planner, speed=speed, on_progress=lambda done, _: done >= 3 and half_done.set())
        assert daemons.cancel()
        await asyncio.wait([daemons])
    assert report.faults == [] and report.exactly_once


async def test_a_shop_that_the_daemon_knows_is_replaced_only_when_asked():
    load = workload([order("a"), order("b")])
    async with MemoryBus() as bus, running(bus, SETTINGS):
        async with BusPlanner(bus, "s") as planner:
            first = await play(Floor(load), planner)
        with pytest.raises(SimulationError, match="already knows shop 's'"):
            await BusPlanner(bus, "s").__aenter__()
        async with BusPlanner(bus, "s", replace=True) as planner:
            assert repeatable_part(await play(Floor(load), planner)) == repeatable_part(first)


async def test_no_daemon_is_an_error_that_says_so():
    async with MemoryBus() as bus:
        with pytest.raises(SimulationError, match="is `rebatch serve` reading"):
            await BusPlanner(bus, "s", patience=0.01).__aenter__()


async def test_an_order_that_cannot_be_made_ends_the_run_with_its_reason():
    report = await simulate(workload([order("fits"), order("huge", 99)], [{"id": "M", "capacity": 20}]), iterations=5)
    assert (report.finished, report.unfinished, report.exactly_once) == (1, 1, False)
    assert report.faults[0].startswith("order huge was never finished: ")
