"""The options that settle how a sheet is read, declared once for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal

import typer

from ..files.options import SheetOptions
from ..terminal import CommandError

__all__ = ["EncodingOption", "SheetOptions", "with_order_flags", "with_sheet_flags"]

Command = Callable[..., None]


def _flag(kind: Any, name: str, text: str, metavar: str | None = None) -> Any:
    return Annotated[kind, typer.Option(name, help=text, metavar=metavar, show_default=False)]


EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding", help="The code page of a text file, such as cp1250.", metavar="NAME", show_default=False
    ),
]
_SHEET_FLAGS = {
    "sheet": _flag(str | None, "--sheet", "Which sheet of a workbook, by name or number.", "NAME"),
    "columns": _flag(
        list[str] | None,
        "--column",
        "Read a field from this header or column letter. A+B joins two columns; FIELD= ignores one. Repeatable.",
        "FIELD=HEADER",
    ),
    "dates": _flag(Literal["dmy", "mdy", "ymd"] | None, "--dates", "The order of day, month and year in 03/04/27."),
    "decimal": _flag(Literal["point", "comma"] | None, "--decimal", "The decimal mark, which settles 1.234."),
    "duration_unit": _flag(Literal["s", "min", "h"] | None, "--duration-unit", "The unit of durations that name none."),
    "midnight": _flag(Literal["start", "end"] | None, "--midnight", "Which end of its day a due time of 00:00 means."),
    "encoding": EncodingOption,
}
_ORDER_FLAGS = {
    "priority": _flag(
        Literal["low-first", "high-first"] | None, "--priority", "Whether a low or a high priority number is urgent."
    ),
    "statuses": _flag(
        list[str] | None,
        "--status",
        "What a status means: open, started, paused, held, finished or cancelled. Repeatable.",
        "WORD=MEANING",
    ),
    "skip_bad_rows": _flag(bool, "--skip-bad-rows", "Go on without the rows that cannot be read, and exit with 1."),
}


def with_sheet_flags(command: Command) -> Command:
    """Turns a command's `sheet_options` parameter into the options that fill it."""
    return _with_flags(command, _SHEET_FLAGS)


def with_order_flags(command: Command) -> Command:
    """As `with_sheet_flags`, with those that only an order sheet needs."""
    return _with_flags(command, _SHEET_FLAGS | _ORDER_FLAGS)


def pairs_of(texts: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """The values of a repeatable NAME=VALUE option."""
    pairs = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals or not name.strip():
            raise CommandError(f"{flag} {text!r} needs a name and a value, as in {flag} {example}")
        pairs[name.strip()] = value.strip()
    return pairs


def _with_flags(command: Command, flags: dict[str, Any]) -> Command:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in flags}
        given["columns"] = pairs_of(given["columns"], "--column", '"due=Ship Date"')
        given["statuses"] = pairs_of(given.get("statuses"), "--status", "90=finished")
        command(**arguments, sheet_options=SheetOptions(**given))

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [parameter for name, parameter in own.items() if name != "sheet_options"]
    for name, annotation in flags.items():
        default = False if name == "skip_bad_rows" else None
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
        )
    run.__signature__ = inspect.Signature(parameters)  # pyright: ignore[reportAttributeAccessIssue]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
