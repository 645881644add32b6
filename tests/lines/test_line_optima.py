"""`line` by name, so that the general solver cannot cover for it, against brute force."""

from datetime import timedelta

import numpy as np
import pytest

from benchmarks.line_problems import changeovers, late_jobs
from rebatch.engine import solve
from rebatch.engine.jit.kernel import kernel
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.solvers.single_machine.annealers import SequenceAnnealer
from rebatch.engine.solvers.single_machine.bounds import lower_bound
from rebatch.engine.solvers.single_machine.lagrangian_search import LagrangianSearch
from rebatch.engine.solvers.single_machine.model import LineModel
from rebatch.engine.solvers.single_machine.prefix_sums import cost_after
from rebatch.engine.solvers.single_machine.weights import Objectives, RunObjective
from rebatch.schemas import Calendar, Problem
from tests.lines.small import drawn, initial, model_of, queue, with_deadlines

FEATURES = [{}, {"matrix": True}, {"releases": True}, {"matrix": True, "releases": True, "has_shifts": True}]
cost_of = kernel(cost_after.py_func)


def finish(steps):
    try:
        while True:
            next(steps)
    except StopIteration as stop:
        return stop.value


@pytest.mark.parametrize("features", FEATURES, ids=str)
@pytest.mark.parametrize("objective", ["late_orders", "tardiness", "makespan"])
def test_it_finds_and_proves_the_optimum(objective, features):
    for seed in range(8):
        small = drawn(seed, objective, **features)
        optimum, score = small.optimum(), solve(small.problem, solver="line", iterations=100).score
        assert (score.value, score.bound) == pytest.approx((optimum, optimum)), seed
        assert lower_bound(model_of(small.problem)) <= optimum + 1e-9, seed


@pytest.mark.parametrize("features", FEATURES[:3], ids=str)
def test_it_inserts_idle_time_where_that_costs_least(features):
    for seed in range(6):
        small = drawn(seed, "cost", count=5, **features)
        optimum, score = small.least_cost(), solve(small.problem, solver="line", iterations=100).score
        assert score.value == pytest.approx(optimum), seed
        assert lower_bound(model_of(small.problem)) <= optimum + 1e-9, seed


@pytest.mark.parametrize("availability", ["item", "batch"])
def test_it_finds_and_proves_the_best_batches_under_deadlines(availability):
    for seed in range(10):
        small = with_deadlines(seed, availability)
        optimum, score = small.least_batching_cost(), solve(small.problem, solver="line", iterations=100).score
        assert (score.value, score.bound) == pytest.approx((optimum, optimum)), seed


@pytest.mark.parametrize("seed", range(25))
def test_rents_bound_the_late_weight_and_a_wide_beam_reaches_it(seed):
    small = drawn(seed, "late_orders", count=11)
    model, optimum = model_of(small.problem), small.least_late_weight()
    lagrangian = LagrangianSearch(model, new_rng(0))
    hopeless = model.weights.sum() - lagrangian.total
    finish(lagrangian.update_multipliers(relaxation := lagrangian.new_tables(100), 30, 0.5, 0.02))
    assert lagrangian.is_exact and optimum - 4 <= hopeless + lagrangian.least_lost <= optimum

    early = finish(lagrangian.search(relaxation, 2000, 0.0))
    assert model.early_in(early).tolist() == early.tolist()
    assert model.weights.sum() - model.weights[early].sum() == optimum == hopeless + lagrangian.least_lost


def test_a_beam_over_coarse_cells_keeps_to_releases_and_changeovers():
    model = model_of(changeovers(0, 80, 6, 0.6, 0.4, "late_orders"))
    lagrangian = LagrangianSearch(model, new_rng(0))
    finish(lagrangian.update_multipliers(relaxation := lagrangian.new_tables(64), 20, 0.5, 0.03))
    early = finish(lagrangian.search(relaxation, 10, 0.0))
    assert not lagrangian.is_exact and lagrangian.least_lost == 0
    assert model.early_in(early).tolist() == early.tolist()
    assert model.weights[early].sum() > model.weights[model.early_in(model.sequence_of(model.start))].sum()


def test_a_problem_of_the_papers_size_is_proven_and_ends_the_search():
    schedule = solve(late_jobs(0, 50, 8, 0.8, 0.6), solver="line", iterations=100_000)
    assert schedule.score.value == schedule.score.bound > 0
    assert schedule.solver.iterations < 10_000


