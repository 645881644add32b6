"""Matching the names in a sheet to those that a shop knows."""

import re
from collections.abc import Collection

from .cells import loosely
from .table import Table

_CODE_AND_NAME = re.compile(r"\[(.+?)\] ?(.*)")
_MOST_NAMED = 10


def spell_as_known(table: Table, field: str, known: Collection[str]) -> None:
    """Mends names that differ from one known name only in case, spacing or leading zeros, or as `[CODE] Name` does."""
    given = {row.values[field] for row in table.rows if field in row.values}.difference(known)
    if not given:
        return
    spellings: dict[str, set[str]] = {}
    for name in known:
        for form in (loosely(name), *_forms(name)):
            spellings.setdefault(form, set()).add(name)
    respelt = {}
    for name in given:
        exact = spellings.get(loosely(name), set())
        fitting = {one for one in exact if loosely(one) == loosely(name)}
        if len(fitting := fitting or next((spellings[form] for form in _forms(name) if form in spellings), ())) == 1:
            [respelt[name]] = fitting
    if respelt:
        pairs = ", ".join(f"{name!r} as {respelt[name]!r}" for name in sorted(respelt)[:_MOST_NAMED])
        table.notes.append(f"read the {field} {pairs}{', ...' * (len(respelt) > _MOST_NAMED)}")
        for row in table.rows:
            if row.values.get(field) in respelt:
                row.values[field] = respelt[row.values[field]]


def _forms(name: str) -> list[str]:
    """A product with a code is not another one of the same name, so its bare name is the last form."""
    text = loosely(name)
    coded = _CODE_AND_NAME.fullmatch(text)
    return [form.lstrip("0") if form.isdecimal() else form for form in (text, *(coded.groups() if coded else ()))]


def spell_alike(table: Table, field: str) -> None:
    """Names that differ only in case or spacing become the first of them."""
    first: dict[str, str] = {}
    for name in dict.fromkeys(row.values[field] for row in table.rows if field in row.values):
        first.setdefault(loosely(name), name)
    spell_as_known(table, field, first.values())
