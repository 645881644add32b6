"""How long a large order sheet takes to read: python benchmarks/sheets.py [--rows N]"""

import argparse
import contextlib
import csv
import io
import os
import random
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import xlsxwriter

from rebatch.cli.files import SheetOptions, read_orders
from rebatch.cli.files.orders.sheet import read_order_sheet
from rebatch.schemas import Shop

FAMILIES = [f"Gehäuse {number}" for number in range(200)]
SHOP = Shop.model_validate(
    {
        "id": "large",
        "machines": [{"id": "press"}],
        "families": [{"id": name, "route": [{"machine": "press", "unit_seconds": 5}]} for name in FAMILIES],
    }
)
HEADER = ["Order No", "Family", "Qty", "Release Date", "Due Date", "Weight", "Customer", "Price", "Remark"]
STATUSES = ["CNF REL", "CNF REL", "PCNF REL", "REL", "REL"]


def orders(count: int) -> list[list[Any]]:
    """Nearly every time differs from every other, which is the slow case."""
    rng, rows = random.Random(1), []
    for number in range(count):
        release = datetime(2027, 1, 4) + timedelta(minutes=rng.randrange(500_000))
        due = release + timedelta(minutes=rng.randrange(600, 30_000))
        terms = [rng.choice(FAMILIES), rng.randint(1, 20_000), release, due, rng.choice([1, 1.5, 3])]
        rows.append(
            [f"{number:07}", *terms, f"Customer {rng.randrange(900)}", rng.randrange(10**6) / 100, "call first"]
        )
    return rows


def european(cell: Any) -> str:
    if isinstance(cell, int | float):
        return f"{cell:,}".translate(str.maketrans(",.", ".,"))
    return f"{cell:%d.%m.%Y %H:%M}" if isinstance(cell, datetime) else cell


def american(cell: Any) -> Any:
    return f"{cell:%m/%d/%Y %I:%M %p}" if isinstance(cell, datetime) else cell


def write_sheets(rows: list[list[Any]], folder: Path) -> dict[str, Path]:
    paths = {}
    for form, encoding, separator, spell in (
        ("CSV, UTF-8, ISO dates", "utf-8", ",", str),
        ("CSV, cp1252, semicolons, dotted dates, decimal commas", "cp1252", ";", european),
        ("TSV, UTF-16, American dates", "utf-16", "\t", american),
    ):
        paths[form] = folder / f"{encoding}.csv"
        with paths[form].open("w", newline="", encoding=encoding) as file:
            csv.writer(file, delimiter=separator).writerows([HEADER, *(map(spell, row) for row in rows)])
    paths["xlsx"] = folder / "orders.xlsx"
    with xlsxwriter.Workbook(paths["xlsx"], {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([HEADER, *rows]):
            sheet.write_row(number, 0, row)
    return paths


def write_operations(rows: list[list[Any]], path: Path) -> None:
    """The first fifth of the orders with five steps each, of which two are finished."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(
            [*HEADER[:3], "Due Date", "Activity", "Work center", "Run Time (min)", "System Status", "Yield Qty"]
        )
        for id, family, quantity, _, due, *_ in rows[: len(rows) // len(STATUSES)]:
            for place, status in enumerate(STATUSES, 1):
                done = quantity if status == "CNF REL" else 0
                writer.writerow([id, family, quantity, due, f"{10 * place:04}", "press", quantity / 4, status, done])


def time_check(shop: Path, path: Path) -> float:
    began = processor_seconds()
    subprocess.run([Path(sys.executable).with_name("rebatch"), "check", shop, path], check=True, capture_output=True)
    return processor_seconds() - began


def processor_seconds() -> float:
    """Of this process and its children. Reading takes one core, so on an idle machine this is the time that passes."""
    return sum(os.times()[:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=50_000)
    rows = orders(parser.parse_args().rows)
    print(f"| {len(rows):,} rows of {len(HEADER)} columns | Read and validated | `rebatch check`, start to end |")
    print("|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        (shop := Path(name, "shop.json")).write_text(SHOP.model_dump_json(), encoding="utf-8")
        for form, path in write_sheets(rows, Path(name)).items():
            began = processor_seconds()
            with contextlib.redirect_stderr(io.StringIO()):
                read = read_orders(path, SHOP, SheetOptions(midnight="start"))  # a few are due at 00:00
            seconds = processor_seconds() - began
            if [[one.id, one.family, one.quantity, one.release, one.due, one.weight] for one in read] != [
                row[:6] for row in rows
            ]:
                sys.exit(f"{form} was misread")
            del read
            print(f"| {form} | {seconds:.1f} s | {time_check(shop, path):.1f} s |", flush=True)
        write_operations(rows, path := Path(name, "operations.csv"))
        began = processor_seconds()
        with contextlib.redirect_stderr(io.StringIO()):
            listed = read_order_sheet(path, SHOP).open.values()
        seconds = processor_seconds() - began
        if [one.progress and one.progress.step for one in listed] != [3] * (len(rows) // len(STATUSES)):
            sys.exit("the operations were misread")
        print(f"| CSV, a row for each operation, with progress | {seconds:.1f} s | {time_check(shop, path):.1f} s |")


if __name__ == "__main__":
    main()
