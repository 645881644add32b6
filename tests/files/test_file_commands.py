"""init, check, solve and quote, as a planner types them."""

import csv
import io
import json
import re
import subprocess
import sys
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

from rebatch.cli.commands.init import KINDS
from rebatch.cli.files import read_shop
from rebatch.schemas import Quote, Schedule
from tests.files.samples import CELLS, CLEAN, SHOP_TOML, saved, xlsx
from tests.files.test_sheet_doubts import BAD_ROWS

SOLVE = "solve --now '2027-01-14 06:00' --iterations 5 shop.toml"
QUOTE = "quote --now '2027-01-14 18:00' --iterations 5 shop.toml orders.csv --family Gehäuse --quantity 6000"


@pytest.fixture
def files(tmp_path):
    saved(tmp_path, SHOP_TOML, "shop.toml")
    saved(tmp_path, CLEAN)
    return lambda content, name: saved(tmp_path, content, name)


def plan_of(ran):
    assert ran.status == 0, ran.err
    return Schedule.model_validate_json(ran.out)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_shop_is_written_checked_and_planned(kind, rebatch):
    next_step = rebatch(f"init {kind} 'my shop'").out.split("Next: rebatch ")[1].splitlines()[0]
    checked = rebatch(next_step.replace("solve", "check"))
    plan = plan_of(rebatch(f"{next_step} --json --iterations 1"))
    assert (checked.status, checked.err) == (0, "")
    assert f"auto takes '{plan.solver.name}'" in checked.out
    assert len(plan.orders) == len(Path("my shop/orders.csv").read_text().splitlines()) - 1


def test_init_overwrites_nothing_unless_forced(rebatch):
    Path("orders.csv").write_text("mine")
    assert rebatch("init").status == 2
    assert (Path("orders.csv").read_text(), Path("shop.toml").exists()) == ("mine", False)
    assert rebatch("init --force").status == 0
    assert Path("orders.csv").read_text().startswith("id,")


def test_check_goes_through_every_file_and_says_what_each_holds(rebatch, files):
    event = {"id": "e1", "type": "clock.ticked", "subject": "press-line"}
    files(json.dumps(event) + "\nrubbish\n", "events.jsonl")
    ran = rebatch("check orders.csv gone.csv events.jsonl shop.toml")
    assert ran.status == 1
    assert "orders.csv: 2 orders for 1,600 units, due from 14 Jan 2027 to 03 Feb 2027" in ran.out
    assert "events.jsonl: 1 event: 1 clock.ticked" in ran.out
    assert "gone.csv: there is no such file" in ran.err
    assert "events.jsonl, line 2" in ran.err
    assert rebatch("check gone.csv").status == 2


def test_check_refuses_a_solver_that_does_not_fit(rebatch, files):
    files('solver = "basnet-beam"\n' + SHOP_TOML, "shop.toml")
    ran = rebatch("check shop.toml")
    assert ran.status == 2
    assert "does not fit" in ran.err


def test_check_names_an_order_that_no_plan_could_hold(rebatch, files):
    rebatch("init ovens --force")
    family = read_shop("shop.toml").families[0].id
    files(f"id,family,quantity\nsmall,{family},1\nhuge,{family},9000\n", "orders.csv")
    ran = rebatch("check shop.toml orders.csv")
    assert ran.status == 1
    assert "order 'huge' cannot be planned" in ran.err and "lack of room" in ran.err and "small" not in ran.err


@pytest.mark.parametrize(
    "command", ["simulate --iterations 1", "compare -p fifo --seeds 1 --tuning-seeds 0 --workers 1"]
)
def test_a_workload_is_read_in_the_code_page_that_is_given(command, rebatch, files):
    shop = {"id": "s", "machines": [{"id": "M"}], "families": [{"id": "Ж", "route": [{"machine": "M", "seconds": 60}]}]}
    text = json.dumps({"start": "2027-01-04T06:00:00", "shop": shop, "orders": [{"id": "a", "family": "?"}]})
    files(text.replace("?", "Ж").encode("cp1251"), "work.json")
    assert rebatch(f"{command} work.json --encoding cp1251").status == 0
    assert rebatch(f"{command} work.json --encoding cp1252").status == 2


