"""Searches that crash, hang or crowd each other, and shops whose state goes bad."""

import asyncio
import threading
import time

import pytest

from rebatch.daemon import search_pool
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.processing import requests, reviser
from rebatch.engine import planning
from rebatch.engine.solvers.general.search import GeneralSearch
from rebatch.engine.state import ShopState
from rebatch.engine.warmup import warmup as preparation
from rebatch.schemas.notices import QuoteAnswer
from tests.daemon.sites import SHOP, Site, planned, until
from tests.daemon.traffic import definition, event, from_now, id_of, order


def overdue(shop, name):
    """The search for such an order cannot prove its plan best, so it goes on until it is stopped."""
    return order(shop, name, due=from_now(hours=-1))


def crash(*arguments, **options):
    raise RuntimeError("broken")


@pytest.fixture
def gate():
    """Holds threads until it is set."""
    gate = threading.Event()
    yield gate
    gate.set()


@pytest.mark.parametrize("while_compiling", [False, True])
async def test_a_solver_that_crashes_costs_only_its_search(local, monkeypatch, while_compiling):
    await local.start(iterations=10)
    await local.plan(definition(SHOP))
    monkeypatch.setattr(GeneralSearch, "advance", crash)
    if while_compiling:
        monkeypatch.setattr(preparation, "_prepared", set())
    assert planned(await local.plan(overdue(SHOP, "a"), overdue(SHOP, "b"))) == ["a", "b"]
    assert local.metric("faults_total", kind="solver_crashed") == 1


async def test_a_solver_that_hangs_costs_only_its_search(local, monkeypatch, gate):
    await local.start()
    await local.plan(definition(SHOP, budget=0.3))
    hung = []
    monkeypatch.setattr(search_pool, "GRACE", 0.1)
    monkeypatch.setattr(planning, "search", lambda *arguments, **_: arguments[4].stop and hung.append(gate.wait()))
    assert planned(await local.plan(overdue(SHOP, "a"))) == ["a"]
    assert planned(await local.plan(overdue(SHOP, "b"))) == ["a", "b"]
    assert local.metric("faults_total", kind="solver_overran") == 1 and not hung


async def test_changes_during_a_search_are_gathered_into_the_next_revision(local, monkeypatch, gate):
    await local.start(iterations=1)
    await local.plan(definition(SHOP))
    searching = []
    monkeypatch.setattr(planning, "search", lambda *_, **__: searching.append(True) or gate.wait())
    await local.post(order(SHOP, "a"))
    await until(lambda: searching)
    later = [order(SHOP, name) for name in "bcd"]
    for value in later:
        await local.post(value)
        await asyncio.sleep(0.01)
    gate.set()
    schedules = (await local.exchange()).schedules
    assert [planned(schedule) for schedule in schedules] == [["a"], ["a", "b", "c", "d"]]
    assert schedules[1].caused_by == list(map(id_of, later))


async def test_no_shop_waits_for_anothers_long_search(local):
    await local.start(searches=1)
    await local.exchange(definition("slow", budget=3000), definition(SHOP))
    await local.post(overdue("slow", "a"), overdue("slow", "b"), shop="slow")
    await asyncio.sleep(0.05)
    assert planned(await asyncio.wait_for(local.plan(order(SHOP, "a")), 100)) == ["a"]


async def test_a_quote_delays_no_revision_and_outlives_a_restart(local, monkeypatch, gate):
    quote, quoting = requests.quote, []
    monkeypatch.setattr(requests, "quote", lambda *given, **_: quoting.append(True) or (gate.wait() and quote(*given)))
    await local.start(iterations=5, max_quotes=1)
    await local.plan(definition(SHOP))
    asked, excess = (event(SHOP, "quote.requested", id=name, family="hinge") for name in "qr")
    await local.post(asked, excess)
    await until(lambda: quoting)
    await local.post(order(SHOP, "a"))
    assert planned(await local.first(local.topics.schedules, lambda schedule: schedule.orders)) == ["a"]
    assert "max_quotes" in (await local.first(local.topics.rejected)).reason

    await local.stop()
    monkeypatch.undo()
    await local.start(iterations=5)
    answers = [notice.data for notice in (await local.exchange()).notices if isinstance(notice.data, QuoteAnswer)]
    assert [answer.request for answer in answers] == [id_of(asked)]


async def test_a_scenario_delays_no_revision_changes_no_state_and_outlives_a_restart(local, monkeypatch, gate):
    trying = []
    monkeypatch.setattr(requests, "what_if", lambda *_, **__: trying.append(True) or gate.wait())
    await local.start(iterations=5)
    await local.plan(definition(SHOP), order(SHOP, "a"))
    await local.post(
        asked := event(SHOP, "scenario.requested", events=[{"type": "order.cancelled", "data": {"id": "a"}}])
    )
    await until(lambda: trying)
    await local.post(order(SHOP, "b"))
    assert planned(await local.first(local.topics.schedules, lambda schedule: schedule.revision == 2)) == ["a", "b"]

    await local.stop()
    monkeypatch.undo()
    await local.start(iterations=5)
    replies = await local.exchange()
    assert not replies.rejections
    [answer] = (notice.data for notice in replies.notices)
    assert (answer.request, planned(answer.schedule), replies.answers[SHOP].revision) == (id_of(asked), ["b"], 2)
    assert planned(await local.plan(order(SHOP, "c"))) == ["a", "b", "c"]


