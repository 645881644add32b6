"""A log's rows as reports of work: who did what, where, from when until when."""

import math
import re
from collections import Counter, defaultdict
from datetime import datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from ..files import FileError, Row, SheetOptions, Table
from ..files.cells import fold
from ..files.sheets import scan_table
from ..files.text import Source
from ..terminal import counted
from .account import Account, some
from .columns import LOG_COLUMNS

_LONGEST = 366 * 86400
_SETUP = re.compile(r"setup|changeover|rusten|ruesten|umrust|rustzeit|reglage|attrezzaggio")
_STANDSTILL = {"b", "break", "breakdown", "downtime", "idle", "pause", "storung", "stillstand"}
_OPENS = {"start", "started", "begin", "resume"}
_CLOSES = {"complete", "completed", "end", "ended", "finish", "finished", "stop", "suspend", "pause"}


class Report(NamedTuple):
    """Times are seconds since 1970."""

    start: int
    end: int
    order: str
    activity: str
    machine: str
    setup: bool
    row: int


class Facts(NamedTuple):
    """What the log says of a whole order."""

    part: str | None
    quantity: int | None
    due: int | None
    release: int | None


def read_log(
    path: Source, options: SheetOptions, zone: ZoneInfo, account: Account
) -> tuple[list[Report], dict[str, Facts]]:
    table = scan_table(path, LOG_COLUMNS, options)
    _choose_times(table)
    if any(fault.row is None for fault in table.faults):
        table.refuse()
    account.read += [f"{counted(len(table.rows), 'row')} of {table.place}", *table.remarks()]
    if bad := table.bad_rows:
        account.rejected = len(bad)
        account.left_out.append(f"{counted(len(bad), 'row')} that cannot be read:\n{table.fault_list()}")
    rows = [row for row in table.rows if row.number not in bad]
    _in_seconds(rows, zone, account)
    rows = _having("order", rows, account)
    facts = _facts(rows, account)
    rows = _having("machine", rows, account)
    if "activity" not in table.columns:
        account.assumed.append("There is no column of activities, so each machine stands for one.")
    if named := next((one for _, one in rows if "activity" in one and _activity(one) != one["activity"]), None):
        account.assumed.append(f"An activity such as {named['activity']!r} is {_activity(named)!r} on that machine.")
    if "start" not in table.columns and "lifecycle" in table.columns:
        rows = _paired(rows, account)
    reports = _usable(rows, account)
    if not reports:
        raise FileError("\n".join([f"{table.place}: no row reports any work. Left out:", *account.left_out]))
    _note_kinds(rows, reports, table, account)
    return reports, facts


def _choose_times(table: Table) -> None:
    """A report's span comes from its start and end, from one of them and a duration, or from two events."""
    has = table.columns.keys()
    both = {"start", "end"} <= has
    for name in [name for name in ("duration", "lifecycle") if name in has]:
        if both or (name == "lifecycle" and "duration" in has):
            table.ignore(name)
    if not (both or ("duration" in has and {"start", "end"} & has) or {"end", "lifecycle"} <= has):
        missing = "end" if "start" in has else "start"
        others = ", ".join(repr(heading.text) for heading in table.unread[:30]) or "no other columns"
        message = f"no column for the {missing} of each report, without which its work is unknown (it has {others})"
        table.refuse([(None, None, f'{message}; name it with --column "{missing}=HEADER" or "duration=HEADER"')])


def _having(name: str, rows: list[Row], account: Account) -> list[Row]:
    account.leave_out((row.number for row in rows if name not in row.values), f"with no {name}")
    return [row for row in rows if name in row.values]


