"""A pin is held, or a warning says that it is not."""

import numpy as np

from ..columnar import ColumnarSchedule
from .rows import Rows, Violation


def check_pins(schedule: ColumnarSchedule, rows: Rows) -> None:
    pins = [(n, pin) for n, job in rows.eventful if rows.scheduled[n] for pin in (*job.pins, *job.unmet_pins)]
    if not pins:
        return
    excused = {(note.order, note.lot, note.step) for note in schedule.warnings if note.code == "pin_not_held"}
    found = rows.find_all([(job, pin.lot, pin.step) for job, pin in pins])
    names = [machine.id for machine in rows.shop.machines]
    placed = np.column_stack([found, rows.machine[found], rows.start[found], rows.ops["running"][found]]).tolist()
    for (job, pin), (row, machine, start, running) in zip(pins, placed, strict=True):
        order = rows.names[job]
        held = row >= 0 and not running and pin.machine in (None, names[machine]) and pin.start in (None, start)
        if held == ((order, pin.lot, pin.step) in excused):
            fault = "is held, and reported as not held" if held else "is not held, and no warning says so"
            raise Violation(f"the pin on order {order!r} lot {pin.lot} step {pin.step} {fault}", order)
