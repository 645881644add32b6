"""Reports that only confirm the plan, and what a live shop is planned with."""

import pytest

from rebatch.engine.state import ShopState
from rebatch.schemas import Event
from tests.state.plant import SHOP, Plant, family, machines, sec

BAKE = {"machine": "M", "seconds": 10800}
OVEN = {"machines": [{"id": "M", "capacity": 100}, {"id": "N"}], "families": [{"id": "A", "route": [BAKE]}]}


def loading(**shop):
    plant = Plant(**OVEN | shop)
    for name in "ab":
        plant.order(0, name, 40, due=200)
    assert len(set(plant.spans(50).values())) == 1
    plant.start(1, "a")
    return plant


@pytest.mark.parametrize("rules", [{}, {"keep_batches": True}, {"freeze": 600}], ids=str)
def test_load_mates_stay_in_their_load_for_five_minutes(rules):
    plant = loading(**rules)
    plant.state = ShopState.restore("s", plant.state.snapshot())
    plant.send(5, "clock.ticked")
    assert plant.spans() == {("a", 1): (1, 181), ("b", 1): (5, 181)}
    assert [op.status for op in plant.state.schedule.operations] == ["running", "planned"]
    assert plant.send(6, "clock.ticked")
    assert plant.spans() == {("a", 1): (1, 181), ("b", 1): (181, 361)}


def test_a_load_mate_is_not_awaited_once_it_is_held_or_has_no_room():
    plant = loading()
    plant.send(2, "order.held", id="b")
    assert plant.job("b").lots == ()
    plant = loading()
    plant.order(2, "c", 40)
    plant.start(2, "c")
    assert plant.job("b").lots == ()


def test_a_load_mate_is_awaited_though_the_finish_of_its_last_step_is_too():
    plant = Plant(**OVEN | {"families": [{"id": "A", "route": [{"machine": "N", "seconds": 600}, BAKE]}]})
    for name in "ab":
        plant.order(0, name, 40, due=200)
    plant.finish(10, "a")
    plant.start(10, "b", "N")
    assert plant.spans(100)["a", 2] == (20, 200)
    plant.start(20, "a", step=2)
    assert plant.spans() == {("a", 2): (20, 200), ("b", 1): (10, 20), ("b", 2): (20, 200)}


def setting_up():
    plant = Plant(machines=[{"id": "M", "family": "A"}, {"id": "N"}])
    plant.order(0, "b", 10, "B", due=900)
    plant.plan()
    return plant


def test_an_unreported_set_up_is_under_way_as_planned():
    plant = setting_up()
    for time, start in ((5, 20), (15, 20), (25, 25), (300, 300)):
        plant.send(time, "clock.ticked")
        plant.state = ShopState.restore("s", plant.state.snapshot())
        assert plant.spans() == {("b", 1): (start, start + 10)}


def test_an_unreported_set_up_counts_only_while_its_operation_stays_next():
    plant = setting_up()
    plant.order(15, "rush", 10, "A", due=25)
    assert plant.spans(50) == {("rush", 1): (15, 25), ("b", 1): (45, 55)}


def test_a_machine_that_has_reported_a_set_up_must_report_them_all():
    plant = Plant()
    plant.send(0, "setup.started", machine="M", family="A")
    plant.order(10, "b", 10, "B")
    plant.plan()
    assert plant.send(25, "clock.ticked")
    assert plant.spans() == {("b", 1): (45, 55)}


def test_a_set_up_begins_no_sooner_than_the_work_before_it_ends():
    plant = Plant()
    plant.order(0, "a", 10)
    plant.order(0, "b", 10, "B")
    plant.start(0, "a")
    plant.plan()
    plant.send(20, "clock.ticked")
    plant.finish(14, "a")
    assert plant.spans() == {("b", 1): (34, 44)}


@pytest.mark.parametrize(
    ("shop", "cautions"),
    [({}, [0.5, 0.25, 0.125]), ({"caution": 0.5}, [0.5] * 3), ({"objective": "cost"}, [0.5] * 3)],
    ids=str,
)
def test_the_default_caution_for_tardiness_falls_as_the_book_grows(shop, cautions):
    plant, found = Plant(**shop), []
    for count in range(1, 257):
        plant.order(0, count)
        if count in (127, 128, 256):
            found.append(plant.planning_input().shop.caution)
    assert found == cautions


@pytest.mark.parametrize("given", [{}, {"caution": 0, "hold_loads": False, "assume_setups": False}], ids=str)
def test_only_settings_that_are_not_given_are_chosen(given):
    line = {"machines": machines("M", "N", capacity=10), "families": [family("A", "M", "N")], "keep_batches": True}
    plant = Plant(**line, **given)
    for name in range(20):
        assert plant.planning_input().shop.caution == 0
        plant.order(0, name)
    plant.state = ShopState.restore("s", plant.state.snapshot())
    planned = plant.planning_input().shop
    assert (planned.caution > 0, planned.hold_loads) == (not given, not given)
    assert (plant.state.shop.caution, plant.state.shop.hold_loads, plant.planning_input().shop is planned) == (
        0,
        False,
        True,
    )
    assert plant.redefine(1, caution=0) is (not given)


def test_an_event_that_gains_a_source_on_its_way_is_still_a_repeat():
    plant, sent = Plant(), Event.model_validate({"id": "1", "type": "shop.defined", "subject": "s", "data": SHOP})
    plant.apply(sent)
    again = Event.model_validate_json(sent.to_json())
    assert again.source
    assert plant.state.is_duplicate(again)


def test_an_event_clock_follows_arrivals_where_they_are_given():
    plant = Plant()
    fields = {"id": "1", "type": "machine.up", "subject": "s", "data": {"machine": "M"}}
    plant.apply(Event.model_validate(fields | {"time": "2027-01-06T00:00:00Z", "arrived": "2027-01-04T00:05:00Z"}))
    assert plant.planning_input().now == sec(5)


def test_an_input_shares_the_jobs_that_have_not_changed():
    plant = Plant()
    plant.order(0, "part")
    plant.order(0, "kit", after=["part", "stranger"])
    plant.order(0, "other")
    before = plant.planning_input().jobs
    plant.start(1, "other")
    assert [old is new for old, new in zip(before, plant.planning_input().jobs, strict=True)] == [True, True, False]
