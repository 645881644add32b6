"""From operations in order of start to a plan's sequence, in which each batch stands together."""

import numpy as np

from .arrays import Array, ShopArrays


def sequence_of(shop: ShopArrays, ops: Array, choice: Array, joins: Array) -> Array:
    """A sequence with the same queues as `ops`, which must list each operation after all that it waits for.

    Here `joins` marks the operations that share a batch with the one before them on their machine. Where batches wait
    on each other in a circle, `ops` comes back as it is, and the timetable parts the batches that it scatters.
    """
    ops = np.asarray(ops, np.int64)
    if not joins[ops].any():
        return ops
    machines = shop.options["machine"][choice[ops]]
    by_machine = machines.argsort(kind="stable")
    opens_queue = np.diff(machines[by_machine], prepend=-1) != 0
    heads = opens_queue | (joins[ops[by_machine]] == 0)
    head_places = by_machine[heads]
    batch = np.empty(len(ops), np.int64)
    batch[by_machine] = heads.cumsum() - 1

    place_of = np.full(len(shop.ops), -1)
    place_of[ops] = np.arange(len(ops))
    later = np.flatnonzero((ops > shop.lots["first"][shop.ops["lot"][ops]]) & (place_of[ops - 1] >= 0))
    waiting, awaited = batch[later], batch[place_of[ops[later] - 1]]
    if len(shop.links):
        linked, last = (place_of[side] for side in linked_pairs(shop))
        listed = (linked >= 0) & (last >= 0)
        waiting, awaited = np.append(waiting, batch[linked[listed]]), np.append(awaited, batch[last[listed]])
    turn = head_places
    if (head_places[awaited] > head_places[waiting]).any():
        # A batch may start before the material of its last member has even been started on.
        queued = np.flatnonzero(~opens_queue[heads])
        turn = _turns(head_places.argsort(), np.append(waiting, queued), np.append(awaited, queued - 1))
        if turn is None:
            return ops
    return ops[turn[batch].argsort(kind="stable")]


def linked_pairs(shop: ShopArrays) -> tuple[Array, Array]:
    """Each operation that has a link, beside the last operation of each lot that it waits for, empty lots too."""
    ops, links = spread(shop.ops["first_link"], shop.ops["end_link"])
    owners, lots = spread(shop.orders["first"][shop.links[links]], shop.orders["end"][shop.links[links]])
    has_ops = shop.lots["first"][lots] < shop.lots["end"][lots]
    return ops[owners][has_ops], shop.lots["end"][lots][has_ops] - 1


def spread(firsts: Array, ends: Array) -> tuple[Array, Array]:
    """For every number in each of these ranges: which range it is in, and the number."""
    counts = ends - firsts
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (ends - counts.cumsum())[owners]


def _turns(preferred: Array, waiting: Array, awaited: Array) -> Array | None:
    """For each batch a place that follows all that it waits for, and otherwise keeps to the preferred order."""
    needs: list[list[int]] = [[] for _ in preferred]
    for one, other in zip(waiting.tolist(), awaited.tolist(), strict=True):
        if one != other:
            needs[one].append(other)
    unseen, open_ = -1, -2
    turns, given = [unseen] * len(preferred), 0
    for root in preferred.tolist():
        stack = [root] if turns[root] == unseen else []
        while stack:
            turns[stack[-1]] = open_
            if not needs[stack[-1]]:
                turns[stack.pop()], given = given, given + 1
            elif turns[other := needs[stack[-1]].pop()] == open_:
                return None
            elif turns[other] == unseen:
                stack.append(other)
    return np.array(turns)


def set_joins(joins: Array, sequence: Array, batches: Array) -> None:
    """Join each entry of the sequence that has the same label in `batches` as the one before it."""
    labels = batches[sequence]
    joins[sequence[:1]] = 0
    joins[sequence[1:]] = labels[1:] == labels[:-1]
