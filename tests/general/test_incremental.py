"""What the searches believe of a plan after their moves, against a whole pass of the timetable."""

from random import Random

import pytest

from benchmarks.plants import plant
from rebatch.engine import solve
from rebatch.engine.core.objective import PlanScore
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.solvers.general.exact.search import ExactSearch
from rebatch.engine.solvers.general.sweep.search import SweepSearch
from rebatch.schemas import Problem
from tests.planning.shops import initial
from tests.rules.random_shops import random_problem
from tests.state import chance
from tests.state.plant import at

TIMES = ("start", "end", "available", "setup")


def drawn(seed):
    """Even seeds mix crews, tools, links and waits; every third has a previous schedule."""
    rng = Random(seed)
    if seed % 2:
        shop = chance.shop(rng)
        orders = [{"id": number, **chance.terms(rng, shop, 0)} for number in range(10)]
        problem = Problem.model_validate({"now": at(0), "shop": shop, "orders": orders})
    else:
        problem = Problem.model_validate(random_problem(rng))
    fewer = problem.model_copy(update={"orders": problem.orders[:-2]})
    _, instance, start, _, _ = initial(problem, None if seed % 3 else solve(fewer, iterations=0))
    return instance, start


@pytest.mark.parametrize("seed", range(60))
def test_the_exact_annealing_times_only_what_changed_and_agrees_with_a_whole_pass(seed):
    instance, start = drawn(seed)
    if not len(start.sequence):
        return
    search = ExactSearch(
        instance.shop, start, new_rng(seed), instance.score(start), max_waits=instance.traits.max_waits
    )
    for tenth in range(10):
        search.advance(2, tenth / 10)
        plan = instance.validated(search._plan._replace(sequence=search._plan.sequence[: search._state["count"]]))
        if not instance.shop.rules.idle_pays:
            whole = instance.earliest_times(plan)
            for field in TIMES:
                assert (search._times.ops[field][plan.sequence] == whole[field][plan.sequence]).all()
    if not len(instance.frozen_prefix):
        believed = PlanScore(*search._state["best_score"])
        assert instance.score(instance.validated(search.best()))[:3] <= tuple(
            part + 1e-6 * (1 + part) for part in believed[:3]
        )


def finish_sweep(search, progress):
    search.advance(1, progress)
    while search._state["turn"] < len(search._plan.sequence):
        search._sweep(1)


@pytest.mark.parametrize("seed", range(120))
def test_each_sweep_leaves_a_whole_plan_with_the_timetables_times(seed):
    instance, start = drawn(seed)
    if not len(start.sequence) or instance.shop.rules.keep_batches:
        return
    search = SweepSearch(instance.shop, start, new_rng(seed), instance.score(start), ties_only=False)
    for step in range(30):
        finish_sweep(search, step / 30)
        plan = instance.validated(search._plan)
        whole = instance.earliest_times(plan)
        assert (plan.joins == search._plan.joins)[plan.sequence].all()
        for field in () if instance.shop.rules.max_waits else TIMES:
            assert (search._times.ops[field][plan.sequence] == whole[field][plan.sequence]).all()


@pytest.mark.parametrize("seed", range(3))
def test_moves_judged_at_the_fronts_of_queues_keep_nearly_every_deadline(seed):
    """A move sees an estimate of when a step under way will end, so a few deadlines may be passed."""
    _, instance, start, repaired, _ = initial(Problem.model_validate(plant(seed, 600)))
    search = SweepSearch(instance.shop, start, new_rng(seed), repaired, ties_only=False)
    lasts, passed = instance.shop.lots["end"] - 1, 0
    finish_sweep(search, 0.0)
    for step in range(1, 60):
        finish_sweep(search, step / 60)
        passed += (search._times.ops["available"][lasts] > search._graph.nodes["deadline"][lasts]).sum()
    assert passed < 0.01 * 60 * len(lasts)
    assert instance.score(search.best()).value < 0.8 * repaired.value
