"""A solver plans only under the rules that it declares, and `auto` gives every other rule to `general`."""

import pytest

from benchmarks.line_problems import late_jobs
from rebatch.engine import Search, Solver, register, solve
from rebatch.engine.core.traits import Traits
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.solvers import AUTO, SOLVERS, SolverMisfit, select
from rebatch.engine.solvers.shop_rules import BASIC_RULES
from rebatch.schemas import Problem

PLAIN = late_jobs(0, 8, 2, 0.6, 0.4)
TRAITS = traits_of(PLAIN.shop, PLAIN.orders)
FURTHER_RULES = "crews tools changeovers links min_waits max_waits unlimited_machines run_costs step_holds"


class Reversed(Search):
    def __init__(self, instance, plan, *_):
        self.plan = plan._replace(sequence=plan.sequence[::-1].copy())

    def advance(self, iterations, progress):
        self.finished = True
        return True

    def best(self):
        return self.plan


@pytest.fixture
def with_custom_solver():
    def add(**terms):
        register(Solver("custom", "", "every shop", lambda traits: None, Reversed, strength=99, **terms))

    yield add
    SOLVERS.pop("custom", None)


def with_a_crew():
    data = PLAIN.model_dump()
    data["shop"]["crews"], data["shop"]["machines"][0]["crew"] = [{"id": "ana"}], "ana"
    return Problem.model_validate(data)


def test_every_built_in_solver_but_the_general_one_declares_rules_that_exist():
    for name in SOLVERS.keys() - {"general"}:
        assert SOLVERS[name].supports <= set(Traits._fields), name


@pytest.mark.parametrize("rule", FURTHER_RULES.split())
def test_a_rule_that_no_specialist_claims_goes_to_the_general_search(rule):
    assert select(AUTO, {}, TRAITS)[0].name == "line"
    assert select(AUTO, {}, TRAITS._replace(**{rule: True}))[0].name == "general"
    with pytest.raises(SolverMisfit, match=f"does not plan {rule.replace('_', ' ')}.*These do: auto, general"):
        select("line", {}, TRAITS._replace(**{rule: True}))


def test_a_custom_solver_that_declares_nothing_runs_by_name_but_is_never_taken_blind(with_custom_solver):
    with_custom_solver()
    assert solve(PLAIN, iterations=5).solver.name == "custom"
    assert solve(with_a_crew(), iterations=5).solver.name == "general"
    assert solve(with_a_crew(), solver="custom", iterations=5).solver.name == "custom"


def test_a_custom_solver_may_claim_a_rule(with_custom_solver):
    with_custom_solver(supports=BASIC_RULES | {"crews"})
    assert solve(with_a_crew(), iterations=5).solver.name == "custom"
