"""`rebatch build-shop`: from sheets of master data to a shop file."""

import re
from datetime import date, time
from pathlib import Path

import pytest

from rebatch.cli.commands.init import KINDS
from rebatch.cli.files import read_shop
from tests.files.samples import saved, xlsx

SHEETS = {
    "Work centres": """\
Work Center,Group,Shift Model,Load Size,Setup Crew,Changeovers,Number of Machines,Description
press-1,presses,two shifts,,setter,,,Big
press-2,presses,two shifts,,setter,,,Small
oven,,,200,,,,
booth,,days,,,colour,2,
""",
    "Routings": """\
Material,Operation,Work Center,Setup (min),Run Time (min),Base Quantity,Tool,Wait Time (h),Colour
cap,0010,presses,30,20,100,mould-17,2,
cap,0020,Booth,,50,100,,,White
,0030,oven,,90,100,,,
lid,0010,press-1,0,0.5,1,,,
lid,0010,press-2,0,1,1,,,
""",
    "Shifts": "Calendar,Days,From,To\ntwo shifts,Mon-Fri,6:00,22:00\ndays,Mon,8,16.5\ndays,Sat - Sun,8,16.5\n",
    "Holidays": "Date,Until,Calendar\n2027-12-24,2027-12-25,\n2027-05-01,,days\n",
    "Colour changeovers": "From \\ To (min),white,black\nwhite,x,5\nblack,30,-\n",
    "Family changeovers": "From,To,Minutes\nlid,cap,45\n",
    "Tools": "Mould\nmould-17\n",
    "Crews": "Crew,People,Calendar,Skills\nana,1,days,setter; welder\n",
}


@pytest.fixture
def build(rebatch, tmp_path):
    def run(sheets, flags="", status=0):
        for name, content in sheets.items():
            saved(tmp_path, content, f"{name}.csv")
        ran = rebatch(f"build-shop {' '.join(repr(f'{name}.csv') for name in sheets)} --force {flags}")
        assert ran.status == status, ran.err
        return ran.err if status else read_shop("shop.toml")

    return run


def test_the_sheets_of_a_plant_make_its_shop(build):
    shop = build(SHEETS, "--timezone Europe/Berlin --shop moulder")
    assert (shop.id, shop.timezone, shop.crews[0].skills) == ("moulder", "Europe/Berlin", ("setter", "welder"))
    assert [(one.id, one.group, one.capacity, len(one.changeovers)) for one in shop.machines] == [
        ("press-1", "presses", None, 0),
        ("press-2", "presses", None, 0),
        ("oven", None, 200, 0),
        ("booth-1", "booth", None, 1),
        ("booth-2", "booth", None, 1),
    ]
    assert shop.machines[3].changeovers[0].matrix == {"White": {"black": 300}, "black": {"White": 1800}}
    (press, paint, bake), (either,) = (family.route for family in shop.families)
    assert (press.id, press.unit_seconds, press.setup, press.setup_from) == ("0010", 12, 1800, {"lid": 2700})
    assert (press.tool, paint.min_wait, paint.attributes) == ("mould-17", 7200, {"colour": "White"})
    assert (bake.seconds, bake.unit_seconds) == (5400, 0)
    assert [(way.machine, way.unit_seconds) for way in either.any_of] == [("press-1", 30), ("press-2", 60)]
    two_shifts, days = shop.calendars
    assert two_shifts.closed == (date(2027, 12, 24), date(2027, 12, 25))
    assert (len(days.closed), days.shifts[0].days, days.shifts[0].end) == (3, ("mon", "sat", "sun"), time(16, 30))


def test_one_workbook_and_untitled_files_make_the_same_shop(build, rebatch, tmp_path):
    expected = build(SHEETS)
    book = {name: [line.split(",") for line in content.splitlines()] for name, content in SHEETS.items()}
    saved(tmp_path, xlsx(book | {"Notes": [["Ask Ana"]]}, strings_to_numbers=False), "all.xlsx")
    assert rebatch("build-shop all.xlsx -o book.toml").status == 0
    assert read_shop("book.toml") == expected
    untitled = {
        f"export{number}": content.replace("From \\ To", "colour") for number, content in enumerate(SHEETS.values())
    }
    assert build(untitled) == expected


