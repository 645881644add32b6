"""Each row's start and end in seconds since 1970, from whatever times the log gives."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import Any, NoReturn
from zoneinfo import ZoneInfo

from ..files import Row, Table
from ..files.cells import fold
from .assumptions import Assumptions

LONGEST = 366 * 86400
_MORNING = 6 * 3600
_OPENS = {"start", "started", "begin", "resume", "resumed"}
_CLOSES = {"complete", "completed", "end", "ended", "finish", "finished", "stop", "suspend", "pause", "paused"}


def choose_times(table: Table) -> None:
    """A report's span comes from its start and end, from one of them and a duration, or from two events."""
    has = table.columns.keys()
    if {"start", "end"} <= has and by_day(table):
        if "duration" not in has:
            _refuse(table, "its start and end are dates with no time of day, so the work is unknown", "duration")
        table.ignore("end")
    both = {"start", "end"} <= has
    for name in [name for name in ("duration", "lifecycle") if name in has]:
        if both or (name == "lifecycle" and "duration" in has):
            table.ignore(name)
    if not (both or ("duration" in has and {"start", "end"} & has) or {"end", "lifecycle"} <= has):
        missing = "end" if "start" in has else "start"
        remedy = [missing, "duration"] if {"start", "end"} & has else [missing]
        _refuse(table, f"no column for the {missing} of each report, without which its work is unknown", *remedy)


def _refuse(table: Table, why: str, *fields: str) -> NoReturn:
    others = ", ".join(repr(heading.text) for heading in table.unread[:30]) or "no other columns"
    remedy = " or ".join(f'--column "{name}=HEADER"' for name in fields)
    table.refuse([(None, None, f"{why} (it has {others}); give {remedy}")])


def by_day(table: Table) -> bool:
    stamps = [values[name] for _, values in table.rows for name in ("start", "end") if name in values]
    return bool(stamps) and all(stamp.time() == time() for stamp in stamps)


def in_seconds(rows: list[Row], table: Table, zone: ZoneInfo, assumptions: Assumptions) -> None:
    start, end = (table.columns.get(name, [None]) for name in ("start", "end"))
    one_date, local, overnight = start[0] == end[0], False, 0
    for _, values in rows:
        if one_date and {"start", "end"} <= values.keys() and values["end"] < values["start"]:
            values["end"] += timedelta(days=1)
            overnight += 1
        for name in ("start", "end", "due", "release"):
            if isinstance(moment := values.get(name), datetime):
                local = local or moment.tzinfo is None
                values[name] = int((moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp())
    assumptions.assumed.append(f"{'Times with no offset are' if local else 'The shop is'} in {zone.key} (--timezone).")
    if overnight:
        assumptions.assumed.append(f"An end time before its row's start time is on the next day ({overnight:,} such).")


def from_durations(rows: list[Row], whole_days: bool, assumptions: Assumptions) -> None:
    """Gives a row that has one time the other. Its duration does not include its set-up."""
    timed = [values for _, values in rows if values.keys() & {"start", "end"} and values.keys() & {"duration", "setup"}]
    free: dict[tuple[str, str], int] = defaultdict(int)
    for values in sorted(timed, key=_stamp):
        length = round(values.get("duration", 0) + values.get("setup", 0))
        if whole_days and 0 < length < LONGEST:
            users = [(name, values[name]) for name in ("order", "machine")]
            values["start"] = max(_stamp(values) + _MORNING, *(free[user] for user in users))
            values["end"] = free[users[0]] = free[users[1]] = values["start"] + length
        values.setdefault("start", values.get("end", 0) - length)
        values.setdefault("end", values["start"] + length)
    if whole_days:
        assumptions.assumed.append(
            "The log has dates and no times of day, so each day's reports follow one another from 06:00, in the order "
            "of the rows. It cannot show ovens, and its working hours and flow times are rough."
        )


def _stamp(values: dict[str, Any]) -> int:
    return values["start" if "start" in values else "end"]


def from_events(rows: list[Row], assumptions: Assumptions) -> list[Row]:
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
    assumptions.assumed.append("Each complete event ends the latest start event of its order, activity and machine.")
    assumptions.leave_out(lone + [row.number for rest in waiting.values() for row in rest], "with no partner event")
    assumptions.leave_out(other, "that neither start nor end work")
    return paired
