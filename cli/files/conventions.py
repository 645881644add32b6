"""Deciding a sheet's decimal mark and order of day and month from all of its cells."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date

from .cells import Cell
from .columns import Kind
from .dates import ORDER_NAMES, Dates, orders_allowed
from .durations import amounts_in
from .numbers import MARK_NAMES, Numbers, bare, mark_of_counts, marks_shown, reads_two_ways

Cells = Mapping[Kind, Sequence[Sequence[Cell]]]
"""The distinct cells of each column that is read, by its kind."""
Others = Callable[[], list[str]]
"""The texts of the columns that are not read. They are asked only where the others leave a doubt."""


def _texts(cells: Cells, *kinds: Kind) -> list[str]:
    return [cell for kind in kinds for column in cells.get(kind, ()) for cell in column if isinstance(cell, str)]


def decide_numbers(cells: Cells, others: Others, separator: str | None, given: str | None, notes: list[str]) -> Numbers:
    if given:
        return Numbers("," if given == "comma" else ".", firm=True)
    texts = [bare(text) for text in _texts(cells, "number", "count")]
    texts += [amount for text in _texts(cells, "duration") for amount in amounts_in(text)]
    if not (doubtful := next(filter(reads_two_ways, texts), None)):
        return Numbers()
    proofs = marks_shown(texts)
    if len(proofs) > 1:
        return Numbers()
    found = _proven(proofs)
    for column in cells.get("count", ()):
        found = found or mark_of_counts([bare(cell) for cell in column if isinstance(cell, str)], separator)
    if not found and separator == ",":
        found = ".", "commas separate the columns"
    # Other columns may hold codes such as 1.2, so only what looks like money counts there.
    found = found or _proven(marks_shown(text for text in map(bare, others()) if re.search(r"[.,]\d\d$", text)))
    if not found:
        return Numbers()
    mark, why = found
    numbers = Numbers(mark)
    reading = f"{numbers.number(doubtful):g}"
    if reading != doubtful:
        notes.append(
            f"read {doubtful!r} as {reading}, with a decimal {MARK_NAMES[mark]}, because {why} (see --decimal)"
        )
    return numbers


def _proven(proofs: dict[str, str]) -> tuple[str, str] | None:
    return next(((mark, f"the sheet also has {text!r}") for mark, text in proofs.items() if len(proofs) == 1), None)


def decide_dates(cells: Cells, others: Others, remarks: Iterable[str], given: str | None, notes: list[str]) -> Dates:
    if given:
        return Dates([given])
    texts = _texts(cells, "moment", "deadline")
    allowed, proofs = orders_allowed(texts)
    if not allowed:
        return Dates(
            (),
            f"the dates {' and '.join(map(repr, proofs[-2:]))} put day and month in different orders; "
            "give --dates dmy or --dates mdy to list the rows that disagree",
        )
    if not proofs:
        return Dates(allowed)
    if len(allowed) > 1 and len(stated := allowed & {_order_stated(remark) for remark in remarks}) == 1:
        return Dates(stated)
    if len(allowed) > 1:
        # A part number such as 10-12-30 is no evidence.
        also, proofs = orders_allowed(text for text in others() if re.search(r"^\d\d?/\d\d?/\d\d|\d-20\d\d\b", text))
        allowed = allowed & also or allowed
    if len(allowed) == 1 and "." not in proofs[-1][:3]:
        notes.append(f"read dates with the {ORDER_NAMES[min(allowed)]}, as {proofs[-1]!r} shows (see --dates)")
        notes += _half_converted(cells)
    return Dates(allowed)


def _order_stated(remark: str) -> str | None:
    """The order in a header such as `Due (dd/mm/yyyy)`."""
    form = remark.lower()
    if re.match(r"(dd?|tt|jj)\Wmm?\W", form):
        return "dmy"
    return "mdy" if re.match(r"mm?\Wdd?\W", form) else "ymd" if re.match(r"yy\Wmm\Wdd", form) else None


def _half_converted(cells: Cells) -> list[str]:
    """A spreadsheet that opens foreign dates swaps those that it can read, and leaves the rest as text."""
    for column in (*cells.get("moment", ()), *cells.get("deadline", ())):
        typed = [cell for cell in column if isinstance(cell, date)]
        if typed and all(cell.day <= 12 for cell in typed) and any(isinstance(cell, str) for cell in column):
            return [
                f"some dates are text and the rest, such as {typed[0].day} {typed[0]:%B %Y}, all fall before the 13th: "
                "check that the spreadsheet did not swap their day and month"
            ]
    return []
