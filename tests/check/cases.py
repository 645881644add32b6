"""Schedules written by hand, with the input that they answer. Times are minutes."""

from dataclasses import replace

import pytest

from rebatch.engine.check import Violation, check
from rebatch.engine.columnar import ColumnarSchedule
from rebatch.engine.planning_input import Lot, PlanningInput, Running, new_job
from rebatch.schemas import Operation, Order, Schedule, Shop
from tests.state.plant import at, family, sec

MACHINES = [{"id": "M"}, {"id": "N"}]
FAMILIES = [family("A", "M"), family("B", "M", setup=5), family("L", "M", "N")]
BAKED = [{"id": name, "route": [{"machine": "M", "seconds": 60 * time}]} for name, time in (("A", 30), ("B", 20))]
OVEN = {"machines": [{"id": "M", "capacity": 20}], "families": BAKED}
EITHER = [{"id": "A", "route": [{"any_of": [{"machine": m, "unit_seconds": 60} for m in "MN"]}]}]
BATCHES = {"setup_every_batch": True}


def shifts(start, end, **more):
    calendar = {"id": "c", "shifts": [{"start": start, "end": end}], **more}
    return {"calendars": [calendar], "machines": [{"id": "M", "calendar": "c"}, {"id": "N"}]}


def op(order, start, end, machine="M", batch=None, setup=None, quantity=10, **more):
    times = {"start": at(start), "end": at(end), "setup_start": None if setup is None else at(setup)}
    batch = round(start) if batch is None else batch
    return Operation(order=order, machine=machine, batch=batch, quantity=quantity, **times, **more)


class Case:
    """Orders are named for their family. Each holds ten units unless `terms` says otherwise."""

    def __init__(
        self, *operations, now=0, terms=None, jobs=None, stations=None, previous=None, value=0, more=None, **shop
    ):
        self.operations, self.value = operations, value
        shop = Shop.model_validate({"id": "s", "machines": MACHINES, "families": FAMILIES} | shop)
        names = dict.fromkeys(operation.order for operation in operations)
        orders = [Order(**{"id": n, "family": n[0].upper(), "quantity": 10} | (terms or {}).get(n, {})) for n in names]
        made = [new_job(shop, order)._replace(**(jobs or {}).get(order.id, {})) for order in orders]
        self.planning_input = PlanningInput(shop, sec(now), made, stations or {}, **(more or {}))
        if previous:
            self.planning_input = replace(self.planning_input, previous=ColumnarSchedule.of(self.schedule(previous)))

    def schedule(self, operations, **fields):
        planning_input, outcomes = self.planning_input, []
        for job in planning_input.jobs:
            own = [one for one in operations if one.order == job.order.id]
            if own and planning_input.shop.availability == "batch":
                own = [one for one in operations if (one.machine, one.batch) in {(o.machine, o.batch) for o in own}]
            if own and not job.blocked:
                done = max(one.end for one in own)
                late = 0 if job.due is None else max(0, done.timestamp() - job.due)
                outcomes.append({"id": job.order.id, "completion": done, "late_seconds": late})
        usual = {
            "shop": "s",
            "revision": 1,
            "time": planning_input.now,
            "operations": sorted(operations, key=lambda one: one.start),
            "orders": outcomes,
            "score": {"objective": planning_input.shop.objective, "value": self.value},
            "changes": {"newly_late": [outcome["id"] for outcome in outcomes if outcome["late_seconds"]]},
            "solver": {"name": "none"},
        }
        return Schedule.model_validate(usual | fields)

    def refuses(self, message, *operations, valid=None, **fields):
        check(self.planning_input, self.schedule(self.operations, **(valid or {})))
        with pytest.raises(Violation, match=message):
            check(self.planning_input, self.schedule(operations or self.operations, **fields))


def begun(step=1, running=None, load=0, previous_end=None, **more):
    return {"unstarted_units": 0, "taken": {1}, "lots": (Lot(1, 10, step, previous_end, running, load, **more),)}


def since(start, work, machine="M", **more):
    return Running(machine, sec(start), sec(start), work * 60, **more)