def _in_seconds(rows: list[Row], zone: ZoneInfo, account: Account) -> None:
    local = False
    for _, values in rows:
        for name in ("start", "end", "due", "release"):
            if isinstance(moment := values.get(name), datetime):
                local = local or moment.tzinfo is None
                values[name] = int((moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp())
        if (length := values.get("duration")) is not None and ("start" in values or "end" in values):
            values.setdefault("start", values.get("end", 0) - round(length))
            values.setdefault("end", values["start"] + round(length))
    account.assumed.append(f"{'Times with no offset are' if local else 'The shop is'} in {zone.key} (--timezone).")


def _facts(rows: list[Row], account: Account) -> dict[str, Facts]:
    seen: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for _, values in rows:
        for name in Facts._fields:
            if name in values:
                seen[values["order"]][name].append(values[name])
    rules = {"part": "most frequent", "quantity": "largest", "due": "last listed", "release": "earliest"}
    for name, rule in rules.items():
        if differing := [order for order, given in seen.items() if len(set(given.get(name, ()))) > 1]:
            account.assumed.append(f"Where an order's rows differ in {name}, the {rule} holds: {some(differing)}.")
    facts: dict[str, Facts] = defaultdict(lambda: Facts(None, None, None, None))
    for order, given in seen.items():
        part = next((name for name, _ in Counter(given["part"]).most_common(1)), None)
        quantity = math.ceil(max([0, *given["quantity"]])) or None
        facts[order] = Facts(part, quantity, next(reversed(given["due"]), None), min(given["release"], default=None))
    return facts


def _paired(rows: list[Row], account: Account) -> list[Row]:
    """Joins each start event to the next complete event of its order, activity and machine."""
    waiting: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    paired, lone, other = [], [], []
    for row in sorted(rows, key=lambda row: (row.values.get("end", 0), row.number)):
        opened = waiting[row.values["order"], row.values.get("activity"), row.values["machine"]]
        transition = fold(row.values.get("lifecycle", ""))
        if transition in _OPENS and "end" in row.values:
            opened.append(row)
        elif transition not in _CLOSES or "end" not in row.values:
            other.append(row.number)
        elif opened:
            first = opened.pop()  # the latest, so that one lost event does not stretch every later pair
            paired.append(Row(first.number, row.values | {"start": first.values["end"]}))
        else:
            lone.append(row.number)
    account.assumed.append("Each complete event ends the latest start event of its order, activity and machine.")
    account.leave_out(lone + [row.number for rest in waiting.values() for row in rest], "with no partner event")
    account.leave_out(other, "that neither start nor end work")
    return paired


def _usable(rows: list[Row], account: Account) -> list[Report]:
    reports: dict[tuple[Any, ...], Report] = {}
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
        elif end - start > _LONGEST:
            dropped["lasting more than a year"].append(number)
        elif key in reports:
            dropped["repeating an earlier row"].append(number)
        else:
            reports[key] = Report(start, end, values["order"], activity, machine, setup, number)
    for why, numbers in dropped.items():
        account.leave_out(numbers, why)
    return sorted(reports.values())


def _activity(values: dict[str, Any]) -> str:
    """Without the machine's name, which some systems add: `Turning - Lathe 4` is `Turning`."""
    activity = values.get("activity", values["machine"])
    stem, _, tail = activity.rpartition(" - ")
    return stem.strip() if stem and tail in map(str.strip, values["machine"].split(" - ")) else activity


def _note_kinds(rows: list[Row], reports: list[Report], table: Table, account: Account) -> None:
    setups = {report.row for report in reports if report.setup}
    if not setups:
        account.assumed.append("No row is marked as a set-up, so set-ups are part of the work and none can be saved.")
        return
    labels = {values.get("activity", "") for number, values in rows if number in setups}
    labels = {label for label in labels if _SETUP.match(fold(label))}
    kinds = {values["kind"] for _, values in rows if "kind" in values and fold(values["kind"]) not in _STANDSTILL}
    labels |= {kind for kind in kinds if fold(kind) == "s" or _SETUP.match(fold(kind))}
    rest = (
        f" Under {table.headers['kind']!r}, these are work: {some(sorted(kinds - labels))}." if kinds - labels else ""
    )
    account.assumed.append(f"Rows marked {some(sorted(labels))} are set-ups ({len(setups):,}).{rest}")
