"""Sends input of the largest kinds to a daemon, beside a small shop. Run it as: python -m benchmarks.oversize [ROW...]

It reads the daemon's peak memory from /proc, so it needs Linux.
"""

import argparse
import json
import re
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

from rebatch.daemon.bus.base import partition_of
from rebatch.schemas.decoding import MAX_EVENT_BYTES
from rebatch.schemas.topics import Topics
from tests.daemon import foreign
from tests.daemon.traffic import definition, event, from_now, id_of, order
from tests.processes import Broker, Replica

BUDGET = 0.2
_PARTITIONS, _LARGE = 6, "large"
_PAUSE = 0.05
"""Seconds between the small shop's answer and its next event."""


def plant(shop: str, size: int, kinds: int, **terms: Any) -> bytes:
    """Every step of every family may run on any machine."""
    route = [{"machine": "all", "unit_seconds": 60}] * 10
    usual = {
        "machines": [{"id": f"m{number}", "group": "all"} for number in range(size)],
        "families": [{"id": f"f{number}", "setup": 600, "route": route} for number in range(kinds)],
    }
    return definition(shop, **usual | {"budget": BUDGET, "solver": "auto"} | terms)


def padded(pad: Callable[[bytes], bytes]) -> Iterator[bytes]:
    yield definition(_LARGE)
    yield from (pad(order(_LARGE, number)) for number in range(700))


def with_blanks(value: bytes) -> bytes:
    return value.ljust(MAX_EVENT_BYTES - 100)


def with_text(value: bytes) -> bytes:
    return (value[:-1] + b',"note":"').ljust(MAX_EVENT_BYTES - 100, b"x") + b'"}'


def group(machines: int) -> Iterator[bytes]:
    yield plant(_LARGE, machines, 1000)
    yield from (order(_LARGE, number, family=f"f{number}") for number in range(20))


def calendars() -> Iterator[bytes]:
    def hours(number: int) -> dict[str, Any]:
        days = ["mon", "tue", "wed", "thu", "fri"]
        return {
            "id": f"c{number}",
            "shifts": [{"days": days, "start": f"{5 + number // 60:02}:{number % 60:02}", "end": "18:00"}],
        }

    machines = [{"id": f"m{number}", "group": "all", "calendar": f"c{number}"} for number in range(200)]
    yield plant(_LARGE, 0, 1, calendars=list(map(hours, range(200))), machines=machines)
    yield order(_LARGE, "far", family="f0", release=from_now(days=5 * 365))


def tiny_weight() -> Iterator[bytes]:
    yield plant(_LARGE, 2, 1)
    yield from (order(_LARGE, number, family="f0", weight=5e-324, due=from_now(hours=-1)) for number in range(5))


ROWS: dict[str, tuple[str, Callable[[], Iterable[bytes]]]] = {
    "padded": ("700 orders, each padded to 4 MiB with blanks", lambda: padded(with_blanks)),
    "padded-text": ("The same with the text of an attribute", lambda: padded(with_text)),
    "group": ("1,000 families of 10 steps on a group of 200 machines", lambda: group(200)),
    "larger": ("The same on 1,000 machines", lambda: group(1000)),
    "calendars": ("200 calendars, and an order released in five years", calendars),
    "weight": ("Weights of 5e-324", tiny_weight),
}


