import os
import uuid

import pytest

from rebatch.daemon.settings import Connection
from tests.processes import Broker, Replica


@pytest.fixture(autouse=True, scope="session")
def _no_settings_from_outside():
    """They may name a live broker."""
    names = [f"REBATCH_{name.upper()}" for name in ("config", *Connection.model_fields)]
    for name in [name for name in os.environ if name.startswith(tuple(names))]:
        del os.environ[name]


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """Shared, so a test keeps to its own prefix. One that stops it must start it again."""
    broker = Broker(tmp_path_factory.mktemp("broker"))
    try:
        yield broker.start()
    finally:
        broker.kill()


@pytest.fixture
def connection(broker):
    if not broker.alive:
        broker.start()
    return Connection(kafka=broker.address, prefix=f"t{uuid.uuid4().hex[:10]}")


@pytest.fixture
def replica_type():
    return Replica


@pytest.fixture
def serve(connection, replica_type, tmp_path):
    """Starts `rebatch serve` for `connection`, with two partitions and a quick takeover unless the flags differ."""
    replicas = []

    def start(*flags, wait=True, **options):
        usual = ["--kafka", connection.kafka, "--prefix", connection.prefix, "--partitions", 2, "--session-timeout", 2]
        replicas.append(replica_type(tmp_path / f"serve-{len(replicas)}.log", [*usual, *flags], **options))
        return replicas[-1].start(wait)

    yield start
    for replica in replicas:
        replica.kill()
        print(replica.log[-6000:])
