"""From the logs that plants export to a workload that runs."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rebatch.cli.files import read_shop
from tests.files.plant_log import SETUP_MINUTES, write_log
from tests.files.samples import saved, xlsx


def options_of(step):
    return step.get("any_of", [step])


@pytest.fixture
def imported(rebatch, tmp_path):
    """The workload, with each order's steps as (machine, minutes), and what the command said, on one line."""

    def run(content=None, flags="", status=0):
        if content is not None:
            saved(tmp_path, content, "log.csv")
        ran = rebatch(f"import-log log.csv --force {flags}")
        assert ran.status == status, ran.err
        workload = json.loads(Path("workload.json").read_text(encoding="utf-8"))
        workload["steps"] = {
            order["id"]: [(step[0]["machine"], step[0]["seconds"] / 60) for step in map(options_of, order["route"])]
            for order in workload["orders"]
        }
        return workload, " ".join(ran.out.split())

    return run


def test_the_true_work_is_found_behind_a_messy_log(imported):
    truth = write_log("log.csv")
    workload, said = imported()
    assert workload["steps"] == {
        order: [(machine, seconds / 60) for machine, seconds in steps] for order, steps in truth.items()
    }
    shop = read_shop("shop.toml")
    assert shop == type(shop).model_validate(workload["shop"])
    assert workload["shop"]["calendars"][0]["shifts"] == [
        {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}
    ]
    lathes = next(options_of(order["route"][0]) for order in workload["orders"] if order["family"] == "Shaft")
    assert {(one["machine"], one["setup"]) for one in lathes} == {(f"Lathe {n}", SETUP_MINUTES * 60) for n in (1, 2)}
    for remark in ("no length", "repeating an earlier row", "ending before the start", "no end", "rework", "no due"):
        assert remark in said


def test_a_messy_log_goes_through_simulate_and_compare(imported, rebatch):
    write_log("log.csv", orders=14)
    imported()
    run = rebatch("simulate workload.json --iterations 2 --json")
    assert (run.status, json.loads(run.out)["finished"]) == (0, 14)
    study = rebatch("compare workload.json -p fifo -p warm --seeds 2 --iterations 2 --tuning-seeds 1 --workers 1")
    assert study.status == 0
    assert "fifo" in study.out and "warm" in study.out


PLAIN = """\
Order,Operation,Machine,Start,End
7,Turn,Lathe,2027-01-04 22:00,2027-01-04 23:00
7,Mill,Mill,2027-01-04 23:30,2027-01-05 01:00
"""
EVENTS = [
    ("Turn", "Lathe", "start", "2027-01-04T22:00:00.000+00:00"),
    ("Turn", "Lathe", "complete", "2027-01-04T23:00:00.000+00:00"),
    ("Mill", "Mill", "schedule", "2027-01-04T23:10:00.000+00:00"),
    ("Mill", "Mill", "START", "2027-01-04T23:30:00.000+00:00"),
    ("Mill", "Mill", "COMPLETE", "2027-01-05T01:00:00.000+00:00"),
]
KEYS = ("concept:name", "org:resource", "lifecycle:transition", "time:timestamp")


def xes_event(values):
    return "<event>" + "".join(map('<string key="{}" value="{}"/>'.format, KEYS, values)) + "</event>"


