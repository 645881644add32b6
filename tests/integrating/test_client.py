"""The client and the examples, against real Kafka."""

import asyncio
import json
import sys
from contextlib import aclosing, asynccontextmanager
from pathlib import Path

import pytest
from pydantic import ValidationError

from rebatch.daemon import Client, EventRejected
from rebatch.daemon.bus.kafka import KafkaBus
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.schemas import Order

EXAMPLES = Path(__file__).parents[2] / "examples"
SHOP = {
    "id": "works",
    "machines": [{"id": "press"}],
    "families": [{"id": "bracket", "route": [{"machine": "press", "seconds": 3600}]}],
}


@pytest.fixture
async def client(connection):
    settings = Settings(kafka=connection.kafka, prefix=connection.prefix, partitions=1, iterations=20)
    async with (
        KafkaBus(settings) as bus,
        running(bus, settings),
        Client(settings.kafka, prefix=settings.prefix) as client,
    ):
        await client.apply(client.event("works", "shop.defined", SHOP))
        yield client


def placed(client, name, **fields):
    return client.event("works", "order.placed", Order(id=name, family="bracket", **fields))


@asynccontextmanager
async def example(name, *arguments, **options):
    process = await asyncio.create_subprocess_exec(
        sys.executable, EXAMPLES / name, *arguments, stdout=asyncio.subprocess.PIPE, **options
    )
    try:
        async with asyncio.timeout(300):
            yield process
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


async def test_a_subscriber_begins_with_the_present_schedule_of_its_shop_and_misses_no_later_one(client):
    await client.apply(client.event("yard", "shop.defined", SHOP | {"id": "yard"}))
    assert await client.apply(placed(client, "A")) == 2
    async with asyncio.timeout(60), aclosing(client.schedules("works")) as schedules:
        assert (await anext(schedules)).revision == 2
        await client.apply(client.event("yard", "machine.down", {"machine": "press"}))
        await client.apply(placed(client, "B"))
        cancelled = client.event("works", "order.cancelled", {"id": "A"})
        await client.send(cancelled, cancelled)
        third, fourth = await anext(schedules), await anext(schedules)
    assert [{order.id for order in schedule.orders} for schedule in (third, fourth)] == [{"A", "B"}, {"B"}]
    assert fourth.caused_by == [cancelled.id]


async def test_a_what_if_answers_and_changes_nothing(client):
    revision = await client.apply(placed(client, "A"))
    down = client.event("works", "machine.down", {"machine": "press"})
    result = await client.what_if("works", [down, {"type": "order.placed", "data": {"id": "B", "family": "bracket"}}])
    assert {shift.order for shift in result.orders} == {"A", "B"}
    with pytest.raises(EventRejected, match=r"^it could not be tried: event 1 .*did you mean 'press'"):
        await client.what_if("works", [{"type": "machine.down", "data": {"machine": "pres"}}])
    assert await client.apply(placed(client, "A")) == revision


async def test_mistakes_are_raised_with_their_cause(client):
    with pytest.raises(ValidationError, match="did you mean 'quantity'"):
        client.event("works", "order.changed", {"id": "A", "quantitiy": 2})
    with pytest.raises(EventRejected, match="did you mean 'press'"):
        await client.apply(client.event("works", "machine.down", {"machine": "pres"}))
    with pytest.raises(EventRejected, match="nowhere"):
        await client.quote("nowhere", Order(id="Q", family="bracket"))
    with pytest.raises(ValueError, match="one shop"):
        await client.apply(placed(client, "A"), client.event("yard", "clock.ticked"))


async def test_the_examples_place_an_order_and_see_the_schedules(client, connection):
    await client.apply(placed(client, "A", due="2020-01-01"))
    topic = connection.topics.schedules

    async def revision_2(name):
        async with example(name, connection.kafka, topic) as process:
            async for line in process.stdout:
                if (seen := json.loads(line))["shop"] == "works" and seen["revision"] == 2:
                    return seen

    async def output(name):
        async with example(name, connection.kafka, connection.prefix) as process:
            return (await process.stdout.read()).decode()

    async def first_line(name):
        async with example(name, connection.kafka, connection.prefix) as process:
            return (await process.stdout.readline()).decode()

    assert await first_line("subscribe.py") == "works revision 2 late: ['A']\n"
    plain, confluent, sent = await asyncio.gather(
        revision_2("subscribe_aiokafka.py"), revision_2("subscribe_confluent.py"), output("send_order.py")
    )
    assert plain["next"] == {"press": "A"}
    assert list(confluent["late"]) == ["A"]
    assert sent.startswith("A-1001 takes 1:20:00 on press")


async def test_the_custom_solver_improves_a_plan_through_the_command_line(tmp_path):
    orders = [
        {
            "id": n,
            "family": "ab"[n % 2],
            "quantity": 10 + n * 7 % 23,
            "due": f"2027-01-04T{9 + n * 5 % 8:02}:00Z",
            "weight": 1 + n % 3,
        }
        for n in range(20)
    ]
    families = [{"id": name, "setup": 1800, "route": [{"machine": "press", "unit_seconds": 90}]} for name in "ab"]
    problem = {"now": "2027-01-04T08:00Z", "shop": SHOP | {"families": families}, "orders": orders}
    (tmp_path / "problem.json").write_text(json.dumps(problem))

    async def solved(iterations):
        flags = ["--solver", "shift", "--iterations", str(iterations), "--json"]
        async with example("custom_solver.py", "solve", tmp_path / "problem.json", *flags) as process:
            return json.loads(await process.stdout.read())

    start, searched = await solved(1), await solved(3000)
    assert searched["solver"]["name"] == "shift"
    assert searched["score"]["value"] < start["score"]["value"]
