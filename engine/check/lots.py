"""Rules for an order's lots: all of it is there, it is cut as allowed, and each lot lists the rest of its route."""

from typing import NamedTuple

import numpy as np

from ...schemas import Shop
from ..planning_input import Job
from .catalogue import Array
from .neighbours import differs_from_previous, following, preceding
from .rows import Rows, Violation, key_of


class Lots(NamedTuple):
    """The scheduled lots. An earlier step that is still running is not among their rows."""

    before: Array
    """By row: that of its lot's step before, or -1."""
    first: Array
    """By lot, its first row."""
    last: Array
    begun: Array
    """By lot: its place in `Rows.begun_lots`, or -1."""


def check_lots(rows: Rows) -> Lots:
    overlapping = rows.run_rows[[step < lot.step for _, lot, step, _ in rows.runs]] if rows.runs else rows.run_rows
    is_in_route = rows.scheduled[rows.job] & ~rows.flags(overlapping)
    listed = rows.by_route[is_in_route[rows.by_route]]
    opens = differs_from_previous(rows.job[listed], rows.lot[listed])
    lot_of, first, last = opens.cumsum() - 1, listed[opens], listed[following(opens)]
    before = np.full(len(rows.ops), -1)
    before[listed] = np.where(opens, -1, preceding(listed))

    jobs = rows.job[first]
    begun, from_step, quantity = np.full(len(first), -1), rows.jobs["first_step"][jobs], rows.quantity[first]
    if places := [(at, job, lot.number, lot.step, lot.quantity) for at, (job, lot) in enumerate(rows.begun_lots)]:
        table = np.array(places)
        at, job, number, step, size = table[rows.scheduled[table[:, 1]]].T
        keys, wanted = np.append(key_of(jobs, rows.lot[first], 0), -1), key_of(job, number, 0)
        found = keys[:-1].searchsorted(wanted)
        if (missing := keys[found] != wanted).any():
            order = rows.names[job[missing.argmax()]]
            raise Violation(f"order {order!r} lot {number[missing.argmax()]} has begun, and is missing", order)
        begun[found], from_step[found], quantity[found] = at, step, size

    to_step = rows.jobs["length"][jobs]
    astray = rows.step[listed] != np.where(opens, from_step[lot_of], preceding(rows.step[listed]) + 1)
    rows.refuse(
        astray | (rows.step[last] != to_step)[lot_of],
        lambda at: f"the lot must list each of steps {from_step[lot_of[at]]} to {to_step[lot_of[at]]} once",
        listed,
    )
    rows.refuse(
        rows.quantity[listed] != quantity[lot_of],
        lambda at: f"the lot holds {quantity[lot_of[at]]} units, not {rows.quantity[listed[at]]}",
        listed,
    )
    _check_statuses(rows)
    _check_cuts(rows, first[begun < 0])
    return Lots(before, first, last, begun)


def _check_statuses(rows: Rows) -> None:
    running = rows.flags(rows.run_rows[[not run.awaited for *_, run in rows.runs]] if rows.runs else rows.run_rows)
    rows.refuse(running & ~rows.ops["running"], "it is running, and listed as planned")
    rows.refuse(~running & rows.ops["running"], "it is not running")
    differs = (rows.paused != rows.ops["paused"]) | (rows.planned & (rows.done != rows.ops["done"]))
    rows.refuse(differs, "work must be listed as paused, with the units that are done, if it is and only then")


def _check_cuts(rows: Rows, firsts: Array) -> None:
    """`firsts` has a row for each lot that has not begun, by job."""
    shop, jobs, sizes, count = rows.shop, rows.job[firsts], rows.quantity[firsts], len(rows.jobs)
    for row in firsts[rows.jobs["taken"][jobs] > 0].tolist():
        if rows.lot[row] in rows.input.jobs[rows.job[row]].taken:
            raise rows.fault(row, "this lot number is not free")
    lots, units = np.bincount(jobs, minlength=count), rows.jobs["units"]
    in_doubt = (np.bincount(jobs, sizes, count) != units) | (lots > np.maximum(1, shop.max_lots - rows.jobs["taken"]))
    in_doubt[jobs[sizes < np.minimum(shop.min_lot, units[jobs]).clip(1)]] = True
    if shop.equal_lots:
        in_doubt[jobs[sizes * lots[jobs] != units[jobs]]] = True
    ends = lots.cumsum()
    for number in np.flatnonzero(in_doubt & rows.scheduled).tolist():
        if fault := cut_fault(
            shop, rows.input.jobs[number], sizes[ends[number] - lots[number] : ends[number]].tolist()
        ):
            raise Violation(f"order {rows.names[number]!r}: {fault}", rows.names[number])


def cut_fault(shop: Shop, job: Job, sizes: list[int]) -> str | None:
    if sum(sizes) != job.unstarted_units:
        return f"its unstarted lots hold {sum(sizes)} units, not {job.unstarted_units}"
    if not sizes:
        return None
    if len(sizes) > max(1, shop.max_lots - len(job.taken)):
        return "it has more lots than max_lots allows"
    if min(sizes) < max(1, min(shop.min_lot, job.unstarted_units)):
        return f"a lot of {min(sizes)} is smaller than min_lot allows"
    if shop.equal_lots:
        *usual, largest = sorted(sizes)
        if usual and (usual[0] != usual[-1] or largest - usual[0] >= len(sizes) + len(job.taken)):
            return f"its lots of {sizes} are not equal"
    return None
