"""Machines, crews and tools from their sheets."""

from collections.abc import Collection
from typing import Any

from ...schemas.resources import Crew, Machine, Tool
from ..files.table import Fault, Row, Table
from .kinds import CREWS, SHIFTS, TOOLS
from .sheets import MasterSheets, attributes_in, checked, flag, listed, once_each, picked

Fields = dict[str, Any]

_MOST_COPIES = 200
_PLAIN = (
    "group",
    "calendar",
    "capacity",
    "run_cost",
    "family",
    "setup_cost_per_hour",
    "setup_crew",
    "crew",
    "crew_size",
)


def names_of(things: list[Fields]) -> dict[str, list[str]]:
    """The ids that each id, group or skill stands for."""
    names: dict[str, list[str]] = {}
    for thing in things:
        for name in dict.fromkeys([thing["id"], thing.get("group", thing["id"]), *thing.get("skills", ())]):
            names.setdefault(name, []).append(thing["id"])
    return names


def read_crews(sheets: MasterSheets, calendars: Collection[str]) -> list[Fields]:
    crews, seen = [], set()
    for table in sheets.read(CREWS):
        sheets.refer(table, "calendar", calendars, SHIFTS, "calendar")
        for row in once_each(table, "crew", seen):
            crew = {"id": row.values["crew"]} | picked(row, "count", "calendar")
            crews.append(crew | ({"skills": listed(row.values["skills"])} if "skills" in row.values else {}))
            checked(Crew, crews[-1], table, row)
    return crews


def read_tools(sheets: MasterSheets) -> list[Fields]:
    tools, seen = [], set()
    for table in sheets.read(TOOLS):
        for row in once_each(table, "tool", seen):
            checked(Tool, tool := {"id": row.values["tool"]} | picked(row, "group"), table, row)
            tools += _copies(tool, table, row)
    return tools


def refer_to_crews(sheets: MasterSheets, table: Table, crews: list[Fields]) -> None:
    for field in ("setup_crew", "crew"):
        sheets.refer(table, field, names_of(crews), CREWS, "crew or skill")


def read_machines(
    sheets: MasterSheets, tables: list[Table], calendars: Collection[str], crews: list[Fields]
) -> list[Fields]:
    """Until the changeovers are read, a machine's `changeovers` are the names of attributes."""
    machines, seen = [], set()
    for table in tables:
        sheets.refer(table, "calendar", calendars, SHIFTS, "calendar")
        refer_to_crews(sheets, table, crews)
        _settle_capacity(table)
        ids = {row.values.get("machine") for row in table.rows}
        for row in once_each(table, "machine", seen):
            machine = {"id": row.values["machine"]} | picked(row, *_PLAIN) | attributes_in(row)
            machine |= {
                name: said for name in ("mix_families", "unlimited") if (said := flag(table, row, name)) is not None
            }
            machine |= {name: listed(text) for name, text in picked(row, "same", "changeovers").items()}
            if machine.get("group") in ids - {machine["id"]}:
                table.fault(row, "group", f"{machine['group']!r} is both a group and a machine; rename one of them")
            checked(Machine, machine | {"changeovers": ()}, table, row)
            if "calendar" not in table.columns:
                machine |= _implied_calendar(machine, calendars)
            machines += _copies(machine, table, row)
        if "calendar" not in table.columns and calendars and table.rows:
            which = "the one calendar" if len(calendars) == 1 else "the calendar of its own or its group's name, if any"
            table.notes.append(f"there is no column of calendars, so each machine has {which}")
    return machines


def machines_named(names: list[str], calendars: Collection[str]) -> list[Fields]:
    return [{"id": name} | _implied_calendar({"id": name}, calendars) for name in dict.fromkeys(names)]


def _implied_calendar(machine: Fields, calendars: Collection[str]) -> Fields:
    own = [name for name in (machine["id"], machine.get("group")) if name in calendars]
    fitting = own or list(calendars)
    return {"calendar": fitting[0]} if own or len(fitting) == 1 else {}


def _settle_capacity(table: Table) -> None:
    """In an ERP every work centre has a 'Capacity', which may be hours, machines or pieces. Here only an oven has."""
    if not table.is_headed("capacity", ["Capacity"]) or "capacity" in table.mapped:
        return
    sizes = {row.values.get("capacity") for row in table.rows}
    if sizes <= {None, 0, 1}:
        table.ignore("capacity")
    elif None not in sizes:
        header = table.headers["capacity"]
        choices = f'--column "capacity={header}" if that is an oven\'s load, --column "count={header}" if like machines'
        table.faults.append(
            Fault(None, "capacity", f"every machine has one; give {choices}, or else --column capacity=")
        )
    else:
        table.notes.append("a machine with a capacity is an oven, which takes that many units in one load")


def _copies(thing: Fields, table: Table, row: Row) -> list[Fields]:
    """Several of a kind become a group under the row's id."""
    if (count := row.values.get("count", 1)) == 1:
        return [thing]
    if not 1 <= count <= _MOST_COPIES:
        table.fault(row, "count", f"it must be from 1 to {_MOST_COPIES}")
        return [thing]
    if "group" in thing:
        table.notes.append(f"{thing['id']!r} is a group of {count} itself, and so not in {thing['group']!r}")
    return [thing | {"id": f"{thing['id']}-{number}", "group": thing["id"]} for number in range(1, count + 1)]
