"""Finding the sheets of master data among files, and reading each as its kind."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ValidationError

from ...schemas.base import explain, suggest
from ..files.cells import as_written, fold, tidy
from ..files.errors import FileError
from ..files.formats.detect import read_grids
from ..files.grid import TOP_ROWS, Grid
from ..files.headers import Matcher
from ..files.headings import header_key
from ..files.options import SheetOptions
from ..files.orders.columns import ATTRIBUTE, attribute_column, marked_attribute
from ..files.sheets import matcher_for, scan_grid
from ..files.spelling import spell_as_known
from ..files.table import Row, Table
from ..terminal import tell
from .kinds import CHANGEOVERS, FAMILIES, KINDS, MACHINES, ROUTINGS, Kind
from .matrices import is_square, scan_matrix

Model = TypeVar("Model", bound=BaseModel)

_YES = {"yes", "y", "x", "true", "1", "ja", "j", "wahr", "oui", "vrai", "si"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "faux"}


class Sheet(NamedTuple):
    """A grid whose kind is known, and that is not read yet."""

    kind: Kind
    grid: Grid
    title: str
    place: str


class MasterSheets:
    """Owns the tables of one run, so that the faults of all of them are listed together."""

    def __init__(self, arguments: Sequence[str], options: SheetOptions) -> None:
        self._options, self._unused = options, set(options.columns)
        self._tables: list[Table] = []
        self._errors: list[str] = []
        self.unread: set[str] = set()
        """Kinds of which a sheet could not be read at all, so that references to them cannot be judged."""
        self._sheets: list[Sheet] = []
        for argument in arguments:
            try:
                self._sheets += _sheets_in(argument, options)
            except FileError as error:
                self._errors.append(str(error))
                self.unread |= KINDS.keys()

    def has(self, kind: Kind) -> bool:
        return any(sheet.kind is kind for sheet in self._sheets)

    def read(self, kind: Kind, attributes: Iterable[str] = ()) -> list[Table]:
        return [table for _, table in self.read_titled(kind, attributes)]

    def read_titled(self, kind: Kind, attributes: Iterable[str] = ()) -> list[tuple[str, Table]]:
        found = []
        for sheet in self._sheets:
            if sheet.kind is kind:
                try:
                    found.append((sheet.title, self._scan(sheet, attributes)))
                except FileError as error:
                    self._errors.append(str(error))
                    self.unread.add(kind.name)
        self._tables += [table for _, table in found]
        return found

    def refer(self, table: Table, field: str, known: Iterable[str], kind: Kind, noun: str) -> None:
        """Takes out and reports each name under `field` that is not among the `known` ones of a kind."""
        known = dict.fromkeys(known)
        spell_as_known(table, field, known)
        remedies: dict[str, str] = {}
        for row in table.rows:
            if (name := row.values.get(field)) is not None and name not in known and kind.name not in self.unread:
                remedy = remedies[name] = remedies.get(name) or suggest(name, known)
                table.fault(row, field, f"unknown {noun} {name!r}: {remedy}")
                table.unreadable.add((row.number, field))
                del row.values[field]

    def lack(self, message: str) -> None:
        if not self._errors:
            self._errors.append(message)

    def settle(self) -> None:
        """Shows the notes, and refuses the sheets if any has a fault."""
        errors = self._errors + [f"--column {name}: no sheet has this field and header" for name in self._unused]
        for table in self._tables:
            try:
                table.settle()
            except FileError as error:
                errors.append(str(error))
        if errors:
            raise FileError("\n".join(errors))

    def _scan(self, sheet: Sheet, attributes: Iterable[str]) -> Table:
        kind, grid, table = sheet.kind, sheet.grid, Table(sheet.place, {})
        mapped = [name.partition(ATTRIBUTE)[2] for name in self._options.columns if ATTRIBUTE in name]
        has_attributes = kind in (MACHINES, ROUTINGS, FAMILIES)
        columns = [
            *kind.columns,
            *map(attribute_column, dict.fromkeys([*attributes, *mapped]) if has_attributes else ()),
        ]
        mapping = _mapping(self._options, kind, [column.name for column in columns], grid)
        self._unused -= mapping.keys()
        options = replace(self._options, columns=dict(mapping.values()))
        matcher = matcher_for(columns, options, kind.dialects)
        header = matcher.find_header(grid)
        if kind is CHANGEOVERS and not header.complete and (header.fields < 2 or is_square(grid)):
            return scan_matrix(grid, sheet.title, table, options)
        scan_grid(grid, header, table, matcher, options, marked_attribute if has_attributes else None)
        if not table.rows and not table.faults:  # a workbook to fill in has sheets that a shop may not need
            table.notes, table.columns, table.unread = [], {}, []
        return table


def _mapping(options: SheetOptions, kind: Kind, fields: list[str], grid: Grid) -> dict[str, tuple[str, str]]:
    """`routings.machine=X` is for one kind of sheet, and `machine=X` for each that has the field and the header."""
    if not options.columns:
        return {}
    headers = {header_key(as_written(tidy(cell))) for row in grid.rows[:TOP_ROWS] for cell in row} | {""}
    mapping = {}
    for given, header in options.columns.items():
        field = given.removeprefix(f"{kind.name}.")
        if field != given or (field in fields and headers.issuperset(map(header_key, header.split("+")))):
            mapping[given] = field, header
    return mapping


def _sheets_in(argument: str, options: SheetOptions) -> list[Sheet]:
    """An argument is a file, or KIND=FILE."""
    name, _, path = argument.partition("=")
    if name not in KINDS or not path:
        name, path = "", argument
    matchers = {kind.name: Matcher(kind.columns, {}, kind.dialects) for kind in KINDS.values()}
    words = [word for kind in KINDS.values() for column in kind.columns for word in column.aliases]
    grids = read_grids(
        path, options, words, lambda grid: max(one.find_header(grid).fields for one in matchers.values())
    )
    stem, sheets = Path(path).name.partition(".")[0], []
    for grid in grids:
        titles = [grid.name or "", stem] if len(grids) == 1 else [grid.name or ""]
        place = f"{path}, sheet {grid.name!r}" if len(grids) > 1 else path
        if kind := KINDS.get(name) or _kind_of(grid, titles, matchers):
            title = next((title for title in titles if _is_titled(kind, title)), titles[-1])
            sheets.append(Sheet(kind, grid, title, place))
        elif len(grids) > 1:
            tell(f"note: {place}: passed over, since neither its name nor its header is that of master data")
    if not sheets:
        raise FileError(
            f"{path}: it is not clear what it lists; give it as KIND={path}, with one of {', '.join(KINDS)}"
        )
    return sheets


def _is_titled(kind: Kind, title: str) -> bool:
    return any(fold(part) in fold(title) for part in kind.titles)


def _kind_of(grid: Grid, titles: list[str], matchers: dict[str, Matcher]) -> Kind | None:
    if any("order" in fold(title) for title in titles[:1]):
        return None
    headers = {name: matcher.find_header(grid) for name, matcher in matchers.items()}
    titled = [kind for title in titles for kind in KINDS.values() if _is_titled(kind, title)]
    if fitting := [kind for kind in titled if headers[kind.name].complete or kind is CHANGEOVERS]:
        return fitting[0]
    if is_square(grid):
        return CHANGEOVERS
    for name in sorted(KINDS, key=lambda name: -headers[name].fields):
        kind, headings = KINDS[name], [heading for heading in headers[name].headings if heading.text]
        own = kind.columns[0]
        if kind.telling and matchers[name].fields_in(headings).issuperset(kind.telling):
            return kind
        leads = headings and header_key(headings[0].text) in map(header_key, (own.name, *own.aliases, *own.fallbacks))
        if leads and not kind.telling and not titled:
            return kind
    return titled[0] if titled else None


def checked(model: type[Model], fields: dict[str, Any], table: Table, row: Row) -> Model | None:
    """None, with the faults added to the table, if the fields do not make the model."""
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        for line in explain(error).splitlines():
            name, _, message = line.partition(": ")
            table.fault(row, *((name, message) if name in table.columns else (None, line)))
        return None


def picked(row: Row, *fields: str) -> dict[str, Any]:
    return {field: row.values[field] for field in fields if field in row.values}


def attributes_in(*rows: Row) -> dict[str, Any]:
    """As the field of a model, if there are any."""
    pairs = [(name, value) for row in rows for name, value in row.values.items() if name.startswith(ATTRIBUTE)]
    return {"attributes": {name.removeprefix(ATTRIBUTE): value for name, value in pairs}} if pairs else {}


def listed(text: str) -> list[str]:
    return [part for part in map(str.strip, re.split(r"[;,|\n]", text)) if part]


def flag(table: Table, row: Row, field: str) -> bool | None:
    if (text := row.values.get(field)) is None:
        return None
    if fold(text) not in _YES | _NO:
        return table.fault(row, field, f"{text[:50]!r} is neither yes nor no")
    return fold(text) in _YES


def once_each(table: Table, field: str, seen: set[str]) -> list[Row]:
    """The rows that have an id, and one that no earlier row has."""
    rows = []
    for row in table.rows:
        if (id := row.values.get(field)) in seen:
            table.fault(row, field, f"{id[:50]!r} is there twice; give each its own id")
        elif id is not None:
            seen.add(id)
            rows.append(row)
    return rows
