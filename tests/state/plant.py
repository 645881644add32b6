"""A shop's state, driven by events whose times are minutes from START."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import count

from rebatch.engine.planning_input import MachineStatus
from rebatch.engine.state import Limits, NotYetKnown, ShopState
from rebatch.schemas import Event

START = datetime(2027, 1, 4, tzinfo=UTC)  # a Monday
ZERO = int(START.timestamp())
DAY = 1440
_ids = count()
"""The stored snapshots remember ids that begin with "e", so new ones must not."""


def at(minutes):
    return (START + timedelta(minutes=minutes)).isoformat()


def sec(minutes):
    return ZERO + round(minutes * 60)


def minutes(moment):
    return (moment - START).total_seconds() / 60


def event(time, kind, **data):
    when = None if time is None else at(time)
    return Event.model_validate({"id": f"t{next(_ids)}", "type": kind, "subject": "s", "time": when, "data": data})


def family(name, *machines, setup=0, **more):
    """A minute for each unit on each machine."""
    return {"id": name, "setup": setup * 60, "route": [{"machine": m, "unit_seconds": 60} for m in machines], **more}


def machines(*names, **fields):
    return [{"id": name, **fields} for name in names]


def deliver(plant, events):
    """As the daemon does: an event that has to wait is tried again after each later one."""
    waiting = []
    for one in events:
        waiting.insert(0, one)
        for other in list(waiting):
            with suppress(NotYetKnown):
                plant.apply(other)
                waiting.remove(other)
    assert not waiting


SHOP = {
    "id": "s",
    "clock": "event",
    "machines": [{"id": "M"}, {"id": "N"}],
    "families": [family("A", "M", setup=10), family("B", "M", setup=20), family("L", "M", "N")],
}


class Plant:
    def __init__(self, limits=None, wall=0, **shop):
        self.state, self.wall, self.definition = ShopState("s", limits or Limits()), sec(wall), SHOP | shop
        self.send(0, "shop.defined", **self.definition)

    def apply(self, one):
        return self.state.apply(one, self.wall)

    def send(self, time, kind, **data):
        return self.apply(event(time, kind, **data))

    def redefine(self, time, **changes):
        return self.send(time, "shop.defined", **(self.definition | changes))

    def order(self, time, name, quantity=10, family="A", due=None, **more):
        dates = {} if due is None else {"due": at(due)}
        return self.send(time, "order.placed", id=name, family=family, quantity=quantity, **dates, **more)

    def start(self, time, order, machine="M", **more):
        return self.send(time, "operation.started", order=order, machine=machine, **more)

    def finish(self, time, order, **more):
        return self.send(time, "operation.finished", order=order, **more)

    def down(self, time, since=None, until=None, machine="M", **more):
        times = {name: at(value) for name, value in (("from", since), ("until", until)) if value is not None}
        return self.send(time, "machine.down", machine=machine, **times, **more)

    def planning_input(self):
        return self.state.planning_input(self.wall)

    def job(self, name):
        return next((job for job in self.planning_input().jobs if job.order.id == name), None)

    def station(self, machine="M"):
        return self.planning_input().stations.get(machine, MachineStatus())

    def outages(self, machine="M"):
        return [((start - ZERO) / 60, (until - ZERO) / 60) for start, until in self.station(machine).outages]

    def plan(self, iterations=0):
        from rebatch.engine.planning import plan

        schedule = plan(self.planning_input(), iterations=iterations)
        self.state.adopt(schedule)
        return schedule

    def spans(self, iterations=0):
        operations = self.plan(iterations).operations
        return {(op.order, op.step): (minutes(op.start), minutes(op.end)) for op in operations}

    def work(self):
        """The plan as machines, quantities, starts and ends, whatever the steps' numbers."""
        return [(op.machine, op.quantity, minutes(op.start), minutes(op.end)) for op in self.plan().operations]