def with_shifts(problem):
    days = Calendar.model_validate({"id": "days", "shifts": [{"start": "06:00", "end": "14:00"}]})
    machine = problem.shop.machines[0].model_copy(update={"calendar": "days"})
    shop = problem.shop.model_copy(update={"calendars": (days,), "machines": (machine,)})
    return Problem(now=problem.now, shop=shop, orders=problem.orders)


@pytest.mark.parametrize("objective", ["late_orders", "tardiness"])
@pytest.mark.parametrize("releases, shifts", [(0, False), (0.6, False), (0.6, True)])
def test_an_exchange_is_costed_as_the_timetable_costs_it(objective, releases, shifts):
    problem = changeovers(1, 60, 5, 0.6, releases, objective)
    start = initial(with_shifts(problem) if shifts else problem)
    model, random = LineModel(start.instance, start.plan), np.random.default_rng(0)
    costs, annealer = Objectives(model).value(), SequenceAnnealer(model, new_rng(0))
    annealer.begin(start.plan, RunObjective(costs, costs.changes, 1.0))
    sequence = model.sequence_of(start.plan)
    for _ in range(100):
        a, b, c, d = np.sort(random.choice(61, 4, replace=False)).tolist()
        c = random.choice([b, c]).item()
        exchanged = np.concatenate([sequence[:a], sequence[c:d], sequence[b:c], sequence[a:b], sequence[d:]])
        value = start.instance.score(model.plan_of(exchanged)).value
        # A limit just above the true cost shows that no bound along the way overshoots it.
        assert cost_of(model.line, costs, annealer.sweep.prefix, a, b, c, d, value + 1e-6) == pytest.approx(value)


@pytest.mark.parametrize("objective", ["late_orders", "tardiness"])
def test_the_same_iterations_give_the_same_plan(objective):
    problem = changeovers(2, 70, 6, 0.6, 0.2, objective)
    one, other = (solve(problem, solver="line", iterations=150, seed=3) for _ in range(2))
    assert queue(one) == queue(other)
    assert one.score.value < 0.8 * solve(problem, solver="line", iterations=0).score.value


def test_a_batch_that_is_on_time_runs_in_the_order_of_its_due_dates():
    schedule = solve(changeovers(3, 70, 4, 0.5), solver="line", iterations=150)
    outcomes = {order.id: order for order in schedule.orders}
    pairs = [
        (outcomes[one.order], outcomes[other.order])
        for one, other in zip(schedule.operations, schedule.operations[1:], strict=False)
        if one.family == other.family and not outcomes[one.order].late_seconds + outcomes[other.order].late_seconds
    ]
    assert len(pairs) > 10 and all(one.due <= other.due for one, other in pairs)


@pytest.mark.parametrize("objective", ["late_orders", "tardiness"])
def test_a_price_on_moves_keeps_the_plan_near_the_previous_one(objective):
    problem = changeovers(4, 60, 6, 0.55, 0, objective)
    rush = [order.model_copy(update={"due": problem.now + timedelta(hours=6)}) for order in problem.orders[-2:]]
    previous = solve(problem.model_copy(update={"orders": problem.orders[:-2]}), solver="line", iterations=200)

    def revised(stability, iterations=200):
        shop = problem.shop.model_copy(update={"stability": stability})
        changed = Problem(now=problem.now, shop=shop, orders=(*problem.orders[:-2], *rush))
        return solve(changed, solver="line", iterations=iterations, previous=previous)

    repaired, free, priced, fixed = revised(0, 0), revised(0), revised(0.3), revised(1000)
    assert free.score.value < repaired.score.value
    assert fixed.changes.moved == 0 < priced.changes.moved <= free.changes.moved
    assert priced.score.value + 0.3 * priced.changes.moved <= repaired.score.value + 1e-9


def test_a_revision_saves_late_orders_in_less_time_than_a_beam_takes():
    repaired = revised = best = 0
    for seed in range(12):
        problem = late_jobs(seed, 14, 3, 0.4, 0.4)
        previous = solve(problem.model_copy(update={"orders": problem.orders[:8]}), solver="line", iterations=100)
        values = [
            solve(problem, solver="line", iterations=count, previous=previous).score.value for count in (0, 3, 200)
        ]
        repaired, revised, best = repaired + values[0], revised + values[1], best + values[2]
    assert repaired - revised > (repaired - best) / 2 > 0
