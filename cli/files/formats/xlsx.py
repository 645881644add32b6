"""The cells of an xlsx workbook that calamine would misreport, rewritten as text.

It gives an error or an uncalculated formula as an empty cell, and 71 for a number that is displayed as 0071.
"""

import re
from collections.abc import Mapping

from ..cells import FORMULA_ZERO, UNCALCULATED
from ..errors import FileError

_MAX_CELLS = 50_000_000
_CELL = re.compile(rb"<c((?:\s[^>]*)?)(?<!/)>(.*?)</c>", re.DOTALL)
_FORMULA_END = rb"(?:</f>|<f(?:\s[^>]*)?/>)\s*"
_NO_RESULT = re.compile(_FORMULA_END + rb"(?:<v ?/>|<v>(?:0|0\.0)?</v>|</c>)")
_RESULT = re.compile(_FORMULA_END + rb"<v>(?!(?:0|0\.0)?<)")
_ERROR = re.compile(rb"""t=["']e["']""")


def is_1904(parts: Mapping[str, bytes]) -> bool:
    return _is_set(parts.get("xl/workbook.xml", b""), b"date1904")


def has_hidden_rows(sheets: Mapping[str, bytes]) -> bool:
    return any(re.search(rb"""<row [^>]*hidden=["'](1|true)""", xml) for xml in sheets.values())


def worksheets(parts: Mapping[str, bytes]) -> dict[str, bytes]:
    return {name: _unprefixed(xml) for name, xml in parts.items() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name)}


def as_displayed(parts: Mapping[str, bytes], sheets: Mapping[str, bytes], file: str) -> dict[str, bytes]:
    """Those of the worksheets that had to be rewritten."""
    widths, changed = _padded_styles(_unprefixed(parts.get("xl/styles.xml", b""))), {}
    for name, xml in sheets.items():
        _refuse_stray_cells(xml, file)
        if widths or _ERROR.search(xml) or (b"<f" in xml and _NO_RESULT.search(xml)):
            changed[name] = _rewritten(xml, widths, _meaning_of_zero(parts, xml))
    return changed


def _meaning_of_zero(parts: Mapping[str, bytes], sheet: bytes) -> str | None:
    """Programs that write formulas without working them out store 0. Only Excel leaves a chain of calculations."""
    if _is_set(parts.get("xl/workbook.xml", b""), b"fullCalcOnLoad"):
        return FORMULA_ZERO if _RESULT.search(sheet) else UNCALCULATED
    return None if "xl/calcChain.xml" in parts else FORMULA_ZERO


def _unprefixed(xml: bytes) -> bytes:
    """With `<c>` for `<x:c>`, as .NET programs write it."""
    root = re.search(rb"<([\w.-]+:)(?:worksheet|styleSheet)\b", xml[:2000])
    return xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</") if root else xml


def _padded_styles(styles: bytes) -> dict[bytes, int]:
    """The cell styles whose number format is all zeros, with their number of digits."""
    digits = {}
    for element in re.findall(rb"<numFmt [^>]*>", styles):
        if re.fullmatch(rb"00+", zeros := _attribute(element, b"formatCode") or b""):
            digits[_attribute(element, b"numFmtId")] = len(zeros)
    cell_styles = re.findall(rb"<xf\b[^>]*>", styles.partition(b"<cellXfs")[2])
    formats = (_attribute(style, b"numFmtId") for style in cell_styles)
    return {b"%d" % index: digits[number] for index, number in enumerate(formats) if number in digits}


def _attribute(element: bytes, name: bytes) -> bytes | None:
    found = re.search(rb"\b" + name + rb"""=["']([^"']*)""", element)
    return found and found[1]


def _is_set(xml: bytes, name: bytes) -> bool:
    return _attribute(xml, name) in (b"1", b"true")


def _rewritten(xml: bytes, widths: dict[bytes, int], zero: str | None) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        attributes, content = cell.groups()
        kind, value = _attribute(attributes, b"t") or b"n", content.partition(b"<v>")[2].partition(b"</v>")[0]
        if kind == b"e":
            value = value or b"#VALUE!"
        elif kind != b"n":
            return cell[0]
        elif b"<f" in content and (not value or (zero and value in (b"0", b"0.0"))):
            value = (zero if value and zero else UNCALCULATED).encode()
        elif widths and value.isdigit() and (width := widths.get(_attribute(attributes, b"s") or b"")):
            value = value.zfill(width)
        else:
            return cell[0]
        return b'<c%s t="inlineStr"><is><t>%s</t></is></c>' % (re.sub(rb"\st=.\w+.", b"", attributes), value)

    return _CELL.sub(as_text, xml)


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
