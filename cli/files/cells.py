"""One cell of a sheet: its tidy form, and its reading as text."""

import re
import unicodedata
from datetime import date, time, timedelta

Cell = str | float | int | bool | date | time | timedelta

_INVISIBLE = re.compile("[\x00\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_KEPT_AS_TEXT = re.compile(r"""="(.*)"|'([\d=+@-].*)""", re.DOTALL)
_SPREADSHEET_ERROR = re.compile(
    r"#(N/[ABD]|NV|\u041d/\u0414|GETTING_DATA|[¡¿]?(?:[^\W\da-z]|[/0.])+[!?]|#{2,})|Err:\d{3}"
)
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "n.a.", "null", "\\n", "none", "(blank)", "(null)"}

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose result the workbook does not hold."""
FORMULA_ZERO = "0.0e0"
"""Stands for a formula that holds 0, perhaps only because it was never calculated. It is a number, but no date."""


class BadCell(ValueError):
    """Why one cell cannot be read."""


class Undecided(ValueError):
    """The sheet can be read in two ways. The message names the option that settles it."""


def tidy(cell: Cell) -> Cell:
    """Without padding, invisible marks, or the wrapping that keeps a spreadsheet from reading text as a number."""
    if not isinstance(cell, str):
        return cell
    if not cell.isascii() or "\x00" in cell:
        cell = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", cell)))
    cell = cell.strip()
    if cell.startswith(("=", "'")) and (wrapped := _KEPT_AS_TEXT.fullmatch(cell)):
        return (wrapped[2] or wrapped[1]).strip()
    return cell


def narrow(text: str) -> str:
    """With full-width digits and the typographer's minus as their plain forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def fold(text: str) -> str:
    """The form in which two names are compared: letters and digits alone, in lower case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.casefold())))


def loosely(name: str) -> str:
    """The same for two ids that differ only in case or spacing."""
    return " ".join(narrow(str(tidy(name))).casefold().split())


def means_nothing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


def refuse_errors(cell: Cell) -> None:
    if cell == UNCALCULATED:
        raise BadCell("its formula was never calculated; open the workbook in a spreadsheet program and save it")
    if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
        raise BadCell(f"it holds the spreadsheet error {cell}")


def as_written(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def shown(cell: Cell) -> str:
    """For a message."""
    text = as_written(cell)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def as_text(cell: Cell) -> str:
    if isinstance(cell, date | time | timedelta):
        raise BadCell(f"the spreadsheet has turned it into the date or time {cell}; format the column as text")
    if (isinstance(cell, float) and abs(cell) >= 1e15) or (isinstance(cell, str) and _ROUNDED.fullmatch(cell)):
        raise BadCell(f"a spreadsheet has rounded it to {shown(cell)}; export it again with the column as text")
    return "0" if cell == FORMULA_ZERO else as_written(cell)
