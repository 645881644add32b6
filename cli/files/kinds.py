"""Telling what a file holds, so that commands can take their files in any order."""

import re
from typing import Any, Literal

from ...schemas.events import EVENT_DATA
from .documents import format_of, parse_document
from .errors import FileError
from .formats.detect import is_workbook
from .text import Source, decode, name_of, read_bytes, suffix_of, unicode_encoding

FileKind = Literal["shop", "problem", "workload", "orders", "sheet", "events", "schedule"]

_SHEETS = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
_EVENTS = {".jsonl", ".ndjson"}
_EVENT_SUBJECTS = "|".join(sorted({name.partition(".")[0] for name in EVENT_DATA}))
_EVENT_TYPE = re.compile(rf'"type"\s*:\s*"({_EVENT_SUBJECTS})\.\w+"')


def identify(path: Source, encoding: str | None = None) -> tuple[FileKind, Any]:
    """The kind, and the content where it had to be parsed to tell."""
    data, suffix = read_bytes(path), suffix_of(path)
    if suffix in _SHEETS or is_workbook(data):
        return "sheet", None
    top = data[:100_000].decode(unicode_encoding(data) or "utf-8", errors="ignore").lstrip("\ufeff")
    form = format_of(top, path)
    # A saved schedule names the events behind it.
    if suffix in _EVENTS or (form == "JSON" and _EVENT_TYPE.search(top) and '"operations"' not in top):
        return "events", None
    if form is None:
        return "sheet", None
    document = parse_document(decode(data, name_of(path), encoding), path)
    return _kind_of(document, path), document


def _kind_of(document: Any, path: Source) -> FileKind:
    if isinstance(document, list):
        return "orders"
    if not isinstance(document, dict):
        raise FileError(f"{name_of(path)}: expected a shop, a problem or a list of orders, but it holds plain text")
    if "operations" in document or document.get("type") == "schedule.revised":
        return "schedule"
    if "shop" in document:
        return "workload" if {"start", "arrivals", "version"} & document.keys() else "problem"
    if "orders" in document and "machines" not in document:
        return "orders"
    return "shop"
