"""The options of the commands that talk to Kafka. A flag wins over the environment, and that over the settings file."""

import asyncio
import inspect
import os
from collections.abc import Callable, Coroutine, Iterator
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic import SecretStr, ValidationError

from ...daemon.settings import Connection, Settings
from ...schemas.base import explain, suggest
from ..terminal import CommandError

Result = TypeVar("Result")
Command = Callable[..., None]

_SECRETS = [name for name, field in Settings.model_fields.items() if SecretStr in get_args(field.annotation)]
_PATHS = ["tls_ca", "tls_cert", "tls_key", *(f"{name}_file" for name in _SECRETS)]
_METAVARS = {"kafka": "HOST:PORT", "http": "[HOST:]PORT", "timeout": "SECONDS"} | dict.fromkeys(_PATHS, "FILE")
_METAVARS |= {"oauth_token_url": "URL", "oauth_provider": "MODULE:FUNCTION"}
_METAVARS |= dict.fromkeys(("oauth_extensions", "topic_config"), "KEY=VALUE,...")


def kafka_options(required: bool = True, model: type[Connection] = Connection) -> Callable[[Command], Command]:
    """Puts an option for each setting in place of a command's `connection` parameter.

    Where Kafka is optional the environment cannot choose it, so that a trial never goes to a live plant by accident.
    """

    def decorate(command: Command) -> Command:
        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "connection"]
        added = list(_parameters(model, required))

        @wraps(command)
        def with_connection(**arguments: Any) -> None:
            given = {parameter.name: arguments.pop(parameter.name, None) for parameter in added}
            connection = _settle(model, {name: value for name, value in given.items() if value is not None})
            if required and connection.kafka is None:
                raise CommandError("say where Kafka is, with --kafka HOST:PORT, REBATCH_KAFKA or --config FILE")
            command(**arguments, connection=connection)

        with_connection.__signature__ = inspect.Signature(own + added)  # pyright: ignore[reportAttributeAccessIssue]
        with_connection.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
        return with_connection

    return decorate


def run(work: Coroutine[Any, Any, Result]) -> Result:
    """As `asyncio.run`, with a failure of the bus turned into a message."""
    from ...daemon.bus.base import BusError

    try:
        return asyncio.run(work)
    except BusError as error:
        raise CommandError(str(error)) from None


def _parameters(model: type[Connection], required: bool) -> Iterator[inspect.Parameter]:
    about = "A settings file (TOML, JSON or YAML), whose keys are these options' names."
    for name, field in model.model_fields.items():
        text = field.description or ""
        if name in _SECRETS:
            text = f"A file that holds {text[0].lower()}{text[1:-1]}; or set REBATCH_{name.upper()}."
            yield _option(f"{name}_file", str, text, "FILE")
        elif field.annotation is bool:
            yield _option(name, bool, text, None)
        else:
            text += "" if field.default is None else f" Default: {field.default}."
            metavar = _METAVARS.get(name) or _metavar(field.annotation)
            yield _option(name, str, text, metavar, from_environment=required or name != "kafka")
        if name == "kafka":
            yield _option("config", str, about, "FILE", from_environment=required)


def _option(name: str, kind: type, about: str, metavar: str | None, from_environment: bool = True) -> inspect.Parameter:
    flag = "--" + name.replace("_", "-")
    option = typer.Option(
        f"{flag}/--no-{flag[2:]}" if kind is bool else flag,
        help=about,
        metavar=metavar,
        envvar=f"REBATCH_{name.upper()}" if from_environment else None,
        show_envvar=False,
        show_default=False,
    )
    annotation = Annotated[kind | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _metavar(annotation: Any) -> str:
    for kind in (annotation, *get_args(annotation)):
        if get_origin(kind) is Literal:
            return "|".join(get_args(kind))
        if kind in (int, float):
            return "N"
    return "NAME"


def _settle(model: type[Connection], given: dict[str, Any]) -> Connection:
    values = _read_settings(Path(given.pop("config"))) if "config" in given else {}
    for name in _SECRETS:
        if secret := os.environ.get(f"REBATCH_{name.upper()}"):
            values[name] = secret
            values.pop(f"{name}_file", None)
    values |= given
    for name in _SECRETS:
        if (path := values.pop(f"{name}_file", None)) and name in model.model_fields:
            values[name] = _read_secret(Path(path))
    try:
        # One file may serve the daemon and its clients.
        return model.model_validate({name: value for name, value in values.items() if name in model.model_fields})
    except ValidationError as error:
        raise CommandError(f"in the settings, {explain(error)}") from None


def _read_settings(path: Path) -> dict[str, Any]:
    from ..files.documents import read_private_document

    known = [*Settings.model_fields, *(f"{name}_file" for name in _SECRETS)]
    document = read_private_document(path)
    values = {str(key).replace("-", "_"): value for key, value in document.items() if value is not None}
    for name, value in values.items():
        if name not in known:
            raise CommandError(f"{path}: unknown setting {name[:60]!r}: {suggest(name, known)}")
        if name in _PATHS:
            values[name] = path.parent / Path(str(value)).expanduser()
        elif name == "kafka" and isinstance(value, list):
            values[name] = ",".join(map(str, value))
    return values


def _read_secret(path: Path) -> str:
    from ..files.text import read_private_text

    if not (secret := read_private_text(path).strip("\r\n")):
        raise CommandError(f"{path} is empty; it should hold the secret")
    return secret
