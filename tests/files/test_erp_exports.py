"""Exports in the shapes that SAP, Odoo, ERPNext and Business Central give them, read with no options."""

from datetime import datetime

import pytest

from rebatch.cli.files import FileError, SheetOptions
from rebatch.cli.files.inputs import gather, gather_problem
from rebatch.cli.files.orders.progress import Progress
from rebatch.cli.files.orders.sheet import read_order_sheet
from rebatch.schemas import Shop
from tests.files.samples import GEARS, saved

SHOP = Shop.model_validate(GEARS)
DUE = datetime(2027, 1, 15)

# Each has the open order 1 for 100 gears, a finished order 2 and a cancelled order 3.
ORDER_LISTS = {
    "SAP": """\
Sales Order,Order,Material Number,Material description,Order quantity (GMEIN),Confirmed quantity (GMEIN),Basic start date,Basic finish date,Scheduled finish date,Actual finish date,Actual start time,System Status,User Status
9,1,gear,Gear 40,100,0,2027-01-02,2027-01-14,2027-01-12,,00:00:00,REL  PRT  MACM SETC,INIT
9,2,gone,Old gear,5,4,2026-10-02,2026-11-02,2026-11-02,2026-11-03,07:10:00,REL  CNF  DLV*,INIT
9,3,gear,Gear 40,0,0,2027-01-02,2027-01-14,2027-01-12,,00:00:00,CRTD DLFL TECO,INIT
""",  # noqa: E501
    "SAP in German": """\
Auftrag;Material;Sollmenge;Eckstarttermin;Eckendtermin;Systemstatus
1;gear;100;02.01.2027;14.01.2027;FREI DRUC MABS
2;gear;5;02.01.2027;14.01.2027;TABG RÜCK GLFT
3;gear;5;02.01.2027;14.01.2027;EROF LÖVM
""",
    "SAP operations": """\
Work Center,Material Number,Order,Operation Quantity (MEINH),System Status,LatstFinishDateExectn
saw,gear,1,100,REL,2027-01-14
saw,,,100,,
mill,gear,2,5,CNF REL,2027-01-14
mill,gear,3,5,DLT REL,2027-01-14
mill,nan,0,10,,
,,,110,,
""",
    "Odoo": """\
Priority,Reference,Start,Deadline,Product,Source,Component Status,Quantity To Produce,Unit of Measure,Expected Duration,State,Components/Product
,Confirmed (1),,,,,,100.00,,,,
Normal,1,2027-01-02 08:00:00,2027-01-15 00:00:00,[gear] Gear 40,S0001,Available,100.00,Units,60,Confirmed,Blank
,,,,,,,,,,,Oil
Normal,2,2027-01-02 08:00:00,,[gear] Gear 40,,,5.00,Units,60,Done,Blank
Normal,3,2027-01-02 08:00:00,,[gear] Gear 40,,,5.00,Units,60,Cancelled,Blank
""",  # noqa: E501
    "Odoo, for import": "name,product_id,product_qty,date_deadline,state\n"
    "1,gear,100,2027-01-14,confirmed\n2,gear,5,,to_close\n3,gear,5,,cancel\n",
    "ERPNext": """\
ID,Status,Item To Manufacture,Item Name,BOM No,Qty To Manufacture,Manufactured Qty,Sales Order,Planned Start Date,Planned End Date,Expected Delivery Date
1,Not Started,gear,Gear 40,BOM-1,100,0,SO-1,2027-01-02,2027-01-05,2027-01-14
2,Completed,gear,Gear 40,BOM-1,5,5,SO-1,2027-01-02,2027-01-05,2027-01-14
3,Cancelled,gear,Gear 40,BOM-1,5,0,SO-1,2027-01-02,2027-01-05,2027-01-14
""",  # noqa: E501
    "ERPNext, by field": "name,sales_order,production_item,qty,produced_qty,expected_delivery_date,status\n"
    "1,S,gear,100,0,2027-01-14,Submitted\n2,S,gear,5,0,,Closed\n3,S,gear,5,0,,Cancelled\n",
    "Business Central": """\
No.,Description,Source No.,Routing No.,Quantity,Starting Date-Time,Ending Date-Time,Due Date,Status
1,Gear 40,gear,R-1,100,1/2/2027 8:00 AM,1/13/2027 4:00 PM,1/14/2027,Firm Planned
2,Gear 40,gear,R-1,5,1/2/2027 8:00 AM,1/13/2027 4:00 PM,1/14/2027,Finished
3,Gear 40,gear,R-1,5,1/2/2027 8:00 AM,1/13/2027 4:00 PM,1/14/2027,Simulated
""",
}


