"""What other people's programs put on the input topics."""

import base64
import json

from rebatch.daemon.bus.base import partition_of
from tests.daemon.foreign import producer, read_all
from tests.daemon.traffic import order


def test_every_codec_partitioner_and_mode(serve, plant):
    replica = serve("--partitions", 3)
    plant.open()
    partitioners = ("consistent_random", "murmur2_random", "fnv1a", "random", "consistent")
    for codec, partitioner in zip(("gzip", "snappy", "lz4", "zstd", "none"), partitioners, strict=True):
        # librdkafka sends a batch as it is unless compressing makes it smaller.
        sender = producer(plant.address, **{"compression.type": codec, "partitioner": partitioner, "linger.ms": 50})
        for shop, value in plant.traffic.some(40):
            sender.produce(plant.topics.orders, value, shop, headers={"content-type": "application/cloudevents+json"})
        for shop, value in plant.traffic.definitions(stability=len(codec) + len(partitioner) / 100):
            envelope = json.loads(value)
            data = json.dumps(envelope.pop("data"))
            sender.produce(plant.topics.machines, data, shop, headers={f"ce_{k}": v for k, v in envelope.items()})
        assert not sender.flush(120)
        plant.settle()
    assert replica.metric("rebatch_forwarded_total") > 0
    homes = {}
    for record in read_all(plant.address, plant.topics.state):
        if (path := json.loads(record.key()))[0] == "part":
            homes.setdefault(path[1], set()).add(record.partition())
    assert homes == {shop: {partition_of(shop.encode(), 3)} for shop in plant.traffic.shops}


def test_our_partitions_are_those_of_kafkas_java_client(admin, connection):
    admin.create(topic := connection.topics.orders, partitions=7)
    sender = producer(connection.kafka, partitioner="murmur2")
    for number in range(50):
        sender.produce(topic, b"", f"shöp-{number}")
    assert not sender.flush(120)
    records = read_all(connection.kafka, topic)
    assert len(records) == 50 and all(record.partition() == partition_of(record.key(), 7) for record in records)


def test_bad_records_among_good_ones_on_both_partitions(serve, plant):
    serve()
    plant.open()
    bad = [(b"", b"key", []), (None, None, []), (b"\xff\xfe", b"\x80", []), (b"{", None, [(b"\xff", b"name")])]
    for partition in (0, 1):
        for value, key, headers in bad:
            plant.work(3)
            plant.producer.produce(plant.topics.orders, value, key, partition, headers=headers)
            plant.traffic.expect_rejection(value or b"")
    plant.work().settle()
    rejected = {(record.key(), record.value()) for record in read_all(plant.address, plant.topics.rejected)}
    [data, _] = [json.loads(value)["data"] for key, value in rejected if key == b"\x80"]
    assert base64.b64decode(data["key_base64"]) == b"\x80" and data["origin"]["topic"] == plant.topics.orders


def test_only_the_committed_part_of_a_producers_transactions_counts(serve, plant):
    serve()
    plant.open()
    sender = producer(plant.address, **{"transactional.id": plant.topics.orders})
    sender.init_transactions(120)
    sender.begin_transaction()
    sender.produce(plant.topics.orders, order("north", "aborted"), "north")
    sender.flush(120)
    sender.abort_transaction(120)
    sender.begin_transaction()
    for shop, value in plant.traffic.some(20):
        sender.produce(plant.topics.orders, value, shop)
    sender.commit_transaction(120)
    plant.settle()


def test_an_event_of_megabytes_is_rejected_whole(serve, plant):
    serve()
    plant.open()
    sender = producer(plant.address, **{"message.max.bytes": 10**7})
    sender.produce(plant.topics.orders, huge := order("north", "huge") + b" " * 5 * 2**20, "north")
    plant.traffic.expect_rejection(huge)
    assert not sender.flush(120)
    plant.work().settle()
