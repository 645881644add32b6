"""Order sheets: a row for each order, or for each step of an order."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ....schemas import Order, Shop
from ....schemas.gc_pause import gc_paused
from ....schemas.shop import index_of
from ...terminal import counted
from ..errors import FileError
from ..non_data_rows import is_group_heading
from ..options import SheetOptions
from ..sheets import find_sheet, matcher_for, scan_grid
from ..spelling import spell_as_known
from ..table import Fault, Row, Table, rows_named
from ..text import Source
from .columns import DIALECTS, ORDER_STATUS, attribute_columns, marked_attribute, order_columns
from .priorities import weigh_priorities
from .rows import Closed, OrderReader, SheetOrder
from .statuses import read_statuses
from .steps import lists_steps


@dataclass
class OrderSheet:
    """What one or more sheets say of each order, by its id."""

    open: dict[str, SheetOrder] = field(default_factory=dict)
    closed: dict[str, Closed] = field(default_factory=dict)
    skipped: set[str | None] = field(default_factory=set)
    """The orders of bad rows that were left out, as `skip_bad_rows` allows. None stands for a row with no id."""
    rejected: int = 0
    """How many such rows there are."""
    joined: set[str] = field(default_factory=set)
    """The earlier sheet's orders whose operations are in this one."""

    @property
    def orders(self) -> list[Order]:
        return [listed.order for listed in self.open.values()]


def read_orders(path: Source, shop: Shop | None = None, options: SheetOptions | None = None) -> list[Order]:
    """The open orders of a sheet, checked against the shop if one is given. Times with no offset stay so."""
    return read_order_sheet(path, shop, options).orders


def has_column_of_steps(path: Source, options: SheetOptions) -> bool:
    matcher = matcher_for(order_columns(None, needs_family=False), SheetOptions(), DIALECTS)
    try:
        return "step" in matcher.fields_in(find_sheet(path, matcher, options)[1].headings)
    except FileError:
        return False


@gc_paused()
def read_order_sheet(
    path: Source,
    shop: Shop | None = None,
    options: SheetOptions | None = None,
    earlier: OrderSheet | None = None,
    strict: bool = True,
) -> OrderSheet:
    """A sheet of operations adds to the `earlier` sheet of their orders.

    Unless `strict`, a family or machine that the shop lacks is left for the daemon to reject.
    """
    options, earlier = options or SheetOptions(), earlier or OrderSheet()
    may_join = bool(earlier.open or earlier.closed) and has_column_of_steps(path, options)
    columns = order_columns(shop, needs_family=not may_join) + attribute_columns(shop, options)
    matcher = matcher_for(columns, options, DIALECTS)
    table = scan_grid(*find_sheet(path, matcher, options), matcher, options, marked_attribute)
    by_step = lists_steps(table) or (may_join and "step" in table.columns)
    _ignore_unusable(table, by_step)
    groups = _by_order(table, by_step)
    read_statuses(table, options.statuses)
    if by_step and "step_status" not in table.columns and not table.is_headed("status", ORDER_STATUS):
        for row in table.rows:
            if "status" in row.values:
                row.values["step_status"] = row.values.pop("status")
    if shop:
        spell_as_known(table, "family", index_of(shop).families)
        spell_as_known(table, "machine", index_of(shop).members)
    parents = {id: listed for id, listed in earlier.open.items() if by_step and not listed.by_step}
    if may_join:
        _drop_operations_of_other_orders(groups, table, earlier, shop)
    reader, sheet = OrderReader(table, shop, by_step, strict), OrderSheet()
    sheet.joined = parents.keys() & groups.keys()
    sheet.closed = {id: closed for id, rows in groups.items() if (closed := reader.closed(rows, parents.get(id)))}
    if closed_rows := {row.number for id in sheet.closed for row in groups.pop(id)}:
        table.drop_rows(closed_rows)
        table.notes.append(
            f"left out {counted(len(sheet.closed), 'finished or cancelled order')}, in {rows_named(closed_rows, 20)}"
        )
    weigh_priorities(table, options.priority)
    read = {id: reader.read(rows, parents.get(id)) for id, rows in groups.items()}
    reader.finish()
    if not sheet.joined:
        parts = {link.order for listed in read.values() if listed for link in listed.order.after}
        _note_defaults(table, [rows for id, rows in groups.items() if id not in parts])
    table.settle(options.skip_bad_rows)
    bad = table.bad_rows
    for id, listed in read.items():
        if listed and not (bad and any(row.number in bad for row in groups[id])):
            sheet.open[id] = listed
        else:
            sheet.skipped.add(id)
    if bad - {row.number for rows in groups.values() for row in rows}:
        sheet.skipped.add(None)
    sheet.rejected = len(bad)
    return sheet


