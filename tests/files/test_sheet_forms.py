"""Every way of saving the same two orders gives the same two orders."""

# ruff: noqa: RUF001
import gzip
import unicodedata
from datetime import UTC, datetime, time, timedelta

import pytest

from rebatch.cli.files import Column, SheetOptions, read_orders, read_table
from tests.files.samples import CELLS, CLEAN, ORDERS, SHOP, ods, saved, xls, xlsx

HEADER, FIRST, SECOND = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace("1.5", "1,5")


def headed(header):
    return f"{header}\n{FIRST}\n{SECOND}\n"


def dated(first, second):
    return CLEAN.replace("2027-01-14", f'"{first}"').replace("2027-02-03 14:30", f'"{second}"')


def lines(*rows):
    return "\n".join(rows) + "\n"


def zero_padded(book, sheet):
    sheet.write_number(1, 0, 71, book.add_format({"num_format": "0000"}))


def with_formula(book, sheet):
    sheet.write_formula(1, 2, "=600*2", None, 1200)


def merged_header(book, sheet):
    for place, name in [(0, "Order"), (1, "Family"), (2, "Qty"), (5, "Weight")]:
        sheet.merge_range(0, place, 1, place, name)
    sheet.merge_range(0, 3, 0, 4, "Due")


def html(rows):
    body = "".join("<tr>" + "".join(f"<td>&nbsp;{cell}</td>" for cell in row) + "</tr>\n" for row in rows)
    return f"<html><head><style>td {{}}</style></head><body><table>{body}</table></body></html>"


