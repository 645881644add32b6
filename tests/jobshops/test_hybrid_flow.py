"""The specialist for stages of identical machines."""

import itertools
import random

import numpy as np
import pytest

from benchmarks.job_shop_problems import at, hybrid_flow
from rebatch.engine import solve
from rebatch.engine.construct.initial import build_initial
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.planning_input import input_of
from rebatch.engine.search.selection import choose_solver
from rebatch.engine.solvers.hybrid_flow.annealing import BEST_SPAN, anneal
from rebatch.engine.solvers.hybrid_flow.model import flow_shop_of
from rebatch.schemas import Problem


def opened(data):
    planning_input = input_of(Problem.model_validate(data))
    initial = build_initial(planning_input, choose_solver(planning_input).traits)
    return initial.instance, initial.plan, flow_shop_of(initial.instance.shop, initial.plan)


def drawn(seed, jobs):
    rng = random.Random(seed)
    data = hybrid_flow(seed, jobs, [rng.randint(2, 5), *(rng.randint(1, 5) for _ in range(rng.randint(1, 4)))])
    for order in data["orders"] if seed % 2 else ():
        order["release"] = at(rng.randrange(9000))
    return data


@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_times_its_best_order_as_the_timetable_does(seed):
    instance, plan, flow = opened(drawn(seed, jobs := 1 + 3 * seed))
    for shop in [flow] if seed % 2 else [flow, flow.mirrored()]:
        state, scale = shop.new_state(np.arange(jobs))
        anneal(state, new_rng(seed), 100 * scale, 30)
        value = instance.score(instance.validated(shop.plan_of(instance.shop, plan, state.best))).value
        assert flow.lower_bound() <= value == state.values[BEST_SPAN] / scale


@pytest.mark.parametrize("seed", range(6))
def test_no_order_of_entry_is_better_in_a_tiny_shop(seed):
    instance, plan, flow = opened(data := drawn(seed, 5))
    plans = (flow.plan_of(instance.shop, plan, np.array(entry)) for entry in itertools.permutations(range(5)))
    schedule = solve(Problem.model_validate(data), iterations=50)
    assert schedule.solver.name == "hybrid-flow"
    assert schedule.score.bound <= schedule.score.value <= min(instance.score(each).value for each in plans)


def test_times_of_months_are_counted_more_coarsely():
    data = hybrid_flow(0, 300, [3, 3, 3])
    for step in (step for order in data["orders"] for step in order["route"]):
        step["seconds"] = step["seconds"] * 50 + 1
    instance, plan, flow = opened(data)
    state, scale = flow.new_state(np.arange(300))
    anneal(state, new_rng(0), 0.0, 5)
    value = instance.score(flow.plan_of(instance.shop, plan, state.best)).value
    assert scale < 512 and value == pytest.approx(state.values[BEST_SPAN] / scale, rel=0.02)


def test_closed_time_is_left_to_the_general_search():
    data = hybrid_flow(0, 12, [2, 2], calendars=[{"id": "days", "shifts": [{"start": "06:00", "end": "08:00"}]}])
    data["shop"]["machines"][0]["calendar"] = "days"
    problem = Problem.model_validate(data)
    assert opened(data)[2] is None
    by_auto = solve(problem, iterations=300)
    assert by_auto.solver.name == "hybrid-flow"
    assert by_auto.operations == solve(problem, iterations=300, solver="general").operations
