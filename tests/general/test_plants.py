"""Plants with many machines, beside a plain dispatching rule that shares no code with the engine."""

import pytest

from benchmarks.peer.facts import Facts
from benchmarks.peer.rule import dispatch, weighted_tardiness
from benchmarks.plants import plant
from rebatch.engine import solve
from rebatch.schemas import Problem
from tests.planning.shops import order, problem, step


@pytest.mark.parametrize(("seed", "operations"), [(0, 600), (1, 600), (0, 2500), (0, 10_000)])
def test_a_first_plan_with_no_search_is_no_worse_than_the_rule(seed, operations):
    made = Problem.model_validate(plant(seed, operations))
    facts = Facts(made, first := solve(made, iterations=0))
    assert first.score.value <= weighted_tardiness(facts, dispatch(facts))


@pytest.mark.parametrize("objective", ["tardiness", "late_orders", "makespan"])
def test_more_search_gives_a_better_plan(objective):
    made = Problem.model_validate(plant(1, 2500, objective=objective))
    first, short, long = (solve(made, iterations=count).score.value for count in (0, 3000, 30_000))
    assert long < short <= first


def test_the_search_gains_where_there_are_crews_tools_colours_and_assemblies():
    made = Problem.model_validate(plant(1, 600, crews=True, tools=True, colours=True, assemblies=True))
    first, searched = (solve(made, iterations=count).score.value for count in (0, 3000))
    assert searched < 0.85 * first


def first_plan_with_waits(hours, steps):
    made = plant(0, 2500)
    for holder in (*made["shop"]["families"], *made["orders"]):
        for limited in holder.get("route", [])[steps]:
            limited["max_wait"] = hours * 3600
    return solve(Problem.model_validate(made), iterations=0)


@pytest.mark.parametrize(("hours", "steps"), [(24, slice(1, 2)), (72, slice(1, None))])
def test_waits_that_span_nights_are_kept_without_idling_the_plant(hours, steps):
    free, tied = first_plan_with_waits(0, slice(0)), first_plan_with_waits(hours, steps)
    assert not tied.warnings and free.score.value < tied.score.value < 5 * free.score.value


def test_waits_are_kept_even_where_that_takes_a_long_plan():
    assert not first_plan_with_waits(24, slice(1, None)).warnings


def test_a_first_plan_loads_a_furnace_with_lots_that_can_be_tempered_together():
    furnaces = [{"id": "harden", "capacity": 6}, {"id": "temper", "capacity": 6, "same": ["heat"]}]
    route = [step("harden", 240), step("temper", 180, max_wait=600)]
    families = [
        {"id": name, "route": route, "attributes": {"heat": heat}} for name, heat in zip("ABC", "xxy", strict=True)
    ]
    orders = [order(f"o{n}", family="ABC"[n % 3], due=40 * n + 900) for n in range(90)]
    schedule = solve(problem(*orders, machines=furnaces, families=families), iterations=0)
    assert not schedule.warnings and len({op.batch for op in schedule.operations}) <= 32
