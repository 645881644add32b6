"""`send --sync`, and work in progress in any `send`, against a daemon."""

import json
from itertools import count

import pytest

from rebatch.cli.files import SheetOptions
from rebatch.cli.sending.batch import EventBatch
from rebatch.cli.sending.deliver import deliver
from rebatch.cli.sending.update import SendPolicy
from rebatch.cli.terminal import CommandError
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.client.request_reply import latest_schedule
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from tests.files.samples import GEARS, saved

SHOP = {
    "id": "gears",
    "improve": 0,
    "machines": [{"id": name} for name in ("saw", "mill", "pack")],
    "families": [
        {
            "id": "gear",
            "route": [
                {key: step[key] for key in ("id", "machine", "unit_seconds")} for step in GEARS["families"][0]["route"]
            ],
        }
    ],
}
STEPS = {"10": "saw", "20": "mill", "30": "pack"}


def steps(**orders):
    """A sheet with each order's statuses, of which `-` leaves the row out and a number is a count in progress."""
    rows = ["Order,Qty,Operation,Work Center,Run Time (min),Status,Confirmed Qty"]
    for id, statuses in orders.items():
        for (step, machine), status in zip(STEPS.items(), statuses.split(), strict=True):
            said = f"In progress,{status}" if status.isdigit() else f"{status},"
            rows += [f"{id},100,{step},{machine},300,{said}"] * (status != "-")
    return "\n".join(rows)


class Plant:
    def __init__(self, bus, folder):
        self.bus, self.folder, self.ids, self.shop = bus, folder, count(), "gears"

    async def send(self, content, mode="sync", name="orders.csv", wait=120, skip_bad_rows=False, **policy):
        batch = EventBatch([saved(self.folder, content, name)], self.shop, SheetOptions(skip_bad_rows=skip_bad_rows))
        return await deliver(self.bus, batch, SendPolicy(mode, **policy), wait)

    async def define(self, wait=120, **changes):
        assert await self.send(json.dumps(SHOP | changes), "replace", "shop.json", wait) == 0

    async def report(self, kind, **data):
        event = {"id": str(next(self.ids)), "type": kind, "subject": "gears", "data": data}
        assert await self.send(json.dumps(event), "replace", "events.jsonl") == 0

    async def plan(self):
        return await latest_schedule(self.bus, "gears")

    async def work(self):
        """Each order's steps, as `20`, `20:40` with 40 done, or `20:40!` if it is running."""
        work = {}
        for one in (await self.plan()).operations:
            word = one.step_id + f":{one.done}" * bool(one.done) + "!" * (one.status == "running")
            work[one.order] = f"{work.get(one.order, '')} {word}".strip()
        return work


@pytest.fixture
async def plant(tmp_path):
    async with MemoryBus() as bus, running(bus, Settings(iterations=2)):
        await (plant := Plant(bus, tmp_path)).define()
        yield plant


@pytest.mark.parametrize("mode", ["sync", "replace"])
async def test_exports_carry_an_order_through_its_route_and_no_step_vanishes(plant, mode):
    for statuses, left in [
        ("Completed Released Released", "20 30"),
        ("Completed Released Released", "20 30"),
        ("Completed 40 Released", "20:40! 30"),
        ("Completed 70 Released", "20:70! 30"),
        ("Completed Completed Released", "30"),
        ("Completed Completed Completed", None),
    ]:
        assert await plant.send(steps(A=statuses), mode) == 0
        assert (await plant.work()).get("A") == left


@pytest.mark.parametrize("mode", ["sync", "replace"])
async def test_an_export_that_lags_takes_back_no_report_and_no_rework(plant, mode):
    await plant.send(sheet := steps(A="Completed 40 Released"), mode)
    for kind, data, left in [
        ("operation.progressed", {"step_id": 20, "done": 60}, "20:60! 30"),
        ("operation.paused", {"step_id": 20}, "20:60 30"),
        ("operation.finished", {"step_id": 20}, "30"),
        ("operation.started", {"step_id": 10, "machine": "saw"}, "10! 20 30"),
    ]:
        await plant.report(kind, order="A", **data)
        assert await plant.send(sheet, mode) == 0
        assert await plant.work() == {"A": left}


async def test_a_machine_runs_one_of_the_orders_that_are_begun_on_it(plant):
    await plant.send(steps(A="Done 40 Open", B="Done 10 Open"))
    assert await plant.work() == {"A": "20:40! 30", "B": "20:10 30"}
    await plant.send(steps(A="Done Done Open", B="Done 10 Open", C="Done 5 Open"))
    assert await plant.work() == {"A": "30", "B": "20:10 30", "C": "20:5! 30"}


async def test_steps_that_an_export_leaves_out_are_finished_at_the_front_and_kept_at_its_end(plant, capsys):
    await plant.send(steps(A="Open Open Open", B="Open Open Open"))
    await plant.send(steps(A="- Open -", B="Done Open -"))
    assert await plant.work() == {"A": "20", "B": "20 30"}
    assert "the sheet ends within 1 order, whose later steps are kept: B" in capsys.readouterr().err
    await plant.send(steps(A="- Open -", B="Done Done -"))
    assert await plant.work() == {"A": "20", "B": "30"}


