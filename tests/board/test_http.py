import asyncio
import json
from contextlib import asynccontextmanager

import aiohttp
import pytest

from rebatch.daemon.board import store
from rebatch.daemon.board.controls import DemoState
from rebatch.daemon.bus.base import BusError, Record
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.schemas import Schedule
from tests.board.rig import eventually, operation, publish, remove, schedule, serving, three_machines


@asynccontextmanager
async def board(bus=None, **options):
    bus = bus or MemoryBus()
    await publish(bus, three_machines())
    async with (
        serving(bus, **options) as url,
        aiohttp.ClientSession(url, cookie_jar=aiohttp.CookieJar(unsafe=True)) as web,
    ):
        yield bus, web


async def get(web, path, **query):
    async with web.get(path, params=query, raise_for_status=True) as response:
        return await response.json()


async def status(web, path, method="GET", **options):
    async with web.request(method, path, **options) as response:
        return response.status


async def revisions(web):
    return {shop["shop"]: shop["revision"] for shop in (await get(web, "/api/shops"))["shops"]}


async def test_the_json_is_the_published_schedule_of_any_shop():
    odd = three_machines(shop="../hall 2/é?", late={"A-3": "It waits."})
    async with board() as (bus, web):
        await publish(bus, odd)
        await eventually(lambda: revisions(web), {"works": 1, odd.shop: 1})
        assert Schedule.model_validate(await get(web, "/api/schedule", shop=odd.shop)) == odd
        async with web.get("/api/schedule?shop=works", headers={"Accept-Encoding": "identity"}) as plain:
            assert "Content-Encoding" not in plain.headers
            assert Schedule.model_validate(await plain.json()) == three_machines()
        listed = (await get(web, "/api/shops"))["shops"][0]
        assert (listed["orders"], listed["late"], listed["value"], listed["bound"]) == (3, 1, 1, 0)


async def test_a_schedule_is_sent_again_only_when_it_has_changed():
    async with board() as (bus, web):
        async with web.get("/api/schedule?shop=works") as first:
            known = {"If-None-Match": first.headers["ETag"]}
        assert await status(web, "/api/schedule?shop=works", headers=known) == 304
        await publish(bus, three_machines(revision=2))
        await eventually(lambda: status(web, "/api/schedule?shop=works", headers=known), 200)


async def test_history_names_what_moved_and_is_bounded(monkeypatch):
    monkeypatch.setattr(store, "HISTORY", 3)
    async with board() as (bus, web):
        for revision in range(2, 6):
            work = [operation("A", "saw", 0, 5), operation("B", "saw", 5, 9, lot=2, step=3, moved=True)]
            await publish(bus, schedule(work, revision=revision, changes={"moved": 1}))
        await eventually(lambda: revisions(web), {"works": 5})
        assert [entry["revision"] for entry in await get(web, "/api/history", shop="works")] == [3, 4, 5]
        [last] = await get(web, "/api/history", shop="works", after=4)
        assert last["moved_operations"] == [["B", 2, 3]]

        await publish(bus, three_machines(revision=1))
        await eventually(lambda: revisions(web), {"works": 1})
        assert len(await get(web, "/api/history", shop="works")) == 1


async def test_a_foreign_record_is_passed_over_and_a_removed_shop_goes():
    async with board() as (bus, web):
        junk = [b"\xff", b"[]", b'{"data": {"shop": "works"}}']
        await bus.send([Record(bus.topics.schedules, b"works", value) for value in junk])
        await publish(bus, three_machines(shop="other"))
        await eventually(lambda: revisions(web), {"works": 1, "other": 1})
        await remove(bus, "works")
        await eventually(lambda: revisions(web), {"other": 1})


@pytest.mark.parametrize(
    ("path", "code", "words"),
    [
        ("/api/schedule", 400, "Name the shop"),
        ("/api/schedule?shop=wroks", 404, "did you mean 'works'"),
        ("/api/history?shop=works&after=x", 400, "revision's number"),
        ("/static/nothing.js", 404, "Not Found"),
        ("/static/index.html", 404, "Not Found"),
    ],
)
async def test_a_bad_request_is_told_what_is_wrong(path, code, words):
    async with board() as (_, web), web.get(path) as response:
        assert response.status == code
        assert words in await response.text()


