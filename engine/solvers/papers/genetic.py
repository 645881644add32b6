"""Parts that the genetic algorithms share. A population is a 2-D array with one chromosome in each row."""

from ...core.arrays import Array
from ...jit.kernel import subkernel
from ...jit.rng import below, uniform


@subkernel
def scale_linearly(fitness: Array, best_copies: float) -> None:
    """Goldberg's scaling, in place: the mean stays and the best becomes `best_copies` times it, or the worst 0."""
    low = high = fitness[0]
    mean = 0.0
    for value in fitness:
        low, high, mean = min(low, value), max(high, value), mean + value / len(fitness)
    if high <= mean or mean <= low:
        return
    slope = min((best_copies - 1) * mean / (high - mean), mean / (mean - low))
    for index in range(len(fitness)):
        fitness[index] = max(0.0, mean + slope * (fitness[index] - mean))


@subkernel
def weigh_by_rank(costs: Array, weights: Array) -> None:
    """Give the cheapest the weight n, and the dearest 1."""
    for index in range(len(costs)):
        weights[index] = len(costs)
        for other in range(len(costs)):
            if costs[other] < costs[index] or (costs[other] == costs[index] and other < index):
                weights[index] -= 1


@subkernel
def spin_roulette(rng: Array, weights: Array) -> int:
    """Draw an index in proportion to its weight."""
    left = 0.0
    for weight in weights:
        left += weight
    if left <= 0:
        return below(rng, len(weights))
    left *= uniform(rng)
    for index in range(len(weights)):
        left -= weights[index]
        if left < 0:
            return index
    return len(weights) - 1


@subkernel
def swap_section(one: Array, other: Array, begin: int, end: int) -> None:
    for gene in range(begin, end):
        one[gene], other[gene] = other[gene], one[gene]


@subkernel
def cross_at_two_points(rng: Array, one: Array, other: Array) -> None:
    first, second = below(rng, len(one) + 1), below(rng, len(one) + 1)
    swap_section(one, other, min(first, second), max(first, second))
