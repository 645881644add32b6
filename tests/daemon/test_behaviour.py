"""What the daemon does, on the memory bus and on Kafka alike."""

import asyncio
import json
from datetime import timedelta

from rebatch.daemon.bus.base import Record, partition_of
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.schemas.notices import QuoteAnswer, decode_output
from tests.daemon.sites import SHOP, planned
from tests.daemon.traffic import definition, event, from_now, id_of, order


async def test_each_change_is_named_by_one_revision_and_a_restart_goes_on(site):
    await site.start()
    first = await site.plan(definition(SHOP))
    placed = [order(SHOP, name) for name in "abc"]
    outcome = await site.exchange(*placed)
    assert [cause for schedule in outcome.schedules for cause in schedule.caused_by] == list(map(id_of, placed))
    revisions = [schedule.revision for schedule in (first, *outcome.schedules)]
    assert revisions == list(range(1, outcome.answers[SHOP].revision + 1))

    await site.stop()
    await site.post(event(SHOP, "operation.finished", order="a", machine="press"), placed[1])
    await site.start()
    [after] = (await site.exchange()).schedules
    assert (after.revision, planned(after), after.solver.warm) == (revisions[-1] + 1, ["b", "c"], True)


async def test_shops_are_kept_apart(site):
    await site.start()
    names = [f"shop-{number}" for number in range(8)]
    outcome = await site.exchange(*(value for name in names for value in (definition(name), order(name, name))))
    assert {schedule.shop: planned(schedule) for schedule in outcome.schedules} == {name: [name] for name in names}
    assert outcome.answers[SHOP].revision == 0


async def test_what_cannot_be_used_is_rejected_with_its_bytes_and_the_rest_applied(site):
    await site.start()
    await site.plan(definition(SHOP), first := order(SHOP, "a"))
    unusable = {
        order(SHOP, "b")[:-5]: "cut off",
        order(SHOP, "c", quantty=3): "did you mean 'quantity'",
        order(SHOP, "d", family="brackt"): "did you mean 'bracket'",
        order(SHOP, "e", event_id=id_of(first)): "used before with other content",
        order(SHOP, "f", time=from_now(days=2000)): "ahead of the shop's clock",
        order(SHOP, "g").replace(b'"g"', b'"\xe9"'): "not UTF-8",
    }
    outcome = await site.exchange(*unusable, first, order(SHOP, "z"))
    assert [rejection.value for rejection in outcome.rejections] == list(unusable)
    for rejection, record in zip(outcome.rejections, outcome.sent, strict=False):
        assert unusable[rejection.value] in rejection.reason
        assert (rejection.origin.topic, rejection.origin.offset) == (record.topic, record.offset)
    assert planned(outcome.schedules[-1]) == ["a", "z"]
    assert outcome.schedules[-1].time - timedelta(days=1) < (await site.plan(order(SHOP, "y"))).time


async def test_a_repeat_changes_nothing_even_after_a_restart(site):
    await site.start()
    down = event(SHOP, "machine.down", machine="press")
    last = await site.plan(definition(SHOP), down, event(SHOP, "machine.up", machine="press"))
    await site.start()
    outcome = await site.exchange(down)
    assert (outcome.schedules, outcome.rejections, outcome.answers[SHOP].revision) == ([], [], last.revision)


async def test_an_event_waits_for_its_order_and_shop_across_a_restart(site):
    await site.start()
    outcome = await site.exchange(event(SHOP, "operation.started", order="a", machine="press"), order(SHOP, "b"))
    assert (outcome.answers[SHOP].waiting, outcome.schedules) == (2, [])
    await site.start()
    outcome = await site.exchange(definition(SHOP), order(SHOP, "a"))
    assert {op.order: op.status for op in outcome.schedules[-1].operations} == {"a": "running", "b": "planned"}
    assert outcome.answers[SHOP].waiting == 0
    assert not [key for key in await site.latest(site.topics.state) if key.startswith(b'["held"')]


async def test_an_event_that_waits_in_vain_is_rejected(site):
    await site.start(wait=0.1)
    await site.post(definition(SHOP), stray := event(SHOP, "order.cancelled", id="nobody"))
    rejection = await site.first(site.topics.rejected)
    assert rejection.value == stray and "order 'nobody' is not known" in rejection.reason


async def test_a_record_on_the_wrong_partition_reaches_its_shop(site):
    await site.start()
    await site.plan(definition(SHOP))
    wrong = 1 - partition_of(SHOP.encode(), 2)
    values = order(SHOP, "b", family="none"), order(SHOP, "a")
    await site.bus.send([Record(site.topics.machines, b"other", value, (), wrong) for value in values])
    assert (await site.first(site.topics.schedules, lambda schedule: schedule.orders)).revision == 2
    rejection = await site.first(site.topics.rejected)
    assert (rejection.origin.topic, rejection.origin.partition) == (site.topics.machines, wrong)
    assert rejection.value == values[0]


