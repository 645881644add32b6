"""A shop and its orders, gathered from the files on a command line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from ...schemas import Order, Problem, Schedule, Shop
from ...schemas.base import Input
from ...schemas.order import order_fault
from ..terminal import CommandError
from .cells import BadCell, Undecided
from .dates import ORDER_NAMES, Dates
from .documents import read_document, validated
from .errors import FileError
from .kinds import FileKind, identify
from .options import SheetOptions
from .orders.sheet import read_order_sheet
from .text import Source, name_of

_USED_BY = {"workload": "a workload, for `rebatch simulate`", "events": "events, for `rebatch replay` or `send`"}


class _OrderList(Input):
    orders: tuple[Order, ...]


@dataclass
class Inputs:
    options: SheetOptions
    shop: Shop | None = None
    now: datetime | None = None
    orders: dict[str, Order] = field(default_factory=dict)
    cancelled: list[str] = field(default_factory=list)
    rejected: int = 0
    """Bad rows that were skipped."""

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
            orders, cancelled, rejected = read_order_sheet(path, self.shop, self.options)
            self.cancelled += cancelled
            self.rejected += rejected
        else:
            held = _USED_BY.get(kind, "a schedule, for `rebatch solve --previous`")
            raise FileError(f"{name}: expected a shop, orders or a problem, but this holds {held}")
        for order in orders:
            if self.orders.setdefault(order.id, order) is not order:
                raise FileError(f"{name}: order {order.id!r} is listed a second time; give each order its own id")
        return list(orders)


def shop_first(paths: Sequence[Source], options: SheetOptions) -> list[tuple[Source, FileKind, Any]]:
    files: list[tuple[Source, FileKind, Any]] = [(path, *identify(path, options.encoding)) for path in paths]
    return sorted(files, key=lambda file: file[1] not in ("shop", "problem"))


def gather_problem(paths: Sequence[Source], options: SheetOptions, now: str | None) -> tuple[Problem, int]:
    """The problem, and the number of bad rows that it goes without."""
    inputs, files = Inputs(options), shop_first(paths, options)
    if files[0][1] in ("sheet", "orders"):
        raise CommandError(f"give the shop file as well as {name_of(files[0][0])}; `rebatch init` writes one to adapt")
    moment = read_moment(now, "--now", options) if now else None
    for file in files:
        inputs.add(*file)
    assert inputs.shop
    moment = moment or inputs.now or datetime.now(UTC).replace(microsecond=0)
    return Problem(now=moment, shop=inputs.shop, orders=tuple(inputs.orders.values())), inputs.rejected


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
