from itertools import permutations

import pytest

from rebatch.engine.planning_input import Lot, Pinned, Running
from rebatch.engine.state import Limits, NotYetKnown, Rejected
from tests.state.plant import DAY, Plant, at, deliver, event, family, sec


def every_arrival(events, prepare=lambda plant: plant.order(0, "a", 100, "L"), **shop):
    """The one job and stations that all orders of arrival lead to."""
    outcomes = []
    for arrival in permutations(events):
        plant = Plant(**shop)
        prepare(plant)
        deliver(plant, arrival)
        outcomes.append((plant.job("a"), plant.station("M"), plant.station("N")))
    assert all(outcome == outcomes[0] for outcome in outcomes)
    return outcomes[0]


def started(time, step=1, machine="M", **more):
    return event(time, "operation.started", order="a", step=step, machine=machine, **more)


def finished(time, step=1, **more):
    return event(time, "operation.finished", order="a", step=step, **more)


def progressed(time, done, step=1):
    return event(time, "operation.progressed", order="a", step=step, done=done)


def test_reports_along_a_route_in_any_order():
    reports = [started(0), progressed(40, 30), finished(100, good=88), started(110, 2, "N"), progressed(120, 8, 2)]
    job, *_ = every_arrival(reports)
    assert job.unstarted_units == 0
    assert [lot[:5] for lot in job.lots] == [(1, 88, 2, sec(100), Running("N", sec(110), sec(120), 80 * 60, 8))]


def test_each_field_takes_its_latest_value():
    job, *_ = every_arrival(
        [
            event(10, "order.changed", id="a", weight=2, due=at(500)),
            event(20, "order.placed", id="a", family="L", quantity=70, weight=3),
            event(30, "order.changed", id="a", quantity=60),
            event(40, "order.changed", id="a", release=at(90)),
        ]
    )
    assert (job.order.weight, job.due, job.unstarted_units, job.release) == (3, None, 60, sec(90))


@pytest.mark.parametrize(
    ("reports", "lot", "unstarted_units"),
    [
        ([started(5)], 150, 0),
        ([started(5, quantity=60)], 60, 90),
        ([started(5), finished(8)], 60, 90),
        ([started(5), finished(20)], 150, 0),
        ([started(5, quantity=60), finished(20, good=140)], 140, 10),
    ],
)
def test_an_unsplit_lot_follows_its_order_until_its_first_step_ends(reports, lot, unstarted_units):
    changes = [event(3, "order.changed", id="a", quantity=60), event(9, "order.changed", id="a", quantity=150)]
    job, *_ = every_arrival([*changes, *reports])
    assert (job.lots[0].quantity, job.unstarted_units) == (lot, unstarted_units)


def test_a_lot_in_an_oven_does_not_grow():
    ovens = [{"id": "M", "capacity": 500}, {"id": "N"}]
    job, *_ = every_arrival([started(5), event(9, "order.changed", id="a", quantity=150)], machines=ovens)
    assert (job.lots[0].quantity, job.unstarted_units) == (100, 50)


@pytest.mark.parametrize(("quantity", "left"), [(120, 90), (50, 20), (20, 0)])
def test_placing_a_running_order_again_keeps_its_progress(quantity, left):
    again = event(40, "order.placed", id="a", family="L", quantity=quantity)
    job, *_ = every_arrival([started(0), progressed(30, 30), again])
    assert (job.lots[0].running, job.unstarted_units) == (Running("M", sec(0), sec(30), left * 60, 30), 0)


def test_many_changes_do_not_resize_a_begun_lot():
    plant = Plant()
    plant.order(0, "a", 100, "L")
    plant.finish(1, "a")
    for number in range(1, 30):
        plant.send(1 + number, "order.changed", id="a", quantity=100 + number)
    assert (plant.job("a").lots[0].quantity, plant.job("a").unstarted_units) == (100, 29)


def test_a_later_start_takes_a_finish_back_and_a_later_total_does_not():
    job, *_ = every_arrival([started(0), finished(10), started(20, machine="N")])
    assert job.lots[0].running == Running("N", sec(20), sec(20), 6000)
    job, *_ = every_arrival([started(0), finished(10), progressed(20, 100)])
    assert (job.lots[0].step, job.lots[0].running) == (2, None)


def test_a_finish_beats_a_start_of_the_same_instant():
    assert every_arrival([started(5, 2, "N"), finished(5, 2)])[0] is None


def test_cancelled_running_work_holds_its_machine_until_it_ends():
    cancelled = event(10, "order.cancelled", id="a")
    job, station, _ = every_arrival([started(5), cancelled])
    assert (job, station.orphan_runs) == (None, (Running("M", sec(5), sec(5), 6000, key=("a", 1, 1)),))
    job, station, _ = every_arrival([started(5), cancelled, finished(50)])
    assert (job, station.orphan_runs) == (None, ())


