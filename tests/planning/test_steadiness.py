"""Warm starts, the price of moves, pins and the freeze."""

from random import Random

import pytest

from tests.planning.shops import drawn, order, problem, queue, solved, spans, step
from tests.state.plant import Plant, at


@pytest.mark.parametrize("objective", ["late_orders", "tardiness", "makespan", "cost"])
@pytest.mark.parametrize("stability", [None, 0])
def test_when_nothing_has_changed_nothing_moves(objective, stability):
    made = drawn(Random(1), 5, objective=objective, stability=stability)
    first = solved(made, 400)
    again = solved(made, 400, previous=first, seed=1)
    assert (spans(again), again.changes.moved, again.revision, again.solver.warm) == (spans(first), 0, 2, True)


@pytest.mark.parametrize(("stability", "expected", "moved"), [(0.4, ["b", "a"], 1), (0.6, ["a", "b"], 0)])
def test_a_move_is_made_only_where_its_gain_pays_for_it(stability, expected, moved):
    before = solved(problem(order("a", step("M", 30), due=30), order("b", step("M", 30), due=60)))
    after = problem(order("a", step("M", 30), due=60), order("b", step("M", 30), due=30), stability=stability)
    schedule = solved(after, previous=before)
    assert (queue(schedule), schedule.changes.moved) == (expected, moved)
    assert sum(op.moved for op in schedule.operations) == moved
    assert schedule.score.value == 0.5 * (1 - moved)


def test_changes_name_the_orders_that_became_late_or_recovered():
    before = solved(problem(order("a", step("M", 30), due=10), order("b", step("N", 30), due=60)))
    after = solved(problem(order("a", step("M", 30), due=60), order("b", step("N", 30), due=10)), previous=before)
    assert (after.changes.newly_late, after.changes.recovered) == (["b"], ["a"])


def plant_with_three_orders(**shop):
    plant = Plant(solver="general", **shop)
    for name, due in (("a", 20), ("b", 30), ("c", 40)):
        plant.order(0, name, due=due)
    assert queue(plant.plan(50)) == ["a", "b", "c"]
    return plant


@pytest.mark.parametrize(("freeze", "expected"), [(0, "rabc"), (900, "arbc"), (1500, "abrc")])
def test_frozen_work_keeps_its_place(freeze, expected):
    plant = plant_with_three_orders(freeze=freeze)
    plant.order(0, "r", due=0, weight=100)
    schedule = plant.plan(50)
    assert "".join(queue(schedule)) == expected
    assert [op.order for op in schedule.operations if op.frozen] == list(expected.partition("r")[0])


@pytest.mark.parametrize("iterations", [0, 50])
def test_a_pin_is_held_and_other_work_goes_around_it(iterations):
    plant = plant_with_three_orders()
    plant.send(0, "operation.pinned", order="a", start=at(25))
    schedule = plant.plan(iterations)
    assert spans(schedule) == {("b", 1): (10, 20), ("a", 1): (25, 35), ("c", 1): (35, 45)}
    assert ([op.order for op in schedule.operations if op.pinned], schedule.warnings) == (["a"], [])


def test_of_two_pins_that_clash_one_is_held_and_the_other_reported():
    plant = plant_with_three_orders()
    for name in "ab":
        plant.send(0, "operation.pinned", order=name, start=at(100))
    schedule = plant.plan(50)
    (caveat,) = schedule.warnings
    assert caveat.code == "pin_not_held" and spans(schedule)[caveat.order, 1] == (110, 120)
    assert len(schedule.operations) == 3
