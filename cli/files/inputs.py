"""A shop and its orders, gathered from the files on a command line."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from ...schemas import Order, Problem, Schedule, Shop
from ...schemas.base import Input
from ...schemas.order import circle_fault, linked_step, order_fault, route_of
from ..terminal import CommandError, counted, tell
from .cells import BadCell, Undecided
from .dates import ORDER_NAMES, Dates
from .documents import read_document, validated
from .errors import FileError
from .kinds import FileKind, identify
from .options import SheetOptions
from .orders.sheet import OrderSheet, has_column_of_steps, read_order_sheet
from .text import Source, name_of

_USED_BY = {"workload": "a workload, for `rebatch simulate`", "events": "events, for `rebatch replay` or `send`"}


class _OrderList(Input):
    orders: tuple[Order, ...]


@dataclass
class Inputs:
    """One shop and its orders, as the files that were added so far have them."""

    options: SheetOptions
    shop: Shop | None = None
    now: datetime | None = None
    orders: dict[str, Order] = field(default_factory=dict)
    sheet: OrderSheet = field(default_factory=OrderSheet)
    """All that the sheets among them say."""
    strict: bool = True
    """Whether a sheet is refused for a family or machine that the shop lacks."""

    def add(self, path: Source, kind: FileKind, document: Any) -> list[Order]:
        """Reads a file in, and returns the orders that it brought. The shop has to come before its orders."""
        name = name_of(path)
        if kind in ("shop", "problem") and self.shop:
            raise FileError(f"{name}: this is a second shop, beside {self.shop.id!r}; give one at a time")
        if kind == "shop":
            self.shop, orders = validated(document, Shop, path), ()
        elif kind == "problem":
            problem = validated(document, Problem, path)
            self.shop, self.now, orders = problem.shop, problem.now, problem.orders
        elif kind == "orders":
            orders = validated(
                {"orders": document} if isinstance(document, list) else document, _OrderList, path
            ).orders
            if self.shop and (faults := [(one.id, fault) for one in orders if (fault := order_fault(self.shop, one))]):
                raise FileError("\n".join(f"{name}: order {order!r}: {fault}" for order, fault in faults))
        elif kind == "sheet":
            orders = self._add_sheet(read_order_sheet(path, self.shop, self.options, self.sheet, self.strict))
        else:
            held = _USED_BY.get(kind, "a schedule, for `rebatch solve --previous`")
            raise FileError(f"{name}: expected a shop, orders or a problem, but this holds {held}")
        for order in orders:
            if self.orders.setdefault(order.id, order) is not order:
                raise FileError(f"{name}: order {order.id!r} is listed a second time; give each order its own id")
        links = {id: order.after for id, order in self.orders.items() if order.after}
        if fault := circle_fault(links, lambda id: links.get(id, ())):
            raise FileError(f"{name}: {fault}")
        return list(orders)

    @property
    def finished(self) -> set[str]:
        return {id for id, closed in self.sheet.closed.items() if closed.state == "finished"}

    def drop_links(self, to: Container[str]) -> list[str]:
        """Returns the sheets' orders that waited for any of these."""
        waiting = [id for id, listed in self.sheet.open.items() if any(link.order in to for link in listed.order.after)]
        for id in waiting:
            after = tuple(link for link in self.orders[id].after if link.order not in to)
            self.orders[id] = self.orders[id].model_copy(update={"after": after})
            self.sheet.open[id] = self.sheet.open[id]._replace(order=self.orders[id])
        return waiting

    def problem(self, now: datetime) -> Problem:
        assert self.shop
        return Problem(now=now, shop=self.shop, orders=tuple(self.orders.values()))

    def _add_sheet(self, sheet: OrderSheet) -> list[Order]:
        for id in sheet.joined:
            del self.orders[id], self.sheet.open[id]
        self.sheet.open |= sheet.open
        self.sheet.closed |= sheet.closed
        self.sheet.skipped |= sheet.skipped
        self.sheet.rejected += sheet.rejected
        return sheet.orders


