"""The readers of standard benchmark files, and the command that runs them."""

import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.public_formats import Unreadable, read_cases

JSPLIB = "#++++\n# instance two by three\n#++++\n2 3\n0 5  1 6  2 7\n2 1  0 2  1 3\n"
HEADING = "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n"
TAILLARD = HEADING + "  2  3  840  398  18  17\nTimes\n 5 6 7\n 1 2 3\nMachines\n 1 2 3\n 3 1 2\n"
FLOW = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 3 2 87 16 15\n"
FLOW += "processing times :\n 1 2 3\n 4 5 6\n"
FJS = "2 2 1.33\n2  2 1 4 2 6  1 2 3\n1  1 1 5\n"


def read(tmp_path, name, text, encoding="utf-8"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return read_cases(tmp_path / name)


def routes(case):
    steps = [[step.get("any_of", [step]) for step in order["route"]] for order in case.problem["orders"]]
    return [" ".join("/".join(f"{w['machine']}:{w['seconds']}" for w in ways) for ways in route) for route in steps]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_jsplib(tmp_path, encoding):
    (case,) = read(tmp_path, "tiny", JSPLIB.replace("\n", "\r\n"), encoding)
    assert (case.name, case.reference, routes(case)) == ("tiny", None, ["M0:5 M1:6 M2:7", "M2:1 M0:2 M1:3"])


def test_taillards_job_shops_several_in_a_file(tmp_path):
    one, two = read(tmp_path, "tai.txt", TAILLARD + TAILLARD.replace(" 18 ", " 19 "))
    assert (one.name, one.reference, two.name, two.reference) == ("tai-1", 18, "tai-2", 19)
    assert routes(two) == ["M1:5 M2:6 M3:7", "M3:1 M1:2 M2:3"] and not two.problem["shop"]["keep_batches"]


@pytest.mark.parametrize(("text", "reference"), [(FLOW, 16), ("3 2\n1 2 3\n4 5 6", None)])
def test_taillards_flow_shops_keep_one_order_on_every_machine(tmp_path, text, reference):
    (case,) = read(tmp_path, "ta.txt", text)
    assert routes(case) == ["M0:1 M1:4", "M0:2 M1:5", "M0:3 M1:6"]
    assert case.problem["shop"]["keep_batches"] and case.reference == reference


def test_fjs(tmp_path):
    assert routes(read(tmp_path, "mk.FJS", FJS)[0]) == ["M1:4/M2:6 M2:3", "M1:5"]


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("cut", JSPLIB[:-14], "lines do not describe 2 jobs"),
        ("cut.fjs", FJS[:-3], "ends before its 2 jobs"),
        ("long.fjs", FJS + "7", "1 numbers follow"),
        ("mk.txt", FJS, r"\*.fjs"),
        ("fraction", JSPLIB.replace(" 6 ", " 6.5 "), "line 5"),
        ("notes.txt", "Nothing here", "no line of numbers"),
    ],
)
def test_a_damaged_file_is_refused_with_the_reason(tmp_path, name, text, reason):
    with pytest.raises(Unreadable, match=reason):
        read(tmp_path, name, text)


def test_the_command_compares_with_each_kind_of_reference_and_names_what_it_left_out(tmp_path):
    files = {"tiny": JSPLIB, "flow.txt": FLOW, "mk.fjs": FJS, "junk": "1 1", "references.csv": "name;value\nmk;6\n"}
    for name, text in (files | {"instances.json": '[{"name": "tiny", "optimum": 18}]'}).items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, Path(__file__).parents[2] / "benchmarks" / "quality.py", tmp_path, "--iterations", "50"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == f"| {tmp_path.name} | 2 of 3 | 16.67% | 50.00% |"
    assert done.returncode == 1 and "Left out" in done.stderr and "junk" in done.stderr
