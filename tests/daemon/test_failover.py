"""Replicas that die, freeze, come and go, on the real broker."""

import signal
import time
from functools import partial

import pytest
from confluent_kafka import ConsumerGroupTopicPartitions, TopicPartition

from tests.daemon import faults
from tests.daemon.foreign import done, read_all
from tests.daemon.traffic import from_now
from tests.processes import wait_until

LEVELS = "read_committed", "read_uncommitted"


def serving(*replicas):
    return sorted(replica.metric("rebatch_partitions") for replica in replicas)


def test_a_kill_at_each_point_of_the_commit_loses_and_doubles_nothing(serve, plant, trigger):
    for point in faults.POINTS:
        replica = serve("--session-timeout", 1, fault=partial(faults.die_at, point, trigger))
        plant.settle() if plant.traffic.sent else plant.open()
        trigger.touch()
        plant.work()
        assert replica.process.wait(120) == -signal.SIGKILL
        assert not trigger.exists()
    serve()
    plant.work().settle()
    committed, written = (read_all(plant.address, plant.topics.schedules, isolation=level) for level in LEVELS)
    assert len(written) >= len(committed) + 2


@pytest.mark.parametrize("point", ["before the first send", "before the commit"])
def test_a_frozen_replica_commits_nothing_stale_and_rejoins(serve, plant, trigger, point):
    frozen = serve(fault=partial(faults.freeze_at, point, trigger))
    plant.open()
    trigger.touch()
    plant.work()
    wait_until(lambda: not trigger.exists(), "the freeze")
    other = serve()
    plant.work().settle()
    frozen.thaw()
    plant.work()
    wait_until(lambda: serving(frozen, other) == [1, 1], "the two to share the partitions")
    plant.work().settle()
    assert frozen.metric('rebatch_faults_total{kind="bus"}') or frozen.entries("partition given up")
    assert "Traceback" not in frozen.log


def test_replicas_that_come_and_go_share_three_partitions(serve, plant):
    replicas = [serve("--partitions", 3)]
    plant.open()
    for _ in range(2):
        plant.work()
        replicas.append(serve("--partitions", 3))
        wait_until(lambda: serving(*replicas) == [1, 2], "the two to share the partitions")
        plant.work()
        assert replicas.pop(0).stop() == 0
    plant.work().settle()
    assert serving(*replicas) == [3]


def test_two_groups_on_one_state_topic_still_double_nothing(serve, plant):
    serve()
    plant.open()
    serve("--group", f"another-{plant.topics.state}")
    plant.work().settle()


def test_sigterm_commits_what_is_in_hand_and_hands_over_at_once(serve, plant):
    first = serve("--session-timeout", 200)
    plant.open().work()
    assert first.stop() == 0
    assert first.entries("stopped") and "Traceback" not in first.log
    serve()  # it would not be ready in time if it had to wait for the session
    plant.work().settle()


def test_a_backlog_is_not_applied_before_a_slow_restore_ends(serve, plant, trigger):
    first = serve()
    plant.open()
    first.stop()
    trigger.touch()
    plant.work(300).flush()
    written = len(read_all(plant.address, *plant.topics[2:]))
    second = serve("--session-timeout", 1, fault=partial(faults.restore_slowly, trigger), wait=False)
    wait_until(lambda: "restoring" in second.get("/readyz")[1], "the restore")
    time.sleep(1.5)
    assert len(read_all(plant.address, *plant.topics[2:])) == written
    trigger.unlink()
    plant.settle()


def test_a_search_longer_than_the_session_keeps_its_partitions(serve, plant):
    replicas = serve(), serve()
    wait_until(lambda: serving(*replicas) == [1, 1], "the two to share the partitions")
    plant.send([plant.traffic.place("north", "overdue", due=from_now(hours=-1))])
    plant.open()
    restores = [len(replica.entries("partition restored")) for replica in replicas]
    plant.send(plant.traffic.definitions(budget=3.5, only="north"))
    wait_until(lambda: plant.read() or not plant.traffic.lost(), "the long search")
    assert plant.traffic.schedules["north"]["solver"]["iterations"]
    assert [len(replica.entries("partition restored")) for replica in replicas] == restores


def test_a_fetch_task_that_dies_is_noticed(serve, plant, trigger):
    replica = serve("--timeout", 2, fault=partial(faults.lose_the_fetch_task, trigger))
    plant.open()
    trigger.touch()
    wait_until(lambda: "answered no fetch" in replica.log, "the daemon to notice")
    plant.work().settle()


def test_health_fails_while_restores_succeed_and_commits_do_not(serve, plant, trigger):
    replica = serve("--stall-after", 2, fault=partial(faults.refuse_commits, trigger))
    plant.open()
    trigger.touch()
    plant.work()
    wait_until(lambda: "committing" in replica.get("/healthz")[1], "health to fail")
    assert replica.metric("rebatch_healthy") == 0
    trigger.unlink()
    plant.settle()
    wait_until(lambda: replica.get("/healthz")[0] == 200, "health to return")


def test_the_groups_offsets_are_shown_and_never_relied_on(serve, plant, admin, connection):
    def shown():
        [group] = done(admin.client.list_consumer_group_offsets([ConsumerGroupTopicPartitions(connection.prefix)]))
        return sum(place.offset for place in group.topic_partitions if place.topic in plant.topics[:2])

    first = serve()
    plant.open()
    sent = len(read_all(plant.address, *plant.topics[:2]))
    wait_until(lambda: shown() == sent, "the group's offsets")
    first.stop()
    plant.work().flush()
    beyond = [TopicPartition(topic, number, 10**6) for topic in plant.topics[:2] for number in (0, 1)]
    done(admin.client.alter_consumer_group_offsets([ConsumerGroupTopicPartitions(connection.prefix, beyond)]))
    serve()
    plant.settle()
