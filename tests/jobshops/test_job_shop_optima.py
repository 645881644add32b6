import pytest

from benchmarks.job_shop_problems import at, classic
from rebatch.engine import solve
from rebatch.schemas import Problem
from tests.jobshops.tiny import Tiny

KINDS = {
    "plain": {"orders": 3, "steps": 3},
    "choices": {"orders": 3, "steps": 2, "options": 2},
    "lots": {"orders": 2, "steps": 2, "max_lots": 2},
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late_orders", "cost"])
def test_it_finds_the_optimum_and_its_bound_is_true(objective, kind):
    for seed in range(10):
        tiny = Tiny(seed, objective, **KINDS[kind])
        score = solve(tiny.problem, solver="job-shop", iterations=3000).score
        assert score.value == pytest.approx(tiny.optimum()), seed
        assert (score.bound or 0) <= tiny.optimum() + 1e-9, seed


@pytest.mark.parametrize("shape", [{"orders": 3, "steps": 2}, {"orders": 2, "steps": 2, "max_lots": 2}])
def test_it_waits_where_that_pays(shape):
    for seed in range(10):
        tiny = Tiny(seed, "cost", earliness=5, **shape)
        assert solve(tiny.problem, solver="job-shop", iterations=3000).score.value == pytest.approx(tiny.optimum())


@pytest.mark.parametrize("solver", ["millas", "chan"])
def test_the_papers_come_near_the_optimum_and_never_beat_it(solver):
    shops = [Tiny(seed, "makespan", orders=2, steps=2, max_lots=2) for seed in range(10)]
    small = {"population": 6} | ({"generations": 3} if solver == "chan" else {})
    values = [solve(tiny.problem, solver=solver, iterations=900, parameters=small).score.value for tiny in shops]
    gaps = [value / tiny.optimum() - 1 for value, tiny in zip(values, shops, strict=True)]
    assert min(gaps) == 0
    assert sum(gaps) / len(gaps) < 0.03


def test_the_bound_allows_for_a_cheaper_set_up_by_a_step_that_has_a_choice():
    either = {"any_of": [{"machine": name, "seconds": 10, "setup": 1} for name in "XY"]}
    family = {"id": "F", "setup": 1000, "route": [either, {"machine": "X", "seconds": 10}]}
    shop = {"id": "s", "objective": "makespan", "machines": [{"id": "Y"}, {"id": "X"}], "families": [family]}
    problem = Problem.model_validate({"now": at(0), "shop": shop, "orders": [{"id": 1, "family": "F"}]})
    score = solve(problem, solver="job-shop", iterations=500).score
    assert score.bound <= score.value == 21


def test_it_stops_at_its_bound():
    schedule = solve(Problem.model_validate(classic(1, 30, 5)), solver="job-shop", iterations=200_000)
    assert schedule.score.value == schedule.score.bound
    assert schedule.solver.iterations < 50_000


def test_an_order_is_split_only_where_that_helps():
    data = classic(1, 6, 3, max_lots=3)
    for order in data["orders"]:
        order["quantity"] = 9  # a step takes as long for one unit as for nine
    schedule = solve(Problem.model_validate(data), solver="job-shop", iterations=5000)
    assert {op.quantity for op in schedule.operations} == {9}
