"""An order's own route, from a sheet's columns of steps, machines and times."""

from collections.abc import Sequence
from typing import Any

from ....schemas import Shop
from ....schemas.base import suggest
from ....schemas.shop import index_of, options_of
from .. import header_aliases as usual
from ..columns import Column
from ..header_aliases import names
from ..table import Fault, Row, Table

_STEP = "Step No, Operation, Operation No, Op, Op No, Op Seq, Oper No, Seq, Sequence, Vorgang, Arbeitsgang, AVO, Fase"
_WHOLE_TIME = """
    Duration, Process Time, Processing Time, Run Time, Run, Operation Time, Machine Time, Work Time, Hours, Minutes,
    Process, Processing, Dauer, Bearbeitungszeit, Laufzeit, Durée, Duración, Durata, Duração
"""
_TIME_EACH = """
    Cycle Time, Cycle, Unit Time, Time per Unit, Time per Piece, Time Each, Seconds per Unit, Minutes per Unit,
    Run Time per Unit, Stückzeit, Zykluszeit, Taktzeit, Temps de cycle, Temps unitaire, Tiempo de ciclo, Tempo ciclo
"""
ROUTE_COLUMNS = (
    Column("step", "text", names(_STEP)),
    Column("machine", "text", usual.MACHINE),
    Column("seconds", "duration", names(_WHOLE_TIME)),
    Column("unit_seconds", "duration", names(_TIME_EACH)),
    Column("setup", "duration", usual.SETUP),
)
_TIMES = ("seconds", "unit_seconds")

Step = dict[str, Any]


class Routes:
    """Builds the routes of one sheet, adding what is wrong with them to its table."""

    def __init__(self, table: Table, shop: Shop | None) -> None:
        self._table, self._index = table, shop and index_of(shop)
        self._timed = any(name in table.columns for name in _TIMES)
        self.by_step = self._timed and "step" in table.columns and "machine" in table.columns
        """Whether an order has a row for each of its steps."""
        for name in ("step", "machine", "setup"):  # a route needs a time for each step
            if name in table.columns and not (self.by_step if name == "step" else self._timed):
                table.ignore(name)
        self._reported = {(fault.row, fault.field) for fault in table.faults}

    def of(self, rows: list[Row], family: str) -> list[Step] | None:
        """Empty where the family's route applies, and None where the rows are at fault."""
        if not self._timed:
            return []
        if len(rows) == 1 and not self._has_time(rows[0]):
            return None if self._is_reported(rows[0]) else []
        if not self.by_step:
            step = self._step(rows[0], family)
            return [step] if step else None
        steps: dict[float, list[Step | None]] = {}
        for row in rows:
            steps.setdefault(self._place(row), []).append(self._listed_step(row))
        if not all(all(options) for options in steps.values()):
            return None
        return [{"any_of": options} if len(options) > 1 else options[0] or {} for _, options in sorted(steps.items())]

    def _has_time(self, row: Row) -> bool:
        return any(name in row.values for name in _TIMES)

    def _is_reported(self, row: Row, names: Sequence[str] = _TIMES) -> bool:
        return any((row.number, name) in self._reported or (None, name) in self._reported for name in names)

    def fault(self, row: Row, name: str, message: str) -> None:
        """Reports a cell, unless the reader already has."""
        if not self._is_reported(row, [name]):
            self._table.faults.append(Fault(row.number, name, message))

    def _place(self, row: Row) -> float:
        text = row.values.get("step", "")
        if text.replace(".", "", 1).isdecimal():
            return float(text)
        self.fault(row, "step", f"{text[:50]!r} is not a step's number, such as 1, 2, 3 or 10, 20, 30")
        return 0

    def _listed_step(self, row: Row) -> Step | None:
        if "machine" not in row.values:
            return self.fault(row, "machine", "it is empty; fill it in")
        if not self._has_time(row):
            name = next(name for name in _TIMES if name in self._table.columns)
            return None if self._is_reported(row) else self.fault(row, name, "it is empty; give the step's time, or 0")
        if self._index and (machine := row.values["machine"]) not in self._index.members:
            return self.fault(row, "machine", f"unknown machine {machine!r}: {suggest(machine, self._index.members)}")
        return {name: row.values[name] for name in ("machine", *_TIMES, "setup") if name in row.values}

    def _step(self, row: Row, family: str) -> Step | None:
        """The one step of an order that has a time: on the row's machine, or where its family's one step is."""
        if "machine" in row.values:
            return self._listed_step(row)
        given = dict.fromkeys(_TIMES, 0) | {name: row.values[name] for name in (*_TIMES, "setup") if name in row.values}
        name = next(name for name in _TIMES if name in row.values)
        if self._index is None:
            return self.fault(row, name, "a time needs a machine; add a Machine column, or give the shop file too")
        route = self._index.families[family].route if family in self._index.families else None
        if route and len(route) == 1:
            options = [option.model_dump(exclude_unset=True) | given for option in options_of(route[0])]
            return {"any_of": options} if len(options) > 1 else options[0]
        if not route and (len(self._index.machines) == 1 or family not in self._index.families):
            return {"machine": next(iter(self._index.machines))} | given
        remedy = f"give a row for each step, with Step and Machine columns, or ignore it with --column {name}="
        return self.fault(row, name, f"it is not clear which machine or step this time is for; {remedy}")
