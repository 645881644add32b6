"""Annealing over loads and their order together.

The temperature is steered so that a given share of the trials goes uphill, which needs no knowledge of the objective's
unit or of how rough the landscape is.
"""

import math

import numpy as np

from ...arrays import Array
from ...kernel import kernel
from ...rng import below, uniform
from .line import Line
from .loads import Loads, close, make_change, read_loads, write_loads
from .moves import choose_exchange, draft_reorder, draft_spares, exchange, partner, regroup
from .passage import Passage, moved_jobs, price_of
from .spans import Spans, drafted_span, outgrows, record_span

WALK = np.dtype(
    [
        ("energy", "f8"),  # the score, and the lean
        ("best", "f8"),
        ("span", "i8"),
        ("moved", "i8"),
        ("temperature", "f8"),
        ("uphill", "f8"),  # the share of the trials that should go uphill
        ("grain", "f8"),  # a smaller rise is a matter of ties, and does not count as uphill
        ("hottest", "f8"),
        ("reorders", "f8"),  # shares of the moves
        ("regroups", "f8"),
    ]
)
# What one uphill step takes off the temperature.
STEERING = 0.01
# Rows of `plans`: the best loads so far, and those to go on from.
SEQUENCE, JOINS, GIVEN_SEQUENCE, GIVEN_JOINS, SCRATCH = range(5)


@kernel
def anneal(
    line: Line, loads: Loads, passage: Passage, spans: Spans, walks: Array, plans: Array, rng: Array, moves: int
) -> None:
    """Try so many moves or, with none, take up the given loads. It is one function since nested ones compile slowly."""
    terms, walk, change, changed = line.terms[0], walks[0], loads.change[0], moves == 0
    if changed:
        read_loads(line, loads, plans[GIVEN_SEQUENCE], plans[GIVEN_JOINS])
        for load in range(change.count):
            close(line, loads, load)
        walk.moved = moved_jobs(line, loads, plans[SCRATCH]) if terms.move_price > 0 else 0
        change.high = change.count
    unsaved = False
    for move in range(moves + 1):
        if changed:
            if terms.by_span:
                walk.span = record_span(loads, spans)
                price, tardiness = float(max(walk.span, terms.floor)), 0.0
            else:
                change.high, change.length = change.low, 0
                price, tardiness = price_of(line, loads, passage, np.inf, True)
            score, changed = price + terms.move_price * walk.moved, False
            walk.energy = score + terms.lean * tardiness
            if score + 1e-12 * (1 + score) < walk.best:
                walk.best, unsaved = score, True
        if move == moves:
            break

        limit = walk.energy - walk.temperature * math.log(1.0 - uniform(rng))
        draw, one = uniform(rng), below(rng, change.count)
        reorders, splits = draw < walk.reorders, draw > 1 - walk.regroups / 2
        other = partner(loads, rng, one, reorders or splits)
        if splits and (other < 0 or uniform(rng) < 0.5):
            other = one
        if other < 0:
            continue
        walk.temperature = min(walk.temperature * (1 + STEERING * walk.uphill), walk.hottest)
        if reorders:
            draft_reorder(loads, rng, one, other)
        else:
            if draw <= 1 - walk.regroups:
                jobs = choose_exchange(line, loads, rng, loads.order[one], loads.order[other])
                room = limit - walk.span - terms.move_price * max(0, walk.moved - 3)
                if jobs[0] < 0 or (terms.by_span and outgrows(line, loads, spans, one, other, jobs, room)):
                    continue
                exchange(line, loads, one, other, jobs)
            elif not regroup(line, loads, rng, one, one if splits else other):
                continue
            for load in draft_spares(loads, one, other, not splits):
                close(line, loads, load)

        # Counting moves is dear, so first suppose that every job that was lifted went back to its old place.
        moved = max(0, walk.moved - change.lifted)
        if terms.by_span:
            price, tardiness = float(max(drafted_span(loads, spans), terms.floor)), 0.0
        else:
            price, tardiness = price_of(line, loads, passage, limit - terms.move_price * moved, False)
        energy = price + terms.lean * tardiness
        if terms.move_price > 0 and energy + terms.move_price * moved <= limit:
            moved = moved_jobs(line, loads, plans[SCRATCH])
        energy += terms.move_price * moved
        if energy > limit:
            continue
        if energy > walk.energy + walk.grain:
            walk.temperature *= 1 - STEERING
        if unsaved and price + terms.move_price * moved > walk.best:
            write_loads(loads, plans[SEQUENCE], plans[JOINS])
            unsaved = False
        make_change(loads)
        walk.moved, changed = moved, True
    if unsaved:
        write_loads(loads, plans[SEQUENCE], plans[JOINS])
