"""The order book: every open order with its reports, and a memory of the closed ones."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from ...schemas import Order, Shop
from ...schemas.events import OrderChange, OrderReopening
from ...schemas.order import route_of
from ..planning_input import Job, Running
from .facts import OrderFacts, Stamp
from .ledger import VALUE, Ledger, key_of
from .limits import DAY, Limits, NotYetKnown, Rejected
from .progress import Fit, Standing, fit_of, size_settled_at, standing_of, valid_steps

_FACTS = TypeAdapter(OrderFacts)
_FIELDS = tuple(Order.model_fields)
_PAGE = 32
_RECENTLY_CLOSED = 64
"""So many closed orders keep their reports, in case a delayed one changes the outcome."""
_STRAY_PATIENCE = 30 * DAY
_YEAR_1900 = -2208988800 - DAY


@dataclass(slots=True)
class Entry:
    facts: OrderFacts
    standing: Standing = Standing(None)  # noqa: RUF009 (it is immutable)
    operations: int = 0
    stored: bytes | None = None
    fit: Fit | None = None


class OrderBook:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._entries: dict[str, Entry] = {}
        self._busy: dict[str, Entry] = {}
        self._recent: dict[str, Entry] = {}
        self._closed = Ledger("closed", 512)
        self._operations = 0
        self._members: dict[int, dict[str, Entry]] = {}
        self._pages: dict[str, bytes] = {}
        self._stale: set[int] = set()
        self.serial = 0

    def jobs(self) -> list[Job]:
        return [job for entry in self._entries.values() if (job := entry.standing.job)]

    def job(self, order: str) -> Job | None:
        return entry.standing.job if (entry := self._entries.get(order)) else None

    def running(self) -> list[Running]:
        return [work for entry in self._busy.values() for work in entry.standing.running()]

    def orphan_runs(self) -> list[Running]:
        return sorted(work for entry in self._busy.values() for work in entry.standing.orphan_runs)

    def entries(self) -> Iterable[Entry]:
        return self._entries.values()

    def find(self, order: str, now: int) -> Entry | None:
        """None for an order that closed too long ago for any report to matter."""
        entry = self._entries.get(order)
        if entry is None and self._closed_at(order, now) is None:
            raise NotYetKnown("order", order)
        return entry

    def place(self, shop: Shop, order: Order, stamp: Stamp, now: int) -> bool:
        entry = self._entries.get(order.id)
        if (
            entry is not None
            and entry.facts.closed
            and not entry.standing.orphan_runs
            and self._is_forgotten(entry, now)
        ):
            self._admit(shop, order, None)
            self._remove(entry)
            entry = None
        if entry is None:
            return self._closed_at(order.id, now) is None and self.settle(shop, self._open(shop, order, stamp), stamp)
        if _came_after_closing(entry, stamp):
            return False
        self._set_fields(shop, entry, {name: getattr(order, name) for name in _FIELDS}, stamp, whole=True)
        return self.settle(shop, entry, stamp)

    def change(self, shop: Shop, change: OrderChange, stamp: Stamp, now: int) -> bool:
        entry = self.find(change.id, now)
        if entry is None or _came_after_closing(entry, stamp):
            return False
        self._set_fields(shop, entry, {name: getattr(change, name) for name in change.model_fields_set}, stamp)
        return self.settle(shop, entry, stamp)

    def cancel(self, shop: Shop, order: str, stamp: Stamp, now: int) -> bool:
        entry = self.find(order, now)
        if entry is None or stamp.at < entry.facts.reopened:
            return False
        earlier = entry.facts.cancelled
        entry.facts.cancelled = stamp.at if earlier is None else max(earlier, stamp.at)
        return self.settle(shop, entry, stamp)

    def reopen(self, shop: Shop, reopening: OrderReopening, stamp: Stamp, now: int) -> bool:
        values = {name: getattr(reopening, name) for name in _FIELDS}
        order, entry = Order.model_construct(**values), self._entries.get(reopening.id)
        if (route := route_of(shop, order)) and reopening.step > len(route):
            raise Rejected(f"order {order.id!r} cannot resume at step {reopening.step}: its last is {len(route)}")
        if entry is None:
            closed = self._closed_at(order.id, now)
            if closed is not None and stamp.at < closed:
                return False
            entry = self._open(shop, order, stamp)
        elif stamp.at < entry.facts.reopened:
            return False
        else:
            self._set_fields(shop, entry, values, stamp, whole=True)
        facts = entry.facts
        facts.reopened, facts.first_step = stamp.at, reopening.step
        if facts.cancelled is not None and facts.cancelled <= stamp.at:
            facts.cancelled = None
        for lot in facts.lots.values():
            # A finish of the very same instant that is already here must be the one that was meant.
            if any(step.finish and step.finish.at == stamp.at for step in lot.steps.values()):
                lot.steps = {n: s for n, s in lot.steps.items() if s.start and s.start.at > stamp.at}
        return self.settle(shop, entry, stamp)

    def admit_shop(self, shop: Shop) -> None:
        self._refuse_excess(sum(fit_of(shop, job.order).most_operations for job in self.jobs()))

    def redefine(self, shop: Shop, stamp: Stamp) -> None:
        for entry in list(self._entries.values()):
            self.settle(shop, entry, stamp, stays_closed=entry.facts.closed is not None)

    def settle(self, shop: Shop, entry: Entry, stamp: Stamp, stays_closed: bool = False) -> bool:
        """Draw the conclusions from an entry's facts, and say whether they differ."""
        before, facts = entry.standing, entry.facts
        self._conclude(shop, entry, stays_closed)
        if entry.standing.job:
            facts.closed = None
        elif facts.closed is None:
            facts.closed = stamp
        entry.stored = None
        self._stale.add(facts.serial // _PAGE)
        return entry.standing != before

    def expire(self, now: int) -> None:
        """Reduce orders that closed a while ago to their names, and forget the oldest names."""
        if len(self._recent) - len(self._busy) <= 2 * _RECENTLY_CLOSED:
            return
        by_age = sorted(self._recent.values(), key=lambda entry: (entry.facts.closed, entry.facts.serial))
        for entry in by_age[:-_RECENTLY_CLOSED]:
            if all(now > work.since + work.work + _STRAY_PATIENCE for work in entry.standing.orphan_runs):
                assert entry.facts.closed is not None
                self._closed.add(key_of(entry.facts.order.id), _packed(entry.facts.closed.when))
                self._remove(entry)
        self._closed.trim(self._limits.max_closed, below=_packed(now - self._limits.closed_days * DAY))

    def parts(self) -> dict[str, bytes]:
        for page in self._stale:
            if page not in self._members:
                self._pages.pop(f"orders/{page}", None)
                continue
            lines = []
            for entry in self._members[page].values():
                entry.stored = entry.stored or _FACTS.dump_json(entry.facts, exclude_defaults=True)
                lines.append(entry.stored)
            self._pages[f"orders/{page}"] = b"\n".join(lines)
        self._stale.clear()
        return self._pages | self._closed.pages

    def load(self, shop: Shop, parts: Mapping[str, bytes]) -> None:
        self._closed.load(parts)
        self._pages = {name: part for name, part in parts.items() if name.startswith("orders/")}
        lines = [line for part in self._pages.values() for line in part.split(b"\n")]
        entries = [Entry(_FACTS.validate_json(line), stored=line) for line in lines]
        for entry in sorted(entries, key=lambda entry: entry.facts.serial):
            self._enter(entry)
            self._conclude(shop, entry, stays_closed=entry.facts.closed is not None)

    def _conclude(self, shop: Shop, entry: Entry, stays_closed: bool = False) -> None:
        order, fit = entry.facts.order, entry.fit
        if fit is None or fit.shop is not shop or fit.fresh.order is not order:
            entry.fit = fit = fit_of(shop, order)
        standing = standing_of(fit, entry.facts)
        entry.standing = standing = standing._replace(job=None) if stays_closed else standing
        operations = fit.most_operations if standing.job else 0
        self._operations += operations - entry.operations
        entry.operations = operations
        for index, belongs in ((self._busy, standing.running()), (self._recent, standing.job is None)):
            if belongs:
                index[order.id] = entry
            else:
                index.pop(order.id, None)

    def _open(self, shop: Shop, order: Order, stamp: Stamp) -> Entry:
        fit = self._admit(shop, order, None)
        self.serial += 1
        facts = OrderFacts(self.serial, order, stamp.at, quantities=[(stamp.at, order.quantity)])
        return self._enter(Entry(facts, fit=fit))

    def _enter(self, entry: Entry) -> Entry:
        self._entries[entry.facts.order.id] = entry
        self._members.setdefault(entry.facts.serial // _PAGE, {})[entry.facts.order.id] = entry
        return entry

    def _remove(self, entry: Entry) -> None:
        page = entry.facts.serial // _PAGE
        for index in (self._entries, self._busy, self._recent, self._members[page]):
            index.pop(entry.facts.order.id, None)
        if not self._members[page]:
            del self._members[page]
        self._stale.add(page)
        if len(self._stale) > 2 * len(self._members) + 64:
            self.parts()  # or a state that is never stored would list its emptied pages for ever

    def _set_fields(self, shop: Shop, entry: Entry, values: dict[str, Any], stamp: Stamp, whole: bool = False) -> None:
        """Each field takes the value with the latest time."""
        facts = entry.facts
        newer = {name: value for name, value in values.items() if stamp.at >= facts.changed.get(name, facts.placed)}
        order = facts.order.model_copy(update=newer)
        # An order that a new shop has made unfit may still have its due date changed, say.
        entry.fit = self._admit(shop, order, entry, must_fit=whole or "family" in newer or "route" in newer)
        facts.order = order
        if whole:
            facts.placed = max(facts.placed, stamp.at)
            facts.changed = {name: at for name, at in facts.changed.items() if at > facts.placed}
        else:
            facts.changed |= dict.fromkeys(sorted(newer), stamp.at)
        if "quantity" in values:
            history = sorted([*facts.quantities, (stamp.at, values["quantity"])], key=lambda pair: pair[0])
            if len(history) > 8:
                # What a begun lot took must not be lost, so repeats go first.
                history = [pair for n, pair in enumerate(history) if not n or pair[1] != history[n - 1][1]]
                _fix_begun_sizes(shop, entry, history)
            facts.quantities = history[-8:]

    def _admit(self, shop: Shop, order: Order, entry: Entry | None, must_fit: bool = True) -> Fit:
        fit = fit_of(shop, order)
        if must_fit and fit.fresh.fault:
            raise Rejected(f"order {order.id!r}: {fit.fresh.fault}")
        most = self._limits.max_orders
        if (entry is None or not entry.standing.job) and len(self._entries) - len(self._recent) >= most:
            raise Rejected(f"the shop has reached its limit of {most} open orders; close some, or raise max_orders")
        if (added := fit.most_operations - (entry.operations if entry else 0)) > 0:
            self._refuse_excess(self._operations + added)
        return fit

    def _refuse_excess(self, operations: int) -> None:
        if operations > (most := self._limits.max_operations):
            raise Rejected(
                f"the open orders could make {operations} operations (steps times lots), over the limit of {most}; "
                "close some, lower max_lots, or raise max_operations"
            )

    def _is_forgotten(self, entry: Entry, now: int) -> bool:
        return entry.facts.closed is not None and now - entry.facts.closed.when > self._limits.closed_days * DAY

    def _closed_at(self, order: str, now: int) -> int | None:
        value = self._closed.get(key_of(order))
        closed = None if value is None else int.from_bytes(value) + _YEAR_1900
        return closed if closed is not None and now - closed <= self._limits.closed_days * DAY else None


def _packed(moment: float) -> bytes:
    return max(0, int(moment) - _YEAR_1900).to_bytes(VALUE)


def _came_after_closing(entry: Entry, stamp: Stamp) -> bool:
    return entry.facts.closed is not None and stamp.at >= entry.facts.closed.at


def _fix_begun_sizes(shop: Shop, entry: Entry, history: list[tuple[float, int]]) -> None:
    """Write down the size of a lot that took the whole order, before the history that gives it is cut short."""
    for lot in entry.facts.lots.values():
        steps = valid_steps(entry.facts, lot) if lot.planned is None and len(history) > 8 else None
        if steps and size_settled_at(shop, steps, entry.facts.first_step) < history[1][0]:
            lot.planned = history[0][1]
