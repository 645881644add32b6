"""A sheet's work in progress as the reports that the floor would have sent.

An export lags behind the floor, so it may move an order on and never moves it back.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from ....schemas import Option, Order, Shop
from ....schemas.order import route_of
from ....schemas.order_listing import LotStatus, OrderStatus
from ....schemas.routes import Route, options_of, position_of
from ....schemas.shop import index_of
from .progress import Progress
from .rows import SheetOrder

HOLD_REASON = "on hold in the order sheet"


class DraftEvent(NamedTuple):
    """An event without its envelope."""

    type: str
    data: Any
    time: datetime | None = None


class _Advance(NamedTuple):
    """An order that a sheet shows further on than `lot`, which counts steps in the sheet's route."""

    order: Order
    route: Route
    progress: Progress
    lot: LotStatus | None

    @property
    def moves_on(self) -> bool:
        return self.progress.step > (self.lot.step if self.lot else 1)

    @property
    def is_untouched(self) -> bool:
        """Whether the floor has reported nothing of the sheet's step."""
        return self.moves_on or not self.lot or not (self.lot.machine or self.lot.paused or self.lot.done)


def floor_reports(
    shop: Shop, listed: Sequence[SheetOrder], known: Mapping[str, OrderStatus], now: datetime
) -> list[DraftEvent]:
    """What brings the `known` orders, and those that are new, as far as the sheet has them."""
    advances = [advance for one in listed if (advance := _advance(shop, one, known.get(one.order.id)))]
    leaving = {advance.order.id for advance in advances if advance.moves_on}
    busy = {
        lot.machine: None
        for status in known.values()
        if status.state == "open" and status.id not in leaving
        for lot in status.lots
        if lot.machine
    }
    machines = _Machines(shop, busy)
    finishes = [_finish_before(shop, advance, now) for advance in advances if advance.moves_on]
    work = []
    # An ERP shows all interrupted work as begun. On each machine, the last to start is taken to be running.
    for advance in sorted(advances, key=lambda advance: -_claim(shop, advance.progress)):
        work += _work(shop, advance, machines, now)
    return finishes + work


def hold_changes(listed: Sequence[SheetOrder], known: Mapping[str, OrderStatus]) -> list[DraftEvent]:
    """A sheet ends only the holds that a sheet has set."""
    messages = []
    for one in listed:
        hold = status.hold if (status := known.get(one.order.id)) else None
        if one.held and hold is None:
            messages.append(DraftEvent("order.held", {"id": one.order.id, "reason": HOLD_REASON}))
        elif hold == HOLD_REASON and not one.held and "status" in one.fields:
            messages.append(DraftEvent("order.released", {"id": one.order.id}))
    return messages


def finish_reports(shop: Shop, status: OrderStatus, last_step: str | None) -> list[DraftEvent]:
    """Ends an open order, or just its steps up to `last_step` where its route goes on behind that."""
    assert status.order is not None
    if not (route := route_of(shop, status.order)):
        return [DraftEvent("order.cancelled", {"id": status.id})]
    step = (last_step and position_of(route, last_step)) or len(route)
    report = {"order": status.id, "step": step, "past": True}
    lots = [{"lot": lot.lot} for lot in status.lots if lot.step <= step]
    if not status.begun:
        lots = [{"quantity": status.order.quantity}]
    elif step == len(route) and (shop.max_lots > 1 or not status.lots):
        # Units that are in no lot yet go as one more, whose number no plan has used.
        number = max([shop.max_lots, *(lot.lot for lot in status.lots)]) + 1
        lots.append({"lot": number, "quantity": status.order.quantity})
    return [DraftEvent("operation.finished", report | lot) for lot in lots]


