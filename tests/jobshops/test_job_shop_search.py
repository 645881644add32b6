"""The searches keep their own account of a plan, which must agree with the timetable's."""

from dataclasses import replace
from datetime import timedelta

import pytest

from benchmarks.job_shop_problems import NOW, classic, plant
from rebatch.engine import solve
from rebatch.engine.construct.initial import build_initial
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.planning_input import Pinned, input_of
from rebatch.engine.solvers import choose
from rebatch.engine.solvers.job_shop.search import JobShopSearch
from rebatch.engine.solvers.job_shop.tabu_driver import TabuSearch
from rebatch.schemas import Problem
from tests.jobshops.tiny import initial


def run(search, slices=20, iterations=200):
    for done in range(slices):
        search.advance(iterations, done / slices)
    return search


def problem_of(data, orders=None):
    return Problem.model_validate(data | {"orders": data["orders"][:orders]})


@pytest.mark.parametrize("shifts", [False, True])
def test_the_tabu_search_times_its_best_plan_as_the_timetable_does(shifts):
    data = plant(3, 20, 5, objective="makespan", twins=True, shifts=shifts)
    for machine in data["shop"]["machines"] if shifts else ():
        machine["calendar"] = "two"
    _, instance, start, _, _ = initial(problem_of(data))
    start.sequence.sort()  # one order after another
    repaired = instance.score(start)
    tabu = run(TabuSearch(instance.shop, start, new_rng(0), 0), iterations=500)
    assert instance.score(instance.validated(tabu.best())).value == tabu.value < repaired.value


def test_it_improves_a_plan_around_a_pin():
    problem = problem_of(plant(4, 20, 5))
    planning_input = input_of(problem)
    first = planning_input.jobs[0]
    pin = Pinned(1, 2, None, max(first.release, int(NOW.timestamp())) + 40_000)
    planning_input = replace(planning_input, jobs=[first._replace(pins=(pin,)), *planning_input.jobs[1:]])
    _, instance, start, repaired, _ = build_initial(planning_input, traits_of(problem.shop))
    found = instance.score(run(JobShopSearch(instance, start, new_rng(0))).best())
    assert found.breach == repaired.breach == 0
    assert found.value < 0.9 * repaired.value


@pytest.mark.parametrize("objective", ["makespan", "cost"])
def test_hard_due_dates_come_before_the_objective(objective):
    data = classic(3, 8, 5, objective="tardiness")
    tight = solve(problem_of(data), solver="job-shop", iterations=3000)
    for order, outcome in zip(data["orders"], tight.orders, strict=True):
        order |= {"due": (outcome.completion + timedelta(minutes=20)).isoformat(), "earliness_cost": 1}
    data["shop"] |= {"objective": objective, "hard_due": True}
    repaired, searched = (solve(problem_of(data), solver="job-shop", iterations=count) for count in (0, 20_000))
    assert repaired.score.tardiness_hours > 0 == searched.score.tardiness_hours


def test_a_dear_move_keeps_the_plan_still():
    data = plant(5, 20, 5)
    previous = solve(problem_of(data), solver="job-shop", iterations=0)

    def moved(stability):
        problem = problem_of(data | {"shop": data["shop"] | {"stability": stability}})
        return solve(problem, solver="job-shop", iterations=2000, previous=previous).changes.moved

    assert moved(0) > moved(0.3) > moved(1000) == 0


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_a_search_goes_on_from_a_better_plan_of_another_thread(objective):
    _, instance, start, _, _ = initial(problem_of(classic(1, 12, 8, objective=objective)))
    good = run(JobShopSearch(instance, start, new_rng(0)), iterations=1000).best()
    search = run(JobShopSearch(instance, start, new_rng(1)), slices=1, iterations=1)
    assert instance.score(search.best()).value > instance.score(good).value
    search.offer(good.copy())
    assert instance.score(run(search, iterations=1).best()).value <= instance.score(good).value


def test_the_same_seed_gives_the_same_plan_on_several_threads():
    problem = problem_of(plant(6, 15, 4, max_lots=2, objective="makespan"))
    one, other = (solve(problem, solver="job-shop", iterations=2000, threads=2) for _ in range(2))
    assert one.operations == other.operations


def test_auto_takes_it_for_the_makespan_alone():
    problems = [problem_of(plant(1, 5, 4, objective=objective)) for objective in ("makespan", "tardiness")]
    assert [choose(problem.shop, problem.orders).name for problem in problems] == ["job-shop", "general"]


def test_a_shortest_plan_that_moves_too_much_is_refused():
    data = classic(1, 10, 8, stability=1e6)
    previous = solve(problem_of(data), iterations=0)
    schedule, cold = (solve(problem_of(data), iterations=5000, previous=old) for old in (previous, None))
    assert schedule.changes.moved == 0 and schedule.score.value > cold.score.value
