"""Trying a change from the board, confirming it, and taking the plan away."""

import re

import pytest
from playwright.async_api import expect

from rebatch.cli.output.formats import FORMATS
from tests.board.pages import showing
from tests.board.proxy import proxy_to
from tests.board.rig import HOSTILE, at, defined, placed, three_machines, works

pytestmark = pytest.mark.asyncio(loop_scope="module")

TOKEN = "sésame+1"
DAYS = {"id": "days", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "08:00", "end": "16:00"}]}


async def unlock(page, token=TOKEN):
    await page.get_by_role("button", name="Make changes").click()
    await page.get_by_label("Write token").fill(token)
    await page.keyboard.press("Enter")


async def choose(page, action):
    await page.get_by_text("Change", exact=True).click()
    await page.get_by_role("button", name=action).click()


async def submit(page, **fields):
    for name, value in fields.items():
        field = page.locator(f"#dialog [name={name}]")
        await (field.select_option(label=value) if name in ("resource", "machine") else field.fill(value))
    await page.get_by_role("button", name="See what it does").click()


async def confirm(page):
    await page.get_by_role("button", name="Confirm").click()
    await expect(page.locator("#trial")).to_be_hidden()


async def test_overtime_is_tried_and_confirmed_through_a_proxy_with_tls(new_page, tmp_path):
    page = await new_page(ignore_https_errors=True)
    shop = defined([{"id": "saw", "calendar": "days"}], calendars=[DAYS])
    async with (
        works(shop, placed(HOSTILE, ("saw", 44 * 60), due=6 * 1440), token="a+b/c=", write_token=TOKEN) as live,
        proxy_to(live.url, tmp_path) as url,
    ):
        before = await live.schedule()
        await page.goto(f"{url}?token=a+b/c=")
        await unlock(page)
        assert [cookie["secure"] for cookie in await page.context.cookies()] == [True]
        await choose(page, "Add overtime")
        await submit(page)
        await expect(page.locator("#trial")).to_contain_text(
            re.compile(
                "Overtime for saw from Sat 9 Jan 06:00 until 14:00.*Late orders1 → 0.*1 order gains"
                f".*{re.escape(HOSTILE)}on timeComplete Sat 10:00, 2 d 2 h sooner"
            )
        )
        await expect(page.locator("#latest")).to_contain_text("What if: not sent yet")
        await expect(page.locator(".figure").first).to_contain_text("none late")
        await page.get_by_role("button", name="Show the live plan").click()
        await expect(page.locator(".figure").first).to_contain_text("1 late")
        assert await live.schedule() == before

        await confirm(page)
        await expect(page.locator("#latest")).to_contain_text(re.compile("Overtime on saw, Sat 9 Jan.*on time again"))
        assert (await live.schedule()).orders[0].completion == at(5 * 1440 + 120)
        assert await page.locator("img[src='x']").count() == 0


async def test_an_order_is_changed_moved_and_held_and_a_machine_reported_down(page):
    twins = [{"id": name, "group": "saws"} for name in ("saw-1", "saw-2")]
    async with works(defined([*twins, "mill"]), placed("A", ("saws", 60), due=600), write_token=TOKEN) as live:

        async def act_on_order(action):
            await page.goto(f"{live.url}/#shop=works&order=A")
            await page.locator("#order").get_by_role("button", name=action, exact=True).click()

        await page.goto(live.url)
        await unlock(page)
        await act_on_order("Date or weight")
        await submit(page, due="2027-01-05T12:00", weight="3")
        await expect(page.locator("#trial")).to_contain_text("A: due Tue 5 Jan 12:00, weight 3")
        await act_on_order("Pin or move")
        await expect(page.locator("#dialog option")).to_have_text(["saw-1", "saw-2"])
        await submit(page, machine="saw-2", start="2027-01-04T10:00")
        await expect(page.locator("#trial")).to_contain_text("Complete 11:00, 2 h later")
        await confirm(page)
        plan = await live.schedule()
        assert (plan.orders[0].due, plan.orders[0].weight) == (at(1440 + 240), 3)
        assert [(one.machine, one.start, one.pinned) for one in plan.operations] == [("saw-2", at(120), True)]

        await act_on_order("Hold")
        await submit(page, reason="quality")
        await expect(page.locator("#trial")).to_contain_text("Leave the planA")
        await confirm(page)
        await expect(page.locator("#late-list")).to_contain_text(re.compile("Aon hold.*quality"))
        await act_on_order("Release")
        await choose(page, "Report downtime")
        await submit(page, resource="mill", until="2027-01-04T12:00")
        await confirm(page)
        await expect(page.locator("#machines")).to_contain_text("Down until 12:00")
        assert [order.id for order in (await live.schedule()).orders] == ["A"]


async def test_a_write_is_refused_without_the_token_and_a_discarded_or_rejected_one_changes_nothing(page):
    async with works(defined(["saw"]), placed("A", ("saw", 60)), write_token=TOKEN) as live:
        before = await live.schedule()
        await page.goto(f"{live.url}/#order=A")
        await unlock(page, "guess")
        await expect(page.locator("#dialog").get_by_role("alert")).to_contain_text("token was refused")
        await page.keyboard.press("Escape")
        await expect(page.locator("#order h2")).to_have_text("A")
        await expect(page.get_by_role("button", name="Hold")).to_be_hidden()

        await unlock(page)
        await choose(page, "Report downtime")
        await submit(page)
        await expect(page.locator("#trial")).to_contain_text("1 order slips")
        await page.get_by_role("button", name="Discard").click()
        await expect(page.locator("#machines")).to_contain_text("Idle")
        assert await live.schedule() == before

        await choose(page, "Report downtime")
        await submit(page)
        await expect(page.locator("#trial")).to_contain_text("1 order slips")
        await live.send(1, defined(["laser"]))
        await page.get_by_role("button", name="Confirm").click()
        await expect(page.locator("#trial").get_by_role("alert")).to_contain_text(re.compile("Rejected.*'saw'"))


async def test_a_board_with_no_write_token_offers_no_change_but_exports(page):
    async with showing(page, three_machines(), view="#order=A-2", exports=FORMATS):
        await page.get_by_text("Export").click()
        async with page.expect_download() as started:
            await page.get_by_role("link", name="CSV").click()
        download = await started.value
        assert download.suggested_filename == "works-r1.csv"
        assert (await download.path()).read_bytes() == FORMATS[".csv"](three_machines())
        await expect(page.locator("#unlock, .act").locator("visible=true")).to_have_count(0)
