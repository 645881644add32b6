"""xlsx, xls and ods workbooks."""

import io
import re
import zipfile
import zlib

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from .cells import UNCALCULATED
from .errors import FileError
from .grids import Grid, pick_sheet
from .text import MAX_BYTES

_MAX_CELLS = 50_000_000
_XLSX_CELL = re.compile(rb"<c ([^>]*)(?<!/)>(.*?)</c>", re.DOTALL)
_ODS_CELL = re.compile(
    rb'<table:table-cell ([^>]*)office:value-type="(?:float|string)"([^>]*)>(<text:p>(?:0\d+|#[^<]+|Err:\d+)</text:p>)'
)


def read_workbook(data: bytes, file: str, wanted: str | None) -> list[Grid]:
    """The sheet that is wanted, or else all that are visible."""
    notes: list[str] = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_as_displayed(data, file, notes)))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            names = [pick_sheet([sheet.name for sheet in sheets], wanted, file)]
        grids = [
            Grid(sheet.to_python(skip_empty_area=False), sheet.name, None, sheet.merged_cell_ranges or [], notes)
            for sheet in map(book.get_sheet_by_name, names)
            if sheet.height
        ]
    except PasswordError:
        raise FileError(f"{file}: the workbook has a password; save a copy without one") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise FileError(f"{file}: this is not a workbook that can be read ({error}); save it again as xlsx") from None
    if not grids:
        raise FileError(f"{file}: the {'workbook' if wanted is None else 'sheet'} is empty")
    return grids


def _as_displayed(data: bytes, file: str, notes: list[str]) -> bytes:
    """The workbook with text in the cells that calamine would misreport.

    It gives an error or an uncalculated formula as an empty cell, and 71 for a number that is displayed as 0071.
    """
    if not data.startswith(b"PK"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise FileError(f"{file}: it unpacks to more than 1 GB; save the sheet alone as CSV")
        parts = {name: archive.read(name) for name in archive.namelist()}
    widths = _padded_styles(parts.get("xl/styles.xml", b""))
    changed = {}
    for name, xml in parts.items():
        if name == "content.xml":
            changed[name] = _ODS_CELL.sub(_ods_text, xml)
        elif re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            _refuse_stray_cells(xml, file)
            if not notes and re.search(rb'<row [^>]*hidden="(1|true)"', xml):
                notes.append("the workbook has hidden or filtered rows, and those are read like the others")
            if widths or b't="e"' in xml or re.search(rb"(</f>|<f [^>]*/>)(<v ?/>|<v></v>|</c>)", xml):
                changed[name] = _XLSX_CELL.sub(lambda cell: _xlsx_text(cell, widths), xml)
    if all(parts[name] == xml for name, xml in changed.items()):
        return data
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name, content in (parts | changed).items():
            archive.writestr(name, content)
    return copy.getvalue()


def _padded_styles(styles: bytes) -> dict[bytes, int]:
    """The cell styles whose number format is all zeros, with their number of digits."""
    digits = {}
    for element in re.findall(rb"<numFmt [^>]*>", styles):
        if zeros := re.search(rb'formatCode="(00+)"', element):
            digits[_attribute(element, b"numFmtId")] = len(zeros[1])
    cell_styles = re.findall(rb"<xf\b[^>]*>", styles.partition(b"<cellXfs")[2])
    formats = (_attribute(style, b"numFmtId") for style in cell_styles)
    return {b"%d" % index: digits[number] for index, number in enumerate(formats) if number in digits}


def _attribute(element: bytes, name: bytes) -> bytes | None:
    found = re.search(rb"\b" + name + rb'="([^"]*)"', element)
    return found and found[1]


def _xlsx_text(cell: re.Match[bytes], widths: dict[bytes, int]) -> bytes:
    attributes, content = cell.groups()
    kind, value = _attribute(attributes, b"t") or b"n", content.partition(b"<v>")[2].partition(b"</v>")[0]
    if kind == b"n" and not value and b"<f" in content:
        value = UNCALCULATED.encode()
    elif kind == b"n" and value.isdigit() and (width := widths.get(_attribute(attributes, b"s") or b"")):
        value = value.zfill(width)
    elif kind != b"e":
        return cell[0]
    return b'<c %s t="inlineStr"><is><t>%s</t></is></c>' % (re.sub(rb'\bt="\w+"', b"", attributes), value)


def _ods_text(cell: re.Match[bytes]) -> bytes:
    attributes = re.sub(rb'office:(string-)?value="[^"]*"', b"", cell[1] + cell[2])
    return b'<table:table-cell %s office:value-type="string">%s' % (attributes, cell[3])


def _refuse_stray_cells(xml: bytes, file: str) -> None:
    """calamine holds the whole rectangle in memory, so one cell in a far corner would exhaust it."""
    declared = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', xml[:5000])
    if not declared or _column_number(declared[1]) * int(declared[2]) <= _MAX_CELLS:
        return
    cells = re.findall(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
    column = max((letters for letters, _ in cells), key=_column_number, default=b"A")
    row = max((int(digits) for _, digits in cells), default=0)
    if _column_number(column) * row > _MAX_CELLS:
        raise FileError(f"{file}: a sheet reaches column {column.decode()} and row {row}; delete the stray cells there")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
