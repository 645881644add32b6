from dataclasses import replace

import numpy as np
import pytest

from benchmarks.job_shop_problems import at, classic, just_in_time, plant
from rebatch.engine import solve
from rebatch.engine.construct.initial import build_initial
from rebatch.engine.encode.traits import traits_of
from rebatch.engine.experiments import run_alone
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.planning_input import Pinned, input_of
from rebatch.engine.solvers import SOLVERS
from rebatch.engine.solvers.papers.chan.search import fitness
from rebatch.engine.solvers.papers.lot_streaming.genetic_operators import cross_by_jobs, mate_twins
from rebatch.engine.solvers.papers.lot_streaming.splitting import LotSplitter
from rebatch.schemas import Problem
from tests.jobshops.tiny import initial


def problem_of(orders, machines="XY", **shop):
    machines = [{"id": name} if isinstance(name, str) else name for name in machines]
    shop = {"id": "s", "machines": machines, "families": [{"id": "F"}], **shop}
    orders = [{"id": number, "family": "F", **order} for number, order in enumerate(orders)]
    return Problem.model_validate({"now": at(0), "shop": shop, "orders": orders})


def job(due, *seconds, **more):
    route = [{"machine": machine, "seconds": length} for machine, length in zip("XY", seconds, strict=False)]
    return {"due": at(due), "route": route, **more}


def own_plan(problem, solver, iterations=100, **parameters):
    """The instance, and the solver's own best plan."""
    _, instance, start, _, _ = initial(problem)
    search = SOLVERS[solver].start(instance, start, new_rng(0), SOLVERS[solver].parameters(**parameters))
    search.advance(iterations, 0.0)
    return instance, instance.validated(search.best())


def first_order(instance, plan):
    return instance.shop.lots["order"][instance.shop.ops["lot"][plan.sequence[0]]]


@pytest.mark.parametrize(("rule", "first"), [("spt", 0), ("edd", 1), ("mst", 2), ("eod", 3)])
def test_each_rule_picks_its_own_order(rule, first):
    # Slacks are 990, 80, 10 and 100; the first operations are due at 500, 50, 200 and 10.
    problem = problem_of([job(1000, 5, 5), job(100, 10, 10), job(410, 200, 200), job(200, 6, 114)])
    assert first_order(*own_plan(problem, rule)) == first


@pytest.mark.parametrize(("delay", "first"), [(0, 0), (1, 1)])
def test_only_an_active_schedule_waits_for_urgent_work(delay, first):
    problem = problem_of([job(1000, 100), job(50, 10, release=at(20))])
    assert first_order(*own_plan(problem, "edd", delay=delay)) == first


@pytest.mark.parametrize("keep_batches", [False, True])
def test_a_rule_fills_ovens(keep_batches):
    ovens = [{"id": name, "capacity": 3} for name in "XY"]
    problem = problem_of(
        [job(due, 100, 100) for due in range(6)], ovens, objective="makespan", keep_batches=keep_batches
    )
    assert run_alone(problem, "edd", {}).makespan == 300


@pytest.mark.parametrize("rule", ["spt", "edd", "mst", "eod"])
def test_a_rule_plans_shifts_choices_lots_and_batches(rule):
    terms = {"max_lots": 3, "setup_every_batch": True, "availability": "batch"}
    problem = Problem.model_validate(plant(1, 15, 5, shifts=True, twins=True, **terms))
    instance, plan = own_plan(problem, rule)
    assert len(set(instance.shop.options["machine"][plan.choice[plan.sequence]])) == len(problem.shop.machines)
    assert solve(problem, solver=rule, iterations=20).score.value <= instance.score(plan).value + 1e-9


def test_a_rule_leaves_room_for_a_pin():
    problem = problem_of([job(10, 100), job(20, 100), job(900, 10)])
    planning_input = input_of(problem)
    jobs = [
        *planning_input.jobs[:2],
        planning_input.jobs[2]._replace(pins=(Pinned(1, 1, None, planning_input.now + 150),)),
    ]
    _, instance, start, _, _ = build_initial(
        replace(planning_input, jobs=jobs), traits_of(problem.shop, problem.orders)
    )
    search = SOLVERS["edd"].start(instance, start, new_rng(0), SOLVERS["edd"].parameters())
    search.advance(10, 0.0)
    assert instance.earliest_times(search.best())["start"][:3].tolist() == [0, 160, 150]


