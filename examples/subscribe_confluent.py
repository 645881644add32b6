"""Prints the late orders whenever a schedule is revised. It needs confluent-kafka, and nothing of rebatch.

usage: python subscribe_confluent.py HOST:PORT [TOPIC]
"""

import json
import sys
import uuid
from contextlib import closing

from confluent_kafka import Consumer


def main(brokers: str, topic: str = "rebatch.schedules") -> None:
    settings = {
        "bootstrap.servers": brokers,
        # This client needs a group. With one of its own and no commits, it starts with every shop's schedule.
        "group.id": f"late-orders-{uuid.uuid4()}",
        "enable.auto.commit": False,
        "auto.offset.reset": "earliest",
        "isolation.level": "read_committed",
    }
    with closing(Consumer(settings)) as consumer:
        consumer.subscribe([topic])
        while True:
            message = consumer.poll(1)
            if message is None:
                continue
            if message.error():
                print(message.error(), file=sys.stderr)
            elif value := message.value():  # a removed shop has none
                schedule = json.loads(value)["data"]
                late = {order["id"]: order["late_seconds"] for order in schedule["orders"] if order["late_seconds"]}
                line = {"shop": schedule["shop"], "revision": schedule["revision"], "late": late}
                print(json.dumps(line), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
