"""Pauses, rework, overlap, holds and hours. A unit takes a minute on each machine."""

import pytest

from rebatch.engine.state import NotYetKnown, Rejected, ShopState
from tests.state.plant import DAY, Plant, at, event, family, machines, minutes, sec
from tests.state.test_orders import every_arrival, finished, progressed, started

HOUR = 60
WEEKDAYS = {"id": "c", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "08:00", "end": "16:00"}]}
ON_SHIFT = {"calendars": [WEEKDAYS], "machines": machines("M", calendar="c"), "families": [family("A", "M")]}
LINE = {"machines": machines("M", "N", "P"), "families": [family("L", "M", "N", "P")]}


def paused(time, step=1, **more):
    return event(time, "operation.paused", order="a", step=step, **more)


def plant_after(*events, quantity=100, **shop):
    plant = Plant(**(shop or LINE))
    plant.order(0, "a", quantity, plant.definition["families"][0]["id"])
    for one in events:
        plant.apply(one)
    return plant


@pytest.mark.parametrize(
    "interruption", [[progressed(40, 40)], [paused(40, done=40)], [progressed(40, 40), paused(45)]]
)
@pytest.mark.parametrize("machine", ["M", "N"])
def test_a_second_start_keeps_the_count(interruption, machine):
    job, *_ = every_arrival([started(0), *interruption, started(70, machine=machine, quantity=60)])
    assert (job.lots[0].quantity, job.lots[0].running[:5]) == (100, (machine, sec(70), sec(70), 3600, 40))


def test_paused_work_frees_its_machine_and_the_rest_is_planned():
    twins = {"machines": machines("M", "N", group="both"), "families": [family("A", "both", setup=10)]}
    plant = plant_after(started(0), paused(40, done=40), **twins)
    plant.down(40, until=2000)
    assert plant.work() == [("N", 100, 50, 110)]
    assert [(op.done, op.paused) for op in plant.state.schedule.operations] == [(40, True)]


def test_a_pause_of_work_that_is_not_running_waits_for_its_start_or_is_refused():
    plant = plant_after()
    before = plant.state.snapshot()
    with pytest.raises(NotYetKnown, match=r"not running.*no start"):
        plant.apply(paused(5))
    with pytest.raises(Rejected, match="not running"):
        plant.apply(paused(None))
    assert plant.state.snapshot() == before
    plant.apply(finished(3))
    with pytest.raises(NotYetKnown, match="it has finished"):
        plant.apply(paused(5))


def test_many_pauses_keep_the_count_and_the_rework_in_little_room():
    plant = plant_after(started(0), finished(1), finished(2, 2), started(3), paused(4, done=30))
    for time in range(10, 400, 2):
        plant.apply(started(time))
        plant.apply(paused(time + 1))
    assert [(lot.step, lot.done, lot.paused) for lot in plant.job("a").lots] == [(1, 30, True)]
    assert len(plant.state.snapshot()["orders/0"]) < 2500


def test_rework_counts_from_nothing_and_calls_later_steps_back():
    reports = [progressed(90, 90), finished(100, good=95), finished(200, 2), started(210), progressed(215, 100, 2)]
    job, *_ = every_arrival(reports, **LINE)
    assert [(lot.quantity, lot.step, lot.running[:5]) for lot in job.lots] == [
        (95, 1, ("M", sec(210), sec(210), 95 * 60, 0))
    ]
    job, *_ = every_arrival([finished(100), finished(200, 2), started(210), finished(310)], **LINE)
    assert [(lot.step, lot.previous_end) for lot in job.lots] == [(2, sec(310))]


def test_a_lot_can_go_back_in_the_instant_in_which_a_later_step_finishes():
    job, *_ = every_arrival([finished(100), finished(200, 2, good=90), started(200)], **LINE)
    assert [(lot.quantity, lot.step, lot.running.start) for lot in job.lots] == [(90, 1, sec(200))]


def test_reworking_a_few_units_loses_none_of_the_others():
    plant = plant_after(started(0), finished(100), finished(200, 2), started(210, quantity=10))
    assert plant.work() == [("M", 100, 210, 220), ("N", 100, 220, 320), ("P", 100, 320, 420)]
    plant.apply(finished(220, good=8))
    assert (plant.job("a").unstarted_units, plant.job("a").lots[0].quantity) == (0, 98)


