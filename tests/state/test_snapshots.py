import json
from base64 import b64decode
from pathlib import Path
from zlib import compress

import pytest

from benchmarks.plants import plant as generated_plant
from rebatch.engine.planning import plan
from rebatch.engine.planning_input import Lot, Pinned, Running
from rebatch.engine.state import Limits, NewerFormat, ShopState
from rebatch.engine.state.shop_state import FORMAT
from rebatch.schemas import Event
from tests.state.plant import Plant, at, sec
from tests.state.test_following import next_report


def churn(plant, first, count):
    for number in range(first, first + count):
        plant.order(number, number)
        plant.start(number, number)
        plant.finish(number + 1, number)
        if number % 10 == 0:
            plant.down(number + 1)
        if number % 100 == 0:
            plant.plan()


def test_one_event_rewrites_few_parts():
    plant = Plant()
    for number in range(500):
        plant.order(0, number)
    before = plant.state.snapshot()
    assert all(part is before[name] for name, part in plant.state.snapshot().items())
    plant.send(1, "order.changed", id=250, quantity=3)
    changed = {name.partition("/")[0] for name, part in plant.state.snapshot().items() if part is not before.get(name)}
    assert changed == {"head", "orders", "seen"}
    assert sum(part is not before.get(name) for name, part in plant.state.snapshot().items()) == 3


def test_a_report_rewrites_a_small_share_of_the_schedule_and_a_takeover_plans_the_same():
    problem = generated_plant(1, 600)
    plant = Plant(**problem["shop"] | {"id": "s", "clock": "event"})
    for order in problem["orders"]:
        plant.send(0, "order.placed", **order)
    schedule, written = plant.plan(), 0
    for _ in range(20):
        before = plant.state.snapshot()
        time, kind, data = next_report(schedule)
        plant.send(time, kind, **data)
        heir = ShopState.restore("s", plant.state.snapshot())
        schedule = plant.plan()
        written += len(
            compress(b"".join(part for name, part in plant.state.snapshot().items() if part != before.get(name)))
        )
    assert written / 20 < len(compress(plant.state.published.encoded)) / 5
    inherited = plan(heir.planning_input(0), iterations=0)
    assert inherited.model_dump(exclude={"solver"}) == schedule.model_dump(exclude={"solver"})


def test_a_snapshot_levels_off():
    plant, sizes = Plant(Limits(seen_ids=200, max_closed=500)), []
    for first in (0, 2048, 4096):
        churn(plant, first, 2048)
        parts = plant.state.snapshot()
        sizes.append(sum(len(part) for name, part in parts.items() if not name.startswith("orders")))
        assert sum(part.count(b"\n") + 1 for name, part in parts.items() if name.startswith("orders")) <= 130
    assert sizes[2] < 1.2 * sizes[1]


def test_a_restored_state_goes_on_exactly_as_the_original():
    plant, twin = Plant(Limits(seen_ids=200, max_closed=400)), Plant()
    churn(plant, 1, 700)
    twin.state = ShopState.restore("s", plant.state.snapshot(), plant.state.limits)
    for one in (plant, twin):
        for number in range(1000, 1300):
            one.order(number, number)
            one.finish(number, number)
        one.order(1300, 650)
        one.order(1300, "new")
    assert [job.order.id for job in twin.planning_input().jobs] == ["new"]
    stored = [{k: v for k, v in one.state.snapshot().items() if k[:4] not in ("seen", "head")} for one in (plant, twin)]
    assert stored[0] == stored[1]


def test_the_revision_survives_removal_and_restoring():
    plant = Plant()
    plant.plan()
    plant.send(1, "shop.removed")
    plant.state = ShopState.restore("s", plant.state.snapshot())
    plant.redefine(2)
    assert (plant.planning_input().revision, plant.planning_input().previous) == (2, None)


def test_a_newer_format_is_refused():
    with pytest.raises(NewerFormat, match=f"format {FORMAT + 1}.*later one"):
        ShopState.restore("s", {"head": json.dumps({"format": FORMAT + 1, "shape": "unknown"}).encode()})


@pytest.mark.parametrize("name", ["head", "shop", "orders/0", "seen/0", "plan/base", "plan/changes"])
@pytest.mark.parametrize("damage", ["cut", "lost"])
def test_a_damaged_snapshot_is_refused(name, damage):
    plant = Plant()
    plant.order(0, "a")
    plant.plan()
    parts = plant.state.snapshot()
    part = parts.pop(name)
    with pytest.raises(ValueError, match="damaged"):
        ShopState.restore("s", parts | ({name: part[:-3]} if damage == "cut" else {}))


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_every_format_that_was_ever_written_opens(version):
    """The samples are never rewritten. A new format adds one, of the same history."""
    sample = json.loads((Path(__file__).parent / f"snapshot-format-{version}.json").read_text())
    parts = {name: part.encode() for name, part in sample["text"].items()}
    plant = Plant()
    plant.state = ShopState.restore("s", parts | {name: b64decode(part) for name, part in sample["base64"].items()})
    planning_input = plant.planning_input()
    assert (planning_input.now, planning_input.revision, planning_input.previous.revision) == (sec(300), 2, 1)
    assert [job.order.id for job in planning_input.jobs] == ["split", "again"]
    assert plant.job("split")[3:7] == (
        60,
        (Lot(1, 38, 2, sec(240), Running("N", sec(245), sec(260), 28 * 60, 10)),),
        {1},
        (Pinned(2, 1, "M", sec(600)),),
    )
    assert (plant.job("again").first_step, plant.job("again").due) == (2, sec(900))
    assert plant.station("M").setup == Running("M", sec(280), sec(280), 1200)
    assert plant.station("M").orphan_runs == (Running("M", sec(270), sec(270), 600, key=("gone", 1, 1)),)
    assert (plant.outages("M"), plant.outages("N")) == ([(700, 800)], [(290, 350)])
    assert [trigger.type for trigger in planning_input.triggers] == ["machine.down", "order.changed"]
    last = {"id": "last", "type": "order.changed", "subject": "s", "time": at(300)}
    assert plant.state.is_duplicate(Event.model_validate(last | {"data": {"id": "again", "due": at(900)}}))
    assert not plant.order(301, 0)
    assert plant.plan().revision == 2
