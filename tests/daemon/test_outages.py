"""A broker that stops, hangs or drops connections. It is this file's own, so that no other test is caught by it."""

import signal
import socket
import threading
import time
from contextlib import suppress
from functools import partial

import pytest

from tests.daemon import faults
from tests.daemon.foreign import Plant
from tests.daemon.soak import soak
from tests.processes import Broker, free_port, wait_until

POINT = "before the commit"


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    broker = Broker(tmp_path_factory.mktemp("unsteady"))
    broker.proxy_port = free_port()
    broker.proxied_port = broker.listen("PROXIED", "PLAINTEXT", advertised=broker.proxy_port)
    try:
        yield broker.start()
    finally:
        broker.kill()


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


class Proxy:
    def __init__(self, port, target):
        self._listener, self._target, self._links = socket.create_server(("127.0.0.1", port)), target, []
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Returns how many connections there were."""
        links, self._links = self._links, []
        for link in links:
            _hang_up(link)
        return len(links) // 2

    def close(self):
        _hang_up(self._listener)
        self.cut()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._target))
                self._links += near, far
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=_relay, args=pair, daemon=True).start()


def _relay(source, sink):
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while chunk := source.recv(65536):
            sink.sendall(chunk)
    _hang_up(sink)


def _hang_up(link):
    with suppress(OSError), link:
        link.shutdown(socket.SHUT_RDWR)


def test_connections_cut_again_and_again_while_replicas_come_and_go(serve, plant, broker):
    proxy, flags = Proxy(broker.proxy_port, broker.proxied_port), ("--kafka", f"127.0.0.1:{broker.proxy_port}")
    try:
        replicas, cuts = [serve(*flags, "--timeout", 3)], 0
        plant.open()
        for turn in range(20):
            if turn % 5 == 0:
                replicas.append(serve(*flags, "--timeout", 3, wait=False))
            elif turn % 5 == 4:
                replicas.pop(0).process.terminate()
            plant.work(10)
            time.sleep(0.02 + turn % 4 * 0.1)
            cuts += proxy.cut()
        plant.settle()
        assert cuts > 20 and replicas[0].alive
    finally:
        proxy.close()


def test_a_short_soak(broker, connection, tmp_path):
    result = soak(broker, connection, tmp_path, kills=8, restarts=1, seed=1)
    assert not result.faults
    assert result.kills_while_serving >= 4 and result.revisions > 8