async def test_dispatch_lists_are_sent_when_they_change_and_withdrawn_with_their_machine(site):
    async def lists():
        latest = await site.latest(site.topics.dispatch)
        return {key.decode(): decode_output(record.value).data for key, record in latest.items()}

    await site.start(dispatch_length=2)
    two = {"machines": [{"id": "press"}, {"id": "saw"}], "clock": "event", "time": "2027-01-04T08:00:00Z"}
    first = await site.plan(definition(SHOP, **two), *(order(SHOP, name) for name in "abc"))
    before = await lists()
    assert before["shop/press"].operations == first.operations[:2] and not before["shop/saw"].operations

    await site.start(dispatch_length=2)
    second = await site.plan(order(SHOP, "d", route=[{"machine": "saw", "seconds": 60}]))
    after = await lists()
    assert after["shop/press"] == before["shop/press"]
    assert (after["shop/saw"].revision, after["shop/saw"].operations[0].order) == (second.revision, "d")

    await site.plan(definition(SHOP, **two | {"machines": [{"id": "press"}]}))
    assert list(await lists()) == ["shop/press"]


async def test_a_dispatch_list_shows_step_ids_crews_tools_and_paused_and_held_work(local):
    route = [{"id": "0010", "machine": "press", "unit_seconds": 60, "crew": "setters", "tool": "die"}]
    rules = {"families": [{"id": "bracket", "route": route}], "crews": [{"id": "setters"}], "tools": [{"id": "die"}]}
    await local.start(iterations=0)
    await local.plan(definition(SHOP, **rules), order(SHOP, "a"), order(SHOP, "b"))
    await local.plan(
        event(SHOP, "operation.paused", order="a", step_id="10", done=4, time=from_now(seconds=-10)),
        event(SHOP, "operation.started", order="a", machine="press", time=from_now(seconds=-20)),
        event(SHOP, "order.held", id="b", until=from_now(days=1)),
    )
    [record] = (await local.latest(local.topics.dispatch)).values()
    rows = [
        (op.order, op.step_id, op.crew, op.tool, op.done, op.paused, op.held)
        for op in decode_output(record.value).data.operations
    ]
    assert rows == [("a", "0010", "setters", "die", 4, True, False), ("b", "0010", "setters", "die", 0, False, True)]


async def test_a_removed_shop_is_withdrawn_and_its_revisions_go_on(site):
    await site.start()
    last = await site.plan(definition(SHOP), order(SHOP, "a"))
    await site.exchange(event(SHOP, "shop.removed"))
    assert not await site.latest(site.topics.schedules) and not await site.latest(site.topics.dispatch)
    await site.start()
    again = await site.plan(definition(SHOP))
    assert (again.revision, again.orders) == (last.revision + 1, [])


async def test_an_order_is_announced_once_when_late_and_once_when_recovered(site):
    async def notices(*events):
        return [(notice.type, notice.data.order) for notice in (await site.exchange(*events)).notices]

    await site.start()
    assert await notices(definition(SHOP), order(SHOP, "a", due=from_now(hours=2))) == []
    assert await notices(event(SHOP, "machine.down", machine="press", until=from_now(hours=5))) == [("order.late", "a")]
    await site.start()
    assert await notices(order(SHOP, "b")) == []
    assert await notices(event(SHOP, "machine.up", machine="press")) == [("order.recovered", "a")]


async def test_the_wall_clock_revises_a_plan_that_it_has_overtaken(site):
    await site.start()
    first = await site.plan(definition(SHOP, refresh=1, assume_setups=False), order(SHOP, "a"))
    later = await site.first(site.topics.schedules, lambda schedule: schedule.revision > first.revision)
    assert later.caused_by == [] and later.time >= first.time + timedelta(seconds=1)
    assert later.operations[0].setup_start == later.time


async def test_a_quote_is_answered_and_places_nothing(site):
    await site.start()
    last = await site.plan(definition(SHOP), order(SHOP, "a"))
    asked = event(SHOP, "quote.requested", id="q", family="hinge", quantity=5)
    outcome = await site.exchange(asked, event(SHOP, "quote.requested", id="r", family="none"))
    [answer] = [notice.data for notice in outcome.notices]
    assert isinstance(answer, QuoteAnswer) and (answer.request, answer.revision) == (id_of(asked), last.revision)
    assert answer.promise >= last.time + timedelta(minutes=15)
    assert not outcome.schedules and "'none'" in outcome.rejections[0].reason


async def test_two_replicas_share_the_shops(site):
    await site.start(session_timeout=2)
    names = [f"shop-{number}" for number in range(6)]
    await site.exchange(*map(definition, names))
    async with running(site.bus, Settings(**site.settings | {"session_timeout": 2})) as second:
        async with asyncio.timeout(120):
            while site.metric("partitions") != 1:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        outcome = await site.exchange(*(order(name, "a") for name in names))
        assert second.metrics.registry.get_sample_value("rebatch_partitions") == 1
    assert sorted((schedule.shop, schedule.revision) for schedule in outcome.schedules) == [(name, 2) for name in names]
    outcome = await site.exchange(*(order(name, "b") for name in names))
    assert [(schedule.revision, planned(schedule)) for schedule in outcome.schedules] == [(3, ["a", "b"])] * 6


async def test_output_is_a_cloudevent_under_the_shops_key(site):
    await site.start()
    await site.plan(definition(SHOP))
    record = (await site.latest(site.topics.schedules))[SHOP.encode()]
    assert dict(record.headers) == {"content-type": b"application/cloudevents+json"}
    wanted = {"specversion": "1.0", "id": "shop/1", "source": "rebatch", "type": "schedule.revised", "subject": SHOP}
    assert wanted.items() <= json.loads(record.value).items()
