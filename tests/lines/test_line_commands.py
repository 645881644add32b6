import csv
import io
import json
import shlex
from pathlib import Path

import pytest

from rebatch.cli import main
from rebatch.engine.solvers import SOLVERS
from tests.lines.small import drawn

DEMAND = """item,setup,setup_cost,holding_cost,1,2,3,4,5,6,7,8,9,10
bolt,1,20,1,0,0,1,1,0,0,1,0,0,0
nut,2,30,1,0,0,0,0,0,0,0,0,1,1
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, sheet=DEMAND):
        Path("demand.csv").write_text(sheet)
        return main(shlex.split(line)), *capsys.readouterr()

    return run


def table(run, flags="", sheet=DEMAND):
    status, out, _ = run(f"lotsize demand.csv --csv --iterations 100 {flags}", sheet)
    assert status == 0
    return list(csv.DictReader(io.StringIO(out)))


def column(rows, item, name):
    return [float(row[name]) for row in rows if row["item"] == item]


def test_runs_of_demand_become_one_order_each(run):
    problem = json.loads(run("lotsize demand.csv --problem")[1])
    assert [(one["id"], one.get("quantity", 1)) for one in problem["orders"]] == [
        ("bolt@4", 2),
        ("bolt@7", 1),
        ("nut@10", 2),
    ]
    Path("problem.json").write_text(json.dumps(problem))
    assert json.loads(run("solve problem.json --json --iterations 100")[1])["score"]["value"] == pytest.approx(52)


@pytest.mark.parametrize("flags", ["", "--solver gabsp --set population=20"])
def test_the_schedule_comes_back_by_period(run, flags):
    rows = table(run, flags)
    assert column(rows, "bolt", "setup") == [0, 1, 0, 0, 0, 0, 0, 0, 0, 0]
    assert column(rows, "bolt", "made") == [0, 0, 1, 1, 1, 0, 0, 0, 0, 0]
    assert column(rows, "bolt", "stock") == [0, 0, 0, 0, 1, 1, 0, 0, 0, 0]
    assert column(rows, "nut", "setup") == [0, 0, 0, 0, 0, 0, 1, 1, 0, 0]


def test_the_text_shows_each_period_and_the_costs(run):
    out = run("lotsize demand.csv --iterations 100")[1]
    assert [line.split()[1:-2] for line in out.splitlines()[1:4]] == [
        ["idle"],
        ["set", "up", "bolt"],
        ["make", "1", "bolt"],
    ]
    assert "Cost 52: 50 for 2 set-ups and 2 for stock. No plan of these orders costs less." in out


def test_a_batch_that_ships_whole_is_ready_for_its_first_period(run):
    sheet = "item,setup,setup_cost,holding_cost,1,2,3,4\nbolt,1,20,1,0,0,1,1\n"
    assert column(table(run, "--availability batch", sheet), "bolt", "made") == [0, 1, 1, 0]


def test_two_machines(run):
    rows = table(
        run, "--machines 2 --solver gabsp", "item,setup,setup_cost,holding_cost,1,2,3,4\nbolt,1,20,1,0,0,0,1\n"
    )
    assert column(rows, "bolt", "made_M1") == column(rows, "bolt", "setup_M2") == [0, 0, 1, 0]
    assert column(rows, "bolt", "made_M2") == [0, 0, 0, 1]


def test_rates_stock_and_other_columns(run):
    sheet = (
        "Product;Description;Setup cost;Holding cost;Rate;On hand;Jan;Feb;Mar;Total\n"
        "=a;Bolt;5;0,5;7;4;3;4;;7\nb;Nut;5;1;7;;;11;7;18\n"
    )
    status, out, err = run("lotsize demand.csv --csv --iterations 100", sheet)
    rows = list(csv.DictReader(io.StringIO(out)))
    assert status == 0 and "'Description', 'Total'" in err and "late" not in err
    assert [row["period"] for row in rows[::2]] == ["Jan", "Feb", "Mar"]
    assert sum(column(rows, "'=a", "made")) == 3 and sum(column(rows, "b", "made")) == 18
    assert min(float(row["stock"]) for row in rows) == 0


def test_demand_that_cannot_be_met_is_planned_late_and_named(run):
    _, out, err = run(
        "lotsize demand.csv --iterations 100", "item,setup,setup_cost,holding_cost,W1,W2\nbolt,1,5,1,0,3\n"
    )
    assert "the demand for bolt in period W2 is late by 2 periods" in err
    assert out.splitlines()[4].split() == ["+2", "make", "1", "bolt", "0"] and "costs less" not in out


@pytest.mark.parametrize(
    "sheet, message",
    [
        ("item,setup_cost,1,2\nbolt,5,0,1\n", "holding_cost"),
        ("item,setup_cost,holding_cost,demand\nbolt,5,1,4\n", "no column is a period"),
        ("item,setup_cost,holding_cost,1,2,4\nbolt,5,1,0,1,1\n", "period '4' follows '2'"),
        ("item,setup_cost,holding_cost,1,2\nbolt,5,1,0,-1\n", "row 2, column E (2): it must be from 0"),
        ("item,setup_cost,holding_cost,1,2\nbolt,5,1,0,some\n", "'some' is not a number"),
        ("item,setup_cost,holding_cost,rate,1\nbolt,5,1,0,1\n", "it must be above 0"),
        ("item,setup_cost,holding_cost,1\nbolt,5,1,1\nbolt,5,1,2\n", "'bolt' is listed a second time"),
        ("item,setup_cost,holding_cost,1\n", "no item"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_cause(run, sheet, message):
    status, out, err = run("lotsize demand.csv", sheet)
    assert (status, out) == (2, "") and message in err


def test_solvers_lists_each_with_its_parameters(run):
    out = run("solvers")[1]
    for solver in SOLVERS.values():
        assert f"{solver.name}: {solver.summary}\n  Fits: {solver.fits}" in out
    assert "tabu_list=jobs" in out and "(jobs, early_sets)" in out
    assert "did you mean 'tabu'" in run("solvers taboo")[2]


def test_solvers_says_which_fit_a_shop(run):
    Path("problem.json").write_text(drawn(0, "tardiness").problem.model_dump_json())
    entries = {entry["name"]: entry for entry in json.loads(run("solvers --shop problem.json --json")[1])}
    assert [name for name, entry in entries.items() if entry["chosen_by_auto"]] == ["line"]
    assert "late_orders" in entries["gasi"]["misfit"] and entries["general"]["misfit"] is None
    assert entries["gabsp"]["parameters"]["population"]["default"] == 100
