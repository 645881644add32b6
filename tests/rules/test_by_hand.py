"""Crews, tools, changeovers, links and waits, on cases small enough to work out by hand."""

from itertools import permutations

import numpy as np
import pytest

from rebatch.engine import solve
from tests.planning.shops import initial, order, problem, solved, spans, step
from tests.state.plant import minutes

SETUP = [{"id": name, "setup": 1800} for name in "AB"]
OVEN = {"id": "M", "capacity": 10}


def hours(name, start, end):
    return {"id": name, "shifts": [{"start": start, "end": end}]}


def timed(made, *sequence):
    """The records of a given sequence, and its score."""
    start = initial(made)
    plan = start.plan._replace(sequence=np.array(sequence), joins=np.zeros_like(start.plan.joins))
    return start.instance.earliest_times(plan).copy(), start.instance.score(plan)


def test_a_crew_fills_a_gap_before_work_that_is_earlier_in_the_sequence():
    orders = order("late", step("M", 10, crew="c"), release=60), order("early", step("N", 60, crew="c"))
    assert timed(problem(*orders, crews=[{"id": "c"}]), 0, 1)[0]["start"][:2].tolist() == [3600, 0]


def test_work_that_does_not_fit_the_gap_waits_and_names_whom_for():
    orders = order("late", step("M", 10, crew="c"), release=60), order("long", step("N", 61, crew="c"))
    times, _ = timed(problem(*orders, crews=[{"id": "c"}]), 0, 1)
    assert (times["start"][1], times["crew_after"][:2].tolist()) == (4200, [-1, 0])


@pytest.mark.parametrize(("size", "machines", "waves"), [(0.5, 2, 1), (0.5, 3, 2), (1 / 6, 6, 1), (0.34, 3, 2)])
def test_one_person_tends_as_many_machines_as_the_shares_allow(size, machines, waves):
    names = [f"M{number}" for number in range(machines)]
    orders = [order(name, step(name, 10, crew="c", crew_size=size)) for name in names]
    made = problem(*orders, machines=names, crews=[{"id": "c"}], objective="makespan")
    assert solved(made, 0).score.value == 600 * waves


def test_a_crew_with_thousands_of_operations_still_fills_recent_gaps():
    busy = [order(str(number), step("M", 1, crew="c"), release=2 * number) for number in range(1500)]
    made = problem(*busy, order("last", step("N", 1, crew="c"), release=2 * 1400), crews=[{"id": "c"}])
    assert timed(made, *range(1501))[0]["start"][1500] == 60 * (2 * 1400 + 1)


def test_the_day_setter_prepares_what_runs_at_night_but_not_weeks_ahead():
    made = problem(
        order("a", step("M", 60), release=20 * 1440 + 23 * 60),
        machines=[{"id": "M", "setup_crew": "c"}],
        families=SETUP,
        crews=[{"id": "c", "calendar": "days"}],
        calendars=[hours("days", "06:00", "16:00")],
    )
    (op,) = solved(made, 0).operations
    assert [minutes(time) - 20 * 1440 for time in (op.setup_start, op.setup_end, op.start)] == [450, 480, 1380]


def test_the_previous_crew_stays_unless_another_is_clearly_sooner():
    def made(ana_from):
        crews = [{"id": "ana", "skills": ["s"], "calendar": "c"}, {"id": "bo", "skills": ["s"]}]
        return problem(order("a", step("M", 100, crew="s")), crews=crews, calendars=[hours("c", ana_from, "23:00")])

    first = solved(made("00:00"), 0)
    crews = [solved(made(time), 0, previous=first).operations[0].crew for time in ("00:04", "00:06")]
    assert [first.operations[0].crew, *crews, solved(made("00:04"), 0).operations[0].crew] == ["ana", "ana", "bo", "bo"]


def test_a_tool_that_has_been_elsewhere_needs_a_setup_again():
    orders = [order(name, step(on, 10, tool="t")) for name, on in zip("abcd", "MMNM", strict=True)]
    times, _ = timed(problem(*orders, families=SETUP, tools=[{"id": "t"}]), 0, 1, 2, 3)
    assert (times["setup"][:4].tolist(), times["tool_after"][:4].tolist()) == ([1800, -1, 1800, 1800], [-1, -1, 1, 2])


def test_each_member_of_a_load_has_a_rack_of_its_own():
    orders = [order(name, step("M", 60, tool="rack")) for name in "abc"]
    tools = [{"id": name, "group": "rack"} for name in ("r1", "r2")]
    schedule = solved(problem(*orders, machines=[OVEN], tools=tools, objective="makespan"))
    assert (schedule.score.value, len({(op.batch, op.tool) for op in schedule.operations})) == (7200, 3)


