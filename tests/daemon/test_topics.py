"""Topics that are missing, wrong, changed or emptied."""

import json
from random import Random

import pytest
from confluent_kafka import TopicPartition
from confluent_kafka.admin import NewPartitions

from rebatch.daemon.bus.kafka import topics as topic_admin
from tests.daemon import faults
from tests.daemon.foreign import Plant, done, read_all
from tests.processes import wait_until


def reason_for_ending(replica):
    assert replica.process.wait(120) == 2
    return replica.entries("cannot go on")[-1]["reason"]


def test_missing_topics_are_created_to_match_those_there(serve, admin, connection):
    topics = connection.topics
    admin.create(topics.orders, partitions=3)
    admin.create(topics.schedules, partitions=1, cleanup_policy="compact")
    [warning] = serve().entries("a large schedule may not fit its topic")
    assert warning["limit"] == 1_048_588 and "max.message.bytes" in warning["remedy"]
    listed = admin.client.list_topics(timeout=60).topics
    assert {len(listed[name].partitions) for name in topics if name != topics.schedules} == {3}
    compacted = {name for name in topics if admin.configs(name)["cleanup.policy"] == "compact"}
    assert compacted == {topics.schedules, topics.dispatch, topics.state}
    assert int(admin.configs(topics.dispatch)["max.message.bytes"]) == 32 * 2**20


def test_too_few_copies_are_warned_of_again_and_again(serve, caplog, monkeypatch):
    few = "topics have too few copies to outlast the loss of a broker"
    [warning] = serve().entries(few)
    assert (warning["copies"], warning["brokers"]) == (1, 1) and not serve("--replication", 1).entries(few)
    monkeypatch.setattr(topic_admin, "_WARN_EVERY", -1)
    watch = topic_admin.CopiesWatch(None)
    missing = [
        watch.review({"t": topic_admin.Topic(6, copies, brokers, {})}) for copies, brokers in ((1, 1), (1, 5), (3, 5))
    ]
    assert missing == [0, 2, 0] and caplog.messages == [few, few]


def test_a_crash_has_a_status_of_its_own(serve):
    replica = serve(fault=faults.crash_on_joining, wait=False)
    assert replica.process.wait(120) == 70 and "TypeError" in replica.entries("crashed")[0]["exception"]


def test_topics_that_would_lose_data_are_refused_each_with_its_remedy(serve, admin, connection):
    topics = connection.topics
    admin.create(topics.orders, partitions=3, cleanup_policy="compact")
    admin.create(topics.state, partitions=2, cleanup_policy="compact,delete")
    admin.create(topics.schedules)
    reason = reason_for_ending(serve(wait=False))
    assert "--partitions 3" in reason and f"--topic {topics.orders} --add-config cleanup.policy=delete" in reason
    for name in (topics.state, topics.schedules):
        assert f"--topic {name} --add-config cleanup.policy=compact" in reason
    assert topics.machines not in admin.client.list_topics(timeout=60).topics


def test_input_lost_to_retention_stops_the_daemon_until_the_loss_is_accepted(serve, plant, admin):
    first = serve()
    plant.open()
    first.stop()
    for _ in range(3):
        plant.producer.produce(plant.topics.orders, b"never read", partition=0)
    plant.flush()
    done(admin.client.delete_records([TopicPartition(plant.topics.orders, 0, -1)]))
    plant.work().flush()

    reason = reason_for_ending(serve(wait=False))
    assert "input is lost" in reason and f"partition 0 of topic {plant.topics.orders}" in reason
    assert "--accept-lost-input" in reason
    accepting = serve("--accept-lost-input")
    assert accepting.entries("going on after lost input")
    accepting.stop()
    serve()
    plant.settle()


def test_partitions_added_while_running_stop_the_daemon_and_move_no_shop(serve, plant, admin, connection):
    first = serve()
    plant.open()
    before = {record.key(): record.partition() for record in read_all(plant.address, plant.topics.schedules)}
    done(admin.client.create_partitions([NewPartitions(name, 3) for name in plant.topics]))
    assert "partitions" in reason_for_ending(first)

    second, later = serve(), Plant(connection)
    later.traffic = plant.traffic
    later.traffic.forget_output()
    later.work(60).settle().close()
    assert second.metric("rebatch_partitions") == 3 and second.metric('rebatch_shops{partition="2"}') == 0
    # On a second partition, a shop's old schedule would outlive compaction and could be read after its new one.
    after = {(record.key(), record.partition()) for record in read_all(plant.address, plant.topics.schedules)}
    assert after == before.items()


@pytest.mark.parametrize("while_running", [False, True])
def test_a_snapshot_over_the_topics_limit_is_stored_in_pieces(serve, plant, admin, while_running):
    small = {"max_message_bytes": 1500}
    admin.create(plant.topics.state, cleanup_policy="compact", **{} if while_running else small)
    first = serve()
    plant.open()
    admin.configure(plant.topics.state, **small)
    # Random names keep the definition large once it is compressed.
    spares = [{"id": Random(number).randbytes(50).hex()} for number in range(40)]
    plant.send(plant.traffic.definitions(machines=[{"id": "press"}, *spares]))
    plant.work(120).settle()
    first.stop()
    keys = [json.loads(record.key()) for record in read_all(plant.address, plant.topics.state)]
    assert any(key[0] == "part" and key[-1] >= 2 for key in keys)
    serve()
    plant.work().settle()


def test_a_schedule_over_its_topics_limit_is_published_once_the_limit_is_raised(serve, plant, admin):
    replica = serve()
    plant.open()
    admin.configure(plant.topics.schedules, max_message_bytes=300)
    plant.send(plant.traffic.definitions(stability=1))
    wait_until(lambda: replica.metric("rebatch_shops_in_trouble") == 4, "the shops to be reported")
    assert "max.message.bytes" in replica.entries("a shop cannot be planned")[0]["reason"]
    admin.configure(plant.topics.schedules, max_message_bytes=2**20)
    replica.stop()
    serve()
    plant.settle()
