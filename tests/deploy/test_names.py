"""Every flag, setting, path and metric that the deployment files name exists. deploy/validate checks their form."""

import json
import re
import shlex
import tomllib
from pathlib import Path

import aiohttp
import pytest
import typer
import yaml

from rebatch.cli.app import application
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.http import listening
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.daemon.telemetry.metrics import FAULTS
from rebatch.engine.columnar import ColumnarSchedule
from rebatch.sim.workload import SHIPPED
from tests.board.rig import three_machines

ROOT = Path(__file__).parents[2]
DOCKERFILE, COMPOSE = "deploy/Dockerfile", "deploy/compose.yaml"
KUBERNETES, UNIT = "deploy/kubernetes/rebatch.yaml", "deploy/systemd/rebatch.service"
MONITORING = ["deploy/monitoring/alerts.yaml", "deploy/monitoring/grafana.json"]
ALL = [DOCKERFILE, COMPOSE, KUBERNETES, UNIT, "deploy/kubernetes/kustomization.yaml", "docs/deployment.md", *MONITORING]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def command(name):
    return typer.main.get_command(application([name])).commands[name]


def pod():
    return next(yaml.safe_load_all(read(KUBERNETES)))["spec"]["template"]["spec"]


def command_lines():
    services = yaml.safe_load(read(COMPOSE))["services"].values()
    yield from (service["command"] for service in services if "build" in service)
    yield pod()["containers"][0]["args"]
    yield from map(
        shlex.split, re.findall(r"^(?:ExecStart\w*=\S*/|RUN )rebatch (.*)", read(UNIT) + read(DOCKERFILE), re.M)
    )
    yield json.loads(re.search(r"^CMD (.*)", read(DOCKERFILE), re.M)[1])


def test_every_command_line_parses():
    lines = list(command_lines())
    assert {name for name, *_ in lines} == {"serve", "simulate", "compile"}
    for name, *arguments in lines:
        given = command(name).make_context(name, arguments).params
        Settings(kafka=given.get("kafka"), http=given.get("http"))
        assert given.get("workload") in (None, *SHIPPED)


def test_every_variable_is_a_setting():
    known = {option.envvar for option in command("serve").params} | {"REBATCH_TOKEN"}
    named = {name for path in ALL for name in re.findall(r"\bREBATCH_[A-Z_]+", read(path))}
    assert named and named <= known


def test_the_units_settings_are_valid_and_stay_on_loopback():
    assert Settings(**tomllib.loads(read("deploy/systemd/rebatch.toml"))).http.startswith("127.0.0.1:")


def test_the_image_holds_every_package_and_does_not_run_as_root():
    packages = set(tomllib.loads(read("pyproject.toml"))["tool"]["setuptools"]["package-dir"].values())
    copied = {name for line in re.findall(r"^COPY (\w.*) \S+$", read(DOCKERFILE), re.M) for name in line.split()}
    assert packages <= copied == set(re.findall(r"^!(.*)", read(f"{DOCKERFILE}.dockerignore"), re.M))
    assert all((ROOT / name).exists() for name in copied)
    [user] = re.findall(r"^USER (\d+)", read(DOCKERFILE), re.M)
    assert int(user) == pod()["securityContext"]["runAsUser"] != 0


def test_the_pod_puts_the_kernels_where_the_image_looks_for_them():
    cache = re.search(r"NUMBA_CACHE_DIR=(\S+)", read(DOCKERFILE))[1]
    assert f"{cache}/." in pod()["initContainers"][0]["command"]
    assert {"name": "kernels", "mountPath": cache} in pod()["containers"][0]["volumeMounts"]


def test_compose_runs_the_kafka_that_the_tests_run():
    release = yaml.safe_load(read(COMPOSE))["services"]["kafka"]["image"].partition(":")[2]
    assert f"<version>{release}</version>" in read("deploy/kafka/pom.xml")


@pytest.fixture
async def ask(unused_tcp_port):
    """Gets a path from a daemon that has a token, without the token."""
    settings = Settings(http=str(unused_tcp_port), token="sesame")
    async with (
        MemoryBus() as bus,
        running(bus, settings) as daemon,
        listening(daemon, bus, settings),
        aiohttp.ClientSession(f"http://{settings.http}", raise_for_status=True) as web,
    ):
        metrics = daemon.metrics
        metrics.show_schedule(ColumnarSchedule.of(three_machines()))
        for by_one_label in (metrics.moves, metrics.lag, metrics.shops, metrics.troubled, metrics.waiting):
            by_one_label.labels("0")

        async def ask(path):
            async with web.get(path) as response:
                return await response.text()

        yield ask


async def test_every_probe_answers_without_the_token(ask):
    probes = [probe["httpGet"]["path"] for name, probe in pod()["containers"][0].items() if name.endswith("Probe")]
    probes += re.findall(r"127\.0\.0\.1:8080(/\w+)", read(DOCKERFILE))
    assert [await ask(path) for path in probes] == ["ok\n"] * 4


async def test_every_metric_and_label_is_exported(ask):
    exported = {
        name: set(re.findall(r'(\w+)="', labels))
        for name, labels in re.findall(r"^(\w+)(\S*) ", await ask("/metrics"), re.M)
    }
    rules = yaml.safe_load(read(MONITORING[0]))["groups"][0]["rules"]
    panels = json.loads(read(MONITORING[1]))["panels"]
    queries = [(rule["expr"], rule["annotations"]["summary"]) for rule in rules]
    queries += [(target["expr"], target["legendFormat"]) for panel in panels for target in panel["targets"]]
    for query, text in queries:
        [metric] = re.findall(r"\b(?:rebatch|process)_\w+", query)
        assert metric in exported
        labels = re.findall(r'(\w+)[=!]=?~?"', query) + re.findall(r"\{\{ ?(?:\$labels\.)?(\w+)", text)
        labels += [label for group in re.findall(r"by \((.*?)\)", query) for label in group.split(", ")]
        assert set(labels) <= exported[metric] | {"job", "instance"}, query
        assert set(re.findall(r'kind!?="(\w+)"', query)) <= set(FAULTS)
