"""`rebatch export`: a shop's live plan, in the formats of `solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...daemon.settings import Connection
from ..options.kafka import kafka_options, run
from ..terminal import CommandError, json_line, printable, tell

if TYPE_CHECKING:
    from ...schemas import Schedule


@kafka_options()
def export(
    shop: Annotated[str, typer.Argument(help="The shop's id.", metavar="SHOP")],
    out: Annotated[
        list[Path] | None,
        typer.Option("--out", "-o", help="Save it as .xlsx, .csv, .tsv, .html or .json. Repeatable.", metavar="FILE"),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the schedule as JSON.")] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a row for each operation.")] = False,
    *,
    connection: Connection,
) -> None:
    """Save a shop's live plan as a workbook, CSV, a page or JSON.

    It reads the latest schedule from Kafka, so no daemon need be running. With no --out it prints the plan.
    """
    from ..output.formats import check_targets, save_schedule
    from ..output.sheets import schedule_csv
    from ..output.text import schedule_text

    if as_json and as_csv:
        raise CommandError("give --json or --csv, not both")
    check_targets(out or [], [])
    schedule = run(_latest(connection, shop))
    for target in out or []:
        save_schedule(schedule, target)
        tell(f"Saved revision {schedule.revision} of {shop} as {target}")
    if as_json:
        print(json_line(schedule.model_dump_json()))
    elif as_csv:
        print(printable(schedule_csv(schedule).replace("\r\n", "\n")), end="")
        for order in schedule.unscheduled:
            tell(f"Not scheduled: {order.order}: {order.reason}")
    elif not out:
        print(schedule_text(schedule))


async def _latest(connection: Connection, shop: str) -> "Schedule":
    from ...daemon.bus.kafka import KafkaBus
    from ...daemon.client.request_reply import latest_schedule

    async with KafkaBus(connection) as bus:
        if (schedule := await latest_schedule(bus, shop)) is None:
            raise CommandError(f"{bus.topics.schedules} has no schedule for shop {shop!r}; check its id and --prefix")
        return schedule