def shop_first(paths: Sequence[Source], options: SheetOptions) -> list[tuple[Source, FileKind, Any]]:
    files: list[tuple[Source, FileKind, Any]] = [(path, *identify(path, options.encoding)) for path in paths]
    return in_reading_order(files, options)


def in_reading_order(
    files: list[tuple[Source, FileKind, Any]], options: SheetOptions
) -> list[tuple[Source, FileKind, Any]]:
    """The shop, then orders, and then sheets of their operations."""
    sheets = [path for path, kind, _ in files if kind == "sheet"]
    last = [path for path in sheets if len(sheets) > 1 and has_column_of_steps(path, options)]
    return sorted(files, key=lambda file: (file[1] not in ("shop", "problem"), file[0] in last))


def gather(paths: Sequence[Source], options: SheetOptions, now: str | None) -> tuple[Inputs, datetime]:
    """A shop with its orders, and when their plan starts."""
    inputs, files = Inputs(options), shop_first(paths, options)
    if files[0][1] in ("sheet", "orders"):
        raise CommandError(f"give the shop file as well as {name_of(files[0][0])}; `rebatch init` writes one to adapt")
    moment = read_moment(now, "--now", options) if now else None
    for file in files:
        inputs.add(*file)
    inputs.drop_links(inputs.finished)
    return inputs, moment or inputs.now or datetime.now(UTC).replace(microsecond=0)


def gather_problem(paths: Sequence[Source], options: SheetOptions, now: str | None) -> tuple[Problem, int]:
    """The problem, and the number of bad rows that it goes without.

    Nothing has started in a problem, so a begun order has just the steps that are left, and a held one is left out.
    """
    inputs, moment = gather(paths, options, now)
    assert inputs.shop
    under_way = {id: listed for id, listed in inputs.sheet.open.items() if listed.progress or listed.held}
    for id, listed in under_way.items():
        first = listed.progress.step if listed.progress else 1
        left = (route_of(inputs.shop, listed.order) or ())[first - 1 :]
        if listed.held or not left:
            del inputs.orders[id]
        elif first > 1:
            after = tuple(
                link.model_copy(update={"step": step - first + 1})
                for link in listed.order.after
                if (step := linked_step(route_of(inputs.shop, listed.order) or (), link) or 0) >= first
            )
            inputs.orders[id] = listed.order.model_copy(update={"route": left, "after": after})
    if under_way:
        count = counted(len(under_way), "order")
        tell(f"note: of {count} under way or on hold, unfinished steps count as not begun, and held orders not at all")
    return inputs.problem(moment), inputs.sheet.rejected


def read_moment(text: str, flag: str, options: SheetOptions, deadline: bool = False) -> datetime:
    """A time from the command line, in any form that a sheet may use."""
    try:
        value = Dates([options.dates] if options.dates else ORDER_NAMES).read(text.strip())
    except Undecided:
        raise CommandError(f"{flag} {text!r} is ambiguous; write it as in 2027-01-04, or give --dates") from None
    except BadCell as fault:
        raise CommandError(f"{flag}: {fault}") from None
    if not isinstance(value, date):
        raise CommandError(f"{flag}: {text!r} stands for no date; write one such as 2027-01-04 14:30")
    return value if isinstance(value, datetime) else datetime.combine(value, time()) + timedelta(days=deadline)


def read_schedule(path: Source) -> Schedule:
    """As `solve --json` prints it, or in the envelope that the daemon publishes."""
    document = read_document(path)
    document = document.get("data") if document.get("type") == "schedule.revised" else document
    if not isinstance(document, dict) or "operations" not in document:
        raise FileError(f"{name_of(path)}: this is not a schedule; `rebatch solve --out plan.json` saves one")
    return validated(document, Schedule, path)
