"""A `Status` column: exports often include orders that are already done."""

from ....schemas import Order
from ..cells import fold
from ..header_aliases import names
from ..table import Row, Table, rows_named

_FINISHED = names("""
    closed, complete, completed, finished, done, shipped, delivered, invoiced, ended, TECO, CLSD, DLV, erledigt,
    abgeschlossen, fertig, geliefert, terminé, clôturé, cerrado, terminado, chiuso, completato
""")
_CANCELLED = names("cancelled, canceled, deleted, void, storniert, gelöscht, annulé, cancelado, anulado, annullato")
_CLOSED = {fold(word): "finished" for word in _FINISHED} | {fold(word): "cancelled" for word in _CANCELLED}


def drop_closed(groups: dict[str, list[Row]], table: Table, by_step: bool) -> list[str]:
    """Takes out the rows whose status says that there is nothing to plan, and returns the cancelled orders."""
    if "status" not in table.columns:
        return []
    states = {row.number: _CLOSED.get(fold(row.values.get("status", ""))) for row in table.rows}
    cancelled = [name for name, rows in groups.items() if all(states[row.number] == "cancelled" for row in rows)]
    closed = {row.number for rows in groups.values() if by_step or len(rows) == 1 for row in rows if states[row.number]}
    for name, rows in list(groups.items()):
        if left := [row for row in rows if row.number not in closed]:
            # The first step's row may be the only one that gives the order's own fields.
            shared = {key: value for row in rows for key, value in row.values.items() if key in Order.model_fields}
            left[0].values.update(shared | left[0].values if len(left) < len(rows) else {})
            groups[name] = left
        else:
            del groups[name]
    if closed:
        table.notes.append(
            f"left out {rows_named(closed, 20)}, whose status is finished or cancelled (--column status= reads them)"
        )
        table.rows = [row for row in table.rows if row.number not in closed]
        table.faults = [fault for fault in table.faults if fault.row not in closed]
    return [name for name in cancelled if name not in groups]
