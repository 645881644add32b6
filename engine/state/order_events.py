"""Events about orders: placing, changing, cancelling, reopening, holding and pinning."""

from math import ceil
from typing import Any

from ...schemas import Order
from ...schemas.events import OperationRef, OrderChange, OrderHold, OrderReopening, Pin
from ...schemas.order import route_of
from ...schemas.routes import position_of
from .defined_shop import DefinedShop
from .facts import BEFORE_ALL, HoldFact, OrderFacts, PinFact, Stamp
from .limits import MAX_HOLDS, MAX_PINS, Rejected
from .lot_history import LotHistory
from .lot_sizes import size_settled_at
from .order_book import Entry, fit_for
from .route_edits import RouteEditor, need_step, step_named

_FIELDS = tuple(Order.model_fields)
_VALUES_KEPT = 8
"""Of an order's quantity and of its release."""


def place(site: DefinedShop, order: Order, stamp: Stamp, now: int) -> bool:
    book = site.orders
    entry = book.entries.get(order.id)
    if entry and entry.facts.closed and not entry.progress.runs and book.is_forgotten(entry.facts.closed.when, now):
        fit = book.admit(site.shop, order, None)
        book.remove(entry)
        return book.settle(book.open(fit, stamp), stamp)
    if entry is None:
        is_new = book.closed_at(order.id, now) is None
        return is_new and book.settle(book.open(book.admit(site.shop, order, None), stamp), stamp)
    if _came_after_closing(entry, stamp):
        return False
    _set_fields(site, entry, {name: getattr(order, name) for name in _FIELDS}, stamp, whole=True)
    return book.settle(entry, stamp)


def change(site: DefinedShop, change: OrderChange, stamp: Stamp, now: int) -> bool:
    entry = site.orders.find(change.id, now)
    if entry is None or _came_after_closing(entry, stamp):
        return False
    _set_fields(site, entry, {name: getattr(change, name) for name in change.model_fields_set}, stamp)
    return site.orders.settle(entry, stamp)


def cancel(site: DefinedShop, order: str, stamp: Stamp, now: int) -> bool:
    entry = site.orders.find(order, now)
    if entry is None or stamp.at < max(entry.facts.reopened, entry.facts.resumed):
        return False
    earlier = entry.facts.cancelled
    entry.facts.cancelled = stamp.at if earlier is None else max(earlier, stamp.at)
    return site.orders.settle(entry, stamp)


def reopen(site: DefinedShop, reopening: OrderReopening, stamp: Stamp, now: int) -> bool:
    book, values = site.orders, {name: getattr(reopening, name) for name in _FIELDS}
    order, entry = Order.model_construct(**values), book.entries.get(reopening.id)
    route = route_of(site.shop, order)
    step = reopening.step if reopening.step_id is None else position_of(route, reopening.step_id)
    if step is None:
        raise Rejected(f"order {order.id!r} cannot resume at the step with the id {reopening.step_id!r}: it has none")
    if route and step > len(route):
        hint = "; send step_id for the step with that id" if position_of(route, str(step)) else ""
        raise Rejected(f"order {order.id!r} cannot resume at step {step}: its last is {len(route)}{hint}")
    resumes = reopening.resume and entry is not None
    if entry is None:
        closed = book.closed_at(order.id, now)
        if closed is not None and stamp.at < closed:
            return False
        entry = book.open(book.admit(site.shop, order, None), stamp)
    elif stamp.at < entry.facts.reopened:
        return False
    else:
        _set_fields(site, entry, values, stamp, whole=True)
    facts = entry.facts
    if facts.cancelled is not None and facts.cancelled <= stamp.at:
        facts.cancelled = None
    if resumes:
        facts.resumed = max(facts.resumed, stamp.at)
        return book.settle(entry, stamp)
    facts.reopened, facts.first_step = stamp.at, step
    for lot in facts.lots.values():
        # A finish of the very same instant that is already here must be the one that was meant.
        if any(report.kind == "finish" and report.at == stamp.at for report in lot.reports):
            lot.reports = [report for report in lot.reports if report.at > stamp.at]
    return book.settle(entry, stamp)


def hold(site: DefinedShop, hold: OrderHold, stamp: Stamp, now: int) -> bool:
    entry = site.orders.find(hold.id, now)
    if entry is None or (_came_after_closing(entry, stamp) and entry.facts.cancelled is None):
        raise Rejected(f"order {hold.id!r} is closed, so it has nothing left to hold")
    facts, until = entry.facts, hold.until and site.shop.timestamp(hold.until)
    if _came_after_closing(entry, stamp):
        raise Rejected(f"order {hold.id!r} is cancelled; reopen it before holding it")
    if until is not None and until <= stamp.when:
        raise Rejected("until must lie after the event's time; to end a hold, send order.released")
    step = 1
    if hold.step is not None or hold.step_id is not None:
        need_step(facts, entry.fit.route, step := step_named(facts, entry.fit.route, hold.step, hold.step_id, stamp.at))
    fact = HoldFact(stamp.at, ceil(step), until, hold.reason or None)
    # Of the holds on one step for one reason, only the latest can count.
    others = [one for one in facts.holds if (one.step, one.reason) != (fact.step, fact.reason) or one.at > fact.at]
    if len(others) >= MAX_HOLDS:
        raise Rejected(f"order {hold.id!r} has reached the limit of {MAX_HOLDS} holds; release it first")
    if stamp.at < facts.holds_ended:
        return False
    facts.holds = sorted([*others, fact], key=lambda one: one.at)
    return site.orders.settle(entry, stamp)


