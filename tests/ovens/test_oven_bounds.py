import math
import random
from itertools import permutations

import pytest

from rebatch.engine import solve
from rebatch.engine.solvers.oven_line.bounds import lower_bound
from rebatch.engine.solvers.oven_line.loads import new_loads
from rebatch.engine.solvers.oven_line.model import OvenModel
from rebatch.engine.solvers.papers.basnet.batching import form, new_batching, partial_bound
from tests.ovens.small_lines import Job, SmallLine, draw, initial


def model_of(line):
    """The model, and for each of its jobs the number of that job in the line."""
    start = initial(line.problem())
    model = OvenModel(start.instance, start.plan)
    return model, [int(start.model.splits.orders[order].job.order.id) for order in model.lots["order"]]


def bound_with(line, formed):
    model, numbers = model_of(line)
    batching = new_batching(model.line)
    for place, job in enumerate(batching.ranked):
        batching.batch_of[place] = next((at for at, load in enumerate(formed) if numbers[job] in load), -1)
    form(model.line, new_loads(model.line, model.width), batching, 0, len(formed))
    return partial_bound(model.line, batching, len(formed))[0]


def papers_bound(line, formed, free):
    extra = math.ceil(sum(line.jobs[job].size for job in free) / min(line.capacities) - 1e-9)
    columns = [sorted(line.jobs[job].seconds[stage] for job in free) for stage in range(len(line.capacities))]
    rows = [*map(line.times, formed), *list(zip(*columns, strict=True))[: max(1, extra)]]
    return max(
        min(sum(row[:stage]) for row in rows)
        + sum(row[stage] for row in rows)
        + min(sum(row[stage + 1 :]) for row in rows)
        for stage in range(len(line.capacities))
    )


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late_orders"])
def test_no_bound_exceeds_the_optimum(objective):
    reached = 0
    for seed in range(120):
        line = draw(seed, 1 + seed % 5, objective)
        bound, optimum = lower_bound(model_of(line)[0]), line.optimum()
        assert bound <= optimum + 1e-9, seed
        reached += bound == pytest.approx(optimum) and optimum > 0
    assert reached > 25


def test_the_bound_for_partial_solutions_is_the_papers_and_never_exceeds_their_best_completion():
    for seed in range(100):
        line, rng = draw(seed, plain=True), random.Random(seed)
        loading = rng.choice(list(line.loadings()))
        formed = loading[: rng.randint(0, len(loading))]
        free = set(range(len(line.jobs))).difference(*formed)
        loadings = {frozenset([*formed, *rest]) for rest in line.loadings(free)}
        best = min(line.value(order) for loads in loadings for order in permutations(loads))
        assert bound_with(line, formed) == papers_bound(line, formed, free) <= best, seed


def test_the_published_bound_is_stronger_than_the_papers():
    lines = [draw(seed, 20, plain=True) for seed in range(30)]
    pairs = [(solve(line.problem(), iterations=1).score.bound, bound_with(line, [])) for line in lines]
    assert all(ours >= papers for ours, papers in pairs)
    assert sum(ours > papers for ours, papers in pairs) > 20


def test_two_ovens_with_one_order_in_each_load_are_bounded_exactly():
    rng = random.Random(0)
    for _ in range(20):
        line = SmallLine([Job(1, (rng.randint(1, 50), rng.randint(1, 50))) for _ in range(5)], (1, 1))
        assert lower_bound(model_of(line)[0]) == line.optimum()
