"""Annealing over loads and their order together, at a steered temperature."""

import numpy as np

from ...core.arrays import Array
from ...jit.kernel import kernel
from ...jit.rng import below, uniform
from ..annealing import STEERING, allowed_rise, cooled, heated
from .evaluate import Prefixes, moved_jobs, price_of
from .heads_tails import HeadsTails, drafted_span, likely_growth, record_span
from .line import OvenLine
from .loads import Loads, close, drafted_count, make_change, read_loads, write_loads
from .moves import choose_exchange, draft_reorder, draft_spares, exchange, partner, regroup

ANNEAL_STATE = np.dtype(
    [
        ("energy", "f8"),  # the score, and a guide: the tardiness term, or what the soft maximum adds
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
# In steps. A rise counts as uphill from half the temperature on, but never below TIE, and always above UPHILL.
TIE, UPHILL, HOTTEST = 3e-3, 0.05, 30
# A rise of so many temperatures is turned away without a random draw.
UNLIKELY = 8
# Rows of `plans`: the best loads so far, and those to go on from.
SEQUENCE, JOINS, GIVEN_SEQUENCE, GIVEN_JOINS, SCRATCH = range(5)


@kernel
def anneal(
    line: OvenLine,
    loads: Loads,
    prefixes: Prefixes,
    paths: HeadsTails,
    states: Array,
    plans: Array,
    rng: Array,
    moves: int,
) -> None:
    """Try so many moves or, with none, start from the given loads. It is one function as nested ones compile slowly."""
    terms, state, change = line.terms[0], states[0], loads.change[0]
    if moves == 0:
        read_loads(line, loads, plans[GIVEN_SEQUENCE], plans[GIVEN_JOINS])
        state.moved = moved_jobs(line, loads, plans[SCRATCH]) if terms.move_price > 0 else 0
    change.low, change.high, changed, unsaved = 0, change.count, True, False
    for move in range(moves + 1):
        if changed:
            if terms.by_span:
                span, guide = record_span(loads, paths)
                price = float(max(span, terms.floor))
            else:
                change.high, change.length = change.low, 0
                price, guide = price_of(line, loads, prefixes, np.inf, True)
            score, changed = price + terms.move_price * state.moved, False
            state.energy = score + guide
            if score + 1e-12 * (1 + score) < state.best:
                state.best, unsaved = score, True
        if move == moves:
            break

        draw, one = uniform(rng), below(rng, change.count)
        reorders, splits = draw < state.reorders, draw > 1 - state.regroups / 2
        other = partner(loads, rng, one, reorders or splits)
        if splits and (other < 0 or uniform(rng) < 0.5):
            other = one
        if other < 0:
            continue
        state.temperature = heated(state.temperature, state.uphill, STEERING, HOTTEST * state.step)
        growth = 0.0
        exchanges, jobs = not reorders and draw <= 1 - state.regroups, (0, 0, 0)
        if exchanges:
            jobs = choose_exchange(line, loads, rng, loads.order[one], loads.order[other])
            if jobs[0] < 0:
                continue
            if terms.by_span and (jobs[1] < len(line.jobs) or loads.info[loads.order[one]].count > 1):
                growth = likely_growth(line, loads, paths, one, other, jobs) - terms.move_price * min(state.moved, 3)
                if growth > UNLIKELY * state.temperature:
                    continue
        room = allowed_rise(state.temperature, rng)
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
            if drafted_count(loads) < min(state.fewest, change.count):
                continue
            for load in spares:
                close(line, loads, load)

        # Counting moves is dear, so first suppose that every job that was lifted went back to its old place.
        moved, limit = max(0, state.moved - change.lifted), state.energy + room
        if terms.by_span:
            span, guide = drafted_span(loads, paths)
            price = float(max(span, terms.floor))
        else:
            price, guide = price_of(line, loads, prefixes, limit - terms.move_price * moved, False)
        if terms.move_price > 0 and price + guide + terms.move_price * moved <= limit:
            moved = moved_jobs(line, loads, plans[SCRATCH])
        score = price + terms.move_price * moved
        if not score + guide <= limit:
            continue
        if score + guide > state.energy + min(max(state.temperature / 2, TIE * state.step), UPHILL * state.step):
            state.temperature = cooled(state.temperature, STEERING)
        if unsaved and score > state.best:
            write_loads(loads, plans[SEQUENCE], plans[JOINS])
            unsaved = False
        make_change(loads)
        state.moved, changed = moved, True
    if unsaved:
        write_loads(loads, plans[SEQUENCE], plans[JOINS])
