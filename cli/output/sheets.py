"""A schedule as CSV, or as a workbook with a sheet for each machine."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from ...schemas import Operation, Schedule
from .text import Clock, hold_text
from .views import Duty, by_machine, crew_duties, status_of, tool_duties

# By a column's name in a CSV file, its title in a workbook.
_TITLES = {
    "batch": "Batch",
    "order": "Order",
    "family": "Family",
    "lot": "Lot",
    "step": "Step",
    "quantity": "Quantity",
    "setup_start": "Set-up from",
    "start": "Start",
    "end": "End",
    "due": "Due",
    "late_seconds": "Hours late",
}
# These follow, each only in a schedule that has a use for it.
_FURTHER_TITLES = {
    "step_id": "Operation",
    "status": "Status",
    "done": "Done",
    "setup_end": "Set-up until",
    "setup_crew": "Set-up by",
    "crew": "Crew",
    "tool": "Tool",
    "parts": "Parts",
}
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
# What Excel or XML does not allow in a sheet's name. Excel counts its length in UTF-16, where the last take two.
_NOT_IN_SHEET_NAME = re.compile(r"[][:*?/\\\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")
_LONGEST_SHEET_NAME = 31
Row = dict[str, Any]


def inert(text: str) -> str:
    """For a CSV cell: with an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def schedule_csv(schedule: Schedule, separator: str = ",") -> str:
    """Times carry the offset of the shop's zone."""
    zone = ZoneInfo(schedule.timezone)

    def cell(value: Any) -> Any:
        if isinstance(value, datetime):
            return value.astimezone(zone).isoformat()
        return inert(value) if isinstance(value, str) else value

    queues, further = _rows_by_machine(schedule)
    writer, names = csv.writer(text := io.StringIO(), delimiter=separator), ["machine", *_TITLES, *further]
    writer.writerow(names)
    writer.writerows([cell(row[name]) for name in names] for rows in queues.values() for row in rows)
    return text.getvalue()


def schedule_workbook(schedule: Schedule) -> bytes:
    """A sheet of orders, one for each machine, and those of crews and tools. Times are the shop's local ones."""
    book, (queues, further) = _Book(ZoneInfo(schedule.timezone)), _rows_by_machine(schedule)
    book.add_sheet("Orders", *_orders(schedule))
    titles = _TITLES | {name: _FURTHER_TITLES[name] for name in further}
    for machine, rows in queues.items():
        in_hours = (row | {"late_seconds": _Hours(row["late_seconds"] / 3600)} for row in rows)
        book.add_sheet(machine, list(titles.values()), [[row[name] for name in titles] for row in in_hours])
    if crews := crew_duties(schedule):
        rows = [[*_duty(name, duty), duty.people] for name, own in crews.items() for duty in own]
        book.add_sheet("Crews", ("Crew", "Machine", "Order", "Task", "Start", "End", "People"), rows)
    if tools := tool_duties(schedule):
        rows = [_duty(name, duty) for name, own in tools.items() for duty in own]
        book.add_sheet("Tools", ("Tool", "Machine", "Order", "Task", "Start", "End"), rows)
    return book.content()


def _rows_by_machine(schedule: Schedule) -> tuple[dict[str, list[Row]], list[str]]:
    """With the further columns that are in use."""
    outcomes = {order.id: order for order in schedule.orders}

    def row(one: Operation) -> Row:
        outcome = outcomes.get(one.order)
        return vars(one) | {
            "due": outcome and outcome.due,
            "late_seconds": outcome.late_seconds if outcome else 0,
            "status": status_of(one) or None,
            "done": one.done or None,
            "setup_end": one.setup_end if one.setup_crew else None,
            "parts": outcome and (", ".join(part.order for part in outcome.after if part.step == one.step) or None),
        }

    queues = {machine: list(map(row, queue)) for machine, queue in by_machine(schedule).items()}
    return queues, [name for name in _FURTHER_TITLES if any(row[name] for rows in queues.values() for row in rows)]


def _orders(schedule: Schedule) -> tuple[list[str], list[list[Any]]]:
    clock, orders = Clock(schedule), schedule.orders
    further = {
        "Parts": [", ".join(dict.fromkeys(part.order for part in one.after)) or None for one in orders],
        "On hold": ["; ".join(hold_text(hold, clock) for hold in one.holds) or None for one in orders],
    }
    further = {title: cells for title, cells in further.items() if any(cells)}
    rows = [
        [one.id, one.completion, one.due, _Hours(one.late_seconds / 3600), one.reason and one.reason.message, *more]
        for one, *more in zip(orders, *further.values(), strict=True)
    ]
    rows += [[one.order, None, None, None, f"Not scheduled: {one.reason}"] for one in schedule.unscheduled]
    return ["Order", "Completion", "Due", "Hours late", "Why", *further], rows


def _duty(owner: str, duty: Duty) -> list[Any]:
    return [owner, duty.operations[0].machine, duty.orders, duty.task, duty.start, duty.end]


class _Hours(float):
    """Of lateness, which a workbook shows in red."""


class _Book:
    """A workbook in memory. It owns the formats, and the sheet names that are taken."""

    def __init__(self, zone: ZoneInfo) -> None:
        import xlsxwriter

        self._zone, self._file = zone, io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._names = {"history"}  # Excel keeps that one for itself
        self._header = self._book.add_format({"bold": True, "bottom": 1})
        self._time = self._book.add_format({"num_format": "yyyy-mm-dd hh:mm", "align": "left"})
        self._hours = self._book.add_format({"num_format": "0.00;;", "font_color": "#B00020", "bold": True})
        self._text = self._book.add_format({"num_format": "@"})

    def add_sheet(self, name: str, titles: Sequence[str], rows: list[list[Any]]) -> None:
        sheet = self._book.add_worksheet(self._sheet_name(name))
        sheet.write_row(0, 0, titles, self._header)
        widths = [len(title) + 4 for title in titles]
        for number, row in enumerate(rows, 1):
            for place, value in enumerate(row):
                if isinstance(value, str):
                    self._write_text(sheet, number, place, value)
                    widths[place] = max(widths[place], min(len(value) + 2, 90))
                elif isinstance(value, datetime):
                    sheet.write_datetime(number, place, value.astimezone(self._zone).replace(tzinfo=None), self._time)
                    widths[place] = 17
                elif value is not None:
                    sheet.write_number(number, place, value, self._hours if isinstance(value, _Hours) else None)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A:Z"})
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.set_header(f"&L&A&RTimes in {self._zone.key}")

    def content(self) -> bytes:
        self._book.close()
        return self._file.getvalue()

    def _write_text(self, sheet: Any, row: int, column: int, text: str) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would pass this on as XML
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], self._text)
        else:
            sheet.write_string(row, column, text, self._text)

    def _sheet_name(self, wanted: str) -> str:
        stem = _NOT_IN_SHEET_NAME.sub("_", wanted)
        name, number = stem[:_LONGEST_SHEET_NAME].strip("'") or "_", 1
        while name.lower() in self._names:
            number += 1
            name = stem[: _LONGEST_SHEET_NAME - len(f" ({number})")].lstrip("'") + f" ({number})"
        self._names.add(name.lower())
        return name
