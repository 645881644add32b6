import pytest

from rebatch.daemon.bus.kafka import KafkaBus
from rebatch.daemon.bus.memory import MemoryBus
from tests.daemon.foreign import Admin, Plant
from tests.daemon.forks import ForkedReplica
from tests.daemon.sites import Site


@pytest.fixture
def replica_type():
    return ForkedReplica


@pytest.fixture
def plant(connection):
    plant = Plant(connection)
    yield plant
    plant.close()


@pytest.fixture
def admin(connection):
    return Admin(connection.kafka)


@pytest.fixture
def trigger(tmp_path):
    return tmp_path / "trigger"


@pytest.fixture(params=["memory", "kafka"])
async def site(request):
    """Not started yet."""
    connection = request.getfixturevalue("connection") if request.param == "kafka" else None
    async with KafkaBus(connection) if connection else MemoryBus(partitions=2) as bus, Site(bus, connection) as site:
        yield site


@pytest.fixture
async def local():
    """A site on the memory bus, for what no bus has a part in."""
    async with Site(MemoryBus()) as site:
        yield site
