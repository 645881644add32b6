"""Further search between events."""

import asyncio
import random
import time
from collections import Counter

import pytest

from rebatch.daemon import search_pool
from rebatch.daemon.processing import improver
from rebatch.daemon.search_pool import SearchPool
from rebatch.daemon.settings import Settings
from rebatch.daemon.telemetry.metrics import Metrics
from tests.daemon.sites import SHOP, planned, until
from tests.daemon.traffic import FAMILIES, definition, event, from_now, id_of, order


def book(shop=SHOP, **terms):
    """With no budget the first plan is a dispatch rule's, which leaves something to gain."""
    chance = random.Random(1)
    families = [
        {
            "id": name,
            "setup": 1800,
            "route": [{"machine": machine, "unit_seconds": chance.randint(20, 90)} for machine in route],
        }
        for name, route in zip(FAMILIES, ("abc", "cab", "bca"), strict=True)
    ]
    usual = {"machines": [{"id": name} for name in "abc"], "families": families, "budget": 0, "stability": 0}
    orders = [
        order(
            shop,
            number,
            family=chance.choice(FAMILIES),
            quantity=chance.randint(5, 60),
            weight=chance.randint(1, 9),
            due=from_now(minutes=chance.randrange(600)),
        )
        for number in range(30)
    ]
    return [definition(shop, **usual | {"improve": None} | terms), *orders]


@pytest.fixture
def runs(monkeypatch):
    """Counts the runs of each shop. Each finds its gain at once, and then goes on until it is stopped."""
    runs, search = Counter(), search_pool.improve

    def until_stopped(planning_input, *, deadline, stop, **options):
        stop()
        found = search(planning_input, iterations=3000, **options)
        runs[planning_input.shop.id] += 1
        while not stop():
            time.sleep(0.002)
        return found

    monkeypatch.setattr(search_pool, "improve", until_stopped)
    monkeypatch.setattr(search_pool, "GRACE", 120)  # its iterations take as long as they take
    return runs


@pytest.fixture
def endless(monkeypatch, runs):
    monkeypatch.setattr(improver, "FIRST_RUN", 1000)
    monkeypatch.setattr(improver, "LEAST_PATIENCE", 1000)
    return runs


async def test_a_gain_is_published_with_no_cause_and_outlives_a_restart(site, runs):
    await site.start()
    first = await site.plan(*book(improve=0))
    await site.post(book(improve=0.3)[0])
    better = await site.first(site.topics.schedules, lambda schedule: not schedule.caused_by)
    assert better.score.value < first.score.value and planned(better) == planned(first)
    await site.start(iterations=0)
    after = await site.plan(event(SHOP, "order.cancelled", id=0))
    assert after.revision == better.revision + 1 and after.score.value < better.score.value


async def test_an_event_ends_the_search_and_keeps_its_gain(local, endless, monkeypatch):
    monkeypatch.setattr("rebatch.daemon.processing.reviser.LEAST_WAIT_FOR_GAIN", 100)
    await local.start()
    first = await local.plan(*book(improve=3600))
    await until(lambda: endless[SHOP])
    gained, answer = (await local.exchange(small := order(SHOP, "small", quantity=1))).schedules
    assert (gained.caused_by, answer.caused_by) == ([], [id_of(small)])
    assert [gained.revision, answer.revision] == [first.revision + 1, first.revision + 2]
    assert gained.score.value < first.score.value and answer.score.value < first.score.value
    assert local.metric("improvements_total") == 1


async def test_a_removed_shop_is_not_published_again(local, endless):
    await local.start()
    await local.plan(*book(improve=3600))
    await until(lambda: endless[SHOP])
    assert not (await local.exchange(event(SHOP, "shop.removed"))).schedules
    await until(lambda: local.metric("improving_seconds_total"))
    assert not (await local.exchange()).schedules and not await local.latest(local.topics.schedules)


@pytest.mark.parametrize(
    ("events", "settings"),
    [
        (lambda: [definition(SHOP, improve=30), order(SHOP, "on time")], {}),
        (lambda: book(improve=0), {}),
        (lambda: book(clock="event"), {}),
        (book, {"iterations": 1}),
    ],
    ids=["nothing to gain", "switched off", "event clock", "repeatable"],
)
async def test_no_processor_is_used(local, runs, events, settings):
    await local.start(**settings)
    await local.plan(*events())
    await asyncio.sleep(0.1)
    await local.stop()
    assert not runs and not local.metric("improving_seconds_total")


async def test_a_settled_plan_is_searched_again_only_after_a_real_change(local, monkeypatch):
    runs = []
    monkeypatch.setattr(search_pool, "improve", lambda *_, **__: runs.append(None))
    await local.start()
    first = await local.plan(*book())
    await until(lambda: local.metric("improving_seconds_total"))
    next_up = min(first.operations, key=lambda operation: operation.setup_start or operation.start)
    await local.plan(event(SHOP, "setup.started", machine=next_up.machine, family=next_up.family))
    await asyncio.sleep(0.1)
    assert len(runs) == 1
    await local.plan(order(SHOP, "rush", due=from_now(hours=-1)))
    await until(lambda: len(runs) == 2)


async def test_shops_take_turns_on_one_core(local, endless, monkeypatch):
    monkeypatch.setattr(search_pool, "SHARED_RUN", 0.05)
    await local.start(searches=1)
    await local.exchange(*(value for shop in "xyz" for value in book(shop, improve=3600)), shop="x")
    await until(lambda: min(endless[shop] for shop in "xyz") >= 2)
    assert max(endless.values()) - min(endless.values()) <= 2


async def test_a_revision_takes_the_core_of_an_idle_search():
    pool = SearchPool(Settings(searches=1), Metrics(), None)
    async with pool.idle_slot() as idle:
        assert not idle.is_over()
        async with pool.slot(deadline=0) as slot:
            assert idle.is_over() and not slot.is_over()
