"""One shop's state: events in; situations and snapshots out."""

import json
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Self

from pydantic import TypeAdapter

from ...schemas import Event, Schedule, Shop
from ...schemas.events import DEFAULT_SOURCE
from ...schemas.order import order_fault
from ...schemas.schedule import Trigger
from ..planning_input import PlanningInput
from ..solvers import solver_fault
from .clock import Clock
from .durations import whole_seconds
from .facts import BEFORE_ALL, Notice, Stamp
from .floor import Floor, need_machine
from .ledger import VALUE, Ledger, key_of
from .limits import Limits, NewerFormat, NotYetKnown, Rejected
from .machines import MachineBook
from .orders import OrderBook
from .outages import estimated_end
from .published import Published
from .rewinding import rewind
from .stations import stations_of

FORMAT = 1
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
    """`wall` is `time.time()`. Under `clock = "event"` it counts only until some event gives a time."""

    def __init__(self, shop_id: str, limits: Limits = _DEFAULT_LIMITS) -> None:
        self.shop_id, self.limits = shop_id, limits
        self.revision = 0
        self._floor: Floor | None = None
        self._clock = Clock()
        self._defined = BEFORE_ALL
        """The time of the latest definition or removal."""
        self._seen = Ledger("seen", 128)
        self._triggers: deque[Trigger] = deque(maxlen=_MAX_TRIGGERS)
        self._parts: dict[str, bytes] = {}

    @property
    def shop(self) -> Shop | None:
        return self._floor.shop if self._floor else None

    @property
    def schedule(self) -> Schedule | None:
        return self._floor.published.schedule if self._floor else None

    @property
    def revision_due(self) -> bool:
        """Whether some change is in no adopted schedule yet."""
        return bool(self._triggers)

    def is_duplicate(self, event: Event) -> bool:
        return self._seen.get(_identity(event)) == _digest(event)

    def apply(self, event: Event, wall: float) -> bool:
        """Whether a revision is due. After `Rejected` or `NotYetKnown`, nothing has changed.

        A `shop.removed` that takes effect returns True too, and leaves `shop` None.
        """
        identity, digest = _identity(event), _digest(event)
        if (seen := self._seen.get(identity)) is not None:
            if seen != digest:
                raise Rejected(f"event id {event.id!r} was used before with other content; give each event its own")
            return False
        shop = event.data if event.type == "shop.defined" else self.shop
        if shop is not None:
            changed = self._fold(shop, event, wall)
        elif event.type == "sync.requested" or (event.type == "shop.removed" and self._defined != BEFORE_ALL):
            changed = False
        else:
            raise NotYetKnown("shop", self.shop_id)
        self._seen.add(identity, digest)
        self._seen.trim(self.limits.seen_ids)
        if changed and self._floor:
            self._triggers.append(Trigger(id=event.id, type=event.type, about=_subject_of(event)))
        return changed

    def overtaken(self, wall: float) -> bool:
        """Whether the wall clock has made a revision due with no event."""
        floor, now = self._floor, self._clock.at_wall(wall).now
        if floor is None or floor.shop.clock != "wall" or now - floor.published.time < floor.shop.refresh:
            return False
        return _is_overtaken(floor, now)

    def planning_input(self, wall: float) -> PlanningInput:
        if (floor := self._floor) is None:
            raise NotYetKnown("shop", self.shop_id)
        self._clock = self._clock.at_wall(wall)
        now = self._clock.now
        if floor.shop.assume_setups:
            floor.assume_setups(now)
        stations, previous = stations_of(floor, now), floor.published.columns
        jobs, triggers = floor.orders.jobs(), tuple(self._triggers)
        return PlanningInput(floor.shop, now, jobs, stations, previous, self.revision + 1, triggers)

    def adopt(self, schedule: Schedule, encoded: bytes | None = None) -> None:
        """The schedule was published. `encoded` is its JSON, if that is at hand, and saves making it again."""
        self.revision = schedule.revision
        if self._floor is None:
            return
        self._drop_triggers(schedule.caused_by)
        if schedule.time.timestamp() > self._clock.time and self._clock.follows_events:
            return  # the clock was set back while this plan was made
        self._floor.published = Published(schedule)
        self._floor.follow_batches()
        self._parts.pop("schedule", None)
        if encoded is not None:
            self._parts["schedule"] = encoded

    def snapshot(self) -> dict[str, bytes]:
        """Named parts. One that has not changed is the same object as last time; one that is missing is obsolete."""
        floor, own = self._floor, self._parts
        head = _Head(FORMAT, self.revision, self._clock, self._defined, triggers=list(self._triggers))
        parts = dict(self._seen.pages)
        if floor:
            head.serial, head.loads = floor.orders.serial, floor.loads
            for name, model in (("shop", floor.shop), ("schedule", floor.published.schedule)):
                if model is not None:
                    parts[name] = own[name] = own.get(name) or model.model_dump_json().encode()
            parts |= floor.orders.parts()
            parts |= floor.machines.parts()
        head.parts = len(parts) + 1
        if (encoded := _HEAD.dump_json(head)) != own.get("head"):
            own["head"] = encoded
        parts["head"] = own["head"]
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
        self.revision, self._clock, self._defined = head.revision, head.clock, head.defined
        self._triggers.extend(head.triggers)
        self._seen.load(parts)
        self._parts = {name: parts[name] for name in ("head", "shop", "schedule") if name in parts}
        if "shop" in parts:
            shop = Shop.model_validate_json(parts["shop"])
            schedule = Schedule.model_validate_json(parts["schedule"]) if "schedule" in parts else None
            self._floor = floor = Floor(shop, OrderBook(self.limits), MachineBook(), Published(schedule), head.loads)
            floor.orders.serial = head.serial
            floor.orders.load(shop, parts)
            floor.machines.load(parts)

    def _fold(self, shop: Shop, event: Event, wall: float) -> bool:
        # A shop that was removed starts a new life, with a new clock.
        clock, stamp = (self._clock if self._floor else Clock()).read(shop, event, wall, self.limits)
        if event.type == "quote.requested":
            if fault := order_fault(shop, event.data):
                raise Rejected(f"order {event.data.id!r}: {fault}")
            if self._floor and self._floor.orders.job(event.data.id):
                raise Rejected(f"order {event.data.id!r} is placed already; ask for a quote under another id")
            return False
        if event.type in ("shop.defined", "shop.removed"):
            same_clock = clock.follows_events == self._clock.follows_events
            if stamp.at < self._defined and same_clock and event.time is not None:
                return False
            changed = self._define(shop, stamp) if event.type == "shop.defined" else self._remove()
            self._defined = stamp.at
        else:
            assert self._floor is not None
            changed = _dispatch(self._floor, event, stamp, clock.now)
        if self._floor:
            if clock.now < self._clock.now:
                rewind(self._floor, clock.now)
                changed = True
            self._floor.orders.expire(clock.now)
        self._clock = clock
        return changed

    def _define(self, shop: Shop, stamp: Stamp) -> bool:
        floor = self._floor
        if floor and floor.shop == shop:
            return False
        if fault := solver_fault(shop):
            raise Rejected(fault)
        if floor is None:
            self._floor = Floor(shop, OrderBook(self.limits), MachineBook(), Published())
        else:
            floor.orders.admit_shop(shop)
            floor.shop = shop
            floor.orders.redefine(shop, stamp)
            floor.machines.redefine(shop)
        self._parts.pop("shop", None)
        return True

    def _remove(self) -> bool:
        self._floor = None
        self._parts.clear()
        self._triggers.clear()
        return True

    def _drop_triggers(self, answered: list[str]) -> None:
        """Those that came while the schedule was being made stay."""
        places = [place for place, trigger in enumerate(self._triggers, 1) if answered and trigger.id == answered[-1]]
        for _ in range(next((place for place in places if place >= len(answered)), places[0] if places else 0)):
            self._triggers.popleft()