async def test_the_stream_tells_all_shops_and_then_only_changes():
    async with board() as (bus, web), web.get("/api/stream") as stream:

        async def news():
            message = json.loads((await stream.content.readuntil(b"\n\n")).removeprefix(b"data: "))
            return [shop["shop"] for shop in message["changed"]], message["removed"]

        assert await news() == (["works"], [])
        await publish(bus, three_machines(shop="other"))
        assert await news() == (["other"], [])
        await remove(bus, "works")
        assert await news() == ([], ["works"])


class FailingBus(MemoryBus):
    failing = False

    @asynccontextmanager
    async def follow(self, *topics, from_start=True):
        async with super().follow(*topics, from_start=from_start) as follower:
            read = follower.read

            async def read_or_fail(wait=1):
                if self.failing:
                    raise BusError("no broker")
                return await read(0.02)

            follower.read = read_or_fail
            yield follower


async def test_the_last_schedules_stay_while_the_bus_is_lost_and_are_read_again_after(monkeypatch):
    monkeypatch.setattr(store, "_RETRY_SECONDS", 0.02)

    async def is_current():
        return (await get(web, "/api/shops"))["current"]

    async with board(FailingBus()) as (bus, web):
        await eventually(is_current)
        bus.failing = True
        await eventually(is_current, False)
        await remove(bus, "works")
        await publish(bus, three_machines(shop="other"))
        await asyncio.sleep(0.1)
        assert await revisions(web) == {"works": 1}
        assert await status(web, "/api/schedule?shop=other") == 503
        bus.failing = False
        await eventually(is_current)
        assert await revisions(web) == {"other": 1}


@pytest.mark.parametrize(
    "path", ["/", "/api/shops", "/api/schedule?shop=works", "/api/history?shop=works", "/api/stream"]
)
async def test_a_token_guards_all_data(path):
    async with board(token="sésame") as (_, web):
        assert await status(web, path) == 401
        assert await status(web, path, headers={"Authorization": "Bearer sesame"}) == 401
        assert await status(web, path, headers={"Authorization": "Bearer sésame"}) == 200


async def test_a_token_in_the_address_is_exchanged_for_a_cookie_that_does_not_hold_it():
    async with board(token="sesame") as (_, web):
        assert await status(web, "/?token=wrong") == 401
        assert await status(web, "/api/shops?token=sesame") == 401
        async with web.get("/?token=sesame") as response:
            assert (response.status, response.url.query_string) == (200, "")
            cookie = response.history[0].headers["Set-Cookie"]
        assert "HttpOnly" in cookie and "sesame" not in cookie
        assert await status(web, "/api/shops") == 200


async def test_an_empty_token_is_refused_and_not_taken_for_none():
    with pytest.raises(ValueError, match="token is empty"):
        async with board(token=" "):
            pass


@pytest.mark.parametrize(("host", "code"), [("localhost:80", 200), ("[::1]:80", 200), ("elsewhere.example", 403)])
async def test_a_board_on_loopback_does_not_answer_to_another_sites_name(host, code):
    async with board() as (_, web):
        assert await status(web, "/api/shops", headers={"Host": host}) == code


async def test_without_the_demo_nothing_can_be_changed():
    async with board() as (_, web):
        assert await status(web, "/api/demo", "POST", json={"action": "rush"}) == 404
        assert await status(web, "/api/schedule?shop=works", "POST") == 405


class Buttons:
    def __init__(self):
        self.pressed = []

    def state(self):
        return DemoState(time=0, speed=1, paused=False, finished=False)

    def press(self, action, machine):
        self.pressed.append((action, machine))
        return "done"


@pytest.mark.parametrize(
    ("headers", "body", "code"),
    [
        ({"Origin": "http://elsewhere.example"}, '{"action": "rush"}', 403),
        ({"Origin": "null"}, '{"action": "rush"}', 403),
        ({"Sec-Fetch-Site": "same-site"}, '{"action": "rush"}', 403),
        ({"Host": "elsewhere.example", "Origin": "http://elsewhere.example"}, '{"action": "rush"}', 403),
        ({"Content-Type": "text/plain"}, '{"action": "rush"}', 415),
        ({}, '{"action": "explode"}', 400),
        ({}, "{", 400),
        ({}, '{"action": "rush"}', 200),
    ],
)
async def test_only_the_demos_own_page_presses_its_buttons(headers, body, code):
    buttons = Buttons()
    async with board(controls=buttons) as (_, web):
        assert (
            await status(web, "/api/demo", "POST", data=body, headers={"Content-Type": "application/json"} | headers)
            == code
        )
        assert buttons.pressed == ([("rush", None)] if code == 200 else [])
        async with web.get("/") as page:
            assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