def read(folder, content, shop=SHOP, **options):
    return read_order_sheet(saved(folder, content), shop, SheetOptions(**options))


@pytest.mark.parametrize("export", ORDER_LISTS)
def test_an_order_list_is_read_as_it_was_saved(export, tmp_path, capsys):
    sheet = read(tmp_path, ORDER_LISTS[export])
    assert [(one.id, one.family, one.quantity, one.due, one.route) for one in sheet.orders] == [
        ("1", "gear", 100, DUE, None)
    ]
    assert {id: closed.state for id, closed in sheet.closed.items()} == {"2": "finished", "3": "cancelled"}
    assert sheet.open["1"].progress is None
    assert "not understood" not in capsys.readouterr().err


# Each has order 1 for 100 gears: sawn, being milled for 300 minutes in all, and yet to be packed.
OPERATION_LISTS = {
    "plain": """\
Order,Material,Qty,Operation,Work Center,Run Time (min),Status
1,gear,100,30,pack,30,Released
1,gear,100,10,old saw,,Completed
1,gear,100,20,mill,300,In progress
""",
    "both statuses": """\
Order,Material,Qty,Order Status,Operation,Work Center,Run Time (min),Status
1,gear,100,In progress,10,saw,60,Done
1,gear,100,In progress,20,mill,300,Started
1,gear,100,In progress,30,pack,30,
""",
    "SAP": """\
Order,Material,Activity,Work center,Operation Quantity (MEINH),Processing time,Unit,System Status
1,gear,0010,saw,100,1,H,CNF  REL
1,gear,0020,mill,100,5,H,PCNF REL
1,gear,0025,mill,100,1,H,DLT  REL
1,gear,0030,pack,98,30,MIN,REL
""",
    "Odoo": """\
Work Order,Work Center,Manufacturing Order,Product,Original Production Quantity,Expected Duration,Real Duration,Status
Sawing,saw,1,gear,100,60,55,Finished
Milling,mill,1,gear,100,300,12,In Progress
Packing,pack,1,gear,100,30,0,Waiting for another WO
""",
    "Odoo, under its order": """\
Reference,Product,Quantity To Produce,State,Work Orders/Work Order,Work Orders/Work Center,Work Orders/Expected Duration,Work Orders/Status
1,gear,100,In Progress,Sawing,saw,60,Finished
,,,,Milling,mill,300,In Progress
,,,,Packing,pack,30,Waiting for another WO
""",  # noqa: E501
    "ERPNext, under its order": """\
ID,Item To Manufacture,Qty To Manufacture,Status,ID (Operations),Operation (Operations),Workstation (Operations),Operation Time (Operations),Status (Operations)
1,gear,100,In Process,a1,Sawing,saw,60,Completed
,,,,a2,Milling,mill,300,Work in Progress
,,,,a3,Packing,pack,30,Pending
""",  # noqa: E501
    "ERPNext's job cards": """\
ID,Work Order,Production Item,Operation,Workstation,Qty To Manufacture,Expected Time Required (In Mins),Status
JC1,1,gear,Sawing,saw,100,60,Completed
JC2,1,gear,Milling,mill,100,300,Work In Progress
JC3,1,gear,Packing,pack,100,30,Open
""",
    "ERPNext's job cards, newest first": """\
Work Order,Production Item,Operation,Sequence Id,Workstation,For Quantity,Time Required,Status
1,gear,Packing,3,pack,100,30,Open
1,gear,Milling,2,mill,100,300,Work In Progress
1,gear,Sawing,1,saw,100,60,Completed
""",
    "named steps, upside down": """\
Order,Material,Qty,Operation,Work Center,Run Time (min),Status
1,gear,100,Packing,pack,30,Open
1,gear,100,Milling,mill,300,Started
1,gear,100,Sawing,saw,60,Done
""",
    "SAP with sequences": """\
Order,Material,Sequence,Oper./Act.,Work center,Operation Quantity\uff08MEINH\uff09,Duration (h),Status,System Status
1,gear,0,0010,saw,100,1,@5B@,CNF  REL
1,gear,0,0020,mill,100,5,@5B@,PCNF REL
1,gear,0,0030,pack,100,1,@5B@,REL
""",
    "Business Central": """\
Status,Prod. Order No.,Routing No.,Operation No.,Type,No.,Input Quantity,Run Time,Run Time Unit of Meas. Code,Routing Status
Released,1,gear,10,Work Center,saw,100,0.6,MINUTES,Finished
Released,1,gear,20,Machine Center,mill,100,0.05,HOURS,In Progress
Released,1,gear,30,Work Center,pack,100,0.3,MINUTES,Planned
""",  # noqa: E501
}


