from random import Random

import pytest

from rebatch.engine import solve
from tests.planning.shops import drawn, order, problem, queue, solved, spans, step


@pytest.mark.parametrize(("caution", "expected"), [(0, ["lost", "tight"]), (0.5, ["tight", "lost"])])
def test_an_order_is_not_put_on_the_brink_for_one_that_is_late_anyway(caution, expected):
    orders = order("lost", step("M", 60), due=10), order("tight", step("M", 30), due=91)
    schedule = solved(problem(*orders, objective="late_orders", caution=caution))
    assert (queue(schedule), schedule.score.value) == (expected, 1)


@pytest.mark.parametrize("objective", ["late_orders", "tardiness"])
@pytest.mark.parametrize("steps", [1, 2])
def test_the_score_and_the_bound_leave_it_out_and_the_plan_is_steady(objective, steps):
    made = drawn(Random(1), 8, steps, objective=objective, caution=1)
    schedule = solve(made, iterations=200)
    late = [(outcome.weight, outcome.late_seconds / 3600) for outcome in schedule.orders if outcome.late_seconds]
    value = sum(weight * (hours if objective == "tardiness" else 1) for weight, hours in late)
    assert schedule.score.value == pytest.approx(value) and (schedule.score.bound or 0) <= value + 1e-9
    assert solve(made, iterations=200, previous=schedule).changes.moved == 0


@pytest.mark.parametrize(("caution", "end", "cost"), [(0, 600, 0), (0.5, 510, 9)])
def test_under_cost_work_is_held_back_less(caution, end, cost):
    stocked = order("a", step("M", 60), due=600, earliness_cost=6, tardiness_cost=60)
    schedule = solved(problem(stocked, objective="cost", caution=caution))
    assert (spans(schedule)["a", 1][1], schedule.score.value) == (end, pytest.approx(cost))
