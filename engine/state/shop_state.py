"""One shop's state: events in; planning inputs and snapshots out."""

import json
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from pydantic import TypeAdapter

from ...schemas import Event, Order, Schedule, Shop
from ...schemas.base import moment_of
from ...schemas.order import order_fault
from ...schemas.order_listing import OrderListing
from ...schemas.schedule import Trigger
from ...schemas.shop import CHOSEN_WHEN_LIVE
from ..columnar import ColumnarSchedule
from ..planning_input import PlanningInput, new_job
from ..solvers import solver_fault
from .batches import follow_batches
from .clock import Clock
from .dedupe import DedupeSet, digest_of, identity_of
from .defined_shop import DefinedShop
from .facts import BEFORE_ALL, Stamp
from .handlers import handle, is_overtaken, trigger_of
from .input_builder import InputBuilder
from .limits import Limits, NewerFormat, NotYetKnown, Rejected
from .links import with_parts
from .migration import from_format_1
from .order_book import OrderBook
from .order_listing import statuses_of
from .published import PublishedPlan
from .rewinding import rewind
from .route_edits import Renumbering

FORMAT = 2
_MAX_TRIGGERS = 10_000
_DEFAULT_LIMITS = Limits()


@dataclass(slots=True)
class _Head:
    """The part of a snapshot that changes with every event."""

    format: int
    revision: int
    clock: Clock
    defined: float
    serial: int = 0
    loads: int = 0
    parts: int = 0
    triggers: list[Trigger] = field(default_factory=list)


_HEAD = TypeAdapter(_Head)


