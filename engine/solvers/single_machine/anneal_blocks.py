"""Annealing over sequences in which each job runs as early as it can.

A trial lifts one block and weighs all its new places in one sweep, which costs far less for each than drawing them one
by one. With Gumbel noise on each cost, taking the cheapest draws a place from the Boltzmann distribution.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import copy_into, inline, kernel, subkernel
from ...jit.rng import below, uniform
from .line import Line, end_after, opening_row
from .moves import (
    CostWeights,
    SequenceState,
    block_edge,
    count_moved,
    lateness_cost,
    note_climb,
    pick_exchange,
    warm,
    write_exchange,
)
from .prefix_sums import PrefixSums, add_up, at_least, cost_after

# An exchange of the blocks from a to b and from c to d, and about the least that the sequence then costs.
EXCHANGE = np.dtype([("a", "i8"), ("b", "i8"), ("c", "i8"), ("d", "i8"), ("least", "f8")])
# A rise of this many temperatures is not worth a look.
_HOPELESS = 4.0
# Shares of the trials. The rest shift a block, either anywhere or up to `_NEAR` places.
_EXCHANGES, _SWAPS = 0.1, 0.15
_FAR_SHIFTS, _NEAR = 0.4, 20


class Sweep(NamedTuple):
    prefix: PrefixSums
    offers: Array
    noise: Array
    """Logarithms of exponential draws: at least twice as many as `offers`."""


@inline
def _offer(offers: Array, count: int, a: int, b: int, c: int, d: int, least: float) -> int:
    offer = offers[np.uint64(count)]
    offer.a, offer.b, offer.c, offer.d, offer.least = a, b, c, d, least
    return count + 1


@inline
def _is_seam(sums: Array, place: int, first: int, last: int) -> bool:
    """Whether a block with these first and last families can go here without cutting a batch of another."""
    if place == 0 or place == len(sums) - 1:
        return True
    family = sums[np.uint64(place)].family
    return (family != sums[np.uint64(place + 1)].family) | (family == first) | (family == last)


@subkernel
def _offer_later(line: Line, costs: CostWeights, sweep: Sweep, a: int, b: int, reach: int, limit: float) -> int:
    sums, count, size = sweep.prefix.sums, 0, len(sweep.prefix.sums) - 1
    time, family, passed = sums[a].end, sums[a].family, sums[a].cost + sums[a].changes
    for d in range(b + 1, min(b + reach, size) + 1):
        here = sums[np.uint64(d)]
        time = end_after(line, here.job, time, family)
        passed += lateness_cost(line, costs, here.job, time)
        passed, family = passed + costs.changes[np.uint64(family), np.uint64(here.family)], here.family
        if _is_seam(sums, d, sums[a + 1].family, sums[b].family):
            own, end, last = at_least(line, costs, sums, a, b, time, family)
            if b == a + 1:
                own = lateness_cost(line, costs, sums[b].job, end) + costs.changes[family, last]
            rest, end, last = at_least(line, costs, sums, d, size, end, last)
            least = passed + own + rest + costs.end * end
            count = _offer(sweep.offers, count, a, b, b, d, least) - (least > limit)
    return count


@subkernel
def _offer_sooner(
    line: Line, costs: CostWeights, sweep: Sweep, c: int, d: int, reach: int, limit: float, count: int
) -> int:
    """Passed jobs are costed as if the block delayed them by its own length, and by a tangent from there."""
    sums, size, first = sweep.prefix.sums, len(sweep.prefix.sums) - 1, sweep.prefix.sums[c + 1]
    length = sums[d].packed - first.packed + line.jobs[first.job].work
    idle, rise, slope = sums[c].end - sums[c].packed, 0.0, 0.0
    for a in range(c - 1, max(c - reach, 0) - 1, -1):
        before, here = sums[np.uint64(a)], sums[np.uint64(a + 1)]
        if here.end - here.packed != idle:  # idle time may take up the delay
            idle, rise, slope = here.end - here.packed, 0.0, 0.0
        cost = lateness_cost(line, costs, here.job, here.end + length)
        rise, slope = rise + cost - here.cost + before.cost, slope + costs.tardy[np.uint64(here.job)] * (cost > 0)
        if _is_seam(sums, a, first.family, sums[d].family):
            own, end, last = at_least(line, costs, sums, c, d, before.end, before.family)
            end = end_after(line, here.job, end, last)
            passed = max(0.0, rise + slope * (end - here.end - length)) + costs.changes[last, here.family]
            passed += sums[c].cost + sums[c].changes + before.changes - here.changes
            end = max(end + sums[c].packed - here.packed, min(sums[c].end, sums[c].end + end - here.end))
            rest, end, last = at_least(line, costs, sums, d, size, end, sums[c].family)
            least = own + passed + rest + costs.end * end
            count = _offer(sweep.offers, count, a, c, c, d, least) - (least > limit)
    return count


@subkernel
def _offer_swaps(line: Line, costs: CostWeights, state: SequenceState, sweep: Sweep, place: int, limit: float) -> int:
    """Swap a job with each other of its family. The jobs between them are costed by a tangent."""
    sums, count = sweep.prefix.sums, 0
    whole, family = sums[len(sums) - 1], sums[place + 1].family
    now = whole.cost + whole.changes + costs.end * whole.end
    for other in range(line.firsts[family], line.firsts[family + 1]):
        a, c = min(place, state.place_of[np.uint64(other)]), max(place, state.place_of[np.uint64(other)])
        before, first = sums[np.uint64(a)], sums[np.uint64(a + 1)]
        middle, last, least = sums[np.uint64(c)], sums[np.uint64(c + 1)], 0.0
        if before.end - before.packed == last.end - last.packed:  # no idle time can take up a delay
            delay = line.jobs[np.uint64(last.job)].work - line.jobs[np.uint64(first.job)].work
            passed = middle.cost - first.cost + delay * (middle.slope - first.slope)
            passed -= (delay < 0) * (middle.surplus - first.surplus)
            own = lateness_cost(line, costs, last.job, first.end + delay)
            own += lateness_cost(line, costs, first.job, last.end)
            least = now - last.cost + before.cost + own + max(passed, 0.0)
        count = _offer(sweep.offers, count, a, a + 1, c, c + 1, least) - ((a == c) | (least > limit))
    return count


@subkernel
def _make_offers(line: Line, costs: CostWeights, state: SequenceState, sweep: Sweep, rng: Array, limit: float) -> int:
    size, count = len(state.sequence), 0
    kind, place = uniform(rng), below(rng, size)
    family = line.jobs[state.sequence[place]].family
    if kind < _EXCHANGES:
        for _ in range(4):
            a, b, c, d = pick_exchange(line, state, rng, costs.move > 0)
            count = _offer(sweep.offers, count, a, b, c, d, 0.0) - (a == d)
    elif kind < _EXCHANGES + _SWAPS and line.firsts[family + 1] - line.firsts[family] > 1:
        count = _offer_swaps(line, costs, state, sweep, place, limit)
    else:
        begin, end, way = place, place + 1, uniform(rng)
        if way > 0.5:  # not the job alone, but with those before it, after it, or both
            if way < 0.825:
                begin = block_edge(line, state.sequence, rng, end, -1, end)
            if way > 0.675:
                end = block_edge(line, state.sequence, rng, place, 1, size - place)
        reach = size if uniform(rng) < _FAR_SHIFTS else _NEAR
        count = _offer_later(line, costs, sweep, begin, end, reach, limit)
        count = _offer_sooner(line, costs, sweep, begin, end, reach, limit, count)
    return count


@inline
def _back_in_order(line: Line, sums: Array, begin: int, end: int, left: int, right: int) -> int:
    """A block's moved jobs, if it comes to stand in its old order between these two entries."""
    first, last = line.jobs[sums[begin + 1].job].rank, line.jobs[sums[end].job].rank
    fits = first >= 0 and last >= first and (left == 0 or line.jobs[sums[left].job].rank < first)
    fits = fits and (right == len(sums) or not 0 <= line.jobs[sums[right].job].rank < last)
    return (end - begin - sums[end].kept + sums[begin].kept) * fits


