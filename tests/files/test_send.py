"""`rebatch send` and `rebatch quote` against a daemon."""

import json

import pytest

from rebatch.cli.files import SheetOptions
from rebatch.cli.sending.batch import EventBatch
from rebatch.cli.sending.deliver import deliver
from rebatch.cli.sending.update import SendPolicy
from rebatch.cli.terminal import CommandError
from rebatch.daemon.bus.memory import MemoryBus
from rebatch.daemon.service import running
from rebatch.daemon.settings import Settings
from rebatch.schemas.notices import decode_schedule
from tests.files.samples import CLEAN, SHOP_TOML, saved


class Sender:
    """Sends files to one bus."""

    def __init__(self, bus, folder):
        self.bus, self.folder = bus, folder

    async def send(self, content, name="orders.csv", shop="press-line", wait=120, **options):
        batch = EventBatch([saved(self.folder, content, name)], shop, SheetOptions())
        return await deliver(self.bus, batch, SendPolicy(**options), wait)

    async def records(self, topic):
        async with self.bus.follow(topic) as follower:
            return await follower.read_to_end()

    async def plan(self):
        """The revision, and the quantity of each order."""
        schedule = decode_schedule((await self.records(self.bus.topics.schedules))[-1].value)
        return schedule.revision, {operation.order: operation.quantity for operation in schedule.operations}


@pytest.fixture
async def sender(tmp_path):
    async with MemoryBus() as bus, running(bus, Settings(iterations=2)):
        sender = Sender(bus, tmp_path)
        assert await sender.send(SHOP_TOML, "shop.toml") == await sender.send(CLEAN) == 0
        yield sender


def event(kind, **data):
    return json.dumps({"id": kind, "type": kind, "subject": "press-line", "data": data}) + "\n"


async def test_sending_the_same_files_again_changes_nothing(sender, capsys):
    before = await sender.plan()
    assert await sender.send(SHOP_TOML, "shop.toml") == await sender.send(CLEAN.encode("utf-16")) == 0
    assert await sender.plan() == before
    assert capsys.readouterr().out.count("nothing changed") == 2


async def test_an_edit_and_its_undoing_both_count(sender):
    await sender.send(CLEAN.replace("1200", "5"))
    assert (await sender.plan())[1] == {"0071": 5, "A-2": 400}
    await sender.send(CLEAN)
    assert (await sender.plan())[1] == {"0071": 1200, "A-2": 400}


async def test_a_finished_order_that_is_still_in_the_sheet_stays_finished(sender):
    await sender.send(event("operation.finished", order="0071", machine="press"), "events.jsonl", shop=None)
    before = await sender.plan()
    assert await sender.send(CLEAN) == 0
    assert await sender.plan() == before == (before[0], {"A-2": 400})


async def test_orders_are_cancelled_by_their_status_or_when_asked_by_their_absence(sender):
    rest = "id,family,Status\nB-1,bracket,open\n"
    assert await sender.send(rest + "A-2,Gehäuse,cancelled\nnever sent,bracket,cancelled\n") == 0
    assert (await sender.plan())[1].keys() == {"0071", "B-1"}
    assert await sender.send(rest, mode="cancel-missing") == 0
    assert (await sender.plan())[1].keys() == {"B-1"}
    with pytest.raises(CommandError, match="whole order book"):
        await sender.send("id,family\n", mode="cancel-missing")


async def test_what_the_daemon_rejects_is_shown_and_the_rest_is_planned(sender, capsys):
    assert await sender.send("id,family\nB-1,brakket\nB-2,bracket\n") == 1
    assert "B-1" in capsys.readouterr().err
    assert (await sender.plan())[1].keys() == {"0071", "A-2", "B-2"}


async def test_orders_for_an_unknown_shop_are_not_passed_off_as_planned(sender, capsys):
    assert await sender.send(CLEAN, shop="pres-line")
    assert "waiting for the shop's definition" in capsys.readouterr().err
    with pytest.raises(CommandError, match="whose orders"):
        await sender.send(CLEAN, shop=None)


@pytest.mark.parametrize("wait", [0, 0.01])
async def test_with_no_daemon_the_orders_are_still_published(wait, tmp_path, capsys):
    async with MemoryBus() as bus:
        sender = Sender(bus, tmp_path)
        assert await sender.send(CLEAN, wait=wait) == 0
        assert sum(b"order.placed" in record.value for record in await sender.records(bus.topics.orders)) == 2
    assert ("no daemon answered" in capsys.readouterr().err) == bool(wait)


def test_files_and_a_quote_reach_a_daemon_over_kafka(rebatch, serve, connection, tmp_path):
    saved(tmp_path, SHOP_TOML, "shop.toml")
    saved(tmp_path, CLEAN)
    serve("--iterations", 2)
    kafka = f"--kafka {connection.kafka} --prefix {connection.prefix} --wait 120"
    first, again = (rebatch(f"send orders.csv shop.toml {kafka}") for _ in range(2))
    assert (first.status, again.status) == (0, 0)
    assert "has 2 orders" in first.out
    assert "nothing changed" in again.out
    assert json.loads(rebatch(f"quote --shop press-line --family bracket --json {kafka}").out)["promise"]
    for mistake, cause in [("press-line --family brakket", "did you mean"), ("other --family bracket", "'other'")]:
        ran = rebatch(f"quote --shop {mistake} {kafka}")
        assert ran.status == 2
        assert cause in ran.err
