"""POST /api/events and /api/what-if, and the export."""

import gzip
import io
import json
import zipfile

import aiohttp
import pytest

from rebatch.cli.output.formats import FORMATS
from rebatch.daemon.bus.base import BusError
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.schemas.decoding import decode_event
from tests.board.rig import defined, placed, publish, serving, three_machines, works

KEY = {"Authorization": "Bearer pen"}
DOWN = {"specversion": "1.0", "id": "e1", "source": "mes", "type": "machine.down", "subject": "hall é"}
DOWN |= {"data": {"machine": "saw"}}
CHANGE = DOWN | {"id": "e2", "type": "order.changed", "data": {"id": "A", "due": None}}
BINARY = {f"ce-{name}": DOWN[name] for name in ("specversion", "id", "source", "type")} | {
    "Ce-Subject": "hall%20%C3%A9"
}


async def post(body, headers=KEY, bus=None, path="/api/events", **options):
    """The answer's status and text, and the events that the bus then has."""
    bus = bus or MemoryBus()
    body = body if isinstance(body, bytes) else json.dumps(body).encode()
    async with serving(bus, **{"write_token": "pen"} | options) as url, aiohttp.ClientSession(url) as web:
        async with web.post(path, data=body, headers=headers) as response:
            answer = response.status, await response.text()
        async with bus.follow(*bus.topics.inputs) as reader:
            return *answer, [decode_event(record.value, record.headers) for record in await reader.read_to_end()]


@pytest.mark.parametrize(
    ("body", "headers", "sent"),
    [
        (DOWN, {"Content-Type": "application/cloudevents+json; charset=utf-8"}, [DOWN]),
        (DOWN["data"], BINARY | {"Content-Type": "application/json"}, [DOWN]),
        ([DOWN, CHANGE], {"Content-Type": "application/cloudevents-batch+json"}, [DOWN, CHANGE]),
        ([], {"Content-Type": "application/cloudevents-batch+json"}, []),
        (gzip.compress(json.dumps(CHANGE).encode()), {"Content-Encoding": "gzip"}, [CHANGE]),
    ],
    ids=["structured", "binary", "batch", "empty", "compressed"],
)
async def test_events_reach_the_bus_as_they_were_given(body, headers, sent):
    status, text, events = await post(body, KEY | headers)
    assert (status, json.loads(text)) == (202, {"accepted": len(sent)})
    assert [json.loads(event.to_json()) for event in events] == sent


@pytest.mark.parametrize(
    ("body", "headers", "options", "code", "words"),
    [
        (DOWN, KEY, {"write_token": None}, 404, ""),
        (DOWN, {}, {}, 401, "write token"),
        (DOWN, {"Authorization": "Bearer look"}, {"token": "look"}, 401, "write token"),
        (DOWN, KEY | {"Sec-Fetch-Site": "cross-site"}, {}, 403, "another site"),
        (b"{", KEY, {}, 400, "cut off"),
        (b"", KEY, {}, 400, "empty"),
        (DOWN | {"type": "machine.dwon"}, KEY, {}, 400, "did you mean 'machine.down'"),
        ([DOWN, DOWN | {"data": {}}], KEY, {}, 400, "event 2 of the batch: data.machine"),
        (DOWN, KEY | {"Content-Type": "application/cloudevents-batch+json"}, {}, 400, "a JSON list"),
        (DOWN | {"source": "x" * 300}, KEY, {"max_event_bytes": 300}, 413, "max_event_bytes"),
        (gzip.compress(b" " * 10**6), KEY | {"Content-Encoding": "gzip"}, {"max_event_bytes": 5000}, 413, "5,000"),
    ],
    ids=lambda value: value if isinstance(value, str | int) else "",
)
async def test_a_request_that_is_refused_says_why_and_sends_nothing(body, headers, options, code, words):
    status, text, events = await post(body, headers, **options)
    assert (status, events) == (code, []) and words in text


async def test_a_browser_that_is_signed_in_cannot_post_by_its_cookie():
    jar = aiohttp.CookieJar(unsafe=True)
    async with (
        serving(MemoryBus(), token="look", write_token="pen") as url,
        aiohttp.ClientSession(url, cookie_jar=jar) as web,
    ):
        assert (await web.get("/?token=look")).status == 200
        assert (await web.post("/api/events", json=DOWN)).status == 401
        asked = await web.options("/api/events", headers={"Origin": "null", "Access-Control-Request-Method": "POST"})
        assert "Access-Control-Allow-Origin" not in asked.headers


async def test_events_that_the_bus_does_not_take_are_not_called_accepted():
    class Unreachable(MemoryBus):
        async def send(self, records):
            raise BusError("no broker answers")

    status, text, _ = await post(DOWN, bus=Unreachable())
    assert status == 503 and "no broker answers" in text
    small = MemoryBus()
    small.record_limit = 50
    assert (await post(DOWN, bus=small))[0] == 413


async def test_a_caller_can_wait_for_the_daemon_and_ask_what_if():
    def down(machine):
        return DOWN | {"id": machine, "subject": "works", "data": {"machine": machine}}

    async with (
        works(defined(["saw"]), placed("A", ("saw", 60)), write_token="pen") as live,
        aiohttp.ClientSession(live.url, headers=KEY) as web,
    ):
        revision = (await live.schedule()).revision
        answer = await (await web.post("/api/what-if?shop=works", json={"events": [down("saw")]})).json()
        assert (answer["revision"], [shift["order"] for shift in answer["orders"]]) == (revision, ["A"])
        refused = await web.post("/api/what-if?shop=works", json={"events": [down("sow")]})
        assert refused.status == 422 and "did you mean 'saw'" in await refused.text()

        partly = await web.post("/api/events?wait", json=[down("saw"), down("sow")])
        answer = await partly.json()
        assert (partly.status, answer["accepted"], answer["rejected"][0]["event"]) == (422, 1, "sow")
        assert answer["shops"]["works"]["revision"] == revision + 1


async def test_the_plan_is_exported_under_a_harmless_name_and_behind_the_token():
    bus, shop = MemoryBus(), '../"hall\r\né'
    await publish(bus, three_machines(shop=shop))
    async with serving(bus, token="look", exports=FORMATS) as url, aiohttp.ClientSession(url) as web:
        assert (await web.get("/api/export", params={"shop": shop})).status == 401
        web.headers["Authorization"] = "Bearer look"
        book = await web.get("/api/export", params={"shop": shop})
        assert book.content_disposition.filename == "hall-é-r1.xlsx"
        assert b"A-3" in zipfile.ZipFile(io.BytesIO(await book.read())).read("xl/sharedStrings.xml")
        wrong = await web.get("/api/export", params={"shop": shop, "format": "xls"})
        assert wrong.status == 400 and "did you mean 'xlsx'" in await wrong.text()
