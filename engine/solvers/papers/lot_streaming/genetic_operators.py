"""The papers' genetic operators. Each kernel draws two parents by their weights, and makes two children."""

from ....core.arrays import Array
from ....jit.kernel import copy_into, inline, kernel
from ....jit.rng import below, shuffle, uniform
from ..genetic import cross_at_two_points, spin_roulette, swap_section, weigh_by_rank
from .decoder import RULE_COUNT

_MOVED_GENES = 3


@kernel
def rank_weights(costs: Array, weights: Array) -> None:
    weigh_by_rank(costs, weights)


@kernel
def redraw_ratios(rng: Array, ratios: Array, in_use: Array, first: int, end: int) -> None:
    for lot in range(first, end):
        ratios[lot] = 1 - uniform(rng) if in_use[lot] else 0.0


@kernel
def redraw_rules(rng: Array, rules: Array) -> None:
    for gene in range(len(rules)):
        rules[gene] = below(rng, RULE_COUNT)


@inline
def _cross_at_points(rng: Array, one: Array, other: Array, points: int) -> None:
    """Exchange every other section. Exchanging the tail at each point in turn comes to the same."""
    for _ in range(points):
        swap_section(one, other, below(rng, len(one)), len(one))


@inline
def _move_gene(rng: Array, genes: Array) -> None:
    source, target = below(rng, len(genes)), below(rng, len(genes))
    step = 1 if target > source else -1
    for gene in range(source, target, step):
        genes[gene], genes[gene + step] = genes[gene + step], genes[gene]


@kernel
def mate_twins(
    rng: Array,
    orders: Array,
    in_use: Array,
    weights: Array,
    parents: tuple[Array, Array],
    children: tuple[Array, Array],
    points: int,
    crossover: float,
    mutation: float,
) -> None:
    """Millas and Vosniakos, sections 3.3 and 4.2. `parents` and `children` each hold ratios, then rules."""
    ratios, rules = children
    for child in range(2):
        parent = spin_roulette(rng, weights)
        copy_into(ratios[child], parents[0][parent], ratios.shape[1])
        copy_into(rules[child], parents[1][parent], rules.shape[1])
    if uniform(rng) < crossover:
        share = uniform(rng)
        for order in orders:
            if uniform(rng) < share:
                swap_section(ratios[0], ratios[1], order.first, order.end)
        _cross_at_points(rng, rules[0], rules[1], points)
    for child in range(2):
        if uniform(rng) < mutation:
            order = orders[below(rng, len(orders))]
            redraw_ratios(rng, ratios[child], in_use, order.first, order.end)
        for _ in range(_MOVED_GENES if uniform(rng) < mutation else 0):
            _move_gene(rng, rules[child])


@kernel
def redraw_counts(rng: Array, counts: Array, most: Array, chance: float) -> None:
    for order in range(len(counts)):
        if uniform(rng) < chance:
            counts[order] = 1 + below(rng, most[order])


@kernel
def mate_counts(rng: Array, weights: Array, parents: Array, children: Array, most: Array, mutation: float) -> None:
    """GA1 of Chan, Wong and Chan."""
    for child in range(2):
        copy_into(children[child], parents[spin_roulette(rng, weights)], len(most))
    cross_at_two_points(rng, children[0], children[1])
    for child in range(2):
        redraw_counts(rng, children[child], most, mutation)


@kernel
def shuffle_lists(rng: Array, lists: Array) -> None:
    for machine in range(len(lists)):
        shuffle(rng, lists[machine], lists.shape[1])


@kernel
def cross_by_jobs(keeper: Array, giver: Array, kept: Array, child: Array) -> None:
    """Job-based order crossover: the `kept` lots stay in the keeper's places, and the rest take the giver's order."""
    for machine in range(len(child)):
        source = 0
        for place in range(child.shape[1]):
            lot = keeper[machine, place]
            if not kept[lot]:
                while kept[giver[machine, source]]:
                    source += 1
                lot = giver[machine, source]
                source += 1
            child[machine, place] = lot


@kernel
def mate_lists(rng: Array, weights: Array, parents: Array, children: Array, kept: Array, mutation: float) -> None:
    """GA2 of Chan, Wong and Chan. `kept` is scratch space, by lot."""
    pair, share = (spin_roulette(rng, weights), spin_roulette(rng, weights)), uniform(rng)
    for lot in range(len(kept)):
        kept[lot] = uniform(rng) < share
    for child in range(2):
        lists = children[child]
        cross_by_jobs(parents[pair[child]], parents[pair[1 - child]], kept, lists)
        for machine in range(len(lists)):
            if uniform(rng) < mutation:
                one, other = below(rng, lists.shape[1]), below(rng, lists.shape[1])
                lists[machine, one], lists[machine, other] = lists[machine, other], lists[machine, one]


@kernel
def invert_lists(lists: Array, preferences: Array) -> None:
    """By machine and lot, the lot's place in the machine's list."""
    for machine in range(len(lists)):
        for place in range(lists.shape[1]):
            preferences[machine, lists[machine, place]] = place
