"""The events that bring a shop's orders in line with files, and the account of them for the user."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ...schemas import Order, Shop
from ...schemas.order_listing import OrderStatus
from ..files.inputs import Inputs
from ..files.orders.reports import DraftEvent, finish_reports, floor_reports, hold_changes
from ..files.orders.rows import SheetOrder
from ..terminal import CommandError, counted
from .differences import changed_fields, keeping_begun_quantity, merged, shown_change, with_unlisted_steps
from .live_shop import LiveShop

_USUAL_SHARE, _ALWAYS_ALLOWED = 0.1, 2
"""Without --max-close, so many of the open orders from sheets may go missing at once."""
_MOST_NAMED = 10


@dataclass(frozen=True)
class SendPolicy:
    """`replace` sends each order whole. `cancel-missing` also cancels all others. `sync` is for an ERP's full list."""

    mode: Literal["replace", "cancel-missing", "sync"] = "replace"
    max_close: str | None = None
    reopen: bool = False

    def most_to_close(self, open_orders: int) -> int:
        if self.max_close is None:
            return max(_ALWAYS_ALLOWED, math.floor(_USUAL_SHARE * open_orders))
        number = self.max_close.strip().removesuffix("%").strip()
        if not (number.isascii() and number.isdigit() and len(number) < 10):
            raise CommandError(f"--max-close {self.max_close!r} is neither a number of orders nor a share such as 25%")
        return int(number) * open_orders // 100 if "%" in self.max_close else int(number)


