"""State topics as compaction, dead owners, other releases and accidents leave them."""

import base64
import json
import struct
import subprocess
import sys
from pathlib import Path

import pytest

from rebatch.daemon.bus.base import Record, SetupError
from rebatch.daemon.commit.changelog import FORMAT
from tests.daemon.foreign import producer, read_all
from tests.daemon.sites import SHOP, planned
from tests.daemon.traffic import definition, event, order
from tests.processes import ROOT, wait_until

CHECKPOINT = b'["checkpoint",0]'


def spoil(plant, transactional_id):
    """Leaves a transaction open that would make the partition unreadable if it counted."""
    sender = producer(plant.address, **{"transactional.id": transactional_id, "transaction.timeout.ms": 600_000})
    sender.init_transactions(120)
    sender.begin_transaction()
    sender.produce(plant.topics.state, b"spoilt", CHECKPOINT, partition=0)
    assert not sender.flush(120)
    return sender


def test_a_log_that_ends_in_an_abort_or_an_open_transaction(serve, plant):
    replica = serve()
    plant.open()
    for aborts in (True, False):
        replica.stop()
        last_owner = spoil(plant, f"{plant.topics.state}-0")
        if aborts:
            last_owner.abort_transaction(120)
        replica = serve()
        plant.work().settle()
        assert not replica.metric('rebatch_faults_total{kind="transaction_hung"}')


def has_an_emptied_marker(folder):
    """Reads the headers of the batches in a partition's files: their length, attributes and number of records."""
    for segment in folder.glob("*.log"):
        try:
            content, at = segment.read_bytes(), 0
        except FileNotFoundError:
            continue
        while at + 61 <= len(content):
            length, attributes, records = struct.unpack_from(">8xi9xh34xi", content, at)
            if attributes & 0x20 and not records:
                return True
            at += 12 + length
    return False


READ_AS_THE_EXAMPLE = """
import asyncio, sys
from aiokafka import AIOKafkaConsumer, TopicPartition
import subscribe_aiokafka

async def read(place):
    async with AIOKafkaConsumer(bootstrap_servers=sys.argv[1], isolation_level="read_committed") as consumer:
        consumer.assign([place])
        consumer.seek(place, 0)
        end = (await consumer.end_offsets([place]))[place]
        while await consumer.position(place) < end:
            await consumer.getmany(timeout_ms=50)

asyncio.run(read(TopicPartition(sys.argv[2], 0)))
"""


def test_a_compacted_log_with_an_emptied_marker(serve, plant, admin, broker):
    replica, state = serve(), plant.topics.state
    plant.open().work(60).settle()
    replica.stop()
    written = len(read_all(plant.address, state))
    # The cleaner empties the marker of a fenced transaction, as long as its successor has written nothing.
    spoil(plant, fenced := f"{state}-another")
    producer(plant.address, **{"transactional.id": fenced}).init_transactions(120)
    admin.configure(state, segment_ms=50, min_cleanable_dirty_ratio=0.01, delete_retention_ms=0)

    def is_cleaned():
        for partition in (0, 1):
            plant.producer.produce(state, b"so that the segment rolls", b"not ours", partition)
        plant.flush()
        return has_an_emptied_marker(broker.folder / "kafka/log" / f"{state}-0")

    wait_until(is_cleaned, "the log cleaner", pause=0.2)
    assert sum(record.key() != b"not ours" for record in read_all(plant.address, state)) < written
    replica = serve()
    plant.work().settle()
    assert not replica.entries("the bus failed; trying again")
    reading = [sys.executable, "-c", READ_AS_THE_EXAMPLE, plant.address, state]
    subprocess.run(reading, cwd=ROOT / "examples", check=True, timeout=120)


async def rewrite(site, key, change):
    await site.stop()
    record = (await site.latest(site.topics.state))[key]
    await site.bus.send([record._replace(value=change(record.value))])
    return await stored(site)


async def stored(site, prefix=b""):
    return {key: record.value for key, record in (await site.latest(site.topics.state)).items() if prefix in key}


def newer(value):
    return json.dumps({"format": json.loads(value)["format"] + 1}).encode()


@pytest.mark.parametrize(
    ("change", "message"),
    [(newer, "this release reads up to"), (lambda value: value[:-4], "is damaged"), (lambda _: None, "no checkpoint")],
)
async def test_a_checkpoint_that_cannot_be_used_is_refused_and_left_untouched(local, change, message):
    await local.start()
    await local.plan(definition(SHOP))
    before = await rewrite(local, CHECKPOINT, change)
    with pytest.raises(SetupError, match=message):
        await local.start()
    assert await stored(local) == before


async def test_a_newer_snapshot_halts_only_its_shop_is_left_untouched_and_loses_no_event(site):
    await site.start(partitions=1)
    await site.exchange(definition(SHOP), definition("other"))
    head, parts = b'["part","shop","head",0]', b'["part","shop"'
    original = (await stored(site))[head]
    await rewrite(site, head, newer)
    before = await stored(site, parts)

    await site.start()
    outcome = await site.exchange(order(SHOP, "a"), order("other", "a"))
    assert [schedule.shop for schedule in outcome.schedules] == ["other"]
    assert "run the release that wrote it" in outcome.answers[SHOP].error
    assert await stored(site, parts) == before

    await rewrite(site, head, lambda _: original)
    await site.start()
    schedule = await site.plan()
    assert (schedule.revision, planned(schedule)) == (2, ["a"])


async def test_a_shop_with_a_damaged_snapshot_can_be_removed_and_defined_again(local):
    await local.start()
    last = await local.plan(definition(SHOP), order(SHOP, "a"))
    await rewrite(local, b'["part","shop","orders/0",0]', lambda value: value[:-9])
    await local.start()
    assert "damaged" in (await local.exchange(order(SHOP, "b"))).answers[SHOP].error
    schedule = await local.plan(event(SHOP, "shop.removed"), definition(SHOP), order(SHOP, "a"))
    assert (schedule.revision, planned(schedule)) == (last.revision + 1, ["a", "b"])


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
async def test_the_state_topic_of_every_format_opens(local, version):
    """The samples are never rewritten. A new format adds one, of the same history."""
    sample = json.loads((Path(__file__).parent / f"state-format-{version}.json").read_text())
    values = {key: value.encode() for key, value in sample["text"].items()}
    values |= {key: base64.b64decode(value) for key, value in sample["base64"].items()}
    await local.bus.send([Record(local.topics.state, key.encode(), value) for key, value in values.items()])
    await local.post(*[b"read already"] * json.loads(values[CHECKPOINT.decode()])["offsets"][local.topics.orders])
    await local.start(iterations=0)

    outcome = await local.exchange(order(SHOP, "a", event_id="placed-a"))
    assert (outcome.answers[SHOP].revision, outcome.answers[SHOP].waiting, outcome.schedules) == (1, 1, [])
    schedule = await local.plan(order(SHOP, "b"))
    assert (schedule.revision, [op.order for op in schedule.operations]) == (2, ["a"])
    assert not await local.latest(local.topics.rejected)
