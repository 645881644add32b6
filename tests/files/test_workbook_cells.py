"""Cells that a workbook library reports as empty or as 0, and dates counted from 1904."""

import io
import re
import struct
import zipfile
from datetime import date, datetime

import pytest
import xlwt

from rebatch.cli.files import FileError, read_orders
from tests.files.samples import CELLS, SHOP, ods, saved, xlsx

HEADER, ROW = ["Order No", "Family", "Due Date"], ["A", "bracket"]
SERIAL_1904 = (date(2027, 1, 14) - date(1904, 1, 1)).days


def edited(data, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return file.getvalue()


def prefixed(name, xml):
    if "worksheets/" not in name:
        return xml
    return re.sub(rb"<(/?)(\w+[ />])", rb"<\1x:\2", xml).replace(b"xmlns=", b"xmlns:x=")


def formula(value, column=3):
    return xlsx(CELLS, lambda book, sheet: sheet.write_formula(1, column, "=Z9", None, value))


def not_flagged(_, xml):
    return xml.replace(b'fullCalcOnLoad="1"', b"")


def xls(write, dates_1904=False):
    book = xlwt.Workbook()
    book.dates_1904, sheet = dates_1904, book.add_sheet("Orders", cell_overwrite_ok=True)
    for row, cells in enumerate([HEADER, ROW]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    write(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsb(last_cell, dates_1904=False):
    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    cells = b""
    for row, values in enumerate([HEADER, ROW]):
        cells += record(0, struct.pack("<I", row) + bytes(13))
        cells += b"".join(record(6, struct.pack("<II", column, 0) + text(value)) for column, value in enumerate(values))
    cells += record(last_cell[0], struct.pack("<II", 2, 0) + last_cell[1])
    sheet = (
        record(129) + record(148, struct.pack("<IIII", 0, 1, 0, 2)) + record(145) + cells + record(146) + record(130)
    )
    book = record(153, struct.pack("<II", dates_1904, 0) + text("")) + record(143)
    book += record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Orders")) + record(144) + record(132)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/worksheets/sheet1.bin", sheet)
        links = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
        archive.writestr("xl/_rels/workbook.bin.rels", links)
    return file.getvalue()


def ods_formula(_, xml):
    return xml.replace(b'office:value="0"', b'table:formula="of:=[.Z9]" office:value="0"')


def ods_1904(_, xml):
    settings = (
        b'<table:calculation-settings><table:null-date table:date-value="1904-01-01"/></table:calculation-settings>'
    )
    return xml.replace(b"<office:spreadsheet>", b"<office:spreadsheet>" + settings)


BAD = {
    "xls": (xls(lambda sheet: sheet.row(1).set_cell_error(2, "#REF!")), "error #REF!"),
    "xlsb": (xlsb((3, b"\x2a")), "error #N/A"),
    "prefixed xlsx": (edited(formula("#N/A"), prefixed), "error #N/A"),
    "a date that holds 0": (formula(0), "never calculated"),
    "a weight that holds 0": (formula(0, column=4), "never calculated"),
    "0 with no flag": (edited(formula(0), not_flagged), "never calculated"),
    "0 in a prefixed xlsx": (edited(formula(0), prefixed), "never calculated"),
    "0 in ods": (edited(ods([HEADER, [*ROW, 0]]), ods_formula), "never calculated"),
    "in Spanish": ("id,family,due\nA,#¡REF!,", "error #¡REF!"),
}


@pytest.mark.parametrize("form", BAD)
def test_a_cell_with_no_value_is_not_taken_for_an_empty_one(form, tmp_path):
    content, cause = BAD[form]
    with pytest.raises(FileError, match=f"row 2, .*{cause}"):
        read_orders(saved(tmp_path, content), SHOP)


def test_a_calculated_0_is_still_a_number(tmp_path):
    assert read_orders(saved(tmp_path, edited(formula(0, column=4), not_flagged)), SHOP)[0].weight == 0


FROM_1904 = {
    "xlsx": xlsx([HEADER, [*ROW, SERIAL_1904]], date_1904=True),
    "xlsx, a date cell": xlsx([HEADER, [*ROW, date(2027, 1, 14)]], date_1904=True),
    "xls": xls(lambda sheet: sheet.write(1, 2, SERIAL_1904), dates_1904=True),
    "xlsb": xlsb((5, struct.pack("<d", SERIAL_1904)), dates_1904=True),
    "ods": edited(ods([HEADER, [*ROW, SERIAL_1904]]), ods_1904),
}


@pytest.mark.parametrize("form", FROM_1904)
def test_a_serial_number_counts_from_its_workbooks_first_day(form, tmp_path):
    assert read_orders(saved(tmp_path, FROM_1904[form]), SHOP)[0].due == datetime(2027, 1, 15)


def test_an_xls_keeps_the_zeros_that_it_displays(tmp_path):
    content = xls(lambda sheet: sheet.write(1, 0, 71, xlwt.easyxf(num_format_str="0000")))
    assert read_orders(saved(tmp_path, content), SHOP)[0].id == "0071"
