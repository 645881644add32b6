"""A schedule as CSV, or as a workbook with a sheet for each machine."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from ...schemas import Operation, Schedule
from .text import by_machine

_OPERATION_FIELDS = ("machine", "batch", "order", "family", "lot", "step", "quantity", "setup_start", "start", "end")
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_TITLES = ("Batch", "Order", "Family", "Lot", "Step", "Quantity", "Set-up from", "Start", "End", "Due", "Hours late")
_LONGEST_SHEET_NAME = 31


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

    writer = csv.writer(text := io.StringIO(), delimiter=separator)
    writer.writerow([*_OPERATION_FIELDS, "due", "late_seconds"])
    operations = [operation for queue in by_machine(schedule).values() for operation in queue]
    writer.writerows(map(cell, row) for row in _rows(schedule, operations))
    return text.getvalue()


def schedule_workbook(schedule: Schedule) -> bytes:
    """A sheet of orders, and then the machines'. Times are the shop's local ones."""
    book, queues = _Book(ZoneInfo(schedule.timezone)), by_machine(schedule)
    orders = [
        [one.id, one.completion, one.due, one.late_seconds / 3600, one.reason and one.reason.message]
        for one in schedule.orders
    ]
    orders += [[one.order, None, None, None, f"Not scheduled: {one.reason}"] for one in schedule.unscheduled]
    book.add_sheet("Orders", ("Order", "Completion", "Due", "Hours late", "Why"), orders)
    rows = iter(_rows(schedule, [operation for queue in queues.values() for operation in queue]))
    for machine, queue in queues.items():
        own = [next(rows) for _ in queue]
        book.add_sheet(machine, _TITLES, [[*row[1:-1], row[-1] / 3600] for row in own])
    return book.content()


def _rows(schedule: Schedule, operations: Iterable[Operation]) -> list[list[Any]]:
    outcomes = {order.id: (order.due, order.late_seconds) for order in schedule.orders}
    return [
        [*(getattr(one, name) for name in _OPERATION_FIELDS), *outcomes.get(one.order, (None, 0))] for one in operations
    ]


class _Book:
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
                    sheet.write_number(number, place, value, self._hours if isinstance(value, float) else None)
        for place, width in enumerate(widths):
            sheet.set_column(place, place, width)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A:C"})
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
        stem = re.sub(r"[][:*?/\\\x00-\x1f]", "_", wanted)
        name, number = stem[:_LONGEST_SHEET_NAME].strip("'") or "_", 1
        while name.lower() in self._names:
            number += 1
            name = stem[: _LONGEST_SHEET_NAME - len(f" ({number})")].lstrip("'") + f" ({number})"
        self._names.add(name.lower())
        return name
