"""`rebatch import-log`: a shop file and a workload from a plant's own history."""

import json
import shlex
import textwrap
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..options.sheets import SheetOptions, with_sheet_flags
from ..output.safe_write import save_new
from ..terminal import CommandError, counted, printable

_FIRST_TRIAL = 100
"""Orders that a study gets through in minutes."""


@with_sheet_flags
def import_log(
    log: Annotated[Path, typer.Argument(help="A row for each report, as CSV, a workbook or XES.", metavar="LOG")],
    out: Annotated[
        Path, typer.Option("--out", "-o", help="The folder for shop.toml and workload.json.", metavar="FOLDER")
    ] = Path(),
    shop: Annotated[str | None, typer.Option(help="The shop's id. Default: the log's name.", metavar="ID")] = None,
    timezone: Annotated[str, typer.Option(help="The plant's zone, such as Europe/Berlin.", metavar="ZONE")] = "UTC",
    due_factor: Annotated[
        float | None,
        typer.Option(
            min=0,
            max=1000,
            help="With no due dates, allow an order this many times its own work. "
            "Default: as the median order took, but from 1 to 2.",
            metavar="X",
        ),
    ] = None,
    alternatives: Annotated[
        Literal["none", "part", "activity"],
        typer.Option(help="Other machines that may do a step: those that did it for the same part, or for any."),
    ] = "part",
    noise: Annotated[
        float, typer.Option(min=0, max=3, help="How much the floor varies the logged times.", metavar="SHARE")
    ] = 0.1,
    merge_rework: Annotated[bool, typer.Option("--merge-rework", help="Add rework to the first visit.")] = False,
    always_open: Annotated[bool, typer.Option("--always-open", help="Do not infer working hours.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the two files.")] = False,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Turn a production log into a shop file and a workload.

    Prints every assumption that it made, and what it left out. The fields for --column are order, activity, machine,
    start, end, duration, setup, lifecycle, kind, part, quantity, good, due and release.
    """
    from zoneinfo import ZoneInfo

    import tomli_w

    from ...schemas.base import suggest
    from ...sim.workload import Workload
    from ..files.documents import validated
    from ..log_import.assumptions import Assumptions
    from ..log_import.build_workload import Choices, build_workload
    from ..log_import.reports import read_log

    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        from zoneinfo import available_timezones

        zones = ["UTC", "Europe/Berlin", "America/Chicago", *sorted(available_timezones())]
        raise CommandError(f"--timezone {timezone!r} is not an IANA time zone: {suggest(timezone, zones)}") from None
    name = shop or printable(log.name.partition(".")[0].strip("-")) or "plant"
    assumptions = Assumptions()
    reports, facts = read_log(log, sheet_options, zone, assumptions)
    choices = Choices(name, zone, due_factor, noise, alternatives, merge_rework, always_open)
    workload, as_it_went = build_workload(reports, facts, choices, assumptions)
    validated(workload, Workload, f"the workload made from {log}")

    assumed = _listed("Assumed", assumptions.assumed)
    heading = textwrap.indent(f"Made by rebatch import-log. Durations are seconds.\n{assumed}", "# ")
    files = {"shop.toml": f"{heading}\n\n{tomli_w.dumps(workload['shop'])}", "workload.json": _as_json(workload)}
    save_new(out, files, force)

    print(
        _listed("Read", assumptions.read),
        assumed,
        _listed("Left out", assumptions.left_out or ["Nothing."]),
        sep="\n\n",
    )
    print("\n" + _listed("Wrote", [*_summary(workload, out), as_it_went]))
    trial = f" --orders {_FIRST_TRIAL}" if len(workload["orders"]) > _FIRST_TRIAL else ""
    print(printable(f"\nNext: rebatch compare {shlex.quote(str(out / 'workload.json'))} --seeds 3{trial}"))
    if assumptions.rejected:
        raise typer.Exit(1)


def _listed(title: str, items: list[str]) -> str:
    lines = [title]
    for item in items:
        first, *rest = printable(item).split("\n")
        lines += textwrap.wrap(first, 110, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False)
        lines += [f"    {line}" for line in rest]
    return "\n".join(lines)


def _summary(workload: dict[str, Any], out: Path) -> list[str]:
    shop, orders = workload["shop"], workload["orders"]
    machines, families = counted(len(shop["machines"]), "machine"), counted(len(shop["families"]), "family", "families")
    operations = counted(sum(len(order["route"]) for order in orders), "operation")
    span = f"arriving from {orders[0]['placed'][:10]} to {orders[-1]['placed'][:10]}"
    return [
        f"{out / 'shop.toml'}: {machines} and {families}.",
        f"{out / 'workload.json'}: a copy of the shop, and {counted(len(orders), 'order')} of {operations}, {span}.",
    ]


def _as_json(workload: dict[str, Any]) -> str:
    """With a line for each order, which keeps a long file fit to read and to edit."""
    head = json.dumps(
        {name: value for name, value in workload.items() if name != "orders"}, indent=1, ensure_ascii=False
    )
    orders = ",\n  ".join(json.dumps(order, ensure_ascii=False) for order in workload["orders"])
    return f'{head[:-2]},\n "orders": [\n  {orders}\n ]\n}}\n'