def excel_2003(rows):
    cells = ('<Cell ss:Index="2"><Data>{}</Data></Cell>' + "<Cell><Data>{}</Data></Cell>" * 4).format
    body = "".join(f"<Row>{cells(*row)}</Row>" for row in rows)
    return f'<?xml version="1.0"?><Workbook><Worksheet ss:Name="A"><Table>{body}</Table></Worksheet></Workbook>'


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": EUROPEAN.encode("cp1252"),
    "accents as macOS stores them": unicodedata.normalize("NFD", CLEAN),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep= line": "sep=~\n" + CLEAN.replace(",", "~"),
    "padding and quotes": CLEAN.replace(",bracket,", ', "bracket",\u00a0').replace("A-2", "\u200bA-2 \x00"),
    "printed list": lines("-" * 30, f"|{HEADER}|", "|-----|", f"|{FIRST}|", f"|{SECOND}|", "-" * 30).replace(",", " |"),
    "decimal comma": EUROPEAN,
    "decimal comma in quotes": CLEAN.replace("1.5", '"1,5"'),
    "thousands comma": CLEAN.replace("1200", '"1,200"'),
    "thousands point": EUROPEAN.replace("1200", "1.200"),
    "thousands space": EUROPEAN.replace("1200", "1\u202f200"),
    "thousands apostrophe": CLEAN.replace("1200", "1'200"),
    "three fixed decimals": EUROPEAN.replace("1200", "1.200,000").replace(";400;", ";400,000;"),
    "quantity with its unit": CLEAN.replace("1200", "1200 pcs").replace(",400,", ",400.0,"),
    "full-width digits": CLEAN.replace("1200", "１２００"),
    "title": lines("Open orders, plant 2; week 1", "Printed:,2027-01-02", "") + CLEAN,
    "empty rows and columns": lines(",,,", f",{HEADER},,", ",,,,,,,", f",{FIRST},,", "  ", f",{SECOND},,", ",,"),
    "row of units": lines(HEADER, ",,pcs,dd.mm.yyyy,-", FIRST, SECOND),
    "totals": lines(HEADER, FIRST, ",bracket Total,1200,,", SECOND, "Grand Total,,1600,,2.5"),
    "sum with no label": lines(HEADER, FIRST, SECOND, ",,1600,,"),
    "page breaks": lines("Orders", HEADER, FIRST, "Page 1 of 2", "\fOrders", HEADER, SECOND, "(2 rows affected)"),
    "usual headers": headed("Order No,Product Family,Qty,Due Date,Weight"),
    "case and spacing": headed(' ORDER  NUMBER ,part_no,OrderQty,"Due\ndate",WEIGHT:'),
    "headers with remarks": headed("Order #,Item,Qty (pcs),Due [yyyy-mm-dd],Weight"),
    "German headers": headed("Auftragsnummer,Artikel-Nr.,Stückzahl,Liefertermin,Gewichtung"),
    "French headers": headed("N° OF,Famille,Quantité,Échéance,weight"),
    "Spanish headers": headed("Pedido,Producto,Cantidad,Fecha de entrega,weight"),
    "Japanese headers": headed("注文番号,品目,数量,納期,weight"),
    "family beside part": lines(f"Part,{HEADER}", f"X-1,{FIRST}", f"X-2,{SECOND}"),
    "two columns that could be the family": lines(f"Item,{HEADER}", f"X,{FIRST}", f"Y,{SECOND}").replace(
        "family", "Product Group"
    ),
    "weight in kilograms is ignored": lines(f"Weight (kg),{HEADER}", f"80,{FIRST}", f"90,{SECOND}"),
    "family in capitals": CLEAN.replace("bracket", "BRACKET"),
    "id kept as text by a formula": CLEAN.replace("0071", '"=""0071"""'),
    "id kept as text by an apostrophe": CLEAN.replace("0071", "'0071"),
    "closed orders": lines(f"{HEADER},Status", f"{FIRST},open", "A-9,old,0,,,Closed", f"{SECOND},"),
    "ISO with T": dated("2027-01-14", "2027-02-03T14:30:00.000"),
    "dotted": dated("14.01.2027", "3.2.2027 14:30 Uhr"),
    "dotted, short year": dated("14.1.27", "03.02.27 14:30:00"),
    "American": dated("1/14/2027", "2/3/2027 2:30 PM"),
    "American, short year": dated("1/14/27", "2/3/27 2:30pm"),
    "British": dated("14/01/2027", "03/02/2027 14:30"),
    "Dutch": dated("14-01-2027", "3-2-2027 14:30"),
    "year first": dated("2027/01/14", "2027/2/3 14:30"),
    "compact": dated("20270114", "20270203143000"),
    "month names": dated("14-JAN-27", "Wednesday, February 3rd, 2027 at 2:30 PM"),
    "foreign month names": dated("Do, 14. Januar 2027", "3 févr. 2027 14h30"),
    "Chinese dates": dated("2027年1月14日", "2027年2月3日 14:30"),
    "serial dates": dated("46401", "46421.604166667"),
    "24:00": dated("2027-01-14 24:00", "2027-02-03 14:30"),
    "date and time apart": lines(
        "id,family,Due Time,quantity,Due Date,weight",
        "0071,bracket,,1200,2027-01-14,1.5",
        "A-2,Gehäuse,2:30 PM,400,2027-02-03,1",
    ),
    "date, then time": lines(
        "Auftrag;Teil;Menge;Termin;Uhrzeit;weight", "0071;bracket;1200;14.01.2027;;1,5", "A-2;Gehäuse;400;3.2.27;1430;1"
    ),
    "xlsx": xlsx(CELLS),
    "xlsx from a Mac of 1904": xlsx(CELLS, date_1904=True),
    "xlsx with numbers as text": xlsx([line.split(";") for line in EUROPEAN.splitlines()]),
    "xlsx with an id formatted as 0000": xlsx(CELLS, zero_padded),
    "xlsx with a formula": xlsx(CELLS, with_formula),
    "xlsx with a title and a margin": xlsx([["Orders"], [], *(["", *row] for row in CELLS)]),
    "xlsx with other sheets": xlsx({"Notes": [["Call Jo"]], "Customers": [["ID", "City"], [1, "Ulm"]], "Open": CELLS}),
    "xlsx with a hidden copy": xlsx({"Open": CELLS, "Old": CELLS[:2]}, lambda book, sheet: sheet.hide()),
    "xlsx with a merged header": xlsx(
        [[], ["", "", "", "Date", "Time"], [*CELLS[1][:4], "", 1.5], [*CELLS[2][:3], "2027-02-03", time(14, 30), 1]],
        merged_header,
        default_date_format="yyyy-mm-dd hh:mm",
    ),
    "xls": xls(CELLS),
    "ods": ods(CELLS),
    "ods with an id formatted as 0000": ods([CELLS[0], [(71, "0071"), *CELLS[1][1:]], CELLS[2]]),
    "HTML": html(CELLS),
    "Excel 2003 XML": excel_2003(CELLS),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_orders(form, tmp_path):
    # The name is no help: the content tells the format.
    assert read_orders(saved(tmp_path, FORMS[form], "export.xls"), SHOP) == ORDERS