def test_changeovers_add_up_and_none_is_due_from_an_unknown_value():
    changeovers = [
        {"attribute": "colour", "seconds": 900, "matrix": {"w": {"b": 300}}},
        {"attribute": "size", "seconds": 60},
    ]
    values = [{"colour": "b", "size": "2"}, {"colour": "w", "size": "2"}, {}, {"colour": "b"}]
    orders = [order(str(number), step("M", 1), attributes=one) for number, one in enumerate(values)]
    machine = {"id": "M", "changeovers": changeovers, "attributes": {"colour": "w", "size": "1"}}
    times, _ = timed(problem(*orders, machines=[machine], families=SETUP), 0, 1, 2, 3)
    assert times["setup"][:4].tolist() == [1800 + 300 + 60, 900, -1, -1]


@pytest.mark.parametrize(("terms", "value"), [({}, 0), ({"objective": "cost"}, 120)])
def test_fewer_loads_break_ties_and_are_charged_under_cost(terms, value):
    orders = order("a", step("M", 60)), order("b", step("M", 60), release=100)
    schedule = solved(problem(*orders, machines=[OVEN | {"run_cost": 120}], **terms))
    assert (set(spans(schedule).values()), schedule.score.value) == ({(100, 160)}, value)


def test_a_step_of_no_length_carries_its_wait_and_its_link():
    kit = order("kit", step("N", 5), step("N", 0, min_wait=600), after=[{"order": "part", "step": 2}])
    assert spans(solved(problem(order("part", step("M", 30)), kit)))["kit", 2] == (40, 40)


def test_earlier_steps_are_delayed_to_keep_a_chain_of_waits():
    chain = order("chain", step("M", 10), step("N", 10, max_wait=0), step("O", 10, max_wait=300))
    times, score = timed(problem(order("first", step("O", 100)), chain, machines="MNO"), 0, 1, 2, 3)
    assert ((times["start"][1:4] // 60).tolist(), score.breach) == ([75, 85, 100], 0)


def test_a_wait_that_the_queues_cannot_keep_delays_nothing_and_is_a_breach():
    orders = [order(name, step("M", 10), step("N", 10, max_wait=0)) for name in "ab"]
    times, score = timed(problem(*orders), 0, 2, 3, 1)
    assert ((times["start"][:4] // 60).tolist(), score.breach > 0) == ([0, 30, 10, 20], True)


def test_a_wait_that_no_calendar_allows_is_a_warning():
    machines = [{"id": "M", "calendar": "early"}, {"id": "N", "calendar": "late"}]
    calendars = [hours("early", "00:00", "04:00"), hours("late", "12:00", "16:00")]
    schedule = solved(
        problem(order("a", step("M", 10), step("N", 10, max_wait=60)), machines=machines, calendars=calendars)
    )
    assert ([one.code for one in schedule.warnings], spans(schedule)["a", 2]) == (["max_wait_missed"], (720, 730))


def test_a_crew_that_is_never_open_with_its_machine_is_named_and_its_assembly_waits():
    schedule = solved(
        problem(
            order("part", step("M", 1, crew="owls")),
            order("kit", step("N", 1), after=["part"]),
            machines=[{"id": "M", "calendar": "days"}, "N"],
            crews=[{"id": "owls", "calendar": "nights"}],
            calendars=[hours("days", "06:00", "18:00"), hours("nights", "18:00", "06:00")],
        )
    )
    assert [one.reason for one in schedule.unscheduled] == [
        "step 1 needs crew 'owls', which is never open together with 'M'",
        "it waits for order 'part', which is unscheduled",
    ]


def test_the_no_wait_specialist_finds_the_best_order_of_lots():
    lengths = [(5, 9, 2), (8, 1, 7), (3, 3, 9), (9, 6, 1), (2, 8, 8)]
    routes = [[step(on, length, max_wait=0) for on, length in zip("MNO", row, strict=True)] for row in lengths]
    orders = [order(str(number), *route, family="AB"[number % 2]) for number, route in enumerate(routes)]
    made = problem(
        *orders, machines="MNO", families=[{"id": name, "setup": 120} for name in "AB"], objective="makespan"
    )
    start = initial(made)
    sequences = (np.add.outer(3 * np.array(lots), np.arange(3)).ravel() for lots in permutations(range(5)))
    best = min(start.instance.score(start.plan._replace(sequence=sequence)) for sequence in sequences)
    schedule = solve(made, solver="no-wait", iterations=20)
    assert (schedule.score.value, best.breach) == (best.value, 0)
