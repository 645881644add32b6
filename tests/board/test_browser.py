import asyncio
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.async_api import expect

from rebatch.daemon.board.page import render_page
from rebatch.daemon.bus.memory import MemoryBus
from tests.board.pages import bar, click, is_shown, showing
from tests.board.rig import HOSTILE, at, eventually, operation, publish, remove, schedule, serving, three_machines

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_a_revision_redraws_the_plan_and_says_what_moved_and_why(page):
    async with showing(page, three_machines()) as bus:
        await expect(page.locator("#late-list")).to_have_text("Every order is on time")
        before = await bar(page, "A-3")
        assert before["shown"]
        work = [item.model_dump() for item in three_machines().operations[:4]]
        revised = schedule(
            [*work, operation("A-3", "saw", 120, 180, moved=True)],
            revision=2,
            late={"A-3": "The drill is down."},
            machines=[{"id": "saw"}, {"id": "mill"}, {"id": "drill", "down": [{"start": at(0), "end": at(240)}]}],
            changes={"moved": 1, "newly_late": ["A-3"]},
            caused_by=["e7"],
            triggers=[{"id": "e7", "type": "machine.down", "about": "drill"}],
        )
        await publish(bus, revised)
        await expect(page.locator("#latest")).to_contain_text(re.compile("Downtime on drill.*1 moved.*A-3 now late"))
        await expect(page.locator("#late-list")).to_contain_text("The drill is down.")
        await expect(page.locator("#machines")).to_contain_text("Down until 12:00")
        await expect(page.locator("#trend svg")).to_have_attribute("aria-label", "The score went from 0 h to 1 h")
        after = await bar(page, "A-3")
        assert after["shown"] and after["x"] < before["x"] and after["y"] < before["y"]

        await page.locator("#change-list a").first.click()
        await eventually(lambda: is_shown(page, "A-2"), False)
        assert await is_shown(page, "A-3")


async def test_a_click_follows_one_order_along_its_route(page):
    async with showing(page, three_machines(late={"A-2": "It waits behind A-1."})):
        await click(page, "A-2", step=2)
        await expect(page.locator("#order .route li")).to_have_text(
            [re.compile("saw09:00 – 10:00"), re.compile("mill10:30 – 11:20.*pinned")]  # noqa: RUF001
        )
        await expect(page.locator("#order")).to_contain_text("It waits behind A-1.")
        assert [await is_shown(page, order) for order in ("A-1", "A-2", "A-3")] == [False, True, False]
        await page.keyboard.press("Escape")
        await eventually(lambda: is_shown(page, "A-3"))

        await page.get_by_label("Find an order").fill("a-3")
        await page.keyboard.press("Enter")
        await expect(page.locator("#order h2")).to_have_text("A-3")


async def test_it_pans_and_zooms_about_the_pointer(page):
    async with showing(page, three_machines()):
        first, other = await bar(page, "A-2"), await bar(page, "A-1")
        await page.mouse.move(first["x"], first["y"])
        await page.mouse.down()
        await page.mouse.move(first["x"] + 100, first["y"], steps=2)
        await page.mouse.up()
        assert (await bar(page, "A-2"))["x"] == pytest.approx(first["x"] + 100, abs=1)
        await expect(page.locator("#order")).to_be_hidden()

        await page.mouse.wheel(0, -120)

        async def has_widened():
            return (await bar(page, "A-2"))["x"] - (await bar(page, "A-1"))["x"] > 1.3 * (first["x"] - other["x"])

        await eventually(has_widened)
        assert (await bar(page, "A-2"))["x"] == pytest.approx(first["x"] + 100, abs=6)
        await page.get_by_role("button", name="Now").click()
        assert (await bar(page, "A-2"))["x"] == pytest.approx(first["x"], abs=1)


async def test_work_pauses_for_stops_and_a_night_is_folded_only_if_every_machine_is_closed(page):
    night = {"start": at(60), "end": at(60 + 8 * 60)}
    work = [operation("A", "saw", 0, 600), operation("B", "mill", 0, 50), operation("C", "mill", 540, 590)]

    def with_mill(revision, **hours):
        return schedule(work, revision=revision, machines=[{"id": "saw", "closed": [night]}, {"id": "mill", **hours}])

    async def width_in_hours(start, end):
        """On the screen, by the width of the first hour."""
        x = [(await bar(page, "A", time=at(minutes)))["x"] for minutes in (0, 60, start, end)]
        return (x[3] - x[2]) / (x[1] - x[0])

    async with showing(page, with_mill(1, closed=[night])) as bus:
        assert await width_in_hours(60, 540) == pytest.approx(0.75)
        assert await width_in_hours(540, 600) == pytest.approx(1)
        drawn = [(await bar(page, "A", time=at(minutes)))["shown"] for minutes in (50, 300, 560)]
        assert drawn == [True, False, True]
        await click(page, "C")
        await expect(page.locator("#order h2")).to_have_text("C")

        await page.get_by_role("button", name="Fold").click()
        assert await width_in_hours(60, 540) == pytest.approx(8)
        await page.get_by_role("button", name="Fold").click()
        await publish(bus, with_mill(2))
        await expect(page.get_by_role("button", name="Fold")).to_be_disabled()
        assert await width_in_hours(60, 540) == pytest.approx(8)