def release(site: DefinedShop, order: str, stamp: Stamp, now: int) -> bool:
    entry = site.orders.find(order, now)
    if entry is None:
        return False
    entry.facts.holds_ended = max(entry.facts.holds_ended, stamp.at)
    entry.facts.holds = [one for one in entry.facts.holds if one.at > stamp.at]
    return site.orders.settle(entry, stamp)


def pin(site: DefinedShop, data: OperationRef, stamp: Stamp, now: int) -> bool:
    entry = site.orders.find(data.order, now)
    if entry is None:
        return False
    facts = entry.facts
    step = step_named(facts, entry.fit.route, data.step, data.step_id, stamp.at)
    pin = PinFact(data.lot, int(step), stamp.at, None, None)
    if isinstance(data, Pin):
        need_step(facts, entry.fit.route, step)
        if step != pin.step:
            raise Rejected(f"that step of order {data.order!r} has been taken out of its route")
        if data.machine is not None:
            site.need(("machine", data.machine))
        pin = pin._replace(machine=data.machine, start=data.start and site.shop.timestamp(data.start))
    others = [other for other in facts.pins if other[:2] != pin[:2] or other.at > pin.at]
    if step != pin.step or any(other[:2] == pin[:2] for other in others):
        return False
    if len(others) >= MAX_PINS:
        raise Rejected(f"order {data.order!r} has reached the limit of {MAX_PINS} pins")
    facts.pins = sorted([*others, pin], key=lambda other: other[:2])
    return site.orders.settle(entry, stamp)


def mark_from_sheet(site: DefinedShop, order: str) -> None:
    if (entry := site.orders.entries.get(order)) and not entry.facts.from_sheet:
        entry.facts.from_sheet = True
        site.orders.touch(entry)


def _set_fields(site: DefinedShop, entry: Entry, values: dict[str, Any], stamp: Stamp, whole: bool = False) -> None:
    """Each field takes the value with the latest time."""
    shop, facts, before = site.shop, entry.facts, entry.fit
    newer = {name: value for name, value in values.items() if stamp.at >= facts.changed.get(name, facts.placed)}
    order, old_route = facts.order.model_copy(update=newer), route_of(shop, facts.order)
    # An order that a new shop has made unfit may still have its due date changed, say.
    must_fit = whole or not newer.keys().isdisjoint(("family", "route", "after"))
    entry.fit = site.orders.admit(shop, order, entry, must_fit)
    facts.order = order
    if (route := route_of(shop, order)) != old_route:
        steps = RouteEditor(shop, shop, stamp.at).edit(facts, before.route, route, links="after" not in newer)
        if steps is not None:
            site.renumbered[order.id] = steps
    if facts.route or facts.order is not order:
        entry.fit = fit_for(shop, facts)
    if whole:
        facts.placed = max(facts.placed, stamp.at)
        facts.changed = {name: at for name, at in facts.changed.items() if at > facts.placed}
    else:
        facts.changed |= dict.fromkeys(sorted(newer), stamp.at)
    if "quantity" in values:
        history = _with_value(facts.quantities, stamp.at, values["quantity"])
        if len(history) > _VALUES_KEPT:
            _fix_begun_sizes(site, facts, history)
        facts.quantities = history[-_VALUES_KEPT:]
    release = values.get("release") and shop.timestamp(values["release"])
    if "release" in values and (facts.releases or release != before.fresh.release):
        history = _with_value(facts.releases or [(BEFORE_ALL, before.fresh.release)], stamp.at, release)
        facts.releases = history[-_VALUES_KEPT:]


def _with_value(history: list[tuple[float, Any]], at: float, value: Any) -> list[tuple[float, Any]]:
    """Once it is too long, repeats go first."""
    history = sorted([*history, (at, value)], key=lambda pair: pair[0])
    if len(history) > _VALUES_KEPT:
        return [pair for place, pair in enumerate(history) if not place or pair[1] != history[place - 1][1]]
    return history


def _came_after_closing(entry: Entry, stamp: Stamp) -> bool:
    return entry.facts.closed is not None and stamp.at >= entry.facts.closed.at


def _fix_begun_sizes(site: DefinedShop, facts: OrderFacts, quantities: list[tuple[float, int]]) -> None:
    """Write down the size of a lot that took the whole order, before the history that gives it is cut short."""
    for lot in facts.lots.values():
        history = LotHistory(facts, lot)
        is_whole = lot.planned is None and history.visits
        if is_whole and size_settled_at(site.shop, history, lot.entry or facts.first_step) < quantities[1][0]:
            lot.planned = quantities[0][1]
