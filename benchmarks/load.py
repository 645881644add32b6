"""The daemon under load on real Kafka. Run it as: python -m benchmarks.load [ROW...]

It reads memory and processor time from the daemon's metrics, which have them on Linux only.
"""

import argparse
import socket
import statistics
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from pathlib import Path

from benchmarks.load_rig import Rig
from tests.daemon.relay import Relay
from tests.processes import Broker, Replica, wait_until

Row = tuple[str, str]
BUDGET = 0.05


def latency(rig: Rig, scale: float) -> Row:
    rig.serve()
    shops = rig.open(1, 200, BUDGET)
    rig.stream(shops, 20, 5 * scale)  # the broker's compiler has to warm up
    seconds, _ = rig.stream(shops, 5, 60 * scale)
    return (
        "From producing an event to reading its schedule; 200 open orders, budget 50 ms, 5 events a second",
        f"p99 {_ms(_p99(seconds))}, median {_ms(statistics.median(seconds))}, of {len(seconds)} events",
    )


def backlog(rig: Rig, scale: float) -> Row:
    first, events = rig.serve(), round(100_000 * scale)
    shops = rig.open(8, 200, BUDGET)
    first.stop()
    rig.flood(shops, events)
    second = rig.serve()
    rig.sync(shops)
    seconds = time.time() - datetime.fromisoformat(second.entries("partition restored")[0]["time"]).timestamp()
    return (
        f"Catching up a backlog of {events:,} events over 8 shops of 200 orders",
        f"{events / seconds:,.0f} a second",
    )


def shops(rig: Rig, scale: float) -> Row:
    replica, costs, sizes = rig.serve(), [], []
    opened = []
    for count in (10, 100, 1000):
        opened += rig.open(count - len(opened), 50, 0, first=len(opened))
        before = replica.metric("process_cpu_seconds_total"), replica.metric("rebatch_events_total")
        rig.stream(opened, 25, 10 * scale)
        events = replica.metric("rebatch_events_total") - before[1]
        costs.append(f"{(replica.metric('process_cpu_seconds_total') - before[0]) / events * 1000:.1f}")
        sizes.append(_megabytes(replica))
    return (
        "10, 100 and 1,000 shops of 50 orders; no search, 25 events a second",
        f"{', '.join(costs)} ms of processor time for an event; {', '.join(sizes)} MB",
    )


def overload(rig: Rig, scale: float) -> Row:
    replica, rate = rig.serve(), round(10 * 2 / BUDGET)
    shops = rig.open(20, 50, BUDGET)
    _, calm = rig.stream(shops, 5, 3 * scale)
    lag = 0.0
    with ThreadPoolExecutor(1) as pool:
        streaming = pool.submit(rig.stream, shops, rate, 21 * scale)
        while not streaming.done():
            lag = max(lag, replica.metric("rebatch_lag_records"))
            time.sleep(0.5)
    seconds, searches = streaming.result()
    thirds = [_ms(_p99(seconds[len(seconds) * part // 3 : len(seconds) * (part + 1) // 3])) for part in range(3)]
    return (
        f"{rate} events a second over 20 shops: ten times what two cores could search at 50 ms each",
        f"p99 {', '.join(thirds)} in the thirds of the run; lag at most {lag:.0f}; "
        f"iterations of a search {statistics.mean(searches):,.0f} on average, from {statistics.mean(calm):,.0f}",
    )


def million(rig: Rig, scale: float) -> Row:
    replica, quarter, sizes, snapshots = rig.serve(), round(250_000 * scale), [], []
    shops = rig.open(1, 200, BUDGET)
    for _ in range(4):
        rig.flood(shops, quarter)
        rig.sync(shops)
        time.sleep(0.3)  # the gauge is set four times a second
        sizes.append(_megabytes(replica))
        snapshots.append(f"{replica.metric('rebatch_state_bytes') / 1e6:.1f}")
    return (
        f"{4 * quarter:,} events through one shop, after each quarter",
        f"memory {', '.join(sizes)} MB; snapshot {', '.join(snapshots)} MB",
    )


def takeover(rig: Rig, scale: float) -> Row:
    replicas = rig.serve(), rig.serve()
    wait_until(lambda: [replica.metric("rebatch_partitions") for replica in replicas] == [3, 3], "a fair share")
    shops = rig.open(24, 200, BUDGET)
    rig.stream(shops, 100, 5 * scale)
    seconds = rig.time_until_revised(shops, replicas[0].kill)
    return (
        "From `kill -9` of one of two replicas until all 24 shops are revised again; time-out 10 s",
        f"{seconds:.1f} s",
    )


def firewall(rig: Rig, scale: float) -> Row:
    with socket.create_server(("127.0.0.1", 0)) as silent:
        began = time.perf_counter()
        rig.serve(f"127.0.0.1:{silent.getsockname()[1]},{rig.relay.address}")
        ready = time.perf_counter() - began
        seconds = rig.time_until_revised(rig.open(24, 20, BUDGET), rig.relay.drop)
    return (
        "Starting with a silent address among the brokers; then from a silent drop of every connection until all 24 "
        "shops are revised again",
        f"{ready:.1f} s; {seconds:.1f} s",
    )


def _p99(values: Sequence[float]) -> float:
    return statistics.quantiles(values, n=100, method="inclusive")[-1]


def _ms(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms"


def _megabytes(replica: Replica) -> str:
    return f"{replica.metric('process_resident_memory_bytes') / 1e6:.0f}"


ROWS = {row.__name__: row for row in (backlog, shops, overload, latency, million, takeover, firewall)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; by default all")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the length of each row")
    options = parser.parse_args()
    if unknown := set(options.rows) - ROWS.keys():
        parser.error(f"there is no row {min(unknown)!r}; use any of {', '.join(ROWS)}")
    with tempfile.TemporaryDirectory() as folder:
        broker = Broker(folder)
        relay = Relay(broker)
        try:
            broker.start()
            print("| Row | Measure | Measured |\n|---|---|---|")
            for name in options.rows or ROWS:
                with relay, closing(Rig(broker.address, relay, Path(folder))) as rig:
                    print(f"| `{name}` |", " | ".join(ROWS[name](rig, options.scale)), "|", flush=True)
        finally:
            broker.kill()


if __name__ == "__main__":
    main()
