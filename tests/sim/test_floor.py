"""The floor keeps its own physics, whatever a schedule says."""

from datetime import UTC, datetime
from statistics import fmean, stdev

import pytest

from rebatch.schemas import Shop
from rebatch.sim.dispatching import ScheduleFollower
from rebatch.sim.floor import Floor
from rebatch.sim.report import outcome_of
from rebatch.sim.shifts import NEVER, CalendarTime
from tests.sim.floors import at, drive, family, follow, minutes, order, planned, schedule, spans, workload

TWO_FAMILIES = [family("A", "M", setup=300), family("B", "M", setup=600, setup_from={"A": 120})]
MORNINGS = {"calendars": [{"id": "c", "shifts": [{"start": "00:00", "end": "01:00"}]}]}
OVEN = {"id": "M", "capacity": 20}


def test_setups_are_paid_when_the_family_changes_even_if_the_schedule_has_none():
    load = workload([order("a"), order("a2"), order("b", family="B")], families=TWO_FAMILIES)
    floor = follow(load, planned("a"), planned("a2", start=1), planned("b", start=2))
    assert spans(floor) == {"a": (5, 15), "a2": (15, 25), "b": (27, 37)}
    assert outcome_of(floor).setup_hours == pytest.approx(7 / 60)


def test_a_steps_own_setup_replaces_both_of_the_familys():
    own = order("b", family="B", route=[{"machine": "M", "seconds": 60, "setup": 1800}])
    floor = follow(workload([own], [{"id": "M", "family": "A"}], TWO_FAMILIES), planned("b"))
    assert spans(floor) == {"b": (30, 31)}


def test_a_machine_sets_up_ahead_of_its_material_and_then_waits_for_it():
    load = workload([order("a")], ["M", "N"], [family("A", "M", "N", setup=300)])
    floor = follow(load, planned("a"), planned("a", "N", start=8, setup_start=3, step=2))
    assert spans(floor) == {("a", 1, 1): (5, 15), ("a", 1, 2): (15, 25)}


def test_the_queue_is_kept_and_releases_are_waited_for():
    floor = follow(workload([order("a", release=at(30)), order("b")]), planned("a"), planned("b", start=1))
    assert spans(floor) == {"a": (30, 40), "b": (40, 50)}


@pytest.mark.parametrize(
    ("shop", "pinned", "start"), [({}, False, 0), ({}, True, 45), ({"objective": "cost"}, False, 45)]
)
def test_only_deliberate_idle_time_is_kept(shop, pinned, start):
    floor = follow(workload([order("a")], shop=shop), planned("a", start=45, pinned=pinned))
    assert spans(floor) == {"a": (start, start + 10)}


def test_work_pauses_over_closed_time_and_maintenance():
    stop = {"machine": "M", "start": at(20), "end": at(35)}
    load = workload([order("a", 70)], [{"id": "M", "calendar": "c"}], shop=MORNINGS, maintenance=[stop])
    assert spans(follow(load, planned("a"))) == {"a": (0, 1440 + 25)}


def test_a_breakdown_pauses_running_work():
    floor = Floor(workload([order("a", 60)]))
    follower = ScheduleFollower(floor)
    follower.follow(schedule(planned("a")))
    floor.advance()
    follower.dispatch()
    floor.advance(floor.now + 1200)
    assert floor.break_down(seconds=1800) == "M"
    with pytest.raises(ValueError, match="down already"):
        floor.break_down("M")
    with pytest.raises(ValueError, match="did you mean 'M'"):
        floor.break_down("m")
    assert spans(drive(floor, follower)) == {"a": (0, 90)}
    assert [(minutes(m.time), m.type) for m in floor.outbox if "machine." in m.type] == [
        (20, "machine.down"),
        (50, "machine.up"),
    ]


def test_an_oven_runs_for_its_longest_member_and_refuses_to_be_overfilled():
    load = workload([order("a", 12), order("b", 8), order("c", 5)], [OVEN])
    floor = follow(load, *(planned(name, batch=1) for name in "abc"))
    assert spans(floor) == {"a": (0, 12), "b": (0, 12), "c": (12, 17)}


def test_an_oven_waits_for_its_whole_load():
    floor = follow(workload([order("a"), order("b", release=at(7))], [OVEN]), planned("a"), planned("b"))
    assert spans(floor) == {"a": (7, 17), "b": (7, 17)}


def test_an_oven_that_may_not_mix_takes_one_family_and_its_setup():
    load = workload([order("a"), order("b", family="B")], [OVEN | {"mix_families": False}], TWO_FAMILIES)
    assert spans(follow(load, planned("a"), planned("b"))) == {"a": (5, 15), "b": (17, 27)}


def test_an_oven_is_not_started_into_closed_time():
    load = workload([order("a", 20, release=at(45))], [OVEN | {"calendar": "c"}], shop=MORNINGS)
    assert spans(follow(load, planned("a"))) == {"a": (1440, 1460)}


def test_kept_batches_stay_together_and_in_order_against_the_schedule():
    load = workload([order("a"), order("b"), order("c")], [OVEN, OVEN | {"id": "N"}], shop={"keep_batches": True})
    first = planned("a"), planned("b"), planned("c", start=10)
    second = (planned(name, "N", start=20 + place, step=2) for place, name in enumerate("cab"))
    found = spans(follow(load, *first, *second))
    assert [found[name, 1, 2] for name in "abc"] == [(10, 20), (10, 20), (20, 30)]


