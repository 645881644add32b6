"""Rows that give a day and no time, such as 00:00 to 01:00, in a log whose other rows have times."""

from collections import Counter, defaultdict
from datetime import datetime, time, timedelta
from statistics import median

from ..files import Row
from ..files.table import rows_named
from ..terminal import counted
from .assumptions import Assumptions, some
from .entries import LogEntry

_DAY = 86400
_FEWEST_ROWS = 3
_SHARE_OF_MACHINE = 0.2
_SHIFT = 8 * 3600
_NOON = 12 * 3600


def undated_rows(rows: list[Row]) -> set[int]:
    """Those from midnight, for at most an hour or for the whole day, whose length is too frequent there for chance.

    That is a fifth of a machine's rows, or several at once on one machine.
    """
    totals = Counter(values.get("machine") for _, values in rows)
    by_length: dict[timedelta, list[Row]] = defaultdict(list)
    for row in rows:
        start, end = row.values.get("start"), row.values.get("end")
        if isinstance(start, datetime) and isinstance(end, datetime) and start.time() == time():
            length = end.replace(tzinfo=None) - start.replace(tzinfo=None)
            if 0 < length.total_seconds() <= 3600 or _DAY - 60 <= length.total_seconds() < _DAY:
                by_length[length].append(row)
    undated = set()
    for alike in by_length.values():
        on_machine = Counter(values.get("machine") for _, values in alike)
        at_once = Counter((values.get("machine"), values["start"]) for _, values in alike)
        is_usual = any(
            count >= max(_FEWEST_ROWS, _SHARE_OF_MACHINE * totals[name]) for name, count in on_machine.items()
        )
        if is_usual or sum(count > 1 for count in at_once.values()) >= _FEWEST_ROWS:
            undated |= {row.number for row in alike}
    return undated


def placed_in_their_days(entries: list[LogEntry], undated: set[int], assumptions: Assumptions) -> list[LogEntry]:
    """Each follows its order's other work of that day, and lasts as long as is usual on its machine."""
    timed = [entry for entry in entries if entry.row not in undated]
    if not (rest := [entry for entry in entries if entry.row in undated]):
        return entries
    lengths: dict[str, list[int]] = defaultdict(list)
    by_order: dict[str, list[LogEntry]] = defaultdict(list)
    for entry in timed:
        lengths[entry.machine].append(entry.end - entry.start)
        by_order[entry.order].append(entry)
    per_day = Counter((entry.machine, entry.start) for entry in rest)
    busiest = {machine: count for (machine, _), count in reversed(per_day.most_common())}
    usual = {machine: round(median(its)) for machine, its in lengths.items()}
    placed = []
    for entry in sorted(rest, key=lambda entry: (entry.start, entry.row)):
        guess = max(1, min(entry.end - entry.start, _SHIFT // busiest[entry.machine]))
        same_day = [
            one.end for one in by_order[entry.order] if one.start < entry.start + _DAY and one.end > entry.start
        ]
        start = max(same_day, default=entry.start + _NOON)
        placed.append(entry._replace(start=start, end=start + usual.get(entry.machine, guess), timed=False))
        by_order[entry.order].append(placed[-1])
    assumptions.assumed.append(
        f"{counted(len(rest), 'row')} on {some(sorted(busiest))} run from 00:00 for one same length, and so give a day "
        f"and no time: {rows_named((entry.row for entry in rest), 6)}. They show no ovens, stations or working hours. "
        "Each follows its order's other work of that day, and takes its machine's median time; with none, its own, "
        "shortened until the busiest day fits in eight hours."
    )
    return sorted(timed + placed)
