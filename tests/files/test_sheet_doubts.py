"""What can be read in two ways is refused with the option that settles it, and what is wrong is listed whole."""

import re
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rebatch.cli.files import FileError, SheetOptions, read_orders
from rebatch.cli.files.orders.sheet import read_order_sheet
from tests.files.samples import CELLS, CLEAN, SHOP, ods, saved, xlsx

DOUBTS = {
    "day or month": (
        "id,family,due\n1,bracket,03/04/2027\n2,bracket,05/04/2027",
        "'03/04/2027' is ambiguous.*--dates dmy for 3 April 2027 or --dates mdy for 4 March 2027",
        ({"dates": "mdy"}, "due", [datetime(2027, 3, 5), datetime(2027, 5, 5)]),
    ),
    "day or year": (
        "id,family,due\n1,bracket,27-01-14",
        "--dates ymd for 14 January 2027",
        ({"dates": "ymd"}, "due", [datetime(2027, 1, 15)]),
    ),
    "a part number is no date": (
        "id,family,due,drawing\n1,bracket,03/04/2027,25-10-12",
        "--dates",
        ({"dates": "dmy"}, "due", [datetime(2027, 4, 4)]),
    ),
    "thousands or decimals": (
        "id\tfamily\tquantity\n1\tbracket\t1.234",
        "'1.234' is 1.234 with a decimal point and 1234 with a decimal comma.*--decimal",
        ({"decimal": "comma"}, "quantity", [1234]),
    ),
    "a thousand or one": (
        "id;family;quantity\n1;bracket;1.000\n2;bracket;2.000",
        "--decimal",
        ({"decimal": "point"}, "quantity", [1, 2]),
    ),
    "a fraction of a unit": (
        "id,family,quantity\n1,bracket,1.234",
        "not a whole number; if it means 1234, give --decimal comma",
        ({"decimal": "comma"}, "quantity", [1234]),
    ),
    "priority, low first": (
        "id,family,Priority\n1,bracket,1\n2,bracket,3\n3,bracket,",
        "either way; give --priority low-first if 1 is the most urgent",
        ({"priority": "low-first"}, "weight", [3, 1, 1]),
    ),
    "priority, high first": (
        "id,family,Prio\n1,bracket,0\n2,bracket,2",
        "--priority high-first if 2 is",
        ({"priority": "high-first"}, "weight", [1, 3]),
    ),
    "priority, ignored": (
        "id,family,Priority\n1,bracket,A\n2,bracket,C",
        "--column priority=",
        ({"columns": {"priority": ""}}, "weight", [1, 1]),
    ),
    "a duration's unit": (
        "id,family,Duration\n1,bracket,90",
        "no unit; give --duration-unit",
        ({"duration_unit": "min"}, "seconds", [5400]),
    ),
    "two due dates": (
        "id,family,Due Date,Ship Date\n1,bracket,2027-01-04,2027-01-06",
        r'C \(Due Date\) and D \(Ship Date\) could each be due.*--column "due=Due Date"',
        ({"columns": {"due": "ship date"}}, "due", [datetime(2027, 1, 7)]),
    ),
    "one header twice": (
        "id,family,Qty,Qty\n1,bracket,5,7",
        '--column "quantity=C"',
        ({"columns": {"quantity": "D"}}, "quantity", [7]),
    ),
    "perhaps the quantity": (
        "id,family,Qty to make\n1,bracket,5",
        r"is column C \(Qty to make\) the field 'quantity'\?",
        ({"columns": {"quantity": "Qty to make"}}, "quantity", [5]),
    ),
    "thousands in the header": (
        "id,family,Qty (1000)\n1,bracket,5",
        "the field 'quantity'",
        ({"columns": {"quantity": ""}}, "quantity", [1]),
    ),
    "unknown headers": (
        "Open work\nBeleg,Sorte\n1,bracket",
        "no column for id .* among 'Beleg', 'Sorte'",
        ({"columns": {"id": "Beleg", "family": "B"}}, "id", ["1"]),
    ),
    "no header": (
        "7,bracket,5\n8,bracket,6",
        "no column for id",
        ({"columns": {"id": "A", "family": "B", "quantity": "C"}}, "quantity", [5, 6]),
    ),
    "order lines": (
        "Order,Line,family\n7,10,bracket\n7,20,bracket",
        r"rows 2-3, column A \(Order\): '7' is there 2 times.*id=Order\+Line",
        ({"columns": {"id": "Order+Line"}}, "id", ["7/10", "7/20"]),
    ),
    "too little of another script": (
        "id,family\nВал-шестерня,bracket".encode("cp1251"),  # noqa: RUF001
        "encoding is not clear.*--encoding",
        ({"encoding": "cp1251"}, "id", ["Вал-шестерня"]),
    ),
    "which sheet": (
        xlsx({"Week 1": CELLS[:2], "Week 2": CELLS[::2]}),
        "'Week 1', 'Week 2' could each be meant.*--sheet",
        ({"sheet": "week 2"}, "id", ["A-2"]),
    ),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_is_refused_until_an_option_settles_it(doubt, tmp_path):
    content, cause, (options, field, expected) = DOUBTS[doubt]
    path = saved(tmp_path, content)
    with pytest.raises(FileError, match=cause):
        read_orders(path, SHOP)
    orders = read_orders(path, SHOP, SheetOptions(**options))
    assert [getattr(order.route[0] if field == "seconds" else order, field) for order in orders] == expected


def formula(value):
    return xlsx(CELLS, lambda book, sheet: sheet.write_formula(1, 3, "=Z9", None, value))


FAULTS = {
    "dates in two orders": ("id,family,due\n1,bracket,13/01/2027\n2,bracket,01/13/2027", "different orders"),
    "no such day": (CLEAN.replace("01-14", "02-30"), "row 2, column D .*'2027-02-30' is not a date"),
    "no year": (CLEAN.replace("2027-01-14", "14-Jan"), "is not a date"),
    "a time alone": (CLEAN.replace("2027-01-14", "14:00"), "a time with no date"),
    "empty quantity": (CLEAN.replace("1200", ""), r"row 2, column C \(quantity\): it is empty"),
    "no quantity": (CLEAN.replace("1200", "0"), "row 2, column C .*greater than or equal to 1"),
    "kilograms": (CLEAN.replace("1200", "12 kg"), "'12 kg' is not a number"),
    "no id": (CLEAN.replace("0071", ""), r"row 2, column A \(id\): it is empty"),
    "a lone id is not a footer": (CLEAN + "A-3\n", "row 4, column B"),
    "a sum that does not add up": (CLEAN + ",,70,,\n", "row 4, column A"),
    "rounded id": (CLEAN.replace("0071", "4.50001E+11"), "rounded"),
    "id turned into a date": (xlsx([CELLS[0], [date(2027, 1, 2), *CELLS[1][1:]]]), "turned it into the date"),
    "unquoted decimal comma": (CLEAN.replace("1.5", "1,5"), "row 2: it has 6 cells but the header has 5"),
    "open quote": (CLEAN.replace(",1.5", ',"1.5'), "row 2 opens a quote"),
    "error in xlsx": (formula("#N/A"), "row 2, column D .*spreadsheet error #N/A"),
    "error in ods": (ods([CELLS[0], [*CELLS[1][:3], (0, "#REF!"), 1]]), "spreadsheet error #REF!"),
    "uncalculated formula": (formula(""), "never calculated"),
    "merged quantity": (
        xlsx(CELLS, lambda book, sheet: sheet.merge_range(1, 2, 2, 2, 9, book.add_format())),
        "row 3, column C",
    ),
    "far corner": (xlsx(CELLS, lambda book, sheet: sheet.write("XFD1048576", "x")), "stray cells"),
    "cut-off workbook": (xlsx(CELLS)[:900], "not a workbook that can be read"),
    "mixed encodings": (CLEAN.encode() + "A-3,Gehäuse,1,,\n".encode("cp1252"), "line 4 is not UTF-8"),
    "one stray byte": (CLEAN.encode().replace(b"A-2", b"\xc4-2"), "line 3 is not UTF-8"),
    "empty": (" \n", "the file is empty"),
    "PDF": (b"%PDF-1.7", "this is a PDF"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x01", "not a text file"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(fault, tmp_path):
    content, cause = FAULTS[fault]
    with pytest.raises(FileError, match=cause):
        read_orders(saved(tmp_path, content), SHOP)


BAD_ROWS = """\
Orders

Order No,Family,Qty,Due Date
1,bracket,many,2027-01-04
2,brakket,5,soon
3,bracket,5,2027-01-04
4,brakket,5,2027-01-04
"""


def test_all_bad_rows_are_reported_at_once_by_row_and_column(tmp_path):
    with pytest.raises(FileError, match="has 3 bad rows") as refusal:
        read_orders(saved(tmp_path, BAD_ROWS), SHOP)
    assert re.findall(r"^  (.*?\)):", str(refusal.value), re.MULTILINE) == [
        "row 4, column C (Qty)",
        "row 5, column D (Due Date)",
        "rows 5, 7, column B (Family)",
    ]
    assert "did you mean 'bracket'?" in str(refusal.value)


def test_bad_rows_can_be_skipped_but_doubts_cannot(tmp_path):
    skipping = SheetOptions(skip_bad_rows=True)
    sheet = read_order_sheet(saved(tmp_path, BAD_ROWS), SHOP, skipping)
    assert ([order.id for order in sheet.orders], sheet.rejected) == (["3"], 3)
    with pytest.raises(FileError, match="--dates"):
        read_order_sheet(saved(tmp_path, DOUBTS["day or month"][0]), SHOP, skipping)


@pytest.mark.parametrize(
    ("content", "field", "expected", "note"),
    [
        ("id,family,Customer,Colour\n1,bracket,x,y", "id", "1", "ignored the columns 'Customer', 'Colour'"),
        ("id,family,due\nTotal,bracket,", "id", "Total", "no due date for 1 order, in row 2"),
        ("id,family,due,Entered\n1,bracket,03/04/2027,25/03/2027", "due", datetime(2027, 4, 4), "'25/03/2027' shows"),
        ("id\tfamily\tqty\tPrice\n1\tbracket\t1.234\t9,95", "quantity", 1234, "also has '9,95'"),
        ("id\tfamily\tqty\n1\tbracket\t2,000\n2\tbracket\t50", "quantity", 2000, "no decimals"),
        ("id;family;qty\n1;bracket;1.234", "quantity", 1234, "must be a whole number"),
        ("id,family,Priority\n1,bracket,Rush\n2,bracket,3 - Low", "weight", 4, "'Rush' 4, '3 - Low' 0.5"),
        ("id,family,due\n1,bracket,2027-01-04 00:00:00", "due", datetime(2027, 1, 4), "--midnight end"),
        (
            xlsx([["id", "family", "due"], [1, "bracket", date(2027, 4, 3)], [2, "bracket", "13/03/2027"]]),
            "id",
            "1",
            "swap",
        ),
        (xlsx(CELLS, lambda book, sheet: sheet.set_row(1, None, None, {"hidden": True})), "id", "0071", "hidden"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_the_sheet_itself_settles_is_said(content, field, expected, note, tmp_path, capsys):
    assert getattr(read_orders(saved(tmp_path, content), SHOP)[0], field) == expected
    assert note in capsys.readouterr().err


def test_midnight_can_mean_the_whole_day(tmp_path):
    path = saved(tmp_path, "id,family,due\n1,bracket,2027-01-04 00:00:00")
    assert read_orders(path, SHOP, SheetOptions(midnight="end"))[0].due == datetime(2027, 1, 5)


def test_midnight_in_a_workbook_is_a_date_alone_unless_it_is_said_to_be_a_time(tmp_path, capsys):
    path = saved(tmp_path, xlsx(CELLS))
    assert read_orders(path, SHOP)[0].due == datetime(2027, 1, 15)
    assert "in row 2, which is read as the end of that day" in capsys.readouterr().err
    assert read_orders(path, SHOP, SheetOptions(midnight="start"))[0].due == datetime(2027, 1, 14)


def test_a_merged_family_holds_for_each_of_its_rows(tmp_path):
    content = xlsx(CELLS, lambda book, sheet: sheet.merge_range(1, 1, 2, 1, "bracket", book.add_format()))
    assert [order.family for order in read_orders(saved(tmp_path, content), SHOP)] == ["bracket", "bracket"]


CELL = st.text('0123456789.,:-/ "\nehmTPZ+²٣', max_size=12) | st.text(max_size=5) | st.just("9" * 400)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(st.lists(CELL, max_size=9), max_size=4))
def test_no_sheet_crashes_the_reader(tmp_path_factory, rows):
    text = "\n".join(["id;qty;due;Due Time;Duration;Priority;weight;Step;Machine;family", *map(";".join, rows)])
    try:
        orders = read_orders(saved(tmp_path_factory.getbasetemp(), text), SHOP)
    except FileError as refusal:
        assert "orders.csv" in str(refusal)
    else:
        assert orders == []  # no row reaches the column of families
