"""Finding a sheet's header, and which of its columns holds which field."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ...schemas.base import suggest
from .cells import Cell, as_written, fold, tidy
from .columns import Column
from .dates import is_clock
from .durations import unit_seconds
from .grid import TOP_ROWS, Grid

_REMARK = re.compile(r"(.+?) ?[(\[]([^(\[]*)[)\]]:?")
_SCALED = re.compile(r"\b(k|thousands?|tsd)\b|000", re.IGNORECASE)
_MASS = re.compile(r"\b(kgs?|g|t|lbs?|oz|tons?|tonnes?|net|gross)\b", re.IGNORECASE)
_DATE_WORD = re.compile(r"(date|datum|day|tag|fecha|data|termin)")
_TIME_WORD = re.compile(r"(time|uhrzeit|zeit|heure|hora|ora|tijd)")
_WHOLE_ROW = ("", "work", "shift", "production", "report", "clockin", "schicht")
"""What may stand before `Date` in the header of a date that holds for all the times in its row."""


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


class Header(NamedTuple):
    row: int
    headings: list[Heading]
    fields: int = 0
    """How many of the wanted fields it names."""
    complete: bool = False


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
    if bracketed := _REMARK.fullmatch(text):
        name, remark = bracketed.groups()
    elif (last := re.fullmatch(r"(.+?)(?: in)?[ _/,]+(\w+)\.?", text)) and unit_seconds(last[2]):
        name, remark = last.groups()
    # 'Weight (kg)' is not an order's weight, nor is 'Qty (1000)' its quantity.
    misleads = _SCALED.search(remark) or (_MASS.search(remark) and header_key(name) == "weight")
    return Heading(index, text, (header_key(text),) if misleads else (header_key(text), header_key(name)), remark)


class Matcher:
    """Knows the headers of a set of columns, and the user's own mapping of them."""

    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
        self.columns, self.mapping = columns, mapping
        self._ranks: dict[str, tuple[int, str]] = {}
        for rank, names_of in enumerate((lambda c: [c.name], lambda c: c.aliases, lambda c: c.fallbacks)):
            for column in columns:
                for name in names_of(column):
                    self._ranks.setdefault(header_key(name), (rank, column.name))

    def find_header(self, grid: Grid) -> Header:
        """The row that names most fields, alone or together with the row above it."""
        best, above = Header(0, []), []
        for number, row in enumerate(grid.rows[:TOP_ROWS]):
            for cells in (row, _stacked(above, row)) if above else (row,):
                headings = [heading_of(index, cell) for index, cell in enumerate(cells)]
                named = set(self._candidates(headings))
                named |= {name for name, given in self.mapping.items() if given and self._mapped(given, headings)}
                continues = cells is not row and best.row == number - 1 and _continues_header(grid, number)
                # While no name fits, the widest row is the one to quote to the user.
                if len(named) + continues > best.fields or (
                    not best.fields and _filled(headings) > _filled(best.headings)
                ):
                    complete = all(column.name in named for column in self.columns if column.required)
                    best = Header(number, headings, len(named), complete)
            above = row
        return best

    def is_data(self, header: Header) -> bool:
        """Whether the sheet has no header, so that columns given by letter have fitted its first row."""
        letters = {heading.letter for heading in header.headings}
        by_letter = bool(self.mapping) and {*"+".join(self.mapping.values()).split("+")} <= {*letters, ""}
        numeric = any(re.fullmatch(r"\d[\d.,:/T -]*", heading.text) for heading in header.headings)
        return by_letter and numeric and not self._known(header.headings)

    def _known(self, headings: list[Heading]) -> bool:
        return any(name in self._ranks for heading in headings for name in heading.names)

    def assign(self, headings: list[Heading], body: list[list[Cell]]) -> tuple[dict[str, list[Heading]], list[str]]:
        """The columns behind each field, and the questions that only the user can answer."""
        found: dict[str, list[Heading]] = {}
        doubts = []
        for name, given in self.mapping.items():
            if given and (parts := self._mapped(given, headings)):
                found[name] = parts
            elif given:
                doubts.append(_not_mapped(name, given, headings))
        taken = {part.position for parts in found.values() for part in parts}
        free = [heading for heading in headings if heading.position not in taken]
        candidates = self._candidates(free)
        for column in self.columns:
            rivals = _best(column, candidates.get(column.name, []), body)
            if len(rivals) > 1:
                choice = rivals[0].text if rivals[0].text != rivals[1].text else rivals[0].letter
                doubts.append(
                    f"columns {' and '.join(map(str, rivals))} could each be {column.name}; "
                    f'choose one, as in --column "{column.name}={choice}"'
                )
            if rivals:
                found[column.name] = rivals[:1]
                taken.add(rivals[0].position)
        for column in self.columns:
            free = [heading for heading in headings if heading.position not in taken]
            parts = found.get(column.name)
            if parts is None and column.name not in self.mapping:
                doubts += _missing(column, headings, free, body)
            elif parts and len(parts) == 1 and column.kind in ("moment", "deadline"):
                if _holds_clocks(parts[0], body):  # the date is left free, since a start and an end may share it
                    parts[:0] = _date_columns(parts[0], free, body)[:1]
                else:
                    parts += _time_columns(parts[0], free, body)[:1]
                    taken.add(parts[-1].position)
        return found, doubts

    def _candidates(self, headings: list[Heading]) -> dict[str, list[tuple[int, Heading]]]:
        candidates: dict[str, list[tuple[int, Heading]]] = {}
        for heading in headings:
            for form, key in enumerate(heading.names):
                if (known := self._ranks.get(key)) and known[1] not in self.mapping:
                    # Only a field's own name, with nothing added, outranks the usual names.
                    candidates.setdefault(known[1], []).append((max(known[0], form), heading))
                    break
        return candidates

    def _mapped(self, given: str, headings: list[Heading]) -> list[Heading]:
        for fits in (
            lambda heading: heading.text == given.strip(),
            lambda heading: header_key(given) in heading.names and heading.text,
            lambda heading: (
                heading.letter == given.strip() and (_filled(headings) > 1 or not any(one.names for one in headings))
            ),
        ):
            if matches := [heading for heading in headings if fits(heading)]:
                return matches if len(matches) == 1 else []
        parts = [self._mapped(part, headings) for part in given.split("+")] if "+" in given else []
        return [part[0] for part in parts] if all(parts) else []


