"""Each rule of a shop, on a case small enough to work out by hand."""

from datetime import datetime

import pytest

from tests.planning.shops import order, problem, queue, solved, spans, step
from tests.state.plant import minutes

SETUPS = [{"id": "A", "setup": 600}, {"id": "B", "setup": 1200, "setup_from": {"A": 300}}]
OVEN = {"id": "M", "capacity": 10}


def test_a_setup_is_done_before_the_material_arrives():
    schedule = solved(problem(order("a", step("M", 30), step("N", 5)), families=SETUPS))
    assert spans(schedule) == {("a", 1): (10, 40), ("a", 2): (40, 45)}
    assert [minutes(op.setup_start) for op in schedule.operations] == [0, 30]


def test_a_machine_keeps_its_setup_while_idle_and_changeovers_depend_on_the_family_before():
    orders = order("a", step("M", 10)), order("b", step("M", 10), release=60), order("c", step("M", 10), family="B")
    schedule = solved(problem(*orders, machines=[{"id": "M", "family": "A"}], families=SETUPS))
    assert queue(schedule) == ["a", "b", "c"]
    assert schedule.score.setup_seconds == 300


def test_a_step_with_its_own_setup_replaces_both_of_the_family():
    made = problem(
        order("a", step("M", 1, setup=60), family="B"), machines=[{"id": "M", "family": "A"}], families=SETUPS
    )
    assert spans(solved(made)) == {("a", 1): (1, 2)}


def test_durations_round_up_to_whole_seconds_but_not_for_float_noise():
    routes = [{"machine": "M", "unit_seconds": 0.1}], [{"machine": "N", "unit_seconds": 0.11}]
    schedule = solved(problem(*(order(str(n), *route, quantity=30) for n, route in enumerate(routes))))
    assert sorted((op.end - op.start).total_seconds() for op in schedule.operations) == [3, 4]


def test_a_step_of_no_length_is_listed_and_holds_no_machine():
    orders = order("a", step("M", 10), step("N", 0), step("M", 10)), order("b", step("N", 60))
    assert spans(solved(problem(*orders)))["a", 2] == (10, 10)


def test_groups_and_choices_spread_the_work():
    machines = [{"id": "M", "group": "G"}, {"id": "N", "group": "G"}, "O"]
    either = {"any_of": [step("M", 10), step("O", 25)]}
    orders = order("a", step("G", 30)), order("b", step("G", 30)), order("c", either)
    schedule = solved(problem(*orders, machines=machines, objective="makespan"))
    assert (schedule.score.value, queue(schedule, "O")) == (1800, ["c"])


@pytest.mark.parametrize(("availability", "completions"), [("item", [20, 30]), ("batch", [30, 30])])
def test_batch_availability_delivers_at_the_end_of_the_batch(availability, completions):
    orders = (order(name, step("M", 10), due=30) for name in "ab")
    schedule = solved(problem(*orders, families=SETUPS, setup_every_batch=True, availability=availability))
    assert sorted(minutes(outcome.completion) for outcome in schedule.orders) == completions


def test_an_oven_load_takes_as_long_as_its_longest_member_and_keeps_to_its_capacity():
    orders = [order(name, step("M", length), quantity=5) for name, length in (("a", 60), ("b", 50), ("c", 10))]
    found = spans(solved(problem(*orders, machines=[OVEN], objective="makespan")))
    assert found == {("c", 1): (0, 10), ("a", 1): (10, 70), ("b", 1): (10, 70)}


def test_an_oven_that_does_not_mix_keeps_families_apart():
    orders = order("a", step("M", 30)), order("b", step("M", 30), family="B")
    values = [
        solved(problem(*orders, machines=[OVEN | {"mix_families": mix}], objective="makespan")).score.value
        for mix in (True, False)
    ]
    assert values == [1800, 3600]


def test_an_order_too_large_for_the_oven_is_split_or_else_unscheduled():
    large = order("a", step("M", 30), quantity=25)
    assert sum(op.quantity for op in solved(problem(large, machines=[OVEN], max_lots=3)).operations) == 25
    (left_out,) = solved(problem(large, machines=[OVEN], max_lots=2)).unscheduled
    assert "at most 10 units" in left_out.reason


