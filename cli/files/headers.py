"""Finding a sheet's header, and which of its columns holds which field."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ...schemas.base import suggest
from .cells import Cell, as_written, fold, tidy
from .columns import Column, Dialect
from .companions import DATE_WORD, TIME_WORD, date_columns, holds_clocks, time_columns, unit_columns
from .grid import TOP_ROWS, Grid
from .headings import Heading, header_key, heading_of, values_under

_FIRST_LAST_RESORT = 3
"""Ranks 0 to 2 are a field's own name, its aliases and its fallbacks."""


class Header(NamedTuple):
    row: int
    headings: list[Heading]
    fields: int = 0
    """How many of the wanted fields it names."""
    complete: bool = False


class Matcher:
    """Knows the headers of a set of columns, and the user's own mapping of them."""

    def __init__(self, columns: Sequence[Column], mapping: Mapping[str, str], dialects: Sequence[Dialect] = ()) -> None:
        self.columns, self.mapping, self._dialects = columns, mapping, dialects
        self._ranks: dict[str, tuple[int, str]] = {}
        for rank, names_of in enumerate((lambda c: [c.name], lambda c: c.aliases, lambda c: c.fallbacks)):
            for column in columns:
                for name in names_of(column):
                    self._ranks.setdefault(header_key(name), (rank, column.name))
        for column in columns:
            for rank, name in enumerate(column.last_resorts, _FIRST_LAST_RESORT):
                self._ranks.setdefault(header_key(name), (rank, column.name))

    def dialect_of(self, headings: list[Heading]) -> Dialect | None:
        """The export that these headers give away, with just the columns that it has and the user has not mapped."""
        texts = {key: one.text for one in headings for key in one.names[1:]}
        texts |= {one.names[0]: one.text for one in headings if one.names}

        def first(choices: str) -> str | None:
            return next((texts[key] for key in map(header_key, choices.split("|")) if key in texts), None)

        for dialect in self._dialects:
            if all(map(first, dialect.signature)):
                found = {name: given and first(given) for name, given in dialect.columns.items()}
                taken = set(self.mapping.values()) - {""}
                mine = {name: text for name, text in found.items() if name not in self.mapping and text not in taken}
                return replace(dialect, columns={name: text for name, text in mine.items() if text is not None})
        return None

    def find_header(self, grid: Grid) -> Header:
        """The row that names most fields, alone or together with the row above it."""
        best, above = Header(0, []), []
        for number, row in enumerate(grid.rows[:TOP_ROWS]):
            for cells in (row, _stacked(above, row)) if above else (row,):
                headings = [heading_of(index, cell) for index, cell in enumerate(cells)]
                named = self.fields_in(headings)
                continues = cells is not row and best.row == number - 1 and _continues_header(grid, number)
                # While no name fits, the widest row is the one to quote to the user.
                if len(named) + continues > best.fields or (
                    not best.fields and _filled(headings) > _filled(best.headings)
                ):
                    complete = all(column.name in named for column in self.columns if column.required)
                    best = Header(number, headings, len(named), complete)
            above = row
        return best

    def fields_in(self, headings: list[Heading]) -> set[str]:
        named = set(self._candidates(headings))
        named |= {name for name, given in self.mapping.items() if given and self._mapped(given, headings)}
        if dialect := self.dialect_of(headings):
            named |= {name for name, given in dialect.columns.items() if given}
        return named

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
                if holds_clocks(parts[0], body):  # the date is left free, since a start and an end may share it
                    parts[:0] = date_columns(parts[0], free, body)[:1]
                else:
                    parts += time_columns(parts[0], free, body)[:1]
                    taken.add(parts[-1].position)
            elif parts and len(parts) == 1 and column.kind == "duration":
                parts += unit_columns(parts[0], free, body)[:1]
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
    return merged_into or (bool(words) and all(DATE_WORD.fullmatch(one) or TIME_WORD.fullmatch(one) for one in words))


def _stacked(above: list[Cell], row: list[Cell]) -> list[Cell]:
    """A header of two rows as one: `Due` over `Date` and `Time`."""
    group, cells = "", []
    for index in range(max(len(above), len(row))):
        upper, lower = (as_written(tidy(line[index])) if index < len(line) else "" for line in (above, row))
        group = upper or (group if lower else "")
        cells.append(f"{group} {lower}")
    return cells


def _best(column: Column, candidates: list[tuple[int, Heading]], body: list[list[Cell]]) -> list[Heading]:
    """Those that header and content leave level."""
    if len(candidates) < 2:
        return [heading for _, heading in candidates]
    known = {fold(value) for value in column.known}

    def demerit(rank: int, heading: Heading) -> tuple[object, ...]:
        values = set(values_under(heading, body))
        texts = map(as_written, values)
        strange = bool(known) and all(known.isdisjoint((fold(text), fold(text.partition(" ")[0]))) for text in texts)
        return not values, column.kind in ("moment", "deadline") and holds_clocks(heading, body), strange, rank

    demerits = [demerit(*candidate) for candidate in candidates]
    level = [heading for (_, heading), its in zip(candidates, demerits, strict=True) if its == min(demerits)]
    return level[:1] + [other for other in level[1:] if not _agree(level[0], other, body, column.any_name)]


def _agree(one: Heading, other: Heading, body: list[list[Cell]], any_name: bool) -> bool:
    pairs = {(row[one.position], row[other.position]) for row in body}
    if any_name:
        return len(pairs) == len({left for left, _ in pairs}) == len({right for _, right in pairs})
    return all(left == right for left, right in pairs)


def _missing(column: Column, headings: list[Heading], free: list[Heading], body: list[list[Cell]]) -> list[str]:
    name = column.name
    for hint, heading in product(column.hints, free):
        key = heading.names[0] if heading.names else ""
        if hint in key and not any(word in key for word in column.unless) and values_under(heading, body):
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