def _filled(headings: list[Heading]) -> int:
    return sum(bool(heading.text) for heading in headings)


def _continues_header(grid: Grid, number: int) -> bool:
    words = [fold(as_written(cell)) for cell in grid.rows[number] if cell != ""]
    merged_into = any(top == number - 1 and bottom == number for (top, _), (bottom, _) in grid.merged)
    return merged_into or (bool(words) and all(_DATE_WORD.fullmatch(one) or _TIME_WORD.fullmatch(one) for one in words))


def _stacked(above: list[Cell], row: list[Cell]) -> list[Cell]:
    """A header of two rows as one: `Due` over `Date` and `Time`."""
    group, cells = "", []
    for index in range(max(len(above), len(row))):
        upper, lower = (as_written(tidy(line[index])) if index < len(line) else "" for line in (above, row))
        group = upper or (group if lower else "")
        cells.append(f"{group} {lower}")
    return cells


def _values(heading: Heading, body: list[list[Cell]]) -> list[Cell]:
    return [row[heading.position] for row in body if row[heading.position] != ""]


def _holds_clocks(heading: Heading, body: list[list[Cell]]) -> bool:
    values = _values(heading, body[:1000])
    compact = (isinstance(value, str) and re.fullmatch(r"[0-2]\d[0-5]\d([0-5]\d)?", value) for value in values)
    return sum(map(is_clock, values)) > len(values) / 2 or (bool(values) and all(compact))


def _best(column: Column, candidates: list[tuple[int, Heading]], body: list[list[Cell]]) -> list[Heading]:
    """Those that header and content leave level."""
    if len(candidates) < 2:
        return [heading for _, heading in candidates]
    known = {fold(value) for value in column.known}

    def demerit(rank: int, heading: Heading) -> tuple[object, ...]:
        values = set(_values(heading, body))
        strange = bool(known) and not any(fold(as_written(value)) in known for value in values)
        return not values, column.kind in ("moment", "deadline") and _holds_clocks(heading, body), strange, rank

    demerits = [demerit(*candidate) for candidate in candidates]
    level = [heading for (_, heading), its in zip(candidates, demerits, strict=True) if its == min(demerits)]
    return level[:1] + [other for other in level[1:] if not _agree(level[0], other, body, column.any_name)]


def _agree(one: Heading, other: Heading, body: list[list[Cell]], any_name: bool) -> bool:
    pairs = {(row[one.position], row[other.position]) for row in body}
    if any_name:
        return len(pairs) == len({left for left, _ in pairs}) == len({right for _, right in pairs})
    return all(left == right for left, right in pairs)


def _time_columns(dated: Heading, free: list[Heading], body: list[list[Cell]]) -> list[Heading]:
    """Columns with the time of day that belongs to a date: `Due Time` anywhere, `Time` just after it, or SAP's pair."""
    stem = _DATE_WORD.sub("", dated.names[-1]) if dated.names else ""

    def belongs(heading: Heading) -> bool:
        rest, timed = _TIME_WORD.subn("", heading.names[-1])
        if not timed:
            return (dated.text, heading.text) in (("ISDD", "ISDZ"), ("IEDD", "IEDZ"))
        return rest == stem or (not rest and heading.position == dated.position + 1)

    return [heading for heading in free if heading.names and belongs(heading) and _holds_clocks(heading, body)]


def _date_columns(timed: Heading, free: list[Heading], body: list[list[Cell]]) -> list[Heading]:
    """The column with the date for a time of day: `Start Date` for `Start Time`, or else the sheet's one date."""
    stem = _TIME_WORD.sub("", timed.names[-1]) if timed.names else ""
    dated = [one for one in free if one.names and _DATE_WORD.search(one.names[-1]) and _values(one, body)]
    stems = {one: _DATE_WORD.sub("", one.names[-1]) for one in dated if not one.names[-1].endswith(("day", "tag"))}
    general = [one for one, its in stems.items() if its in _WHOLE_ROW]
    return [one for one, its in stems.items() if its == stem] or (general if len(general) == 1 else [])


def _missing(column: Column, headings: list[Heading], free: list[Heading], body: list[list[Cell]]) -> list[str]:
    name = column.name
    for hint, heading in product(column.hints, free):
        if heading.names and hint in heading.names[0] and _values(heading, body):
            otherwise = "" if column.required else f", and if not, --column {name}="
            return [f'is column {heading} the field {name!r}? If so, give --column "{name}={heading.text}"{otherwise}']
    if not column.required:
        return []
    usual = ", ".join(map(repr, [*column.aliases][:3] or [name]))
    present = ", ".join(repr(heading.text) for heading in headings[:30] if heading.text)
    return [f'no column for {name} (such as {usual}) among {present}; name it with --column "{name}=HEADER"']


def _not_mapped(name: str, given: str, headings: list[Heading]) -> str:
    if len(twins := [heading for heading in headings if header_key(given) in heading.names]) > 1:
        return f"{len(twins)} columns are headed {given!r}; choose by letter, as in --column {name}={twins[0].letter}"
    return f"--column {name}: no column is headed {given!r}; {suggest(given, (h.text for h in headings if h.text))}"
