"""What calamine leaves out of xls and xlsb workbooks: error cells, the date system and leading zeros."""

import io
import re
import struct
from collections.abc import Iterator, Mapping

from ..errors import FileError
from ..grid import EPOCH_1904, Grid

_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
# Record types, from Microsoft's [MS-XLSB].
_ROW, _CELL_ERROR, _FORMULA_ERROR, _BOOK_PROPERTIES, _SHEET = 0, 3, 11, 153, 156


def complete_xls(data: bytes, grids: list[Grid]) -> None:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, ignore_workbook_corruption=True
        )
        sheets = [book.sheet_by_name(grid.name or "") for grid in grids]
    except Exception:  # xlrd has no error class for a damaged record, and calamine has read the values
        for grid in grids:
            grid.notes.append("error cells of this xls could not be told from empty ones; save it as xlsx to be sure")
        return
    formats = {key: form.format_str for key, form in book.format_map.items()}
    widths = {
        style.xf_index: len(zeros)
        for style in book.xf_list
        if re.fullmatch("00+", zeros := formats.get(style.format_key) or "")
    }
    for grid, sheet in zip(grids, sheets, strict=True):
        if book.datemode:
            grid.epoch = EPOCH_1904
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    grid.put(row, column, _ERRORS.get(int(sheet.cell_value(row, column)), "#VALUE!"))
                elif widths and kind == xlrd.XL_CELL_NUMBER and (width := widths.get(sheet.cell_xf_index(row, column))):
                    grid.put(row, column, f"{sheet.cell_value(row, column):0{width}.15g}")


def complete_xlsb(parts: Mapping[str, bytes], grids: list[Grid], file: str) -> None:
    targets = {}
    for link in re.findall(r"<Relationship [^>]*>", parts.get("xl/_rels/workbook.bin.rels", b"").decode("latin-1")):
        given = dict(re.findall(r'(\w+)="([^"]*)"', link))
        targets[given.get("Id")] = "xl/" + given.get("Target", "").removeprefix("/xl/")
    by_name = {grid.name: grid for grid in grids}
    try:
        for kind, record in _records(parts["xl/workbook.bin"]):
            if kind == _BOOK_PROPERTIES and record[0] & 1:
                for grid in grids:
                    grid.epoch = EPOCH_1904
            elif kind == _SHEET:
                link, end = _wide_text(record, 8)
                if grid := by_name.get(_wide_text(record, end)[0]):
                    _add_errors(parts[targets[link]], grid)
    except (LookupError, struct.error):
        raise FileError(f"{file}: this xlsb workbook is damaged; save it again as xlsx") from None


def _add_errors(sheet: bytes, grid: Grid) -> None:
    row = 0
    for kind, record in _records(sheet):
        if kind == _ROW:
            [row] = struct.unpack_from("<I", record)
        elif kind in (_CELL_ERROR, _FORMULA_ERROR):
            column, _, code = struct.unpack_from("<IIB", record)
            grid.put(row, column, _ERRORS.get(code, "#VALUE!"))


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(data):
        kind, place = _varint(data, place)
        size, place = _varint(data, place)
        yield kind, data[place : place + size]
        place += size


def _varint(data: bytes, place: int) -> tuple[int, int]:
    value = shift = 0
    while data[place] & 0x80:
        value, shift, place = value | (data[place] & 0x7F) << shift, shift + 7, place + 1
    return value | data[place] << shift, place + 1


def _wide_text(record: bytes, place: int) -> tuple[str, int]:
    end = place + 4 + 2 * struct.unpack_from("<I", record, place)[0]
    return record[place + 4 : end].decode("utf-16-le", errors="replace"), end
