"""Any file of rows and columns as a grid of cells, whatever its name claims it to be."""

import csv
import io
import re
from collections.abc import Callable

from ..cells import Cell
from ..errors import FileError
from ..grid import TOP_ROWS, Grid
from ..options import SheetOptions
from ..text import Source, decode, name_of, read_bytes

_SEPARATORS = ",;\t|"
_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def read_grids(path: Source, options: SheetOptions, words: list[str], fit: Callable[[Grid], int]) -> list[Grid]:
    """The sheets that are not empty.

    In a text file, the `words` that it may hold pick the code page, and `fit`, which rates a grid, the separator.
    """
    data, name, sheet = read_bytes(path), name_of(path), options.sheet
    if data.startswith(b"%PDF"):
        raise FileError(f"{name}: this is a PDF; export the list as xlsx or CSV")
    if is_workbook(data):
        from .workbooks import read_workbook

        return read_workbook(data, name, sheet)
    text = decode(data, name, options.encoding, words)
    if not text.strip():
        raise FileError(f"{name}: the file is empty")
    if text.lstrip().startswith("<") and re.search(r"<log[\s>]", text[:5000]):
        from .xes import read_xes

        return [read_xes(text, name)]
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta|head|body|style|div)", text, re.IGNORECASE):
        from .markup import read_markup

        return read_markup(text, name, sheet)
    return [_delimited(text, name, fit)]


def _delimited(text: str, name: str, fit: Callable[[Grid], int]) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), min(len(text), 2**31 - 1)))
    if declared := re.match(r'\s*"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        separator, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    else:
        top = text[:200_000].split("\n")[:TOP_ROWS]

        def merit(separator: str) -> tuple[int, int]:
            rows = _records("\n".join(top), separator)
            return fit(Grid(rows)), sum(len(row) > 1 for row in rows)

        separator = max(_SEPARATORS, key=merit)
    if separator in '"\n':
        raise FileError(f"{name}: its sep= line names {separator!r}, which cannot separate columns")
    rows = _records(text, separator)
    if '"' in text:
        _refuse_runaway_quotes(text, separator, rows, name)
    return Grid(rows, separator=separator)


def _records(text: str, separator: str, strict: bool = False) -> list[list[Cell]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ", strict=strict)
    return list(reader)  # pyright: ignore[reportReturnType]


def _refuse_runaway_quotes(text: str, separator: str, rows: list[list[Cell]], name: str) -> None:
    """A quote that is never closed would swallow the rows after it without a sign."""
    try:
        _records(text, separator, strict=True)
    except csv.Error:
        for number, row in enumerate(rows, 1):
            if any(separator in str(cell).partition("\n")[2] for cell in row):
                raise FileError(
                    f'{name}: row {number} opens a quote (") that runs on into the next rows; close or remove it'
                ) from None
