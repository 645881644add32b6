"""Three Kafka brokers on loopback, with three copies of everything."""

from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import Self

from confluent_kafka import KafkaException
from confluent_kafka.admin import PartitionMetadata

from tests.daemon.foreign import Admin
from tests.processes import Broker, wait_until

_SHARED = (
    "offsets.topic.replication.factor=3",
    "transaction.state.log.replication.factor=3",
    "transaction.state.log.min.isr=2",
    "transaction.state.log.num.partitions=3",
    "broker.session.timeout.ms=4000",
    "leader.imbalance.check.interval.seconds=3",
)


class Cluster:
    """Each node is a controller too, so any one of them may be away."""

    def __init__(self, folder: str) -> None:
        self.brokers = []
        for number in (1, 2, 3):
            (own := Path(folder) / f"broker-{number}").mkdir()
            self.brokers.append(Broker(own))
        numbered = list(enumerate(self.brokers, 1))
        voters = ",".join(f"{number}@127.0.0.1:{broker.controller_port}" for number, broker in numbered)
        for number, broker in numbered:
            broker.settings += [f"node.id={number}", f"controller.quorum.voters={voters}", *_SHARED]
            broker.options += ["--cluster-id", "cmViYXRjaC1zb2FrLXRlcw"]
        self.address = ",".join(broker.address for broker in self.brokers)
        self._turns = cycle(self.brokers)

    def start(self) -> Self:
        for broker in self.brokers:
            broker.begin()
        wait_until(lambda: all(broker.is_ready() for broker in self.brokers), "the cluster", timeout=600)
        return self

    def restart(self, gently: bool) -> None:
        """The next broker, which stays away until the others lead all partitions."""
        self._wait_for("every copy to catch up", lambda partition: len(partition.isrs) == 3)
        broker = next(self._turns)
        broker.stop(timeout=300) if gently else broker.kill()
        gone = -1, self.brokers.index(broker) + 1
        self._wait_for("new leaders", lambda partition: partition.leader not in gone)
        broker.start()

    def kill(self) -> None:
        for broker in self.brokers:
            broker.kill()

    def _wait_for(self, what: str, holds: Callable[[PartitionMetadata], bool]) -> None:
        client = Admin(",".join(broker.address for broker in self.brokers if broker.alive)).client

        def holds_for_all() -> bool:
            try:
                topics = client.list_topics(timeout=5).topics.values()
            except KafkaException:
                return False
            return all(holds(partition) for topic in topics for partition in topic.partitions.values())

        wait_until(holds_for_all, what, timeout=300, pause=0.2)
