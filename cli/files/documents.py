"""TOML, JSON and YAML files: shops, problems, workloads and saved schedules."""

import json
import re
import tomllib
from collections import Counter
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ...schemas import Problem, Shop
from ...schemas.base import explain
from .errors import FileError
from .text import Source, name_of, read_private_text, read_text, suffix_of

Model = TypeVar("Model", bound=BaseModel)

FORMATS = {".toml": "TOML", ".json": "JSON", ".yaml": "YAML", ".yml": "YAML"}
_LINE = re.compile(r"line (\d+)")
_LOOKALIKES = {
    "\u201c\u201d\u201e\u2018\u2019": "curly quotes, as word processors make; use straight ones",
    "\u00a0\u202f\u200b": "a non-breaking or invisible space; type it again as a plain one",
}


def read_document(path: Source, encoding: str | None = None) -> dict[str, Any]:
    """The table of fields that a file holds. The format is told by its ending, or else by its content."""
    return _as_table(parse_document(read_text(path, encoding), path), path)


def read_private_document(path: Source) -> dict[str, Any]:
    """As `read_document`, for a file that may hold a secret."""
    return _as_table(parse_document(read_private_text(path), path, private=True), path)


def _as_table(document: Any, path: Source) -> dict[str, Any]:
    if not isinstance(document, dict):
        found = "a list" if isinstance(document, list) else "plain text"
        raise FileError(f"{name_of(path)}: expected named fields in TOML, JSON or YAML, but it holds {found}")
    return document


def read_model(path: Source, model: type[Model], encoding: str | None = None) -> Model:
    """A file as a pydantic model."""
    return validated(read_document(path, encoding), model, path)


def read_shop(path: Source, encoding: str | None = None) -> Shop:
    document = read_document(path, encoding)
    if "shop" in document and "machines" not in document:
        raise FileError(f"{name_of(path)}: expected a shop alone, but this has one inside it, under 'shop'")
    return validated(document, Shop, path)


def read_problem(path: Source) -> Problem:
    return read_model(path, Problem)


def validated(document: Any, model: type[Model], path: Source) -> Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise FileError("\n".join(f"{name_of(path)}: {line}" for line in explain(error, 30).splitlines())) from None


def format_of(text: str, path: Source) -> str | None:
    if known := FORMATS.get(suffix_of(path)):
        return known
    first = next((line for line in map(str.strip, text[:100_000].split("\n")) if line and line[0] != "#"), "")
    if re.match(r"\[\[?[\w.]+\]|\"?\w+\"?\s*=", first) and not re.match(r'"?sep=', first, re.IGNORECASE):
        return "TOML"
    if first.startswith(("{", "[")):
        return "JSON"
    return "YAML" if re.match(r"---$|(- )?[a-z_]+:( |$)", first) else None


def parse_document(text: str, path: Source, *, private: bool = False) -> Any:
    name, form = name_of(path), format_of(text, path)
    if not text.strip():
        raise FileError(f"{name}: the file is empty")
    if form is None:
        raise FileError(f"{name}: expected TOML, JSON or YAML, and this is none of them")
    try:
        if form == "YAML":
            from .yaml_files import parse_yaml

            return parse_yaml(text)
        return tomllib.loads(text) if form == "TOML" else json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise FileError(f"{name}: it is nested too deeply") from None
    except ValueError as error:
        detail = f": {error}{_culprit(text, str(error))}"
        if private:
            place = _LINE.search(str(error))
            detail = f" at {place[0]}, which is not shown as it may hold a secret" if place else ""
        raise FileError(f"{name}: this is not valid {form}{detail}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the field {key[:60]!r} is given twice in one object")
    return fields


def _culprit(text: str, message: str) -> str:
    """The line that a parser's message speaks of, and what is hard to see in it."""
    place, lines = _LINE.search(message), text.split("\n")
    if not place or not 1 <= int(place[1]) <= len(lines) or len(line := lines[int(place[1]) - 1]) > 200:
        return ""
    hints = [f"\n  This line has {hint}." for marks, hint in _LOOKALIKES.items() if set(marks) & set(line)]
    if re.search(r"=\s*\d+,\d+\s*(#|$)", line):
        hints.append("\n  Write numbers with a decimal point and no thousands separator.")
    return f"\n  {line.strip()}{''.join(hints)}" if line.strip() else ""