async def test_only_the_sheets_columns_are_set_and_a_plain_send_says_what_it_overwrites(plant, capsys):
    await plant.send("Order,Qty,Attribute: colour\nA,5,red")
    await plant.report("order.changed", id="A", weight=5, release="2031-03-04T08:00", attributes={"lot": "x"})
    await plant.send("Order,Qty,Attribute: colour\nA,6,blue")
    plan = await plant.plan()
    assert (plan.orders[0].weight, plan.operations[0].quantity, plan.operations[0].start.year) == (5, 6, 2031)
    assert "Changed quantity of 1 order: A from 5 to 6." in capsys.readouterr().out
    await plant.send("Order,Qty,Attribute: colour,Attribute: lot\nA,6,blue,x", "replace")
    assert [line for line in capsys.readouterr().out.splitlines() if "Overwrote" in line] == [
        "Overwrote release of 1 order: A from 2031-03-04 08:00 to none.",
        "Overwrote weight of 1 order: A from 5 to 1.",
    ]


async def test_only_missing_orders_that_a_sheet_has_listed_are_closed(plant):
    await plant.send("Order\nA\nB", "replace")
    await plant.send('[{"id": "rush", "family": "gear"}, {"id": "later", "family": "gear"}]', "replace", "rush.json")
    await plant.send("Order\nA\nlater")
    assert (await plant.work()).keys() == {"A", "rush", "later"}
    await plant.send("Order\nA")
    assert (await plant.work()).keys() == {"A", "rush"}
    with pytest.raises(CommandError, match="--max-close 1"):
        await plant.send("Order,Qty\n")


async def test_many_missing_orders_stop_everything_and_all_can_be_taken_up_again(plant):
    whole = steps(**{f"A{number}": "Done 40 Open" for number in range(200)})
    await plant.send(whole)
    await plant.report("operation.progressed", order="A0", step_id=20, done=90)
    before = await plant.work()
    with pytest.raises(CommandError, match="lacks 200 of the 200"):
        await plant.send("Order\nnew")
    assert await plant.work() == before
    await plant.send("Order\nnew", max_close="200")
    await plant.send(whole, reopen=True)
    assert await plant.work() == before


async def test_a_bad_row_closes_nothing(plant):
    await plant.send("Order,Qty\nA,1\nB,1\nC,1")
    assert await plant.send("Order,Qty\nA,2\nB,many\n,1", skip_bad_rows=True) == 2
    assert (await plant.work()).keys() == {"A", "B", "C"}


async def test_a_sheet_ends_its_own_holds_and_not_the_planners(plant):
    await plant.send("Order,Status\nA,On hold\nB,Open")
    await plant.report("order.held", id="B", reason="quality")
    assert await plant.work() == {}
    await plant.send("Order,Status\nA,Open\nB,Open")
    assert (await plant.work()).keys() == {"A"}


async def test_an_order_that_the_erp_finishes_frees_its_machine_and_its_assembly(plant):
    await plant.define(max_lots=3)
    await plant.send("Order,Qty,Status,After\nA,90,Open,\nB,1,Open,A")
    await plant.report("operation.started", order="A", machine="saw", quantity=30)
    assert await plant.send("Order,Qty,Status,After\nA,90,TECO,\nB,1,Open,A") == 0
    plan = await plant.plan()
    assert ([order.id for order in plan.orders], plan.operations[0].start) == (["B"], plan.time)


async def test_an_assembly_does_not_wait_for_a_part_that_has_left_the_list(plant):
    await plant.send("Order,After\nA,\nB,A")
    for _ in range(2):
        await plant.send("Order,After\nB,A")
        assert (await plant.work()).keys() == {"B"}


async def test_a_sheet_with_no_times_leaves_a_planners_route_and_does_not_skip_its_added_step(plant):
    await plant.send("Order,Operation,Status\nA,10,\nA,20,")
    route = SHOP["families"][0]["route"]
    await plant.report("order.changed", id="A", route=[route[0], route[2] | {"id": "15"}, *route[1:]])
    await plant.send("Order,Operation,Status\nA,10,Done\nA,20,")
    assert await plant.work() == {"A": "15 20 30"}


async def test_with_no_daemon_sync_sends_nothing_and_a_plain_send_counts_once(tmp_path):
    async with MemoryBus() as bus:
        plant, sheet = Plant(bus, tmp_path), steps(A="Done 40 Open")
        await plant.define(wait=0)
        with pytest.raises(CommandError, match="nothing was sent"):
            await plant.send(sheet, wait=0.01)
        plant.shop = str(tmp_path / "shop.json")
        for _ in range(2):
            await plant.send(sheet, "replace", wait=0)
        async with running(bus, Settings(iterations=2)):
            await plant.report("clock.ticked")
            assert await plant.work() == {"A": "20:40! 30"}
