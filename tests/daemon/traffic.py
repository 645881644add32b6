"""Events to send, and an audit of what the daemon made of them."""

import base64
import json
import random
import uuid
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta

FAMILIES = ("bracket", "hinge", "plate")


def event(shop, kind, /, *, event_id=None, time=None, **data):
    envelope = {"id": event_id or uuid.uuid4().hex, "type": kind, "subject": shop, "data": data}
    return json.dumps(envelope | ({"time": time} if time else {})).encode()


def from_now(**offset):
    return (datetime.now(UTC) + timedelta(**offset)).isoformat()


def definition(shop, /, **terms):
    families = [{"id": name, "setup": 600, "route": [{"machine": "press", "unit_seconds": 60}]} for name in FAMILIES]
    usual = {"machines": [{"id": "press"}], "families": families, "solver": "general", "budget": 0.01, "refresh": 3600}
    return event(shop, "shop.defined", id=shop, **usual | {"improve": 0} | terms)


def order(shop, name, /, **terms):
    return event(shop, "order.placed", id=name, **{"family": "bracket", "quantity": 10} | terms)


def id_of(value):
    return json.loads(value)["id"]


class Traffic:
    """Makes a seeded stream whose outcome does not depend on the order of arrival, and audits the output against it.

    Each sound event changes its shop, so exactly one revision must name it. The daemon ignores an id that it has seen,
    which would hide input that was read twice; syncs and unusable events have no such cover, and show it.
    """

    def __init__(self, shops, seed=0):
        self.shops, self._random = list(shops), random.Random(seed)
        self.sent = 0
        self._sound, self._unusable, self._syncs = Counter(), Counter(), Counter()
        self._open = {shop: [] for shop in self.shops}
        self._last = {}
        self.forget_output()

    def forget_output(self):
        self._applied, self._rejected, self._answered, self._output_ids = Counter(), Counter(), Counter(), Counter()
        self.revisions = defaultdict(list)
        self.schedules, self.uncaused = {}, 0

    def definitions(self, only=None, **terms):
        return [self._note(shop, definition(shop, **terms)) for shop in self.shops if only in (None, shop)]

    def some(self, count):
        """Pairs of a shop and an event."""
        return [self._next(self._random.choice(self.shops)) for _ in range(count)]

    def sync(self, shop):
        self._syncs[id_of(value := event(shop, "sync.requested"))] = 1
        return shop, value

    def expect_rejection(self, value):
        self._unusable[value] += 1

    def _next(self, shop):
        self.sent += 1
        draw, orders, name = self._random.random(), self._open[shop], f"order-{self.sent}"
        if draw < 0.1:
            value = order(shop, name)[:-9] if draw < 0.05 else order(shop, name, family="unheard of")
            self.expect_rejection(value)
            return shop, value
        if draw < 0.2:
            return self.sync(shop)
        if draw < 0.25 and shop in self._last:
            return shop, self._last[shop]
        if self._random.randrange(30) < len(orders):
            name = orders.pop(self._random.randrange(len(orders)))
            if draw < 0.5:
                return self._note(shop, event(shop, "order.cancelled", id=name))
            return self._note(shop, event(shop, "operation.finished", order=name, machine="press"))
        due = from_now(minutes=self._random.randrange(300))
        return self.place(shop, name, family=self._random.choice(FAMILIES), due=due)

    def place(self, shop, name, **terms):
        self._open[shop].append(name)
        return self._note(shop, order(shop, name, **terms))

    def _note(self, shop, value):
        self._sound[id_of(value)] = 1
        self._last[shop] = value
        return shop, value

    def observe(self, published):
        """Takes each CloudEvent that a `read_committed` reader gets from the output topics."""
        data = published["data"]
        self._output_ids[published["id"]] += 1
        if published["type"] == "schedule.revised":
            self.revisions[data["shop"]].append(data["revision"])
            self.schedules[data["shop"]] = data
            self._applied.update(data["caused_by"])
            self.uncaused += not data["caused_by"]
        elif published["type"] == "event.rejected":
            self._rejected[base64.b64decode(data["value_base64"] or "")] += 1
        elif published["type"] == "sync.answered":
            self._answered[data["request"]] += 1

    def _ledgers(self):
        yield "applied", self._sound, self._applied
        yield "rejected", self._unusable, self._rejected
        yield "answered", self._syncs, self._answered

    def lost(self):
        return [f"never {what}: {item}" for what, sent, seen in self._ledgers() for item in sent - seen]

    def faults(self):
        found = self.lost()
        for what, sent, seen in self._ledgers():
            found += [f"{what} {count} times: {item}" for item, count in seen.items() if count > sent[item]]
        found += [f"published {count} times: {name}" for name, count in self._output_ids.items() if count > 1]
        for shop, orders in self._open.items():
            if (revisions := self.revisions[shop]) != list(range(1, len(revisions) + 1)):
                found.append(f"the revisions of {shop} do not rise by one: {revisions}")
            planned = [row["id"] for row in self.schedules.get(shop, {"orders": []})["orders"]]
            if sorted(planned) != sorted(orders):
                found.append(f"{shop} plans {sorted(planned)}, and should plan {sorted(orders)}")
        return found
