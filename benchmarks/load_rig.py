"""The parts of the load benchmark: shops that keep their size, and a foreign client that times the daemon."""

import json
import random
import re
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from confluent_kafka import TopicPartition

from rebatch.schemas.topics import Topics
from tests.daemon import foreign
from tests.daemon.relay import Relay
from tests.daemon.traffic import definition, event, id_of
from tests.processes import Replica, wait_until

_FAMILIES = 8
_CAUSES = re.compile(rb'"caused_by":(\[[^]]*\])')
_ITERATIONS = re.compile(rb'"solver":\{[^}]*"iterations":(\d+)')


class Shop:
    """One press and eight families under `late_orders` and `auto`, with more work than it can do in time."""

    def __init__(self, name: str, size: int, budget: float) -> None:
        self.name, self._size, self._budget = name, size, budget
        self._random, self._open, self._count = random.Random(name), deque[int](), 0
        start = datetime.now(UTC)
        self._dues = [(start + timedelta(minutes=60 + 15 * step)).isoformat() for step in range(size)]
        self.life = self._live()
        """For ever: an order is placed, the oldest is started, and it is finished."""

    def opening(self) -> list[bytes]:
        route = [{"machine": "press", "unit_seconds": 60}]
        families = [{"id": f"f{number}", "setup": 600 + 120 * number, "route": route} for number in range(_FAMILIES)]
        terms = {"families": families, "solver": "auto", "objective": "late_orders", "budget": self._budget}
        terms["improve"] = None if self._budget else 0
        return [definition(self.name, **terms), *(self._place() for _ in range(self._size))]

    def _live(self) -> Iterator[bytes]:
        while True:
            yield self._place()
            work = f'{{"order":"{self._open.popleft()}","machine":"press"}}'
            yield self._event("operation.started", work)
            yield self._event("operation.finished", work)

    def _place(self) -> bytes:
        self._open.append(self._count)
        draw = self._random
        terms = f'"family":"f{draw.randrange(_FAMILIES)}","quantity":{draw.randint(5, 35)}'
        return self._event("order.placed", f'{{"id":"{self._count}",{terms},"due":"{draw.choice(self._dues)}"}}')

    def _event(self, kind: str, data: str) -> bytes:
        self._count += 1
        return f'{{"id":"{self.name}-{self._count}","type":"{kind}","subject":"{self.name}","data":{data}}}'.encode()


class Rig:
    """A set of topics of its own. Times are on `time.perf_counter`."""

    def __init__(self, address: str, relay: Relay, folder: Path) -> None:
        self.relay = relay
        self._address, self._folder, self._prefix = address, folder, f"load-{uuid.uuid4().hex[:8]}"
        self._topics = Topics.under(self._prefix)
        self._producer = foreign.producer(address, **{"partitioner": "murmur2", "socket.nagle.disable": True})
        self.replicas: list[Replica] = []

    def serve(self, kafka: str | None = None) -> Replica:
        """With the default settings."""
        log = self._folder / f"{self._prefix}-{len(self.replicas)}.log"
        self.replicas.append(Replica(log, ["--kafka", kafka or self._address, "--prefix", self._prefix]))
        return self.replicas[-1].start()

    def open(self, count: int, size: int, budget: float, first: int = 0) -> list[Shop]:
        shops = [Shop(f"shop-{first + number}", size, budget) for number in range(count)]
        for shop in shops:
            for value in shop.opening():
                self.send(shop, value)
        self.sync(shops)
        return shops

    def send(self, shop: Shop, value: bytes) -> None:
        while True:
            try:
                return self._producer.produce(self._topics.orders, value, shop.name)
            except BufferError:
                self._producer.poll(0.05)

    def flood(self, shops: Sequence[Shop], events: int) -> None:
        for number in range(events):
            shop = shops[number % len(shops)]
            self.send(shop, next(shop.life))
            if number % 1000 == 0:
                self._producer.poll(0)
        assert not self._producer.flush(300)

    def sync(self, shops: Sequence[Shop]) -> None:
        """Waits until all that was sent is in a schedule, and checks that none of it was rejected."""
        reader = foreign.consumer(self._address)
        foreign.from_the_start(reader, [self._topics.notices, self._topics.rejected])
        asked = set()
        for shop in shops:
            asked.add(id_of(value := event(shop.name, "sync.requested")))
            self.send(shop, value)

        def is_answered() -> bool:
            for message in reader.consume(10_000, 0.01):
                assert message.topic() != self._topics.rejected, message.value()
                if b"sync.answered" in message.value():
                    answer = json.loads(message.value())["data"]
                    assert not answer["error"] and not answer["waiting"], answer
                    asked.discard(answer["request"])
            return not asked

        wait_until(is_answered, "the daemon", timeout=900, pause=0.01)
        reader.close()

    def stream(self, shops: Sequence[Shop], rate: float, seconds: float) -> tuple[list[float], list[int]]:
        """Sends at random moments. Returns the seconds until each event's schedule, and each search's iterations."""
        draw, sent = random.Random(0), {}
        with self._reading() as (read, searches):
            moment = time.perf_counter()
            for _ in range(round(rate * seconds)):
                moment += draw.expovariate(rate)
                time.sleep(max(0, moment - time.perf_counter()))
                shop = draw.choice(shops)
                value = next(shop.life)
                sent[id_of(value)] = time.perf_counter()
                self.send(shop, value)
                self._producer.poll(0)
            wait_until(lambda: sent.keys() <= read.keys(), "the last schedules", timeout=300)
        return [read[name] - moment for name, moment in sent.items()], searches

    def time_until_revised(self, shops: Sequence[Shop], strike: Callable[[], object]) -> float:
        with self._reading() as (read, _):
            struck = time.perf_counter()
            strike()
            names = []
            for shop in shops:
                names.append(id_of(value := next(shop.life)))
                self.send(shop, value)
            wait_until(lambda: read.keys() >= set(names), "the takeover", timeout=300)
        return max(read[name] for name in names) - struck

    @contextmanager
    def _reading(self) -> Iterator[tuple[dict[str, float], list[int]]]:
        """Notes when each event is first named by a schedule."""
        reader, read, searches, ended = foreign.consumer(self._address), {}, [], threading.Event()
        topic = self._topics.schedules
        numbers = reader.list_topics(topic, timeout=60).topics[topic].partitions
        ends = {number: reader.get_watermark_offsets(TopicPartition(topic, number), 60)[1] for number in numbers}
        reader.assign([TopicPartition(topic, number, end) for number, end in ends.items()])

        def follow() -> None:
            while not ended.is_set():
                if (message := reader.poll(0.1)) and not message.error():
                    now, value = time.perf_counter(), message.value()
                    read.update(dict.fromkeys(json.loads(_CAUSES.search(value)[1]), now))
                    searches.append(int(_ITERATIONS.search(value, value.rfind(b'"solver":'))[1]))

        following = threading.Thread(target=follow)
        following.start()
        time.sleep(0.5)  # until it is fetching
        try:
            yield read, searches
        finally:
            ended.set()
            following.join()
            reader.close()

    def close(self) -> None:
        for replica in self.replicas:
            replica.kill()
        self._producer.purge()
