"""`rebatch solvers`: the solvers, their parameters and the shops that they fit."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..terminal import CommandError, printable

if TYPE_CHECKING:
    from ...engine.solvers.protocol import Solver

_HOW = (
    "Choose one with `solver` and a [solver_parameters] table in the shop file, or with "
    "`rebatch solve --solver NAME --set NAME=VALUE`."
)


def solvers(
    name: Annotated[str | None, typer.Argument(help="Show only this solver.", metavar="[NAME]")] = None,
    shop: Annotated[
        Path | None, typer.Option(help="A shop or problem file: say which solvers fit it, and why not.", metavar="FILE")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with a schema of the parameters.")] = False,
) -> None:
    """List the solvers, their parameters and the shops that they fit."""
    from ...engine.encode.traits import traits_of
    from ...engine.solvers import AUTO, SOLVERS, select
    from ...schemas.base import suggest
    from ..files import SheetOptions
    from ..files.inputs import gather_problem

    if name not in (None, AUTO, *SOLVERS):
        raise CommandError(f"there is no solver {name!r}: {suggest(str(name), SOLVERS)}")
    shown = [solver for solver in SOLVERS.values() if name in (None, solver.name) or (name == AUTO and solver.strength)]
    entries = [_entry(solver) for solver in shown]
    if shop:
        problem = gather_problem([shop], SheetOptions(), None)[0]
        traits = traits_of(problem.shop, problem.orders)
        chosen = select(AUTO, {}, traits)[0]
        for solver, entry in zip(shown, entries, strict=True):
            entry |= {"misfit": solver.refusal(traits), "chosen_by_auto": solver is chosen}
    print(json.dumps(entries, indent=2) if as_json else printable("\n\n".join([*map(_text, entries), _HOW])))


def _entry(solver: "Solver") -> dict[str, Any]:
    return {
        "name": solver.name,
        "summary": solver.summary,
        "fits": solver.fits,
        "open_to_auto": solver.strength > 0,
        "parameters": solver.parameters.model_json_schema()["properties"],
    }


def _text(entry: dict[str, Any]) -> str:
    lines = [f"{entry['name']}: {entry['summary']}", f"  Fits: {entry['fits']}"]
    if entry["open_to_auto"]:
        lines[-1] += ". `auto` may take it"
    if "misfit" in entry:
        verdict = "yes, and `auto` takes it" if entry["chosen_by_auto"] else "yes"
        lines.append(f"  This shop: {'no, ' + entry['misfit'] if entry['misfit'] else verdict}")
    settings = {_setting(name, schema): schema for name, schema in entry["parameters"].items()}
    width = max(map(len, settings), default=0)
    for setting, schema in settings.items():
        choices = f" ({', '.join(map(str, schema['enum']))})" if "enum" in schema else ""
        lines.append(f"    {setting:{width}}  {schema.get('description', '')}{choices}")
    return "\n".join(lines)


def _setting(name: str, schema: dict[str, Any]) -> str:
    default = schema.get("default")
    return name if default is None else f"{name}={default if isinstance(default, str) else json.dumps(default)}"