class Trial:
    """One daemon with default settings, and a foreign client."""

    def __init__(self, broker: Broker, name: str) -> None:
        self._address, self._topics = broker.address, Topics.under(name)
        self.replica = Replica(broker.folder / f"{name}.log", ["--kafka", broker.address, "--prefix", name]).start()
        self._producer = foreign.producer(self._address, **{"partitioner": "murmur2", "socket.nagle.disable": True})
        self._reader = foreign.consumer(self._address, **{"fetch.wait.max.ms": 5})
        foreign.from_the_start(self._reader, [self._topics.notices, self._topics.rejected])
        self._answers: dict[str, tuple[float, dict[str, Any]]] = {}
        self._refusals: list[str] = []

    def run(self, values: Iterable[bytes], shares_partition: bool) -> list[str]:
        home = partition_of(_LARGE.encode(), _PARTITIONS)
        names = (f"small-{number}" for number in count())
        small = next(name for name in names if (partition_of(name.encode(), _PARTITIONS) == home) == shares_partition)
        # Kernels are compiled first. Overdue orders keep the search going for its whole budget.
        self._answer(small, plant(small, 2, 2), *(self._overdue(small, number) for number in range(6)))
        began, request = self._send_at_once(values)
        waits = []
        while not waits or request not in self._answers:
            waits.append(self._answer(small, self._overdue(small, 0, weight=len(waits) + 2)))
            self._read(_PAUSE)
        answered, answer = self._answers[request]
        outcome = answer["error"] or (f"refused: {self._refusals[0][:80]}" if self._refusals else "planned")
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.replica.process.pid}/status").read_text())
        assert peak
        return [outcome, f"{answered - began:.1f} s", f"{int(peak[1]) / 1000:.0f} MB", f"{max(waits) * 1000:.0f} ms"]

    def close(self) -> None:
        self.replica.kill()
        self._reader.close()

    def _overdue(self, shop: str, number: int, **terms: Any) -> bytes:
        return order(shop, number, family=f"f{number % 2}", due=from_now(hours=-1), **terms)

    def _send_at_once(self, values: Iterable[bytes]) -> tuple[float, str]:
        """In one transaction, so that the time spent on sending is not counted."""
        sizes = {"message.max.bytes": 2 * MAX_EVENT_BYTES, "queue.buffering.max.kbytes": 100_000}
        settings = {
            "transactional.id": self._topics.orders,
            "transaction.timeout.ms": 600_000,
            "partitioner": "murmur2",
        }
        sender = foreign.producer(self._address, **settings | sizes | {"compression.type": "zstd"})
        sender.init_transactions(60)
        sender.begin_transaction()
        for value in values:
            sender.produce(self._topics.orders, value, _LARGE)
            sender.flush(60)
        sender.produce(self._topics.orders, request := event(_LARGE, "sync.requested"), _LARGE)
        sender.commit_transaction(60)
        return time.perf_counter(), id_of(request)

    def _answer(self, shop: str, *values: bytes) -> float:
        """Seconds until the daemon has published a schedule for these."""
        began, request = time.perf_counter(), event(shop, "sync.requested")
        for value in (*values, request):
            self._producer.produce(self._topics.orders, value, shop)
        while id_of(request) not in self._answers:
            assert self.replica.alive and time.perf_counter() < began + 300, self.replica.log[-2000:]
            self._read(0.002)
        return self._answers[id_of(request)][0] - began

    def _read(self, seconds: float) -> None:
        for message in self._reader.consume(1000, seconds):
            published = json.loads(message.value())
            if published["type"] == "sync.answered":
                self._answers[published["data"]["request"]] = time.perf_counter(), published["data"]
            elif published["type"] == "event.rejected":
                self._refusals.append(published["data"]["reason"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; by default, all")
    rows = parser.parse_args().rows or list(ROWS)
    if unknown := set(rows) - ROWS.keys():
        parser.error(f"there is no row {min(unknown)}")
    print("| Row | Input | Outcome | After | Peak memory | Slowest answer to the small shop |\n" + "|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        broker = Broker(folder)
        try:
            broker.start()
            for name in rows:
                about, values = ROWS[name]
                trial = Trial(broker, name)
                try:
                    # A partition is read in order, so a shop behind 2.9 GB of input has to wait for it.
                    cells = trial.run(values(), shares_partition=not name.startswith("padded"))
                finally:
                    trial.close()
                print(f"| `{name}` | {about} |", *(f"{cell} |" for cell in cells), flush=True)
        finally:
            broker.kill()


if __name__ == "__main__":
    main()
