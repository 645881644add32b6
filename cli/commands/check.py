"""`rebatch check`: whether files can be used, and what they hold."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..options.sheets import SheetOptions, with_order_flags
from ..terminal import CommandError, counted, json_line, printable, tell

if TYPE_CHECKING:
    from ...schemas import Event, Order, Shop
    from ..files.inputs import Inputs
    from ..files.kinds import FileKind

_MOST_NAMED = 30


@with_order_flags
def check(
    files: Annotated[
        list[Path], typer.Argument(help="Shops, order sheets, problems, workloads or events.", metavar="FILE")
    ],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print what was read, as a line of JSON for each shop, order or event.")
    ] = False,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Validate files, and say which solver would plan them.

    Orders and events are checked against the shop that is named with them. The status is 1 if only some files are good.
    """
    from ..files.inputs import Inputs, in_reading_order, shop_first

    identified = []
    for path in files:
        try:
            identified += shop_first([path], sheet_options)
        except CommandError as error:
            tell(f"error: {error}")
    identified = in_reading_order(identified, sheet_options)
    shops = sum(kind in ("shop", "problem") for _, kind, _ in identified)
    if shops > 1 and any(kind in ("sheet", "orders") for _, kind, _ in identified):
        raise CommandError("there are several shops, so it is not clear whose the orders are; check one at a time")

    inputs, good, skipped = Inputs(sheet_options), 0, 0
    for path, kind, document in identified:
        inputs = Inputs(sheet_options) if shops > 1 else inputs
        try:
            summary, models, bad = _read(path, kind, document, inputs)
        except CommandError as error:
            tell(f"error: {error}")
            continue
        good, skipped = good + 1, skipped + bad
        if as_json:
            print("".join(json_line(model.model_dump_json(exclude_unset=True)) + "\n" for model in models), end="")
        else:
            print(printable(f"{path}: {summary}"))
        if shops > 1 and inputs.shop and not as_json:
            good -= not _say_if_plannable(inputs.shop, inputs)
    if shops == 1 and inputs.shop and not as_json:
        good -= not _say_if_plannable(inputs.shop, inputs)
    if good < len(files) or skipped or inputs.sheet.rejected:
        raise typer.Exit(1 if good else 2)


def _read(path: Any, kind: "FileKind", document: Any, inputs: "Inputs") -> tuple[str, list[Any], int]:
    """A line about the file, the models in it, and how many of its entries are bad."""
    from ..files.documents import validated
    from ..files.events import read_events
    from ..files.inputs import read_schedule

    if kind == "events":
        events, bad = read_events(path, inputs.options.encoding)
        bad += _say_unknown_resources(path, [event for event, _ in events], inputs.shop) if inputs.shop else 0
        types = ", ".join(f"{count:,} {name}" for name, count in Counter(one.type for one, _ in events).most_common())
        return f"{counted(len(events), 'event')}{types and ': '}{types}", [event for event, _ in events], bad
    if kind == "schedule":
        schedule = read_schedule(path)
        return f"a schedule of {schedule.shop!r} with {counted(len(schedule.operations), 'operation')}", [schedule], 0
    if kind == "workload":
        from ...engine.solvers import solver_fault
        from ...sim.workload import Workload

        workload = validated(document, Workload, path)
        if fault := solver_fault(workload.shop, workload.orders):
            raise CommandError(f"{path}: {fault}")
        count = workload.arrivals.orders if workload.arrivals else len(workload.orders)
        return f"a workload of {counted(count, 'order')} for {_about_shop(workload.shop)}", [workload], 0
    orders = inputs.add(path, kind, document)
    if inputs.shop is None:
        return f"{_about_orders(orders, None)}; name the shop file too, to check them against it", orders, 0
    if kind == "shop":
        return _about_shop(inputs.shop), [inputs.shop], 0
    if kind == "problem":
        return f"{_about_shop(inputs.shop)}; {_about_orders(orders, inputs.shop)}", [inputs.shop, *orders], 0
    return _about_orders(orders, inputs.shop) + _about_progress(orders, inputs), orders, 0