def _dispatch(floor: Floor, event: Event, stamp: Stamp, now: int) -> bool:
    shop, data = floor.shop, event.data
    match event.type:
        case "operation.started" | "operation.progressed" | "operation.finished":
            return floor.work(data, stamp, now)
        case "order.placed":
            return floor.orders.place(shop, data, stamp, now)
        case "order.changed":
            return floor.orders.change(shop, data, stamp, now)
        case "order.cancelled":
            return floor.orders.cancel(shop, data.id, stamp, now)
        case "order.reopened":
            return floor.orders.reopen(shop, data, stamp, now)
        case "setup.started":
            return floor.set_up(data, stamp)
        case "operation.pinned" | "operation.unpinned":
            return floor.pin(data, stamp, now)
        case "machine.down" | "machine.up":
            need_machine(shop, data.machine)
            since = min((work.start for work in floor.orders.running() if work.machine == data.machine), default=now)
            if event.type == "machine.down":
                return floor.machines.down(shop, data, stamp, since)
            return floor.machines.notify(data.machine, Notice(*stamp, "up", data.window), since)
        case "clock.ticked":
            return _is_overtaken(floor, now)
    return False


def _is_overtaken(floor: Floor, now: int) -> bool:
    """Whether something that the plan expected by now has not been reported."""
    published, estimate = floor.published, whole_seconds(floor.shop.repair_estimate)
    if published.schedule is None:
        return False
    if now > published.work_holds_until or (not floor.shop.assume_setups and now > published.setups_hold_until):
        return True
    return any(estimated_end(window, estimate, published.time) <= now for window in floor.machines.open_ended())


def _identity(event: Event) -> bytes:
    source = "" if event.source == DEFAULT_SOURCE else event.source
    return key_of(f"{len(source)}:{source}{event.id}")


def _digest(event: Event) -> bytes:
    """Of the content. Defaults are left out, so that a field added in a later release does not alter it."""
    given = event.type == "order.changed"
    data = event.data.__pydantic_serializer__.to_json(event.data, exclude_unset=given, exclude_defaults=not given)
    # A document or a question that is sent again is the same one, though it bears a new time.
    timeless = event.type in ("shop.defined", "order.placed", "quote.requested", "sync.requested")
    moment = "" if timeless or event.time is None else event.time.isoformat()
    return blake2b(f"{event.type} {moment} ".encode() + data, digest_size=VALUE).digest()


def _subject_of(event: Event) -> str | None:
    """The order or machine that an event is about."""
    if event.type.startswith("order."):
        return event.data.id
    return event.data.__dict__.get("order") or event.data.__dict__.get("machine")
