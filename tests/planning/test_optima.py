"""Idle time and the general solver, against brute force."""

from itertools import combinations_with_replacement, permutations, product
from random import Random

import numpy as np
import pytest

from tests.planning.shops import drawn, initial, order, problem, queue, solved, spans, step


def every_plan(start, lots):
    for turns in set(permutations([lot for lot, row in enumerate(lots) for _ in range(row["end"] - row["first"])])):
        sequence = [lots["first"][lot] + turns[:place].count(lot) for place, lot in enumerate(turns)]
        yield start._replace(sequence=np.array(sequence, np.int64))


@pytest.mark.parametrize(
    ("objective", "seed"), list(product(["late_orders", "tardiness", "makespan", "cost"], range(3)))
)
def test_general_finds_the_optimum_of_tiny_job_shops(objective, seed):
    made = drawn(Random(seed), 4, objective=objective)
    _, instance, start, _, _ = initial(made)
    best = min(instance.score(plan).value for plan in every_plan(start, instance.shop.lots))
    assert solved(made, 300).score.value == pytest.approx(best)


@pytest.mark.parametrize("seed", range(12))
def test_inserted_idle_time_is_the_cheapest_for_the_queue(seed):
    rng = Random(seed)
    terms = {name: (rng.randint(1, 3), rng.randint(2, 12), rng.randint(0, 5), rng.randint(0, 5)) for name in "abcd"}
    orders = [
        order(name, step("M", length), due=due, earliness_cost=60 * early, tardiness_cost=60 * late)
        for name, (length, due, early, late) in terms.items()
    ]
    schedule = solved(problem(*orders, objective="cost"), 0)

    def cost(idle_so_far):
        work = total = 0
        for name, idle in zip(queue(schedule), idle_so_far, strict=True):
            length, due, early, late = terms[name]
            work += length
            total += early * max(0, due - work - idle) + late * max(0, work + idle - due)
        return total

    assert schedule.score.value == pytest.approx(min(map(cost, combinations_with_replacement(range(13), 4))))


def test_idle_time_is_inserted_upstream_where_waiting_costs():
    orders = [order("a", step("M", 10), step("N", 10), due=100, earliness_cost=1, tardiness_cost=1, waiting_cost=1)]
    assert spans(solved(problem(*orders, objective="cost"))) == {("a", 1): (80, 90), ("a", 2): (90, 100)}
