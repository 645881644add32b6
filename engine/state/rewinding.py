"""When a shop's clock is set back, nothing that has happened may lie in its future."""

from typing import TypeVar

from .facts import Notice, Report, SetupFact, Stamp, Tooling
from .floor import Floor
from .published import Published

_Timed = TypeVar("_Timed", Report, Stamp, Tooling, SetupFact, Notice)


def rewind(floor: Floor, now: int) -> None:
    def pulled(report: _Timed) -> _Timed:
        return report._replace(at=min(report.at, now), when=min(report.when, now))

    floor.published = Published()
    for entry in list(floor.orders.entries()):
        facts = entry.facts
        facts.placed, facts.reopened = min(facts.placed, now), min(facts.reopened, now)
        facts.cancelled = None if facts.cancelled is None else min(facts.cancelled, now)
        facts.changed = {name: min(at, now) for name, at in facts.changed.items()}
        facts.quantities = [(min(at, now), quantity) for at, quantity in facts.quantities]
        facts.pins = [pin._replace(at=min(pin.at, now)) for pin in facts.pins]
        facts.closed = facts.closed and pulled(facts.closed)
        for step in (step for lot in facts.lots.values() for step in lot.steps.values()):
            step.start = step.start and pulled(step.start)
            step.progress = step.progress and pulled(step.progress)
            step.finish = step.finish and pulled(step.finish)
        floor.orders.settle(floor.shop, entry, Stamp(now, now), stays_closed=facts.closed is not None)
    for name in floor.machines.facts:
        machine = floor.machines.edit(name)
        machine.setup = machine.setup and pulled(machine.setup)
        machine.started = machine.started and pulled(machine.started)
        machine.unstarted = machine.unstarted and (pulled(machine.unstarted[0]), machine.unstarted[1])
        machine.freed = None if machine.freed is None else min(machine.freed, now)
        machine.settled = min(machine.settled, now)
        machine.notices = [notice._replace(at=min(notice.at, now)) for notice in machine.notices]
