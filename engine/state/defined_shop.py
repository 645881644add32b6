"""A defined shop, with all that was reported of it and the plan that the reports refer to."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from pydantic import TypeAdapter

from ...schemas import Shop
from ...schemas.base import suggest
from ...schemas.order import route_of
from ...schemas.shop import index_of
from ..planning_input import Key
from .definition import definition_json
from .directives import is_ahead
from .facts import PastCalendars, Resource, Stamp
from .hours import with_past_calendars
from .limits import Rejected
from .machines import MachineBook
from .order_book import OrderBook, fit_for
from .published import PublishedPlan
from .route_edits import Renumbering, RouteEditor
from .stored_plan import StoredPlan
from .windows import WindowBook

_PAST_CALENDARS = TypeAdapter(list[PastCalendars])


@dataclass(slots=True)
class DefinedShop:
    """Owns the books of facts. Each event is checked in full before anything is written into them."""

    shop: Shop
    orders: OrderBook
    machines: MachineBook = field(default_factory=MachineBook)
    downtime: WindowBook = field(default_factory=lambda: WindowBook("downtime"))
    overtime: WindowBook = field(default_factory=lambda: WindowBook("overtime"))
    past_calendars: list[PastCalendars] = field(default_factory=list)
    published: PublishedPlan = field(default_factory=PublishedPlan)
    loads: int = 0
    """How many batches have entered the shop."""
    renumbered: dict[str, Renumbering] = field(default_factory=dict)
    """The orders whose steps the present event has renumbered."""
    _stored_plan: StoredPlan = field(default_factory=StoredPlan)
    _definition: dict[str, bytes] = field(default_factory=dict)

    def need(self, resource: Resource) -> None:
        kind, name = resource
        if name not in (known := self._ids()[kind]):
            raise Rejected(f"unknown {kind} {name!r}: {suggest(name, known)}")

    def is_ahead(self, key: Key) -> bool:
        job = self.orders.job(key[0])
        return job is not None and is_ahead(job, key[1], key[2])

    def busy_machines(self) -> set[str]:
        return {run.work.machine for run in self.orders.runs() if not run.is_instant}

    def busy_since(self, now: int) -> int:
        return min((run.work.start for run in self.orders.runs()), default=now)

    def redefine(self, shop: Shop, stamp: Stamp) -> None:
        self.orders.admit_shop(shop)
        before, editor = self.shop, RouteEditor(self.shop, shop, stamp.at)
        self.past_calendars = with_past_calendars(
            self.past_calendars, before, shop, stamp.when, self.busy_since(stamp.when)
        )
        self.shop, self._definition = shop, {}
        is_edited: dict[tuple[int, int], bool] = {}
        for name, entry in list(self.orders.entries.items()):
            facts = entry.facts
            old, new = route_of(before, facts.order), route_of(shop, facts.order)
            if (pair := (id(old), id(new))) not in is_edited:
                is_edited[pair] = old != new
            if is_edited[pair] and (steps := editor.edit(facts, entry.fit.route, new, links=True)) is not None:
                self.renumbered[name] = steps
            entry.fit = fit_for(shop, facts)
            self.orders.settle(entry, stamp, stays_closed=facts.closed is not None and facts.closed.at <= stamp.at)
        resources: set[Resource] = {(kind, name) for kind, names in self._ids().items() for name in names}  # pyright: ignore[reportAssignmentType]
        self.machines.keep_only(index_of(shop).machines)
        self.downtime.keep_only(resources)
        self.overtime.keep_only(resources)

    def forget_calendars_after(self, now: int) -> None:
        self.past_calendars = [period for period in self.past_calendars if period.until <= now]
        self._definition = {}

    def follow_renumbering(self) -> dict[str, Renumbering]:
        """Bring the plan and the begun batches in line with `renumbered`, and hand that over."""
        orders, self.renumbered = self.renumbered, {}

        def moved(key: Key) -> Key:
            return (*key[:2], orders[key[0]].get(key[2], 0)) if key[0] in orders else key

        self.published = self.published.renumbered(orders)
        for machine in list(self.machines.facts) if orders else ():
            facts = self.machines.edit(machine)
            facts.batch = [key for key in map(moved, facts.batch) if key[2]]
            facts.members = [one._replace(key=key) for one in facts.members if (key := moved(one.key))[2]]
        return orders

    def parts(self) -> dict[str, bytes]:
        if not self._definition:
            self._definition = {"shop": definition_json(self.shop)}
            if self.past_calendars:
                self._definition["calendars"] = _PAST_CALENDARS.dump_json(self.past_calendars)
        parts = self.orders.parts() | self._definition | self._stored_plan.parts_of(self.published.schedule)
        for book in (self.machines, self.downtime.stored, self.overtime.stored):
            parts |= book.parts()
        return parts

    def load(self, parts: Mapping[str, bytes]) -> None:
        self._definition = {name: parts[name] for name in ("shop", "calendars") if name in parts}
        self.past_calendars = _PAST_CALENDARS.validate_json(parts.get("calendars", b"[]"))
        self.published = PublishedPlan(self._stored_plan.load(parts))
        self.orders.load(self.shop, parts)
        self.machines.load(parts, lambda facts: facts.id)
        self.downtime.load(parts)
        self.overtime.load(parts)

    def _ids(self) -> dict[str, Collection[str]]:
        index = index_of(self.shop)
        return {"machine": index.machines, "crew": index.crews, "tool": index.tools}