EXPORTS = {
    "plain": PLAIN,
    "a row for each event": "\n".join(
        [",".join(["case:concept:name", *KEYS]), *(",".join(["7", *event]) for event in EVENTS)]
    ),
    "XES": '<log xmlns="http://www.xes-standard.org/"><trace><string key="concept:name" value="7"/>'
    + "".join(map(xes_event, EVENTS))
    + "</trace></log>",
    "one date, and times past midnight": "Date;Job No;Machine;Start Time;End Time\n"
    "04.01.2027;7;Lathe;22:00;23:00\n04.01.2027;7;Mill;23:30;01:00\n05.01.2027;7;Mill;08:00;\n",
    "dates and times apart": "Order,Work Center,Start Date,End Date,Start Time,End Time\n"
    "7,Lathe,2027-01-04,2027-01-04,10:00 PM,11:00 PM\n7,Mill,2027-01-04,2027-01-05,11:30 PM,1:00 AM\n",
    "SAP's field names": "AUFNR|VORNR|ARBPL|ISDD|ISDZ|IEDD|IEDZ|LMNGA\n"
    "7|0010|Lathe|20270104|220000|20270104|230000|5\n7|0020|Mill|20270104|233000|20270105|010000|5\n",
    "an end and a duration": "Order,Machine,Timestamp,Duration (min)\n"
    "7,Lathe,2027-01-04 23:00,60\n7,Mill,2027-01-05 01:00,90\n",
    "people as resources": PLAIN.replace("End", "End,Resource").replace("0\n", "0,Kim\n"),
    "numbers beside names": "Order,Machine Name,Machine ID,Start,End\n"
    "7,Lathe,M1,2027-01-04 22:00,2027-01-04 23:00\n7,Mill,M2,2027-01-04 23:30,2027-01-05 01:00\n",
    "names typed loosely": PLAIN + "7,Mill,Mill,2027-01-05 00:00,2027-01-05 00:10\n"
    "7,mill,MILL ,2027-01-05 00:30,2027-01-05 01:00\n",
    "a break": PLAIN.replace("End", "End,Report Type") + "7,Mill,Mill,2027-01-05 01:00,2027-01-05 03:00,Breakdown\n",
    "workbook": xlsx(
        [
            ["Order", "Machine", "Start", "End"],
            [7, "Lathe", datetime(2027, 1, 4, 22), datetime(2027, 1, 4, 23)],
            [7, "Mill", datetime(2027, 1, 4, 23, 30), datetime(2027, 1, 5, 1)],
        ]
    ),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_same_order(export, imported):
    workload, _ = imported(EXPORTS[export])
    assert workload["steps"] == {"7": [("Lathe", 60), ("Mill", 90)]}
    assert workload["start"] == "2027-01-04T22:00:00+00:00"


def log(*rows, more=""):
    """Rows are order, activity, machine, and start and end in hours from Monday 00:00."""

    def line(order, activity, machine, start, end, *rest):
        times = [datetime(2027, 1, 4) + timedelta(hours=hours) for hours in (start, end)]
        return ",".join(map(str, [order, activity, machine, *times, *rest]))

    return "\n".join([f"Order,Activity,Machine,Start,End{more}", *(line(*row) for row in rows)])


def test_headers_of_ones_own_are_mapped(imported):
    flags = "--column order=Beleg --column machine=Ort --column start=Ab --timezone Europe/Berlin --shop works"
    workload, _ = imported(PLAIN.replace("Order,Operation,Machine,Start", "Beleg,Operation,Ort,Ab"), flags)
    assert (workload["shop"]["id"], workload["start"]) == ("works", "2027-01-04T22:00:00+01:00")


def test_rework_is_a_further_step_unless_merged(imported):
    looped = log((1, "Turn", "A", 1, 2), (1, "Check", "B", 2, 3), (1, "Turn", "A", 3, 3.5))
    assert imported(looped)[0]["steps"]["1"] == [("A", 60), ("B", 60), ("A", 30)]
    assert imported(looped, "--merge-rework")[0]["steps"]["1"] == [("A", 90), ("B", 60)]


def test_overlaps_are_an_oven_or_stations_or_shared_time(imported):
    oven = [(order, "Bake", "Oven", 1 + order // 2 * 3, 3 + order // 2 * 3) for order in range(4)]
    bench = [(order, "Fit", "Bench", 10 + order, 12 + order) for order in range(4)]
    saw = [(order, "Cut", "Saw", 20 + order * 2, 22.5 if order == 0 else 22 + order * 2) for order in range(4)]
    workload, _ = imported(log(*oven, *bench, *saw))
    assert workload["shop"]["machines"] == [
        {"id": "Bench #1", "group": "Bench"},
        {"id": "Bench #2", "group": "Bench"},
        {"id": "Oven", "capacity": 2},
        {"id": "Saw"},
    ]
    assert workload["steps"]["0"] == [("Oven", 120), ("Bench", 120), ("Saw", 135)]


def test_numbered_steps_do_not_make_machines_alike(imported):
    workload, _ = imported(log((1, 10, "Saw", 1, 2), (2, 10, "Press", 1, 2)), "--alternatives activity")
    assert [order["route"] for order in workload["orders"]] == [
        [{"machine": name, "seconds": 3600}] for name in ("Saw", "Press")
    ]


def test_set_up_times_and_good_units_come_from_their_columns(imported):
    rows = (1, "Turn", "A", 1, 2, "0:15", 30), (1, "Turn", "A", 2, 3, "", 20), (1, "Pack", "B", 3, 4, "", 48)
    [order] = imported(log(*rows, more=",Setup Time,Yield"))[0]["orders"]
    assert (order["quantity"], order["route"][0]) == (50, {"machine": "A", "seconds": 6300, "setup": 900})


def test_a_log_of_days_and_hours_is_not_taken_for_simultaneous_work(imported):
    rows = "".join(f"{order},{machine},2027-01-04,2027-01-04,2\n" for order in range(4) for machine in ("Saw", "Mill"))
    workload, said = imported("Order,Machine,Start Date,End Date,Hours\n" + rows)
    assert workload["shop"]["machines"] == [{"id": "Mill"}, {"id": "Saw"}]
    assert all(steps == [("Saw", 120), ("Mill", 120)] for steps in workload["steps"].values())
    assert "no times of day" in said


def test_due_dates_are_the_logs_or_else_in_proportion_to_the_work(imported):
    rows = (1, "Turn", "A", 1, 2, "2027-01-08"), (1, "Pack", "B", 5, 6, "")
    dated = log(*rows, more=",Due Date")
    dues = [
        imported(dated, flags)[0]["orders"][0]["due"] for flags in ("", "--column due=", "--column due= --due-factor 4")
    ]
    assert dues == ["2027-01-09T00:00:00+00:00", "2027-01-04T05:00:00+00:00", "2027-01-04T09:00:00+00:00"]


def busy_weeks():
    """A saw on two shifts and a bench on one, closed on weekends and on the first Wednesday."""
    days = [day for day in range(12) if day % 7 < 5 and day != 2]
    hours = {"Saw": range(6, 22), "Bench": range(8, 16)}
    return [
        (f"{name}{day}-{hour}", name, name, 24 * day + hour, 24 * day + hour + 1)
        for name in hours
        for day in days
        for hour in hours[name]
    ]


def test_hours_and_holidays_are_those_of_the_reports(imported):
    shop = imported(log(*busy_weeks()))[0]["shop"]
    assert [machine["calendar"] for machine in shop["machines"]] == ["08-16-not-sat-sun", "06-22-not-sat-sun"]
    assert [calendar["closed"] for calendar in shop["calendars"]] == [["2027-01-06"]] * 2
    assert "calendars" not in imported(flags="--always-open")[0]["shop"]


def test_a_forgotten_booking_and_a_mistyped_year_do_no_harm(imported):
    forgotten, mistyped = ("open", "Saw", "Saw", 5, 24 * 11), ("typo", "Saw", "Saw", -87_000, -86_999)
    workload, said = imported(log(forgotten, mistyped, *busy_weeks()))
    assert {steps[0][1] for steps in workload["steps"].values()} == {60}
    assert "left open by mistake and takes the machine's median time: row 2." in said
    assert "1 row dated more than half a year from the rest: row 3" in said
    assert "1 order with no work in the rows that remain: 'typo'" in said


def test_a_bad_time_costs_its_row_and_a_bad_quantity_only_its_cell(imported):
    rows = log((1, "Turn", "A", 1, 2, "#REF!"), (1, "Pack", "B", 2, 3, 5), more=",Qty") + "\n1,Wash,C,soon,later,5"
    workload, said = imported(rows, status=1)
    assert (workload["steps"]["1"], workload["orders"][0]["quantity"]) == ([("A", 60), ("B", 60)], 5)
    assert "row 2, column F (Qty)" in said and "row 4, column D (Start)" in said


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN.replace("2027-01-0", "1/2/202"), "--dates"),
        ("Case,Activity,Resource,Timestamp\n1,Turn,A,2027-01-04 08:00", '--column "start=HEADER"'),
        ("Order,Machine,Start,End\n1,A,2027-01-04,2027-01-05", "no time of day"),
        ("Order,Machine,Start,End\n1,A,08:00,09:00", "a time with no date"),
        (log((1, "Turn", "A", 1, 1)), "1 row of no length"),
        (log((1, "Setup", "A", 1, 2)), "set-ups and no work"),
    ],
    ids=range(6),
)
def test_a_log_that_shows_no_work_is_refused_and_nothing_is_written(content, cause, rebatch, tmp_path):
    ran = rebatch(f"import-log {saved(tmp_path, content).name}")
    assert (ran.status, cause in ran.err, Path("shop.toml").exists()) == (2, True, False)