@pytest.mark.parametrize("export", OPERATION_LISTS)
def test_a_list_of_operations_gives_the_route_and_the_place_in_it(export, tmp_path):
    [listed] = read(tmp_path, OPERATION_LISTS[export]).open.values()
    order, (_, milling, packing) = listed.order, listed.order.route
    assert (order.id, order.quantity, milling.machine, packing.machine) == ("1", 100, "mill", "pack")
    assert milling.seconds + 100 * milling.unit_seconds == 300 * 60
    assert milling.id in ("20", "0020", "Milling")
    assert listed.progress == Progress(2, running=True, machine="mill")


STEPS = "Order,Material,Qty,Operation,Status,Confirmed Qty,Actual Start,Actual Finish\n"
ONE_ROW = "Order,Material,Qty,Current Operation,Status,Confirmed Qty\n"
SEVEN = datetime(2027, 1, 4, 7)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (STEPS + "1,gear,100,10,,97,,\n1,gear,100,20,,,,", Progress(1, done=97)),
        (STEPS + "1,gear,100,10,CNF,97,,\n1,gear,100,20,PCNF,40,,", Progress(2, True, 40, good=97)),
        (STEPS + "1,gear,100,10,,100,,\n1,gear,100,20,,,2027-01-04 07:00,", Progress(2, True, started=SEVEN, good=100)),
        (STEPS + "1,gear,100,10,,,,2027-01-04 07:00\n1,gear,100,20,,,,", Progress(2, previous_end=SEVEN)),
        (STEPS + "1,gear,100,10,PCNF,90,,2027-01-04\n1,gear,100,20,PCNF,10,,", Progress(1, True, 90)),
        (STEPS + "1,gear,100,20,,,,\n1,gear,100,30,,,,", Progress(2)),
        (STEPS + "1,gear,100,10,Done,,,\n1,gear,100,20,Done,,,", Progress(3)),
        (STEPS + "1,gear,100,10,In progress,,,\n1,gear,100,20,In progress,,,", None),
        (STEPS + "1,gear,100,30,Done,,,\n1,gear,100,30,Open,,,", Progress(3)),
        (ONE_ROW + "1,gear,100,0020,In progress,", Progress(2, start_is_sure=False)),
        (ONE_ROW + "1,gear,100,mill,In progress,40", Progress(2, True, 40)),
        (ONE_ROW + "1,gear,100,99,In progress,", None),
        (ONE_ROW + "1,pin,100,,In progress,40", Progress(1, True, 40)),
    ],
)
def test_progress_is_found_along_the_familys_route(content, expected, tmp_path):
    [listed] = read(tmp_path, content).open.values()
    assert (listed.progress, listed.order.route) == (expected, None)


