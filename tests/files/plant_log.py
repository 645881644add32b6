"""A seeded production log with the faults of a real one, and the truth behind it."""

import csv
import random
from collections import defaultdict
from datetime import datetime, timedelta

HEADER = [
    *("Case ID", "Activity", "Resource", "Start Timestamp", "Complete Timestamp", "Span", "Work Order  Qty"),
    *("Part Desc.", "Worker ID", "Report Type", "Qty Completed", "Rework"),
]
ROUTES = {
    "Shaft": ["Turning", "Grinding", "Inspection"],
    "Gear wheel": ["Turning", "Milling", "Inspection"],
    "Housing, cast": ["Milling", "Turning", "Grinding", "Inspection"],
}
MACHINES = {"Turning": ["Lathe 1", "Lathe 2"], "Milling": ["Mill"], "Grinding": ["Grinder"], "Inspection": ["QC"]}
SETUP_MINUTES = 20
DAY = 8 * 60


def stamp(minute, ending=False):
    """Working minutes from Monday 4 January 2027 as a time, with one shift from 06:00 to 14:00 on weekdays."""
    day, rest = divmod(minute - ending, DAY)
    moment = datetime(2027, 1, 4, 6) + timedelta(days=day // 5 * 7 + day % 5, minutes=rest + ending)
    return f"{moment:%Y/%m/%d %H:%M:%S}.000"


def write_log(path, orders=40, seed=1):
    """Returns each order's true steps, as (machine, seconds of work)."""
    rng, free, rows, truth = random.Random(seed), defaultdict(int), [], {}
    for number in range(1, orders + 1):
        case, part, quantity = f"Case {number}", rng.choice(list(ROUTES)), rng.randint(5, 40)
        route = ROUTES[part] + (ROUTES[part][-2:] if number % 7 == 0 else [])
        ready, truth[case] = number * 110, []
        for activity in route:
            machine = min(MACHINES[activity], key=free.__getitem__)
            start, work = max(ready, free[machine]), rng.randint(30, 120)
            spans = []
            if activity != "Inspection":
                spans.append((start, start + SETUP_MINUTES, "S"))
                start += SETUP_MINUTES
            ready = free[machine] = start + work
            spans += _booked_badly(start, ready, rng)
            for since, until, kind in spans:
                times = [stamp(since), stamp(until, until > since)]
                rows.append([case, activity, machine, *times, "", quantity, part, "ID4", kind, 0, ""])
            truth[case].append((machine, work * 60))
    rows.append(["Case 1", "Packing", "Dock", stamp(900), "", "", 5, "", "ID9", "D", 0, ""])
    rows.append(["Case 2", "Packing", "Dock", stamp(900), stamp(800), "", 5, "", "ID9", "D", 0, ""])
    rng.shuffle(rows)
    with open(path, "w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file, delimiter=";").writerows([["Shop floor reports"], [], HEADER, *rows])
    return truth


def _booked_badly(start, end, rng):
    middle = (start + end) // 2
    return rng.choice(
        [
            [(start, end, "D")],
            [(start, middle, "D"), (middle, end, "D")],
            [(start, middle + 10, "D"), (middle - 5, end, "D")],
            [(start, end, "D"), (end, end, "D")],
            [(start, end, "D"), (start, end, "D")],
        ]
    )
