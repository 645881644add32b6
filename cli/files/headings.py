"""One cell of a header: its name, in the forms by which it is looked up, and the remark behind it."""

import re
from functools import lru_cache
from typing import NamedTuple

from .cells import Cell, as_written, fold, narrow, tidy
from .durations import unit_seconds

_REMARK = re.compile(r"(.+?) ?[(\[]([^(\[]*)[)\]]:?")
_SCALED = re.compile(r"\b(k|thousands?|tsd)\b|000", re.IGNORECASE)
_MASS = re.compile(r"\b(kgs?|g|t|lbs?|oz|tons?|tonnes?|net|gross)\b", re.IGNORECASE)


class Heading(NamedTuple):
    position: int
    text: str
    names: tuple[str, ...]
    """The forms under which it is looked up, the fullest first."""
    remark: str = ""
    """What follows the name: a unit, a date format or a zone."""

    @property
    def letter(self) -> str:
        return column_letter(self.position)

    def __str__(self) -> str:
        return f"{self.letter} ({self.text})" if self.text else self.letter


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


@lru_cache(maxsize=8192)
def header_key(text: str) -> str:
    """The same for `Order No.`, `order_number` and `ORDER #`."""
    key = fold(text.replace("#", "no").replace("°", "o")).replace("quantity", "qty")
    return re.sub(r"(number|nummer|numero|num|nbr|nr)$", "no", key)


def heading_of(index: int, cell: Cell) -> Heading:
    text = " ".join(as_written(tidy(cell)).split())
    name, remark = text, ""
    if len(text) > 200:
        return Heading(index, text[:60] + "...", ())
    if bracketed := _REMARK.fullmatch(narrow(text)):
        name, remark = bracketed.groups()
    elif (last := re.fullmatch(r"(.+?)(?: in)?[ _/,]+(\w+)\.?", text)) and unit_seconds(last[2]):
        name, remark = last.groups()
    # 'Weight (kg)' is not an order's weight, nor is 'Qty (1000)' its quantity.
    misleads = _SCALED.search(remark) or (_MASS.search(remark) and header_key(name) == "weight")
    return Heading(index, text, (header_key(text),) if misleads else (header_key(text), header_key(name)), remark)


def values_under(heading: Heading, body: list[list[Cell]]) -> list[Cell]:
    return [row[heading.position] for row in body if row[heading.position] != ""]
