"""`keep_batches`: the same batches pass every machine in the same order, and those that have begun go first."""

from itertools import combinations, pairwise

import numpy as np

from .catalogue import NEVER, Array
from .neighbours import differs_from_previous, preceding
from .queues import Queues
from .rows import Rows, Violation
from .running import Begun


def check_kept_batches(rows: Rows, queues: Queues, begun: Begun) -> None:
    if not rows.shop.keep_batches or not len(queues.rows):
        return
    lot_of = np.empty(len(rows.ops), np.int64)
    lot_of[rows.by_route] = differs_from_previous(rows.job[rows.by_route], rows.lot[rows.by_route]).cumsum() - 1
    counts = np.ones(len(queues.rows), bool)
    if rows.shop.availability == "batch":  # a begun batch must go on, even where the floor has taken another further
        counts = ~(queues.is_first & begun.continued[queues.machine])[queues.head]
    if rows.begun_lots:
        _check_begun_loads(rows, queues, lot_of, counts)

    # By machine of the line, each lot's batch there, or -1.
    line = queues.machine[queues.is_first]
    batches = np.full((len(line), lot_of.max() + 1), -1)
    batches[line.searchsorted(queues.machine[counts]), lot_of[queues.rows[counts]]] = queues.batch[counts]
    firsts, steps = np.flatnonzero(queues.is_first), rows.step[queues.rows]
    least, greatest = np.minimum.reduceat(steps, firsts), np.maximum.reduceat(steps, firsts)
    along = least.argsort(kind="stable").tolist()
    # Neighbours along the line are enough, unless some lot passes a machine by.
    nested = (least == greatest).all() and not ((batches[along[:-1]] >= 0) & (batches[along[1:]] < 0)).any()
    for one, other in pairwise(along) if nested else combinations(along, 2):
        here, there = batches[[one, other]][:, (batches[one] >= 0) & (batches[other] >= 0)]
        in_order = np.lexsort((there, here))
        if (np.sign(np.diff(here[in_order])) != np.sign(np.diff(there[in_order]))).any():
            names = " to ".join(repr(rows.shop.machines[line[place]].id) for place in (one, other))
            raise Violation(f"under keep_batches, batches or their order must not change from {names}")


def _check_begun_loads(rows: Rows, queues: Queues, lot_of: Array, counts: Array) -> None:
    """They go first, each with its own members, in order of entry unless the floor has taken a later one further."""
    loads, steps, reached = np.full(len(rows.ops), NEVER), np.zeros(len(rows.ops), np.int64), {}
    for row, (job, lot) in zip(rows.begun_rows.tolist(), rows.begun_lots, strict=True):
        if rows.scheduled[job] and lot.load is not None:
            loads[lot_of[row]], steps[lot_of[row]] = lot.load, (step := lot.step + bool(lot.running))
            reached[lot.load] = max(step, reached.get(lot.load, 0))
    # The unstarted members of a begun batch may be planned with it or behind it.
    rest = rows.find_keys([key for station in rows.input.stations.values() for key in station.batch_rest])
    either = np.zeros(len(rows.ops), bool)
    either[lot_of[rest[rest >= 0]]] = True
    places = np.flatnonzero(counts & ~(either & (loads == NEVER))[lot_of[queues.rows]])
    if not len(places):
        return
    members = queues.rows[places]
    load, opens = loads[lot_of[members]], differs_from_previous(queues.batch[places])
    rows.refuse(
        ~opens & (load != preceding(load)), "under keep_batches, a batch that has begun takes no new members", members
    )

    heads, load, step = members[opens], load[opens], np.maximum.reduceat(steps[lot_of[members]], np.flatnonzero(opens))
    follows, last = ~differs_from_previous(rows.machine[heads]), preceding(load)
    for at in np.flatnonzero(follows & (load < last)).tolist():
        if reached.get(last[at], 0) <= step[at]:
            raise rows.fault(heads[at], "under keep_batches, a batch that has begun must not be overtaken")
    machines = rows.catalogue.machines
    if not (machines["capacity"].any() or machines["has_changeovers"].any() or rows.shop.crews or rows.shop.tools):
        split = follows & (load == last) & (load > 0) & (load < NEVER) & ~differs_from_previous(rows.family[heads])
        rows.refuse(split, "under keep_batches, a batch that has begun stays together", heads)
