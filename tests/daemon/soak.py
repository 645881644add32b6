"""Two replicas and a foreign producer, with kills at random moments, restarts of the broker and network faults."""

import random
import threading
import time
from functools import partial
from typing import NamedTuple

from tests.daemon.foreign import Plant
from tests.daemon.forks import ForkedReplica
from tests.processes import wait_until

_EVENTS_A_SECOND = 40


class Result(NamedTuple):
    events: int
    revisions: int
    improvements: int
    kills_while_serving: int
    faults: list[str]


def soak(broker, relays, connection, folder, *, kills, restarts, outages, seed, timeout=5, tell=lambda _: None):
    """Raises AssertionError if a replica ends by itself, or never gets to work.

    The replicas reach Kafka through `relays`, which drop, stall and cut their connections in turn, `outages` times.
    """
    chance, plant = random.Random(seed), Plant(connection, [f"shop-{number}" for number in range(8)], seed)
    flags = ["--kafka", ",".join(relay.address for relay in relays), "--prefix", connection.prefix, "--partitions", 4]
    flags += ["--session-timeout", 1, "--timeout", timeout, "--wait", 3600]
    replicas = [ForkedReplica(folder / f"replica-{number}.log", flags) for number in range(2)]
    restart_at = [kills * (number + 1) // (restarts + 1) for number in range(restarts)]
    outage_at = sorted(chance.sample(range(kills), outages))
    ended, serving = threading.Event(), 0

    def produce():
        while not ended.wait(2 / _EVENTS_A_SECOND):
            plant.work(2).read()

    def has_revised(replica):
        assert replica.alive, f"a replica ended by itself:\n{replica.log[-3000:]}"
        return replica.metric("rebatch_revisions_total")

    def upset_the_network(turn):
        """Returns when a replica that was at work has revised again, so that no kill hides a failure to recover."""
        wait_until(lambda: any(map(has_revised, replicas)), "a revision", timeout=300)
        seconds = timeout * chance.uniform(0.5, 2)
        for relay in relays:
            (relay.drop, partial(relay.stall, seconds), relay.cut)[turn % 3]()
        time.sleep(seconds if turn % 3 == 1 else 0.3)
        before = sum(map(has_revised, replicas))
        wait_until(lambda: sum(map(has_revised, replicas)) > before, "a revision", timeout=300, pause=0.1)

    producing = threading.Thread(target=produce)
    try:
        for replica in replicas:
            replica.start()
        # With no budget, further search has something to gain after most events.
        plant.open(budget=0, stability=0, improve=30)
        producing.start()
        for number in range(kills):
            if number in restart_at:
                wait_until(lambda: any(map(has_revised, replicas)), "a revision", timeout=300)
                broker.restart(gently=restart_at.index(number) % 2 == 1)
            if number in outage_at:
                upset_the_network(outage_at.index(number))
            victim = chance.choice(replicas)
            # Most kills wait for the victim to be at work. The others find it starting, joining or restoring.
            if chance.random() < 0.75:
                wait_until(lambda replica=victim: has_revised(replica), "a revision", timeout=300, pause=0.1)
            time.sleep(chance.uniform(0, 0.4))
            serving += bool(has_revised(victim))
            victim.kill()
            victim.start(wait=False)
            tell(number + 1)
        assert producing.is_alive()
        ended.set()
        producing.join()
        faults = plant.audit(patience=300)
    finally:
        ended.set()
        if producing.is_alive():
            producing.join()
        for replica in replicas:
            replica.kill()
        plant.close()
    traffic = plant.traffic
    return Result(traffic.sent, sum(map(len, traffic.revisions.values())), traffic.uncaused, serving, faults)
