"""Finding one's way in a large plant: the bottleneck, rows, search, and a view that is kept."""

import re

import pytest
from playwright.async_api import expect

from rebatch.daemon.bus.memory import MemoryBus
from tests.board.pages import bar, is_shown, showing, view_of, written
from tests.board.rig import at, eventually, many_machines, operation, publish, schedule, serving, three_machines

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def find(page, text):
    await page.keyboard.press("/")
    await page.keyboard.type(text)
    await page.keyboard.press("Enter")


async def test_the_bottleneck_is_named_ranked_and_shown_by_day(page):
    async with showing(page, many_machines()):
        await page.get_by_role("link", name=re.compile("Most loaded.cell7.100%")).click()
        await expect(page.locator("#load header p")).to_contain_text("cell7 is the most loaded, at 100%")
        rows = page.locator("#load tbody tr")
        # Three machines with 40 jobs of an hour each, all ready now: they wait 0 to 39 hours.
        await expect(rows.first.locator("td")).to_have_text(["100%", "120 h", "19 h 30 min", "\u2013", "100", "100"])
        await expect(rows.filter(has_text="cell3").locator("td.day")).to_have_text(["25", "25"])
        await page.get_by_label("Members of cell7").click()
        await expect(rows.nth(1)).to_contain_text("cell7-1")
        await page.get_by_role("link", name="Queue by day").click()
        await expect(rows.nth(1).locator("td.day")).to_have_text(["32", "12"])

        await rows.first.locator("td.day a").last.click()
        await expect(page.locator("#machines .machine b")).to_have_text(["cell7-1", "cell7-2", "cell7-3"])
        await eventually(lambda: is_shown(page, "J21-30"))


async def test_load_counts_open_time_only_and_an_ovens_load_once(page):
    work = [operation(name, "oven", 0, 60, load=4) for name in "AB"] + [operation("C", "saw", 0, 240)]
    machines = [{"id": "oven", "capacity": 10}, {"id": "saw", "closed": [{"start": at(60), "end": at(180)}]}]
    async with showing(page, schedule(work, machines=machines), view="#view=load"):
        await expect(page.locator("#load tbody tr")).to_contain_text(["saw100%2 h", "ovenloads 80% full25%1 h"])


async def test_lateness_is_laid_where_the_order_waits_and_not_on_its_last_machine(page):
    work = [operation("A", "saw", 0, 180), operation("B", "saw", 180, 240), operation("B", "mill", 300, 310, step=2)]
    async with showing(page, schedule(work, late={"B": "It waits."}), view="#view=load&by=lateness"):
        await expect(page.locator("#load tbody td.lateness")).to_have_text(["45 min", "15 min"])


async def test_rows_are_folded_filtered_and_sorted_and_the_choices_outlast_a_reload(page):
    night = [{"start": at(3000), "end": at(3600)}]
    plan = many_machines()
    plan = plan.model_validate(plan.model_dump() | {"machines": [dict(one, closed=night) for one in plan.machines]})
    names = page.locator("#machines .machine b")
    async with showing(page, plan):
        await page.get_by_role("button", name="cell0").click()
        await expect(names.first).to_have_text("cell1-1")
        await page.get_by_text("Rows", exact=True).click()
        await page.get_by_role("button", name="Busiest first").click()
        await expect(names.first).to_have_text(re.compile("cell7"))
        before = await view_of(page)
        for key in "+f":
            await page.keyboard.press(key)
        await page.reload()
        await expect(names).to_have_count(27)
        await expect(names.first).to_have_text(re.compile("cell7"))
        await expect(page.get_by_role("button", name="Fold", exact=True)).to_have_attribute("aria-pressed", "false")
        assert (await view_of(page))["span"] == pytest.approx(before["span"] / 1.5)

        await page.get_by_label("Filter rows").fill("cell0-2, 9-")
        await expect(names).to_have_count(4)
        await page.get_by_label("Filter rows").fill("lathe")
        await expect(page.get_by_text("No row has such a name")).to_be_visible()


async def test_what_is_followed_comes_into_view_and_the_chart_then_follows_the_clock_again(page):
    async with showing(page, many_machines()):
        before = await view_of(page)
        for _ in range(2):
            await find(page, "far")
            await expect(page.locator("#machines .machine b")).to_have_text(["cell0-1", "cell9-3"])
            assert [await is_shown(page, "FAR", step) for step in (1, 2)] == [True, True]
            await page.keyboard.press("Escape")
            await expect(page.locator("#follow")).to_have_attribute("aria-pressed", "true")
            assert await view_of(page) == before

        await find(page, "cell8-2")
        await expect(page.locator("#machines [aria-current]")).to_be_in_viewport()
        await find(page, "FRA")
        await expect(page.locator("#order")).to_contain_text(
            re.compile("No open order.*has this name.*Did you meanFAR")
        )