class Update:
    """Works out `messages`, `done` and `notes` without sending anything."""

    def __init__(self, inputs: Inputs, live: LiveShop, policy: SendPolicy) -> None:
        self._inputs, self._live, self._policy = inputs, live, policy
        self._shop: Shop | None = inputs.shop
        self._sync = policy.mode == "sync"
        self._named: dict[str, list[str]] = defaultdict(list)
        self._noted: dict[str, list[str]] = defaultdict(list)
        self.messages: list[DraftEvent] = []
        self.placed = 0

        self._close_missing()
        self._drop_spent_links()
        self._close_by_status()
        going_on = [listed for id, order in inputs.orders.items() if (listed := self._set(id, order))]
        if self._shop:
            self._report_progress(self._shop, going_on)

    @property
    def done(self) -> list[str]:
        """A line for each kind of change."""
        return _lines(self._named)

    @property
    def notes(self) -> list[str]:
        """A line for each kind of order that was left as it is."""
        return _lines(self._noted)

    def _drop_spent_links(self) -> None:
        """A part that has left the ERP's list of open orders is made, and must not hold its assembly up for good."""
        inputs, known = self._inputs, self._live.orders
        inputs.drop_links(inputs.finished - known.keys())
        if self._sync and None not in inputs.sheet.skipped:
            listed = {*inputs.orders, *inputs.sheet.closed, *inputs.sheet.skipped}
            left = {id for id, one in known.items() if one.from_sheet and one.state in ("open", "cancelled")} - listed
            made = {id for id in inputs.finished if id in known and known[id].state == "cancelled"}
            self._noted["{} no longer waiting for one that has left the list"] += inputs.drop_links(left | made)

    def _set(self, id: str, order: Order) -> SheetOrder | None:
        """Places or changes an order, and returns a sheet's order that is open afterwards."""
        listed, status = self._inputs.sheet.open.get(id), self._live.orders.get(id)
        if status is None or self._shop is None:
            self._place(order)
            if self._sync:
                self._named["Placed {}"].append(id)
            return listed
        if status.state != "open" and not (status.state == "cancelled" and self._policy.reopen):
            self._leave_closed(status, order)
            return None
        live = status.order or order
        if listed and (self._sync or listed.delivered):
            listed = keeping_begun_quantity(listed, status)
        if listed and self._sync:
            listed, is_cut = with_unlisted_steps(self._shop, listed, live)
            listed = merged(self._shop, listed, live)
            if is_cut:
                self._noted["the sheet ends within {}, whose later steps are kept"].append(id)
        self._change(self._shop, status, live, listed.order if listed else order, from_sheet=bool(listed))
        return listed

    def _place(self, order: Order) -> None:
        self.messages.append(DraftEvent("order.placed", order))
        self.placed += 1

    def _leave_closed(self, status: OrderStatus, order: Order) -> None:
        if status.state == "cancelled":
            self._noted["{} listed as open, but cancelled in the shop; --sync --reopen takes that back"].append(
                order.id
            )
        else:
            self._noted["{} listed as open, but finished or long closed in the shop, and left so"].append(order.id)
        if not self._sync:
            self._place(order)

    def _change(self, shop: Shop, status: OrderStatus, old: Order, new: Order, from_sheet: bool) -> None:
        fields = changed_fields(shop, old, new)
        for field in fields:
            verb = "Changed" if self._sync else "Overwrote"
            self._named[f"{verb} {field} of {{}}"].append(shown_change(shop, old, new, field))
        if status.state == "cancelled":
            values = {name: getattr(new, name) for name in Order.model_fields}
            self.messages.append(DraftEvent("order.reopened", values | {"resume": True}))
            self._named["Reopened {}"].append(new.id)
        elif not self._sync:
            self._place(new)
        elif fields or (from_sheet and not status.from_sheet):
            self.messages.append(DraftEvent("order.changed", {name: getattr(new, name) for name in ("id", *fields)}))

    def _report_progress(self, shop: Shop, listed: list[SheetOrder]) -> None:
        closing = self._inputs.sheet.closed
        reopened = {message.data["id"] for message in self.messages if message.type == "order.reopened"}
        known = {
            id: status.model_copy(update={"state": "open"}) if id in reopened else status
            for id, status in self._live.orders.items()
            if id not in closing or closing[id].state != "finished"
        }
        reports, holds = floor_reports(shop, listed, known, self._live.time), hold_changes(listed, known)
        self.messages += reports + holds
        self._named["Reported progress of {}"] += dict.fromkeys(report.data["order"] for report in reports)
        for hold in holds:
            self._named["Held {}" if hold.type == "order.held" else "Released {}"].append(hold.data["id"])

    def _close_by_status(self) -> None:
        for id, closed in self._inputs.sheet.closed.items():
            if id in self._inputs.orders or not self._live.is_open(id):
                continue
            status = self._live.orders[id]
            if closed.state == "cancelled":
                self._cancel(status, "Cancelled {}, as the sheet says")
            elif self._shop and status.order:
                reports = finish_reports(self._shop, status, closed.last_step)
                self.messages += reports
                self._named["Reported {} finished, as the sheet says"] += [id] * bool(reports)
            elif self._policy.mode == "cancel-missing":
                self._cancel(status, "Cancelled {} that the sheet has as finished")

    def _close_missing(self) -> None:
        inputs, policy = self._inputs, self._policy
        if policy.mode == "replace":
            return
        if not self._sync and (inputs.sheet.rejected or not inputs.orders):
            raise CommandError("--cancel-missing needs the whole order book: at least one order, and no row skipped")
        listed = {*inputs.orders, *inputs.sheet.closed, *inputs.sheet.skipped}
        open_orders = [status for status in self._live.orders.values() if status.state == "open"]
        missing = [status for status in open_orders if status.id not in listed]
        if self._sync:
            self._noted["left {} open that came from no sheet"] += [one.id for one in missing if not one.from_sheet]
            missing = [status for status in missing if status.from_sheet]
            if None in listed:
                self._noted["left {} open, since a skipped row has no id"] += [status.id for status in missing]
                return
            self._refuse_too_many(missing, sum(status.from_sheet for status in open_orders), is_empty=not listed)
        for status in missing:
            self._cancel(status, "Cancelled {} that the files lack")

    def _refuse_too_many(self, missing: list[OrderStatus], open_orders: int, is_empty: bool) -> None:
        most = self._policy.most_to_close(open_orders)
        if len(missing) > (0 if is_empty and self._policy.max_close is None else most):
            begun = sum(status.begun for status in missing)
            raise CommandError(
                f"nothing was sent: the export lacks {len(missing):,} of the {counted(open_orders, 'open order')} "
                f"from sheets, {begun:,} of them begun, and may be cut short: {_some(one.id for one in missing)}. "
                f"If it is whole, give --max-close {len(missing)}"
            )

    def _cancel(self, status: OrderStatus, line: str) -> None:
        self.messages.append(DraftEvent("order.cancelled", {"id": status.id}))
        is_running = any(lot.machine for lot in status.lots)
        self._named[line].append(status.id + (" (running)" if is_running else " (begun)" if status.begun else ""))


def _lines(named: dict[str, list[str]]) -> list[str]:
    return [f"{line.format(counted(len(ids), 'order'))}: {_some(ids)}" for line, ids in named.items() if ids]


def _some(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED))
