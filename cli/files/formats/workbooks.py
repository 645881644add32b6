"""xlsx, xlsb, xls and ods workbooks. calamine reads the values; errors and leading zeros are added to those."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ..cells import FORMULA_ZERO
from ..errors import FileError
from ..grid import EPOCH_1900, EPOCH_1904, Grid, pick_sheet
from ..text import MAX_BYTES
from . import binary_workbooks, xlsx

_ODS_CELL = re.compile(
    rb'<table:table-cell ([^>]*)office:value-type="(?:float|string|error)"([^>]*)>\s*'
    rb"(<text:p>(?:0\d+|#[^<]+|Err:\d+)</text:p>)"
)
_ODS_FORMULA_ZERO = re.compile(
    rb'<table:table-cell (?=[^>]*table:formula=)(?=[^>]*office:value="0")[^>]*?(?:/>|>.*?</table:table-cell>)',
    re.DOTALL,
)
_ODS_TEXT = b'<table:table-cell office:value-type="string"><text:p>%s</text:p></table:table-cell>'
_HIDDEN_ROWS = "the workbook has hidden or filtered rows, and those are read like the others"


def read_workbook(data: bytes, file: str, wanted: str | None) -> list[Grid]:
    """The sheet that is wanted, or else all that are visible."""
    try:
        parts = _unzipped(data, file) if data.startswith(b"PK") else {}
        worksheets = xlsx.worksheets(parts)
        changed = xlsx.as_displayed(parts, worksheets, file) | _ods_as_displayed(parts)
        grids = _grids(_zipped(parts | changed) if changed else data, file, wanted)
    except PasswordError:
        raise FileError(f"{file}: the workbook has a password; save a copy without one") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise FileError(f"{file}: this is not a workbook that can be read ({error}); save it again as xlsx") from None
    in_1904 = xlsx.is_1904(parts) or re.search(rb'null-date [^>]*"1904-01-01', parts.get("content.xml", b""))
    notes = [_HIDDEN_ROWS] * xlsx.has_hidden_rows(worksheets)
    for grid in grids:
        grid.epoch, grid.notes = EPOCH_1904 if in_1904 else EPOCH_1900, [*notes]
    if not parts:
        binary_workbooks.complete_xls(data, grids)
    elif "xl/workbook.bin" in parts:
        binary_workbooks.complete_xlsb(parts, grids, file)
    if not (grids := [grid for grid in grids if grid.rows]):
        raise FileError(f"{file}: the {'workbook' if wanted is None else 'sheet'} is empty")
    return grids


def _grids(data: bytes, file: str, wanted: str | None) -> list[Grid]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        names = [pick_sheet([sheet.name for sheet in sheets], wanted, file)]
    return [
        Grid(sheet.to_python(skip_empty_area=False), sheet.name, None, sheet.merged_cell_ranges or [])
        for sheet in map(book.get_sheet_by_name, names)
        if sheet.height
    ]


def _unzipped(data: bytes, file: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise FileError(f"{file}: it unpacks to more than 1 GB; save the sheet alone as CSV")
        return {name: archive.read(name) for name in archive.namelist()}


def _zipped(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return copy.getvalue()


def _ods_as_displayed(parts: dict[str, bytes]) -> dict[str, bytes]:
    def as_text(cell: re.Match[bytes]) -> bytes:
        attributes = re.sub(rb'office:(string-)?value="[^"]*"', b"", cell[1] + cell[2])
        return b'<table:table-cell %s office:value-type="string">%s' % (attributes, cell[3])

    content = parts.get("content.xml", b"")
    changed = _ODS_FORMULA_ZERO.sub(_ODS_TEXT % FORMULA_ZERO.encode(), _ODS_CELL.sub(as_text, content))
    return {} if changed == content else {"content.xml": changed}