def _advance(shop: Shop, listed: SheetOrder, status: OrderStatus | None) -> _Advance | None:
    progress, route = listed.progress, route_of(shop, listed.order)
    if not progress or not route:
        return None
    if not status or not status.begun:
        return _Advance(listed.order, route, progress, None)
    # A row cannot say which of several lots it means, nor whether it knows of rework.
    if len(status.lots) != 1 or (lot := status.lots[0]).reached >= lot.step:
        return None
    if shop.max_lots > 1 and status.order and lot.quantity < min(status.order.quantity, progress.good or 10**9):
        return None
    before = route_of(shop, status.order) if status.order else None
    if before and lot.step <= len(before) and (id := before[lot.step - 1].id):
        lot = lot.model_copy(update={"step": position_of(route, id) or 0})
    return _Advance(listed.order, route, progress, lot) if 0 < lot.step <= progress.step else None


def _finish_before(shop: Shop, advance: _Advance, now: datetime) -> DraftEvent:
    order, route, progress, lot = advance
    data: dict[str, Any] = {"order": order.id, "step": min(progress.step - 1, len(route))}
    data |= {"lot": lot.lot} if lot else {"quantity": order.quantity}
    if progress.good and progress.good < (lot.quantity if lot else order.quantity):
        data["good"] = progress.good
    machines = [id for way in options_of(route[data["step"] - 1]) for id in index_of(shop).members.get(way.machine, ())]
    # A dated finish shows what its machine is set up for, so the machine must be certain.
    if progress.previous_end and not lot and len(machines) == 1:
        return DraftEvent("operation.finished", data | {"machine": machines[0]}, _by(shop, progress.previous_end, now))
    return DraftEvent("operation.finished", data | {"past": True})


def _claim(shop: Shop, progress: Progress) -> float:
    return shop.timestamp(progress.started) if progress.started else 0


def _work(shop: Shop, advance: _Advance, machines: "_Machines", now: datetime) -> Iterator[DraftEvent]:
    order, route, progress, lot = advance
    if progress.step > len(route):
        return
    ways = options_of(route[progress.step - 1])
    operation = {"order": order.id, "step": progress.step} | ({"lot": lot.lot} if lot else {})
    is_running = bool(lot and lot.machine and not advance.moves_on)
    if progress.running and advance.is_untouched:
        start = _start(shop, progress, ways[0], order.quantity, now)
        if start and (machine := machines.take(progress.machine, ways, start)):
            is_running = True
            sized = {} if advance.moves_on else {"quantity": lot.quantity if lot else order.quantity}
            yield DraftEvent("operation.started", operation | sized | {"machine": machine}, start)
    if progress.done > (lot.done if lot and not advance.moves_on else 0):
        if is_running:
            yield DraftEvent("operation.progressed", operation | {"done": progress.done})
        else:
            yield DraftEvent("operation.paused", operation | {"done": progress.done, "past": True})


def _start(shop: Shop, progress: Progress, way: Option, quantity: int, now: datetime) -> datetime | None:
    """None where the only sign of work is a start so old that it may be an earlier step's."""
    start = _by(shop, progress.started or now, now)
    if progress.start_is_sure or progress.done:
        return start
    is_recent = shop.timestamp(now) - start.timestamp() < way.seconds + way.unit_seconds * quantity
    return start if is_recent else None


def _by(shop: Shop, moment: datetime, now: datetime) -> datetime:
    return datetime.fromtimestamp(min(shop.timestamp(moment), shop.timestamp(now)), UTC)


class _Machines:
    """Gives running work a machine of its step: a free one, or else an oven, whose load it joins."""

    def __init__(self, shop: Shop, busy: Mapping[str, datetime | None]) -> None:
        self._index, self._busy = index_of(shop), dict(busy)

    def take(self, named: str | None, ways: Sequence[Option], start: datetime) -> str | None:
        members = self._index.members
        ids = members.get(named or "") or [id for way in ways for id in members.get(way.machine, ())]
        shared = [id for id in ids if self._index.machines[id].capacity or self._index.machines[id].unlimited]
        same_load = [id for id in shared if self._busy.get(id) == start]
        machine = next(iter([*same_load, *(id for id in ids if id not in self._busy), *shared]), None)
        if machine:
            self._busy.setdefault(machine, start)
        return machine
