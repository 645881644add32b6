"""A program or a file made for release 0491b27 keeps working. That release wrote the files in released/."""

import json
import subprocess
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from rebatch.cli import main
from rebatch.schemas import Schedule

RELEASED = Path(__file__).with_name("released")
THEN = json.loads((RELEASED / "surface.json").read_text())
ROUTES = "/ /healthz /readyz /metrics /static/board.js /api/shops /api/schedule /api/history /api/stream"


@pytest.fixture(scope="module")
def now():
    return json.loads(subprocess.check_output([sys.executable, RELEASED / "surface.py"]))


def test_commands_flags_solvers_fields_events_topics_and_settings_remain(now):
    assert len(THEN["names"]) > 500
    assert sorted(set(THEN["names"]) - set(now["names"])) == []


@pytest.mark.parametrize("name", THEN["calls"])
def test_a_call_takes_the_arguments_that_it_took(now, name):
    then, present = THEN["calls"][name], now["calls"][name]
    by_place = [parameter for parameter in then if parameter[1].startswith("POSITIONAL")]
    assert present[: len(by_place)] == by_place
    assert all(parameter in present for parameter in then)
    assert all(default or kind.startswith("VAR") for _, kind, default in (new for new in present if new not in then))


def test_routes_and_metrics_remain(serve):
    replica = serve(environment={"REBATCH_TOKEN": "so-that-signing-in-exists"})

    def answer(path, method="GET"):
        try:
            return build_opener(ProxyHandler({})).open(
                Request(f"http://127.0.0.1:{replica.port}{path}", method=method), timeout=60
            )
        except HTTPError as refusal:
            return refusal

    with answer("/no-such-route") as unknown:
        not_found = unknown.status, unknown.read()
    for method, path in ("POST", "/"), *(("GET", path) for path in ROUTES.split()):
        with answer(path, method) as response:
            assert response.status < 400 or (response.status != 405 and (response.status, response.read()) != not_found)
    with answer("/metrics") as response:
        kinds = {line for line in response.read().decode().splitlines() if line.startswith("# TYPE")}
    assert set((RELEASED / "metrics.txt").read_text().splitlines()) <= kinds


def printed(capfd, *arguments):
    assert not main([str(argument) for argument in arguments])
    return capfd.readouterr().out


@pytest.mark.parametrize("kind", sorted(path.stem for path in RELEASED.glob("*.csv")))
def test_a_shop_its_orders_and_its_schedule_open_and_mean_what_they_meant(capfd, kind):
    files = [RELEASED / f"{kind}.{suffix}" for suffix in ("toml", "csv", "json")]
    then = Schedule.model_validate_json(files[2].read_bytes())
    options = "--previous", files[2], "--now", then.time.isoformat(), "--iterations", 0, "--json"
    again = Schedule.model_validate_json(printed(capfd, "solve", *files[:2], *options))
    assert again.score.value <= then.score.value + 1e-6 and again.changes.moved == 0
    assert {(op.order, op.lot, op.step, op.machine) for op in again.operations} == {
        (op.order, op.lot, op.step, op.machine) for op in then.operations
    }


def test_a_recording_replays_to_an_empty_shop(capfd):
    lines = printed(capfd, "replay", RELEASED / "recording.jsonl", "--iterations", 5, "--json").splitlines()
    schedules = [Schedule.model_validate_json(line) for line in lines]
    assert len({order.id for schedule in schedules for order in schedule.orders}) == 4 and not schedules[-1].orders


def test_a_workload_runs_to_its_end(capfd):
    report = json.loads(
        printed(capfd, "simulate", RELEASED / "workload.toml", "--orders", 4, "--iterations", 5, "--json")
    )
    assert report["finished"] + report["cancelled"] == 4
