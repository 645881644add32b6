"""Input that expands far beyond its size on the wire, and definitions that are slow to validate."""

import asyncio
import json
import threading
import time

import pytest
from aiokafka import AIOKafkaConsumer
from aiokafka.consumer import fetcher

from rebatch.daemon.bus.base import size_of
from rebatch.daemon.bus.kafka import KafkaBus, clients, record_batches
from rebatch.daemon.commit import transaction
from rebatch.daemon.processing import priority
from rebatch.daemon.processing import shop as processing
from rebatch.daemon.search_pool import SearchPool
from rebatch.daemon.settings import Settings
from rebatch.daemon.telemetry.metrics import Metrics
from rebatch.schemas.decoding import Undecodable, read_envelope
from tests.daemon.foreign import producer
from tests.daemon.sites import SHOP, Site, planned, until
from tests.daemon.traffic import definition, id_of, order

MIB = 2**20


def padded(value, size):
    return value + b" " * (size - len(value))


@pytest.fixture
async def kafka_site(connection, monkeypatch):
    monkeypatch.setattr(clients, "MAX_INPUT_BATCH_BYTES", 12 * MIB)
    async with KafkaBus(connection) as bus, Site(bus, connection) as site:
        await site.start(partitions=1, iterations=0)
        await site.plan(definition(SHOP))
        yield site


def send_as_one_batch(connection, values, codec):
    sizes = {"batch.size": 100 * MIB, "message.max.bytes": 100 * MIB, "linger.ms": 60_000}
    sender = producer(connection.kafka, **{"compression.type": codec} | sizes)
    sender.list_topics(connection.topics.orders, timeout=60)
    for value in values:
        sender.produce(connection.topics.orders, value, SHOP, partition=0)
    assert not sender.flush(120)


async def test_a_fetch_is_unpacked_a_little_at_a_time_and_nothing_is_lost(kafka_site, connection, monkeypatch):
    await kafka_site.stop()
    monkeypatch.setattr(record_batches, "_INPUT_FETCH_BYTES", 2 * MIB)
    for first in range(0, 30, 10):
        send_as_one_batch(connection, [padded(order(SHOP, n), MIB) for n in range(first, first + 10)], "zstd")
    sizes = []
    async with kafka_site.bus.follow(connection.topics.orders) as reader:
        while not reader.caught_up:
            sizes.append(sum(map(size_of, await reader.read())))
    assert max(sizes) < 4 * MIB and sum(sizes) > 30 * MIB
    await kafka_site.start(iterations=0)
    assert planned(await kafka_site.plan()) == sorted(map(str, range(30)))


async def test_a_batch_that_expands_past_the_limit_is_rejected_in_every_codec(kafka_site, connection):
    codecs = "zstd", "gzip", "lz4", "snappy"
    for codec in codecs:
        send_as_one_batch(connection, [padded(order(SHOP, f"lost {n}"), MIB) for n in range(14)], codec)
        send_as_one_batch(connection, [padded(order(SHOP, f"{codec} {n}"), MIB) for n in range(2)], codec)
    assert planned(await kafka_site.plan()) == sorted(f"{codec} {n}" for codec in codecs for n in range(2))
    async with kafka_site.bus.follow(connection.topics.rejected) as reader:
        reasons = [json.loads(record.value)["data"]["reason"] for record in await reader.read_to_end()]
    assert len(reasons) == 4 and all("batch.size" in reason for reason in reasons)


async def test_a_host_programs_own_consumer_is_left_as_it_is(kafka_site, connection):
    options = {"bootstrap_servers": connection.kafka, "auto_offset_reset": "earliest"}
    async with asyncio.timeout(120), AIOKafkaConsumer(connection.topics.schedules, **options) as own:
        await own.getone()
        parts = fetcher.MemoryRecords, fetcher.PartitionRecords._contains_abort_marker, own._client._get_conn
        assert all(part.__module__.startswith("aiokafka") for part in (*parts, *own._client._conns.values()))


@pytest.mark.parametrize("blank", [b" ", b"\t", b"\n", b"\r"])
def test_long_padding_between_tokens_is_skipped(blank):
    plain = order(SHOP, "a")
    value = blank * 50_000 + plain.replace(b":", b":" + blank * 50_000, 1) + blank * 50_000
    assert read_envelope(value) == json.loads(plain)


def test_long_blanks_within_text_are_kept_and_faults_are_placed_in_the_original():
    note = "a" + " " * 100_000 + "b"
    assert read_envelope(padded(json.dumps({"note": note}).encode(), 200_000)) == {"note": note}
    with pytest.raises(Undecodable, match="line 1 column 100002"):
        read_envelope(padded(b"{", 100_001) + b"?}")


async def test_a_backlog_waits_for_a_revision_that_is_due_and_not_for_one_that_still_searches(monkeypatch):
    monkeypatch.setattr(priority, "_LONGEST_WAIT", 3600)
    revisions = priority.RevisionPriority()
    async with asyncio.timeout(60):
        with revisions.due_at(time.perf_counter() + 3600):
            await revisions.give_way(3600)
            with revisions.due_at(time.perf_counter()):
                backlog = asyncio.create_task(revisions.give_way(3600))
                assert not (await asyncio.wait([backlog], timeout=0.01))[0]
            await backlog


async def test_a_backlog_goes_on_beside_a_revision_that_never_ends():
    revisions = priority.RevisionPriority()
    async with asyncio.timeout(60):
        with revisions.due_at(0):
            await revisions.give_way(3600)


async def test_searches_end_sooner_while_large_input_is_taken_in():
    pool, end = SearchPool(Settings(), Metrics(), None), time.perf_counter() + 1000
    async with pool.slot(end) as slot:
        slot.end_by(end)
        with pool.taking_in_large_input(), pool.taking_in_large_input():
            assert slot.end == pytest.approx(end - 500, abs=100)


async def test_a_flood_of_large_rejections_quotes_only_their_starts(local, monkeypatch):
    monkeypatch.setattr(transaction, "_QUOTED_BYTES_A_MINUTE", 250_000)
    await local.start()
    await local.plan(definition(SHOP))
    rejections = (await local.exchange(*(padded(order(SHOP, n, family="?"), 100_000) for n in range(4)))).rejections
    assert [rejection.truncated for rejection in rejections] == [False, False, True, True]


async def test_a_large_definition_holds_up_only_its_own_shop_and_outlives_a_restart(local, monkeypatch):
    gate, validating, validate = threading.Event(), [], processing.validate_event
    monkeypatch.setattr(
        processing, "validate_event", lambda given: validating.append(1) or (gate.wait() and validate(given))
    )
    await local.start()
    sent = [padded(definition("large"), 20_000), order("large", "a"), order("large", "b")]
    bad = padded(definition("large", budget=-1), 20_000)
    try:
        await local.post(*sent, bad, shop="large")
        await until(lambda: validating)
        assert planned(await local.plan(definition(SHOP), order(SHOP, "x"))) == ["x"]
        await local.stop()
    finally:
        gate.set()
    await local.start()
    schedule = (await local.exchange(shop="large")).schedules[-1]
    assert planned(schedule) == ["a", "b"] and schedule.caused_by == list(map(id_of, sent))
    assert (await local.first(local.topics.rejected)).event == id_of(bad)