async def test_a_lot_is_found_by_the_name_on_its_bar(page):
    work = [operation("SO-1004", "saw", 0, 60), operation("SO-1004", "saw", 60, 120, lot=2)]
    async with showing(page, schedule(work)):
        for name, lot in (("SO-1004/1", 1), ("1004/2", 2)):
            await find(page, name)
            await expect(page).to_have_url(re.compile(f"order=SO-1004&lot={lot}$"))
        await eventually(lambda: is_shown(page, "SO-1004"), False)


async def test_the_scroll_bar_is_dragged(page):
    async with showing(page, many_machines()):
        chart = await page.locator("#gantt").bounding_box()
        x = chart["x"] + chart["width"] - 5
        await page.mouse.move(x, chart["y"] + 60)
        await page.mouse.down()
        await page.mouse.move(x - 20, chart["y"] + chart["height"], steps=3)
        await page.mouse.up()
        await expect(page.locator("#machines a").last).to_be_in_viewport()
        assert (await view_of(page))["following"]


async def test_a_rush_order_is_brought_into_view_and_keeps_the_headline(page):
    def after(number, trigger, **fields):
        plan = many_machines(revision=number, caused_by=["e"], triggers=[{"id": "e", **trigger}], changes={"moved": 1})
        orders = [order.model_copy(update={"weight": 5 if order.id == "FAR" else 1}) for order in plan.orders]
        return plan.model_copy(update={"orders": orders, **fields})

    async with showing(page, many_machines()) as bus:
        assert not await is_shown(page, "FAR")
        await publish(bus, after(2, {"type": "order.placed", "about": "FAR"}))
        await eventually(lambda: is_shown(page, "FAR"))
        await publish(bus, after(3, {"type": "operation.finished", "about": "J1-00"}, time=at(240)))
        await expect(page.locator("#change-list b").first).to_have_text("J1-00 finished a step")
        await expect(page.locator("#latest b")).to_have_text("Order FAR placed")


async def test_work_that_begins_days_ahead_is_in_the_opening_view(page):
    work = [operation(f"A{n}", "filler", 3000 + 60 * n, 3060 + 60 * n) for n in range(60)]
    async with showing(page, schedule(work)):
        assert (await bar(page, "A5", time=at(3330)))["shown"]


async def test_a_small_screen_keeps_states_and_names_that_differ(new_page):
    page = await new_page(1366, 650)
    work = [
        operation(f"{100 + n}-HOUSING-LEFT-REV-B", f"m{n}", 0, 60, moved=True, pinned=True, frozen=True)
        for n in range(20)
    ]
    work += [operation("LAST", "m0", 1000, 1060)]
    async with showing(page, schedule(work, revision=2, changes={"moved": 20})):
        await expect(page.locator("#machines a").first.get_by_text("Idle")).to_be_visible()
        assert {"100", "101", "102"} <= set(await written(page))


async def test_late_orders_are_ranked_by_weight_and_a_family_keeps_its_colour(page):
    def plan(revision, *families):
        work = [operation(family, "saw", 60 * n, 60 * n + 60, family=family) for n, family in enumerate(families)]
        made = schedule(work, revision=revision, late=dict.fromkeys(families, "It waits."))
        orders = [order.model_copy(update={"weight": n + 1}) for n, order in enumerate(made.orders)]
        return made.model_copy(update={"orders": orders})

    # These two names pick the same colour.
    async with showing(page, plan(1, "g")) as bus:
        swatch = page.locator(".family:text-is('g') .swatch")
        colour = await swatch.get_attribute("style")
        await publish(bus, plan(2, "a", "g"))
        await expect(page.locator("#late-list b")).to_have_text(["g", "a"])
        await page.reload()
        await expect(swatch).to_have_attribute("style", colour)
        await expect(page.locator(".family:text-is('a') .swatch")).not_to_have_attribute("style", colour)


async def test_a_machines_screen_shows_its_set_up_and_a_whole_load(page):
    work = [operation(f"A{n}", "oven", 30, 90, quantity=n + 1, load=1) for n in range(14)]
    oven = {"id": "oven", "capacity": 20, "family": "gear", "setup": {"start": at(-10), "end": at(30)}}
    async with showing(page, schedule(work, machines=[oven]), view="#machine=oven"):
        await expect(page.locator(".job")).to_contain_text(["NowSet-up for gear", "A12 \u00d713A13 \u00d714"])


async def test_switching_shops_during_an_outage_loses_no_plan(page):
    bus = MemoryBus()
    for plan in (three_machines(), schedule([], shop="yard")):
        await publish(bus, plan)
    async with serving(bus) as url:
        await page.goto(url)
        await expect(page.locator("#machines")).to_contain_text("saw")
    await expect(page.locator("#status")).to_have_text("Stale")
    await page.get_by_label("Shop", exact=True).select_option("yard")
    await expect(page.locator("#nothing")).to_contain_text("when rebatch can be reached")
    await page.get_by_label("Shop", exact=True).select_option("works")
    await expect(page.locator("#stale")).to_contain_text("This is revision 1")
    assert (await bar(page, "A-3"))["shown"]