def test_reopening_undoes_what_came_before_it_only():
    reopened = event(30, "order.reopened", id="a", family="L", quantity=90, step=2)
    job, *_ = every_arrival([started(0), finished(20, 2), event(25, "order.cancelled", id="a"), reopened])
    assert (job.unstarted_units, job.first_step, job.lots, job.taken) == (90, 2, (), frozenset())
    job, *_ = every_arrival([finished(20, 2), reopened, started(40, 2, "N")])
    assert (job.unstarted_units, job.lots[0].running) == (0, Running("N", sec(40), sec(40), 5400))
    assert every_arrival([finished(20, 2), reopened, finished(50, 2)])[0] is None


def test_undoing_a_cancellation_leaves_running_work_running():
    reopened = event(30, "order.reopened", id="a", family="L", quantity=100)
    job, station, _ = every_arrival([started(5), event(10, "order.cancelled", id="a"), reopened])
    assert (job.lots[0].running.start, station.orphan_runs) == (sec(5), ())


def test_reopening_in_the_instant_of_the_finish():
    plant = Plant()
    plant.order(0, "a")
    plant.start(0, "a")
    plant.finish(10, "a")
    assert plant.send(10, "order.reopened", id="a", family="A", quantity=10)
    assert (plant.job("a").unstarted_units, plant.job("a").lots) == (10, ())


def test_the_later_of_pin_and_unpin_wins():
    pin, unpin = "operation.pinned", "operation.unpinned"
    events = [event(1, pin, order="a", machine="M"), event(2, unpin, order="a")]
    assert every_arrival(events)[0].pins == ()
    job, *_ = every_arrival([*events, event(3, pin, order="a", start=at(60))])
    assert job.pins == (Pinned(1, 1, None, sec(60)),)
    assert every_arrival([events[0], started(5)])[0].pins == ()


@pytest.mark.parametrize("others", [0, 300])
@pytest.mark.parametrize("closing", [("operation.finished", "order"), ("order.cancelled", "id")])
def test_a_closed_order_stays_closed_for_ninety_days(closing, others):
    plant = Plant()
    for name in ["a", *range(others)]:
        plant.order(0, name)
        plant.send(1 if name == "a" else 2, closing[0], **{closing[1]: name})
    assert not plant.order(89 * DAY, "a", 50)
    assert not plant.send(89 * DAY, "order.changed", id="a", quantity=70)
    assert not plant.send(89 * DAY, "order.cancelled", id="a")
    assert plant.job("a") is None
    assert plant.order(91 * DAY, "a", 50)
    assert plant.job("a").unstarted_units == 50


def test_an_order_closed_long_ago_can_be_reopened():
    plant = Plant()
    for name in range(300):
        plant.order(name, name)
        plant.finish(name + 1, name)
    assert not plant.send(0, "order.reopened", id=0, family="A")
    assert plant.send(400, "order.reopened", id=0, family="A", quantity=3)
    assert plant.job("0").unstarted_units == 3


def test_more_ordered_before_the_finish_is_not_lost_by_arriving_after_it():
    job, *_ = every_arrival([started(0), finished(200, 2), event(150, "order.changed", id="a", quantity=130)])
    assert (job.unstarted_units, job.taken) == (30, {1})


def test_sending_the_same_again_makes_no_revision():
    plant = Plant()
    plant.order(0, "a")
    assert not plant.order(5, "a")
    assert not plant.redefine(6)


def test_scrapping_everything_closes_the_order():
    assert every_arrival([started(0), finished(100, good=0)])[0] is None


def test_a_lost_scrap_report_does_not_order_the_scrap_again():
    job, *_ = every_arrival([started(110, 2, "N", quantity=88)])
    assert (job.unstarted_units, job.lots[0].quantity) == (0, 88)


def test_lots_of_a_split_order():
    reports = [started(0, quantity=30), finished(30, good=28), started(30, lot=2, quantity=45), finished(60, 2)]
    job, *_ = every_arrival(reports, max_lots=4)
    assert (job.unstarted_units, job.taken) == (25, {1, 2})
    assert [(lot.number, lot.quantity) for lot in job.lots] == [(2, 45)]


@pytest.mark.parametrize(
    ("step", "done", "left"),
    [
        ({"seconds": 600, "unit_seconds": 60}, 4, (30, 360)),
        ({"seconds": 600, "unit_seconds": 60}, 0, (30, 1200)),
        ({"seconds": 600, "unit_seconds": 60}, 15, (30, 0)),
        ({"seconds": 600}, 5, (30, 300)),
        ({"seconds": 600}, 0, (0, 600)),
    ],
)
def test_the_rest_takes_its_usual_time_from_a_total(step, done, left):
    plant = Plant()
    plant.order(0, "a", 10, route=[{"machine": "M", **step}])
    plant.start(0, "a")
    plant.apply(progressed(30, done))
    running = plant.job("a").lots[0].running
    assert (running.since, running.work) == (sec(left[0]), left[1])


