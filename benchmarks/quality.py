"""Solves the problems in each folder, and prints how far they are from the reference values.

A folder holds JSPLIB, Taillard or FJS files (see public_formats.py), or problem files in JSON, TOML or YAML. References
come from a `references.csv` in it, with lines of `name,value`; else from JSPLIB's `instances.json`, in it or beside it;
else from the headings of Taillard's files.
"""

import argparse
import json
import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from public_formats import Case, Unreadable, read_cases
from pydantic import ValidationError

from rebatch.cli.files import FileError, read_problem
from rebatch.cli.files.text import decode
from rebatch.engine import solve
from rebatch.schemas import Problem
from rebatch.schemas.base import explain

PROBLEM_SUFFIXES = (".json", ".toml", ".yaml", ".yml")
NO_PROBLEMS = re.compile(r"\..*|readme.*|licen[cs]e.*|references\.csv|instances\.json", re.IGNORECASE)


def references_of(folder: Path) -> dict[str, float]:
    found = {}
    for index in folder.parent / "instances.json", folder / "instances.json":
        for entry in json.loads(index.read_bytes()) if index.is_file() else ():
            found[entry["name"]] = entry.get("optimum") or (entry.get("bounds") or {}).get("upper")
    table = folder / "references.csv"
    for number, line in enumerate(decode(table.read_bytes(), table.name).splitlines() if table.is_file() else (), 1):
        if cells := re.fullmatch(r'\s*"?([^",;\t]+?)"?\s*[,;\t]\s*"?(\d+(?:\.\d+)?)"?[\s,;]*', line):
            found[cells[1]] = float(cells[2])
        elif number > 1 and line.strip(" \t,;"):
            raise Unreadable(f"line {number} of {table} is not a name and a number, such as ft06,55")
    return found


def cases_in(path: Path) -> list[Case]:
    if path.suffix.lower() in PROBLEM_SUFFIXES:
        return [Case(path.stem, read_problem(path).model_dump())]
    return read_cases(path)


def gaps_in(folder: Path, options: argparse.Namespace, faults: list[str]) -> Iterator[float]:
    """In percent, for each problem that has a reference above 0. Each result is also told on standard error."""
    references = references_of(folder)
    for path in sorted(path for path in folder.iterdir() if path.is_file() and not NO_PROBLEMS.fullmatch(path.name)):
        try:
            for case in cases_in(path) if re.search(options.only, path.name) else ():
                effort = {"iterations": options.iterations} if options.iterations else {"budget": options.budget}
                value = solve(Problem.model_validate(case.problem), solver=options.solver, **effort).score.value
                reference = references.get(case.name) or case.reference
                print(f"{case.name}: {value:.10g}; reference {reference or 'unknown'}", file=sys.stderr)
                if reference:
                    yield 100 * (value / reference - 1)
        except (ValueError, FileError, OSError) as fault:
            faults.append(f"Left out {path}: {explain(fault) if isinstance(fault, ValidationError) else fault}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--budget", type=float, default=1.0, help="seconds for each problem, on one thread")
    parser.add_argument("--iterations", type=int, help="in place of a budget, for the same result on every run")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--only", type=re.compile, default="", help="a regular expression for the names of files")
    options, faults = parser.parse_args(), []
    if not 0 <= options.budget < math.inf:
        parser.error("the budget must be 0 or more")
    for folder in options.folders:
        if not folder.is_dir():
            parser.error(f"{folder} is not a folder")
    print("| Folder | Reference reached | Mean gap | Worst gap |\n|---|---:|---:|---:|")
    for folder in options.folders:
        try:
            gaps = list(gaps_in(folder.resolve(), options, faults))
        except (ValueError, FileError, KeyError, TypeError) as fault:
            parser.error(f"the references of {folder} cannot be read: {fault}")
        reached = f"{sum(gap < 1e-6 for gap in gaps)} of {len(gaps)}"
        figures = f"{fmean(gaps):.2f}% | {max(gaps):.2f}%" if gaps else " | "
        print(f"| {folder.resolve().name} | {reached} | {figures} |", flush=True)
    print(*faults, sep="\n", end="\n" * bool(faults), file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
