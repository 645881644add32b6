import math
import random
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
import pytest

from rebatch.engine import solve
from rebatch.engine.jit.rng import new_rng
from rebatch.engine.solvers.oven_line.heads_tails import soften
from rebatch.engine.solvers.oven_line.search import InsertionSearch, start_search
from tests.ovens.small_lines import NOW, SOLVERS, Job, SmallLine, draw, initial, loads_on

HOUR = 3600


def search_of(line):
    start = initial(line.problem())
    return start_search(start.instance, start.plan, new_rng(0)), start.instance


def flow_shop(seed, jobs, stages, latest=0):
    rng = random.Random(seed)
    times = [tuple(rng.randint(1, 99) for _ in range(stages)) for _ in range(jobs)]
    return SmallLine([Job(1, seconds, release=rng.randint(0, latest)) for seconds in times], (1,) * stages)


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late_orders"])
def test_auto_finds_the_optimum_of_small_lines(objective):
    for seed in range(40):
        line = draw(seed, 5, objective)
        search, instance = search_of(line)
        search.advance(400, 0.0)
        assert instance.score(instance.validated(search.best())).value == pytest.approx(line.optimum()), seed


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_load_exceeds_any_oven_or_mixes_families_that_must_stay_apart(solver):
    for seed in range(30):
        line = draw(seed, 25, ("makespan", "tardiness", "late_orders")[seed % 3])
        start = initial(line.problem())
        schedule = solve(line.problem(), iterations=30, solver=solver, seed=seed)
        assert schedule.solver.name == solver.replace("auto", "oven-line")
        assert schedule.score.value <= start.score.value
        for oven in range(len(line.capacities)):
            loads = [[int(order) for order in load] for load in loads_on(schedule, str(oven))]
            assert all(map(line.fits, loads)), seed
            assert Counter(job for load in loads for job in load) == Counter(range(25))
            assert schedule.score.value == pytest.approx(line.value(loads))


def test_the_search_proposes_only_loads_that_fit():
    for seed in range(30):
        search, instance = search_of(draw(seed, 25, ("makespan", "tardiness")[seed % 2]))
        search.advance(100, 0.0)
        plan = instance.validated(search.best())
        instance.score(plan)  # it would part an overfull load
        assert np.array_equal(plan.joins, search.best().joins)


@pytest.mark.parametrize(("due", "loads"), [(10 * HOUR, [{"0", "1"}]), (4 * HOUR, [{"0"}, {"1"}])])
def test_a_half_full_oven_waits_for_the_next_order_only_where_that_pays(due, loads):
    here, coming = Job(1, (4 * HOUR,), due=due, weight=5), Job(1, (4 * HOUR,), release=HOUR, due=5 * HOUR)
    schedule = solve(SmallLine([here, coming], (2,), "tardiness").problem(), iterations=20)
    assert loads_on(schedule, "0") == loads
    assert (schedule.operations[0].start > NOW) == (len(loads) == 1)


def test_one_order_to_a_load_is_searched_as_a_permutation_flow_shop():
    for seed in range(20):
        line = flow_shop(seed, 2 + seed % 5, 1 + seed % 6, latest=200 * (seed % 3))
        search, instance = search_of(line)
        search.advance(5, 0.0)
        assert isinstance(search, InsertionSearch)
        assert search.state["best"] == instance.score(instance.validated(search.best())).value == line.optimum(), seed


def test_iterated_greedy_improves_on_neh():
    line, sequence = flow_shop(0, 40, 10), []
    for job in sorted(range(40), key=lambda job: -sum(line.jobs[job].seconds)):
        tries = ([*sequence[:place], (job,), *sequence[place:]] for place in range(len(sequence) + 1))
        sequence = min(tries, key=line.value)
    assert solve(line.problem(), iterations=200).score.value < 0.99 * line.value(sequence)


@pytest.mark.parametrize(("scale", "softness"), [(1, 3.0), (1000, 2500.0)])
def test_the_soft_maximum_is_that_of_all_paths(scale, softness):
    rng = random.Random(0)
    line = SmallLine([Job(1, tuple(scale * rng.randint(15, 25) for _ in range(4))) for _ in range(8)], (2,) * 4)
    search, _ = search_of(line)
    soften(search.paths, softness)
    search.offer(search.best())
    rows = search.loads.seconds[search.loads.order[: search.loads.change[0]["count"]]]
    sums = []
    for turns in combinations_with_replacement(range(4), len(rows) - 1):
        stages = [0, *turns, 3]
        sums.append(sum(row[stages[at] : stages[at + 1] + 1].sum() for at, row in enumerate(rows)))
    # Each path counts twice, as it may begin at the first load's release or when the first oven is free.
    soft = max(sums) + softness * math.log(2 * sum(math.exp((length - max(sums)) / softness) for length in sums))
    assert search.state["energy"] == pytest.approx(soft, abs=0.05 * softness)
    assert search.state["energy"] > max(sums) + 1.2 * softness


def test_the_same_seed_and_iterations_give_the_same_plan():
    problem = draw(1, 40, "tardiness").problem()
    assert solve(problem, iterations=100).operations == solve(problem, iterations=100).operations
