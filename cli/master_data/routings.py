"""Families and their routes, from sheets of routings and of products."""

from typing import Any

from ...schemas.routes import Family, Option, StepTerms
from ..files.orders.steps import SheetStep, has_numbered_steps, steps_of
from ..files.spelling import spell_alike, spell_as_known
from ..files.table import Fault, Row, Table, rows_named
from .kinds import ROUTINGS
from .resources import Fields
from .sheets import MasterSheets, attributes_in, checked, once_each, picked

_TIMES = ("run_time", "unit_seconds", "seconds")


def read_routes(tables: list[Table], by_load: set[str]) -> dict[str, list[Fields]]:
    """`by_load` are the machines and groups whose time does not grow with the quantity."""
    routes: dict[str, list[Fields]] = {}
    for table in tables:
        if table.rows and table.columns.keys().isdisjoint(_TIMES):
            remedy = 'name one with --column "unit_seconds=HEADER" or --column "seconds=HEADER"'
            table.faults.append(Fault(None, None, f"no column for the time of a step; {remedy}"))
        if "run_time" in table.columns:
            header, each = table.headers["run_time"], table.headers.get("base_quantity")
            table.notes.append(
                f"read {header!r} as the time for {repr(each) if each else 'one unit'}, and in an oven for a load; "
                f'if it is for a whole order, give --column "seconds={header}"'
            )
        spell_alike(table, "family")
        numbered = has_numbered_steps(table)
        for family, rows in _by_family(table).items():
            if family in routes:
                table.fault(rows[0], "family", f"{family!r} has a routing in another sheet too; keep one of them")
            steps = steps_of(rows, numbered, table) if "step" in table.columns else []
            routes[family] = _route(steps or [SheetStep("", [row]) for row in rows], by_load, table)
    return routes


def read_families(sheets: MasterSheets, tables: list[Table], routes: dict[str, list[Fields]]) -> list[Fields]:
    """A routing is a family of its own name, unless products name it as theirs."""
    families, seen, shared = {}, set(), set()
    for table in tables:
        sheets.refer(table, "routing", routes, ROUTINGS, "routing")
        spell_as_known(table, "family", routes)
        for row in once_each(table, "family", seen):
            family = {"id": row.values["family"]} | picked(row, "setup", "setup_cost") | attributes_in(row)
            checked(Family, family, table, row)
            shared.add(routing := row.values.get("routing", family["id"]))
            families[family["id"]] = family | ({"route": routes[routing]} if routing in routes else {})
        if routes and (
            bare := [row for row in table.rows if "route" not in families.get(row.values.get("family"), {})]
        ):
            table.notes.append(
                f"no routing in {rows_named((row.number for row in bare), 10)}, so orders must bring one"
            )
    own = [{"id": name, "route": route} for name, route in routes.items() if name not in shared | families.keys()]
    return [*families.values(), *own]


def _by_family(table: Table) -> dict[str, list[Row]]:
    """A row that names no family belongs to the one above."""
    groups: dict[str, list[Row]] = {}
    rows = None
    for row in table.rows:
        if "family" in row.values:
            rows = groups.setdefault(row.values["family"], [])
        if rows is None:
            table.fault(row, "family", "it is empty; fill it in")
        else:
            rows.append(row)
    return groups


def _route(steps: list[SheetStep], by_load: set[str], table: Table) -> list[Fields]:
    route, wait = [], 0
    for step in steps:
        terms: Fields = {"id": step.id} if step.id else {}
        if wait := max(wait, step.value("min_wait") or 0):
            terms["min_wait"] = wait
        if (longest := step.value("max_wait")) is not None:
            terms["max_wait"] = longest
        checked(StepTerms, terms := terms | attributes_in(*step.rows), table, step.rows[0])
        wait = step.value("wait_after") or 0
        ways: dict[tuple[Any, ...], Fields] = {}
        for row in step.rows:
            way = _option(row, by_load, table)
            if way and ways.setdefault((way["machine"], way.get("crew"), way.get("tool")), way) != way:
                table.fault(
                    row, "machine", f"an earlier row has step {step.id} here too; keep one version of the routing"
                )
        options = list(ways.values())
        route.append(step_of(options, terms))
    return route


def step_of(options: list[Fields], terms: Fields) -> Fields:
    """With its id first, for those who read the shop file."""
    first = {"id": terms["id"]} if "id" in terms else {}
    return first | (options[0] if len(options) == 1 else {"any_of": options}) | terms


def _option(row: Row, by_load: set[str], table: Table) -> Fields | None:
    values = row.values
    times = table.columns.keys() & _TIMES
    is_unreadable = any((number, name) in table.unreadable for name in times for number in (row.number, None))
    if times and values.keys().isdisjoint(times) and not is_unreadable:
        table.fault(row, min(times), "it is empty; give the step's time, or 0")
    if "machine" not in values:
        return None
    whole, each = values.get("seconds", 0), values.get("unit_seconds", 0)
    if values["machine"] in by_load:
        whole += values.get("run_time", 0)
    elif "run_time" in values and not each:
        each = float(f"{values['run_time'] / (values.get('base_quantity') or 1):.9g}")
    option = {"machine": values["machine"]} | {
        name: time for name, time in (("seconds", whole), ("unit_seconds", each)) if time
    }
    option |= picked(row, "setup", "tool", "setup_crew", "crew", "crew_size")
    checked(Option, option, table, row)
    return option
