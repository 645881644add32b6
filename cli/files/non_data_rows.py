"""The rows of a printed report that are not data: rules, units, page breaks and totals."""

import re
from collections.abc import Iterable, Sequence

from .cells import Cell, as_written
from .durations import unit_seconds
from .numbers import PIECES

_SUM = (
    r"(grand |sub-? ?|sous-)?total(s|e|es|aal)?|sum(me|ma|a)?|(gesamt|zwischen)(summe|ergebnis)?|ergebnis|result"
    r"|razem|celkem|итого|[合总總小][计計]|합계"
)
_TOTAL = re.compile(rf"\*+|(\*+ )?({_SUM})([ :(].*)?|.+ ({_SUM}):?", re.IGNORECASE)
_GROUP = re.compile(r".+ \(\d+\)")
_RULE = re.compile(r"[-=_:+|* ]{3,}|```\w*")
_FOOTER = re.compile(
    r"\W*((page|seite|p[aá]gina) \d+|(printed|generated|exported|created|report date|run date|gedruckt|erstellt)\b"
    r"|end of|ende de|applied filters|completion time|\d+ (rows?|records?|orders?|items?|lines?|zeilen)\b)",
    re.IGNORECASE,
)
_UNIT = re.compile(rf"{PIECES}|kg|text|date|units?|[-#%$€£]|eur|usd|[dmyhjts]{{1,4}}([-/.: ][dmyhjts]{{1,4}})+", re.I)


def rule_or_footer(filled: Sequence[Cell]) -> str | None:
    """What a row is, by its cells that are not empty, if it is a rule or a page's foot."""
    first = filled[0]
    if isinstance(first, str):
        if _RULE.fullmatch(first) and all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in filled):
            return "rule"
        if len(filled) <= 3 and " " in first and _FOOTER.match(first):
            return "footer"
    return None


def is_units_row(filled: Sequence[Cell]) -> bool:
    """Whether it gives units or formats, as some exports do below the header."""
    texts = [as_written(cell) for cell in filled]
    return all(
        re.fullmatch(r"[(\[].*[)\]]", text) or _UNIT.fullmatch(text) or unit_seconds(text) is not None for text in texts
    )


def is_total(filled: Sequence[Cell], labels: Sequence[Cell]) -> bool:
    """`labels` are the filled cells of those columns that cannot be summed, so an order named Total has too many."""
    word = next((cell for cell in filled if isinstance(cell, str) and _TOTAL.fullmatch(cell)), None)
    return word is not None and all(label == word for label in labels)


def is_group_heading(values: Iterable[object]) -> bool:
    """As `Confirmed (17)`, which a grouped list puts above each group, with nothing but totals beside it."""
    labels = [value for value in values if not isinstance(value, int | float)]
    return len(labels) == 1 and bool(_GROUP.fullmatch(str(labels[0])))