def test_the_faults_of_all_sheets_are_listed_at_once(build):
    slips = [
        ("two shifts,,setter,,,Small", "2 shifts,,setter,,,"),
        ("mould-17,2", "mould-71,2"),
        ("Booth,,50", "both,,x"),
    ]
    slips += [
        ("Mon-Fri", "Mon-Fry"),
        ("2027-05-01", "2027-05-32"),
        ("lid,cap", "lid,cap,45\ncap,lit"),
        ("ana,1", "ana,0"),
    ]
    sheets = SHEETS
    for right, wrong in slips:
        sheets = {name: content.replace(right, wrong) for name, content in sheets.items()}
    said = build(sheets, status=2)
    assert re.findall(r"^(?:error: )?(.+)\.csv has|^  (row \d+, column \w)", said, re.MULTILINE) == [
        *[("Shifts", ""), ("", "row 2, column B"), ("Holidays", ""), ("", "row 3, column A")],
        *[("Crews", ""), ("", "row 2, column B"), ("Family changeovers", ""), ("", "row 3, column B")],
        *[("Work centres", ""), ("", "row 3, column C")],
        *[("Routings", ""), ("", "row 2, column G"), ("", "row 3, column E"), ("", "row 3, column C")],
    ]
    assert "did you mean 'booth'?" in said
    assert not Path("shop.toml").exists()


ERP = {
    "Business Central": {
        "Work Centers": "No.,Name,Capacity,Shop Calendar Code\n100,Sawing,1,1\n",
        "Routing Lines": "Routing No.,Operation No.,Type,No.,Run Time,Run Time Unit of Meas. Code,Lot Size\n"
        "R1,10,Work Center,100,2,MINUTES,0\n",
        "Items": "No.,Description,Routing No.\ngear,Gear,R1\n",
        "Shop Calendar Working Days": "Shop Calendar Code,Day,Starting Time,Ending Time\n"
        "1,Monday,8:00:00 AM,4:00:00 PM\n",
    },
    "Odoo": {
        "mrp.routing.workcenter": "Operation,Bill of Material,Work Center,Duration\nSawing,gear,100,2\n",
        "resource.calendar": "Day of Week,Day Period,Work from,Work to\nMonday,Morning,8,16\nMonday,Break,16,17\n",
    },
    "SAP": {
        "ca03": "Material;Activity;Work center;Base Quantity;Machine time;Unit\ngear;0010;100;1.500;50,0;H\n",
        "shifts": "Work center;Start;End;Mo;Tu\n100;08:00:00;16:00:00;X;\n",
    },
}


@pytest.mark.parametrize("erp", ERP)
def test_an_erps_own_exports_need_no_options(erp, build):
    shop = build(ERP[erp])
    [machine], [family], [calendar] = shop.machines, shop.families, shop.calendars
    assert (machine.id, machine.capacity, machine.calendar) == ("100", None, calendar.id)
    assert (family.id, family.route[0].unit_seconds) == ("gear", 120)
    assert [(shift.days, shift.start, shift.end) for shift in calendar.shifts] == [(("mon",), time(8), time(16))]


ROUTING = "Part,Machine,Cycle Time (s)\nS,saws,5\nM,saws,5\n"


def test_a_capacity_on_every_machine_is_asked_about(build):
    sheets = {"machines": "Machine,Capacity\nsaws,2\n", "routings": ROUTING}
    assert '--column "count=Capacity"' in build(sheets, status=2)
    assert len(build(sheets, "--column count=Capacity").machines) == 2
    assert build(sheets, "--column machines.capacity=B").machines[0].capacity == 2
    assert "no sheet has this field" in build(sheets, "--column count=Nope", status=2)


def test_a_grid_for_one_machine_of_a_group_is_for_that_one_alone(build):
    sheets = {
        "machines": "Machine,Count\nsaws,2\n",
        "routings": ROUTING,
        "matrix saws-2": "Minutes\n,S,M\nS,0,10\nM,20,0\n",
    }
    [step] = build(sheets).families[1].route
    assert [(way.machine, way.setup_from) for way in step.any_of] == [("saws-1", None), ("saws-2", {"S": 600})]


def test_a_sheet_that_cannot_be_told_is_named_by_its_kind(build, rebatch, tmp_path):
    saved(tmp_path, "ID\nsaws\n", "a.csv")
    saved(tmp_path, ROUTING.replace("S,", '"a ""b""\\\x7f",'), "b.csv")
    assert "KIND=a.csv" in rebatch("build-shop a.csv b.csv").err
    assert rebatch("build-shop machines=a.csv b.csv").status == 0
    assert read_shop("shop.toml").families[0].id == 'a "b"\\\x7f'
    assert "--force" in rebatch("build-shop machines=a.csv b.csv").err


def without_step_ids(shop):
    document = shop.model_dump()
    for step in (step for family in document["families"] for step in family["route"]):
        step["id"] = None
    return document


@pytest.mark.parametrize("kind", KINDS)
def test_the_workbook_of_init_builds_the_shop_of_init(kind, rebatch):
    assert rebatch(f"init {kind} plain").status == rebatch(f"init {kind} --workbook").status == 0
    ran = rebatch("build-shop shop.xlsx")
    assert (ran.status, "ignored" in ran.err) == (0, False), ran.err
    assert without_step_ids(read_shop("shop.toml")) == without_step_ids(read_shop("plain/shop.toml"))