def test_a_total_with_no_start_shows_that_the_work_runs():
    assert every_arrival([progressed(30, 40)])[0].lots[0].running == Running("M", sec(30), sec(30), 3600, 40)


def test_a_step_of_no_length_is_passed_by_its_start():
    plant = Plant()
    plant.order(0, "a", route=[{"machine": "N"}, {"machine": "M", "seconds": 60}])
    plant.start(5, "a", "N")
    assert plant.job("a").lots == (Lot(1, 10, 2, sec(5)),)
    assert plant.station("N").family is None


def test_an_order_that_no_longer_fits_keeps_its_progress():
    plant = Plant()
    plant.order(0, "a", 100, "L")
    plant.start(5, "a")
    before = plant.job("a")
    plant.redefine(10, families=[family("A", "M")])
    assert "unknown family 'L'" in plant.job("a").fault
    assert plant.station().orphan_runs == (before.lots[0].running._replace(key=("a", 1, 1)),)
    assert plant.send(11, "order.changed", id="a", weight=1.0) is False
    plant.redefine(20)
    assert (plant.job("a"), plant.station().orphan_runs) == (before, ())


def test_work_on_a_machine_that_is_taken_away_is_planned_again():
    plant = Plant()
    plant.order(0, "a")
    plant.start(5, "a", "N")
    plant.redefine(10, machines=[{"id": "M"}], families=[family("A", "M")])
    assert [lot[:5] for lot in plant.job("a").lots] == [(1, 10, 1, None, None)]
    plant.finish(15, "a", machine="N")
    assert plant.job("a") is None


def test_a_longer_route_does_not_call_finished_orders_back():
    plant = Plant()
    plant.order(0, "a")
    plant.finish(10, "a")
    plant.redefine(20, families=[family("A", "M", "N")])
    plant.start(5, "a")
    assert plant.job("a") is None


@pytest.mark.parametrize(
    ("kind", "data", "reason"),
    [
        ("order.placed", {"id": "b", "family": "a"}, "did you mean 'A'"),
        ("order.changed", {"id": "a", "route": [{"machine": "X"}]}, "unknown machine 'X'"),
        ("order.reopened", {"id": "a", "family": "A", "step": 2}, "cannot resume at step 2"),
        ("operation.started", {"order": "a", "machine": "m"}, "did you mean 'M'"),
        ("operation.finished", {"order": "a", "step": 3}, "has no step 3"),
        ("operation.finished", {"order": "a", "lot": 2}, "has no lot 2"),
        ("operation.pinned", {"order": "a", "machine": "X"}, "unknown machine"),
        ("setup.started", {"machine": "M", "family": "Z"}, "unknown family"),
        ("machine.down", {"machine": "M", "until": at(1)}, "until must lie after"),
        ("machine.up", {"machine": "X"}, "unknown machine"),
        ("quote.requested", {"id": "q", "family": "Z"}, "unknown family"),
        ("quote.requested", {"id": "a", "family": "A"}, "placed already"),
        ("order.placed", {"id": "c", "family": "A", "route": [{"machine": "M"}] * 9}, "limit of 8"),
        ("shop.defined", {"max_lots": 9}, "limit of 8"),
        ("shop.defined", {"solver": "genral"}, "did you mean 'general'"),
        ("shop.defined", {"solver": "basnet-beam"}, "does not fit"),
    ],
)
def test_a_rejected_event_changes_nothing(kind, data, reason):
    plant = Plant(Limits(max_operations=8))
    plant.order(0, "a")
    plant.start(0, "a")
    before = plant.state.snapshot()
    with pytest.raises(Rejected, match=reason):
        plant.send(50, kind, **(plant.definition | data if kind == "shop.defined" else data))
    assert plant.state.snapshot() == before


def test_the_limit_on_orders_counts_open_ones():
    plant = Plant(Limits(max_orders=2))
    plant.order(0, "a")
    plant.order(0, "b")
    with pytest.raises(Rejected, match="limit of 2 open orders"):
        plant.order(0, "c")
    assert plant.order(1, "b", 20)
    plant.finish(2, "a")
    assert plant.order(3, "c")


def test_a_report_can_wait_for_its_order():
    plant, early = Plant(), started(5)
    before = plant.state.snapshot()
    with pytest.raises(NotYetKnown) as waiting:
        plant.apply(early)
    assert (waiting.value.kind, waiting.value.id, plant.state.snapshot()) == ("order", "a", before)
    plant.order(7, "a")
    assert plant.apply(early)
    assert plant.job("a").lots[0].running == Running("M", sec(5), sec(5), 600)
