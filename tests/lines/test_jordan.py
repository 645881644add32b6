import numpy as np
import pytest

from benchmarks.line_problems import HOUR, NOW, lot_sizing
from rebatch.engine import solve
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.solvers.papers.jordan.parameters import GabspParameters
from rebatch.engine.solvers.papers.jordan.search import Gabsp
from tests.lines.small import Job, Small, initial, plain_setups, queue, with_deadlines

RULES = {"hard_due": True, "setup_every_batch": True, "availability": "batch"}


def search_of(problem, previous=None, **given):
    start = initial(problem, previous)
    return Gabsp(start.instance, start.plan, new_rng(0), GabspParameters(**given))


@pytest.mark.parametrize(
    "availability, machines, count", [("item", 1, 6), ("batch", 1, 6), ("batch", 2, 4), ("item", 2, 4)]
)
def test_it_comes_close_to_brute_force(availability, machines, count):
    """Phase II is a heuristic, so a string may stand for less than the best order of its batches."""
    found, optima = [], []
    for seed in range(12):
        small = with_deadlines(seed, availability, count, machines)
        schedule = solve(small.problem, solver="gabsp", iterations=60)
        assert not schedule.warnings and not any(order.late_seconds for order in schedule.orders), seed
        found.append(round(schedule.score.value, 6))
        optima.append(small.least_batching_cost(nested=True))
        assert (schedule.score.bound or 0) - 1e-9 <= small.least_batching_cost() <= found[-1], seed
    assert sum(np.equal(found, optima)) >= 9 and sum(found) <= 1.02 * sum(optima)


def test_three_valued_genes_cut_the_two_machines_apart():
    """The string of the paper's Figure 3."""
    jobs = [Job("A", 1, due, earliness=1) for due in (16, 17, 20, 24, 27, 28)]
    search = search_of(Small(jobs, plain_setups(A=1), "cost", machines=2, rules=RULES).problem)
    plan = search.plan_of(np.array([0, 2, 1, 2, 0], np.int8))
    starts_a_batch = (1 - plan.joins[plan.sequence]).tolist()
    assert starts_a_batch == [1, 0, 0, 1, 0, 0, 1, 0, 1, 1, 1, 0]


def test_the_second_machine_is_set_up_before_the_batch_arrives():
    small = Small([Job("A", 3, 8, earliness=1)], plain_setups(A=2), "cost", machines=2, rules=RULES)
    first, second = solve(small.problem, solver="gabsp", iterations=10).operations
    hours = [(moment - NOW).total_seconds() / HOUR for moment in (second.setup_start, first.end, second.end)]
    assert hours == [3, 5, 8]


def test_phase_two_puts_the_denser_batch_nearer_its_deadline():
    jobs = [Job("A", 2, 17, earliness=2), Job("B", 2, 17, earliness=2)]
    for setups, last in ((plain_setups(A=1, B=2), 0), (plain_setups(A=2, B=1), 1)):
        search = search_of(Small(jobs, setups, "cost", rules=RULES).problem)
        assert search.plan_of(np.zeros(1, np.int8)).sequence[-1] == last


@pytest.mark.parametrize("solver", ["gabsp", "line"])
def test_deadlines_that_cannot_be_met_give_the_least_tardy_plan_and_a_warning(solver):
    # By due date, order 1 would hold up the heavier two.
    jobs = [Job("A", 6, 3, earliness=1), Job("A", 1, 4, 5, earliness=1), Job("B", 1, 5, 5, earliness=1)]
    small = Small(jobs, plain_setups(A=1, B=1), "cost", rules=RULES)
    schedule = solve(small.problem, solver=solver, iterations=200)
    assert queue(schedule)[-1] == "1" and schedule.score.tardiness_hours == 8
    assert [warning.code for warning in schedule.warnings] == ["hard_due_missed"]


def test_a_warm_search_starts_from_the_previous_batches():
    problem = lot_sizing(3, 4, 0.6)
    previous = solve(problem, solver="gabsp", iterations=300)

    def after_one_generation(previous):
        search = search_of(problem, previous, starts=1, generations=1, population=2)
        search.advance(1, 0.0)
        score = search.instance.score(search.best())
        return score.overdue, round(score.value, 6)

    assert after_one_generation(previous) == (0, round(previous.score.value, 6)) < after_one_generation(None)
