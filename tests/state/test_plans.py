"""From reports to the plan that follows them. A unit takes a minute; A takes a set-up of 10, and B one of 20."""

import pytest

from tests.state.plant import Plant, at, family, minutes, sec

OVEN = {
    "machines": [{"id": "M", "capacity": 5}],
    "families": [{"id": "A", "route": [{"machine": "M", "seconds": 3600}]}],
    "objective": "makespan",
}


def running(quantity=60, **shop):
    plant = Plant(solver="general", **shop)
    plant.order(0, "a", quantity)
    plant.start(0, "a")
    return plant


def test_a_rush_order_waits_for_running_work_and_its_own_set_up():
    plant = running()
    plant.order(5, "later", due=900)
    plant.plan()
    plant.order(20, "rush", 10, "B", due=90)
    assert plant.spans() == {("a", 1): (0, 60), ("rush", 1): (80, 90), ("later", 1): (100, 110)}


def test_a_running_set_up_is_not_planned_again():
    plant = Plant(solver="general")
    plant.order(0, "b", 10, "B")
    plant.send(0, "setup.started", machine="M", family="B")
    plant.send(15, "clock.ticked")
    assert plant.spans() == {("b", 1): (20, 30)}
    plant.send(300, "clock.ticked")
    assert plant.spans() == {("b", 1): (300, 310)}


@pytest.mark.parametrize(("assumed", "start"), [(True, 20), (False, 35)])
def test_a_set_up_that_is_not_reported_has_begun_only_if_it_is_assumed(assumed, start):
    plant = Plant(solver="general", assume_setups=assumed)
    plant.order(0, "b", 10, "B")
    plant.plan()
    assert plant.send(15, "clock.ticked") is not assumed
    assert plant.spans() == {("b", 1): (start, start + 10)}


def test_a_set_up_is_not_assumed_on_a_machine_that_is_still_busy():
    plant = running(assume_setups=True)
    plant.order(0, "b", 10, "B")
    plant.plan()
    plant.send(70, "clock.ticked")
    assert plant.spans() == {("a", 1): (0, 70), ("b", 1): (90, 100)}


def test_the_wall_clock_overtakes_a_plan_at_most_once_in_refresh():
    plant = running(10, clock="wall", refresh=300)
    plant.plan()
    assert [plant.state.is_stale(sec(time)) for time in (6, 10, 11)] == [False, False, True]
    plant.wall = sec(11)
    assert plant.spans() == {("a", 1): (0, 11)}
    assert [plant.state.is_stale(sec(time)) for time in (15, 16)] == [False, True]


def test_a_breakdown_pauses_work_for_an_estimate_that_is_renewed():
    plant = running()
    plant.down(20)
    assert plant.spans() == {("a", 1): (0, 120)}
    assert not plant.send(79, "clock.ticked")
    assert plant.send(80, "clock.ticked")
    assert plant.spans() == {("a", 1): (0, 180)}
    plant.send(90, "machine.up", machine="M")
    assert plant.spans() == {("a", 1): (0, 130)}


def test_work_goes_around_maintenance_that_moves():
    plant = running(10)
    plant.order(0, "b", 30)
    plant.down(0, 20, 50, window="service")
    assert plant.spans()["b", 1] == (10, 70)
    plant.down(1, 10, 25, window="service")
    assert plant.spans()["b", 1] == (25, 55)


def test_a_start_on_a_busy_machine_or_off_the_route_is_believed():
    plant = running()
    for name in "bcd":
        plant.order(0, name, 80)
    plant.start(5, "b")
    plant.start(5, "c", "N")
    assert plant.spans() == {("a", 1): (0, 60), ("b", 1): (5, 85), ("c", 1): (5, 85), ("d", 1): (85, 165)}


def test_cancelled_work_holds_its_machine_until_it_is_reported_finished():
    plant = running()
    plant.order(0, "b")
    plant.send(10, "order.cancelled", id="a")
    assert plant.spans() == {("b", 1): (60, 70)}
    plant.finish(15, "a")
    assert plant.spans() == {("b", 1): (15, 25)}


def test_a_closed_oven_takes_no_more_unless_the_floor_says_that_it_did():
    plant = running(2, **OVEN)
    plant.order(5, "b", 2)
    plant.order(5, "c", 1)
    assert plant.spans(50) == {("a", 1): (0, 60), ("b", 1): (60, 120), ("c", 1): (60, 120)}
    plant.start(6, "b")
    assert plant.spans() == {("a", 1): (0, 66), ("b", 1): (6, 66), ("c", 1): (66, 126)}


def test_scrap_shrinks_only_its_own_lot():
    plant = Plant(solver="general", max_lots=2, families=[family("L", "M", "N")])
    plant.order(0, "a", 100, "L")
    plant.start(0, "a", quantity=40)
    plant.finish(40, "a", good=35)
    assert sorted((op.lot, op.step, op.quantity) for op in plant.plan().operations) == [
        (1, 2, 35),
        (2, 1, 60),
        (2, 2, 60),
    ]


def test_under_keep_batches_a_frozen_lot_that_is_pinned_later_holds_up_no_other():
    plant = Plant(solver="general", keep_batches=True, freeze=9000, families=[family("L", "M", "N")])
    for name, due in (("a", 20), ("b", 30)):
        plant.order(0, name, 10, "L", due=due)
    plant.plan()
    plant.send(0, "operation.pinned", order="a", step=2, start=at(500))
    assert plant.spans() == {("b", 1): (0, 10), ("b", 2): (10, 20), ("a", 1): (10, 20), ("a", 2): (500, 510)}


def test_work_begun_on_a_machine_that_never_opens_holds_up_no_other():
    machines = [{"id": "M"}, {"id": "N", "calendar": "never"}]
    plant = Plant(solver="general", machines=machines, calendars=[{"id": "never"}], setup_every_batch=True)
    plant.order(0, "a", route=[{"machine": "M", "seconds": 60}] * 2)
    plant.order(0, "b")
    plant.plan()
    plant.start(0, "a", "N")
    schedule = plant.plan()
    assert [(entry.order, "has begun on 'N'" in entry.reason) for entry in schedule.unscheduled] == [("a", True)]
    assert [(op.order, minutes(op.end)) for op in schedule.operations] == [("b", 20)]