def _say_unknown_resources(path: Any, events: list["Event"], shop: "Shop") -> int:
    """Names the events about a machine, crew or tool that the shop lacks, until one of them defines it anew."""
    from ...schemas.base import suggest
    from ...schemas.shop import index_of

    faults = []
    for event in (event for event in events if event.subject == shop.id):
        index = index_of(shop := event.data if event.type == "shop.defined" else shop)
        for kind, known in (("machine", index.machines), ("crew", index.crews), ("tool", index.tools)):
            if (name := getattr(event.data, kind, None)) is not None and name not in known:
                faults.append((event.id, kind, name, known))
    for id, kind, name, known in faults[:_MOST_NAMED]:
        tell(f"error: {path}: event {id!r} names unknown {kind} {name!r}: {suggest(name, known)}")
    if len(faults) > _MOST_NAMED:
        tell(f"error: {path}: and {len(faults) - _MOST_NAMED:,} more")
    return len(faults)


def _about_shop(shop: "Shop") -> str:
    machines, families = counted(len(shop.machines), "machine"), counted(len(shop.families), "family", "families")
    extras = "".join(
        f", {counted(len(part), noun)}" for part, noun in ((shop.crews, "crew"), (shop.tools, "tool")) if part
    )
    return f"shop {shop.id!r}, with {machines}, {families}{extras} and the objective {shop.objective}"


def _about_progress(orders: list["Order"], inputs: "Inputs") -> str:
    listed = [one for order in orders if (one := inputs.sheet.open.get(order.id))]
    counts = {
        "begun": sum(one.progress is not None for one in listed),
        "on hold": sum(one.held for one in listed),
        "waiting for others": sum(bool(order.after) for order in orders),
    }
    return "".join(f"; {count:,} {what}" for what, count in counts.items() if count)


def _about_orders(orders: list["Order"], shop: "Shop | None") -> str:
    """The totals and the range of dates, in which a misread column would show."""
    from datetime import timedelta
    from zoneinfo import ZoneInfo

    zone = ZoneInfo(shop.timezone if shop else "UTC")
    dues = [order.due.astimezone(zone) if order.due.tzinfo else order.due for order in orders if order.due]
    days = sorted((due - timedelta(seconds=1)).date() for due in dues)
    due = f", due from {days[0]:%d %b %Y} to {days[-1]:%d %b %Y}" if days else ""
    return f"{counted(len(orders), 'order')} for {counted(sum(order.quantity for order in orders), 'unit')}{due}"


def _say_if_plannable(shop: "Shop", inputs: "Inputs") -> bool:
    from datetime import UTC, datetime

    from ...engine.encode.builder import EncodedShop
    from ...engine.encode.calendars import HORIZON
    from ...engine.planning_input import input_of
    from ...schemas.gc_pause import gc_paused

    inputs.drop_links(inputs.finished)
    with gc_paused():
        planning_input = input_of(inputs.problem(inputs.now or datetime.now(UTC)))
        left_out = EncodedShop(planning_input, HORIZON, {}).splits.unscheduled
    for job, reason in left_out[:_MOST_NAMED]:
        tell(f"error: order {job.order.id!r} cannot be planned: {reason}")
    if len(left_out) > _MOST_NAMED:
        tell(f"error: nor can {counted(len(left_out) - _MOST_NAMED, 'other order')}")
    return _say_solver(shop, list(inputs.orders.values())) and not left_out


def _say_solver(shop: "Shop", orders: list["Order"]) -> bool:
    from ...engine.encode.traits import traits_of
    from ...engine.solvers import AUTO, fitting, select, solver_fault

    if fault := solver_fault(shop, orders):
        tell(f"error: shop {shop.id!r}: {fault}")
        return False
    traits = traits_of(shop, orders)
    best, _ = select(AUTO, {}, traits)
    named = "" if shop.solver == AUTO else f" The shop names {shop.solver!r}, which fits."
    print(printable(f"Solver: auto takes {best.name!r}.{named}"))
    if others := [solver.name for solver in fitting(traits) if solver is not best]:
        print(f"These also fit: {', '.join(others)}.")
    return True
