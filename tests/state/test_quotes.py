from itertools import permutations
from random import Random

import pytest

from rebatch.engine.quotes import quote
from rebatch.schemas import Order
from tests.state.plant import DAY, START, Plant, at, family, minutes, sec

PLAIN = {"families": [family("A", "M")], "solver": "general", "caution": 0}


def ask(plant, quantity=30, family="A", due=None, **more):
    order = Order(id="q", family=family, quantity=quantity, due=None if due is None else at(due), **more)
    return quote(plant.planning_input(), order, iterations=60)


def busy(*dues, **shop):
    """An order of an hour for each due date."""
    plant = Plant(**PLAIN | shop)
    for name, due in zip("abcdef", dues, strict=False):
        plant.order(0, name, 60, due=due)
    plant.plan(300)
    return plant


def lateness(schedule):
    return {outcome.id: outcome.late_seconds for outcome in schedule.orders}


def slips(answer):
    return {slip.order: (slip.late_seconds / 60, slip.added_seconds / 60) for slip in answer.rush.slips}


@pytest.mark.parametrize("objective", ["late_orders", "tardiness", "makespan", "cost"])
@pytest.mark.parametrize(
    ("dues", "promise"),
    [((), 30), ((500, 600), 30), ((60, 600), 90), ((60, 120, 900), 150), ((10, 600), 90), ((None, 60), 90)],
    ids=["empty", "slack", "one tight", "two tight", "one late", "one without a date"],
)
def test_placing_the_order_with_its_promise_leaves_it_on_time_and_harms_none(objective, dues, promise):
    plant = busy(*dues, objective=objective)
    before, answer = lateness(plant.state.schedule), ask(plant)
    assert (minutes(answer.promise), answer.rush, answer.revision) == (promise, None, 1)
    plant.order(0, "q", 30, due=promise)
    assert lateness(plant.plan(300)) == before | {"q": 0}


def test_other_orders_change_places_to_make_room():
    plant = busy(60, 120)
    plant.send(0, "order.changed", id="a", due=at(900))
    assert [op.order for op in plant.plan(300).operations] == ["a", "b"]
    assert minutes(ask(plant).promise) == 30


@pytest.mark.parametrize("seed", range(12))
def test_no_order_of_the_queue_gives_a_sooner_date(seed):
    rng = Random(seed)
    plant = Plant(solver="general", stability=0, caution=0)
    work = {name: (rng.randint(5, 40), rng.choice("AB"), rng.randint(30, 260)) for name in "abcd"}
    for name, terms in work.items():
        plant.order(0, name, *terms)
    allowed = {outcome.id: minutes(max(outcome.due, outcome.completion)) for outcome in plant.plan(500).orders}
    work["q"] = (15, "B", None)

    def completions(queue):
        time, set_up_for = 0, None
        for name in queue:
            quantity, kind, _ = work[name]
            time, set_up_for = time + quantity + (kind != set_up_for) * {"A": 10, "B": 20}[kind], kind
            yield name, time

    plans = (dict(completions(queue)) for queue in permutations(work))
    earliest = min(plan["q"] for plan in plans if all(plan[name] <= allowed[name] for name in allowed))
    assert minutes(ask(plant, 15, "B").promise) == earliest


def test_a_sooner_wanted_date_names_the_orders_that_would_slip():
    plant = busy(50, 120, 900)
    answer = ask(plant, due=40, weight=9)
    assert (minutes(answer.promise), minutes(answer.rush.completion), answer.rush.meets_wanted) == (150, 30, True)
    assert (slips(answer), answer.rush.needs_priority) == ({"a": (40, 30), "b": (30, 30)}, False)
    assert answer.message.endswith("To meet Mon 2027-01-04 00:40 UTC, these would slip: a by 30 min, b by 30 min.")
    plant.order(0, "q", 30, due=40, weight=9)
    assert lateness(plant.plan(300)) == {"a": 2400, "b": 1800, "c": 0, "q": 0}


def test_a_light_order_is_told_that_its_date_takes_priority():
    answer = ask(busy(60, 900), due=40, weight=0.01)
    assert (answer.rush.meets_wanted, answer.rush.needs_priority, slips(answer)) == (True, True, {"a": (30, 30)})


