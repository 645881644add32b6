"""One small order book, and ways to save it."""

import io
import tomllib
import zipfile
from datetime import date, datetime
from xml.sax.saxutils import escape

import xlsxwriter
import xlwt

from rebatch.schemas import Order, Shop

SHOP_TOML = """\
id = "press-line"
timezone = "Europe/Berlin"
machines = [{ id = "press" }]

[[families]]
id = "bracket"
setup = 1800
route = [{ machine = "press", unit_seconds = 12 }]

[[families]]
id = "Gehäuse"
setup = 900
route = [{ machine = "press", unit_seconds = 1.5 }]
"""
SHOP = Shop.model_validate(tomllib.loads(SHOP_TOML))
CLEAN = """\
id,family,quantity,due,weight
0071,bracket,1200,2027-01-14,1.5
A-2,Gehäuse,400,2027-02-03 14:30,1
"""
ORDERS = [
    Order(id="0071", family="bracket", quantity=1200, due=datetime(2027, 1, 15), weight=1.5),
    Order(id="A-2", family="Gehäuse", quantity=400, due=datetime(2027, 2, 3, 14, 30), weight=1),
]
CELLS = [
    ["Order No", "Family", "Qty", "Due Date", "Weight"],
    ["0071", "bracket", 1200, date(2027, 1, 14), 1.5],
    ["A-2", "Gehäuse", 400, datetime(2027, 2, 3, 14, 30), 1],
]


def xlsx(sheets, then=None, **options):
    """`then(book, last_sheet)` may add what plain cells cannot say."""
    book = xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "dd.mm.yyyy", **options})
    for name, rows in (sheets if isinstance(sheets, dict) else {"Orders": sheets}).items():
        sheet = book.add_worksheet(name)
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    if then:
        then(book, sheet)
    book.close()
    return file.getvalue()


def xls(rows):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="m/d/yy h:mm")
    sheet = book.add_sheet("Orders")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell, *([dated] if isinstance(cell, date) else []))
    book.save(file := io.BytesIO())
    return file.getvalue()


def ods(rows):
    """A pair is a number and how it is displayed."""

    def cell(value):
        if isinstance(value, date):
            kind = f'"date" office:date-value="{value.isoformat()}"'
        elif isinstance(value, str):
            kind = '"string"'
        else:
            number, value = value if isinstance(value, tuple) else (value, value)
            kind = f'"float" office:value="{number}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Orders">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return file.getvalue()


def saved(folder, content, name="orders.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


GEARS = {
    "id": "gears",
    "machines": [
        {"id": "saw"},
        {"id": "mill"},
        {"id": "pack", "changeovers": [{"attribute": "colour", "seconds": 60}]},
    ],
    "tools": [{"id": "hob"}],
    "families": [
        {
            "id": "gear",
            "route": [
                {"id": "10", "machine": "saw", "unit_seconds": 36},
                {"id": "20", "machine": "mill", "unit_seconds": 180, "tool": "hob"},
                {"id": "30", "machine": "pack", "unit_seconds": 18, "min_wait": 600},
            ],
        },
        {"id": "pin", "setup_from": {"gear": 300}, "route": [{"machine": "saw", "unit_seconds": 60}]},
    ],
}
