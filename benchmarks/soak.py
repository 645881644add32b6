"""Kills replicas and restarts Kafka under traffic, and audits the output. Run it as: python -m benchmarks.soak"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.cluster import Cluster
from rebatch.daemon.settings import Connection
from tests.daemon.soak import soak
from tests.processes import Broker


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--restarts", type=int, default=4, help="of the broker, by SIGKILL and SIGTERM in turn")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cluster", action="store_true", help="three brokers in place of one, restarted in turn")
    options = vars(parser.parse_args())
    kind = Cluster if options.pop("cluster") else Broker
    if not 0 <= options["restarts"] < options["kills"]:
        parser.error("give more kills than restarts")
    started = time.monotonic()

    def tell(kills: int) -> None:
        if kills % 20 == 0:
            print(f"{kills} kills in {time.monotonic() - started:.0f} s", file=sys.stderr)

    with tempfile.TemporaryDirectory() as folder:
        broker = kind(folder)
        try:
            result = soak(broker.start(), Connection(kafka=broker.address), Path(folder), **options, tell=tell)
        finally:
            broker.kill()
    print("| Kills | Of a replica at work | Broker restarts | Events | Revisions | Lost or doubled | Seconds |")
    print("|---|---|---|---|---|---|---|")
    cells = options["kills"], result.kills_while_serving, options["restarts"], result.events, result.revisions
    print("|", *(f"{cell:,} |" for cell in (*cells, len(result.faults), round(time.monotonic() - started))))
    if result.faults:
        sys.exit("\n".join(result.faults[:20]))


if __name__ == "__main__":
    main()
