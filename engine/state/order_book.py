"""The order book: every open order with its reports, and a memory of the closed ones."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pydantic import TypeAdapter

from ...schemas import Order, Shop
from ...schemas.order import Link, circle_fault
from ..planning_input import Job
from .dedupe import VALUE, DedupeSet, key_of
from .facts import OrderFacts, Stamp
from .limits import DAY, Limits, NotYetKnown, Rejected
from .progress import Fit, OrderProgress, Run, as_closed, fit_of, progress_of

_FACTS = TypeAdapter(OrderFacts)
_PAGE = 8
_RECENTLY_CLOSED = 64
"""So many closed orders keep their reports, in case a delayed one changes the outcome."""
_BEGUN_AND_CANCELLED = 2000
"""So many more are kept, so that each can go on where it was."""
_ORPHAN_PATIENCE = 30 * DAY
_YEAR_1900 = -2208988800 - DAY


@dataclass(slots=True)
class Entry:
    """An order's facts, and what was last concluded from them."""

    facts: OrderFacts
    fit: Fit
    progress: OrderProgress = OrderProgress(None)  # noqa: RUF009 (it is immutable)
    operations: int = 0
    links: tuple[Link, ...] = ()
    stored: bytes | None = None


class OrderBook:
    """Owns the entries, the indexes into them, and their parts of the snapshot. Call `settle` after any change."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.entries: dict[str, Entry] = {}
        self.linked: dict[str, Entry] = {}
        self._busy: dict[str, Entry] = {}
        self._recent: dict[str, Entry] = {}
        self._resumable: dict[str, Entry] = {}
        self._awaited: Counter[str] = Counter()
        self._closed = DedupeSet("closed", 128)
        self._abandoned = DedupeSet("abandoned", 128)
        """Those of `_closed` that were cancelled or scrapped."""
        self._operations = 0
        self._members: dict[int, dict[str, Entry]] = {}
        self._pages: dict[str, bytes] = {}
        self._stale: set[int] = set()
        self.serial = 0

    def jobs(self) -> dict[str, Job]:
        return {name: job for name, entry in self.entries.items() if (job := entry.progress.job)}

    def job(self, order: str) -> Job | None:
        return entry.progress.job if (entry := self.entries.get(order)) else None

    def runs(self) -> list[Run]:
        return [run for entry in self._busy.values() for run in entry.progress.runs]

    def find(self, order: str, now: int) -> Entry | None:
        """None for an order that closed too long ago for any report to matter."""
        entry = self.entries.get(order)
        if entry is None and self.closed_at(order, now) is None:
            raise NotYetKnown("order", order)
        return entry

    def closed_at(self, order: str, now: int | None = None) -> int | None:
        """Of an order that is only a name. With `now`, one that closed too long ago does not count."""
        value = self._closed.get(key_of(order))
        closed = None if value is None else int.from_bytes(value) + _YEAR_1900
        return None if closed is None or (now is not None and self.is_forgotten(closed, now)) else closed

    def was_abandoned(self, order: str) -> bool:
        value = self._abandoned.get(key_of(order))
        return value is not None and value == self._closed.get(key_of(order))

    def is_forgotten(self, closed: int, now: int) -> bool:
        return now - closed > self._limits.closed_days * DAY

    def admit(self, shop: Shop, order: Order, entry: Entry | None, must_fit: bool = True) -> Fit:
        """Raises `Rejected` if the order cannot be added, or take the place of `entry`'s."""
        fit = fit_of(shop, order)
        if must_fit and fit.fresh.fault:
            raise Rejected(f"order {order.id!r}: {fit.fresh.fault}")
        most, closed = self._limits.max_orders, len(self._recent) + len(self._resumable)
        if (entry is None or not entry.progress.job) and len(self.entries) - closed >= most:
            raise Rejected(f"the shop has reached its limit of {most} open orders; close some, or raise max_orders")
        if (added := fit.most_operations - (entry.operations if entry else 0)) > 0:
            self._refuse_excess(self._operations + added)
        if order.after and (entry is None or order.after != entry.links):
            self.refuse_circle(order)
        return fit

    def admit_shop(self, shop: Shop) -> None:
        orders = (entry.facts.order for entry in self.entries.values() if entry.progress.job)
        self._refuse_excess(sum(fit_of(shop, order).most_operations for order in orders))

    def open(self, fit: Fit, stamp: Stamp) -> Entry:
        self.serial += 1
        order = fit.fresh.order
        return self._enter(
            Entry(OrderFacts(self.serial, order, stamp.at, quantities=[(stamp.at, order.quantity)]), fit)
        )

    def settle(self, entry: Entry, stamp: Stamp, stays_closed: bool = False) -> bool:
        """Draw the conclusions from an entry's facts, and say whether they differ."""
        before, facts = entry.progress, entry.facts
        self._conclude(entry, stays_closed)
        if entry.progress.job:
            facts.closed = None
        elif facts.closed is None:
            facts.closed = stamp
        self.touch(entry)
        is_awaited = facts.order.id in self._awaited
        return entry.progress[:2] != before[:2] or (is_awaited and entry.progress.completed != before.completed)

    def touch(self, entry: Entry) -> None:
        """Its facts have changed, and must be stored again."""
        entry.stored = None
        self._stale.add(entry.facts.serial // _PAGE)

    def remove(self, entry: Entry) -> None:
        page = entry.facts.serial // _PAGE
        for index in (self.entries, self.linked, self._busy, self._recent, self._resumable, self._members[page]):
            index.pop(entry.facts.order.id, None)
        self._count_links(entry, ())
        if not self._members[page]:
            del self._members[page]
        self._stale.add(page)
        if len(self._stale) > 2 * len(self._members) + 64:
            self.parts()  # or a state that is never stored would list its emptied pages for ever

    def expire(self, now: int) -> None:
        """Reduce orders that closed a while ago to their names, and forget the oldest names."""
        too_many = len(self._resumable) - len(self._busy) > _BEGUN_AND_CANCELLED + _RECENTLY_CLOSED
        if len(self._recent) - len(self._busy) <= 2 * _RECENTLY_CLOSED and not too_many:
            return
        resumable = _by_age(self._resumable.values())
        forgotten = sum(self.is_forgotten(_closing(entry).when, now) for entry in resumable)
        old = resumable[: max(forgotten, len(resumable) - _BEGUN_AND_CANCELLED)]
        for entry in _by_age([*old, *_by_age(self._recent.values())[:-_RECENTLY_CLOSED]]):
            if all(now > run.work.since + run.work.work + _ORPHAN_PATIENCE for run in entry.progress.runs):
                for names in (self._closed, self._abandoned)[: 1 + (entry.progress.completed is None)]:
                    names.add(key_of(entry.facts.order.id), _packed(_closing(entry).when))
                self.remove(entry)
        self._remember_parts()
        for names in (self._closed, self._abandoned):
            names.trim(self._limits.max_closed, below=_packed(now - self._limits.closed_days * DAY))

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
        return self._pages | self._closed.pages | self._abandoned.pages

    def load(self, shop: Shop, parts: Mapping[str, bytes]) -> None:
        self._closed.load(parts)
        self._abandoned.load(parts)
        lines = [line for name, part in parts.items() if name.startswith("orders/") for line in part.split(b"\n")]
        for facts, line in sorted(((_FACTS.validate_json(line), line) for line in lines), key=lambda x: x[0].serial):
            entry = self._enter(Entry(facts, fit_for(shop, facts), stored=line))
            self._conclude(entry, stays_closed=facts.closed is not None)
        self._stale.update(self._members)

    def _conclude(self, entry: Entry, stays_closed: bool) -> None:
        facts = entry.facts
        progress = progress_of(entry.fit, facts)
        entry.progress = progress = as_closed(progress, _closing(entry).when) if stays_closed else progress
        operations = entry.fit.most_operations if progress.job else 0
        self._operations += operations - entry.operations
        entry.operations = operations
        if facts.order.after is not entry.links:
            self._count_links(entry, facts.order.after)
        resumable = facts.cancelled is not None and bool(facts.lots)
        for index, belongs in (
            (self._busy, progress.runs),
            (self._recent, progress.job is None and not resumable),
            (self._resumable, resumable),
            (self.linked, entry.links),
        ):
            if belongs:
                index[facts.order.id] = entry
            else:
                index.pop(facts.order.id, None)

    def _count_links(self, entry: Entry, links: tuple[Link, ...]) -> None:
        self._awaited.update(link.order for link in links)
        for link in entry.links:
            self._awaited[link.order] -= 1
            if not self._awaited[link.order]:
                del self._awaited[link.order]
        entry.links = links

    def _remember_parts(self) -> None:
        """An order must not lose a finished part when the shop forgets that part's name."""
        for entry in self.linked.values():
            known = entry.facts.parts_done
            for name in (link.order for link in entry.links if link.order not in self.entries):
                closed = self.closed_at(name)
                if closed is not None and known.get(name) != closed and not self.was_abandoned(name):
                    known[name] = closed
                    self.touch(entry)

    def _enter(self, entry: Entry) -> Entry:
        self.entries[entry.facts.order.id] = entry
        self._members.setdefault(entry.facts.serial // _PAGE, {})[entry.facts.order.id] = entry
        return entry

    def refuse_circle(self, order: Order) -> None:
        def links_of(name: str) -> tuple[Link, ...]:
            return order.after if name == order.id else entry.links if (entry := self.linked.get(name)) else ()

        may_close_one = order.id in self._awaited or any(link.order == order.id for link in order.after)
        if may_close_one and (fault := circle_fault([order.id], links_of)):
            raise Rejected(f"order {order.id!r}: {fault}")

    def _refuse_excess(self, operations: int) -> None:
        if operations > (most := self._limits.max_operations):
            raise Rejected(
                f"the open orders could make {operations} operations (steps times lots), over the limit of {most}; "
                "close some, lower max_lots, or raise max_operations"
            )


def fit_for(shop: Shop, facts: OrderFacts) -> Fit:
    return fit_of(shop, facts.order.model_copy(update={"route": facts.route}) if facts.route else facts.order)


def _closing(entry: Entry) -> Stamp:
    assert entry.facts.closed is not None
    return entry.facts.closed


def _by_age(entries: Iterable[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: (_closing(entry), entry.facts.serial))


def _packed(moment: float) -> bytes:
    return max(0, int(moment) - _YEAR_1900).to_bytes(VALUE)
