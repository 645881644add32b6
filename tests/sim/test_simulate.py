import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rebatch.cli import main
from rebatch.sim.floor import Floor
from rebatch.sim.study.rules import DispatchRule, RuleDispatcher
from tests.sim.floors import order, workload
from tests.test_manual import example


def saved(tmp_path, load):
    path = tmp_path / "load.json"
    path.write_text(load.model_dump_json())
    return str(path)


def test_a_recorded_run_replays_to_an_empty_shop(capsys, tmp_path):
    events = tmp_path / "events.jsonl"
    assert (
        main(["simulate", "press-line", "--orders", "6", "--iterations", "9", "--json", "--record", str(events)]) == 0
    )
    report = json.loads(capsys.readouterr().out)
    assert report["exactly_once"] and report["events"] == len(events.read_text().splitlines())
    assert main(["replay", str(events), "--json"]) == 0
    schedules = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert schedules[0]["operations"] and not schedules[-1]["operations"]


def test_the_manuals_examples_run(capsys, tmp_path):
    exec(example("docs/simulation.md", "python"), {})
    assert capsys.readouterr().out.endswith(" True\n")
    (path := tmp_path / "saw.toml").write_text(example("docs/simulation.md", "toml"))
    assert main(["simulate", str(path), "--iterations", "5"]) == 0
    assert "every order was finished exactly once" in capsys.readouterr().out


@pytest.fixture
def shop_and_sheet(tmp_path):
    assert main(["init", "plant", str(tmp_path)]) == 0
    return [str(tmp_path / name) for name in ("shop.toml", "orders.csv")]


def test_a_shop_and_its_order_sheet_are_a_workload(shop_and_sheet, capsys):
    def hours(*more):
        capsys.readouterr()
        assert (
            main(["simulate", *shop_and_sheet, "--now", "2027-01-04 06:00", "--iterations", "5", "--json", *more]) == 0
        )
        report = json.loads(capsys.readouterr().out)
        assert report["finished"] == 6
        return report["hours"]

    assert hours() != hours("--noise", "0.3")
    assert main(["simulate", shop_and_sheet[0]]) == 2
    assert "give an order sheet after it" in capsys.readouterr().err
    assert main(["simulate", *shop_and_sheet, "--record", shop_and_sheet[1]]) == 2


def test_a_comparison_on_one_seed_tunes_nothing_and_says_so(shop_and_sheet, capsys):
    assert main(["compare", *shop_and_sheet, "--seeds", "1", "-p", "atcs", "--workers", "1"]) == 0
    out, err = capsys.readouterr()
    assert "the rules are not tuned" in out and "Tuning" not in err


def test_progress_moves_before_any_order_closes():
    floor, shares = Floor(workload([order("a")], "MNOP")), []
    dispatcher = RuleDispatcher(floor, DispatchRule(name="fifo"))
    while not floor.is_worked_off:
        floor.advance()
        dispatcher.dispatch()
        shares.append(floor.share_done)
    assert shares == [0, 0.25, 0.5, 0.75, 1]


def test_an_unfinished_order_fails_the_run_and_its_name_stays_text(capsys, tmp_path):
    load = workload([order("\x1b[2J[red]", 99)], [{"id": "M", "capacity": 20}])
    assert main(["simulate", saved(tmp_path, load), "--iterations", "1"]) == 1
    assert "order \\x1b[2J[red] was never finished" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pressline"], "did you mean 'press-line'"),
        (["missing.toml"], "missing.toml"),
        (["press-line", "--solver", "nonesuch"], "nonesuch"),
        (["press-line", "--budget", "1", "--iterations", "1"], "not both"),
        (["press-line", "--speed", "0"], "--speed must be"),
        (["press-line", "--record", "no/such/folder/x"], "its folder does not exist"),
    ],
)
def test_a_mistake_is_named(arguments, message, capsys):
    assert main(["simulate", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_a_recording_never_overwrites_its_workload(tmp_path):
    path = saved(tmp_path, workload([order("a")]))
    assert main(["simulate", path, "--record", path]) == 2
    assert json.loads((tmp_path / "load.json").read_text())["orders"]


def test_on_kafka_every_order_is_finished_once_although_the_daemon_is_killed(connection, serve, tmp_path):
    daemon, events = serve("--iterations", "10"), tmp_path / "events.jsonl"
    events.touch()
    command = [Path(sys.executable).with_name("rebatch"), "simulate", "press-line", "--orders", "20", "--json"]
    command += ["--kafka", connection.kafka, "--prefix", connection.prefix, "--record", events, "--patience", "120"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as floor:
        try:
            while events.read_text().count("operation.finished") < 5 and floor.poll() is None:
                time.sleep(0.02)
            daemon.kill()
            assert events.read_text().count("operation.finished") < 15
            serve("--iterations", "10")
            report = json.loads(floor.communicate(timeout=180)[0])
        finally:
            floor.kill()
    assert report["faults"] == [] and report["exactly_once"] and report["orders"] == 20


def test_on_kafka_crews_tools_links_and_waits_pass_the_audit(connection, serve, capsys):
    serve("--iterations", "10")
    for name in ("moulding", "heat-treatment"):
        bus = ["--kafka", connection.kafka, "--prefix", connection.prefix]
        assert main(["simulate", name, "--orders", "8", "--json", *bus]) == 0
        report = json.loads(capsys.readouterr().out)
        assert report["faults"] == [] and report["finished"] + report["cancelled"] == report["orders"] >= 8
