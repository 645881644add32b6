"""Orders whose times and routes are in the sheet."""

import pytest

from rebatch.cli.files import FileError, read_orders
from rebatch.schemas import Choice, Option, Shop
from tests.files.samples import SHOP, saved

JOB_SHOP = Shop.model_validate(
    {
        "id": "jobs",
        "machines": [{"id": "saw"}, {"id": "mill"}, {"id": "drill"}],
        "families": [{"id": "flange", "route": [{"machine": "saw", "seconds": 1}, {"machine": "mill", "seconds": 1}]}],
    }
)
STEPS = """\
Work Order,Qty,Op,Work Center,Setup (min),Run Time,Status
W1,10,100,drill,,20 min,
W1,,20,mill,15,1:30,
W1,,20,DRILL,,2 h,
W1,10,10,saw,,0:05,done
W2,4,,,,,
"""


def test_rows_of_steps_make_a_route_in_which_a_finished_one_keeps_its_place(tmp_path):
    own, usual = read_orders(saved(tmp_path, STEPS), JOB_SHOP)
    either = Choice(
        id="20", any_of=(Option(machine="mill", seconds=5400, setup=900), Option(machine="drill", seconds=7200))
    )
    assert own.quantity == 10
    assert own.route == (
        Option(id="10", machine="saw", seconds=300),
        either,
        Option(id="100", machine="drill", seconds=1200),
    )
    assert (usual.family, usual.quantity, usual.route) == ("flange", 4, None)


def test_a_time_replaces_that_of_the_familys_one_step(tmp_path):
    timed, plain = read_orders(saved(tmp_path, "id,family,Duration\n1,bracket,1:30\n2,bracket,"), SHOP)
    assert (timed.route, plain.route) == ((Option(machine="press", seconds=5400),), None)


def test_a_machine_with_no_time_is_named_as_ignored(tmp_path, capsys):
    assert read_orders(saved(tmp_path, "id,Work Center\n1,anything"), JOB_SHOP)[0].route is None
    assert "ignored the column 'Work Center'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (STEPS.replace("W1,,20,mill", "W1,11,20,mill"), "row 3, column B .*differs from row 2"),
        (STEPS.replace("mill", "mil"), "row 3, column D .*did you mean 'mill'"),
        (STEPS.replace("1:30", ""), "row 3, column F .*give the step's time"),
        (STEPS.replace("1:30", "-5 min"), "row 3, column F .*not a duration"),
        (STEPS.replace(",100,", ",last,"), "row 2, column C .*not a step's number"),
        ("id,Duration\n1,1:30", "not clear which machine or step"),
    ],
)
def test_a_faulty_route_is_refused(content, cause, tmp_path):
    with pytest.raises(FileError, match=cause):
        read_orders(saved(tmp_path, content), JOB_SHOP)