class ShopState:
    """Owns a shop's clock, its seen events, its unanswered changes and, while it is defined, its facts.

    `wall` is `time.time()`. Under `clock = "event"` it counts only until some event gives a time.
    """

    def __init__(self, shop_id: str, limits: Limits = _DEFAULT_LIMITS) -> None:
        self.shop_id, self.limits = shop_id, limits
        self.revision = 0
        self._site: DefinedShop | None = None
        self._builder: InputBuilder | None = None
        self._clock = Clock()
        self._defined = BEFORE_ALL
        """The time of the latest definition or removal."""
        self._seen = DedupeSet("seen", 32)
        self._triggers: deque[Trigger] = deque(maxlen=_MAX_TRIGGERS)
        self._renumberings: deque[tuple[Trigger, dict[str, Renumbering]]] = deque(maxlen=_MAX_TRIGGERS)
        """Route edits that a plan which is being made may not have seen."""
        self._head = b""

    @property
    def shop(self) -> Shop | None:
        return self._site.shop if self._site else None

    @property
    def published(self) -> ColumnarSchedule | None:
        """The last plan. After `restore` or a route edit it has no reasons, and no outlooks of its machines."""
        return self._site.published.schedule if self._site else None

    @property
    def schedule(self) -> Schedule | None:
        """The same as a model, which is slow to make."""
        return self.published.model if self.published else None

    @property
    def revision_due(self) -> bool:
        """Whether some change is in no adopted schedule yet."""
        return bool(self._triggers)

    def is_duplicate(self, event: Event) -> bool:
        return self._seen.get(identity_of(event)) == digest_of(event)

    def apply(self, event: Event, wall: float) -> bool:
        """Whether a revision is due. After `Rejected` or `NotYetKnown`, nothing has changed.

        A `shop.removed` that takes effect returns True too, and leaves `shop` None.
        """
        identity, digest = identity_of(event), digest_of(event)
        if (seen := self._seen.get(identity)) is not None:
            if seen != digest:
                raise Rejected(f"event id {event.id!r} was used before with other content; give each event its own")
            return False
        shop = event.data if event.type == "shop.defined" else self.shop
        if event.type == "orders.requested" or (event.type == "sync.requested" and shop is None):
            changed = False
        elif shop is not None:
            changed = self._fold(shop, event, wall)
        elif event.type == "shop.removed" and self._defined != BEFORE_ALL:
            changed = False
        else:
            raise NotYetKnown("shop", self.shop_id)
        self._seen.add(identity, digest)
        self._seen.trim(self.limits.seen_ids)
        return changed

    def is_stale(self, wall: float) -> bool:
        """Whether the wall clock has made a revision due with no event."""
        site, now = self._site, self._clock.at_wall(wall).now
        if site is None or site.shop.clock != "wall" or now - site.published.time < site.shop.refresh:
            return False
        return is_overtaken(site, now)

    def planning_input(self, wall: float) -> PlanningInput:
        if self._site is None:
            raise NotYetKnown("shop", self.shop_id)
        self._clock = self._clock.at_wall(wall)
        self._builder = self._builder or InputBuilder(self._site)
        return self._builder.build(self._clock.now, self.revision + 1, tuple(self._triggers))

    def list_orders(self, request: str, ids: Sequence[str], wall: float) -> OrderListing:
        now = self._clock.at_wall(wall).now if self._site else int(wall)
        orders = statuses_of(self._site.orders, ids, now) if self._site else []
        definition = None if ids else self.shop
        return OrderListing(
            shop=self.shop_id, request=request, time=moment_of(now), definition=definition, orders=orders
        )

    def adopt(self, schedule: Schedule | ColumnarSchedule) -> None:
        """The schedule was published."""
        self.revision = schedule.revision
        if self._site is None:
            return
        self._drop_triggers(schedule.caused_by)
        if schedule.time.timestamp() > self._clock.time and self._clock.follows_events:
            return  # the clock was set back while this plan was made
        published = PublishedPlan(ColumnarSchedule.of(schedule))
        for _, orders in self._renumberings:
            published = published.renumbered(orders)
        self._site.published = published
        follow_batches(self._site)

    def fork(self) -> Self:
        """A copy that other events can be tried on."""
        return self.restore(self.shop_id, self.snapshot(), self.limits)

    def snapshot(self) -> dict[str, bytes]:
        """Named parts. One that has not changed is the same object as last time; one that is missing is obsolete."""
        head = _Head(FORMAT, self.revision, self._clock, self._defined, triggers=list(self._triggers))
        parts = dict(self._seen.pages)
        if site := self._site:
            head.serial, head.loads = site.orders.serial, site.loads
            parts |= site.parts()
        head.parts = len(parts) + 1
        if (encoded := _HEAD.dump_json(head)) != self._head:
            self._head = encoded
        parts["head"] = self._head
        return parts

    @classmethod
    def restore(cls, shop_id: str, parts: Mapping[str, bytes], limits: Limits = _DEFAULT_LIMITS) -> Self:
        """Raises `NewerFormat`, or ValueError for a snapshot that is damaged."""
        state = cls(shop_id, limits)
        try:
            if (found := json.loads(parts["head"])["format"]) > FORMAT:
                raise NewerFormat(
                    f"the state of shop {shop_id!r} is in format {found}, and this release reads up to {FORMAT}; "
                    "run the release that wrote it, or a later one"
                )
            state._load(parts)
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"the snapshot of shop {shop_id!r} is damaged: {error!r}") from error
        return state

    def _load(self, parts: Mapping[str, bytes]) -> None:
        head = _HEAD.validate_json(parts["head"])
        if len(parts) != head.parts:
            raise ValueError(f"it has {len(parts)} parts, and should have {head.parts}")
        parts = from_format_1(parts) if head.format == 1 else parts
        self.revision, self._clock, self._defined = head.revision, head.clock, head.defined
        self._triggers.extend(head.triggers)
        self._seen.load(parts)
        if "shop" in parts:
            self._site = DefinedShop(Shop.model_validate_json(parts["shop"]), OrderBook(self.limits), loads=head.loads)
            self._site.orders.serial = head.serial
            self._site.load(parts)

    def _fold(self, shop: Shop, event: Event, wall: float) -> bool:
        # A shop that was removed starts a new life, with a new clock.
        clock, stamp = (self._clock if self._site else Clock()).read(shop, event, wall, self.limits)
        if event.type in ("quote.requested", "scenario.requested"):
            if event.type == "quote.requested":
                self._admit_quote(shop, event.data)
            return False
        if event.type in ("shop.defined", "shop.removed"):
            same_clock = clock.follows_events == self._clock.follows_events
            if stamp.at < self._defined and same_clock and event.time is not None:
                return False
            changed = self._define(shop, stamp) if event.type == "shop.defined" else self._remove()
            trigger = trigger_of(event) if changed else None
            self._defined = stamp.at
        else:
            assert self._site is not None
            trigger = handle(self._site, event, stamp, clock.now)
        if site := self._site:
            if clock.now < self._clock.now:
                rewind(site, clock.now)
                trigger, self._builder = trigger or trigger_of(event), None
            if site.renumbered:
                trigger = trigger or trigger_of(event)
                self._renumberings.append((trigger, site.follow_renumbering()))
            self._triggers.extend([trigger] if trigger else [])
            site.orders.expire(clock.now)
        self._clock = clock
        return trigger is not None

    def _admit_quote(self, shop: Shop, order: Order) -> None:
        assert self._site is not None
        book = self._site.orders
        if fault := order_fault(shop, order) or with_parts(book, new_job(shop, order), {}).blocked:
            raise Rejected(f"order {order.id!r}: {fault}")
        if book.job(order.id):
            raise Rejected(f"order {order.id!r} is placed already; ask for a quote under another id")
        book.refuse_circle(order)

    def _define(self, shop: Shop, stamp: Stamp) -> bool:
        site = self._site
        if site and site.shop == shop and all(site.shop.gives(name) == shop.gives(name) for name in CHOSEN_WHEN_LIVE):
            return False
        if fault := solver_fault(shop):
            raise Rejected(fault)
        if site is None:
            self._site = DefinedShop(shop, OrderBook(self.limits))
        else:
            site.redefine(shop, stamp)
        self._builder = None
        return True

    def _remove(self) -> bool:
        self._site = self._builder = None
        self._triggers.clear()
        self._renumberings.clear()
        return True

    def _drop_triggers(self, answered: list[str]) -> None:
        """Those that came while the schedule was being made stay."""
        places = [place for place, trigger in enumerate(self._triggers, 1) if answered and trigger.id == answered[-1]]
        for _ in range(next((place for place in places if place >= len(answered)), places[0] if places else 0)):
            self._triggers.popleft()
        unanswered = set(map(id, self._triggers)) if self._renumberings else ()
        while self._renumberings and id(self._renumberings[0][0]) not in unanswered:
            self._renumberings.popleft()