def test_rework_in_one_lot_leaves_the_other_alone():
    reports = [started(0, quantity=40), finished(90, 2), started(40, lot=2, quantity=60), started(100)]
    job, *_ = every_arrival(reports, max_lots=2, **LINE)
    assert [(lot.number, lot.quantity, lot.step) for lot in job.lots] == [(1, 40, 1), (2, 60, 1)]


def test_a_total_after_the_next_start_shows_that_both_steps_run():
    every_arrival([started(0), started(20, 2, "N"), progressed(30, 30)], **LINE)
    quick = {"id": "L", "route": [{"machine": "M", "unit_seconds": 60}, {"machine": "N", "unit_seconds": 6}]}
    plant = plant_after(started(0), started(20, 2, "N"), progressed(30, 30), **LINE | {"families": [quick]})
    plant.order(30, "b", 10, "L")
    assert plant.spans() == {("a", 1): (0, 100), ("a", 2): (20, 100), ("b", 1): (100, 110), ("b", 2): (110, 111)}
    plant.apply(progressed(35, 100))
    assert plant.job("a").lots[0].overlapping == ()


def test_a_step_that_pauses_while_the_next_runs_is_not_lost():
    plant = plant_after(started(0), started(20, 2, "N"), paused(40, done=40), paused(45, 2, done=25))
    assert plant.work() == [("M", 100, 45, 105), ("N", 100, 105, 180), ("P", 100, 180, 280)]


def test_counts_from_the_past_need_no_start_and_say_nothing_of_a_machine():
    plant = plant_after(finished(5, past=True), paused(5, 2, done=40, past=True), paused(5, 3, done=10, past=True))
    lot = plant.job("a").lots[0]
    assert (lot.step, lot.done, lot.done_later, lot.previous_end) == (2, 40, ((3, 10),), None)
    assert plant.planning_input().stations == {}


def held(time, **terms):
    return event(time, "order.held", id="a", **{name: at(v) if name == "until" else v for name, v in terms.items()})


@pytest.mark.parametrize(
    ("events", "blocked", "holds"),
    [
        ([held(1, reason="quality"), event(2, "order.released", id="a")], None, []),
        ([event(1, "order.released", id="a"), held(2, reason="quality")], "it is held: quality", []),
        ([held(1, step=2, until=300, reason="steel"), held(2, step=2, until=200)], None, [(2, 200)]),
        ([held(1, step=2, until=300), held(2, until=50)], None, [(2, 300), (1, 50)]),
        ([held(1, reason="quality"), held(2, until=50, reason="steel")], "it is held: quality", [(1, 50)]),
        ([held(1, reason="quality"), held(2, until=50)], None, [(1, 50)]),
        ([started(5), event(9, "order.changed", id="a", release=at(400))], None, [(1, 400)]),
        ([event(2, "order.changed", id="a", release=at(400)), started(5)], None, []),
    ],
)
def test_holds_in_any_order_of_arrival(events, blocked, holds):
    job, *_ = every_arrival(events)
    assert (job.blocked, [hold[:2] for hold in job.holds]) == (blocked, [(step, sec(end)) for step, end in holds])


def test_a_held_order_is_unscheduled_while_its_running_work_goes_on():
    plant = plant_after(started(0), held(5, reason="quality"))
    assert plant.work() == [("M", 100, 0, 100)]
    assert [(one.order, one.reason) for one in plant.state.schedule.unscheduled] == [("a", "it is held: quality")]
    plant.apply(held(6, step=3, until=500))
    plant.send(6, "order.released", id="a")
    plant.apply(held(7, step=3, until=500))
    assert plant.work() == [("M", 100, 0, 100), ("N", 100, 100, 200), ("P", 100, 500, 600)]


@pytest.mark.parametrize(
    ("last", "reason"),
    [(held(9, until=5), "until must lie after"), (held(9, step=4, until=50), "no step 4")],
)
def test_a_hold_that_could_do_nothing_is_refused(last, reason):
    with pytest.raises(Rejected, match=reason):
        plant_after(last)
    with pytest.raises(Rejected, match="is closed"):
        plant_after(finished(1, 3), held(9))


def test_a_pin_on_running_work_is_warned_of_and_applies_after_a_pause():
    twins = {"machines": machines("M", "N", group="both"), "families": [family("A", "both")]}
    plant = plant_after(started(0), event(10, "operation.pinned", order="a", machine="N"), **twins)
    assert [warning.code for warning in plant.plan().warnings] == ["pin_not_held"]
    plant.apply(paused(20, done=20))
    assert (plant.work(), plant.state.schedule.warnings) == ([("N", 100, 20, 100)], [])