async def test_an_event_that_breaks_the_state_is_rejected_and_undone(local, monkeypatch):
    await local.start()
    await local.plan(definition(SHOP))
    apply = ShopState.apply

    def half_done(state, event, wall):
        due = apply(state, event, wall)
        return crash() if event.id == "poison" else due

    monkeypatch.setattr(ShopState, "apply", half_done)
    outcome = await local.exchange(order(SHOP, "a"), order(SHOP, "b", event_id="poison"), order(SHOP, "c"))
    assert planned(outcome.schedules[-1]) == ["a", "c"]
    assert [rejection.event for rejection in outcome.rejections] == ["poison"]


async def test_a_shop_that_cannot_be_planned_says_so_stops_no_other_and_is_tried_again(local, monkeypatch):
    await local.start()
    await local.exchange(definition("other"), definition(SHOP))
    plan = search_pool.plan_columns
    monkeypatch.setattr(reviser, "RETRY", 0.1)
    monkeypatch.setattr(
        search_pool, "plan_columns", lambda now, **given: (crash if now.shop.id == SHOP else plan)(now, **given)
    )
    outcome = await local.exchange(order(SHOP, "a"), order("other", "a"))
    assert [schedule.shop for schedule in outcome.schedules] == ["other"]
    assert "broken" in outcome.answers[SHOP].error and outcome.answers[SHOP].revision == 1
    await until(lambda: local.metric("unplannable", shop=SHOP))
    monkeypatch.setattr(search_pool, "plan_columns", plan)
    mended = await local.first(local.topics.schedules, lambda schedule: (schedule.shop, schedule.revision) == (SHOP, 2))
    assert planned(mended) == ["a"]


async def test_the_events_of_a_shop_that_cannot_be_saved_are_kept_for_the_next_start(local, monkeypatch):
    await local.start()
    await local.exchange(definition("other"), definition(SHOP))
    snapshot = ShopState.snapshot
    monkeypatch.setattr(ShopState, "snapshot", lambda state: crash() if state.shop_id == SHOP else snapshot(state))
    assert "could not be saved" in (await local.exchange(order(SHOP, "a"))).answers[SHOP].error
    outcome = await local.exchange(order(SHOP, "b"), order("other", "a"))
    assert [schedule.shop for schedule in outcome.schedules] == ["other"] and outcome.answers[SHOP].waiting == 2
    await local.stop()
    monkeypatch.undo()
    await local.start()
    mended = await local.plan()
    assert (mended.revision, planned(mended)) == (2, ["a", "b"])


async def test_a_schedule_too_large_for_its_topic_waits_until_it_fits():
    async with Site(MemoryBus(max_bytes=40_000)) as site:
        await site.start()
        await site.plan(definition(SHOP))
        outcome = await site.exchange(*(order(SHOP, number) for number in range(150)))
        assert not outcome.schedules and "max.message.bytes" in outcome.answers[SHOP].error
        smaller = await site.plan(*(event(SHOP, "order.cancelled", id=number) for number in range(3, 150)))
        assert (smaller.revision, planned(smaller)) == (2, ["0", "1", "2"])


async def test_health_fails_while_planning_hangs(local, monkeypatch, gate):
    await local.start(stall_after=0.8, iterations=1)
    await local.plan(definition(SHOP))
    monkeypatch.setattr(planning, "search", lambda *_, **__: gate.wait())
    await local.post(order(SHOP, "a"))
    await until(local.daemon.why_not_alive)
    assert "stalled" in local.daemon.why_unhealthy()
    gate.set()
    await until(lambda: local.daemon.why_unhealthy() is None)


async def test_compiling_is_no_stall_and_holds_up_no_other_shop(local, monkeypatch, gate):
    await local.start(stall_after=0.01, iterations=1)
    await local.plan(definition(SHOP))
    compiling = []
    monkeypatch.setattr(planning, "is_prepared", lambda _: False)
    monkeypatch.setattr(
        planning, "prepare", lambda given, _: given.shop.id == SHOP or compiling.append(1) or gate.wait()
    )
    await local.post(definition("new"), shop="new")
    await until(lambda: compiling)
    assert planned(await local.plan(order(SHOP, "a"))) == ["a"]
    await asyncio.sleep(0.05)
    assert local.daemon.why_not_alive() is None


async def test_a_slow_repair_is_no_overrun_and_counts_as_unsearched(local, monkeypatch, caplog):
    await local.start()
    await local.plan(definition(SHOP))
    plan, one_at_a_time = search_pool.plan_columns, threading.Lock()

    def slowly(planning_input, **options):
        with one_at_a_time:
            time.sleep(0.2)
            return plan(planning_input, **options | {"iterations": 0})

    monkeypatch.setattr(search_pool, "GRACE", 0.01)
    monkeypatch.setattr(search_pool, "plan_columns", slowly)
    await local.plan(overdue(SHOP, "a"), overdue(SHOP, "b"))
    assert (local.metric("faults_total", kind="solver_overran"), local.metric("unsearched_total", shop=SHOP)) == (0, 1)
    assert any("no time for search" in message for message in caplog.messages)


async def test_under_assume_setups_the_wall_clock_begins_a_set_up(local):
    await local.start()
    families = [{"id": "bracket", "setup": 2, "route": [{"machine": "press", "unit_seconds": 60}]}]
    first = await local.plan(definition(SHOP, refresh=1, assume_setups=True, families=families), order(SHOP, "a"))
    later = await local.first(local.topics.schedules, lambda schedule: schedule.revision > first.revision)
    assert later.time > first.operations[0].start
    assert (later.machines[0].family, later.operations[0].start) == ("bracket", later.time)
