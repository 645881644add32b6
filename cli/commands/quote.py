"""`rebatch quote`: when a new order could be ready."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..options.sheets import SheetOptions, pairs_of, with_order_flags
from ..options.solve import BudgetOption, IterationsOption, NowOption, PreviousOption
from ..solving import input_with_progress, plan_input, read_previous
from ..terminal import CommandError, json_line, printable, tell

if TYPE_CHECKING:
    from ...daemon.bus.base import Bus
    from ...schemas import Order
    from ...schemas.quotes import Quote
    from ..files.inputs import Inputs

_LEAST_SECONDS = 1.0


@kafka_options(required=False)
@with_order_flags
def quote(
    family: Annotated[str, typer.Option(help="The new order's family.", metavar="ID")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="A shop file and order sheets, or a problem. Not with --kafka.", metavar="FILE"),
    ] = None,
    quantity: Annotated[int, typer.Option(min=1, help="Its units.", metavar="N")] = 1,
    due: Annotated[str | None, typer.Option(help="When the customer wants it.", metavar="TIME")] = None,
    release: Annotated[str | None, typer.Option(help="When its material is there.", metavar="TIME")] = None,
    unit_size: Annotated[float, typer.Option(min=0, help="The room that a unit takes in an oven.", metavar="SIZE")] = 1,
    after: Annotated[
        list[str] | None, typer.Option(help="An order that it waits for. Repeat it.", metavar="ID")
    ] = None,
    attribute: Annotated[
        list[str] | None, typer.Option(help="Such as colour=red. Repeat it.", metavar="NAME=VALUE")
    ] = None,
    order_id: Annotated[str, typer.Option("--id", help="Its name in the answer.", metavar="ID")] = "new order",
    shop: Annotated[str | None, typer.Option(help="With --kafka, the shop to ask.", metavar="ID")] = None,
    wait: Annotated[
        float, typer.Option(min=1, help="With --kafka, how long the daemon may take.", metavar="SECONDS")
    ] = 30,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
    now: NowOption = None,
    budget: BudgetOption = None,
    iterations: IterationsOption = None,
    previous: PreviousOption = None,
    *,
    sheet_options: SheetOptions,
    connection: Connection,
) -> None:
    """Say when a new order could be ready without making another late.

    Asks the daemon (--kafka and --shop) or plans from files. With --due, it also says which orders would slip to meet
    that date. It changes nothing.
    """
    from ...schemas import Order
    from ..files.inputs import gather, read_moment

    terms: dict[str, Any] = {"id": order_id, "family": family, "quantity": quantity, "unit_size": unit_size}
    terms |= {"due": read_moment(due, "--due", sheet_options, deadline=True)} if due else {}
    terms |= {"release": read_moment(release, "--release", sheet_options)} if release else {}
    terms |= {"after": after} if after else {}
    terms |= {"attributes": pairs_of(attribute, "--attribute", "colour=red")} if attribute else {}
    order, rejected = Order.model_validate(terms), 0
    if connection.kafka and shop and not files:
        if now or previous or budget is not None or iterations is not None:
            raise CommandError("--now, --previous, --budget and --iterations are for files; the daemon has its own")
        answer = run(_over_kafka(connection, shop, order, wait))
    elif files and not connection.kafka and not shop:
        inputs, start = gather(files, sheet_options, now)
        answer, rejected = _from_files(inputs, start, order, previous, budget, iterations), inputs.sheet.rejected
    else:
        raise CommandError("give either a shop file and its orders, or --kafka HOST:PORT with --shop ID")
    print(json_line(answer.model_dump_json()) if as_json else _quote_text(answer))
    if rejected or answer.promise is None:
        raise typer.Exit(1)


async def ask(bus: "Bus", shop: str, order: "Order", wait: float) -> "Quote":
    import uuid

    from ...daemon.client.request_reply import RequestReply
    from ...schemas import Event

    request = Event(id=uuid.uuid4().hex, source="rebatch/quote", type="quote.requested", subject=shop, data=order)
    async with RequestReply(bus, patience=wait) as line:
        outcome = await line.exchange([request])
    for notice in outcome.notices:
        if notice.type == "quote.answered" and notice.data.request == request.id:
            return notice.data
    reasons = [rejection.reason for rejection in outcome.rejections if rejection.event == request.id]
    raise CommandError(next(iter(reasons), outcome.answers[shop].error) or f"the daemon has no shop {shop!r}")


async def _over_kafka(connection: Connection, shop: str, order: "Order", wait: float) -> "Quote":
    from ...daemon.bus.kafka import KafkaBus

    async with KafkaBus(connection) as bus:
        return await ask(bus, shop, order, wait)


def _from_files(
    inputs: "Inputs", now: datetime, order: "Order", saved: Path | None, budget: float | None, iterations: int | None
) -> "Quote":
    from ...engine.columnar import ColumnarSchedule
    from ...engine.planning import prepare
    from ...engine.quotes import quote as find_quote
    from ...schemas.order import order_fault

    problem = inputs.problem(now)
    if fault := order_fault(problem.shop, order):
        raise CommandError(f"order {order.id!r}: {fault}")
    if any(other.id == order.id for other in problem.orders):
        raise CommandError(f"order {order.id!r} is in the files already; give another --id")
    if unknown := [link.order for link in order.after if link.order not in {*inputs.orders, *inputs.finished}]:
        raise CommandError(f"--after {unknown[0]}: the files have no such order")
    # A saved schedule is the one that the floor follows, so the promise has to hold against it as it is.
    planning_input = input_with_progress(inputs, now)
    schedule = read_previous(saved, problem) or plan_input(planning_input, budget, iterations)
    planning_input = replace(planning_input, previous=ColumnarSchedule.of(schedule), revision=schedule.revision + 1)
    prepare(planning_input, tell)
    seconds = max(_LEAST_SECONDS, problem.shop.budget if budget is None else budget)
    deadline = perf_counter() + seconds if iterations is None else None
    return find_quote(planning_input, order, deadline=deadline, iterations=iterations, time_to_place=0)


def _quote_text(answer: "Quote") -> str:
    from ..output.text import aligned, span_text

    lines = [printable(answer.message)]
    if answer.rush and answer.rush.slips:
        rows = [
            {
                "Order": slip.order,
                "Late by": span_text(slip.late_seconds),
                "Of which new": span_text(slip.added_seconds),
            }
            for slip in answer.rush.slips
        ]
        lines += ["", "Would slip", *aligned(rows)]
    return "\n".join(lines)
