"""From an ERP's exports to a live plan with commands alone, and on through a day of further exports."""

import json
from pathlib import Path

from tests.files.erp_plant import Plant, planned_work
from tests.files.samples import saved
from tests.files.test_files_manual import run_sessions


def test_the_page_on_going_live_does_what_it_shows(rebatch, serve, connection):
    serve("--iterations", 2)
    run_sessions("going-live.md", rebatch, f"--kafka {connection.kafka} --prefix {connection.prefix}")


def test_exports_make_a_live_plan_and_sending_them_again_loses_nothing(rebatch, serve, connection, tmp_path):
    plant, kafka = Plant(orders=60), f"--kafka {connection.kafka} --prefix {connection.prefix}"

    def run(line, status=0):
        ran = rebatch(line)
        assert ran.status == status, ran.err
        return ran.out + ran.err

    def sync(export, flags="", status=0):
        saved(tmp_path, export)
        return run(f"send orders.csv --shop plant --sync {flags} {kafka} --wait 120", status)

    def plan():
        run(f"export plant {kafka} -o live.json")
        return json.loads(Path("live.json").read_text(encoding="utf-8"))

    saved(tmp_path, plant.master_data(), "master.xlsx")
    saved(tmp_path, stale := plant.export())
    run("build-shop master.xlsx --timezone Europe/Berlin")
    offline = json.loads(rebatch("solve shop.toml orders.csv --iterations 2 --json").out)
    assert planned_work(offline) == plant.work_left()
    serve("--iterations", 2)
    run(f"send shop.toml orders.csv --sync {kafka} --wait 120")
    live = plan()
    assert planned_work(live) == plant.work_left()

    # The floor gets ahead of the ERP, and the planner edits what the export has no column for.
    running = [one for one in live["operations"] if one["status"] == "running"]
    ahead, busy = [one for one in running if plant.orders[one["order"]][4] < one["quantity"] - 1][:2]
    weighty, waiting = [id for id, order in plant.orders.items() if order[3:] == [0, 0]][-2:]
    events = [
        ("operation.finished", {"order": ahead["order"], "step_id": int(ahead["step_id"])}),
        ("operation.progressed", {"order": busy["order"], "step_id": busy["step_id"], "done": busy["done"] + 1}),
        ("order.changed", {"id": weighty, "weight": 5}),
        ("order.changed", {"id": waiting, "release": (material := f"{plant.orders[waiting][2]}T12:00:00Z")}),
        ("order.placed", {"id": "rush", "family": "M0", "quantity": 5}),
    ]
    lines = (
        json.dumps({"id": f"e{n}", "type": kind, "subject": "plant", "data": data})
        for n, (kind, data) in enumerate(events)
    )
    saved(tmp_path, "\n".join(lines), "floor.jsonl")
    run(f"send floor.jsonl {kafka} --wait 120")
    plant.orders[ahead["order"]][3:] = [ahead["step"], 0]
    plant.orders[busy["order"]][4] += 1

    def assert_nothing_is_lost():
        schedule = plan()
        work = planned_work(schedule)
        assert {key: units for key, units in work.items() if key[0] != "rush"} == plant.work_left()
        assert work["rush", "0010"] == 5
        assert next(order["weight"] for order in schedule["orders"] if order["id"] == weighty) == 5
        assert min(one["start"] for one in schedule["operations"] if one["order"] == waiting) >= material
        assert (busy["order"], busy["machine"], "running") in {
            (one["order"], one["machine"], one["status"]) for one in schedule["operations"]
        }

    assert "nothing changed" in sync(stale)
    assert_nothing_is_lost()

    # The ERP gets ahead of the floor.
    for id in [id for id in plant.orders if id not in (busy["order"], waiting, weighty)][:15]:
        plant.orders[id][3:] = [min(plant.orders[id][3] + 1, len(plant.routes[plant.orders[id][0]])), 3]
    sync(plant.export())
    assert_nothing_is_lost()

    cut_short = plant.export([waiting])
    assert "--max-close" in sync(cut_short, status=2)
    assert_nothing_is_lost()
    assert "(running)" in sync(cut_short, "--max-close 100%")
    assert {order["id"] for order in plan()["orders"]} == {waiting, "rush"}
    assert "--reopen" in sync(plant.export())
    sync(plant.export(), "--reopen")
    assert_nothing_is_lost()