def one_cell(tmp_path, kind, header, cell, **options):
    path = saved(tmp_path, xlsx([["id", header], ["a", cell]], default_date_format="[h]:mm:ss"))
    columns = [Column("id", required=True), Column("time", kind)]
    return read_table(path, columns, SheetOptions(**options)).rows[0].values.get("time")


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *[("Time", text) for text in ("1:30", "01:30:00", "90 min", "90m", "1.5 h", "1,5 Std.", "1h30", "5400 s")],
        *[("Time", text) for text in ("1 hour and 30 minutes", "PT1H30M", "0 days 01:30:00", "90:00 min", "0.0625 d")],
        ("Time", time(1, 30)),
        ("Time", timedelta(minutes=90)),
        ("Time (min)", 90),
        ("Time [h]", "1,5"),
        ("time_s", 5400),
        ("Time in hours", 1.5),
        ("Time (mm:ss)", "90:00"),
        ("Time (min)", "1.5 h"),
    ],
)
def test_a_duration_is_read_in_seconds(header, cell, tmp_path):
    assert one_cell(tmp_path, "duration", header, cell) == 5400


@pytest.mark.parametrize(
    ("header", "cell", "moment"),
    [
        ("Time", "2027-01-04T08:00:00+01:00", datetime(2027, 1, 4, 7, tzinfo=UTC)),
        ("Time", "2027-01-04 08:00:00.123-05", datetime(2027, 1, 4, 13, tzinfo=UTC)),
        ("Time (UTC)", "2027-01-04 08:00", datetime(2027, 1, 4, 8, tzinfo=UTC)),
        ("Time", 1799049600, datetime(2027, 1, 4, 8, tzinfo=UTC)),
        ("Time", "2027-01-04 12:05 AM", datetime(2027, 1, 4, 0, 5)),
        ("Time", "2027-01-04", datetime(2027, 1, 4)),
        ("Time (dd/mm/yyyy)", "03/04/2027", datetime(2027, 4, 3)),
        ("Time", "04/04/2027", datetime(2027, 4, 4)),
        *[("Time", text, None) for text in ("00.00.0000", "9999-12-31", "1900-01-01 00:00:00", "NULL", "-")],
    ],
)
def test_a_moment_is_read(header, cell, moment, tmp_path):
    assert one_cell(tmp_path, "moment", header, cell) == moment


def test_a_due_date_with_no_time_ends_with_the_shops_day(tmp_path):
    order = read_orders(saved(tmp_path, CLEAN), SHOP)[0]
    assert SHOP.timestamp(order.due) == datetime(2027, 1, 14, 23, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("Корпус насоса", "cp1251"),
        ("Łożysko główne wału", "cp1250"),
        ("Pièce à côté", "cp1252"),
        ("客户要的这个产品是新的，要在下个月生产", "gb18030"),
    ],
)
def test_a_code_page_is_recognised_and_named(text, codec, tmp_path, capsys):
    path = saved(tmp_path, f"id;family\n1;{text}\n2;{text}\n".encode(codec))
    assert read_orders(path)[0].family == text
    assert codec in capsys.readouterr().err


def test_the_shops_own_words_tell_the_code_page(tmp_path):
    shop = SHOP.model_copy(update={"families": (SHOP.families[0].model_copy(update={"id": "Hřídel"}),)})
    assert read_orders(saved(tmp_path, "id;family\nč1;Hřídel\n".encode("cp1250")), shop)[0].id == "č1"
    assert read_orders(saved(tmp_path, "订单号,family\n甲,a\n".encode("gbk")))[0].id == "甲"


def test_a_code_page_can_be_given(tmp_path):
    path = saved(tmp_path, "id;family\n1;Dvořák\n".encode("cp1250"))
    assert read_orders(path, options=SheetOptions(encoding="cp1250"))[0].family == "Dvořák"


def test_the_remaining_columns_can_be_read_as_periods(tmp_path):
    path = saved(tmp_path, "Item;1;2;3\nA;10;;1.200\nB;0;2,5;7\nTotal;10;2,5;1.207\n")
    table = read_table(path, [Column("item", required=True)], others="number")
    assert table.others == ["1", "2", "3"]
    assert [row.values for row in table.rows] == [
        {"item": "A", "1": 10, "3": 1200},
        {"item": "B", "1": 0, "2": 2.5, "3": 7},
    ]