def test_an_order_that_sap_has_closed_is_closed_whichever_of_its_operations_are_listed(tmp_path):
    assert not read(tmp_path, STEPS + "1,gear,100,10,CNF TECO,,,\n1,gear,100,20,REL TECO,,,").open


def test_units_that_are_through_the_whole_route_are_not_made_again(tmp_path):
    assert read(tmp_path, "Order,Material,Qty,Delivered Qty\n1,gear,100,30").orders[0].quantity == 70
    assert read(tmp_path, "Order,Material,Open Qty,Delivered Qty\n1,gear,70,30").orders[0].quantity == 70


def test_a_status_that_is_not_understood_is_counted_and_can_be_taught(tmp_path, capsys):
    content = "Order,Material,Status\n1,gear,Z9\n2,gear,Z9\n3,gear,not TECO yet\n4,gear,90 - Completed\n5,gear,Stopped"
    sheet = read(tmp_path, content)
    assert [id for id, listed in sheet.open.items() if not listed.held] == ["1", "2", "3"]
    assert "'Z9' (2 rows), 'not TECO yet' (1 row)" in capsys.readouterr().err
    assert read(tmp_path, content, statuses={"z9": "cancelled"}).open.keys() == {"3", "5"}
    with pytest.raises(FileError, match="did you mean 'finished'"):
        read(tmp_path, content, statuses={"z9": "finish"})


def test_a_sheets_steps_keep_the_tools_and_waits_of_the_familys(tmp_path):
    route = read(tmp_path, OPERATION_LISTS["SAP"]).orders[0].route
    assert (route[1].tool, route[1].unit_seconds, route[2].min_wait) == ("hob", 0, 600)


def test_a_setup_column_is_said_to_replace_the_matrix(tmp_path, capsys):
    read(tmp_path, "Order,Material,Duration,Setup\n1,pin,1 h,10 min")
    assert "replace the shop's changeover matrix" in capsys.readouterr().err


def test_attributes_and_links_are_read(tmp_path):
    content = "Order,Material,Color,Attribute: alloy,Predecessors\n1,gear,red,,\n2,gear,,C45,1; 7@20\n"
    first, second = read(tmp_path, content).orders
    assert (first.attributes, second.attributes) == ({"colour": "red"}, {"alloy": "C45"})
    assert [(link.order, link.step_id) for link in second.after] == [("1", None), ("7", "20")]
    with pytest.raises(FileError, match=r"row 3, column E .*does not have"):
        read(tmp_path, content.replace("@20", "@25"))


@pytest.fixture
def files(tmp_path):
    def save(*sheets):
        shop = saved(tmp_path, SHOP.model_dump_json(exclude_unset=True), "shop.json")
        return [shop, *(saved(tmp_path, content, f"{number}.csv") for number, content in enumerate(sheets))]

    return save


def test_a_sheet_of_operations_adds_to_the_sheet_of_their_orders(files):
    operations = "Order,Activity,System Status\n1,0010,CNF\n1,0020,REL\n2,0010,REL\n8,0010,REL\n"
    inputs, _ = gather(files(operations, ORDER_LISTS["SAP"]), SheetOptions(), None)
    [listed] = inputs.sheet.open.values()
    assert (listed.order.quantity, listed.order.due, listed.progress) == (100, DUE, Progress(2))


def test_a_link_to_a_finished_order_is_no_wait_and_a_circle_is_named(files):
    content = "Order,Material,After,Status\n1,gear,,Done\n2,gear,1,\n3,gear,2,\n"
    problem, _ = gather_problem(files(content), SheetOptions(), None)
    assert [[link.order for link in order.after] for order in problem.orders] == [[], ["2"]]
    with pytest.raises(FileError, match="circle: '2' after '3' after '2'"):
        gather_problem(files(content.replace("2,gear,1", "2,gear,3")), SheetOptions(), None)


def test_a_problem_has_only_the_steps_that_are_left(files):
    problem, _ = gather_problem(files(OPERATION_LISTS["plain"]), SheetOptions(), None)
    assert [step.id for step in problem.orders[0].route] == ["20", "30"]
