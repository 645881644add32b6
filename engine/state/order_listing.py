"""Where orders stand, for a sender that keeps a shop in line with another system."""

from collections.abc import Sequence
from math import floor

from ...schemas.order_listing import LotStatus, OrderStatus
from ..planning_input import Lot
from .directives import holds_in_force
from .order_book import Entry, OrderBook


def statuses_of(book: OrderBook, ids: Sequence[str], now: int) -> list[OrderStatus]:
    """Of those that are known. With no `ids`, of all open orders."""
    if not ids:
        return [_status(entry, whole=False) for entry in book.entries.values() if entry.progress.job]
    found = []
    for name in dict.fromkeys(ids):
        if entry := book.entries.get(name):
            found.append(_status(entry, whole=True))
        elif book.closed_at(name, now) is not None:
            found.append(OrderStatus(id=name, state="cancelled" if book.was_abandoned(name) else "closed"))
    return found


def _status(entry: Entry, whole: bool) -> OrderStatus:
    facts, job = entry.facts, entry.progress.job
    return OrderStatus(
        id=facts.order.id,
        state="open" if job else "finished" if facts.cancelled is None else "cancelled",
        from_sheet=facts.from_sheet,
        order=facts.order if whole else None,
        lots=[_lot_status(entry, lot) for lot in job.lots] if job else [],
        begun=bool(job.taken if job else facts.lots),
        hold=next((hold.reason or "" for hold in holds_in_force(facts) if hold.until is None), None),
    )


def _lot_status(entry: Entry, lot: Lot) -> LotStatus:
    finishes = (report.step for report in entry.facts.lots[lot.number].reports if report.kind == "finish")
    return LotStatus(
        lot=lot.number,
        quantity=lot.quantity,
        step=lot.step,
        machine=lot.running and lot.running.machine,
        done=lot.running.done if lot.running else lot.done,
        paused=lot.paused,
        reached=floor(max(finishes, default=0)),
    )
