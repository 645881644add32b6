import json
import tomllib
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from rebatch.cli import main
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.client.request_reply import RequestReply
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.schemas.events import EVENT_DATA
from rebatch.schemas.notices import OUTPUT_DATA

ROOT = Path(__file__).parents[2]
COMMITTED = ROOT / "docs/schemas"
API = yaml.safe_load((COMMITTED / "asyncapi.yaml").read_text())
SHOP = {
    "id": "s",
    "clock": "event",
    "machines": [{"id": "press"}],
    "families": [{"id": "bracket", "setup": 60, "route": [{"machine": "press", "seconds": 3600}]}],
}


def validator(name):
    schema = json.loads((COMMITTED / f"{name}.schema.json").read_text())
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def event(kind, data=None, **fields):
    return {"id": kind, "type": kind, "subject": "s", "time": "2027-01-04T08:00:00Z", "data": data, **fields}


def test_the_committed_documents_are_current(tmp_path):
    assert main(["schema", "--out", str(tmp_path)]) == 0
    made, kept = ({file.name: file.read_text() for file in folder.iterdir()} for folder in (tmp_path, COMMITTED))
    outdated = [name for name in made.keys() | kept.keys() if made.get(name) != kept.get(name)]
    assert not outdated, "run: rebatch schema --out docs/schemas"


def test_one_document_is_printed_and_a_wrong_name_is_answered(capsys):
    assert main(["schema", "--prefix", "plant"]) == 0
    assert yaml.safe_load(capsys.readouterr().out)["channels"]["orders"]["address"] == "plant.orders"
    assert main(["schema", "shedule"]) == 2
    assert "did you mean 'schedule'" in capsys.readouterr().err


@pytest.mark.parametrize("file", sorted((ROOT / "sim/workloads").glob("*.toml")), ids=lambda file: file.stem)
def test_files_that_people_write_fit_their_schemas(file):
    workload = json.loads(json.dumps(tomllib.loads(file.read_text()), default=lambda time: time.isoformat()))
    validator("workload").validate(workload)
    validator("shop").validate(workload["shop"])


@pytest.mark.parametrize(
    ("given", "fits"),
    [
        (event("order.placed", {"id": "A", "family": "bracket", "due": "2027-01-05"}), True),
        (event("machine.down", {"machine": "press", "from": "2027-01-04 09:00"}), True),
        ({"id": "1", "type": "clock.ticked", "subject": "s", "traceparent": "x"}, True),
        (event("order.placed", {"id": "A", "family": "bracket", "quantity": 0}), False),
        (event("order.placed", {"id": "A", "family": "bracket", "weight": -1}), False),
        (event("order.placed", {"id": "A", "family": "bracket", "deu": "2027-01-05"}), False),
        (event("order.placed", {"id": "A", "family": "bracket", "due": "tomorrow"}), False),
        (event("order.placed"), False),
        (event("shop.defined", SHOP | {"budget": 4000}), False),
        (event("order.plased", {"id": "A", "family": "bracket"}), False),
    ],
)
def test_the_event_schema_tells_good_from_bad(given, fits):
    assert validator("event").is_valid(given) == fits


async def test_all_that_the_daemon_publishes_fits_the_message_of_its_channel():
    exchanges = [
        [
            event("shop.defined", SHOP),
            event("order.placed", {"id": "A", "family": "bracket", "due": "2027-01-04T08:30Z"}),
        ],
        [event("order.changed", {"id": "A", "due": "2027-01-05"}), event("machine.down", {"machine": "lathe"})],
        [event("quote.requested", {"id": "Q", "family": "bracket"})],
    ]
    roles = {
        channel["address"]: channel for channel in API["channels"].values() if "shop.defined" not in channel["messages"]
    }
    async with MemoryBus() as bus, running(bus, Settings(iterations=10)), bus.follow(*roles) as output:
        async with RequestReply(bus) as line:
            for events in exchanges:
                await line.exchange(json.dumps(item).encode() for item in events)
        published = [(record.topic, json.loads(record.value)) for record in await output.read_to_end()]

    assert {item["type"] for _, item in published} == set(OUTPUT_DATA) - {"scenario.answered", "orders.listed"}
    for topic, item in published:
        validator("published").validate(item)
        assert item["type"] in roles[topic]["messages"]
        payload = API["components"]["messages"][item["type"]]["payload"]
        Draft7Validator({**payload, "components": API["components"]}).validate(item)
    assert set(API["channels"]["orders"]["messages"]) == set(EVENT_DATA)
