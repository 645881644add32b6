"""`rebatch build-shop`: a shop file from an ERP's master data."""

from pathlib import Path
from typing import Annotated

import typer

from ..options.sheets import SheetOptions, with_sheet_flags
from ..output.safe_write import save_new
from ..terminal import CommandError, counted, one_line, printable


@with_sheet_flags
def build_shop(
    files: Annotated[
        list[str], typer.Argument(help="Sheets or workbooks of master data, each as FILE or KIND=FILE.", metavar="FILE")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The shop file to write.", metavar="FILE")] = Path(
        "shop.toml"
    ),
    shop: Annotated[str | None, typer.Option(help="The shop's id. Default: plant.", metavar="ID")] = None,
    timezone: Annotated[
        str | None, typer.Option(help="The plant's zone, such as Europe/Berlin.", metavar="ZONE")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the shop file.")] = False,
    *,
    sheet_options: SheetOptions,
) -> None:
    """Build a shop file from sheets of work centres, routings and shifts.

    The kinds of sheet are machines, routings, families, shifts, holidays, changeovers, crews, tools and settings. Each
    is told by its name or its header. --column routings.machine=HEADER maps a field of one kind.
    """
    from ..master_data import build
    from ..master_data.shop_file import shop_toml

    if out.suffix.lower() != ".toml":
        raise CommandError(f"the shop file is written as TOML, so name it as in {out.stem or 'shop'}.toml")
    settings = {name: value for name, value in (("id", shop), ("timezone", timezone)) if value is not None}
    document, built = build.build_shop(files, sheet_options, settings)
    sources = ", ".join(one_line(Path(file).name) for file in files)
    comment = f"Made by rebatch build-shop from {sources}.\nDurations are seconds."
    save_new(out.parent, {out.name: shop_toml(document, comment)}, force)
    parts = [counted(len(built.machines), "machine"), counted(len(built.families), "family", "families")]
    extras = ((built.calendars, "calendar"), (built.crews, "crew"), (built.tools, "tool"))
    parts += [counted(len(part), noun) for part, noun in extras if part]
    print(printable(f"Wrote {out}: shop {built.id!r}, with {', '.join(parts[:-1])} and {parts[-1]}."))
