"""From all the sheets to one shop."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...schemas import Shop
from ...schemas.base import suggest
from ..files.cells import BadCell, Undecided, loosely
from ..files.documents import validated
from ..files.durations import as_seconds
from ..files.numbers import Numbers
from ..files.options import SheetOptions
from ..files.table import Table
from ..terminal import tell
from .calendars import read_calendars
from .changeovers import Changeovers, attributes_named
from .kinds import CHANGEOVERS, FAMILIES, MACHINES, ROUTINGS, SETTINGS, TOOLS
from .resources import Fields, machines_named, names_of, read_crews, read_machines, read_tools, refer_to_crews
from .routings import read_families, read_routes
from .sheets import MasterSheets, checked, flag, listed, once_each

PARTS = ("machines", "crews", "tools", "calendars", "families")
PARAMETER = "solver_parameters."
_DURATIONS = ("budget", "freeze", "refresh", "repair_estimate", "improve")
_SMALLEST_SHOP = {"id": "shop", "machines": [{"id": "machine"}], "families": [{"id": "family"}]}


def build_shop(arguments: Sequence[str], options: SheetOptions, settings: Mapping[str, str]) -> tuple[Fields, Shop]:
    """The shop as a document and as a model. `settings` come before those of a sheet."""
    sheets = MasterSheets(arguments, options)
    head = {"id": "plant"} | _read_settings(sheets) | dict(settings)
    calendars = read_calendars(sheets)
    crews, tools = read_crews(sheets, calendars), read_tools(sheets)
    matrices = sheets.read_titled(CHANGEOVERS)
    attributes = attributes_named(matrices)
    machine_tables = sheets.read(MACHINES, attributes)
    machines = read_machines(sheets, machine_tables, calendars, crews)
    attributes += [name for machine in machines for name in machine.get("same", ())]
    attributes = list({loosely(name): name for name in attributes}.values())

    routing_tables = sheets.read(ROUTINGS, attributes)
    if not sheets.has(MACHINES):
        named = [row.values["machine"] for table in routing_tables for row in table.rows if "machine" in row.values]
        if machines := machines_named(named, calendars):
            tell("note: there is no sheet of work centres, so each that the routings name is one machine")
    for table in routing_tables:
        sheets.refer(table, "machine", names_of(machines), MACHINES, "machine")
        sheets.refer(table, "tool", names_of(tools), TOOLS, "tool")
        refer_to_crews(sheets, table, crews)
    by_load = {machine["id"] for machine in machines if machine.get("capacity") or machine.get("unlimited")}
    routes = read_routes(routing_tables, {name for name, ids in names_of(machines).items() if by_load.issuperset(ids)})
    families = read_families(sheets, sheets.read(FAMILIES, attributes), routes)
    if ROUTINGS.name in sheets.unread:
        sheets.unread.add(FAMILIES.name)

    changeovers = Changeovers(sheets, machines, families)
    for title, table in matrices:
        changeovers.add(title, table)
    for table in machine_tables:
        _check_references(table, sheets, families, changeovers)
    if not (machines and families):
        sheets.lack("a shop needs a sheet of routings, or one of work centres and one of products")
    sheets.settle()
    if calendars and "timezone" not in head:
        tell("note: the shifts are in UTC; give --timezone, such as Europe/Berlin")
    parts = zip(PARTS, (machines, crews, tools, list(calendars.values()), families), strict=True)
    document = head | {name: part for name, part in parts if part}
    return document, validated(document, Shop, "the shop that these sheets describe")


def _check_references(table: Table, sheets: MasterSheets, families: list[Fields], changeovers: Changeovers) -> None:
    """Those of a sheet of machines to the sheets that are read after it."""
    for row in table.rows if not sheets.unread else ():
        if (name := row.values.get("family")) and name not in (known := [family["id"] for family in families]):
            table.fault(row, "family", f"unknown family {name!r}: {suggest(name, known)}")
        for name in listed(row.values.get("changeovers", "")):
            if loosely(name) not in changeovers.attributes:
                table.fault(row, "changeovers", f"no matrix for {name!r}: {suggest(name, changeovers.attributes)}")


def _read_settings(sheets: MasterSheets) -> Fields:
    settings: Fields = {}
    known = [name for name in Shop.model_fields if name not in (*PARTS, "solver_parameters")]
    for table in sheets.read(SETTINGS):
        for row in once_each(table, "setting", set()):
            name, text = re.sub(r"[ -]", "_", row.values["setting"].lower()), row.values.get("value")
            name = {"time_zone": "timezone", "shop": "id"}.get(name, name)
            if name.startswith(PARAMETER) and text:
                settings.setdefault("solver_parameters", {})[name.removeprefix(PARAMETER)] = _typed(text)
            elif name not in known:
                table.fault(row, "setting", f"unknown setting {name[:60]!r}: {suggest(name, known)}")
            elif text:
                is_flag = isinstance(Shop.model_fields[name].default, bool)
                value = flag(table, row, "value") if is_flag else text if name == "id" else _typed(text, name)
                # What one setting demands of another is judged with the whole shop.
                helpers = {"setup_every_batch": True, "keep_batches": True}
                if value is not None and checked(Shop, _SMALLEST_SHOP | helpers | {name: value}, table, row):
                    settings[name] = value
    return settings


def _typed(text: str, name: str = "") -> Any:
    try:
        return as_seconds(text, Numbers(), "s") if name in _DURATIONS else Numbers().number(text)
    except (BadCell, Undecided):
        return text
