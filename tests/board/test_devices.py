"""The board on paper, under a finger, behind a proxy and in Firefox."""

import asyncio
import json
import re

import pytest
from playwright.async_api import expect

from rebatch.daemon.board.page import render_page
from rebatch.daemon.bus.memory import MemoryBus
from tests.board.firefox import firefox
from tests.board.pages import LOCATE, bar, showing, view_of
from tests.board.proxy import proxy_to
from tests.board.rig import eventually, operation, publish, schedule, serving, three_machines

pytestmark = pytest.mark.asyncio(loop_scope="module")

# For each name on paper: the colour that is drawn level with it, and that of its machine's work.
BESIDE_NAMES = """async () => {
  const { board } = await import("saved.js");
  return [...document.querySelectorAll(".paper .machine")].map((name) => {
    const canvas = name.closest(".paper").querySelector("canvas");
    const [box, frame] = [name, canvas].map((node) => node.getBoundingClientRect());
    const y = ((box.top + box.height / 2 - frame.top) / frame.height) * canvas.height;
    const pixel = new OffscreenCanvas(1, 1).getContext("2d");
    pixel.drawImage(canvas, canvas.width * 0.8, Math.round(y), 1, 1, 0, 0, 1, 1);
    const drawn = [...pixel.getImageData(0, 0, 1, 1).data].slice(0, 3);
    const colour = "#" + drawn.map((part) => part.toString(16).padStart(2, "0")).join("");
    return [colour, board.plan.machines.get(name.querySelector("b").textContent).operations[0].colour];
  });
}"""


async def test_on_paper_every_name_is_beside_its_own_row(page, tmp_path):
    plan = schedule([operation(f"A{n}", f"machine-{n}", 0, 600, family=f"F{n % 7}") for n in range(37)])
    await asyncio.to_thread((tmp_path / "plan.html").write_text, render_page(plan), "utf-8")
    await page.goto((tmp_path / "plan.html").as_uri())
    await expect(page.locator("#machines a")).to_have_count(37)
    printed = await page.pdf(format="A4", landscape=True)
    assert len(re.findall(rb"/Subtype\s*/Image\s*/Width 2250", printed)) == 2
    await page.emulate_media(media="print")
    for width in (718, 1047):  # A4, upright and on its side
        await page.set_viewport_size({"width": width, "height": 800})
        pairs = await page.evaluate(BESIDE_NAMES)
        assert len(pairs) == 37 and all(drawn == own for drawn, own in pairs)
    await page.emulate_media(media="screen")
    assert (await bar(page, "A1"))["shown"]


async def test_on_a_phone_a_tap_opens_an_order_in_sight_and_two_fingers_zoom(new_page):
    page = await new_page(390, 844, has_touch=True, is_mobile=True)
    trigger = {"id": "e", "type": "machine.down", "about": "the-large-horizontal-boring-mill"}
    news = {"revision": 2, "changes": {"moved": 3, "newly_late": ["A-2"]}, "caused_by": ["e"], "triggers": [trigger]}
    async with showing(page, three_machines(late={"A-2": "It waits."}, **news)):
        await expect(page.locator("#latest").get_by_text("A-2 now late")).to_be_in_viewport(ratio=1)
        assert await page.evaluate("document.documentElement.scrollWidth") == 390
        point, before = await bar(page, "A-1"), await view_of(page)
        tools = await page.context.new_cdp_session(page)
        for kind, reach in (("touchStart", 20), ("touchMove", 30), ("touchMove", 40), ("touchEnd", None)):
            fingers = [{"x": point["x"] + side * reach, "y": point["y"]} for side in (-1, 1) if reach]
            await tools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        assert (await view_of(page))["span"] == pytest.approx(before["span"] / 2, rel=0.05)

        await page.get_by_role("button", name="Now").tap()
        point = await bar(page, "A-1")
        await page.touchscreen.tap(point["x"], point["y"])
        await expect(page.locator("#order h2")).to_have_text("A-1")
        await expect(page.locator("#order")).to_be_in_viewport(ratio=1)


async def test_behind_a_proxy_that_holds_the_stream_back_it_says_so_and_stays_live(new_page, tmp_path):
    page, bus = await new_page(ignore_https_errors=True), MemoryBus()
    await publish(bus, three_machines())
    await page.clock.install()
    async with serving(bus) as board, proxy_to(board, tmp_path, buffering=True) as url:
        await page.goto(url)
        await page.clock.fast_forward(4000)
        await expect(page.locator("#polling")).to_contain_text("a proxy, holds back api/stream")
        await expect(page.locator("#polling")).to_be_visible()
        await publish(bus, three_machines(revision=2))
        await expect(page.locator("#figures")).to_contain_text("Revision2")
        await expect(page.locator("#status")).to_have_text("Live")


async def test_firefox_draws_the_plan_and_follows_an_order(tmp_path):
    bus = MemoryBus()
    await publish(bus, three_machines())
    async with serving(bus) as url, firefox(tmp_path) as tab:

        def text(selector):
            return lambda: tab.evaluate(f"document.querySelector({json.dumps(selector)})?.textContent")

        await tab.open(url)
        await eventually(text("#machines b"), "saw")
        point = await tab.evaluate(f"({LOCATE})(['{url}/static/live.js', '1/1/A-2'])")
        assert point["shown"]
        await tab.click(point["x"], point["y"])
        await eventually(text("#order h2"), "A-2")
        await publish(bus, three_machines(revision=2))
        await eventually(text(".figure:last-child strong"), "2")
        await tab.evaluate("location.hash = 'view=load'")
        await eventually(text("#load tbody b"), "mill")
        assert tab.errors == []