def test_a_messy_sheet_gives_the_plan_of_the_clean_one(rebatch, files):
    files(xlsx([["Open orders"], [], *CELLS]), "orders.xlsx")
    files(CLEAN.replace(",", ";").replace("1.5", "1,5").encode("cp1250"), "old.csv")
    clean = plan_of(rebatch(f"{SOLVE} orders.csv --json"))
    assert {operation.order for operation in clean.operations} == {"0071", "A-2"}
    assert plan_of(rebatch(f"{SOLVE} orders.xlsx --json")).operations == clean.operations
    # The shop file is UTF-8, whatever the sheet's code page.
    assert plan_of(rebatch(f"{SOLVE} old.csv --encoding cp1250 --json")).operations == clean.operations


def test_the_table_is_in_the_shops_zone_and_says_why_an_order_is_late(rebatch, files):
    table = " ".join(rebatch("solve shop.toml orders.csv --now '2027-01-14 22:00' --iterations 5").out.split())
    assert "Thu 14 Jan 22:30 Fri 15 Jan 02:30 22:00 0071 bracket 1,200 Thu 14 Jan 24:00 2 h 30 min" in table
    assert "Late orders Order Late by Why 0071 2 h 30 min " in table
    assert "2 orders, 1 late" in table


def test_text_stays_text_in_every_format(rebatch, files):
    names = ["=1+1", "@SUM(A1)", "<img src=x onerror=alert(1)>", "\x1b[2Jred", "<r>x</r>"]
    files("id,family\n" + "".join(f"{name},bracket\n" for name in names), "orders.csv")
    ran = rebatch(f"{SOLVE} orders.csv -o plan.csv -o plan.xlsx -o plan.html")
    assert "\\x1b[2Jred" in ran.out and "\x1b" not in ran.out
    with open("plan.csv", encoding="utf-8-sig", newline="") as file:
        assert {row["order"] for row in csv.DictReader(file)} == {"'=1+1", "'@SUM(A1)", *names[2:]}
    assert {row[1] for row in CalamineWorkbook.from_path("plan.xlsx").get_sheet_by_name("press").to_python()} > {
        name for name in names if name.isprintable()
    }
    with zipfile.ZipFile("plan.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert "<img src=x" not in Path("plan.html").read_text(encoding="utf-8")


def test_csv_on_standard_output_holds_no_control_characters(rebatch, files):
    files("id,family\n\x1b[2Jred,bracket\n", "orders.csv")
    [row] = csv.DictReader(io.StringIO(rebatch(f"{SOLVE} orders.csv --csv").out))
    assert (row["order"], row["start"]) == ("\\x1b[2Jred", "2027-01-14T06:30:00+01:00")


def test_a_workbook_has_a_sheet_for_each_machine_whatever_it_is_called(rebatch, files):
    machines = ["orders", "a/b", "a:b", "x" * 40, "x" * 41]
    route = [{"machine": name, "seconds": 600} for name in machines]
    shop = {"id": "s", "machines": [{"id": name} for name in machines], "families": [{"id": "f", "route": route}]}
    files(json.dumps({"now": "2027-01-04T08:00:00Z", "shop": shop, "orders": [{"id": 1, "family": "f"}]}), "p.json")
    assert rebatch("solve p.json --iterations 1 -o plan.xlsx").status == 0
    book = CalamineWorkbook.from_path("plan.xlsx")
    assert book.sheet_names == ["Orders", "orders (2)", "a_b", "a_b (2)", "x" * 31, "x" * 27 + " (2)"]
    header, row = book.get_sheet_by_name("a_b").to_python()
    assert row[header.index("Start")] == datetime(2027, 1, 4, 8, 10)


def test_a_saved_plan_is_the_start_of_the_next(rebatch, files):
    rebatch(f"{SOLVE} orders.csv -o plan.json")
    files("id,family\nB-1,bracket\n", "more.csv")
    plan = plan_of(rebatch(f"{SOLVE} orders.csv more.csv --previous plan.json --json"))
    assert (plan.revision, plan.solver.warm, len(plan.orders)) == (2, True, 3)


def test_bad_rows_stop_the_plan_unless_they_may_be_skipped(rebatch, files):
    files(BAD_ROWS, "orders.csv")
    assert rebatch(f"{SOLVE} orders.csv")[:2] == (2, "")
    ran = rebatch(f"{SOLVE} orders.csv --skip-bad-rows --json")
    assert (ran.status, [order["id"] for order in json.loads(ran.out)["orders"]]) == (1, ["3"])


def test_a_sheet_can_be_piped_in(rebatch, files, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert len(plan_of(rebatch(f"{SOLVE} - --json")).orders) == 2


def test_an_order_placed_for_its_promised_date_is_on_time(rebatch, files):
    answer = Quote.model_validate_json(rebatch(f"{QUOTE} --json").out)
    files(f"id,family,quantity,due\nnew,Gehäuse,6000,{answer.promise.isoformat()}\n", "new.csv")
    plan = plan_of(rebatch(f"{SOLVE} orders.csv new.csv --now '2027-01-14 18:00' --json"))
    assert plan.score.value == 0
    assert answer.promise - plan.time == timedelta(hours=7, minutes=15)


def test_a_quote_names_the_orders_that_would_slip(rebatch, files):
    ran = rebatch(f"{QUOTE} --due '14.01.2027 21:00'")
    assert ran.status == 0
    assert "Would slip Order Late by Of which new 0071 1 h 15 min" in " ".join(ran.out.split())


MISTAKES = {
    "init presses": "not a kind of shop",
    "init line shop.toml": "is a file",
    "solve orders.csv": "give the shop file as well",
    "solve shop.toml shop.toml": "a second shop",
    "solve shop.toml .": "this is a folder",
    "solve shop.toml orders.csv orders.csv": "'0071' is listed a second time",
    "solve shop.toml orders.csv --now 03/04/2027": "--now .* is ambiguous",
    "solve shop.toml orders.csv --now soon": "--now: 'soon' is not a date",
    "solve shop.toml orders.csv --solver gazi": "did you mean 'gasi'",
    "solve shop.toml orders.csv --solver gasi --set size": "needs a name and a value",
    "solve shop.toml orders.csv --budget inf": "--budget must be a number",
    "solve shop.toml orders.csv --budget 1 --iterations 1": "not both",
    "solve shop.toml orders.csv --json --csv": "not both",
    "solve shop.toml orders.csv -o plan.pdf": "end the name in",
    "solve shop.toml orders.csv -o orders.csv": "would overwrite an input",
    "solve shop.toml orders.csv -o gone/plan.csv": "a folder that exists",
    "solve shop.toml orders.csv --previous shop.toml": "not a schedule",
    "solve shop.toml orders.csv --column deadline=due": "no such field",
    "solve shop.toml orders.csv --sheet 2 --dates": "requires an argument",
    "quote --family bracket": "give either a shop file",
    "quote shop.toml --family brakket": "did you mean 'bracket'",
    "quote shop.toml orders.csv --family bracket --id A-2": "in the files already",
    "send shop.toml": "say where Kafka is",
    "import-log orders.csv": "no column for machine",
    "import-log orders.csv --timezone Berlin": "did you mean 'Europe/Berlin'",
    "plan": "No such command",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_is_named_and_nothing_is_done(line, rebatch, files):
    ran = rebatch(line)
    assert ran[:2] == (2, "")
    assert re.search(MISTAKES[line], ran.err)


def test_a_fault_of_our_own_is_one_line_unless_the_traceback_is_asked_for(rebatch, monkeypatch):
    monkeypatch.setattr("rebatch.cli.commands.init.save_new", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        rebatch("init")
    monkeypatch.delenv("REBATCH_TRACEBACK")
    ran = rebatch("init")
    assert (ran.status, ran.err.count("\n")) == (2, 1)
    assert "ZeroDivisionError" in ran.err


def test_help_and_light_commands_import_nothing_heavy(tmp_path):
    script = (
        "import sys; from rebatch.cli import main\n"
        "assert main(['init']) == 0 and 'rebatch.schemas' not in sys.modules\n"
        "assert main(['--help']) == main(['check', 'orders.csv']) == 0\n"
        "sys.exit(str({'numba', 'numpy', 'aiokafka', 'aiohttp'} & sys.modules.keys() or '') or 0)"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


def test_check_knows_crews_tools_and_links(rebatch, tmp_path):
    rebatch("init moulding")
    events = [("crew.down", {"crew": "setters"}), ("tool.down", {"tool": "tub-mold"})]
    listed = [{"id": kind, "type": kind, "subject": "moulding", "data": data} for kind, data in events]
    saved(tmp_path, json.dumps(listed), "events.json")
    saved(tmp_path, "id,family,after\nA,box,B", "more.csv")
    assert rebatch("check shop.toml orders.csv").status == 0
    ran = rebatch("check shop.toml orders.csv more.csv events.json")
    assert (ran.status, "2 crews, 4 tools" in ran.out, "1 crew.down" in ran.out) == (1, True, True)
    assert "did you mean 'tub-mould'?" in ran.err
    assert "order 'A' cannot be planned: it waits for order 'B'" in ran.err
