"""What the board says is true, from the event to the page."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.async_api import expect

from tests.board.pages import showing, written
from tests.board.rig import at, defined, eventually, operation, placed, publish, schedule, works

pytestmark = pytest.mark.asyncio(loop_scope="module")

DAY = 1440
WEEKDAYS = {"id": "days", "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}]}


def started(order, machine):
    return "operation.started", {"order": order, "machine": machine}


def down(machine, since=None, until=None, **more):
    times = {name: at(minutes).isoformat() for name, minutes in (("from", since), ("until", until)) if minutes}
    return "machine.down", {"machine": machine, **times, **more}


async def test_closed_shifts_are_laid_at_the_machine_that_is_closed(page):
    night = {"id": "nights", "shifts": [{"start": "07:31", "end": "12:00"}]}
    machines = [{"id": "brake", "calendar": "days"}, {"id": "coating-oven", "calendar": "nights"}]
    order = placed("A", ("brake", 420), ("coating-oven", 30), due=600)
    async with works(defined(machines, calendars=[WEEKDAYS, night]), order) as shop:
        await page.goto(f"{shop.url}/#order=A")
        await expect(page.locator("#order")).to_contain_text("Closed shifts on brake hold it up for 16 h (and 31 min")


async def test_a_breakdown_that_only_delays_work_says_so_and_is_named_among_routine_reports(page):
    orders = [placed(f"A{n}", ("oven", 30)) for n in range(4)] + [placed("B", ("saw", 600), quantity=100)]
    async with works(defined(["oven", "saw"]), *orders) as shop:
        await shop.send(0, started("B", "saw"))
        await page.goto(shop.url)
        await expect(page.locator("#machines")).to_contain_text("B")
        reports = [("operation.progressed", {"order": "B", "done": done}) for done in range(22)]
        await shop.send(0, ("order.changed", {"id": "B", "weight": 2}), down("oven", until=120), *reports)
        await expect(page.locator("#latest")).to_contain_text(
            re.compile("Downtime on oven until 10:00, and 1 more event.*4 delayed by up to 2 h")
        )
        await page.locator("#latest a").click()
        await expect(page.locator(".details p").nth(1)).to_have_text("Order B changed")
        marks = """async () => {
          const { board } = await import("./static/live.js");
          const [revision] = (await (await fetch("api/history?shop=works")).json()).slice(-1);
          return [...(await import("./static/changes.js")).marksOf(board.plan, revision)].sort();
        }"""
        assert await page.evaluate(marks) == [[f"1/1/A{n}", "delayed"] for n in range(4)]


async def test_of_two_breakdowns_the_one_that_had_an_effect_is_named(page):
    async with works(defined(["busy", "spare"]), placed("A", ("busy", 30))) as shop:
        await page.goto(shop.url)
        await expect(page.locator("#machines")).to_contain_text("busy")
        await shop.send(0, down("busy", until=60), down("spare", until=60))
        await expect(page.locator("#latest b")).to_have_text("Downtime on busy until 09:00, and 1 more event")


async def test_every_order_that_becomes_late_is_counted_and_named(page):
    names = [f"O{n}" for n in range(125)]
    work = [operation(name, "saw", n, n + 1) for n, name in enumerate(names)]
    late = schedule(work, revision=2, late=dict.fromkeys(names, "It waits."), changes={"newly_late": names})
    async with showing(page, late):
        await expect(page.locator("#latest")).to_contain_text("125 orders now late: O0, O1, O2, …")
        await page.locator("#latest a").click()
        await page.locator("#change-list").get_by_role("button", name="Show all 125").click()
        await expect(page.locator(".details .chip")).to_have_text(names)
        await page.locator("#late-list").get_by_role("button", name="Show all 125").click()
        await expect(page.locator("#late-list a")).to_have_count(125)


async def test_a_headline_does_not_call_an_order_late_that_has_recovered(page):
    def after(number, kind, **fields):
        work, trigger = [operation("A", "saw", 0, 60)], {"id": "e", "type": kind, "about": "A"}
        return schedule(work, revision=number, caused_by=["e"], triggers=[trigger], **fields)

    async with showing(page, after(2, "order.changed", late={"A": "Soon."}, changes={"newly_late": ["A"]})) as bus:
        await expect(page.locator("#latest")).to_have_text("Order A changedA now late")
        await publish(bus, after(3, "operation.progressed", changes={"recovered": ["A"]}))
        await expect(page.locator("#latest")).to_have_text("Order A changedno queue changed")


async def test_a_machine_that_is_closed_for_the_weekend_opens_on_monday(page):
    async with works(defined(["saw", {"id": "mill", "calendar": "days"}], calendars=[WEEKDAYS])) as shop:
        await shop.send(4 * DAY + 15 * 60, placed("A", ("saw", 30)))
        await page.goto(shop.url)
        await expect(page.locator("#machines")).to_contain_text("Opens Mon 06:00")


async def test_downtime_with_no_end_and_downtime_ahead_are_told_as_they_are(page):
    async with works(defined(["m1", "m2"]), placed("A", ("m1", 30)), placed("B", ("m2", 30))) as shop:
        await page.goto(shop.url)
        await shop.send(1, down("m2"))
        await expect(page.locator("#machines")).to_contain_text("Down, end not known")
        await shop.send(2, down("m1", 7 * DAY, 7 * DAY + 120, window="service"))
        latest = page.locator("#change-list b").first
        await expect(latest).to_have_text(re.compile("Downtime on m1 booked for Mon 11 Jan 08:00 . 10:00"))
        await shop.send(3, ("machine.up", {"machine": "m1", "window": "service"}))
        await expect(latest).to_have_text(re.compile("Downtime on m1 on Mon 11 Jan 08:00 . 10:00 called off"))
        await shop.send(4, ("machine.up", {"machine": "m2"}))
        await expect(latest).to_have_text("m2 is back up")


async def test_progress_holds_while_a_machine_is_down(page):
    async with works(defined(["saw", "mill"]), placed("A", ("saw", 100))) as shop:
        await shop.send(0, started("A", "saw"))
        await page.goto(f"{shop.url}/#machine=saw")
        for minutes, change, clock in ((40, down("saw", until=400), "08:40"), (300, placed("B", ("mill", 5)), "13:00")):
            await shop.send(minutes, change)
            await expect(page.locator("#clock")).to_have_text(clock)
            await expect(page.locator(".job.now")).to_have_attribute("style", re.compile(r"--done: 40\.0%"))


async def test_an_order_that_is_not_scheduled_is_counted_and_warned_of(page):
    unscheduled = [{"order": "B", "reason": "It fits no oven."}]
    async with showing(page, schedule([operation("A", "saw", 0, 60)], unscheduled=unscheduled)):
        await expect(page.locator(".figure").first).to_have_text("On time1 of 2 orders1 not scheduled")
        await expect(page.locator(".figure").first.locator(".tag.late")).to_be_visible()


async def test_a_quiet_plan_is_live_until_its_refresh_is_overdue(page):
    def made(minutes_ago, revision):
        time = datetime.now(UTC) - timedelta(minutes=minutes_ago)
        work = [operation("A", "saw", 0, 300, origin=time)]
        return schedule(work, time=time, clock="wall", revision=revision, refresh=900)

    async with showing(page, made(21, 1)) as bus:
        await expect(page.locator("#status")).to_have_text("Stale")
        await publish(bus, made(6, 2))
        await expect(page.locator("#status")).to_have_text("Live")


async def test_a_cancelled_order_that_is_running_still_takes_its_machine(page):
    async with works(defined(["saw"]), placed("A", ("saw", 100)), placed("B", ("saw", 100))) as shop:
        await shop.send(0, started("A", "saw"))
        await shop.send(10, ("order.cancelled", {"id": "A"}))
        await page.goto(shop.url)
        await expect(page.locator("#machines")).to_contain_text("Busy: A, cancelled")

        async def is_drawn():
            return "A, cancelled" in await written(page)

        await eventually(is_drawn)


async def test_an_order_due_at_the_end_of_sunday_is_due_on_sunday(page):
    async with works(defined(["saw"]), ("order.placed", placed("A", ("saw", 5))[1] | {"due": "2027-01-10"})) as shop:
        await page.goto(f"{shop.url}/#order=A")
        await expect(page.locator("#order .dates")).to_contain_text("DueSun 24:00")


async def test_a_revision_with_no_event_is_a_better_plan_if_it_is_one(page):
    def revised(number, value):
        work = [operation("A", "saw", 0, 60, moved=number > 1)]
        score = {"objective": "tardiness", "value": value}
        return schedule(work, revision=number, score=score, changes={"moved": int(number > 1)})

    async with showing(page, revised(1, 9)) as bus:
        await publish(bus, revised(2, 7))
        await expect(page.locator("#latest")).to_contain_text("A better plan was found9 h to 7 h")
        await publish(bus, revised(3, 8))
        await expect(page.locator("#latest b")).to_have_text("Planned again, with no new event")


async def test_crews_tools_parts_holds_and_pauses_are_shown_for_what_they_are(page):
    helped = {"crew": "welders", "tool": "jig", "setup_crew": "setters", "setup_start": at(0), "setup_end": at(30)}
    work = [
        operation("FRAME", "weld", 60, 120, step_id="0020", done=4, paused=True, **helped),
        operation("BIKE", "bench", 180, 240, held=True),
    ]
    waits = {"after": [{"order": "FRAME"}], "holds": [{"until": at(180), "reason": "paint"}]}
    orders = [{"id": "FRAME", "completion": at(120)}, {"id": "BIKE", "completion": at(240), **waits}]
    crews = [{"id": "welders", "count": 2, "down": [{"start": at(0), "end": at(90), "count": 1}]}, {"id": "setters"}]
    async with showing(page, schedule(work, orders=orders, crews=crews, tools=[{"id": "jig"}]), view="#order=BIKE"):
        await expect(page.locator("#machines")).to_contain_text(re.compile("Crewswelders1 away until 09:30.*Toolsjig"))
        await expect(page.locator("#order")).to_contain_text(
            re.compile("On hold until 11:00: paint.*FRAMEfor step 1, ready 10:00.*on hold")
        )
        await page.locator("#order").get_by_role("link", name="FRAME").click()
        await expect(page.locator("#order")).to_contain_text(
            re.compile("Part ofBIKE.*op 0020 · 4 of 10 done · set up by setters · crew welders · tool jigpaused")
        )
        await page.locator("#machines").get_by_role("link", name="setters").click()
        await expect(page.locator(".job")).to_have_text(re.compile("NextFRAMEset up weld.*08:00until 08:30"))
