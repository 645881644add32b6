"""Plants with many machines, beside a plain dispatching rule that shares no code with the engine."""

import pytest

from benchmarks.peer.facts import Facts
from benchmarks.peer.rule import dispatch, weighted_tardiness
from benchmarks.plants import plant
from rebatch.engine import solve
from rebatch.schemas import Problem


@pytest.mark.parametrize(("seed", "operations"), [(0, 600), (1, 600), (0, 2500), (0, 10_000)])
def test_a_first_plan_with_no_search_is_no_worse_than_the_rule(seed, operations):
    problem = Problem.model_validate(plant(seed, operations))
    facts = Facts(problem, first := solve(problem, iterations=0))
    assert first.score.value <= weighted_tardiness(facts, dispatch(facts))


@pytest.mark.parametrize("objective", ["tardiness", "late_orders", "makespan"])
def test_more_search_gives_a_better_plan(objective):
    problem = Problem.model_validate(plant(1, 2500, objective=objective))
    first, short, long = (solve(problem, iterations=count).score.value for count in (0, 3000, 30_000))
    assert long < short <= first


def test_the_search_gains_where_there_are_crews_tools_colours_and_assemblies():
    problem = Problem.model_validate(plant(1, 600, crews=True, tools=True, colours=True, assemblies=True))
    first, searched = (solve(problem, iterations=count).score.value for count in (0, 3000))
    assert searched < 0.85 * first
