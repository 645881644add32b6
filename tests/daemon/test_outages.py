"""A broker that stops, hangs or drops connections. It is this file's own, so that no other test is caught by it."""

import signal
import socket
import time
from functools import partial

import pytest

from rebatch.daemon import Client
from tests.daemon import faults
from tests.daemon.foreign import Plant, read_all
from tests.daemon.relay import Relay
from tests.daemon.soak import soak
from tests.processes import Broker, wait_until

POINT = "before the commit"


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    broker = Broker(tmp_path_factory.mktemp("unsteady"))
    broker.relay = Relay(broker)
    try:
        yield broker.start()
    finally:
        broker.kill()


@pytest.fixture
def relay(broker):
    with broker.relay as relay:
        yield relay


def stop_before_a_commit(plant, trigger):
    plant.open()
    trigger.touch()
    plant.work().flush()
    wait_until(lambda: not trigger.exists(), "the transaction")


def test_one_outage_in_mid_transaction_while_idle_at_sigterm_and_at_start(serve, plant, broker, connection, trigger):
    """Four daemons share it, since a restart takes long. It outlasts their transactions' time-out."""
    plants = [Plant(connection.model_copy(update={"prefix": f"{connection.prefix}-{n}"})) for n in range(3)]
    idle_plant, ended_plant, late_plant = plants
    flags = [("--timeout", 3, "--stall-after", 1, "--prefix", f"{connection.prefix}-{n}") for n in range(3)]
    idle, ended = serve(*flags[0]), serve(*flags[1], "--timeout", 300, fault=partial(faults.freeze_at, POINT, trigger))
    idle_plant.open()
    stop_before_a_commit(ended_plant, trigger)
    caught = serve("--timeout", 3, fault=partial(faults.freeze_at, POINT, trigger))
    stop_before_a_commit(plant, trigger)

    broker.kill()
    caught.thaw()
    ended.thaw()
    late = serve(*flags[2], wait=False)
    assert ended.stop(timeout=60) == 0
    wait_until(lambda: idle.get("/healthz")[0] == 503, "health to fail")
    assert idle.get("/livez")[0] == 200
    wait_until(lambda: "is it running" in late.get("/readyz")[1], "the reason")
    wait_until(lambda: "while committing" in caught.log, "the commit to be given up")

    broker.start()
    serve(*flags[1])
    late.ready()
    for one in (plant, idle_plant, ended_plant, late_plant.open()):
        one.work().settle().close()
    wait_until(lambda: idle.get("/healthz")[0] == 200, "health to return")
    assert "Traceback" not in caught.log + idle.log + ended.log + late.log


def test_a_commit_that_lands_after_our_deadline(serve, plant, broker, trigger):
    replica = serve("--timeout", 2, fault=partial(faults.freeze_at, POINT, trigger))
    stop_before_a_commit(plant, trigger)
    broker.freeze()
    try:
        replica.thaw()
        wait_until(lambda: "did not answer within 2 s while committing" in replica.log, "the deadline")
    finally:
        broker.thaw()
    plant.work().settle()


def test_a_transaction_that_kafka_left_hanging_is_aborted_in_every_topic(serve, plant, admin, trigger):
    """The logs are as they are when a restarted broker has skipped the abort markers (KAFKA-20734)."""
    admin.configure("1", "broker", transaction_partition_verification_enable="false")
    try:
        replica = serve(fault=partial(faults.leave_hanging, trigger))
        plant.open()
        trigger.touch()
        plant.work()
        assert replica.process.wait(120) == -signal.SIGKILL
    finally:
        admin.configure("1", "broker", transaction_partition_verification_enable="true")
    replica = serve()
    plant.work().settle()
    assert replica.metric('rebatch_faults_total{kind="transaction_hung"}') == 1


def test_connections_cut_again_and_again_while_replicas_come_and_go(serve, plant, relay):
    flags = "--kafka", relay.address, "--timeout", 3
    replicas, cuts = [serve(*flags)], 0
    plant.open()
    for turn in range(20):
        if turn % 5 == 0:
            replicas.append(serve(*flags, wait=False))
        elif turn % 5 == 4:
            replicas.pop(0).process.terminate()
        plant.work(10)
        time.sleep(0.02 + turn % 4 * 0.1)
        cuts += relay.cut()
    plant.settle()
    assert cuts > 20 and replicas[0].alive


def test_connections_that_are_dropped_in_silence_are_all_given_up_together(serve, plant, relay):
    replica = serve("--kafka", relay.address, "--timeout", 2, "--partitions", 1)
    plant.open()
    assert relay.drop() >= 5
    plant.work().settle()
    # One failure for the partition's own connections, and at most two more before the shared ones are closed.
    assert len(replica.entries("the bus failed; trying again")) <= 3 and "Traceback" not in replica.log


def test_a_replica_that_can_serve_nothing_leaves_the_group(serve, plant, trigger):
    trigger.touch()
    replica = serve("--timeout", 1, fault=partial(faults.refuse_restores, trigger), wait=False)
    wait_until(lambda: "leaving the group" in replica.log, "it to leave")
    trigger.unlink()
    plant.open()


async def test_a_silent_address_among_the_brokers_costs_no_send(serve, connection):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        kafka = f"127.0.0.1:{silent.getsockname()[1]},{connection.kafka}"
        assert not serve("--kafka", kafka).entries("the bus failed; trying again")
        for number in range(8):
            async with Client(kafka, prefix=connection.prefix) as client:
                await client.send(client.event(f"shop-{number}", "sync.requested"))
    assert len(read_all(connection.kafka, connection.topics.orders)) == 8


def test_a_short_soak(broker, relay, connection, tmp_path):
    result = soak(broker, [relay], connection, tmp_path, kills=8, restarts=1, outages=3, seed=1, timeout=2)
    assert not result.faults
    assert result.kills_while_serving >= 4 and result.revisions > 8