def test_lots_overlap_steps_and_always_add_up_to_the_order():
    load = workload([order("a", 30)], ["M", "N"], shop={"max_lots": 2})
    steps = [
        planned("a", name, start=step + lot, lot=lot, step=step) for lot in (1, 2) for step, name in enumerate("MN", 1)
    ]
    floor = follow(load, *steps)
    assert spans(floor) == {("a", 1, 1): (0, 10), ("a", 1, 2): (10, 20), ("a", 2, 1): (10, 30), ("a", 2, 2): (30, 50)}
    assert floor.jobs["a"].delivered == 30


@pytest.mark.parametrize(("availability", "done"), [("item", [15, 25, 40]), ("batch", [25, 25, 40])])
def test_every_batch_pays_its_setup_and_may_hold_its_members(availability, done):
    shop = {"setup_every_batch": True, "availability": availability}
    load = workload([order("a"), order("b"), order("c")], families=TWO_FAMILIES, shop=shop)
    batch = planned("a", start=5, setup_start=0, batch=1), planned("b", start=15, batch=1)
    floor = follow(load, *batch, planned("c", start=30, setup_start=25))
    assert [minutes(job.completed) for job in floor.jobs.values()] == done


def test_steps_of_no_length_hold_no_machine():
    route = [{"machine": "M"}, {"machine": "M", "seconds": 600}, {"machine": "M"}]
    load = workload([order("a", route=route), order("paper", route=route[:1], release=at(3))])
    floor = follow(load, *(planned("a", step=step, start=step) for step in (1, 2, 3)))
    assert spans(floor) == {("a", 1, 2): (0, 10), ("paper", 1, 1): (3,), ("a", 1, 3): (10,)}
    assert not floor.open_jobs


def test_scrap_shrinks_later_steps_and_progress_is_a_running_total():
    load = workload([order("a", 100)], ["M", "N"], scrap={"chance": 1, "most": 0.9}, reporting={"progress_every": 2400})
    floor = follow(load, planned("a"), planned("a", "N", start=1, step=2))
    good = next(message.data["good"] for message in floor.outbox if message.type == "operation.finished")
    assert good < 100 and spans(floor)["a", 1, 2] == (100, 100 + good)
    assert [message.data["done"] for message in floor.outbox if message.type == "operation.progressed"][:2] == [40, 80]
    assert floor.jobs["a"].delivered + floor.jobs["a"].scrapped == 100


def test_a_cancelled_operation_holds_its_machine_to_its_end():
    load = workload([order("a", 100, due=at(100))], ["M", "N"], changes={"cancel": 1})
    floor = follow(load, planned("a"), planned("a", "N", start=1, step=2))
    assert spans(floor) == {"a": (0, 100)}
    assert (outcome_of(floor).cancelled, outcome_of(floor).finished) == (1, 0)


def test_noise_has_the_stated_mean_and_spread_and_belongs_to_the_order():
    names = [str(number) for number in range(400)]
    load = workload([order(name, 100) for name in names], noise={"work": 0.2})
    forward, backward = (
        {name: round(end - start, 3) for name, (start, end) in spans(follow(load, *queue)).items()}
        for queue in ([planned(name, start=sign * int(name)) for name in names] for sign in (1, -1))
    )
    assert forward == backward
    assert fmean(forward.values()) == pytest.approx(100, abs=3) and stdev(forward.values()) == pytest.approx(20, abs=3)


def test_the_outcome_prices_lateness_earliness_waiting_and_setups():
    late = order("late", due=at(0), weight=2, tardiness_cost=3, waiting_cost=6)
    early = order("early", due=at(90), earliness_cost=1)
    machines = [{"id": "M"}, {"id": "N", "setup_cost_per_hour": 60}]
    route = [{"machine": "M", "unit_seconds": 60}, {"machine": "N", "unit_seconds": 60, "setup": 600}]
    load = workload([late, early], machines, [{"id": "A", "route": route, "setup_cost": 4}])
    second = planned("late", "N", 50, setup_start=40, step=2), planned("early", "N", 60, step=2)
    outcome = outcome_of(follow(load, planned("late"), planned("early", start=1), *second))
    # `late` waits 10 minutes for the set-up and ends at 30; `early` ends at 40.
    assert (outcome.late_orders, outcome.on_time, outcome.tardiness_hours) == (1, 1, 1)
    assert outcome.flow_hours == pytest.approx(35 / 60)
    assert outcome.cost == pytest.approx(15 + 10 + 50 / 6 + 2 * 4 + 10)


def test_a_floor_that_cannot_finish_stops_and_says_what_is_left():
    load = workload([order("a")], [{"id": "M", "calendar": "c"}], shop={"calendars": [{"id": "c"}]})
    assert outcome_of(follow(load, planned("a"))).unfinished == 1


def test_shifts_cross_midnight_skip_closed_days_and_follow_clock_changes():
    nights = {"id": "c", "shifts": [{"start": "22:00", "end": "06:00"}], "closed": ["2027-03-28"]}
    shop = Shop(id="s", machines=[{"id": "M"}], families=[{"id": "A"}], timezone="Europe/Berlin", calendars=[nights])
    saturday = int(datetime(2027, 3, 27, 12, tzinfo=UTC).timestamp())
    hours = CalendarTime(shop, "c", saturday)
    assert hours.between(saturday, saturday + 2 * 86400) == 7 * 3600
    assert hours.after(saturday, 8 * 3600) == datetime(2027, 3, 29, 21, tzinfo=UTC).timestamp()
    assert hours.next_stretch(saturday, 8 * 3600) == datetime(2027, 3, 29, 20, tzinfo=UTC).timestamp()
    assert hours.next_stretch(saturday, 10 * 3600) == NEVER