@pytest.mark.parametrize(("terms", "sizes"), [({}, [4, 7]), ({"equal_lots": True}, [5, 6]), ({"min_lot": 6}, [11])])
def test_lots_overlap_their_steps(terms, sizes):
    route = {"machine": "M", "unit_seconds": 60}, {"machine": "N", "unit_seconds": 120}
    schedule = solved(problem(order("a", *route, quantity=11), objective="makespan", max_lots=2, **terms))
    assert [op.quantity for op in schedule.operations if op.step == 1] == sizes


def test_hard_due_dates_come_before_the_objective_and_a_miss_is_reported():
    orders = order("a", step("M", 30), step("N", 1), due=31), order("b", step("M", 1), step("N", 30))
    assert queue(solved(problem(*orders, objective="makespan"))) == ["b", "a"]
    kept = solved(problem(*orders, objective="makespan", hard_due=True))
    assert (queue(kept), kept.warnings) == (["a", "b"], [])
    missed = solved(problem(order("a", step("M", 30), due=10), hard_due=True))
    assert [caveat.code for caveat in missed.warnings] == ["hard_due_missed"]


def test_ties_go_to_less_tardiness_then_less_setup_then_finishing_sooner():
    late = order("long", step("M", 50), due=0), order("short", step("M", 10), due=0)
    assert queue(solved(problem(*late, objective="late_orders"))) == ["short", "long"]
    loose = [order(name, step("M", length), family=name[0]) for name, length in (("A1", 9), ("B1", 1), ("A2", 3))]
    assert queue(solved(problem(*loose, families=SETUPS))) == ["A2", "A1", "B1"]


def on_shift(start, end, machine=None, **calendar):
    calendars = [{"id": "c", "shifts": [{"start": start, "end": end}], **calendar}]
    return {"machines": [{"id": "M", "calendar": "c", **(machine or {})}], "calendars": calendars}


def test_work_and_setups_pause_over_closed_time():
    schedule = solved(problem(order("a", step("M", 100)), families=SETUPS, **on_shift("06:00", "07:00")))
    assert spans(schedule) == {("a", 1): (370, 1440 + 410)}


def test_an_oven_run_waits_for_a_stretch_without_a_pause():
    made = problem(order("a", step("M", 100), release=400), **on_shift("06:00", "08:00", OVEN, closed=["2027-01-05"]))
    assert spans(solved(made)) == {("a", 1): (2880 + 360, 2880 + 460)}


@pytest.mark.parametrize(
    ("now", "end"),
    [("2027-03-27T22:00:00", "2027-03-28T21:00:00Z"), ("2027-10-30T22:00:00", "2027-10-31T04:00:00Z")],
    ids=["a night of seven hours", "a night of nine hours"],
)
def test_night_shifts_follow_clock_changes(now, end):
    made = problem(order("a", step("M", 480)), now=now, timezone="Europe/Berlin", **on_shift("22:00", "06:00"))
    assert solved(made).operations[0].end == datetime.fromisoformat(end)


def test_a_calendar_that_is_never_open_leaves_only_its_own_orders_out():
    orders = order("a", step("M", 1)), order("b", step("N", 1))
    schedule = solved(problem(*orders, machines=[{"id": "M", "calendar": "c"}, "N"], calendars=[{"id": "c"}]))
    assert [(one.order, "closed" in one.reason) for one in schedule.unscheduled] == [("a", True)]
    assert queue(schedule, "N") == ["b"]


def test_work_beyond_the_horizon_is_unscheduled_and_a_far_due_date_is_not():
    orders = order("years", step("M", 400_000)), order("far", step("M", 1), earliness_cost=1) | {"due": "9999-12-31"}
    schedule = solved(problem(*orders, objective="cost", **on_shift("06:00", "07:00")))
    assert ([one.order for one in schedule.unscheduled], queue(schedule)) == (["years"], ["far"])
