"""The plant's other programs. They use librdkafka, which shares no code with the daemon's client."""

import json
import random
from contextlib import suppress

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, NewTopic

from tests.daemon.traffic import Traffic
from tests.processes import wait_until

_QUIET = {"log_level": 0, "reconnect.backoff.max.ms": 200, "retry.backoff.max.ms": 200}


def producer(address, **settings):
    usual = {"bootstrap.servers": address, "enable.idempotence": True, "linger.ms": 0, "message.timeout.ms": 0}
    if "transactional.id" in settings:
        del usual["message.timeout.ms"]
    return Producer(_QUIET | usual | settings)


def consumer(address, **settings):
    usual = {"bootstrap.servers": address, "group.id": "unused", "enable.auto.commit": False}
    reading = {"isolation.level": "read_committed", "auto.offset.reset": "earliest", "fetch.wait.max.ms": 100}
    return Consumer(_QUIET | usual | reading | {"fetch.error.backoff.ms": 50} | settings)


def from_the_start(reader, topics):
    listed = reader.list_topics(timeout=60).topics
    places = [TopicPartition(name, number, OFFSET_BEGINNING) for name in topics for number in listed[name].partitions]
    reader.assign(places)
    return len(places)


def read_all(address, *topics, isolation="read_committed"):
    """Every record that is there now."""
    settings = {"enable.partition.eof": True, "fetch.wait.max.ms": 5, "isolation.level": isolation}
    reader, records, ended = consumer(address, **settings), [], set()
    count = from_the_start(reader, topics)

    def has_ended():
        for message in reader.consume(10_000, 0.02):
            if not message.error():
                records.append(message)
            elif message.error().code() == KafkaError._PARTITION_EOF:
                ended.add((message.topic(), message.partition()))
        return len(ended) == count

    wait_until(has_ended, f"the end of {topics}")
    reader.close()
    return records


class Admin:
    def __init__(self, address):
        self.client = AdminClient(_QUIET | {"bootstrap.servers": address})

    def create(self, topic, partitions=2, **configs):
        done(self.client.create_topics([NewTopic(topic, partitions, 1, config=_dotted(configs))]))
        wait_until(lambda: topic in self.client.list_topics(timeout=60).topics, f"topic {topic}")

    def configure(self, name, kind="topic", **configs):
        entries = [ConfigEntry(*pair, incremental_operation=AlterConfigOpType.SET) for pair in _dotted(configs).items()]
        done(self.client.incremental_alter_configs([ConfigResource(kind, name, incremental_configs=entries)]))
        wait_until(lambda: _dotted(configs).items() <= self.configs(name, kind).items(), f"the settings of {name}")

    def configs(self, name, kind="topic"):
        [entries] = done(self.client.describe_configs([ConfigResource(kind, name)]))
        return {name: entry.value for name, entry in entries.items()}


def done(futures):
    return [future.result(120) for future in futures.values()]


def _dotted(configs):
    return {name.replace("_", "."): str(value) for name, value in configs.items()}


class Plant:
    """Sends `Traffic` with keys right, wrong and missing, on either topic, and audits the output."""

    def __init__(self, connection, shops=("north", "south", "east", "west"), seed=0):
        self.address, self.topics = connection.kafka, connection.topics
        self.traffic, self._random = Traffic(shops, seed), random.Random(seed)
        self.producer, self._reader = producer(self.address), None

    def send(self, events):
        for shop, value in events:
            topic = self._random.choice(self.topics[:2])
            self.producer.produce(topic, value, self._random.choice([shop, shop, None, "", "another key"]))
        self.producer.poll(0)

    def flush(self):
        assert not self.producer.flush(120)

    def open(self, **terms):
        self.send(self.traffic.definitions(**terms))
        return self.work(20).settle()

    def work(self, count=30):
        self.send(self.traffic.some(count))
        return self

    def read(self):
        if self._reader is None:
            self._reader = consumer(self.address)
            from_the_start(self._reader, self.topics[2:6])
        while messages := self._reader.consume(1000, 0):
            for message in messages:
                if not message.error() and message.value():
                    self.traffic.observe(json.loads(message.value()))

    def settle(self):
        faults = self.audit()
        assert not faults, faults[:10]
        return self

    def audit(self, patience=180):
        """Waits until all input has been dealt with, and lists what was not dealt with exactly once."""
        traffic = self.traffic
        for topic in self.topics[:2]:
            for number in self.producer.list_topics(topic, timeout=60).topics[topic].partitions:
                for shop in traffic.shops:
                    self.producer.produce(topic, traffic.sync(shop)[1], partition=number)
        with suppress(AssertionError):
            wait_until(lambda: self.read() or not traffic.lost(), "the output", patience)
        return traffic.faults()

    def close(self):
        if self._reader:
            self._reader.close()
            self._reader = None
        self.producer.purge()
