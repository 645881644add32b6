"""Annealing over loads and their order together.

The temperature is steered so that a given share of the trials goes uphill, which needs no knowledge of the objective's
unit or of how rough the landscape is.
"""

import math

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import kernel
from ...jit.rng import below, uniform
from .evaluate import Passage, moved_jobs, price_of
from .heads_tails import Spans, drafted_span, likely_growth, record_span
from .line import Line
from .loads import Loads, close, drafted_count, make_change, read_loads, write_loads
from .moves import choose_exchange, draft_reorder, draft_spares, exchange, partner, regroup

WALK = np.dtype(
    [
        ("energy", "f8"),  # the score, and a guide: the lean, or what the soft maximum adds
        ("best", "f8"),
        ("moved", "i8"),
        ("temperature", "f8"),
        ("uphill", "f8"),  # the share of the trials that should go uphill
        ("step", "f8"),  # the model's
        ("fewest", "i8"),  # no move may leave fewer loads
        ("reorders", "f8"),  # shares of the moves
        ("regroups", "f8"),
    ]
)
# What one uphill step takes off the temperature.
STEERING = 0.01
# In steps. A rise counts as uphill from half the temperature on, but never below TIE, and always above UPHILL.
TIE, UPHILL, HOTTEST = 3e-3, 0.05, 30
# A rise of so many temperatures is turned away without drawing lots.
UNLIKELY = 8
# Rows of `plans`: the best loads so far, and those to go on from.
SEQUENCE, JOINS, GIVEN_SEQUENCE, GIVEN_JOINS, SCRATCH = range(5)


@kernel
def anneal(
    line: Line, loads: Loads, passage: Passage, spans: Spans, walks: Array, plans: Array, rng: Array, moves: int
) -> None:
    """Try so many moves or, with none, take up the given loads. It is one function as nested ones compile slowly."""
    terms, walk, change = line.terms[0], walks[0], loads.change[0]
    if moves == 0:
        read_loads(line, loads, plans[GIVEN_SEQUENCE], plans[GIVEN_JOINS])
        walk.moved = moved_jobs(line, loads, plans[SCRATCH]) if terms.move_price > 0 else 0
    change.low, change.high, changed, unsaved = 0, change.count, True, False
    for move in range(moves + 1):
        if changed:
            if terms.by_span:
                span, guide = record_span(loads, spans)
                price = float(max(span, terms.floor))
            else:
                change.high, change.length = change.low, 0
                price, guide = price_of(line, loads, passage, np.inf, True)
            score, changed = price + terms.move_price * walk.moved, False
            walk.energy = score + guide
            if score + 1e-12 * (1 + score) < walk.best:
                walk.best, unsaved = score, True
        if move == moves:
            break

        draw, one = uniform(rng), below(rng, change.count)
        reorders, splits = draw < walk.reorders, draw > 1 - walk.regroups / 2
        other = partner(loads, rng, one, reorders or splits)
        if splits and (other < 0 or uniform(rng) < 0.5):
            other = one
        if other < 0:
            continue
        walk.temperature = min(walk.temperature * (1 + STEERING * walk.uphill), HOTTEST * walk.step)
        growth = 0.0
        exchanges, jobs = not reorders and draw <= 1 - walk.regroups, (0, 0, 0)
        if exchanges:
            jobs = choose_exchange(line, loads, rng, loads.order[one], loads.order[other])
            if jobs[0] < 0:
                continue
            if terms.by_span and (jobs[1] < len(line.jobs) or loads.info[loads.order[one]].count > 1):
                growth = likely_growth(line, loads, spans, one, other, jobs) - terms.move_price * min(walk.moved, 3)
                if growth > UNLIKELY * walk.temperature:
                    continue
        room = -walk.temperature * math.log(1.0 - uniform(rng))
        if growth > room:
            continue
        if reorders:
            draft_reorder(loads, rng, one, other)
        else:
            if exchanges:
                exchange(line, loads, one, other, jobs)
            elif not regroup(line, loads, rng, one, one if splits else other):
                continue
            spares = draft_spares(loads, one, other, not splits)
            if drafted_count(loads) < min(walk.fewest, change.count):
                continue
            for load in spares:
                close(line, loads, load)

        # Counting moves is dear, so first suppose that every job that was lifted went back to its old place.
        moved, limit = max(0, walk.moved - change.lifted), walk.energy + room
        if terms.by_span:
            span, guide = drafted_span(loads, spans)
            price = float(max(span, terms.floor))
        else:
            price, guide = price_of(line, loads, passage, limit - terms.move_price * moved, False)
        if terms.move_price > 0 and price + guide + terms.move_price * moved <= limit:
            moved = moved_jobs(line, loads, plans[SCRATCH])
        score = price + terms.move_price * moved
        if not score + guide <= limit:
            continue
        if score + guide > walk.energy + min(max(walk.temperature / 2, TIE * walk.step), UPHILL * walk.step):
            walk.temperature *= 1 - STEERING
        if unsaved and score > walk.best:
            write_loads(loads, plans[SEQUENCE], plans[JOINS])
            unsaved = False
        make_change(loads)
        walk.moved, changed = moved, True
    if unsaved:
        write_loads(loads, plans[SEQUENCE], plans[JOINS])
