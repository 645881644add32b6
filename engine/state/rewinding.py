"""When a shop's clock is set back, nothing that has happened may lie in its future."""

from typing import TypeVar

from .defined_shop import DefinedShop
from .facts import OrderFacts, SetupFact, SetupState, Stamp, StepReport
from .lot_history import rank_of
from .published import PublishedPlan

_Timed = TypeVar("_Timed", StepReport, Stamp, SetupState, SetupFact)


def rewind(site: DefinedShop, now: int) -> None:
    site.published = PublishedPlan()
    site.forget_calendars_after(now)
    for entry in list(site.orders.entries.values()):
        _rewind_order(entry.facts, now)
        site.orders.settle(entry, Stamp(now, now), stays_closed=entry.facts.closed is not None)
    for name in site.machines.facts:
        machine = site.machines.edit(name)
        machine.setup = machine.setup and _pulled(machine.setup, now)
        machine.started = machine.started and _pulled(machine.started, now)
        machine.unstarted = machine.unstarted and (_pulled(machine.unstarted[0], now), machine.unstarted[1])
        machine.freed = None if machine.freed is None else min(machine.freed, now)
        machine.tool_taken, machine.awaited_until = min(machine.tool_taken, now), min(machine.awaited_until, now)
    for book in (site.downtime.stored, site.overtime.stored):
        for facts in map(book.edit, book.facts):
            facts.settled = min(facts.settled, now)
            facts.reports = [report._replace(at=min(report.at, now)) for report in facts.reports]


def _rewind_order(facts: OrderFacts, now: int) -> None:
    for name in ("placed", "reopened", "resumed", "holds_ended"):
        setattr(facts, name, min(getattr(facts, name), now))
    facts.cancelled = None if facts.cancelled is None else min(facts.cancelled, now)
    facts.changed = {name: min(at, now) for name, at in facts.changed.items()}
    facts.quantities = [(min(at, now), quantity) for at, quantity in facts.quantities]
    facts.releases = [(min(at, now), release) for at, release in facts.releases]
    facts.pins = [pin._replace(at=min(pin.at, now)) for pin in facts.pins]
    facts.holds = [hold._replace(at=min(hold.at, now)) for hold in facts.holds]
    facts.edits = [edit._replace(at=min(edit.at, now)) for edit in facts.edits]
    facts.closed = facts.closed and _pulled(facts.closed, now)
    for lot in facts.lots.values():
        # A hair apart, or rework would lose its place among the other reports.
        ats = (min(report.at, now - (len(lot.reports) - n) / 2**16) for n, report in enumerate(lot.reports, 1))
        pulled = (_pulled(report, now)._replace(at=at) for report, at in zip(lot.reports, ats, strict=True))
        lot.reports = sorted(pulled, key=rank_of)


def _pulled(report: _Timed, now: int) -> _Timed:
    return report._replace(at=min(report.at, now), when=min(report.when, now))
