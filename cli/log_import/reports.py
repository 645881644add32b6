"""A log's rows as reports of work: who did what, where, from when until when."""

import re
from collections import Counter, defaultdict
from datetime import datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from ..files import FileError, Row, SheetOptions, Table
from ..files.cells import fold, loosely
from ..files.sheets import scan_table
from ..files.text import Source
from ..terminal import counted
from .assumptions import Assumptions, some
from .columns import LOG_COLUMNS
from .entries import LogEntry
from .facts import Facts, facts_of
from .times import LONGEST, by_day, choose_times, from_durations, from_events, in_seconds
from .undated import placed_in_their_days, undated_rows

_SETUP = re.compile(r"(machine)?setup|changeover|rusten|ruesten|umrust|rustzeit|reglage|attrezzaggio")
_STANDSTILL = {"b", "break", "breakdown", "downtime", "idle", "indirect", "pause", "storung", "stillstand"}
_NEARLY_ALL = 0.9
_DISPENSABLE = {*Facts._fields, "good"}


def read_log(
    path: Source, options: SheetOptions, zone: ZoneInfo, assumptions: Assumptions
) -> tuple[list[LogEntry], dict[str, Facts]]:
    """The reports in order of start, and the facts of every order that the log names."""
    table = scan_table(path, LOG_COLUMNS, options)
    if any(fault.row is None for fault in table.faults if fault.field in ("start", "end")):
        table.refuse()
    undated = undated_rows(table.rows)
    if len(undated) > _NEARLY_ALL * len(table.rows):
        for _, values in table.rows:
            values |= {name: datetime.combine(values[name], time()) for name in values.keys() & {"start", "end"}}
        undated.clear()
    choose_times(table)
    if {"quantity", "good"} <= table.columns.keys():
        table.ignore("good")
    if any(fault.row is None for fault in table.faults):
        table.refuse()
    assumptions.read += [f"{counted(len(table.rows), 'row')} of {table.place}", *table.remarks()]
    rows, whole_days = _readable(table, assumptions), by_day(table)
    in_seconds(rows, table, zone, assumptions)
    _spell_alike(rows, assumptions)
    rows = _having("order", rows, assumptions)
    facts = facts_of(rows, assumptions)
    rows = _having("machine", rows, assumptions)
    if "activity" not in table.columns:
        assumptions.assumed.append("There is no column of activities, so each machine stands for one.")
    if named := next((one for _, one in rows if "activity" in one and _activity(one) != one["activity"]), None):
        assumptions.assumed.append(
            f"An activity such as {named['activity']!r} is {_activity(named)!r} on that machine."
        )
    if "lifecycle" in table.columns:
        rows = from_events(rows, assumptions)
    elif "duration" in table.columns:
        from_durations(rows, whole_days, assumptions)
    reports = _usable(rows, assumptions)
    if not reports:
        raise FileError("\n  left out ".join([f"{table.place}: no row reports any work", *assumptions.left_out]))
    _note_kinds(rows, reports, table, assumptions)
    return placed_in_their_days(reports, undated, assumptions), facts


def _readable(table: Table, assumptions: Assumptions) -> list[Row]:
    """A bad quantity or due date costs only its cell, since the order's other rows may have it."""
    lost = {fault.row for fault in table.faults if fault.field not in _DISPENSABLE}
    if table.faults:
        assumptions.rejected = len(table.bad_rows)
        counts = {"row": len(lost), "single cell": sum(fault.row not in lost for fault in table.faults)}
        what = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
        assumptions.left_out.append(f"{what} that cannot be read:\n{table.fault_list()}")
    return [row for row in table.rows if row.number not in lost]


def _having(name: str, rows: list[Row], assumptions: Assumptions) -> list[Row]:
    assumptions.leave_out((row.number for row in rows if name not in row.values), f"with no {name}")
    return [row for row in rows if name in row.values]


def _spell_alike(rows: list[Row], assumptions: Assumptions) -> None:
    respelt: list[str] = []
    for field in ("order", "activity", "machine", "part"):
        usual: dict[str, str] = {}
        counts = Counter(values[field] for _, values in rows if field in values)
        spelling = {name: usual.setdefault(loosely(name), name) for name, _ in counts.most_common()}
        respelt += [name for name in spelling if spelling[name] != name]
        for _, values in rows:
            if field in values:
                values[field] = spelling[values[field]]
    if respelt:
        assumptions.assumed.append(
            f"Names that differ from a more frequent one in case or spacing mean it: {some(respelt)}."
        )


def _usable(rows: list[Row], assumptions: Assumptions) -> list[LogEntry]:
    reports: dict[tuple[Any, ...], list[LogEntry]] = {}
    dropped: dict[str, list[int]] = defaultdict(list)
    for number, values in rows:
        start, end, machine = values.get("start"), values.get("end"), values["machine"]
        activity, kind = _activity(values), fold(values.get("kind", ""))
        setup = kind == "s" or bool(_SETUP.match(kind) or _SETUP.match(fold(activity)))
        key = (start, end, values["order"], activity, machine, setup)
        if start is None or end is None:
            dropped["with no start or no end"].append(number)
        elif kind in _STANDSTILL:
            dropped[f"marked {values['kind']!r}, taken for a break or a breakdown"].append(number)
        elif end <= start:
            dropped["of no length" if end == start else "ending before the start"].append(number)
        elif end - start > LONGEST:
            dropped["lasting more than a year"].append(number)
        elif key in reports:
            dropped["repeating an earlier row"].append(number)
        else:
            whole = LogEntry(start, end, values["order"], activity, machine, setup, number)
            reports[key] = _divided(whole, round(values.get("setup", 0)))
    for why, numbers in dropped.items():
        assumptions.leave_out(numbers, why)
    return sorted(report for parts in reports.values() for report in parts)


def _divided(report: LogEntry, setup: int) -> list[LogEntry]:
    """A row with a set-up time begins with that."""
    if setup <= 0 or report.setup:
        return [report]
    middle = min(report.start + setup, report.end)
    parts = [report._replace(end=middle, setup=True), report._replace(start=middle)]
    return [part for part in parts if part.start < part.end]


def _activity(values: dict[str, Any]) -> str:
    """Without the machine's name, which some systems add: `Turning - Lathe 4` is `Turning`."""
    activity = values.get("activity", values["machine"])
    stem, _, tail = activity.rpartition(" - ")
    return stem.strip() if stem and tail in map(str.strip, values["machine"].split(" - ")) else activity


def _note_kinds(rows: list[Row], reports: list[LogEntry], table: Table, assumptions: Assumptions) -> None:
    setups = {report.row for report in reports if report.setup}
    if not setups:
        assumptions.assumed.append(
            "No row is marked as a set-up, so set-ups are part of the work and none can be saved."
        )
        return
    if "setup" in table.columns:
        assumptions.assumed.append(f"A row begins with the set-up time under {table.headers['setup']!r}.")
        setups -= {number for number, values in rows if values.get("setup")}
    labels = {values.get("activity", "") for number, values in rows if number in setups}
    labels = {label for label in labels if _SETUP.match(fold(label))}
    kinds = {values["kind"] for _, values in rows if "kind" in values and fold(values["kind"]) not in _STANDSTILL}
    labels |= {kind for kind in kinds if fold(kind) == "s" or _SETUP.match(fold(kind))}
    rest = (
        f" Under {table.headers['kind']!r}, these are work: {some(sorted(kinds - labels))}." if kinds - labels else ""
    )
    if setups:
        assumptions.assumed.append(f"Rows marked {some(sorted(labels))} are set-ups ({len(setups):,}).{rest}")
