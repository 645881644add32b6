"""Numbers with either decimal mark and any thousands separator."""

import math
import re
from collections.abc import Iterable

from .cells import BadCell, Cell, Undecided, narrow, shown

OTHER_MARK = {".": ",", ",": "."}
MARK_NAMES = {".": "point", ",": "comma"}

_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CURRENCY = re.compile(r"^[$€£¥] ?| ?(?:[$€£¥]|EUR|USD|GBP|CHF)$")
PIECES = r"pcs?|pieces?|pièces?|ea|each|units?|st|stk|stck|stück|pz|pzas?|uds?|szt|ks"
_PIECES = re.compile(rf"(?<=\d) ?(?:{PIECES})\.?$", re.IGNORECASE)


def _form(mark: str) -> re.Pattern[str]:
    group = f"[{OTHER_MARK[mark]} '\u2019]"
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"  # the last is India's
    return re.compile(rf"([+-]?)({whole})?(?:[{mark}](\d*))?([eE][+-]?\d+)?", re.ASCII)


_FORMS = {mark: _form(mark) for mark in ".,"}


def _reading(text: str, mark: str) -> float | None:
    if not (match := _FORMS[mark].fullmatch(text)) or not (match[2] or match[3]):
        return None
    whole = re.sub(r"\D", "", match[2] or "0")
    return float(f"{match[1]}{whole}.{match[3] or 0}{match[4] or ''}")


def bare(text: str) -> str:
    """A number without the currency or the word for pieces beside it."""
    return text if text.isdecimal() and text.isascii() else _PIECES.sub("", _CURRENCY.sub("", narrow(text)))


def reads_two_ways(text: str) -> bool:
    return bool(_TWO_WAYS.fullmatch(text))


def marks_shown(texts: Iterable[str]) -> dict[str, str]:
    """Each decimal mark that one of the numbers proves, with that number."""
    proofs: dict[str, str] = {}
    for text in texts:
        if not text.isdigit():
            possible = [mark for mark in ".," if _reading(text, mark) is not None]
            if len(possible) == 1:
                proofs.setdefault(possible[0], text)
    return proofs


def mark_of_counts(texts: list[str], separator: str | None) -> tuple[str, str] | None:
    """The decimal mark that a column of whole numbers gives away, and how."""
    doubtful = [text for text in texts if reads_two_ways(text)]
    groups = {text[-4] for text in doubtful}
    if len(groups) != 1:
        return None
    mark = OTHER_MARK[groups.pop()]
    # Fixed decimals would pad 400 to 400.000, and free decimals would not pad 1.2 to 1.200.
    if any(text.isdigit() for text in texts) and any(text.endswith("0") for text in doubtful):
        return mark, "the other numbers in its column have no decimals"
    if (separator, mark) == (";", ",") and not all(text.endswith("000") for text in doubtful):
        return mark, "it must be a whole number, and semicolons go with decimal commas"
    return None


class Numbers:
    """Reads numbers. `mark` settles those that read two ways; where `firm`, it is the only one allowed."""

    def __init__(self, mark: str | None = None, firm: bool = False) -> None:
        self.mark, self.firm = mark, firm

    def number(self, cell: Cell) -> float:
        if isinstance(cell, str):
            value = self._from_text(bare(cell))
        else:
            value = float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
        if value is None or not math.isfinite(value):
            given = f" with a decimal {MARK_NAMES[self.mark]}" if self.firm and self.mark else ""
            raise BadCell(f"{shown(cell)} is not a number{given}")
        return value

    def count(self, cell: Cell) -> int:
        value = self.number(cell)
        if abs(value - round(value)) > 1e-6:
            remedy = ""
            if isinstance(cell, str) and reads_two_ways(text := bare(cell)):
                remedy = f"; if it means {re.sub('[.,]', '', text)}, give --decimal {MARK_NAMES[OTHER_MARK[text[-4]]]}"
            raise BadCell(f"{shown(cell)} is not a whole number{remedy}")
        return round(value)

    def _from_text(self, text: str) -> float | None:
        if text.isascii() and text.isdigit():
            return float(text)
        if self.mark and (self.firm or reads_two_ways(text)):
            return _reading(text, self.mark)
        if reads_two_ways(text):
            raise Undecided(
                f"{text!r} is {_reading(text, '.'):g} with a decimal point and {_reading(text, ','):g} with a decimal "
                "comma, and the sheet does not show which it uses; give --decimal point or --decimal comma"
            )
        value = _reading(text, ".")
        return _reading(text, ",") if value is None else value
