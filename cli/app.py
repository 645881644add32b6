"""The application: finds a command, runs it, and turns its end into an exit status."""

import contextlib
import io
import os
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from .terminal import CommandError, tell

# Each is a module in commands/ that holds a function of the same name. Help lists them in this order.
COMMANDS = [
    "init",
    "build_shop",
    "check",
    "solve",
    "solvers",
    "lotsize",
    "demo",
    "serve",
    "watch",
    "replay",
    "record",
    "send",
    "quote",
    "what_if",
    "export",
    "simulate",
    "compare",
    "tune",
    "sweep",
    "import_log",
    "schema",
    "compile",
]

NOTHING_DONE = 2
CRASHED = 70
"""`serve` met a fault that no setting explains, so a supervisor should start it again. EX_SOFTWARE of sysexits.h."""
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command line and returns its exit status."""
    _survive_any_terminal()
    first = next(iter(sys.argv[1:] if arguments is None else arguments), "").replace("-", "_")
    try:
        status = _run(first, arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return 0
    except Exception as error:
        cause = _first_of(error)
        if first == "serve" and _users_fault(cause) is None:
            tell(traceback.format_exc().rstrip())
            return CRASHED
        if os.environ.get("REBATCH_TRACEBACK") and not isinstance(error, CommandError):
            raise
        tell(f"error: {_users_fault(cause) or _own_fault(cause)}")
        return NOTHING_DONE
    return status


def application(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """The application with these commands. Only their modules are imported."""
    app = typer.Typer(
        name="rebatch",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_rebatch)
    for name in names:
        command = getattr(import_module(f".commands.{name}", __package__), name)
        # Left to itself, the list of commands would cut each summary short.
        app.command(name.replace("_", "-"), short_help=command.__doc__.partition("\n")[0])(command)
    return app


def _run(first: str, arguments: Sequence[str] | None) -> int:
    app = application([first] if first in COMMANDS else [] if first == "__version" else COMMANDS)
    try:
        typer.main.get_command(app).main(arguments, prog_name="rebatch")
    except SystemExit as end:
        # typer answers a closed pipe with status 1, which here means that input was rejected.
        if isinstance(end.__context__, BrokenPipeError):
            raise end.__context__ from None
        if isinstance(end.code, str):
            raise CommandError(end.code) from None
        return end.code or 0
    return 0


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"rebatch {version('rebatch')}")
        raise typer.Exit


def _rebatch(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Keeps a factory's batch schedule right while the day goes wrong.

    To see it work, run `rebatch demo`. To plan your own shop, start with `rebatch init`.
    """


def _first_of(error: BaseException) -> BaseException:
    return _first_of(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


def _users_fault(error: BaseException) -> str | None:
    """What to tell of an error that the user can mend."""
    if isinstance(error, CommandError):
        return str(error)

    from pydantic import ValidationError

    from ..schemas.base import explain

    if isinstance(error, ValidationError):
        return explain(error)
    if isinstance(error, OSError) and error.strerror and error.filename:
        return f"{error.filename}: {error.strerror}"
    return None


def _own_fault(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    if isinstance(error, MemoryError):
        return "there is not enough memory for this"
    place = "".join(f" at {frame.filename}:{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__, -1))
    return f"a fault in rebatch itself: {error!r}{place}. To report it, run again with REBATCH_TRACEBACK=1"


def _survive_any_terminal() -> None:
    # An order's name may hold letters that the terminal's code page lacks.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _discard_output() -> None:
    # Python flushes once more as it ends, and would complain again.
    with contextlib.suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
