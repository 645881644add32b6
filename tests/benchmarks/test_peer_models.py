"""The benchmark against CP-SAT is fair only if the peer's models state the shop's own rules."""

import pytest

from benchmarks import plants
from benchmarks.job_shop_problems import classic, just_in_time, plant
from benchmarks.line_problems import changeovers, late_jobs, lot_sizing
from benchmarks.oven_problems import basnet_line, dated_line, flow_shop
from benchmarks.peer.facts import Facts
from benchmarks.peer.judging import check_peer
from benchmarks.peer.plants import Plant
from benchmarks.peer.rule import dispatch, weighted_tardiness
from benchmarks.peer.running import hint, run, state
from rebatch.engine import solve
from rebatch.engine.check import Violation
from rebatch.schemas import Problem


def with_an_oven(data):
    data["shop"]["machines"][0] |= {"capacity": 150, "mix_families": False}
    return data


PROBLEMS = {
    "late orders": lambda seed: late_jobs(seed, 6, 2, 0.6, 0.6),
    "changeovers": lambda seed: changeovers(seed, 5, 3, 0.6, releases=0.5),
    "lot sizing": lambda seed: lot_sizing(seed, 2, 0.4, periods=16),
    "batch availability": lambda seed: lot_sizing(seed, 2, 0.4, "batch", machines=2, periods=24),
    "oven line": lambda seed: basnet_line(8, 3, seed),
    "families apart": lambda seed: dated_line(5, 2, seed, mix=False),
    "flow shop": lambda seed: flow_shop(5, 3, seed),
    "flexible": lambda seed: classic(seed, 3, 3, options=2),
    "shifts": lambda seed: plant(seed, 4, 3, shifts=True, twins=True),
    "job shop with an oven": lambda seed: with_an_oven(plant(seed, 3, 2)),
    "lots": lambda seed: just_in_time(seed, 2, 2, objective="makespan", max_lots=2, equal_lots=False),
    "costs": lambda seed: just_in_time(seed, 2, 2, max_lots=2),
}


@pytest.mark.parametrize("kind", PROBLEMS)
def test_the_peer_values_our_plan_as_we_do_and_its_optimum_passes_our_check(kind):
    problem = Problem.model_validate(PROBLEMS[kind](1))
    ours = solve(problem, iterations=300, solver="general")
    facts = Facts(problem, ours)
    statement = state(facts, facts.placements_of(ours))
    assert hint(statement, facts.placements_of(ours)) == pytest.approx(ours.score.value)
    found, proven = run(statement, num_workers=1)
    assert proven and found[-1].value <= ours.score.value + 1e-6
    for solution in found:
        check_peer(facts, solution.placements, solution.value)
    with pytest.raises(Violation, match="value"):
        check_peer(facts, found[-1].placements, found[-1].value + 1)


@pytest.mark.parametrize("seed", range(3))
def test_the_rule_and_the_model_of_plants_keep_the_rules_and_agree_on_the_value(seed):
    problem = Problem.model_validate(plants.plant(seed, 40))
    facts = Facts(problem, solve(problem, iterations=0))
    placements = dispatch(facts)
    check_peer(facts, placements, value := weighted_tardiness(facts, placements))
    statement = Plant(facts, placements, plants.HOURS_A_DAY)
    assert hint(statement, placements) == pytest.approx(value)
    found, _ = run(statement, num_workers=1, max_deterministic_time=0.1)
    assert found[-1].value <= value + 1e-6
    for solution in found:
        check_peer(facts, solution.placements, solution.value)


@pytest.mark.parametrize("option", plants.OPTIONS)
def test_each_option_of_a_plant_adds_a_rule_under_which_it_can_be_planned(option):
    problem = Problem.model_validate(plants.plant(0, 120, **{option: True}))
    assert problem != Problem.model_validate(plants.plant(0, 120))
    schedule = solve(problem, iterations=0)
    assert len(schedule.operations) >= 120 and not schedule.unscheduled