async def test_it_says_that_it_is_stale_and_recovers_from_a_dropped_connection(page):
    bus = MemoryBus()
    await publish(bus, three_machines())
    async with serving(bus) as url:
        await page.goto(url)
        await expect(page.locator("#figures")).to_contain_text("Revision1")
    await expect(page.locator("#status")).to_have_text("Stale")
    await expect(page.locator("#stale")).to_contain_text(re.compile("connection to rebatch is lost.*revision 1"))
    await eventually(lambda: is_shown(page, "A-3"))

    await publish(bus, three_machines(revision=5))
    async with serving(bus, port=int(url.rpartition(":")[2])):
        await expect(page.locator("#figures")).to_contain_text("Revision5")
        await expect(page.locator("#status")).to_have_text("Live")
        await expect(page.locator("#stale")).to_be_hidden()


async def test_a_connection_that_goes_silent_counts_as_dropped(page):
    await page.clock.install()
    async with showing(page, three_machines()):
        await expect(page.locator("#status")).to_have_text("Live")
        await page.route("**/api/stream", lambda route: route.abort())
        await page.clock.fast_forward(10_000)
        await expect(page.locator("#status")).to_have_text("Stale")


async def test_a_plan_that_the_wall_clock_has_overtaken_is_stale(page):
    def made(ago, revision):
        time = datetime.now(UTC) - ago
        return schedule([operation("A", "saw", 2, 300, origin=time)], time=time, clock="wall", revision=revision)

    async with showing(page, made(timedelta(minutes=32), 1)) as bus:
        await expect(page.locator("#stale")).to_contain_text(re.compile("Time overtook this plan 3. min ago"))
        await publish(bus, made(timedelta(0), 2))
        await expect(page.locator("#status")).to_have_text("Live")


async def test_times_are_in_the_shops_zone_across_a_change_of_clocks(page):
    night = datetime(2027, 3, 28, 0, 30, tzinfo=UTC)
    revised = schedule([operation("A", "saw", 0, 60, origin=night)], time=night, timezone="Europe/Berlin")
    async with showing(page, revised, view="#order=A"):
        await expect(page.locator(".time")).to_have_text("01:30Sun 28 Mar · Europe/Berlin")
        await expect(page.locator(".route")).to_contain_text(re.compile("01:30 . 03:30"))
        ticks = """async (start) => {
          const zone = (await import("./static/time.js")).Zone.named("Europe/Berlin");
          return zone.ticks(start, start + 5400, 3600).map((time) => zone.clock(time));
        }"""
        assert (await page.evaluate(ticks, night.timestamp()))[:3] == ["01:00", "03:00", "04:00"]


async def test_a_machines_screen_lists_its_next_jobs_and_an_ovens_loads(page):
    work = [
        operation("A", "oven", 0, 60, status="running", load=3),
        operation("B", "oven", 0, 60, status="running", load=5),
        operation("C", "oven", 90, 150, batch=2, load=5, setup_start=at(70)),
    ]
    async with showing(page, schedule(work, machines=[{"id": "oven", "capacity": 10}], late={"C": "It waits."})):
        await page.locator("#machines a").click()
        await expect(page.locator(".job")).to_have_text(
            [
                re.compile("NowA .10B .10.*80% full.*until 09:00"),
                re.compile("NextC.*50% full.*late.*09:30.*set up from 09:10"),
            ]
        )
        await page.get_by_role("link", name="All machines").click()
        await eventually(lambda: is_shown(page, "C"))


async def test_it_shows_any_shop_and_says_when_one_is_gone(page):
    async with showing(page, three_machines(), schedule([], shop="yard")) as bus:
        await page.get_by_label("Shop", exact=True).select_option("yard")
        await expect(page.locator("#late-list")).to_have_text("No open orders")
        await remove(bus, "yard")
        await expect(page.locator("#nothing")).to_have_text("There is no schedule for yard")


async def test_the_token_is_asked_for_once_and_the_view_is_kept(page):
    bus = MemoryBus()
    await publish(bus, three_machines())
    async with serving(bus, token="sesame") as url:
        await page.goto(f"{url}/#machine=mill")
        await page.get_by_label("access token").fill("guess")
        await page.keyboard.press("Enter")
        await expect(page.get_by_role("alert")).to_have_text("That is not the token.")
        await page.get_by_label("access token").fill("sesame")
        await page.keyboard.press("Enter")
        await expect(page.locator("#machine-screen h1")).to_have_text("mill")


@pytest.mark.parametrize("where", ["live", "saved"])
async def test_names_stay_text(page, where, tmp_path):
    ending = f"</title></script><!--<script>{HOSTILE}"
    revised = schedule(
        [operation(HOSTILE, ending, 0, 60, family=HOSTILE)],
        shop=ending,
        late={HOSTILE: ending},
        unscheduled=[{"order": ending, "reason": HOSTILE}],
        warnings=[{"code": "pin_not_held", "message": HOSTILE}],
        triggers=[{"id": ending, "type": "order.placed", "about": HOSTILE}],
    )

    async def has_no_markup():
        assert await page.locator("img[src='x']").count() == 0

    async with showing(page, revised):
        if where == "saved":
            await asyncio.to_thread((tmp_path / "plan.html").write_text, render_page(revised), "utf-8")
            await page.goto((tmp_path / "plan.html").as_uri())
            await expect(page.locator("#status")).to_have_text("Saved plan")
        await expect(page).to_have_title(f"{ending} · rebatch")
        await expect(page.locator("#late-list a b")).to_have_text([ending, HOSTILE])
        await has_no_markup()
        assert await is_shown(page, HOSTILE)
        await click(page, HOSTILE)
        await expect(page.locator("#order h2")).to_have_text(HOSTILE)
        await expect(page.locator("#tooltip header b")).to_have_text(HOSTILE)
        await has_no_markup()
        await page.locator("#machines a").click()
        await expect(page.locator(".job .what strong")).to_have_text(HOSTILE)
        await has_no_markup()