@subkernel
def _more_moves(line: Line, sums: Array, a: int, b: int, c: int, d: int) -> int:
    """About how many more jobs count as moved after an exchange. They are counted again once it is made."""
    one, between, other = sums[b].kept - sums[a].kept, sums[c].kept - sums[b].kept, sums[d].kept - sums[c].kept
    more = one + between + other - max(one, between, other)
    if one == 0:
        more -= _back_in_order(line, sums, a, b, c if b < c else d, d + 1)
    if other == 0:
        more -= _back_in_order(line, sums, c, d, a, (b if b < c else a) + 1)
    return more


@subkernel
def _refresh(line: Line, costs: CostWeights, state: SequenceState, prefix: PrefixSums, begin: int, end: int) -> None:
    """Bring all up to date with a sequence that has changed between these places."""
    sequence, sums, heat = state.sequence, prefix.sums, state.heat[0]
    add_up(line, costs, sequence, prefix, begin)
    for place in range(begin, end):
        state.place_of[sequence[place]] = place
    if costs.move > 0:
        heat.moved, kept, place = count_moved(line, sequence, state.chains)
        for later in range(len(sequence) - 1, -1, -1):
            sums[later + 1].kept = kept
            if later == place:
                kept, place = kept - 1, state.chains[1, place]
    last = sums[len(sequence)]
    heat.energy = last.cost + last.changes + costs.end * last.end + costs.move * heat.moved
    if heat.energy < heat.best * (1 - 1e-12):
        heat.best = heat.energy
        copy_into(state.best, sequence, len(sequence))


@kernel
def anneal_blocks(line: Line, costs: CostWeights, state: SequenceState, sweep: Sweep, rng: Array, trials: int) -> None:
    """Make this many trials. With none, take in a new `sequence`."""
    sequence, heat, sums, offers = state.sequence, state.heat[0], sweep.prefix.sums, sweep.offers
    if trials == 0:
        sums[0].family, sums[0].end = opening_row(line), line.free
        _refresh(line, costs, state, sweep.prefix, 0, len(sequence))
    for _ in range(trials):
        temperature, energy, noise = warm(heat), heat.energy, sweep.noise[below(rng, len(sweep.noise) - len(offers)) :]
        chosen, least = -1, energy * (1 + 1e-12) - costs.move * heat.moved + temperature * noise[len(offers)]
        for index in range(_make_offers(line, costs, state, sweep, rng, least + _HOPELESS * temperature)):
            offer, extra = offers[index], temperature * noise[index]
            if costs.move > 0:
                extra += costs.move * _more_moves(line, sums, offer.a, offer.b, offer.c, offer.d)
            if offer.least + extra < least:
                cost = extra + cost_after(line, costs, sweep.prefix, offer.a, offer.b, offer.c, offer.d, least - extra)
                if cost < least:
                    chosen, least = index, cost
        if chosen >= 0:
            offer = offers[chosen]
            write_exchange(sequence, state.trial, offer.a, offer.b, offer.c, offer.d)
            copy_into(sequence[offer.a :], state.trial[offer.a :], offer.d - offer.a)
            _refresh(line, costs, state, sweep.prefix, offer.a, offer.d)
            note_climb(heat, heat.energy - energy)