def test_an_existing_shop_file_is_kept(rebatch, tmp_path):
    saved(tmp_path, "mine", "shop.toml")
    assert rebatch(f"import-log {saved(tmp_path, PLAIN).name}").status == 2
    assert Path("shop.toml").read_text() == "mine"


HOURS = st.sampled_from([0, 0.001, 1, 2, 2.5, 24, 30, 200, 9000])
ROW = st.tuples(*[st.sampled_from(names) for names in ("12 ", ("Turn", "10", "Setup", ""), ("A", "a", "A #1", ""))])
REST = st.tuples(*[st.sampled_from(cells) for cells in (("", 0, -1, 2.5, 1e12), ("", "S", "B"), ("", "0:30", "900 h"))])


@settings(max_examples=30, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(ROW, st.tuples(HOURS, HOURS), REST), max_size=12))
def test_any_log_gives_a_valid_workload_or_says_that_it_has_no_work(rebatch, tmp_path, rows):
    saved(tmp_path, log(*(sum(row, ()) for row in rows), more=",Qty,Report Type,Setup Time"), "log.csv")
    ran = rebatch("import-log log.csv --force")
    assert ran.status == 0 or re.search("no row reports any work|no work;|no time of day", ran.err), ran.err


def inspected_and_packed(days=20):
    """Four orders a day, of four parts. One inspection in ten has a set-up, and packing has no times."""
    rows = ["Order,Operation,Machine,Start,End,Part,Report Type"]
    for number in range(4 * days):
        day, hour, order = f"2027-03-{1 + number // 4:02}", 8 + 2 * (number % 4), f"{number},{{}},P{number % 4}"
        rows.append(order.format(f"Pack,Packing,{day} 00:00,{day} 01:00") + ",D")
        rows.append(order.format(f"Inspect,QC,{day} {hour}:30,{day} {hour + 2}:00") + ",D")
        if number % 10 == 5:
            rows.append(order.format(f"Inspect,QC,{day} {hour}:00,{day} {hour}:30") + ",S")
    return "\n".join(rows)


def test_set_ups_are_charged_as_seldom_as_they_were_logged(imported):
    workload, said = imported(inspected_and_packed())
    charged = {int(order["id"]) for order in workload["orders"] if order["route"][0].get("setup") == 1800}
    assert charged == set(range(5, 80, 10))
    assert not any(step.get("setup") for family in workload["shop"]["families"] for step in family["route"])
    assert "'QC' (8 of 79)" in said


def test_rows_from_midnight_to_one_give_a_day_and_show_no_oven_or_hours(imported):
    workload, said = imported(inspected_and_packed())
    assert workload["shop"]["machines"] == [{"id": id, "calendar": "08-16"} for id in ("Packing", "QC")]
    assert {tuple(steps) for steps in workload["steps"].values()} == {(("QC", 90), ("Packing", 60))}
    assert "80 rows on 'Packing' run from 00:00" in said


def test_a_log_with_nothing_but_such_rows_does_not_show_the_work(rebatch, tmp_path):
    saved(tmp_path, "\n".join(row for row in inspected_and_packed().splitlines() if "QC" not in row), "log.csv")
    assert "dates with no time of day" in rebatch("import-log log.csv").err
