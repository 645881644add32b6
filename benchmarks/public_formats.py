"""Readers for the standard files of scheduling benchmarks. A unit of time becomes a second, and the goal is makespan.

JSPLIB     `jobs machines`, and a line of `machine time` pairs for each job; # begins a comment
Taillard   His job-shop and flow-shop files, with headings and one or many problems, or as bare matrices
FJS        In a file named *.fjs: for each job its steps, and for each step its `machine time` pairs, each counted first
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rebatch.cli.files.text import decode

Rows = list[list[int]]
Route = list[list[tuple[int, int]]]
"""For each step, the machines with their times."""


class Unreadable(ValueError):
    """The file is in none of the formats."""


class Case(NamedTuple):
    name: str
    problem: dict[str, Any]
    reference: float | None = None
    """The upper bound in the heading of a file of Taillard's."""


def read_cases(path: Path) -> list[Case]:
    blocks = list(_blocks(decode(path.read_bytes(), path.name)))
    if not blocks:
        raise Unreadable("it has no line of numbers")
    cases = []
    for number, (heading, *rows) in enumerate(blocks, 1):
        if len(heading) < 2 or min(heading[:2]) < 1:
            raise Unreadable("its first numbers must be the jobs and the machines")
        name, is_fjs = path.stem if len(blocks) == 1 else f"{path.stem}-{number}", path.suffix.lower() == ".fjs"
        routes, is_flow_shop = (_flexible(heading[0], rows), False) if is_fjs else _shop(*heading[:2], rows)
        cases.append(
            Case(name, _problem(name, routes, is_flow_shop), heading[-2] or None if len(heading) > 4 else None)
        )
    return cases


def _blocks(text: str) -> Iterator[Rows]:
    """The lines of numbers of each problem. A third number of FJS's heading may have a fraction, and is not used."""
    rows: Rows = []
    for number, line in enumerate(text.replace("\ufeff", "").replace("\x1a", "").splitlines(), 1):
        words = line.partition("#")[0].split()
        if re.match(r"\s*(nb|number) of jobs", line, re.IGNORECASE) and rows:
            yield rows
            rows = []
        elif words and words[0].isdecimal():
            try:
                rows.append([int(word) for word in (words[:2] if len(words) == 3 and not rows else words)])
            except ValueError:
                raise Unreadable(f"line {number} has something other than whole numbers") from None
    if rows:
        yield rows


def _shop(jobs: int, machines: int, rows: Rows) -> tuple[list[Route], bool]:
    """The routes, and whether they are those of a permutation flow shop."""
    widths = {len(row) for row in rows}
    if len(rows) == machines and widths == {jobs} and not (jobs == machines and _are_pairs(rows, machines)):
        return [[[step] for step in enumerate(times)] for times in zip(*rows, strict=True)], True
    if len(rows) == 2 * jobs and widths == {machines}:
        pairs = (zip(on, times, strict=True) for times, on in zip(rows[:jobs], rows[jobs:], strict=True))
        return [[[step] for step in route] for route in pairs], False
    if len(rows) == jobs and _are_pairs(rows, machines):
        return [[[step] for step in zip(row[::2], row[1::2], strict=True) if step[0] >= 0] for row in rows], False
    raise Unreadable(f"its {len(rows)} lines do not describe {jobs} jobs on {machines} machines; name FJS files *.fjs")


def _are_pairs(rows: Rows, machines: int) -> bool:
    return all(len(row) % 2 == 0 and max(row[::2]) <= machines for row in rows)


def _flexible(jobs: int, rows: Rows) -> list[Route]:
    numbers = [number for row in reversed(rows) for number in reversed(row)]
    take = numbers.pop
    try:
        routes = [[[(take(), take()) for _ in range(take())] for _ in range(take())] for _ in range(jobs)]
    except IndexError:
        raise Unreadable(f"it ends before its {jobs} jobs do") from None
    if numbers:
        raise Unreadable(f"{len(numbers)} numbers follow its last job")
    return routes


def _problem(name: str, routes: list[Route], is_flow_shop: bool) -> dict[str, Any]:
    used = sorted({machine for route in routes for step in route for machine, _ in step})
    shop = {"id": name, "objective": "makespan", "keep_batches": is_flow_shop, "families": [{"id": "F"}]}
    orders = []
    for job, route in enumerate(routes, 1):
        steps = [[{"machine": f"M{machine}", "seconds": time} for machine, time in step] for step in route]
        orders.append(
            {"id": f"J{job}", "family": "F", "route": [{"any_of": s} if len(s) != 1 else s[0] for s in steps]}
        )
    shop["machines"] = [{"id": f"M{machine}"} for machine in used]
    return {"now": "2027-01-04T00:00:00Z", "shop": shop, "orders": orders}