def _ignore_unusable(table: Table, by_step: bool) -> None:
    has = table.columns.keys()
    timed = not has.isdisjoint(("seconds", "unit_seconds"))
    says_where = by_step or not has.isdisjoint(("current_step", "step_status", "actual_start"))
    for name, is_usable in (
        ("step", by_step),
        ("step_order", by_step),
        ("machine", timed or says_where),
        ("setup", timed),
    ):
        if name in has and not is_usable:
            table.ignore(name)
    for name in has & {"actual_start", "actual_finish"}:
        # SAP's 'Actual start time' may be exported without its date.
        faults = [fault.message for fault in table.faults if fault.field == name]
        if (
            faults
            and all("a time with no date" in fault for fault in faults)
            and not any(name in row.values for row in table.rows)
        ):
            table.ignore(name)


def _by_order(table: Table, by_step: bool) -> dict[str, list[Row]]:
    """A step with no order beside it belongs to the order above, as Odoo and ERPNext export them."""
    groups: dict[str, list[Row]] = {}
    above, blank = None, _subtotals(table)
    for row in table.rows:
        if row.number in blank:
            continue
        if "family" not in row.values and "family" in table.columns and is_group_heading(row.values.values()):
            blank.add(row.number)
        elif "id" in row.values:
            above = groups.setdefault(row.values["id"], [])
            above.append(row)
        elif (row.number, "id") in table.unreadable:
            above = None
        elif by_step and above and "step" in row.values and row.values.keys().isdisjoint(("family", "due")):
            above.append(row)
        elif row.values:
            table.fault(row, "id", "it is empty; fill it in")
        else:
            blank.add(row.number)
    if blank := blank - table.bad_rows:
        table.drop_rows(blank)
        table.notes.append(f"passed over {rows_named(blank, 20)}, with no order in the columns that are read")
    remedy = f'give each order its own id, or join two columns as in --column "id={table.headers["id"]}+Line"'
    for name, rows in groups.items():
        if len(rows) > 1 and not by_step:
            table.faults += [
                Fault(row.number, "id", f"{name[:50]!r} is there {len(rows)} times; {remedy}") for row in rows
            ]
    return groups


def _subtotals(table: Table) -> set[int]:
    """Rows with no order and no family whose quantity is the sum of the rows above, back to the last such row."""
    found, group, whole = set(), 0, 0
    for number, values in table.rows:
        quantity = values.get("quantity", 0)
        is_bare = values.get("id", "0") == "0" and values.get("family", "nan") == "nan" and "step" not in values
        if is_bare and "due" not in values and quantity and quantity in (group, whole):
            found.add(number)
            group = 0
        else:
            group, whole = group + quantity, whole + quantity
    return found


def _drop_operations_of_other_orders(
    groups: dict[str, list[Row]], table: Table, earlier: OrderSheet, shop: Shop | None
) -> None:
    """Those of orders that the earlier sheet has as closed or bad and, where they cannot stand alone, lacks."""
    stands_alone = "family" in table.columns or (shop and len(shop.families) == 1 and not groups.keys() & earlier.open)
    others = [
        id for id in groups if id in earlier.closed or id in earlier.skipped or not (stands_alone or id in earlier.open)
    ]
    if rows := {row.number for id in others for row in groups.pop(id)}:
        table.drop_rows(rows)
        table.notes.append(f"left out {rows_named(rows, 20)}, whose orders are not open in the sheet of orders")


def _note_defaults(table: Table, orders: Iterable[list[Row]]) -> None:
    """`orders` leaves out those that others wait for, which need no date of their own."""
    if "quantity" not in table.columns and "seconds" not in table.columns:
        table.notes.append("there is no column of quantities, so each order is for one unit")
    if "due" not in table.columns:
        table.notes.append("there is no column of due dates, so no order can be late")
    elif not table.faults and (
        undated := [rows[0].number for rows in orders if not any("due" in row.values for row in rows)]
    ):
        table.notes.append(f"no due date for {counted(len(undated), 'order')}, in {rows_named(undated, 20)}")