def test_cuts_follow_the_papers_examples():
    def splitter(quantities, lots):
        instance, start = initial(problem_of([job(0, 1, quantity=units) for units in quantities], max_lots=lots))[1:3]
        return LotSplitter(instance.shop, start.sizes)

    assert splitter([10], 4).evenly(4).tolist() == [2, 2, 2, 4]
    ratios = np.array([0.5, 0.23, 0.27, 0.2, 0.5, 0.3])
    assert splitter([30, 20], 3).by_ratios(ratios).tolist() == [15, 7, 8, 4, 10, 6]


def test_job_based_order_crossover_gives_the_papers_figure():
    one, other = np.array([[[12, 22, 13, 21, 11]], [[22, 11, 21, 12, 13]]], np.int32)
    kept, child = np.isin(np.arange(23), [13, 21]), np.zeros_like(one)
    cross_by_jobs(one, other, kept, child)
    assert child.tolist() == [[22, 11, 13, 21, 12]]
    cross_by_jobs(other, one, kept, child)
    assert child.tolist() == [[12, 22, 21, 11, 13]]


def test_fitness_is_the_papers_equation():
    assert fitness(np.array([10.0, 20.0, 60.0])).tolist() == pytest.approx([2, 5 / 3, 1 / 3])


def test_twin_crossover_swaps_whole_orders_and_sections_of_rules():
    shop = initial(problem_of([job(0, 1, quantity=9)] * 8, max_lots=3)).instance.shop
    parents = np.repeat([[1.0], [2.0]], 24, axis=1), np.repeat([[0], [1]], 40, axis=1).astype(np.int32)
    children, rng, mixed = tuple(map(np.zeros_like, parents)), new_rng(0), 0
    for _ in range(200):
        mate_twins(rng, shop.orders, np.ones(24, bool), np.ones(2), parents, children, 3, 1.0, 0.0)
        ratios, rules = children
        assert not np.ptp(ratios.reshape(-1, 3), axis=1).any()
        assert not np.ptp(ratios.sum(axis=0)) and not np.ptp(rules.sum(axis=0))
        assert np.count_nonzero(np.diff(rules[0])) <= 3
        mixed += bool(np.ptp(ratios[0]) and np.ptp(rules[0]))
    assert mixed > 50


def test_the_twin_chromosomes_beat_every_rule():
    problems = [Problem.model_validate(classic(seed, 15, 8)) for seed in range(3)]

    def total(solver, **parameters):
        return sum(run_alone(problem, solver, parameters).value for problem in problems)

    rules = min(map(total, ("spt", "edd", "mst", "eod")))
    assert total("millas", population=20, generations=30) < min(total("millas", population=20, generations=1), rules)


def test_the_ratios_evolve_under_a_single_rule():
    problem = Problem.model_validate(plant(2, 12, 5, max_lots=3))
    first, last = (run_alone(problem, "millas", {"generations": count, "rule": "edd"}).value for count in (1, 20))
    assert last < first


def test_millas_cuts_every_order_into_the_lots_asked_for():
    instance, plan = own_plan(Problem.model_validate(plant(2, 6, 4, max_lots=3)), "millas", lots=2)
    assert np.bincount(instance.shop.lots["order"], plan.sizes > 0).tolist() == [2] * 6


def test_both_of_chans_levels_improve_on_their_first_generation():
    small = {"starts": 1, "lots_population": 6, "population": 10}
    whole = Problem.model_validate(classic(1, 10, 10))
    first, last = (run_alone(whole, "chan", small | {"generations": count}).value for count in (1, 40))
    assert last < first
    split = Problem.model_validate(just_in_time(3, 12, 3))
    small |= {"generations": 5, "lots_mutation": 0.1}
    first, last = (run_alone(split, "chan", small | {"lots_generations": count}).value for count in (1, 10))
    assert last < first


@pytest.mark.parametrize("solver", ["millas", "chan"])
def test_a_warm_population_holds_the_previous_plan(solver):
    instance, previous = own_plan(Problem.model_validate(classic(2, 15, 8)), solver, 2000)
    values = []
    for warm in (True, False):
        instance.warm = warm
        search = SOLVERS[solver].start(instance, previous.copy(), new_rng(1), SOLVERS[solver].parameters())
        search.advance(4, 0.0)
        values.append(instance.score(search.best()).value)
    assert values[0] == instance.score(previous).value < values[1]


@pytest.mark.parametrize("solver", ["job-shop", "millas", "chan"])
def test_a_shop_with_ovens_is_refused_with_the_reason(solver):
    data = just_in_time(1, 3, 3)
    data["shop"]["machines"][0]["capacity"] = 50
    with pytest.raises(ValueError, match=r"does not plan ovens.*These do: .*edd"):
        solve(Problem.model_validate(data), solver=solver, iterations=1)
