"""Small floors for tests. Times are minutes from START, a Monday."""

from datetime import UTC, datetime, timedelta

from rebatch.schemas import Schedule
from rebatch.sim import Workload
from rebatch.sim.dispatching import ScheduleFollower
from rebatch.sim.floor import Floor

START = datetime(2027, 1, 4, tzinfo=UTC)


def at(minutes):
    return START + timedelta(minutes=minutes)


def minutes(seconds):
    return (seconds - START.timestamp()) / 60


def family(name, *machines, **more):
    """A family that takes a minute a unit on each of the machines."""
    return {"id": name, "route": [{"machine": machine, "unit_seconds": 60} for machine in machines], **more}


def order(name, quantity=10, family="A", **more):
    return {"id": name, "family": family, "quantity": quantity, **more}


def workload(orders, machines=("M",), families=None, shop=None, **more):
    machines = [{"id": machine} if isinstance(machine, str) else machine for machine in machines]
    families = families or [family("A", *(machine["id"] for machine in machines))]
    shop = {"id": "s", "machines": machines, "families": families, **(shop or {})}
    return Workload.model_validate({"start": START, "shop": shop, "orders": orders, **more})


def planned(name, machine="M", start=0, batch=None, setup_start=None, quantity=10, **more):
    times = {"start": at(start), "end": at(start + 1), "setup_start": None if setup_start is None else at(setup_start)}
    batch = start if batch is None else batch
    return {"order": name, "machine": machine, "quantity": quantity, "batch": batch, **times, **more}


def schedule(*operations, revision=1, **more):
    fields = {"shop": "s", "revision": revision, "time": START, "operations": operations, "orders": [], **more}
    return Schedule(**fields, score={"objective": "tardiness", "value": 0}, solver={"name": "test"})


def drive(floor, dispatcher):
    while not (floor.is_worked_off or floor.is_stalled):
        floor.advance()
        dispatcher.dispatch()
    return floor


def follow(load, *operations):
    """The floor after it has followed this one schedule as far as it could."""
    floor = Floor(load)
    follower = ScheduleFollower(floor)
    follower.follow(schedule(*operations))
    return drive(floor, follower)


def sent(floor, kind):
    return [(minutes(message.time), message.data) for message in floor.outbox if message.type == kind]


def spans(floor):
    """Start and end by order, or by order, lot and step where the order has several operations."""
    found = {}
    for time, kind, data, _ in floor.outbox:
        if kind in ("operation.started", "operation.finished"):
            key = (data["order"], data["lot"], data.get("step"))
            found[key] = (*found.get(key, ()), minutes(time))
    is_single = len({key[0] for key in found}) == len(found)
    return {key[0]: span for key, span in found.items()} if is_single else found