def test_a_date_that_no_plan_meets_gets_the_soonest_one():
    plant = busy(60, 120)
    plant.start(0, "a")
    answer = ask(plant, due=45, weight=9)
    assert (minutes(answer.promise), minutes(answer.rush.completion), answer.rush.meets_wanted) == (150, 90, False)
    assert slips(answer) == {"b": (30, 30)}
    answer = ask(busy(), due=-DAY)
    assert (minutes(answer.rush.completion), answer.rush.meets_wanted, answer.rush.slips) == (30, False, [])


def test_a_wanted_date_that_is_met_needs_no_rush():
    answer = ask(busy(60), due=DAY)
    assert (minutes(answer.promise), answer.rush) == (90, None)
    assert answer.message.endswith("That meets the wanted date.")


def test_the_freeze_downtime_and_the_release_count():
    assert minutes(ask(busy(500, 600, freeze=600)).promise) == 90
    assert minutes(ask(busy(), release=at(100)).promise) == 130
    plant = busy()
    plant.down(0, until=200)
    assert minutes(ask(plant).promise) == 230


def test_a_date_that_the_objective_would_not_keep_is_not_promised():
    """The machine is set up for A, and going first would cost the makespan a second set-up."""
    machines = [{"id": "M", "family": "A"}, {"id": "N"}]
    plant = Plant(objective="makespan", machines=machines, solver="general")
    plant.order(0, "a", 60, due=900)
    plant.plan(300)
    assert minutes(ask(plant, family="B").promise) == 110


def test_the_promise_spares_other_orders_even_where_the_objective_would_not():
    plant = Plant(objective="makespan", machines=[{"id": "M", "family": "A"}, {"id": "N"}], solver="general")
    plant.order(0, "a", 60, due=60)
    plant.order(0, "b", 60, "B", due=140)
    plant.plan(300)
    assert minutes(ask(plant).promise) == 180


def test_under_the_wall_clock_the_promise_outlasts_the_time_to_place_it():
    plant = busy(clock="wall")
    answer = ask(plant)
    assert (minutes(answer.time), minutes(answer.promise)) == (1, 31)
    plant.wall = sec(0.5)
    plant.order(0.5, "q", 30, due=31)
    assert lateness(plant.plan()) == {"q": 0}


def test_under_the_event_clock_a_quote_counts_from_when_it_was_asked():
    answer = quote(
        busy().planning_input(), Order(id="q", family="A", quantity=30), iterations=0, asked=START.replace(hour=2)
    )
    assert minutes(answer.promise) == 150


def test_an_order_that_fits_no_plan_gets_no_date():
    answer = ask(busy(machines=[{"id": "M", "capacity": 20}]))
    assert answer.promise is None
    assert "for lack of room in the oven" in answer.message
    with pytest.raises(ValueError, match="unknown family 'Z'"):
        ask(busy(), family="Z")


def test_a_quote_changes_nothing():
    plant = busy(60, 120)
    before = plant.state.snapshot(), plant.planning_input()
    assert ask(plant, due=40) == ask(plant, due=40)
    assert (plant.state.snapshot(), plant.planning_input()) == before


def test_an_order_placed_while_its_quote_waited_is_not_counted_twice():
    plant = busy(60)
    plant.order(0, "q", 30, due=90)
    plant.plan()
    assert minutes(ask(plant).promise) == 90


def test_a_promise_waits_for_the_crew_and_the_tool_that_a_tight_order_has():
    for needs, shop in (({"crew": "men"}, {"crews": [{"id": "men"}]}), ({"tool": "die"}, {"tools": [{"id": "die"}]})):
        families = [{"id": name, "route": [{"machine": on, "unit_seconds": 60, **needs}]} for name, on in ("AM", "BN")]
        assert minutes(ask(busy(60, families=families, **shop), family="B").promise) == 90


def test_a_promise_for_an_assembly_waits_for_its_part():
    plant = busy(500, families=[family("A", "M"), family("B", "N")])
    assert minutes(ask(plant, family="B", after=["a"]).promise) == 90
    plant.send(0, "order.held", id="a")
    answer = ask(plant, family="B", after=["a"])
    assert answer.promise is None and "'a'" in answer.message


def test_a_wanted_date_in_the_year_9999_is_met():
    answer = quote(busy(60).planning_input(), Order(id="q", family="A", due="9999-12-31"), iterations=0)
    assert answer.rush is None and answer.message.endswith("That meets the wanted date.")
