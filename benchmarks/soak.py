"""Kills replicas, restarts Kafka and upsets the network under traffic, and audits the output.

Run it as: python -m benchmarks.soak
"""

import argparse
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.cluster import Cluster
from rebatch.daemon.settings import Connection
from tests.daemon.relay import Relay
from tests.daemon.soak import soak
from tests.processes import Broker


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--restarts", type=int, default=4, help="of the broker, by SIGKILL and SIGTERM in turn")
    parser.add_argument("--outages", type=int, default=12, help="connections dropped, stalled and cut, in turn")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cluster", action="store_true", help="three brokers in place of one, restarted in turn")
    options = vars(parser.parse_args())
    kind = Cluster if options.pop("cluster") else Broker
    if not 0 <= options["restarts"] < options["kills"] >= options["outages"] >= 0:
        parser.error("give more kills than restarts or outages")
    started = time.monotonic()

    def tell(kills: int) -> None:
        if kills % 20 == 0:
            print(f"{kills} kills in {time.monotonic() - started:.0f} s", file=sys.stderr)

    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        broker = kind(folder)
        relays = [stack.enter_context(Relay(node)) for node in getattr(broker, "brokers", [broker])]
        try:
            result = soak(broker.start(), relays, Connection(kafka=broker.address), Path(folder), **options, tell=tell)
        finally:
            broker.kill()
    print("| Kills | Of a replica at work | Broker restarts | Network faults | Events | Revisions |", end=" ")
    print("Improvements | Lost or doubled | Seconds |")
    print("|---" * 9 + "|")
    cells = options["kills"], result.kills_while_serving, options["restarts"], options["outages"]
    cells += result.events, result.revisions, result.improvements
    print("|", *(f"{cell:,} |" for cell in (*cells, len(result.faults), round(time.monotonic() - started))))
    if result.faults:
        sys.exit("\n".join(result.faults[:20]))


if __name__ == "__main__":
    main()
