"""`rebatch init`: a shop file and an order sheet to start from."""

import re
import shlex
import tomllib
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import typer

from ..output.safe_write import save_new
from ..terminal import CommandError, printable

KINDS = {
    "line": "One machine with set-ups, and as few late orders as can be.",
    "just-in-time": "One machine with firm due dates: set-ups against stock.",
    "ovens": "Ovens in a row, each taking a load of several orders.",
    "transfer": "A flow line that passes an order on in transfer lots.",
    "job-shop": "Routes of several steps, with a choice of machines.",
    "lots": "A job shop that splits orders into equal lots, at least cost.",
    "plant": "Machine groups, an oven, shifts and holidays together.",
    "moulding": "Presses that share moulds and a setter, with colours and assemblies.",
    "heat-treatment": "Furnaces with recipes, a longest wait before the temper, and a plater.",
}
_KIND_LIST = "\n".join(f"{name:<16}{summary}" for name, summary in KINDS.items())


def init(
    kind: Annotated[str, typer.Argument(help="The kind of shop, from the list above.")] = "line",
    folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path(),
    force: Annotated[bool, typer.Option("--force", help="Overwrite files that are there.")] = False,
    workbook: Annotated[
        bool, typer.Option("--workbook", help="Write the shop as a workbook to fill in, for `rebatch build-shop`.")
    ] = False,
) -> None:
    if kind not in KINDS:
        from ...schemas.base import suggest

        raise CommandError(f"{kind!r} is not a kind of shop: {suggest(kind, KINDS)}\n{_KIND_LIST}")
    templates = Path(__file__).parents[1] / "templates"
    shop, orders = ((templates / f"{kind}.{ending}").read_text(encoding="utf-8") for ending in ("toml", "csv"))
    # `+3` is three days from today, so that the orders are never stale.
    orders = re.sub(r"(?<=,)\+(\d+)", lambda days: str(date.today() + timedelta(days=int(days[1]))), orders)
    shop_file, orders_file = (str(folder / name) for name in ("shop.toml", "orders.csv"))
    name, content, steps = "shop.toml", shop, [["solve", shop_file, orders_file]]
    if workbook:
        from ...schemas import Shop
        from ..master_data.workbook import shop_workbook

        name, content = "shop.xlsx", shop_workbook(Shop.model_validate(tomllib.loads(shop)))
        steps.insert(0, ["build-shop", str(folder / name), "-o", shop_file])
    save_new(folder, {name: content, "orders.csv": orders}, force)
    print(printable(f"Wrote {folder / name} and {orders_file}. {KINDS[kind]}"))
    print(printable("Next: " + "\nThen: ".join(shlex.join(["rebatch", *step]) for step in steps)))
    print("`rebatch init --help` lists the other kinds of shop.")


init.__doc__ = f"Write a commented shop file and an order sheet to start from.\n\n\b\n{_KIND_LIST}"
