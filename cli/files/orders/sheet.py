"""Order sheets: a row for each order, or for each step of an order."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from ....schemas import Order, Shop
from ....schemas.base import explain
from ....schemas.gc_pause import gc_paused
from ....schemas.order import order_fault
from ....schemas.shop import index_of
from ...terminal import counted
from .. import header_aliases as usual
from ..cells import loosely
from ..columns import Column
from ..header_aliases import names
from ..options import SheetOptions
from ..sheets import scan_table
from ..table import Fault, Row, Table, rows_named
from ..text import Source
from .priorities import weigh_priorities
from .routes import ROUTE_COLUMNS, Routes
from .statuses import drop_closed

_ORDER_FIELDS = frozenset(Order.model_fields)


class OrderSheet(NamedTuple):
    orders: list[Order]
    cancelled: list[str]
    """The ids of rows whose status says so."""
    rejected: int = 0
    """Bad rows that were left out, as `skip_bad_rows` allows."""


def order_columns(shop: Shop | None) -> list[Column]:
    families = [family.id for family in shop.families] if shop else []
    return [
        Column("id", "text", usual.ORDER, True, usual.ORDER_AT_A_PINCH),
        Column("family", "text", usual.FAMILY, len(families) != 1, usual.PART, gaps=True, known=families),
        Column(
            "quantity",
            "count",
            usual.QUANTITY,
            fallbacks=names("Units, Amount, Count, Lot Size, Batch Size"),
            hints=("qty", "quant", "menge"),
        ),
        Column(
            "due",
            "deadline",
            usual.DUE,
            hints=("due", "deadline", "finish", "enddate", "termin", "date", "datum", "fecha"),
        ),
        Column("release", "moment", usual.RELEASE),
        Column("weight", "number", names("Order Weighting, Weighting, Importance, Gewichtung")),
        Column("priority", "text", names("Prio, Urgency, Rank, Priorität, Priorité, Prioridad, Priorità, Prioriteit")),
        Column("status", "text", names("Order Status, Job Status, WO Status, Auftragsstatus, Statut, Estado, Stato")),
        Column("unit_size", "number", names("Size per Unit, Size Each")),
        Column("earliness_cost", "number"),
        Column("tardiness_cost", "number", names("Lateness Cost, Late Cost")),
        Column("waiting_cost", "number"),
        *ROUTE_COLUMNS,
    ]


def read_orders(path: Source, shop: Shop | None = None, options: SheetOptions | None = None) -> list[Order]:
    """The open orders of a sheet, checked against the shop if one is given. Times with no offset stay so."""
    return read_order_sheet(path, shop, options).orders


@gc_paused()
def read_order_sheet(path: Source, shop: Shop | None = None, options: SheetOptions | None = None) -> OrderSheet:
    options = options or SheetOptions()
    table = scan_table(path, order_columns(shop), options)
    routes = Routes(table, shop)
    groups = _by_order(table, routes.by_step)
    cancelled = drop_closed(groups, table, routes.by_step)
    weigh_priorities(table, options.priority)
    if shop:
        _spell_as_the_shop(table, shop)
    orders = {name: _order(rows, routes, shop, table) for name, rows in groups.items()}
    _note_defaults(table, groups)
    table.settle(options.skip_bad_rows)
    bad = table.bad_rows
    good = [order for name, order in orders.items() if order and not any(row.number in bad for row in groups[name])]
    return OrderSheet(good, cancelled, len(bad))


def _by_order(table: Table, by_step: bool) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in table.rows:
        if "id" in row.values:
            groups.setdefault(row.values["id"], []).append(row)
    remedy = f'give each order its own id, or join two columns as in --column "id={table.headers["id"]}+Line"'
    for name, rows in groups.items():
        if len(rows) > 1 and not by_step:
            table.faults += [
                Fault(row.number, "id", f"{name[:50]!r} is there {len(rows)} times; {remedy}") for row in rows
            ]
    return groups


def _spell_as_the_shop(table: Table, shop: Shop) -> None:
    """Mends families and machines that differ from the shop's only in case or spacing."""
    index = index_of(shop)
    for field, known in (("family", index.families), ("machine", index.members)):
        spellings: dict[str, list[str]] = {}
        for name in known:
            spellings.setdefault(loosely(name), []).append(name)
        given = {row.values[field] for row in table.rows if field in row.values} - known.keys()
        respelt = {name: fitting[0] for name in given if len(fitting := spellings.get(loosely(name), [])) == 1}
        if respelt:
            table.notes.append(f"read the {field} {_pairs(respelt)}")
            for row in table.rows:
                if row.values.get(field) in respelt:
                    row.values[field] = respelt[row.values[field]]
    if "family" not in table.columns:
        for row in table.rows:
            row.values["family"] = shop.families[0].id


def _pairs(respelt: Mapping[str, str]) -> str:
    return ", ".join(f"{given!r} as {respelt[given]!r}" for given in sorted(respelt)[:10])


def _order(rows: list[Row], routes: Routes, shop: Shop | None, table: Table) -> Order | None:
    """None, with the faults added to the table, if the rows do not make an order."""
    first, fields = rows[0].number, _shared_fields(rows if routes.by_step else rows[:1], table)
    for name in ("family", "quantity"):
        if name in table.columns and name not in fields:
            routes.fault(rows[0], name, "it is empty; fill it in")
    if "family" not in fields:
        return None
    if route := routes.of(rows, fields["family"]):
        fields["route"] = route
    try:
        order = Order.model_validate(fields)
    except ValidationError as error:
        for line in explain(error).splitlines():
            name, _, message = line.partition(": ")
            table.faults.append(Fault(first, name, message))
        return None
    if shop and route is not None and (fault := order_fault(shop, order)):
        table.faults.append(Fault(first, "family" if fault.startswith("it names") else None, fault))
    return order


def _shared_fields(rows: list[Row], table: Table) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for row in rows:
        for name, value in row.values.items():
            if name in _ORDER_FIELDS and fields.setdefault(name, value) != value:
                table.faults.append(Fault(row.number, name, f"it differs from row {rows[0].number} of the same order"))
    return fields


def _note_defaults(table: Table, groups: dict[str, list[Row]]) -> None:
    if "quantity" not in table.columns and "seconds" not in table.columns:
        table.notes.append("there is no column of quantities, so each order is for one unit")
    if "due" not in table.columns:
        table.notes.append("there is no column of due dates, so no order can be late")
    elif not table.faults and (
        undated := [rows[0].number for rows in groups.values() if not any("due" in row.values for row in rows)]
    ):
        table.notes.append(f"no due date for {counted(len(undated), 'order')}, in {rows_named(undated, 20)}")