def test_a_pin_is_spent_by_its_start_and_one_on_finished_work_is_warned_of():
    plant = plant_after(event(1, "operation.pinned", order="a", start=at(30)), started(31))
    assert plant.plan().warnings == []
    plant.apply(paused(50, done=19))
    assert plant.plan().warnings == []
    plant.apply(finished(60))
    assert plant.send(61, "operation.pinned", order="a", machine="M")
    assert [warning.code for warning in plant.plan().warnings] == ["pin_not_held"]


def overtime(time, since, until, **more):
    return event(time, "overtime.added", machine="M", until=at(until), **{"from": at(since)}, **more)


FRIDAY, SATURDAY, MONDAY = 4 * DAY + 15 * HOUR, 5 * DAY + 8 * HOUR, 7 * DAY + 8 * HOUR
EXTRA = overtime(1, SATURDAY, SATURDAY + 240, window="w")


@pytest.mark.parametrize(
    ("events", "end"),
    [
        ([EXTRA], SATURDAY + 180),
        ([EXTRA, overtime(2, SATURDAY, SATURDAY + 60, window="w")], MONDAY + 120),
        ([EXTRA, event(2, "overtime.cancelled", machine="M", window="w")], MONDAY + 180),
        ([EXTRA, event(2, "overtime.cancelled", machine="M")], MONDAY + 180),
        ([EXTRA, event(SATURDAY + 30, "overtime.cancelled", machine="M", window="w")], MONDAY + 150),
        ([EXTRA, event(SATURDAY + 30, "machine.down", machine="M", until=at(SATURDAY + 60))], SATURDAY + 210),
    ],
)
def test_overtime_opens_a_machine_once(events, end):
    for arrival in (events, events[::-1]):
        plant = plant_after(started(FRIDAY), *arrival, quantity=240, **ON_SHIFT)
        assert plant.spans() == {("a", 1): (FRIDAY, end)}


@pytest.mark.parametrize(
    ("quantity", "reports", "end"),
    [
        (60, [started(FRIDAY + 90)], FRIDAY + 150),
        (180, [started(FRIDAY + 90)], MONDAY + 60),
        (180, [started(FRIDAY + 90), progressed(FRIDAY + 190, 100)], FRIDAY + 270),
        (180, [started(FRIDAY), progressed(FRIDAY + 60, 60)], MONDAY + 120),
        (60, [started(FRIDAY + 90), event(FRIDAY + 170, "clock.ticked")], FRIDAY + 170),
        (60, [started(FRIDAY + 90), event(FRIDAY + 220, "clock.ticked")], MONDAY),
    ],
)
def test_work_outside_open_hours_is_believed_for_two_hours(quantity, reports, end):
    plant = plant_after(*reports, quantity=quantity, **ON_SHIFT)
    plant.order(0, "b")
    spans = plant.spans()
    assert (spans["a", 1][1], spans["b", 1][0]) == (end, max(end, MONDAY))


def test_a_changed_calendar_counts_from_the_change_and_through_a_takeover():
    longer = {"id": "c", "shifts": [{"start": "08:00", "end": "23:00"}]}
    plant = plant_after(quantity=26 * HOUR, **ON_SHIFT)
    plant.redefine(2 * DAY + 480, calendars=[longer])
    plant.apply(started(480))
    plant.state = ShopState.restore("s", plant.state.snapshot())
    assert plant.spans() == {("a", 1): (480, 2 * DAY + 18 * HOUR)}


def test_a_cancellation_can_be_taken_back_with_all_progress():
    plant = plant_after(finished(100), started(110, 2, "N"))
    before = plant.job("a")
    plant.send(120, "order.cancelled", id="a")
    for name in range(200):
        plant.order(120, name, family="L")
        plant.send(121, "order.cancelled", id=name)
    listing = plant.state.list_orders("r", ["a", "0", "stranger"], 0)
    assert [(one.id, one.state, one.begun) for one in listing.orders] == [
        ("a", "cancelled", True),
        ("0", "cancelled", False),
    ]
    assert plant.send(130, "order.reopened", id="a", family="L", quantity=100, resume=True)
    assert not plant.send(125, "order.cancelled", id="a")
    assert plant.job("a") == before
    assert minutes(plant.state.list_orders("r", [], 0).time) == 130
